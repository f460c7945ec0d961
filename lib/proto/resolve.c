// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Settings together: defaults that follow from others, checks, and views. */
#include "settings.h"

#define SUPERFRAME_DEFAULT_NS (100 * ERCNET_MS)
#define RECORD_LIMIT_LOW (32 << 10)
#define RECORD_LIMIT_HIGH (1 << 20)

static void config_default(struct ercnet_config *config, unsigned int id,
			   u64 value)
{
	if (!ercnet_config_given(config, id))
		config->value[id] = value;
}

static int resolve_ring(struct ercnet_config *config, unsigned int ports,
			struct ercnet_error *error)
{
	static const u8 in_us[] = { ERCNET_S_CYCLE, ERCNET_S_WATCHDOG,
				    ERCNET_S_TOKEN_TIMEOUT, ERCNET_S_TTRT };
	const u64 *v = config->value;
	u64 type = v[ERCNET_S_ETHERTYPE];
	unsigned int i;

	if (!(ports & 1U << ERCNET_PORT_A))
		return ercnet_fail(
			error, -EINVAL, 0,
			"channel A has no interface; give west and east, or a");
	if (type == 0x8100 || type == 0x88a8 || type == 0x0800 ||
	    type == 0x0806 || type == 0x86dd)
		return ercnet_fail(error, -EINVAL, ERCNET_S_ETHERTYPE,
				   "ethertype 0x%04llx belongs to VLANs or IP",
				   type);
	if (v[ERCNET_S_CELL] & (v[ERCNET_S_CELL] - 1))
		return ercnet_fail(error, -EINVAL, ERCNET_S_CELL,
				   "cell is %llu, but must be a power of two",
				   v[ERCNET_S_CELL]);
	if (v[ERCNET_S_MEMORY] & (v[ERCNET_S_CELL] - 1))
		return ercnet_fail(
			error, -EINVAL, ERCNET_S_MEMORY,
			"memory must be a whole number of %llu-byte cells",
			v[ERCNET_S_CELL]);

	for (i = 0; i < ARRAY_SIZE(in_us); i++)
		if (ercnet_to_us(v[in_us[i]]) * ERCNET_US != v[in_us[i]])
			return ercnet_fail(
				error, -EINVAL, in_us[i],
				"%s must be a whole number of microseconds",
				ercnet_settings[in_us[i]].key);
	if (v[ERCNET_S_TOKEN_TIMEOUT] &&
	    v[ERCNET_S_TOKEN_TIMEOUT] < ERCNET_TOKEN_TIMEOUT_MIN_NS)
		return ercnet_fail(error, -EINVAL, ERCNET_S_TOKEN_TIMEOUT,
				   "token_timeout must be at least 100us");
	if (v[ERCNET_S_TOKEN_TIMEOUT] * 2 > v[ERCNET_S_WATCHDOG])
		return ercnet_fail(
			error, -EINVAL, ERCNET_S_TOKEN_TIMEOUT,
			"the watchdog must be at least twice token_timeout");

	config_default(config, ERCNET_S_REDUNDANCY,
		       ports & 1U << ERCNET_PORT_B ?
			       ERCNET_REDUNDANCY_PARALLEL :
			       ERCNET_REDUNDANCY_NONE);
	return 0;
}

static int resolve_tdma(struct ercnet_config *config, unsigned int ports,
			struct ercnet_error *error)
{
	const u64 *v = config->value;
	bool imports = v[ERCNET_S_IMPORT_FAST] | v[ERCNET_S_IMPORT_SLOW];

	if (v[ERCNET_S_ACCESS] != ERCNET_ACCESS_TDMA)
		return imports || ports >> ERCNET_PORT_LOWER_A ?
			       ercnet_fail(
				       error, -EINVAL, ERCNET_S_ACCESS,
				       "only \"access = tdma\" has relays and lower ports") :
			       0;

	config_default(config, ERCNET_S_CYCLE, SUPERFRAME_DEFAULT_NS);
	if (v[ERCNET_S_CYCLE] < ERCNET_MS || v[ERCNET_S_CYCLE] > ERCNET_SECOND)
		return ercnet_fail(
			error, -ERANGE, ERCNET_S_CYCLE,
			"with TDMA the cycle is the superframe, from 1ms to 1s");
	if (imports && (!ercnet_config_given(config, ERCNET_S_IMPORT_RING) ||
			v[ERCNET_S_IMPORT_RING] == v[ERCNET_S_RING_ID]))
		return ercnet_fail(
			error, -EINVAL, ERCNET_S_IMPORT_RING,
			"a one-way relay needs \"import_ring\", the ring id of another subnet");
	if (v[ERCNET_S_STAR] && v[ERCNET_S_NODE] == v[ERCNET_S_COORDINATOR])
		return ercnet_fail(
			error, -EINVAL, ERCNET_S_STAR,
			"node %llu is the coordinator, so it belongs on the central star",
			v[ERCNET_S_NODE]);

