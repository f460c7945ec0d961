// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include "daemon.h"
#include "proto/text.h"

struct nic {
	const char *given; /* the name that the user gave */
	struct iface iface; /* while it is gone: its last name, and index 0 */
	enum ercnet_trouble trouble;
	/* Asking a PHY can take a busy wait, so ask only after a change. */
	bool asked;
	struct iface stack[IFACE_STACK_MAX]; /* it, and what it runs on */
	unsigned int depth;
	u8 delays; /* ERCNET_PORT_F_COALESCING and _EEE */
	struct ercnet_link_mode mode;
};

struct link {
	const struct port *port;
	struct nic *rx, *tx;
	struct link_report reported;
};

static struct nic nics[2 * ERCNET_PORTS];
static struct link links[ERCNET_PORTS];
static unsigned int nic_count, link_count;
static struct worker watcher;
static int route_fd, ethtool_fd;
static int reports[2];

/* Follows a rename. One that has gone is sought by its last and first names. */
static int nic_find(const struct nic *nic, struct iface *found)
{
	int err = -ENODEV;

	if (nic->iface.index)
		err = iface_get(found, nic->iface.index, NULL);
	if (err == -ENODEV)
		err = iface_get(found, 0, nic->iface.name);
	if (err == -ENODEV)
		err = iface_get(found, 0, nic->given);
	return err;
}

/* Sets up only an interface that is new, not one that the operator set down. */
static enum ercnet_trouble nic_examine(struct nic *nic)
{
	struct iface found;
	int err = nic_find(nic, &found);
	bool known;

	/* The kernel is short of memory: that says nothing about the NIC. */
	if (err && err != -ENODEV && nic->iface.index)
		return nic->trouble;
	if (err) {
		nic->iface.index = 0;
		return ERCNET_TROUBLE_GONE;
	}
	known = found.index == nic->iface.index;
	if (known && strcmp(found.name, nic->iface.name) != 0)
		log_line("%s is now called %s", nic->iface.name, found.name);
	nic->iface = found;
	if (!found.ethernet)
		return ERCNET_TROUBLE_UNFIT;
	if (found.has_master)
		return ERCNET_TROUBLE_MASTER;
	if (found.mtu < ERCNET_FRAME_MAX)
		return ERCNET_TROUBLE_MTU;
	return found.up || (!known && !iface_set_up(&found)) ?
		       ERCNET_TROUBLE_NONE :
		       ERCNET_TROUBLE_DOWN;
}

static void trouble_log(enum ercnet_trouble trouble, const struct iface *iface)
{
	char text[ERCNET_TEXT_SIZE];

	ercnet_trouble_text(text, sizeof(text), trouble, iface->name);
	log_line("%s", text);
}

/* Once the node runs, the core's log says this. */
static bool nic_refuse(const struct nic *nic)
{
	struct iface stack[IFACE_STACK_MAX];

	if (!nic->trouble || nic->trouble == ERCNET_TROUBLE_DOWN)
		return false;
	/* A VLAN's MTU cannot be raised above that of the NIC under it. */
	if (nic->trouble == ERCNET_TROUBLE_MTU)
		for (unsigned int i = iface_stack(&nic->iface, stack); --i;)
			if (stack[i].mtu < ERCNET_FRAME_MAX)
				trouble_log(nic->trouble, &stack[i]);
	trouble_log(nic->trouble, &nic->iface);
	return true;
}

static bool nic_is_delayed_by(const struct nic *nic, enum iface_setting setting)
{
	struct iface_values values;

	for (unsigned int i = 0; i < nic->depth; i++)
		if (!iface_read(&nic->stack[i], setting, &values) &&
		    iface_delays(setting, &values))
			return true;
	return false;
}

static void nic_ask(struct nic *nic)
{
	/*
	 * Without a cable it may be asleep. Asking wakes it under the RTNL
	 * lock, which the igc driver of older kernels then waits for itself.
	 */
	bool usable = !nic->trouble && nic->iface.carrier;

	if (usable && nic->asked)
		return;
	nic->asked = usable;
	nic->depth = usable ? iface_stack(&nic->iface, nic->stack) : 0;
	nic->delays = 0;
	if (nic_is_delayed_by(nic, IFACE_COALESCING) ||
	    nic_is_delayed_by(nic, IFACE_SOFT_COALESCING))
		nic->delays |= ERCNET_PORT_F_COALESCING;
	if (nic_is_delayed_by(nic, IFACE_EEE))
		nic->delays |= ERCNET_PORT_F_EEE;
	nic->mode = (struct ercnet_link_mode){};
	for (unsigned int i = 0; i < nic->depth && !nic->mode.speed_mbps; i++)
		nic->mode = ethtool_get_link(&nic->stack[i]);
}

