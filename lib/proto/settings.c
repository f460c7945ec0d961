// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The table of settings, with each one's range and spelling. */
#include "settings.h"

#define KB 1024ULL
#define MB (1024 * KB)
#define MEMORY_MAX (64 * MB)
#define LIVE ERCNET_SETTING_LIVE
#define AUTO ERCNET_SETTING_AUTO
#define DERIVED ERCNET_SETTING_DERIVED

static const char *const topologies[] = { "ring", "bus", NULL };
static const char *const accesses[] = { "token", "tdma", NULL };
static const char *const redundancies[] = { "none", "standby", "parallel",
					    NULL };
static const char *const forwardings[] = { "software", "red", NULL };

static const char *const answers[] = { "no", "yes", NULL };
static const char *const doors[] = { "closed", "open", NULL };

#define SLOT(number, senders)                            \
	[ERCNET_S_SLOT##                                 \
		number] = { "ring",                      \
			    "slot" #number,              \
			    ERCNET_UNIT_TIME,            \
			    AUTO,                        \
			    0,                           \
			    0,                           \
			    ERCNET_SECOND,               \
			    NULL,                        \
			    "TDMA: the slot of " senders \
			    "; by default sized for the listed nodes" }

/* clang-format off */
const struct ercnet_setting ercnet_settings[__ERCNET_S_MAX] = {
	[ERCNET_S_RING_ID] = {
		"ring", "ring_id", ERCNET_UNIT_COUNT, 0, 1, 0, 255, NULL,
		"tells rings on one cable or switch apart" },
	[ERCNET_S_ETHERTYPE] = {
		"ring", "ethertype", ERCNET_UNIT_HEX, 0,
		ERCNET_ETHERTYPE, 0x600, 0xffff, NULL,
		"EtherType of the ring's frames" },
	[ERCNET_S_MEMORY] = {
		"ring", "memory", ERCNET_UNIT_BYTES, 0,
		512 * KB, KB, MEMORY_MAX, NULL,
		"size of the global memory" },
	[ERCNET_S_CELL] = {
		"ring", "cell", ERCNET_UNIT_BYTES, 0, 128, 8, KB, NULL,
		"size of a cell, a power of two" },
	[ERCNET_S_TOPOLOGY] = {
		"ring", "topology", ERCNET_UNIT_CHOICE, 0,
		ERCNET_TOPOLOGY_RING, 0, 1, topologies,
		"ring: nodes forward; bus: a switch does" },
	[ERCNET_S_ACCESS] = {
		"ring", "access", ERCNET_UNIT_CHOICE, 0,
		ERCNET_ACCESS_TOKEN, 0, 1, accesses,
		"how nodes take turns" },
	[ERCNET_S_LINK_SPEED] = {
		"ring", "link_speed", ERCNET_UNIT_SPEED, 0,
		100000000, 1000000, 100000000000ULL, NULL,
		"speed of the cables; if it is not set, a token ring goes by its links, up to 1Gbit/s" },
	[ERCNET_S_CYCLE] = {
		"ring", "cycle", ERCNET_UNIT_TIME, LIVE,
		10 * ERCNET_MS, 0, 10 * ERCNET_SECOND, NULL,
		"time between rounds, a deadline once set; 0 runs the token free" },
	[ERCNET_S_REDUNDANCY] = {
		"ring", "redundancy", ERCNET_UNIT_CHOICE, LIVE | AUTO,
		ERCNET_REDUNDANCY_PARALLEL, 0, 2, redundancies,
		"channels to send on; by default parallel with two, else none" },
	[ERCNET_S_WATCHDOG] = {
		"ring", "watchdog", ERCNET_UNIT_TIME, LIVE,
		500 * ERCNET_MS, ERCNET_MS, 600 * ERCNET_SECOND, NULL,
		"silence after which a node is declared faulty" },
	[ERCNET_S_TOKEN_TIMEOUT] = {
		"ring", "token_timeout", ERCNET_UNIT_TIME, LIVE | AUTO,
		0, 0, 10 * ERCNET_SECOND, NULL,
		"silence after which a node is passed over; by default a fifth of the watchdog, at most 20 ms" },
	[ERCNET_S_TTRT] = {
		"ring", "ttrt", ERCNET_UNIT_TIME, LIVE | AUTO,
		0, 0, 10 * ERCNET_SECOND, NULL,
		"length to which bulk traffic may fill a round; by default 90 % of the cycle" },
	[ERCNET_S_EXPECTED] = {
		"ring", "expected", ERCNET_UNIT_SET, DERIVED, 0, 0, ~0ULL, NULL,
		"nodes whose absence is a fault: those that the file lists" },
	[ERCNET_S_FORWARDING] = {
		"model", "forwarding", ERCNET_UNIT_CHOICE, 0,
		ERCNET_FORWARDING_SOFTWARE, 0, 1, forwardings,
		"software stores and forwards; a RED cuts through" },
	[ERCNET_S_TURNAROUND] = {
		"model", "turnaround", ERCNET_UNIT_TIME, 0,
		10 * ERCNET_US, 0, 100 * ERCNET_MS, NULL,
		"from token in to first frame out" },
	[ERCNET_S_FORWARD_DELAY] = {
		"model", "forward_delay", ERCNET_UNIT_TIME, 0,
		10 * ERCNET_US, 0, 100 * ERCNET_MS, NULL,
		"from a frame's end in to its start out, in software or a switch" },
	[ERCNET_S_HOPS] = {
		"model", "hops", ERCNET_UNIT_COUNT, DERIVED, 0, 0, 4096, NULL,
		"hops that the token takes in a round, from the cable order" },
	[ERCNET_S_NODE] = {
		"node", "node", ERCNET_UNIT_COUNT, DERIVED,
		0, 1, ERCNET_MAX_NODES, NULL,
		"this node's number" },
	[ERCNET_S_OFFSET] = {
		"node", "offset", ERCNET_UNIT_BYTES, LIVE | AUTO,
		0, 0, MEMORY_MAX, NULL,
		"start of the node's region; by default (node - 1) x 8 kB" },
	[ERCNET_S_SIZE] = {
		"node", "size", ERCNET_UNIT_BYTES, LIVE,
		8 * KB, 0, MEMORY_MAX, NULL,
		"size of the node's region" },
	[ERCNET_S_FAST] = {
		"node", "fast", ERCNET_UNIT_BYTES, LIVE | AUTO,
		0, 0, MEMORY_MAX, NULL,
		"bytes sent in every cycle; by default all that is not slow" },
	[ERCNET_S_SLOW] = {
		"node", "slow", ERCNET_UNIT_BYTES, LIVE, 0, 0, MEMORY_MAX, NULL,
		"bytes after the fast ones, sent over slow_every cycles" },
	[ERCNET_S_SLOW_EVERY] = {
		"node", "slow_every", ERCNET_UNIT_COUNT, LIVE,
		5, 1, 10000, NULL,
		"cycles that one refresh of the slow area takes" },
	[ERCNET_S_EVENTS] = {
		"node", "events", ERCNET_UNIT_COUNT, LIVE, 0, 0, 1024, NULL,
		"urgent events for which each turn keeps room" },
	[ERCNET_S_EVENT_SIZE] = {
		"node", "event_size", ERCNET_UNIT_BYTES, LIVE,
		8, 0, ERCNET_EVENT_DATA_MAX, NULL,
		"data in each of those events" },
	[ERCNET_S_GROUPS] = {
		"node", "groups", ERCNET_UNIT_SET, LIVE,
		0, 0, 0xffffffff, NULL,
		"event groups, 1 to 32, that the node belongs to" },
	[ERCNET_S_APP_WATCHDOG] = {
		"node", "app_watchdog", ERCNET_UNIT_TIME, LIVE,
		0, 0, 3600 * ERCNET_SECOND, NULL,
		"time without a kick after which the node's data is invalid; 0 is off" },
	[ERCNET_S_WRITERS] = {
		"node", "writers", ERCNET_UNIT_COUNT, 0,
		16, 1, ERCNET_MAX_WRITERS, NULL,
		"programs or threads that can write records at once" },
	[ERCNET_S_RECORD_LIMIT] = {
		"node", "record_limit", ERCNET_UNIT_BYTES, AUTO,
		0, 16, 4 * MB, NULL,
		"longest record; by default the region's size, within 32 kB to 1 MB" },
	[ERCNET_S_MESSAGE_QUEUE] = {
		"node", "message_queue", ERCNET_UNIT_BYTES, 0,
		4 * MB, 0, 64 * MB, NULL,
		"room for waiting messages, in each direction" },
	[ERCNET_S_FIRST_ROUND] = {
		"ring", "first_round", ERCNET_UNIT_COUNT, 0,
		0, 0, 0xffffffff, NULL,
		"where the round number and the other counters start, to test their wrap" },
	[ERCNET_S_COORDINATOR] = {
		"ring", "coordinator", ERCNET_UNIT_COUNT, 0,
		1, 1, ERCNET_MAX_NODES, NULL,
		"TDMA: the node that sends the beacon, on the central star" },
	[ERCNET_S_ALLOW] = {
		"ring", "allow", ERCNET_UNIT_SET, LIVE | AUTO, 0, 0, ~0ULL, NULL,
		"TDMA: nodes that may join; by default those listed, or else all" },
	[ERCNET_S_OPERATING] = {
		"ring", "operating", ERCNET_UNIT_CHOICE, LIVE, 1, 0, 1, answers,
		"TDMA: whether data flows; nodes join either way" },
	[ERCNET_S_JOINING] = {
		"ring", "joining", ERCNET_UNIT_CHOICE, LIVE, 1, 0, 1, doors,
		"TDMA: whether new nodes may join; former members always may" },
	[ERCNET_S_GUARD] = {
		"ring", "guard", ERCNET_UNIT_TIME, AUTO,
		0, 0, 100 * ERCNET_MS, NULL,
		"TDMA: how late a node may wake for a slot; by default 2 % of the cycle" },
	SLOT(1, "local nodes"),
	SLOT(2, "local relays and group nodes"),
	SLOT(3, "group relays, upwards"),
	SLOT(4, "central nodes"),
	SLOT(5, "group relays, downwards"),
	SLOT(6, "local relays, downwards"),
	[ERCNET_S_MARGIN] = {
		"model", "margin", ERCNET_UNIT_COUNT, 0, 40, 0, 1000, NULL,
		"TDMA: per cent added to each slot's need" },
	[ERCNET_S_GROWTH] = {
		"model", "growth", ERCNET_UNIT_COUNT, 0, 30, 0, 1000, NULL,
		"TDMA: per cent added on top, for nodes to come" },
	[ERCNET_S_STAR] = {
		"node", "star", ERCNET_UNIT_COUNT, 0,
		0, 0, ERCNET_MAX_NODES, NULL,
		"TDMA: the relay whose lower port leads to this node; 0 is the central star" },
	[ERCNET_S_IMPORT_RING] = {
		"node", "import_ring", ERCNET_UNIT_COUNT, 0, 0, 0, 255, NULL,
		"TDMA: ring id of the subnet that a one-way relay listens to" },
	[ERCNET_S_IMPORT_FAST] = {
		"node", "import_fast", ERCNET_UNIT_SET, 0, 0, 0, ~0ULL, NULL,
		"TDMA: nodes of that subnet whose fast areas it brings in" },
	[ERCNET_S_IMPORT_SLOW] = {
		"node", "import_slow", ERCNET_UNIT_SET, 0, 0, 0, ~0ULL, NULL,
		"TDMA: and whose slow areas" },
	[ERCNET_S_BLACKBOARD] = {
		"ring", "blackboard", ERCNET_UNIT_BYTES, 0,
		0, 0, ERCNET_BLACKBOARD_MAX, NULL,
		"size of the memory in which any node writes anywhere; 0 is none" },
	[ERCNET_S_BLACKBOARD_RESERVE] = {
		"node", "blackboard_reserve", ERCNET_UNIT_BYTES, 0,
		0, 0, ERCNET_BLACKBOARD_RESERVE_MAX, NULL,
		"bytes for the blackboard for which each turn keeps room" },
	[ERCNET_S_OUT_OF_TURN] = {
		"node", "out_of_turn", ERCNET_UNIT_BYTES, LIVE | AUTO,
		0, 0, ERCNET_ALLOWANCE_MAX, NULL,
		"wire bytes that the node may send out of turn in a round; by default none if the cycle is a deadline" },
	[ERCNET_S_CARD_ID] = {
		"node", "card_id", ERCNET_UNIT_COUNT, AUTO, 0, 0, 255, NULL,
		"the node id that programs on librfm2g see; by default the node's number" },
};

