// SPDX-License-Identifier: GPL-2.0-only
/* Starts and stops instances, and tells them of changes to their NICs. */

#include <linux/delay.h>
#include <linux/etherdevice.h>

#include "compat.h"
#include "driver.h"

#define LEAVE_POLL_MS 20

LIST_HEAD(ercnet_instances);

static void ercnet_refresh_all(struct work_struct *work)
{
	struct ercnet_dev *edev;

	rtnl_lock();
	list_for_each_entry(edev, &ercnet_instances, list)
		ercnet_nics_refresh(edev);
	rtnl_unlock();
}

static DECLARE_WORK(nic_work, ercnet_refresh_all);

struct ercnet_dev *ercnet_instance_find(const char *name)
{
	struct ercnet_dev *edev;

	ASSERT_RTNL();
	list_for_each_entry(edev, &ercnet_instances, list)
		if (!strcmp(edev->memory->name, name))
			return edev;
	return NULL;
}

/* All namespaces share /dev, so the name must be free in all of them. */
static int ercnet_choose_name(struct net_device *netdev,
			      struct ercnet_error *error)
{
	struct net *net = dev_net(netdev);
	char *name = netdev->name;
	struct ercnet_dev *other;
	unsigned int unit = 0;
	int err;

	if (!strcmp(name, KBUILD_MODNAME "%d")) {
		do {
			snprintf(name, IFNAMSIZ, KBUILD_MODNAME "%u", unit++);
		} while (ercnet_instance_find(name) ||
			 netdev_name_in_use(net, name));
	}
	err = ercnet_name_check(name, error);
	if (err)
		return err;
	other = ercnet_instance_find(name);
	if (other && !net_eq(dev_net(other->netdev), net))
		return ercnet_fail(
			error, -EEXIST, 0,
			"%s is up in another network namespace, and /dev/%s is shared; choose another name",
			name, name);
	if (other)
		return ercnet_fail(
			error, -EEXIST, 0,
			"%s is already up; take it down first, or choose another name",
			name);
	if (netdev_name_in_use(net, name))
		return ercnet_fail(
			error, -EEXIST, 0,
			"an interface is already called %s; choose another name",
			name);
	return 0;
}

static const u8 *ercnet_first_nic_address(struct ercnet_dev *edev)
{
	struct ercnet_nic *nic = ercnet_nic(edev, ERCNET_PORT_A, ERCNET_RX);

	return rtnl_dereference(nic->netdev)->dev_addr;
}

/* Registers @netdev. On failure the caller frees it. */
int ercnet_instance_start(struct net_device *netdev, struct ercnet_spec *spec,
			  struct ercnet_error *error)
{
	struct ercnet_dev *edev = netdev_priv(netdev);
	struct ercnet_config *config = &spec->config;
	struct ercnet_memory *memory;
	int err;

	ASSERT_RTNL();
	edev->ports = ercnet_spec_ports(spec);
	err = ercnet_config_resolve(config, edev->ports, error);
	if (!err)
		err = ercnet_core_check(config, edev->ports, error);
	if (!err)
		err = ercnet_choose_name(netdev, error);
	if (err)
		return err;
	edev->ethertype = htons(config->value[ERCNET_S_ETHERTYPE]);
	if (netdev->addr_assign_type != NET_ADDR_SET) {
		u8 address[ETH_ALEN];

		ercnet_config_address(config, address);
		eth_hw_addr_set(netdev, address);
	}
	SET_NETDEV_DEV(netdev, spec->parent);

	memory = ercnet_memory_get(netdev->name, config, error);
	if (IS_ERR(memory))
		return PTR_ERR(memory);
	edev->memory = memory;

	err = ercnet_nics_attach(edev, spec, error);
	if (err)
		goto stop;
	err = register_netdevice(netdev);
	if (!err)
		err = ercnet_report_init(edev, spec->fault_gpio);
	if (!err)
		err = ercnet_engine_start(edev, config,
					  ercnet_first_nic_address(edev));
	if (err) {
		ercnet_fail(error, err, 0, "cannot start %s: %pe", netdev->name,
			    ERR_PTR(err));
		goto stop;
	}

