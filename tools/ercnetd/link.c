// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <linux/ethtool.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "link.h"
#include "log.h"
#include "worker.h"

/* Changes made with ethtool raise no rtnetlink message. */
#define LINK_PROBE_MS 3000

enum nic_state {
	NIC_READY,
	NIC_GONE,
	NIC_DOWN,
	NIC_SMALL_MTU,
	NIC_UNFIT
};

struct nic {
	const char *given; /* the name that the user gave */
	char name[IFNAMSIZ];
	int index; /* 0 while it is gone */
	enum nic_state state;
	u8 tuning; /* ERCNET_PORT_F_COALESCING and _EEE */
	u8 address[ETH_ALEN];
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
static int route_fd;
static int reports[2];

static bool nic_ask(const char *name, unsigned long command,
		    struct ifreq *request)
{
	snprintf(request->ifr_name, IFNAMSIZ, "%s", name);
	return !ioctl(route_fd, command, request);
}

/* A NIC that refuses these requests gets no warning, and works the same. */
static u8 nic_tuning(const struct nic *nic)
{
	struct ethtool_coalesce coalesce = { .cmd = ETHTOOL_GCOALESCE };
	struct ethtool_eee eee = { .cmd = ETHTOOL_GEEE };
	struct ifreq request = { .ifr_data = (void *)&coalesce };
	u8 flags = 0;

	if (nic_ask(nic->name, SIOCETHTOOL, &request) &&
	    (coalesce.rx_coalesce_usecs || coalesce.use_adaptive_rx_coalesce))
		flags |= ERCNET_PORT_F_COALESCING;
	request.ifr_data = (void *)&eee;
	if (nic_ask(nic->name, SIOCETHTOOL, &request) && eee.eee_enabled)
		flags |= ERCNET_PORT_F_EEE;
	return flags;
}

/* Follows the interface through a rename. Returns false if it has gone. */
static bool nic_follow(struct nic *nic)
{
	struct ifreq request = { .ifr_ifindex = nic->index };

	if (!nic->index || ioctl(route_fd, SIOCGIFNAME, &request))
		return false;
	if (strcmp(nic->name, request.ifr_name) != 0) {
		log_line("%s is now called %s", nic->name, request.ifr_name);
		memcpy(nic->name, request.ifr_name, IFNAMSIZ);
	}
	return true;
}

/* Looks for the interface by its latest name, and by its first. */
static bool nic_find(struct nic *nic)
{
	struct ifreq request = {};

	nic->index = 0;
	if (!nic_ask(nic->name, SIOCGIFINDEX, &request) &&
	    !nic_ask(nic->given, SIOCGIFINDEX, &request))
		return false;
	nic->index = request.ifr_ifindex;
	memcpy(nic->name, request.ifr_name, IFNAMSIZ);
	return true;
}

/* Only an interface that has just appeared is set up: "down" is respected. */
static enum nic_state nic_examine(struct nic *nic)
{
	bool known = nic_follow(nic);
	struct ifreq request = {};

	if ((!known && !nic_find(nic)) ||
	    !nic_ask(nic->name, SIOCGIFHWADDR, &request))
		return NIC_GONE;
	if (request.ifr_hwaddr.sa_family != ARPHRD_ETHER)
		return NIC_UNFIT;
	memcpy(nic->address, request.ifr_hwaddr.sa_data, ETH_ALEN);
	if (nic_ask(nic->name, SIOCGIFMTU, &request) &&
	    request.ifr_mtu < ERCNET_FRAME_MAX)
		return NIC_SMALL_MTU;
	if (!nic_ask(nic->name, SIOCGIFFLAGS, &request))
		return NIC_GONE;
	if (request.ifr_flags & IFF_UP)
		return NIC_READY;
	request.ifr_flags |= IFF_UP;
	return !known && nic_ask(nic->name, SIOCSIFFLAGS, &request) ?
		       NIC_READY :
		       NIC_DOWN;
}

static void nic_explain(const struct nic *nic)
{
	const char *name = nic->name;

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
	case NIC_UNFIT:
		log_line("%s is not an Ethernet interface", name);
		break;
	}
}

static void nic_update(struct nic *nic)
{
	enum nic_state old = nic->state;

	nic->state = nic_examine(nic);
	nic->tuning = nic->state == NIC_READY ? nic_tuning(nic) : 0;
	if (nic->state != old)
		nic_explain(nic);
}

static void link_update(struct link *link)
{
	struct link_report report = { .info.port = link->reported.info.port };
	const struct nic *rx = link->rx, *tx = link->tx;
	int bound = port_bound(link->port);
	bool hears = rx->state == NIC_READY;

	if (hears && bound != rx->index) {
		int err = port_bind(link->port, rx->index);

		if (err)
			log_line("cannot receive on %s: %s", rx->name,
				 strerror(-err));
		hears = !err;
	}
	if (tx->state == NIC_READY)
		report.tx_ifindex = tx->index;
	report.info.flags = rx->tuning;
	if (!hears || !report.tx_ifindex)
		report.info.flags |= ERCNET_PORT_F_MISSING;
	snprintf(report.info.rx, sizeof(report.info.rx), "%s", rx->name);
	snprintf(report.info.tx, sizeof(report.info.tx), "%s", tx->name);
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
		{ .fd = route_fd, .events = POLLIN },
		{ .fd = worker->input },
	};

	while (poll(fds, ARRAY_SIZE(fds), LINK_PROBE_MS) < 0 ||
	       !fds[1].revents) {
		while (recv(route_fd, NULL, 0, MSG_DONTWAIT) >= 0 ||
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
		snprintf(nic->name, IFNAMSIZ, "%s", name);
		nic_count++;
	}
	return nic;
}

static int link_subscribe(void)
{
	struct sockaddr_nl groups = { .nl_family = AF_NETLINK,
				      .nl_groups = RTMGRP_LINK };

	route_fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
	if (route_fd < 0 ||
	    bind(route_fd, (struct sockaddr *)&groups, sizeof(groups)) ||
	    pipe2(reports, O_CLOEXEC | O_NONBLOCK))
		return -errno;
	return 0;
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
	memcpy(address, nics[0].address, ETH_ALEN);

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
