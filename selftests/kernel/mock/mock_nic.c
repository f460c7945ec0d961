// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * NICs that QEMU does not have, as far as ethtool can see them. Each accepts
 * and refuses what its driver does in Linux 6.12. The cables are:
 *
 *	igc0 ---- stmmac0	r8169_0 ---- stubborn0
 *
 * The last has no model: it refuses every change, or passes over it.
 */

#include <linux/etherdevice.h>
#include <linux/ethtool.h>
#include <linux/linkmode.h>
#include <linux/module.h>
#include <linux/rtnetlink.h>

/* Only the guests' kernels matter here, and they backport none of this. */
#if MOCK_LINUX < 515
#define COALESCE_MORE
#define EXPLAIN(text)
#else
#define COALESCE_MORE \
	, struct kernel_ethtool_coalesce *more, struct netlink_ext_ack *extack
#define EXPLAIN(text) NL_SET_ERR_MSG(extack, text)
#endif

#if MOCK_LINUX < 609
#define ethtool_keee ethtool_eee
#endif

#define RESTART_TIME (HZ / 2)

enum model {
	IGC,
	STMMAC,
	R8169,
	STUBBORN,
	MODELS
};

struct mock {
	enum model model;
	struct net_device *netdev;
	struct delayed_work relink;
	struct ethtool_coalesce coalesce;
	struct ethtool_pauseparam pause;
	unsigned int queues;
	bool eee;
	u32 speed;
	u8 duplex;
};

static struct mock *mocks[MODELS];

static unsigned int eee_reads[MODELS];
module_param_array(eee_reads, uint, NULL, 0444);
/* Restarts of one cable's link while the other's was down. */
static unsigned int double_cuts;
module_param(double_cuts, uint, 0444);

static const struct ethtool_coalesce first_coalesce[MODELS] = {
	[IGC] = { .rx_coalesce_usecs = 3, .tx_coalesce_usecs = 3 },
	[STMMAC] = { .rx_coalesce_usecs = 264,
		     .tx_coalesce_usecs = 5000,
		     .tx_max_coalesced_frames = 25 },
	[STUBBORN] = { .rx_coalesce_usecs = 50, .use_adaptive_rx_coalesce = 1 },
};

static netdev_tx_t mock_xmit(struct sk_buff *skb, struct net_device *netdev)
{
	struct mock *mock = netdev_priv(netdev);

	dev_forward_skb(mocks[mock->model ^ 1]->netdev, skb);
	return NETDEV_TX_OK;
}

static int mock_set_carrier(struct net_device *netdev, bool on)
{
	struct mock *mock = netdev_priv(netdev);
	void (*set)(struct net_device *netdev) = on ? netif_carrier_on :
						      netif_carrier_off;

	set(netdev);
	set(mocks[mock->model ^ 1]->netdev);
	return 0;
}

static void mock_relink(struct work_struct *work)
{
	struct mock *mock = container_of(work, struct mock, relink.work);

	mock_set_carrier(mock->netdev, true);
}

static void mock_restart_link(struct mock *mock)
{
	double_cuts += !netif_carrier_ok(mocks[mock->model ^ 2]->netdev);
	mock_set_carrier(mock->netdev, false);
	schedule_delayed_work(&mock->relink, RESTART_TIME);
}

static int mock_get_coalesce(struct net_device *netdev,
			     struct ethtool_coalesce *coalesce COALESCE_MORE)
{
	struct mock *mock = netdev_priv(netdev);

	*coalesce = mock->coalesce;
	/* As the RTL8125. */
	return mock->model == R8169 ? -EOPNOTSUPP : 0;
}

static int mock_set_coalesce(struct net_device *netdev,
			     struct ethtool_coalesce *coalesce COALESCE_MORE)
{
	struct mock *mock = netdev_priv(netdev);
	bool paired = mock->model == IGC && mock->queues > 2;
	u32 rx_us = coalesce->rx_coalesce_usecs;

