// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <linux/rtnetlink.h>
#include <poll.h>
#include <unistd.h>

#include "daemon.h"

/* Changes made with ethtool raise no rtnetlink message. */
#define LINK_PROBE_MS 3000

enum nic_state {
	NIC_READY,
	NIC_GONE,
	NIC_DOWN,
	NIC_SMALL_MTU,
	NIC_HAS_MASTER,
	NIC_UNFIT
};

struct nic {
	const char *given; /* the name that the user gave */
	struct iface iface; /* while it is gone: its last name, and index 0 */
	enum nic_state state;
	u8 tuning; /* ERCNET_PORT_F_COALESCING and _EEE */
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
static int monitor_fd;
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
static enum nic_state nic_examine(struct nic *nic)
{
	struct iface found;
	int err = nic_find(nic, &found);
	bool known;

	/* The kernel is short of memory: that says nothing about the NIC. */
	if (err && err != -ENODEV && nic->iface.index)
		return nic->state;
	if (err) {
		nic->iface.index = 0;
		return NIC_GONE;
	}
	known = found.index == nic->iface.index;
	if (known && strcmp(found.name, nic->iface.name) != 0)
		log_line("%s is now called %s", nic->iface.name, found.name);
	nic->iface = found;
	if (!found.ethernet)
		return NIC_UNFIT;
	if (found.has_master)
		return NIC_HAS_MASTER;
	if (found.mtu < ERCNET_FRAME_MAX)
		return NIC_SMALL_MTU;
	return found.up || (!known && iface_set_up(&found)) ? NIC_READY :
							      NIC_DOWN;
}

static void nic_explain(const struct nic *nic)
{
	const char *name = nic->iface.name;

	switch (nic->state) {
	case NIC_READY:
		log_line("%s is back", name);
		break;
	case NIC_GONE:
		log_line("there is no interface %s; \"ip link\" lists them",
			 name);
		break;
	case NIC_DOWN:
		log_line("%s is down; use \"ip link set %s up\"", name, name);
		break;
	case NIC_SMALL_MTU:
		log_line(
			"the MTU of %s is too small; use \"ip link set %s mtu %d\"",
			name, name, ERCNET_FRAME_MAX);
		break;
	case NIC_HAS_MASTER:
		log_line(
			"%s is in a bridge or bond; use \"ip link set %s nomaster\"",
			name, name);
		break;
	case NIC_UNFIT:
		log_line("%s is not an Ethernet interface", name);
		break;
	}
}

static void nic_update(struct nic *nic)
{
	enum nic_state old = nic->state;

	nic->state = nic_examine(nic);
	nic->tuning = nic->state == NIC_READY ? iface_tuning(&nic->iface) : 0;
	if (nic->state != old)
		nic_explain(nic);
}

static void link_update(struct link *link)
{
	struct link_report report = { .info.port = link->reported.info.port };
	const struct nic *rx = link->rx, *tx = link->tx;
	int bound = port_bound(link->port);
	bool hears = rx->state == NIC_READY;

	if (hears && bound != rx->iface.index) {
		int err = port_bind(link->port, rx->iface.index);

		if (err)
			log_line("cannot receive on %s: %s", rx->iface.name,
				 strerror(-err));
		hears = !err;
	}
	if (tx->state == NIC_READY)
		report.tx_ifindex = tx->iface.index;
	report.info.flags = rx->tuning | (tx->tuning & ERCNET_PORT_F_EEE);
	if (!hears || !report.tx_ifindex)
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

/* Any message leads to a fresh look, so an overflow of them loses nothing. */
static void link_watch(struct worker *worker)
{
	struct pollfd fds[] = {
		{ .fd = monitor_fd, .events = POLLIN },
		{ .fd = worker->input },
	};

	while (poll(fds, ARRAY_SIZE(fds), LINK_PROBE_MS) < 0 ||
	       !fds[1].revents) {
		while (recv(monitor_fd, NULL, 0, MSG_DONTWAIT) >= 0 ||
		       errno == ENOBUFS)
			continue;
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
	struct sockaddr_nl groups = { .nl_family = AF_NETLINK,
				      .nl_groups = RTMGRP_LINK };

	monitor_fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
	if (monitor_fd < 0 ||
	    bind(monitor_fd, (struct sockaddr *)&groups, sizeof(groups)) ||
	    pipe2(reports, O_CLOEXEC | O_NONBLOCK))
		return -errno;
	return iface_init();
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
		if (nics[i].state != NIC_READY && nics[i].state != NIC_DOWN)
			return -ENODEV;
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