static void nic_update(struct nic *nic)
{
	nic->trouble = nic_examine(nic);
	nic_ask(nic);
}

static void link_update(struct link *link)
{
	struct link_report report = { .info.port = link->reported.info.port };
	const struct nic *rx = link->rx, *tx = link->tx;
	int bound = port_bound(link->port);
	bool hears = !rx->trouble;

	if (hears && bound != rx->iface.index) {
		int err = port_bind(link->port, rx->iface.index);

		if (err)
			log_line("cannot receive on %s: %s", rx->iface.name,
				 strerror(-err));
		hears = !err;
	}
	if (!tx->trouble)
		report.tx_ifindex = tx->iface.index;
	report.rx_mode = rx->mode;
	report.tx_mode = tx->mode;
	report.info.flags = rx->delays | (tx->delays & ERCNET_PORT_F_EEE);
	report.info.trouble = ercnet_trouble(rx->trouble, tx->trouble);
	if (!hears)
		report.info.flags |= ERCNET_PORT_F_MISSING;
	snprintf(report.info.rx, sizeof(report.info.rx), "%s", rx->iface.name);
	snprintf(report.info.tx, sizeof(report.info.tx), "%s", tx->iface.name);
	if (memcmp(&report, &link->reported, sizeof(report)) != 0 &&
	    write(reports[1], &report, sizeof(report)) > 0)
		link->reported = report;
}

static void link_update_all(void)
{
	for (unsigned int i = 0; i < nic_count; i++)
		nic_update(&nics[i]);
	for (unsigned int i = 0; i < link_count; i++)
		link_update(&links[i]);
}

/* After an overflow any interface may have changed. */
static void link_take_changes(int fd, int (*next)(int fd))
{
	int index;

	while ((index = next(fd)) >= 0 || index == -ENOBUFS)
		for (struct nic *nic = nics; nic < nics + nic_count; nic++)
			for (unsigned int i = 0; i < nic->depth; i++)
				if (index < 0 || index == nic->stack[i].index)
					nic->asked = false;
}

static void link_watch(struct worker *worker)
{
	struct pollfd fds[] = {
		{ .fd = worker->input },
		{ .fd = route_fd, .events = POLLIN },
		{ .fd = ethtool_fd, .events = POLLIN },
	};

	while (poll(fds, ARRAY_SIZE(fds), -1) < 0 || !fds[0].revents) {
		link_take_changes(route_fd, iface_next_change);
		link_take_changes(ethtool_fd, ethtool_next_change);
		link_update_all();
	}
}

static struct nic *nic_get(const char *name)
{
	struct nic *nic = nics;

	while (nic->given && strcmp(nic->given, name) != 0)
		nic++;
	if (!nic->given) {
		nic->given = name;
		snprintf(nic->iface.name, IFNAMSIZ, "%s", name);
		nic_count++;
	}
	return nic;
}

static int link_subscribe(void)
{
	route_fd = iface_listen();
	if (route_fd < 0)
		return route_fd;
	ethtool_fd = ethtool_listen();
	if (ethtool_fd < 0 && ethtool_fd != -EOPNOTSUPP)
		return ethtool_fd;
	return pipe2(reports, O_CLOEXEC | O_NONBLOCK) ? -errno : 0;
}

int link_start(const struct ercnet_setup *setup, const struct port *ports,
	       u8 *address)
{
	int err = link_subscribe();

	if (err)
		return log_fail(err, "cannot watch the interfaces: %s",
				strerror(-err));
	for (unsigned int p = 0; p < ERCNET_PORTS; p++) {
		if (!(setup->ports >> p & 1))
			continue;
		links[link_count++] = (struct link){
			.port = &ports[p],
			.rx = nic_get(setup->port[p].rx),
			.tx = nic_get(setup->port[p].tx),
			.reported.info.port = (u8)p,
		};
	}
	link_update_all();
	for (unsigned int i = 0; i < nic_count; i++)
		if (nic_refuse(&nics[i]))
			err = -ENODEV;
	if (err)
		return err;
	memcpy(address, nics[0].iface.address, ETH_ALEN);

	err = worker_start(&watcher, link_watch);
	if (err)
		log_line("cannot start a thread: %s", strerror(-err));
	return err;
}

int link_fd(void)
{
	return reports[0];
}

bool link_take(struct link_report *report)
{
	return read(reports[0], report, sizeof(*report)) == sizeof(*report);
}
