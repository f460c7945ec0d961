// SPDX-License-Identifier: GPL-2.0-only
/* Takes hold of the ports' NICs, and follows them as they come and go. */

#include <linux/if_arp.h>
#include <linux/of.h>

#include "compat.h"
#include "driver.h"

static bool ercnet_nic_is_wanted(const struct ercnet_nic *nic)
{
	return nic->edev;
}

/* A NIC on a bus has no node of its own, but one of its parents has. */
static bool ercnet_nic_has_node(const struct device *dev,
				const struct device_node *np)
{
	for (; dev; dev = dev->parent)
		if (dev->of_node)
			return dev->of_node == np;
	return false;
}

static struct net_device *ercnet_nic_find(const struct ercnet_nic *nic)
{
	struct net *net = dev_net(nic->edev->netdev);
	struct net_device *netdev;

	if (!nic->id.np)
		return __dev_get_by_name(net, nic->last_name) ?:
			       __dev_get_by_name(net, nic->id.name);
	for (netdev = first_net_device(net); netdev;
	     netdev = next_net_device(netdev))
		if (ercnet_nic_has_node(&netdev->dev, nic->id.np))
			return netdev;
	return NULL;
}

static bool ercnet_nic_is_fit(const struct ercnet_nic *nic,
			      const struct net_device *netdev)
{
	return netdev->type == ARPHRD_ETHER &&
	       netdev->rtnl_link_ops != nic->edev->netdev->rtnl_link_ops;
}

/* Why the NIC cannot be used, whether it is held or could not be taken. */
static enum ercnet_trouble ercnet_nic_trouble(const struct ercnet_nic *nic)
{
	struct net_device *held = rtnl_dereference(nic->netdev);
	struct net_device *netdev = held ?: ercnet_nic_find(nic);

	if (!netdev)
		return ERCNET_TROUBLE_GONE;
	if (!ercnet_nic_is_fit(nic, netdev))
		return ERCNET_TROUBLE_UNFIT;
	if (netdev->mtu < ERCNET_FRAME_MAX)
		return ERCNET_TROUBLE_MTU;
	if (!held)
		return netdev_master_upper_dev_get(netdev) ?
			       ERCNET_TROUBLE_MASTER :
			       ERCNET_TROUBLE_TAKEN;
	return netif_running(netdev) ? ERCNET_TROUBLE_NONE :
				       ERCNET_TROUBLE_DOWN;
}

static int ercnet_nic_check(const struct ercnet_nic *nic,
			    struct net_device *netdev,
			    struct ercnet_error *error)
{
	struct net_device *below = ercnet_netdev_below(netdev);

	if (!ercnet_nic_is_fit(nic, netdev))
		return ercnet_fail(error, -EINVAL, 0,
				   "%s is not an Ethernet NIC", netdev->name);
	/* A VLAN's MTU cannot be raised above that of the NIC under it. */
	if (netdev->mtu < ERCNET_FRAME_MAX && below &&
	    below->mtu < ERCNET_FRAME_MAX)
		return ercnet_fail(
			error, -EINVAL, 0,
			"%s has an MTU of %u; raise it to %u, and then that of %s",
			below->name, below->mtu, ERCNET_FRAME_MAX,
			netdev->name);
	if (netdev->mtu < ERCNET_FRAME_MAX)
		return ercnet_fail(error, -EINVAL, 0,
				   "%s has an MTU of %u; raise it to %u",
				   netdev->name, netdev->mtu, ERCNET_FRAME_MAX);
	return 0;
}

static int ercnet_nic_listen_on(struct ercnet_nic *nic,
				struct net_device *netdev,
				struct ercnet_error *error)
{
	const struct ercnet_nic *other =
		rtnl_dereference(netdev->rx_handler_data);
	int err;

	if (rcu_access_pointer(netdev->rx_handler) == ercnet_engine_receive)
		return ercnet_fail(
			error, -EBUSY, 0,
			"%s already receives for %s; use another interface, or a VLAN on it",
			netdev->name, other->edev->netdev->name);
	err = netdev_rx_handler_register(netdev, ercnet_engine_receive, nic);
	if (err && netdev_master_upper_dev_get(netdev))
		return ercnet_fail(
			error, err, 0,
			"%s is in a bridge or bond; use \"ip link set %s nomaster\"",
			netdev->name, netdev->name);
	if (err)
		return ercnet_fail(
			error, err, 0,
			"a macvlan or the like takes the frames of %s; free it first",
			netdev->name);
	err = dev_mc_add(netdev, ercnet_group);
	if (err) {
		netdev_rx_handler_unregister(netdev);
		return ercnet_fail(error, err, 0,
				   "%s cannot join the ring's multicast group",
				   netdev->name);
	}
	return 0;
}

/* No reference is taken: NETDEV_UNREGISTER detaches the NIC before it goes. */
static int ercnet_nic_attach(struct ercnet_nic *nic, struct ercnet_error *error)
{
	struct net_device *netdev = ercnet_nic_find(nic);
	int err;

	if (!netdev && nic->id.np)
		return ercnet_fail(error, -EPROBE_DEFER, 0,
				   "waiting for the interface of %pOF",
				   nic->id.np);
	if (!netdev)
		return ercnet_fail(
			error, -ENODEV, 0,
			"there is no interface %s; \"ip link\" lists them",
			nic->id.name);
	err = ercnet_nic_check(nic, netdev, error);
	if (!err && nic->direction == ERCNET_RX)
		err = ercnet_nic_listen_on(nic, netdev, error);
	if (!err)
		rcu_assign_pointer(nic->netdev, netdev);
	return err;
}

