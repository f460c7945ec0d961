// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Words and sentences for states, faults and log entries. */
#include "text.h"
#include "settings.h"

#define WORD(table, index) word(table, ARRAY_SIZE(table), index)
#define NAME_SIZE \
	(sizeof("node 255 (, )") + ERCNET_LABEL_SIZE + ERCNET_IFNAME_SIZE)

static const char *const states[] = { "down", "listening", "joining", "running",
				      "refused" };
static const char *const owners[] = { "unknown", "alive", "silent",
				      "faulty",	 "left",  "invalid" };
static const char *const refusals[] = { "none",	      "duplicate",   "overlap",
					"version",    "ring_id",     "cell",
					"memory",     "access",	     "load",
					"slot",	      "not_allowed", "closed",
					"coordinator" };
static const char *const admissions[] = { "all", "drop_bulk", "drop_soft",
					  "refuse" };
static const char *const faults[] = {
	"none",	 "link",     "node",   "application", "swapped",
	"lossy", "refused",  "split",  "isolated",    "overrun",
	"port",	 "red",	     "nic",    "mapping",     "coordinator",
	"relay", "topology", "paused", "late",	      "stale"
};
static const char *const logs[] = {
	"none",	     "state",	"manager",	 "joined",	  "reborn",
	"left",	     "faulty",	"passed_over",	 "refused",	  "link_down",
	"link_up",   "channel", "channels_lost", "channels_back", "app_expired",
	"app_alive", "setting", "cells",	 "overrun",	  "mapping",
	"split",     "red",	"forgotten",	 "stale",	  "fresh",
};

static const char *const counters[] = {
	"rx_frames",	   "rx_bytes",	       "tx_frames",
	"tx_bytes",	   "forwarded",	       "duplicates",
	"foreign",	   "malformed",	       "rejected",
	"orphans",	   "updates",	       "lost_updates",
	"tokens_repeated", "tokens_recovered", "tokens_stale",
	"evictions",	   "overruns",	       "soft_deferred",
	"bad_records",	   "events_sent",      "events_received",
	"events_failed",   "messages_sent",    "messages_received",
	"messages_failed", "packets_sent",     "packets_received",
	"packets_dropped", "tx_errors",	       "rx_dropped",
	"log_dropped",	   "slots_missed",     "beacons_missed",
	"relay_dropped",
};

_Static_assert(ARRAY_SIZE(counters) == ERCNET_COUNTERS, "a word for each");

static const char *const causes[] = {
	[ERCNET_CAUSE_START] = "the driver started",
	[ERCNET_CAUSE_RING_HEARD] = "a ring was heard",
	[ERCNET_CAUSE_NO_RING] = "no ring answered, so this node starts one",
	[ERCNET_CAUSE_ADMITTED] = "the manager let it in",
	[ERCNET_CAUSE_EVICTED] = "the ring went on without it",
	[ERCNET_CAUSE_REFUSED] = "the ring will not have it",
	[ERCNET_CAUSE_RETRY] = "it tries again",
	[ERCNET_CAUSE_STOP] = "the driver was stopped",
	[ERCNET_CAUSE_NO_BEACON] = "two beacons in a row did not come",
};

static const char *word(const char *const *table, size_t count,
			unsigned int index)
{
	return index < count ? table[index] : "unknown";
}

const char *ercnet_state_word(unsigned int state)
{
	return WORD(states, state);
}

const char *ercnet_owner_word(unsigned int owner)
{
	return WORD(owners, owner);
}

const char *ercnet_refusal_word(unsigned int refusal)
{
	return WORD(refusals, refusal);
}

const char *ercnet_admission_word(unsigned int admission)
{
	return WORD(admissions, admission);
}

const char *ercnet_fault_word(unsigned int kind)
{
	return WORD(faults, kind);
}

const char *ercnet_log_word(unsigned int kind)
{
	return WORD(logs, kind);
}