/* clang-format on */

_Static_assert(__ERCNET_S_MAX <= 64, "ercnet_config.given has a bit for each");

int ercnet_fail(struct ercnet_error *error, int code, unsigned int setting,
		const char *format, ...)
{
	va_list args;

	error->setting = setting;
	va_start(args, format);
	vsnprintf(error->text, sizeof(error->text), format, args);
	va_end(args);
	return code;
}

struct scale {
	u64 factor;
	const char *suffix;
};

/* @scale runs from the largest unit down to a factor of 1. */
static void format_scaled(char *buf, size_t size, u64 value,
			  const struct scale *scale)
{
	while (ercnet_div(value, scale->factor) * scale->factor != value)
		scale++;
	snprintf(buf, size, "%llu%s", ercnet_div(value, scale->factor),
		 value ? scale->suffix : "");
}

static void format_set(char *buf, size_t size, u64 mask)
{
	unsigned int first, last = 0;
	size_t len = 0;

	snprintf(buf, size, "none");
	while (len < size && (first = ercnet_node_above(mask, last))) {
		for (last = first; ercnet_node_above(mask, last) == last + 1;)
			last++;
		len += snprintf(buf + len, size - len, "%s%u", len ? "," : "",
				first);
		if (last > first && len < size)
			len += snprintf(buf + len, size - len, "-%u", last);
	}
}

