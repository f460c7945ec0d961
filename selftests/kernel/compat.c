// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Built for 32 bits: prints a node's number, got through ERCNET_IOC_CALL. */
#include <fcntl.h>
#include <linux/ercnet.h>
#include <linux/netlink.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

static char reply[ERCNET_CONTROL_MAX];

int main(int argc, char **argv)
{
	struct ercnet_call call = {
		.reply = (uintptr_t)reply,
		.reply_len = sizeof(reply),
		.cmd = ERCNET_CMD_GET,
		.version = ERCNET_GENL_VERSION,
	};
	int fd = argc == 2 ? open(argv[1], O_RDWR) : -1;
	struct ercnet_status status;
	struct nlattr attr;

	if (fd < 0 || ioctl(fd, ERCNET_IOC_CALL, &call)) {
		perror("compat");
		return 1;
	}
	for (__u32 at = 0; at < call.reply_len; at += NLA_ALIGN(attr.nla_len)) {
		memcpy(&attr, reply + at, sizeof(attr));
		if (attr.nla_type != ERCNET_A_STATUS ||
		    attr.nla_len != NLA_HDRLEN + sizeof(status))
			continue;
		memcpy(&status, reply + at + NLA_HDRLEN, sizeof(status));
		printf("%zu bits, node %u\n", 8 * sizeof(void *), status.node);
		return 0;
	}
	return 1;
}