const char *ercnet_counter_word(unsigned int counter)
{
	return WORD(counters, counter);
}

/* The length of the printable UTF-8 character at @p, or 0. */
static size_t printable_len(const u8 *p)
{
	static const u32 least[] = { 0, 0, 0xa0, 0x800, 0x10000 };
	size_t len = *p >= 0xf0 ? 4 : *p >= 0xe0 ? 3 : 2;
	u32 code = *p & (0xffU >> (len + 1));
	size_t i;

	if (*p < 0x80)
		return *p >= ' ' && *p != 0x7f;
	if (*p < 0xc0 || *p > 0xf4)
		return 0;
	for (i = 1; i < len; i++) {
		if ((p[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (p[i] & 0x3f);
	}
	/* Also out: surrogates, and what breaks or reorders a line. */
	if (code < least[len] || code > 0x10ffff ||
	    (code >= 0xd800 && code <= 0xdfff) ||
	    (code >= 0x2028 && code <= 0x202e) ||
	    (code >= 0x2066 && code <= 0x2069))
		return 0;
	return len;
}

void ercnet_text_clean(char *text, size_t size)
{
	text[size - 1] = '\0';
	while (*text) {
		size_t len = printable_len((const u8 *)text);

		if (!len)
			*text = '?';
		text += len ? len : 1;
	}
}

enum side {
	SIDE_NONE,
	SIDE_RX,
	SIDE_TX
};

/* "node 4 (boiler, eth1)", with as much as is known. */
static const char *name(char *buf, const struct ercnet_names *names,
			unsigned int node, unsigned int channel, enum side side)
{
	struct ercnet_node_info info;
	const char *interface = "";

	if (!node)
		return "its unknown neighbour or switch";
	if (!names || !names->find(names->context, node, &info))
		memset(&info, 0, sizeof(info));
	if (side != SIDE_NONE && channel < ERCNET_CHANNELS)
		interface = side == SIDE_RX ? info.port[channel].rx :
					      info.port[channel].tx;

	if (*info.label || *interface)
		snprintf(buf, NAME_SIZE, "node %u (%.31s%s%.15s)", node & 0xff,
			 info.label, *info.label && *interface ? ", " : "",
			 interface);
	else
		snprintf(buf, NAME_SIZE, "node %u", node);
	return buf;
}

static char letter(unsigned int channel)
{
	return channel & 1 ? 'B' : 'A';
}

void ercnet_refusal_text(char *buf, size_t size, const struct ercnet_fault *f)
{
	static const char *const fields[] = {
		[ERCNET_REFUSAL_VERSION] = "protocol version",
		[ERCNET_REFUSAL_RING_ID] = "ring_id",
		[ERCNET_REFUSAL_CELL] = "cell size",
		[ERCNET_REFUSAL_MEMORY] = "memory size",
	};

	switch (f->cause) {
	case ERCNET_REFUSAL_DUPLICATE:
		snprintf(
			buf, size,
			"duplicate id: another PC already runs as node %u; give the newcomer a free number",
			f->node);
		break;
	case ERCNET_REFUSAL_OVERLAP:
		snprintf(
			buf, size,
			"its region overlaps node %u (0x%x-0x%x); change its \"offset\" or \"size\"",
			f->other, f->value[0], f->value[1]);
		break;
	case ERCNET_REFUSAL_VERSION:
	case ERCNET_REFUSAL_RING_ID:
	case ERCNET_REFUSAL_CELL:
	case ERCNET_REFUSAL_MEMORY:
		snprintf(
			buf, size,
			"its %s is %u but the ring's is %u; make them the same",
			fields[f->cause], f->value[1], f->value[0]);
		break;
	case ERCNET_REFUSAL_ACCESS:
		snprintf(buf, size,
			 "the ring has \"access = %s\" and it has not",
			 f->value[0] == ERCNET_ACCESS_TDMA ? "tdma" : "token");
		break;
	case ERCNET_REFUSAL_LOAD:
		snprintf(
			buf, size,
			"the load would take %u us of a %u us cycle; lengthen the cycle or send less",
			f->value[1], f->value[0]);
		break;
	case ERCNET_REFUSAL_SLOT:
		snprintf(
			buf, size,
			"slot %u would need %u us but holds %u; plan the superframe again, or send less",
			f->other, f->value[1], f->value[0]);
		break;
	case ERCNET_REFUSAL_NOT_ALLOWED:
		snprintf(buf, size,
			 "it is not on the coordinator's \"allow\" list");
		break;
	case ERCNET_REFUSAL_CLOSED:
		snprintf(buf, size, "the coordinator has \"joining = closed\"");
		break;
	case ERCNET_REFUSAL_COORDINATOR:
		snprintf(
			buf, size,
			"the subnet has another coordinator; check \"coordinator\" and \"ring_id\"");
		break;
	default:
		snprintf(buf, size, "reason %u; upgrade to have it explained",
			 f->cause);
	}
}

static void link_text(char *buf, size_t size, const struct ercnet_fault *f,
		      const struct ercnet_names *names, const char *what,
		      const char *advice)
{
	char from[NAME_SIZE], to[NAME_SIZE];
	const char *sender = name(from, names, f->other, f->channel, SIDE_TX);
	const char *receiver = name(to, names, f->node, f->channel, SIDE_RX);

	snprintf(buf, size, "channel %c %s between %s and %s%s",
		 letter(f->channel), what, f->other ? sender : receiver,
		 f->other ? receiver : sender, advice);
}

static const char *node_fault_text(unsigned int owner)
{
	if (owner == ERCNET_OWNER_LEFT)
		return "was stopped; start its driver again";
	if (owner == ERCNET_OWNER_UNKNOWN)
		return "is in the configuration but has not joined; check its power, driver and cables";
	return "does not answer; check its power, its driver and its cables";
}

void ercnet_fault_text(char *buf, size_t size, const struct ercnet_fault *f,
		       const struct ercnet_names *names)
{
	char room[NAME_SIZE], part[ERCNET_REASON_SIZE];
	bool at_port = f->kind == ERCNET_FAULT_PORT ||
		       f->kind == ERCNET_FAULT_NIC;
	/* Under a duplicate's number stands the good node's name. */
	const char *node =
		name(room, f->kind == ERCNET_FAULT_REFUSED ? NULL : names,
		     f->node, f->channel, at_port ? SIDE_RX : SIDE_NONE);

	switch (f->kind) {
	case ERCNET_FAULT_LINK:
		link_text(buf, size, f, names, "is broken",
			  "; check that cable");
		break;
	case ERCNET_FAULT_NODE:
		snprintf(buf, size, "%s %s", node, node_fault_text(f->cause));
		break;
	case ERCNET_FAULT_APPLICATION:
		snprintf(
			buf, size,
			"the application on %s has stopped kicking its watchdog, so its data is invalid",
			node);
		break;
	case ERCNET_FAULT_SWAPPED:
		if (f->other)
			link_text(buf, size, f, names,
				  "meets the other channel",
				  "; one end is in the wrong port");
		else
			snprintf(
				buf, size,
				"%s has its two cables swapped; exchange east and west (A and B) there",
				node);
		break;
	case ERCNET_FAULT_LOSSY:
		snprintf(part, sizeof(part), "loses %u.%u %% of its frames",
			 f->value[0] / 10000, f->value[0] / 1000 % 10);
		link_text(buf, size, f, names, part,
			  "; check that cable and its plugs");
		break;
	case ERCNET_FAULT_REFUSED:
		ercnet_refusal_text(part, sizeof(part), f);
		snprintf(buf, size, "%s is refused: %s", node, part);
		break;
	case ERCNET_FAULT_SPLIT:
		snprintf(
			buf, size,
			"the ring is split: this part runs with %u of %u nodes, and the rest may run as another",
			f->value[0], f->value[0] + f->value[1]);
		break;
	case ERCNET_FAULT_ISOLATED:
		snprintf(
			buf, size,
			"%s hears nobody on any channel; check its cables and its neighbours",
			node);
		break;
	case ERCNET_FAULT_OVERRUN:
		snprintf(
			buf, size,
			"a round took %u us, but the cycle is %u us; lengthen the cycle or send less",
			f->value[1], f->value[0]);
		break;
	case ERCNET_FAULT_PORT:
		snprintf(
			buf, size,
			"an interface of channel %c on %s is down or gone; bring it up",
			letter(f->channel), node);
		break;
	case ERCNET_FAULT_RED:
		snprintf(
			buf, size,
			"the RED on channel %c of %s has cut its host off; check that PC",
			letter(f->channel), node);
		break;
	case ERCNET_FAULT_NIC:
		snprintf(
			buf, size, "%s delays frames; turn off %s", node,
			f->cause & ERCNET_PORT_F_EEE ?
				"Energy-Efficient Ethernet (ethtool --set-eee)" :
				"interrupt coalescing (ethtool -C)");
		break;
	case ERCNET_FAULT_MAPPING:
		snprintf(
			buf, size,
			"a program on %s wrote over the status words past the global memory; they were restored",
			node);
		break;
	case ERCNET_FAULT_COORDINATOR:
		snprintf(
			buf, size,
			"no beacon comes from the coordinator, %s; check it%s%s%s",
			node, f->other ? ", the relay " : "",
			f->other ? name(part, names, f->other, 0, SIDE_NONE) :
				   "",
			" and the switches on the way");
		break;
	case ERCNET_FAULT_RELAY:
		snprintf(
			buf, size,
			"the relay %s is missing, and with it %u behind it; check its power, its driver and its upper cable",
			node, f->value[0]);
		break;
	case ERCNET_FAULT_TOPOLOGY:
		snprintf(
			buf, size, "%s %s", node,
			f->cause == ERCNET_TOPOLOGY_BUS ?
				"is on a switch and sends every frame back into it; set \"topology = bus\" there" :
				"is on a ring but forwards nothing; set \"topology = ring\" there");
		break;
	case ERCNET_FAULT_STALE:
		snprintf(
			buf, size,
			"%s is on the ring, but its data does not arrive here; check the links and relays between",
			node);
		break;
	case ERCNET_FAULT_LATE:
		snprintf(
			buf, size,
			"%s has missed its turn %u times lately; look for what stalls that PC, or raise \"token_timeout\"",
			node, f->value[0]);
		break;
	case ERCNET_FAULT_PAUSED:
		snprintf(
			buf, size,
			"no data flows: the coordinator, %s, has \"operating = no\"",
			node);
		break;
	default:
		snprintf(buf, size, "fault %u; upgrade to have it explained",
			 f->kind);
	}
	ercnet_text_clean(buf, size);
}

static void setting_text(char *buf, size_t size, const struct ercnet_log *e)
{
	unsigned int id = e->cause < __ERCNET_S_MAX ? e->cause : 0;
	u64 factor = ercnet_settings[id].unit == ERCNET_UNIT_TIME ? ERCNET_US :
								    1;
	char before[24], after[24];

	ercnet_setting_format(before, sizeof(before), id, e->value[0] * factor);
	ercnet_setting_format(after, sizeof(after), id, e->value[1] * factor);
	snprintf(buf, size, "%s is now %s%s, where this node had %s",
		 id ? ercnet_settings[id].key : "a setting", after,
		 e->node ? ", as on the running ring" : "", before);
}

/* Entries that say one fixed thing about a node. */
static const char *const about_node[] = {
	[ERCNET_LOG_JOINED] = "joined",
	[ERCNET_LOG_REBORN] = "answers again and is back on the ring",
	[ERCNET_LOG_LEFT] = "left the ring",
	[ERCNET_LOG_FAULTY] = "is faulty: silent for longer than the watchdog",
	[ERCNET_LOG_PASSED_OVER] = "missed its turn and is passed over",
	[ERCNET_LOG_CHANNELS_LOST] = "has lost every channel",
	[ERCNET_LOG_CHANNELS_BACK] = "has a channel again",
	[ERCNET_LOG_APP_ALIVE] = "has a live application again",
	[ERCNET_LOG_FORGOTTEN] = "is forgotten, and no longer missed",
	[ERCNET_LOG_FRESH] = "gets its data here again",
};

/* Entries that report the start of a fault. */
static const u8 as_fault[] = {
	[ERCNET_LOG_REFUSED] = ERCNET_FAULT_REFUSED,
	[ERCNET_LOG_LINK_DOWN] = ERCNET_FAULT_LINK,
	[ERCNET_LOG_APP_EXPIRED] = ERCNET_FAULT_APPLICATION,
	[ERCNET_LOG_OVERRUN] = ERCNET_FAULT_OVERRUN,
	[ERCNET_LOG_MAPPING] = ERCNET_FAULT_MAPPING,
	[ERCNET_LOG_SPLIT] = ERCNET_FAULT_SPLIT,
	[ERCNET_LOG_STALE] = ERCNET_FAULT_STALE,
};

void ercnet_log_text(char *buf, size_t size, const struct ercnet_log *e,
		     const struct ercnet_names *names)
{
	struct ercnet_fault fault = {
		.kind = e->kind < ARRAY_SIZE(as_fault) ? as_fault[e->kind] : 0,
		.channel = e->channel,
		.node = e->node,
		.other = e->other,
		.cause = e->cause,
		.value = { e->value[0], e->value[1] },
	};
	char room[NAME_SIZE];
	const char *node = name(room, names, e->node, 0, SIDE_NONE);

	if (fault.kind)
		ercnet_fault_text(buf, size, &fault, names);
	else if (e->kind < ARRAY_SIZE(about_node) && about_node[e->kind])
		snprintf(buf, size, "%s %s", node, about_node[e->kind]);
	else if (e->kind == ERCNET_LOG_STATE)
		snprintf(buf, size, "%s is %s (was %s): %s", node,
			 ercnet_state_word(e->value[1]),
			 ercnet_state_word(e->value[0]),
			 WORD(causes, e->cause));
	else if (e->kind == ERCNET_LOG_MANAGER && e->other)
		snprintf(buf, size, "%s is the manager, in place of node %u",
			 node, e->other);
	else if (e->kind == ERCNET_LOG_MANAGER)
		snprintf(buf, size, "%s is the manager", node);
	else if (e->kind == ERCNET_LOG_LINK_UP)
		link_text(buf, size, &fault, names, "works again", "");
	else if (e->kind == ERCNET_LOG_CHANNEL)
		snprintf(buf, size, "the ring now sends on %s",
			 e->value[0] == 1 ? "channel A" :
			 e->value[0] == 2 ? "channel B" :
					    "both channels");
	else if (e->kind == ERCNET_LOG_SETTING)
		setting_text(buf, size, e);
	else if (e->kind == ERCNET_LOG_CELLS)
		snprintf(buf, size, "%s now sends %u fast and %u slow bytes",
			 node, e->value[0], e->value[1]);
	else if (e->kind == ERCNET_LOG_RED)
		snprintf(buf, size, "the RED on channel %c %s",
			 letter(e->channel),
			 e->cause & ERCNET_PORT_F_RED_TRIPPED ?
				 "has cut this host off" :
			 e->cause & ERCNET_PORT_F_RED ?
				 "forwards for this node" :
				 "does not answer; forwarding in software");
	else
		snprintf(buf, size, "event %u; upgrade to have it explained",
			 e->kind);
	ercnet_text_clean(buf, size);
}
