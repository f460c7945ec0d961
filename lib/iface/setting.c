// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/ethtool_netlink.h>

#include "netlink.h"
#include "proto/delay.h"

enum {
	PAUSE_AUTONEG,
	PAUSE_RX,
	PAUSE_TX
};
enum {
	ADAPTIVE_RX,
	RX_USECS,
	RX_FRAMES
};

const struct iface_setting_info iface_settings[IFACE_SETTINGS] = {
	[IFACE_QUEUES] = {
		"queues", ETHTOOL_MSG_CHANNELS_GET, ETHTOOL_MSG_CHANNELS_SET, true,
		{ { "rx", ETHTOOL_A_CHANNELS_RX_COUNT, false },
		  { "tx", ETHTOOL_A_CHANNELS_TX_COUNT, false },
		  { "combined", ETHTOOL_A_CHANNELS_COMBINED_COUNT, false } },
	},
	[IFACE_EEE] = {
		"eee", ETHTOOL_MSG_EEE_GET, ETHTOOL_MSG_EEE_SET, true,
		{ { "eee", ETHTOOL_A_EEE_ENABLED, true } },
	},
	[IFACE_PAUSE] = {
		"pause", ETHTOOL_MSG_PAUSE_GET, ETHTOOL_MSG_PAUSE_SET, true,
		{ { "autoneg", ETHTOOL_A_PAUSE_AUTONEG, true },
		  { "rx", ETHTOOL_A_PAUSE_RX, true },
		  { "tx", ETHTOOL_A_PAUSE_TX, true } },
	},
	[IFACE_COALESCING] = {
		"coalescing", ETHTOOL_MSG_COALESCE_GET, ETHTOOL_MSG_COALESCE_SET, false,
		{ { "adaptive-rx", ETHTOOL_A_COALESCE_USE_ADAPTIVE_RX, true },
		  { "rx-usecs", ETHTOOL_A_COALESCE_RX_USECS, false },
		  { "rx-frames", ETHTOOL_A_COALESCE_RX_MAX_FRAMES, false } },
	},
	[IFACE_SOFT_COALESCING] = {
		"soft-coalescing", 0, 0, false,
		{ { "gro_flush_timeout", 0, false },
		  { "napi_defer_hard_irqs", 0, false } },
	},
};

struct reading {
	const struct iface_field *fields;
	struct iface_values *values;
};

/* The kernel leaves out the fields that a driver does not support. */
static void take_values(void *context, const void *attrs, u32 len)
{
	const struct reading *reading = context;

	for (unsigned int f = 0; f < IFACE_FIELDS; f++) {
		const struct iface_field *field = &reading->fields[f];
		u32 number = 0;
		u8 flag = 0;

		if (!field->name)
			break;
		if (field->is_flag ?
			    netlink_get(attrs, len, field->attr, &flag, 1) :
			    netlink_get(attrs, len, field->attr, &number, 4))
			reading->values->has |= 1U << f;
		reading->values->value[f] = field->is_flag ? flag : number;
	}
}

int iface_read(const struct iface *iface, enum iface_setting setting,
	       struct iface_values *values)
{
	const struct iface_setting_info *info = &iface_settings[setting];
	struct reading reading = { info->fields, values };
	int err = 0;

	*values = (struct iface_values){};
	if (info->get) {
		err = ethtool_get(iface, info->get, take_values, &reading);
		return err || values->has ? err : -EOPNOTSUPP;
	}
	for (unsigned int f = 0; !err && info->fields[f].name; f++) {
		err = sysfs_get(iface, info->fields[f].name, &values->value[f]);
		values->has |= 1U << f;
	}
	return err;
}

int iface_write(const struct iface *iface, enum iface_setting setting,
		const struct iface_values *now,
		const struct iface_values *wanted)
{
	const struct iface_setting_info *info = &iface_settings[setting];
	struct netlink_request request;
	int err = info->set ? ethtool_begin(&request, info->set, iface) : 0;

	for (unsigned int f = 0; !err && f < IFACE_FIELDS; f++) {
		const struct iface_field *field = &info->fields[f];
		u32 number = (u32)wanted->value[f];
		u8 flag = number != 0;

		if (!((now->has & wanted->has) >> f & 1) ||
		    now->value[f] == wanted->value[f])
			continue;
		if (!info->set)
			err = sysfs_set(iface, field->name, wanted->value[f]);
		else if (field->is_flag)
			netlink_put(&request, field->attr, &flag, 1);
		else
			netlink_put(&request, field->attr, &number, 4);
	}
	if (err)
		return err;
	return info->set ? netlink_ask(NETLINK_GENERIC, &request, NULL, NULL) :
			   iface_announce(iface);
}

bool iface_delays(enum iface_setting setting, const struct iface_values *values)
{
	const u64 *value = values->value;

	switch (setting) {
	case IFACE_QUEUES:
		return value[0] > 1 || value[1] > 1 || value[2] > 1;
	case IFACE_PAUSE:
		return value[PAUSE_RX] || value[PAUSE_TX];
	case IFACE_COALESCING:
		return ercnet_nic_coalesces(value[ADAPTIVE_RX],
					    (u32)value[RX_USECS],
					    (u32)value[RX_FRAMES]);
	case IFACE_SOFT_COALESCING:
		return ercnet_linux_coalesces(value[0], value[1]);
	default:
		return value[0];
	}
}

/*
 * No wait and a single frame is what ethtool means by "off". Some drivers want
 * the count left alone, and others, such as stmmac, refuse a time of 0.
 */
static bool propose_coalescing(unsigned int attempt, u64 *value)
{
	value[ADAPTIVE_RX] = 0;
	if (attempt != 2)
		value[RX_USECS] = 0;
	if (attempt != 1)
		value[RX_FRAMES] = 1;
	return attempt <= 2;
}

bool iface_propose(enum iface_setting setting, unsigned int attempt,
		   struct iface_values *values)
{
	u64 *value = values->value;

	switch (setting) {
	case IFACE_COALESCING:
		return propose_coalescing(attempt, value);
	case IFACE_PAUSE:
		if (!attempt)
			value[PAUSE_AUTONEG] = 0;
		value[PAUSE_RX] = 0;
		value[PAUSE_TX] = 0;
		return attempt <= 1;
	default:
		for (unsigned int f = 0; f < IFACE_FIELDS; f++)
			value[f] = setting == IFACE_QUEUES && value[f];
		return !attempt;
	}
}
