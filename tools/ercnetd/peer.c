// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <linux/capability.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/core.h"
#include "daemon.h"

#define PEER_FILE_SIZE 4096

static bool peer_read(pid_t pid, const char *file, char *text)
{
	char path[64];
	ssize_t len;
	int fd;

	snprintf(path, sizeof(path), "/proc/%d/%s", pid, file);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	len = read(fd, text, PEER_FILE_SIZE - 1);
	close(fd);
	text[len > 0 ? len : 0] = '\0';
	return len > 0;
}

/* Anyone can have every capability in a user namespace of their own. */
static bool peer_shares_user_namespace(pid_t pid)
{
	char theirs[PEER_FILE_SIZE], ours[PEER_FILE_SIZE];

	return peer_read(pid, "uid_map", theirs) &&
	       peer_read(getpid(), "uid_map", ours) && !strcmp(theirs, ours);
}

static bool peer_has_net_admin(const struct ucred *peer)
{
	char status[PEER_FILE_SIZE];
	char *users, *effective;

	if (!peer_read(peer->pid, "status", status))
		return false;
	users = strstr(status, "\nUid:");
	effective = strstr(status, "\nCapEff:");
	if (!users || !effective)
		return false;
	/* Real and effective user: it may have run a set-uid program since. */
	return strtoul(users + strlen("\nUid:"), &users, 10) == peer->uid &&
	       strtoul(users, NULL, 10) == peer->uid &&
	       strtoull(effective + strlen("\nCapEff:"), NULL, 16) &
		       CAP_TO_MASK(CAP_NET_ADMIN) &&
	       peer_shares_user_namespace(peer->pid);
}

unsigned int peer_rights(int fd)
{
	struct ucred peer;
	socklen_t len = sizeof(peer);

	/* The socket has the memory's mode, so any peer may use the device. */
	if (!getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &len) &&
	    (!peer.uid || peer.uid == geteuid() || peer_has_net_admin(&peer)))
		return ERCNET_RIGHT_DEVICE | ERCNET_RIGHT_ADMIN;
	return ERCNET_RIGHT_DEVICE;
}
