// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <unistd.h>

#include "daemon.h"

/* A daemon that has let its name go may still be closing its sockets. */
#define RIVAL_TRIES 50
#define RIVAL_PAUSE_US 20000

/* sysfs lists all namespaces' instances, so look for the interface too. */
int rival_check_name(const char *name)
{
	struct iface iface;
	char path[64];

	snprintf(path, sizeof(path), "/sys/class/ercnet/%s", name);
	if (access(path, F_OK) || iface_get(&iface, 0, name))
		return 0;
	return log_fail(
		-EEXIST,
		"the module already runs %s; use one driver, or choose another --name and other interfaces",
		name);
}

/* The table's columns start with sk, RefCnt, Type, Proto and Iface. */
static bool rival_line_matches(char *line, u16 ethertype, int ifindex)
{
	char *at = line + strcspn(line, " ");

	return strtol(at, &at, 10) && strtol(at, &at, 10) == SOCK_DGRAM &&
	       strtol(at, &at, 16) == ethertype &&
	       strtol(at, &at, 10) == ifindex;
}

static unsigned int rival_count_sockets(u16 ethertype, int ifindex)
{
	FILE *table = fopen("/proc/net/packet", "re");
	unsigned int count = 0;
	char line[256];

	if (!table)
		return 0;
	while (fgets(line, sizeof(line), table))
		count += rival_line_matches(line, ethertype, ifindex);
	fclose(table);
	return count;
}

int rival_check_port(const struct port *port, const char *interface)
{
	int ifindex = port_bound(port);

	for (unsigned int tries = RIVAL_TRIES; tries; tries--) {
		if (!ifindex ||
		    rival_count_sockets(port->ethertype, ifindex) <= 1)
			return 0;
		usleep(RIVAL_PAUSE_US);
	}
	return log_fail(
		-EBUSY,
		"another program, most likely an ercnetd, receives EtherType 0x%04x on %s; \"ss -0p\" names it",
		port->ethertype, interface);
}