	if (mock->model == STUBBORN) {
		EXPLAIN("the firmware decides");
		return -EINVAL;
	}
	if (paired &&
	    coalesce->tx_coalesce_usecs != mock->coalesce.tx_coalesce_usecs)
		return -EINVAL;
	if (mock->model == IGC && (rx_us == 2 || (rx_us > 3 && rx_us < 10)))
		return -EINVAL;
	if (mock->model == STMMAC &&
	    (rx_us < 27 || (!coalesce->tx_coalesce_usecs &&
			    !coalesce->tx_max_coalesced_frames)))
		return -EINVAL;
	mock->coalesce = *coalesce;
	if (paired)
		mock->coalesce.tx_coalesce_usecs = rx_us;
	return 0;
}

static int mock_get_eee(struct net_device *netdev, struct ethtool_keee *eee)
{
	struct mock *mock = netdev_priv(netdev);

	eee_reads[mock->model]++;
#if MOCK_LINUX >= 609
	/* The old ioctl cannot express this mode, and logs that each time. */
	linkmode_set_bit(ETHTOOL_LINK_MODE_2500baseT_Full_BIT, eee->supported);
#else
	eee->supported = SUPPORTED_1000baseT_Full;
#endif
	eee->eee_enabled = mock->eee;
	eee->tx_lpi_enabled = mock->eee;
	return 0;
}

static int mock_set_eee(struct net_device *netdev, struct ethtool_keee *eee)
{
	struct mock *mock = netdev_priv(netdev);

	if (mock->model == IGC &&
	    !(mock->eee ? eee->tx_lpi_enabled : eee->eee_enabled)) {
		netdev_err(netdev, "refused a change to EEE\n");
		return -EINVAL;
	}
	if (mock->model == STUBBORN)
		return 0;
	mock->eee = eee->eee_enabled;
	mock_restart_link(mock);
	return 0;
}

static void mock_get_pause(struct net_device *netdev,
			   struct ethtool_pauseparam *pause)
{
	struct mock *mock = netdev_priv(netdev);

	*pause = mock->pause;
}

static int mock_set_pause(struct net_device *netdev,
			  struct ethtool_pauseparam *pause)
{
	struct mock *mock = netdev_priv(netdev);

	if (mock->model == STUBBORN)
		return -EOPNOTSUPP;
	mock->pause = *pause;
	mock->pause.autoneg |= mock->model == R8169;
	mock_restart_link(mock);
	return 0;
}

static void mock_get_channels(struct net_device *netdev,
			      struct ethtool_channels *channels)
{
	struct mock *mock = netdev_priv(netdev);

	if (mock->model == IGC) {
		channels->max_combined = 4;
		channels->combined_count = mock->queues;
		channels->max_other = 1;
		channels->other_count = 1;
	} else if (mock->model == STMMAC) {
		channels->max_rx = 4;
		channels->max_tx = 4;
		channels->rx_count = mock->queues;
		channels->tx_count = mock->queues;
	}
}

static int mock_set_channels(struct net_device *netdev,
			     struct ethtool_channels *channels)
{
	struct mock *mock = netdev_priv(netdev);

	if (mock->model == IGC && channels->other_count != 1)
		return -EINVAL;
	mock->queues = channels->combined_count + channels->rx_count;
	if (mock->model == STMMAC)
		mock->coalesce = first_coalesce[STMMAC];
	mock_restart_link(mock);
	return 0;
}

static int mock_get_link(struct net_device *netdev,
			 struct ethtool_link_ksettings *link)
{
	struct mock *mock = netdev_priv(netdev);

	ethtool_link_ksettings_add_link_mode(link, supported, 2500baseT_Full);
	link->base.speed = mock->speed;
	link->base.duplex = mock->duplex;
	return 0;
}

