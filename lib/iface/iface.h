/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Asks the kernel about a network interface, and changes it, for ercnetd and
 * "ercnetctl tune". Most of this waits for the kernel's RTNL lock. Functions
 * that return an int give a negative errno on failure.
 */
#ifndef ERCNET_IFACE_IFACE_H
#define ERCNET_IFACE_IFACE_H

#include <net/ethernet.h>
#include <net/if.h>

#include "proto/base.h"

/* iface.c: the link itself. */

/* Enough for MACsec on a VLAN on a switch chip's port on a NIC. */
#define IFACE_STACK_MAX 4

struct iface {
	int index;
	int link; /* the interface below it, or its peer, or 0 */
	char name[IFNAMSIZ];
	u8 address[ETH_ALEN];
	u32 mtu;
	u32 group;
	bool ethernet;
	bool up;
	bool carrier;
	bool has_master; /* a bridge or bond, which takes its frames */
};

/* By @name, or if that is NULL by @index. -ENODEV if there is none. */
int iface_get(struct iface *iface, int index, const char *name);
/* Fills @stack with @top and what it runs on, as a VLAN does. Returns how many. */
unsigned int iface_stack(const struct iface *top, struct iface *stack);
int iface_set_up(const struct iface *iface);
/* Makes both drivers look at it again, after a change that told nobody. */
int iface_announce(const struct iface *iface);
/* Why the call that has just returned @err failed, in the kernel's words. */
const char *iface_strerror(int err);

/* Returns a socket that tells of links that come, change and go. */
int iface_listen(void);
/* The index in the next message. -EAGAIN if there is none, -ENOBUFS after a loss. */
int iface_next_change(int fd);

/* ethtool.c: its netlink family. In a kernel without it, all is -EOPNOTSUPP. */

/* The speed is 0 if it is not known. */
struct ercnet_link_mode ethtool_get_link(const struct iface *iface);
/* As iface_listen() and iface_next_change(), for what ethtool changes. */
int ethtool_listen(void);
int ethtool_next_change(int fd);

/* sysfs.c: what Linux tells of an interface only in /sys. */

/*
 * Opens a file or folder below the interface's own. -EXDEV if /sys shows
 * another network namespace, where the same name is another interface.
 */
int sysfs_open(const struct iface *iface, const char *name, int flags);
/* The first line of a small file, or "" on failure. */
int sysfs_read(int folder, const char *name, char *text, size_t size);
int sysfs_get(const struct iface *iface, const char *name, u64 *value);
int sysfs_set(const struct iface *iface, const char *name, u64 value);
/* Whether the NIC has powered down, as some do without a cable. */
bool sysfs_is_asleep(const struct iface *iface);

/* setting.c: what can delay frames in a NIC, each a group of a few numbers. */

/* In the order to change them: a change of queues can reset the others. */
enum iface_setting {
	IFACE_QUEUES,
	IFACE_EEE,
	IFACE_PAUSE,
	IFACE_COALESCING,
	IFACE_SOFT_COALESCING,
	IFACE_SETTINGS
};

#define IFACE_FIELDS 3

struct iface_field {
	const char *name; /* as ethtool or /sys has it; NULL past the last */
	u16 attr;
	bool is_flag;
};

struct iface_setting_info {
	const char *name;
	u8 get, set; /* ethtool's commands, or 0 for files in /sys */
	bool restarts_link; /* with most drivers */
	struct iface_field fields[IFACE_FIELDS];
};

extern const struct iface_setting_info iface_settings[IFACE_SETTINGS];

struct iface_values {
	unsigned int has; /* bit f for each field that the NIC has */
	u64 value[IFACE_FIELDS];
};

/* -EOPNOTSUPP if the NIC lacks the setting. */
int iface_read(const struct iface *iface, enum iface_setting setting,
	       struct iface_values *values);
/* Sends only the fields in which @wanted differs from @now. */
int iface_write(const struct iface *iface, enum iface_setting setting,
		const struct iface_values *now,
		const struct iface_values *wanted);
bool iface_delays(enum iface_setting setting,
		  const struct iface_values *values);
/*
 * Drivers accept different cures. Changes @values to the best for @attempt 0,
 * to the next best for 1, and so on; false when there are no more.
 */
bool iface_propose(enum iface_setting setting, unsigned int attempt,
		   struct iface_values *values);

/* qdisc.c: the queueing discipline, through which an interface sends. */

struct qdisc {
	char kind[IFNAMSIZ]; /* of the root, or of a default one's child */
	bool delays; /* it may hold back, drop or reorder frames */
	bool ours; /* qdisc_set_plain() set it */
	bool by_hand; /* somebody else did, and it is no default */
};

int qdisc_get(const struct iface *iface, struct qdisc *qdisc);
/* Sets pfifo_fast, which sends the ring's frames first and in order. */
int qdisc_set_plain(const struct iface *iface);
/* Deletes that, so that Linux puts its default back. */
int qdisc_set_default(const struct iface *iface);

#endif