void ercnet_setting_format(char *buf, size_t size, unsigned int id, u64 value)
{
	static const struct scale bytes[] = { { MB, "MB" },
					      { KB, "kB" },
					      { 1, "" } };
	static const struct scale times[] = { { ERCNET_SECOND, "s" },
					      { ERCNET_MS, "ms" },
					      { ERCNET_US, "us" },
					      { 1, "ns" } };
	static const struct scale speeds[] = { { 1000000000, "Gbit/s" },
					       { 1000000, "Mbit/s" },
					       { 1, "bit/s" } };
	const struct ercnet_setting *setting =
		&ercnet_settings[id < __ERCNET_S_MAX ? id : 0];

	if (setting->unit == ERCNET_UNIT_HEX)
		snprintf(buf, size, "0x%llx", value);
	else if (setting->unit == ERCNET_UNIT_BYTES)
		format_scaled(buf, size, value, bytes);
	else if (setting->unit == ERCNET_UNIT_TIME)
		format_scaled(buf, size, value, times);
	else if (setting->unit == ERCNET_UNIT_SPEED)
		format_scaled(buf, size, value, speeds);
	else if (setting->unit == ERCNET_UNIT_SET)
		format_set(buf, size, value);
	else if (setting->unit == ERCNET_UNIT_CHOICE && value <= setting->max)
		snprintf(buf, size, "%s", setting->choices[value]);
	else
		snprintf(buf, size, "%llu", value);
}

void ercnet_config_init(struct ercnet_config *config)
{
	unsigned int id;

	memset(config, 0, sizeof(*config));
	for (id = 1; id < __ERCNET_S_MAX; id++)
		config->value[id] = ercnet_settings[id].initial;
}

int ercnet_config_set(struct ercnet_config *config, unsigned int id, u64 value,
		      struct ercnet_error *error)
{
	const struct ercnet_setting *setting;
	char given[24], min[24], max[24];

	if (!id || id >= __ERCNET_S_MAX)
		return ercnet_fail(error, -EOPNOTSUPP, 0,
				   "setting %u is unknown; upgrade the driver",
				   id);

	setting = &ercnet_settings[id];
	if (value < setting->min || value > setting->max) {
		ercnet_setting_format(given, sizeof(given), id, value);
		ercnet_setting_format(min, sizeof(min), id, setting->min);
		ercnet_setting_format(max, sizeof(max), id, setting->max);
		return ercnet_fail(error, -ERANGE, id,
				   "%s is %s, but must be from %s to %s",
				   setting->key, given, min, max);
	}
	config->value[id] = value;
	config->given |= 1ULL << id;
	return 0;
}