	config_default(config, ERCNET_S_GUARD,
		       ercnet_div(v[ERCNET_S_CYCLE], 50));
	config_default(config, ERCNET_S_ALLOW,
		       v[ERCNET_S_EXPECTED] ? v[ERCNET_S_EXPECTED] : ~0ULL);
	return 0;
}

static int resolve_blackboard(const struct ercnet_config *config,
			      struct ercnet_error *error)
{
	const u64 *v = config->value;

	if (v[ERCNET_S_BLACKBOARD] && v[ERCNET_S_ACCESS] == ERCNET_ACCESS_TDMA)
		return ercnet_fail(
			error, -EINVAL, ERCNET_S_BLACKBOARD,
			"TDMA has one writer for each value and sends only in slots, so it has no blackboard; use areas, or \"access = token\"");
	if (v[ERCNET_S_BLACKBOARD] & (ERCNET_BLACKBOARD_PAGE - 1))
		return ercnet_fail(
			error, -EINVAL, ERCNET_S_BLACKBOARD,
			"blackboard is %llu, but must be a multiple of 4kB",
			v[ERCNET_S_BLACKBOARD]);
	if (v[ERCNET_S_BLACKBOARD_RESERVE] && !v[ERCNET_S_BLACKBOARD])
		return ercnet_fail(error, -EINVAL, ERCNET_S_BLACKBOARD_RESERVE,
				   "blackboard_reserve needs a \"blackboard\"");
	return 0;
}

static int resolve_allowance(const struct ercnet_config *config,
			     struct ercnet_error *error)
{
	u64 bytes = config->value[ERCNET_S_OUT_OF_TURN];

	if (bytes && config->value[ERCNET_S_ACCESS] == ERCNET_ACCESS_TDMA)
		return ercnet_fail(
			error, -EINVAL, ERCNET_S_OUT_OF_TURN,
			"TDMA sends only in slots, so it has no out_of_turn; leave that out, or use \"access = token\"");
	if (bytes && bytes < ERCNET_ALLOWANCE_MIN)
		return ercnet_fail(
			error, -ERANGE, ERCNET_S_OUT_OF_TURN,
			"out_of_turn is %llu, which carries no frame; give 0, or at least %u",
			bytes, ERCNET_ALLOWANCE_MIN);
	return 0;
}

static int resolve_region(struct ercnet_config *config,
			  struct ercnet_error *error)
{
	u64 *v = config->value;
	u32 cell = (u32)v[ERCNET_S_CELL];
	unsigned int id;

	config_default(config, ERCNET_S_OFFSET,
		       (v[ERCNET_S_NODE] - 1) *
			       ercnet_settings[ERCNET_S_SIZE].initial);
	for (id = ERCNET_S_OFFSET; id <= ERCNET_S_SIZE; id++)
		if (v[id] & (cell - 1))
			return ercnet_fail(
				error, -EINVAL, id,
				"%s is %llu, but must be a multiple of the %u-byte cell",
				ercnet_settings[id].key, v[id], cell);
	if (v[ERCNET_S_OFFSET] + v[ERCNET_S_SIZE] > v[ERCNET_S_MEMORY])
		return ercnet_fail(
			error, -EINVAL,
			ercnet_config_given(config, ERCNET_S_OFFSET) ?
				ERCNET_S_OFFSET :
				ERCNET_S_SIZE,
			"node %llu ends at 0x%llx, past the memory's 0x%llx bytes; move it or raise \"memory\"",
			v[ERCNET_S_NODE], v[ERCNET_S_OFFSET] + v[ERCNET_S_SIZE],
			v[ERCNET_S_MEMORY]);