/* It keeps the carrier, so that only ethtool's notification tells. */
static int mock_set_link(struct net_device *netdev,
			 const struct ethtool_link_ksettings *link)
{
	struct mock *mock = netdev_priv(netdev);

	mock->speed = link->base.speed;
	mock->duplex = link->base.duplex;
	return 0;
}

#define MOCK_OPS(coalesce_params)                               \
	{                                                       \
		.supported_coalesce_params = (coalesce_params), \
		.get_coalesce = mock_get_coalesce,              \
		.set_coalesce = mock_set_coalesce,              \
		.get_eee = mock_get_eee,                        \
		.set_eee = mock_set_eee,                        \
		.get_pauseparam = mock_get_pause,               \
		.set_pauseparam = mock_set_pause,               \
		.get_channels = mock_get_channels,              \
		.set_channels = mock_set_channels,              \
		.get_link_ksettings = mock_get_link,            \
		.set_link_ksettings = mock_set_link,            \
	}

static const struct ethtool_ops ethtool_ops[MODELS] = {
	[IGC] = MOCK_OPS(ETHTOOL_COALESCE_USECS),
	[STMMAC] = MOCK_OPS(ETHTOOL_COALESCE_USECS |
			    ETHTOOL_COALESCE_MAX_FRAMES),
	[R8169] = MOCK_OPS(ETHTOOL_COALESCE_USECS |
			   ETHTOOL_COALESCE_MAX_FRAMES),
	[STUBBORN] = MOCK_OPS(ETHTOOL_COALESCE_USECS |
			      ETHTOOL_COALESCE_USE_ADAPTIVE_RX),
};

static const struct net_device_ops netdev_ops = {
	.ndo_start_xmit = mock_xmit,
	.ndo_change_carrier = mock_set_carrier,
};

static int mock_add(enum model model)
{
	static const char *const names[MODELS] = { "igc0", "stmmac0", "r8169_0",
						   "stubborn0" };
	struct net_device *netdev;
	struct mock *mock;
	int err;

	netdev = alloc_netdev_mq(sizeof(*mock), names[model],
				 NET_NAME_PREDICTABLE, ether_setup,
				 model < R8169 ? 4 : 1);
	if (!netdev)
		return -ENOMEM;
	mock = netdev_priv(netdev);
	*mock = (struct mock){
		.model = model,
		.netdev = netdev,
		.coalesce = first_coalesce[model],
		.pause = { .autoneg = 1, .rx_pause = 1, .tx_pause = 1 },
		.queues = 4,
		.eee = true,
		.speed = SPEED_2500,
		.duplex = DUPLEX_FULL,
	};
	INIT_DELAYED_WORK(&mock->relink, mock_relink);
	netdev->netdev_ops = &netdev_ops;
	netdev->ethtool_ops = &ethtool_ops[model];
	netdev->needs_free_netdev = true;
	eth_hw_addr_random(netdev);
	if (model == R8169) {
		netdev->gro_flush_timeout = 20000;
		netdev->napi_defer_hard_irqs = 1;
	}
	err = register_netdevice(netdev);
	if (err)
		free_netdev(netdev);
	else
		mocks[model] = mock;
	return err;
}

static void mock_remove_all(void)
{
	enum model model;
	LIST_HEAD(all);

	rtnl_lock();
	for (model = 0; model < MODELS && mocks[model]; model++) {
		cancel_delayed_work_sync(&mocks[model]->relink);
		unregister_netdevice_queue(mocks[model]->netdev, &all);
	}
	unregister_netdevice_many(&all);
	rtnl_unlock();
}

static int __init mock_init(void)
{
	enum model model;
	int err = 0;

	rtnl_lock();
	for (model = 0; !err && model < MODELS; model++)
		err = mock_add(model);
	rtnl_unlock();
	if (err)
		mock_remove_all();
	return err;
}

module_init(mock_init);
module_exit(mock_remove_all);

MODULE_DESCRIPTION("Mock NICs for ERCNet's tests");
MODULE_LICENSE("Dual MIT/GPL");