	list_add_tail(&edev->list, &ercnet_instances);
	/* This gives the core its first run. */
	ercnet_nics_refresh(edev);
	ercnet_monitor_start(dev_net(netdev));
	ercnet_memory_set_instance(memory, edev);
	return 0;

stop:
	ercnet_instance_stop(edev);
	/* The caller's free_netdev() then waits for rtnl_unlock(). */
	if (netdev->reg_state == NETREG_REGISTERED)
		unregister_netdevice(netdev);
	return err;
}

/* Undoes as much of ercnet_instance_start() as was done, once. */
void ercnet_instance_stop(struct ercnet_dev *edev)
{
	ASSERT_RTNL();
	if (!edev->memory)
		return;
	list_del_init(&edev->list);

	ercnet_memory_set_instance(edev->memory, NULL);
	mutex_lock(&ercnet_memory_mutex);
	ercnet_engine_stop(edev);
	mutex_unlock(&ercnet_memory_mutex);

	ercnet_nics_detach(edev);
	ercnet_report_exit(edev);

	mutex_lock(&ercnet_memory_mutex);
	ercnet_memory_put(edev->memory);
	mutex_unlock(&ercnet_memory_mutex);
	edev->memory = NULL;
}

/*
 * Leaves the ring in good order, and deletes the link. A TDMA node waits some
 * superframes for its turn to say so, and RTNL is dropped meanwhile.
 */
void ercnet_instance_remove(struct ercnet_dev *edev)
{
	struct net_device *netdev = edev->netdev;
	u64 until_ns = ercnet_engine_leave(edev);
	struct ercnet_status status;

	ASSERT_RTNL();
	/* Unlike netdev_hold(), this keeps no other deleter waiting. */
	get_device(&netdev->dev);
	while (netdev->reg_state == NETREG_REGISTERED) {
		ercnet_engine_status(edev, &status);
		if (status.state == ERCNET_STATE_DOWN ||
		    ktime_get_ns() >= until_ns) {
			unregister_netdevice(netdev);
			break;
		}
		rtnl_unlock();
		msleep(LEAVE_POLL_MS);
		rtnl_lock();
	}
	put_device(&netdev->dev);
}

static int ercnet_netdev_event(struct notifier_block *block,
			       unsigned long event, void *info)
{
	struct net_device *netdev = netdev_notifier_info_to_dev(info);
	struct ercnet_dev *edev;

	switch (event) {
	case NETDEV_PRE_TYPE_CHANGE:
		if (rcu_access_pointer(netdev->rx_handler) ==
		    ercnet_engine_receive)
			return NOTIFY_BAD;
		return NOTIFY_DONE;
	case NETDEV_REGISTER:
	case NETDEV_UNREGISTER:
	case NETDEV_UP:
	case NETDEV_DOWN:
	case NETDEV_CHANGE:
	case NETDEV_CHANGEMTU:
	case NETDEV_CHANGENAME:
	case NETDEV_CHANGEUPPER:
		break;
	default:
		return NOTIFY_DONE;
	}

	list_for_each_entry(edev, &ercnet_instances, list) {
		/* Refuse a new name, since /dev/NAME cannot follow it. */
		if (netdev == edev->netdev && event == NETDEV_CHANGENAME &&
		    strcmp(netdev->name, edev->memory->name))
			return notifier_from_errno(-EBUSY);
		if (ercnet_nics_take_event(edev, netdev, event))
			schedule_work(&nic_work);
	}
	return NOTIFY_DONE;
}

static struct notifier_block notifier = { .notifier_call =
						  ercnet_netdev_event };

static void ercnet_ethtool_event(struct net *net, int ifindex)
{
	struct net_device *netdev;
	struct ercnet_dev *edev;

	rtnl_lock();
	netdev = __dev_get_by_index(net, ifindex);
	list_for_each_entry(edev, &ercnet_instances, list)
		if ((netdev ||
		     (!ifindex && net_eq(net, dev_net(edev->netdev)))) &&
		    ercnet_nics_take_event(edev, netdev, NETDEV_CHANGE))
			schedule_work(&nic_work);
	rtnl_unlock();
}

int __init ercnet_instances_init(void)
{
	int err = ercnet_monitors_init(ercnet_ethtool_event);

	if (err)
		return err;
	err = register_netdevice_notifier(&notifier);
	if (err)
		ercnet_monitors_exit();
	return err;
}

void ercnet_instances_exit(void)
{
	unregister_netdevice_notifier(&notifier);
	ercnet_monitors_exit();
	cancel_work_sync(&nic_work);
}