	v[ERCNET_S_SLOW] = ercnet_align((u32)v[ERCNET_S_SLOW], cell);
	config_default(config, ERCNET_S_FAST,
		       ercnet_excess(v[ERCNET_S_SIZE], v[ERCNET_S_SLOW]));
	v[ERCNET_S_FAST] = ercnet_align((u32)v[ERCNET_S_FAST], cell);
	if (v[ERCNET_S_FAST] + v[ERCNET_S_SLOW] > v[ERCNET_S_SIZE])
		return ercnet_fail(
			error, -EINVAL,
			v[ERCNET_S_SLOW] ? ERCNET_S_SLOW : ERCNET_S_FAST,
			"fast and slow cells of node %llu take %llu bytes, but its region has %llu; raise \"size\"",
			v[ERCNET_S_NODE], v[ERCNET_S_FAST] + v[ERCNET_S_SLOW],
			v[ERCNET_S_SIZE]);
	return 0;
}

int ercnet_config_resolve(struct ercnet_config *config, unsigned int ports,
			  struct ercnet_error *error)
{
	const u64 *v = config->value;
	int err;

	if (!ercnet_is_node(v[ERCNET_S_NODE]))
		return ercnet_fail(error, -EINVAL, ERCNET_S_NODE,
				   "the node needs a number, from 1 to %u",
				   ERCNET_MAX_NODES);

	err = resolve_ring(config, ports, error);
	if (!err)
		err = resolve_tdma(config, ports, error);
	if (!err)
		err = resolve_blackboard(config, error);
	if (!err)
		err = resolve_allowance(config, error);
	if (!err)
		err = resolve_region(config, error);
	if (err)
		return err;

	config_default(config, ERCNET_S_CARD_ID, v[ERCNET_S_NODE]);
	config_default(config, ERCNET_S_RECORD_LIMIT,
		       ercnet_min(ercnet_max(v[ERCNET_S_SIZE],
					     RECORD_LIMIT_LOW),
				  RECORD_LIMIT_HIGH));
	return 0;
}

#define ALPHANUMERIC \
	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

int ercnet_name_check(const char *name, struct ercnet_error *error)
{
	size_t len = strspn(name, ALPHANUMERIC "_-.");

	if (strspn(name, ALPHANUMERIC) && !name[len] &&
	    len < ERCNET_IFNAME_SIZE)
		return 0;
	return ercnet_fail(
		error, -EINVAL, 0,
		"an instance's name is 1 to %d letters, digits, '_', '-' or '.', with a letter or digit in front",
		ERCNET_IFNAME_SIZE - 1);
}

void ercnet_config_load(const struct ercnet_config *config,
			struct ercnet_load *load)
{
	const u64 *v = config->value;

	memset(load, 0, sizeof(*load));
	load->offset = (u32)v[ERCNET_S_OFFSET];
	load->size = (u32)v[ERCNET_S_SIZE];
	load->area[ERCNET_AREA_FAST] = (u32)v[ERCNET_S_FAST];
	load->area[ERCNET_AREA_SLOW] = (u32)v[ERCNET_S_SLOW];
	load->blackboard = (u32)v[ERCNET_S_BLACKBOARD_RESERVE];
	load->out_of_turn = (u16)v[ERCNET_S_OUT_OF_TURN];
	load->slow_every = (u16)v[ERCNET_S_SLOW_EVERY];
	load->events = (u16)v[ERCNET_S_EVENTS];
	load->event_size = (u8)v[ERCNET_S_EVENT_SIZE];
	load->star = (u8)v[ERCNET_S_STAR];
	if (v[ERCNET_S_IMPORT_FAST] | v[ERCNET_S_IMPORT_SLOW])
		load->relay = ERCNET_RELAY_ONE_WAY;
}

void ercnet_config_rules(const struct ercnet_config *config,
			 struct ercnet_rules *rules)
{
	const u64 *v = config->value;

	memset(rules, 0, sizeof(*rules));
	rules->cycle_us = ercnet_to_us(v[ERCNET_S_CYCLE]);
	rules->watchdog_us = ercnet_to_us(v[ERCNET_S_WATCHDOG]);
	rules->token_timeout_us = ercnet_to_us(v[ERCNET_S_TOKEN_TIMEOUT]);
	rules->ttrt_us = ercnet_to_us(v[ERCNET_S_TTRT]);
	rules->redundancy = (u8)v[ERCNET_S_REDUNDANCY];
	rules->strict = rules->cycle_us &&
			ercnet_config_given(config, ERCNET_S_CYCLE);
}

void ercnet_config_address(const struct ercnet_config *config, u8 *address)
{
	static const u8 group[] = ERCNET_GROUP_ADDRESS;

	memcpy(address, group, sizeof(group));
	address[0] &= (u8)~1;
	address[4] = (u8)config->value[ERCNET_S_RING_ID];
	address[5] = (u8)config->value[ERCNET_S_NODE];
}