/* A NIC that will not come up shows as missing. */
static void ercnet_nic_set_up(struct ercnet_nic *nic)
{
	struct net_device *netdev = rtnl_dereference(nic->netdev);

	if (netdev && !(netdev->flags & IFF_UP))
		dev_open(netdev, NULL);
}

static void ercnet_nic_detach(struct ercnet_nic *nic)
{
	struct net_device *netdev = rtnl_dereference(nic->netdev);

	if (!netdev)
		return;
	strscpy(nic->last_name, netdev->name, IFNAMSIZ);
	RCU_INIT_POINTER(nic->netdev, NULL);
	nic->facts_known = false;
	if (nic->direction == ERCNET_RX) {
		dev_mc_del(netdev, ercnet_group);
		netdev_rx_handler_unregister(netdev);
	}
}

/* On failure the caller detaches. */
int ercnet_nics_attach(struct ercnet_dev *edev, const struct ercnet_spec *spec,
		       struct ercnet_error *error)
{
	unsigned int port, direction;
	struct ercnet_nic *nic;
	int err;

	for (port = 0; port < ERCNET_PORTS; port++) {
		if (!(edev->ports & BIT(port)))
			continue;
		for (direction = 0; direction < ERCNET_DIRECTIONS;
		     direction++) {
			nic = ercnet_nic(edev, port, direction);
			nic->edev = edev;
			nic->port = port;
			nic->direction = direction;
			nic->id = spec->nic[port][direction];
			strscpy(nic->last_name, nic->id.name, IFNAMSIZ);
			err = ercnet_nic_attach(nic, error);
			if (err)
				return err;
		}
	}
	for (nic = edev->nics; nic < edev->nics + ERCNET_NICS; nic++)
		ercnet_nic_set_up(nic);
	return 0;
}

void ercnet_nics_detach(struct ercnet_dev *edev)
{
	struct ercnet_nic *nic;

	for (nic = edev->nics; nic < edev->nics + ERCNET_NICS; nic++)
		ercnet_nic_detach(nic);
}

/* Returns the NIC's ERCNET_PORT_F_*, and its name in @name. */
static u8 ercnet_nic_describe(struct ercnet_nic *nic, char *name)
{
	struct net_device *netdev = rtnl_dereference(nic->netdev);
	u8 flags;

	strscpy(name, netdev ? netdev->name : nic->last_name, IFNAMSIZ);
	if (!netdev || !netif_running(netdev) ||
	    netdev->mtu < ERCNET_FRAME_MAX) {
		nic->facts = (struct ercnet_nic_facts){};
		return ERCNET_PORT_F_MISSING;
	}
	if (!nic->facts_known)
		nic->facts = ercnet_ethtool_ask(netdev);
	nic->facts_known = true;
	flags = nic->facts.delays;
	if (nic->direction == ERCNET_TX)
		flags &= ~ERCNET_PORT_F_COALESCING;
	return flags;
}

/* Takes back the NICs that have returned, and tells the core how all stand. */
void ercnet_nics_refresh(struct ercnet_dev *edev)
{
	struct ercnet_port_info info[ERCNET_PORTS] = {};
	struct ercnet_error error;
	struct ercnet_core *core;
	struct ercnet_nic *nic;
	unsigned int port;

	for (nic = edev->nics; nic < edev->nics + ERCNET_NICS; nic++) {
		struct ercnet_port_info *its = &info[nic->port];

		if (!ercnet_nic_is_wanted(nic))
			continue;
		if (!rcu_access_pointer(nic->netdev) &&
		    !ercnet_nic_attach(nic, &error))
			ercnet_nic_set_up(nic);
		its->port = nic->port;
		its->flags |= ercnet_nic_describe(nic,
						  nic->direction == ERCNET_RX ?
							  its->rx :
							  its->tx);
		/* The port's receiving NIC has had its turn by now. */
		if (nic->direction == ERCNET_TX)
			its->trouble = ercnet_trouble(
				ercnet_nic_trouble(ercnet_nic(edev, nic->port,
							      ERCNET_RX)),
				ercnet_nic_trouble(nic));
	}

	core = ercnet_engine_lock(edev);
	if (!core)
		return;
	for (port = 0; port < ERCNET_PORTS; port++) {
		if (!(edev->ports & BIT(port)))
			continue;
		ercnet_core_set_port(core, &info[port]);
		ercnet_core_set_modes(core, port,
				      &ercnet_nic(edev, port, ERCNET_RX)
					       ->facts.mode,
				      &ercnet_nic(edev, port, ERCNET_TX)
					       ->facts.mode);
	}
	ercnet_engine_run_unlock(edev);
}

static bool ercnet_nic_runs_on(struct net_device *held,
			       const struct net_device *netdev)
{
	while (held && netdev && held != netdev)
		held = ercnet_netdev_below(held);
	return held;
}

/* Returns whether @netdev is a NIC of the instance, or might become one. */
bool ercnet_nics_take_event(struct ercnet_dev *edev, struct net_device *netdev,
			    unsigned long event)
{
	struct ercnet_nic *nic;
	bool found = false;

	for (nic = edev->nics; nic < edev->nics + ERCNET_NICS; nic++) {
		struct net_device *held = rtnl_dereference(nic->netdev);
		bool concerned = ercnet_nic_runs_on(held, netdev);

		if (concerned)
			nic->facts_known = false;
		found |= concerned || (ercnet_nic_is_wanted(nic) && !held);
		/* The caller waits for an RCU grace period after this event. */
		if (held == netdev && event == NETDEV_UNREGISTER)
			ercnet_nic_detach(nic);
	}
	return found;
}
