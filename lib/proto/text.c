// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The sentences for faults and log entries. */
#include "text.h"
#include "settings.h"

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

/*
 * say_field() fills in a sentence's braces. What follows a semicolon is the
 * remedy, which only a root cause has.
 */
#define BROKEN "channel {channel} {is broken}"
#define WORKS "channel {channel} works again"
#define LOSES "channel {channel} loses {per cent} % of its frames"
#define DIFFERS " is {1} but the ring's is {0}; make them the same"

/* clang-format off */
static const char *const refusals[] = {
	[ERCNET_REFUSAL_DUPLICATE] = "duplicate id: another PC already runs as node {number}; give the newcomer a free number",
	[ERCNET_REFUSAL_OVERLAP] = "its region overlaps node {other number} ({range}); change its \"offset\" or \"size\"",
	[ERCNET_REFUSAL_VERSION] = "its protocol version" DIFFERS,
	[ERCNET_REFUSAL_RING_ID] = "its ring_id" DIFFERS,
	[ERCNET_REFUSAL_CELL] = "its cell size" DIFFERS,
	[ERCNET_REFUSAL_MEMORY] = "its memory size" DIFFERS,
	[ERCNET_REFUSAL_ACCESS] = "the ring has \"access = {access}\" and it has not",
	[ERCNET_REFUSAL_LOAD] = "the load would take {1} us of a {0} us cycle; lengthen the cycle or send less",
	[ERCNET_REFUSAL_SLOT] = "slot {other number} would need {1} us but holds {0}; plan the superframe again, or send less",
	[ERCNET_REFUSAL_NOT_ALLOWED] = "it is not on the coordinator's \"allow\" list",
	[ERCNET_REFUSAL_CLOSED] = "the coordinator has \"joining = closed\"",
	[ERCNET_REFUSAL_COORDINATOR] = "the subnet has another coordinator; check \"coordinator\" and \"ring_id\"",
	[ERCNET_REFUSAL_BLACKBOARD] = "its blackboard size is {size 1} but the ring's is {size 0}; make them the same",
};

static const char *const faults[] = {
	[ERCNET_FAULT_LINK] = (BROKEN " between {ends}{and so is}; {if it lasts}check that cable"),
	[ERCNET_FAULT_NODE] = "{node} does not answer; check its power, its driver and its cables",
	[ERCNET_FAULT_APPLICATION] = "the application on {node} has stopped kicking its watchdog, so its data is invalid",
	[ERCNET_FAULT_SWAPPED] = "{node} has its two cables swapped; exchange east and west (A and B) there",
	[ERCNET_FAULT_LOSSY] = (LOSES " between {ends}{and so does}; check that cable and its plugs"),
	/* No name: under a duplicate's number stands the good node's. */
	[ERCNET_FAULT_REFUSED] = "node {number} is refused: ",
	[ERCNET_FAULT_SPLIT] = "the ring is split: this part runs with {0} of {sum} nodes, and the rest may run as another",
	[ERCNET_FAULT_ISOLATED] = "{node} hears nobody on any channel; check its cables and its neighbours",
	[ERCNET_FAULT_OVERRUN] = "a round took {1} us, but the cycle is {0} us; lengthen the cycle or send less",
	/* One of troubles[] follows. */
	[ERCNET_FAULT_PORT] = "{node}: ",
	[ERCNET_FAULT_RED] = "the RED on channel {channel} of {node} has cut its host off; check that PC",
	[ERCNET_FAULT_NIC] = "{port} delays frames by interrupt coalescing; run \"ercnetctl tune --apply\" there",
	[ERCNET_FAULT_MAPPING] = "a program on {node} wrote over the status words past the global memory; they were restored",
	[ERCNET_FAULT_COORDINATOR] = "no beacon comes from the coordinator, {node}; check it, and the cables and switches on the way",
	[ERCNET_FAULT_RELAY] = "the relay {node} is missing, and with it {0} behind it; check its power, its driver and its upper cable",
	[ERCNET_FAULT_TOPOLOGY] = "{node} is on a ring but forwards nothing; set \"topology = ring\" there",
	[ERCNET_FAULT_PAUSED] = "no data flows: the coordinator, {node}, has \"operating = no\"",
	[ERCNET_FAULT_LATE] = "{node} has missed its turn {0} times lately; look for what stalls that PC or loses its frames, or raise \"token_timeout\"",
	[ERCNET_FAULT_STALE] = "{node} is on the ring, but its data does not arrive here; check the links and relays between",
	[ERCNET_FAULT_SPEED] = "{cable} runs at {speed}, where others reach {wanted speed}; check it and what its ends advertise (ethtool), or accept that by setting \"link_speed\"",
};

static const char *const logs[] = {
	[ERCNET_LOG_STATE] = "{node} is {state} (was {old state}): {cause}",
	[ERCNET_LOG_MANAGER] = "{node} is the manager",
	[ERCNET_LOG_JOINED] = "{node} joined",
	[ERCNET_LOG_REBORN] = "{node} answers again and is back on the ring",
	[ERCNET_LOG_LEFT] = "{node} left the ring",
	[ERCNET_LOG_FAULTY] = "{node} is faulty: silent for longer than the watchdog",
	[ERCNET_LOG_PASSED_OVER] = "{node} missed its turn and is passed over",
	[ERCNET_LOG_LINK_UP] = (WORKS " between {ends}{and so does}"),
	[ERCNET_LOG_CHANNEL] = "the ring now sends on both channels",
	[ERCNET_LOG_CHANNELS_LOST] = "{node} has lost every channel",
	[ERCNET_LOG_CHANNELS_BACK] = "{node} has a channel again",
	[ERCNET_LOG_APP_ALIVE] = "{node} has a live application again",
	[ERCNET_LOG_CELLS] = "{node} now sends {0} fast and {1} slow bytes",
	[ERCNET_LOG_RED] = "the RED on channel {channel} does not answer; forwarding in software",
	[ERCNET_LOG_FORGOTTEN] = "{node} is forgotten, and no longer missed",
	[ERCNET_LOG_FRESH] = "{node} gets its data here again",
	[ERCNET_LOG_PORT_UP] = "{node}: {interface} is back",
};

#define TO_SWITCH " between {place} and its switch"
#define TO_LOWER " between the lower port of {at} and its switch"
#define THROUGH " on the way from {sender} through the switch to {port}"
#define AT_SWITCH " at the switch of {at}"
#define AT_LOWER " at the switch below {at}"

/* Sentences that stand in for a fault's own, by the part that is at fault. */
static const struct {
	u8 kind, part;
	const char *sentence;
} parts[] = {
#define PART(kind, part, text) { ERCNET_FAULT_##kind, ERCNET_PART_##part, text }
	PART(LINK, CABLE_OR_NODE, BROKEN " between {ends}, or {other} is down; {if it lasts}check that cable and that PC"),
	PART(LINK, CABLE_OR_GAP, BROKEN " between {ends}{and so is}; {if it lasts}check that cable, or start any PC that stands between them"),
	PART(LINK, GAP, "the ring is open where {other} was; join its two neighbours with a cable"),
	PART(LINK, SWITCH_CABLE, BROKEN TO_SWITCH "; {if it lasts}check that cable"),
	PART(LINK, EITHER_CABLE, BROKEN THROUGH "; check the cable of each"),
	PART(LINK, SWITCH, BROKEN AT_SWITCH "; {if it lasts}check that switch and the cables to it"),
	PART(LINK, LOWER_CABLE, BROKEN TO_LOWER "; {if it lasts}check that cable"),
	PART(LINK, LOWER_SWITCH, BROKEN AT_LOWER "; {if it lasts}check that switch and the cables to it"),
	PART(LOSSY, SWITCH_CABLE, LOSES TO_SWITCH "; check that cable and its plugs"),
	PART(LOSSY, EITHER_CABLE, LOSES THROUGH "; check the cable of each"),
	PART(LOSSY, SWITCH, "channel {channel} loses frames for every node" AT_SWITCH "; check that switch and what else it carries"),
	PART(SWAPPED, EITHER_CABLE, "channel {channel} meets the other channel" THROUGH "; plug each into its own channel's switch"),
	PART(ISOLATED, SWITCH_CABLE, "{node} hears nobody on any channel; check its cables, its switch and that another node runs"),
	PART(NODE, LOWER_CABLE, "{node} does not answer; check its power, its driver, and the way from it to its relay"),
	PART(RELAY, LOWER_CABLE, "the relay {node} is missing, and with it {0} behind it; check its power, its driver, and the way from it to the relay above"),
};

/* Where a link that works again leads, by enum ercnet_part. */
static const char *const mended[] = {
	[ERCNET_PART_GAP] = "channel {channel} of the ring is closed again at {port}",
	[ERCNET_PART_SWITCH_CABLE] = WORKS TO_SWITCH,
	[ERCNET_PART_EITHER_CABLE] = WORKS THROUGH,
	[ERCNET_PART_SWITCH] = WORKS AT_SWITCH,
	[ERCNET_PART_LOWER_CABLE] = WORKS TO_LOWER,
	[ERCNET_PART_LOWER_SWITCH] = WORKS AT_LOWER,
};

/* The first is for a node that does not say. */
static const char *const troubles[] = {
	[ERCNET_TROUBLE_NONE] = "{interface} cannot be used; see with \"ip link\" if it is up, in no bridge, and has an MTU of 1500",
	[ERCNET_TROUBLE_GONE] = "{interface} does not exist; \"ip link\" lists the interfaces",
	[ERCNET_TROUBLE_DOWN] = "{interface} is down; use \"ip link set {name} up\"",
	[ERCNET_TROUBLE_MTU] = "the MTU of {interface} is too small; use \"ip link set {name} mtu 1500\"",
	[ERCNET_TROUBLE_MASTER] = "{interface} is in a bridge or bond; use \"ip link set {name} nomaster\"",
	[ERCNET_TROUBLE_UNFIT] = "{interface} is not an Ethernet interface",
	[ERCNET_TROUBLE_TAKEN] = "a macvlan, another ring or the like takes the frames of {interface}; free it first",
};

static const char *const blackboard_troubles[] = {
	[ERCNET_BLACKBOARD_TROUBLE_OLD_RELEASE] = "{node} runs release 1.0, which has no blackboard, and nobody waits for it; upgrade it if its programs need one",
	[ERCNET_BLACKBOARD_TROUBLE_SIZE] = "the blackboard size of {node} is {size 1} but this node's is {size 0}, so they share none; make them the same",
	[ERCNET_BLACKBOARD_TROUBLE_CATCHING_UP] = "{node} is still catching up with the blackboard; if that lasts, give the cycle more spare time",
	[ERCNET_BLACKBOARD_TROUBLE_LAGGING] = "{node} takes no writes to the blackboard, so this node's writers no longer wait for it; run \"ercnetctl diagnose\" there",
	[ERCNET_BLACKBOARD_TROUBLE_NO_ROOM] = "the cycle has no spare time for the blackboard, and {node} has no reserve; lengthen the cycle, or set \"blackboard_reserve\" on every node",
	[ERCNET_BLACKBOARD_TROUBLE_NO_MEMORY] = "{node} has no memory for the blackboard's pages; free some RAM, or with the daemon some of its run folder",
};

/* clang-format on */

#define ROW(table, index) ((index) < ARRAY_SIZE(table) ? (table)[index] : NULL)

/* A sentence in the making, about @f. What does not fit is cut off. */
struct sentence {
	char *at;
	size_t room;
	const struct ercnet_fault *f;
	const struct ercnet_names *names;
	const char *interface; /* known to the caller, and not from names */
};

__printf(2, 3) static void say(struct sentence *s, const char *format, ...)
{
	va_list args;
	size_t len;

	va_start(args, format);
	len = ercnet_min(vsnprintf(s->at, s->room, format, args), s->room - 1);
	va_end(args);
	s->at += len;
	s->room -= len;
}

enum side {
	SIDE_NONE,
	SIDE_RX,
	SIDE_TX
};

static const char *interface_of(const struct ercnet_node_info *info,
				const struct ercnet_fault *f, enum side side)
{
	bool crossed = f->detail & ERCNET_DETAIL_F_CROSSED;

	if (f->channel >= ERCNET_CHANNELS)
		return "";
	return side == SIDE_RX ? info->port[f->channel].rx :
				 info->port[f->channel ^ crossed].tx;
}

/*
 * The interface of an ERCNET_FAULT_PORT: for a @command only its name. A lower
 * port's is not known, and release 1.0 does not say which of two it is.
 */
static void say_interface(struct sentence *s, bool command)
{
	const struct ercnet_fault *f = s->f;
	bool lower = f->cause & ERCNET_TROUBLE_F_LOWER;
	const char *rx = s->interface, *tx = s->interface;
	struct ercnet_node_info info;

	if (!lower && s->names &&
	    s->names->find(s->names->context, f->node, &info)) {
		rx = interface_of(&info, f, SIDE_RX);
		tx = interface_of(&info, f, SIDE_TX);
	}
	if (ercnet_named_side(f) == ERCNET_TROUBLE_F_RX)
		tx = rx;
	else if (ercnet_named_side(f) == ERCNET_TROUBLE_F_TX)
		rx = tx;
	if ((!rx || !*rx) && command)
		say(s, "NAME");
	else if (!rx || !*rx)
		say(s, "%s interface of channel %c", lower ? "the lower" : "an",
		    f->channel & 1 ? 'B' : 'A');
	else if (strcmp(rx, tx) != 0)
		say(s, "%.15s or %.15s", rx, tx);
	else
		say(s, "%.15s", rx);
}

/* "node 4 (boiler, eth1)", with as much as is known. */
static void say_node(struct sentence *s, unsigned int node, enum side side)
{
	struct ercnet_node_info info;
	const char *interface = "";

	if (!node) {
		say(s, "its unknown neighbour or switch");
		return;
	}
	say(s, "node %u", node);
	if (!s->names || !s->names->find(s->names->context, node, &info))
		return;
	if (side != SIDE_NONE)
		interface = interface_of(&info, s->f, side);
	if (*info.label || *interface)
		say(s, " (%.31s%s%.15s)", info.label,
		    *info.label && *interface ? ", " : "", interface);
}

/* A link's two ends, the sender first if it is known. */
static void say_ends(struct sentence *s)
{
	const struct ercnet_fault *f = s->f;

	say_node(s, f->other ? f->other : f->node,
		 f->other ? SIDE_TX : SIDE_RX);
	say(s, " and ");
	say_node(s, f->other ? f->node : 0, SIDE_RX);
}

/* The cable of an ERCNET_FAULT_SPEED. */
static void say_cable(struct sentence *s)
{
	const struct ercnet_fault *f = s->f;

	say(s, "the cable %s ", f->other ? "between" : "at");
	if (f->channel >= ERCNET_CHANNELS)
		say(s, "lower port %c of ", f->channel & 1 ? 'B' : 'A');
	if (f->other)
		say_ends(s);
	else
		say_node(s, f->node,
			 f->cause & ERCNET_SPEED_F_TX ? SIDE_TX : SIDE_RX);
}

static void say_setting(struct sentence *s, unsigned int id, u64 value)
{
	char text[24];

	ercnet_setting_format(text, sizeof(text), id, value);
	say(s, "%s", text);
}

/* Writes what the braces at @key stand for. */
static void say_field(struct sentence *s, const char *key)
{
	const struct ercnet_fault *f = s->f;
	const u32 *value = f->value;
	bool early = f->detail & ERCNET_DETAIL_F_EARLY;
	bool both = f->detail & ERCNET_DETAIL_F_BOTH;
	bool other = f->detail & ERCNET_DETAIL_F_OTHER;

#define IS(name) !strncmp(key, "{" name "}", sizeof(name) + 1)
	if (IS("node") || IS("port"))
		say_node(s, f->node, IS("port") ? SIDE_RX : SIDE_NONE);
	else if (IS("other") || IS("sender"))
		say_node(s, f->other, IS("sender") ? SIDE_TX : SIDE_NONE);
	else if (IS("at"))
		say_node(s, other ? f->other : f->node, SIDE_NONE);
	else if (IS("place"))
		say_node(s, other ? f->other : f->node,
			 other ? SIDE_TX : SIDE_RX);
	else if (IS("interface") || IS("name"))
		say_interface(s, IS("name"));
	else if (IS("is broken"))
		say(s, early ? "does not work yet" : "is broken");
	else if (IS("if it lasts") && early)
		say(s, "if that lasts, ");
	else if ((IS("and so is") || IS("and so does")) && both)
		say(s, ", and %s the other channel",
		    IS("and so does") ? "so does" :
		    early	      ? "neither does" :
					"so is");
	else if (IS("ends"))
		say_ends(s);
	else if (IS("number") || IS("other number"))
		say(s, "%u", IS("number") ? f->node : f->other);
	else if (IS("channel"))
		say(s, "%c", f->channel & 1 ? 'B' : 'A');
	else if (IS("0") || IS("1"))
		say(s, "%u", value[IS("1")]);
	else if (IS("cable"))
		say_cable(s);
	else if (IS("speed") || IS("wanted speed"))
		say_setting(s, ERCNET_S_LINK_SPEED,
			    value[IS("wanted speed")] * 1000000ULL);
	else if (IS("size 0") || IS("size 1"))
		say_setting(s, ERCNET_S_BLACKBOARD, value[IS("size 1")]);
	else if (IS("sum"))
		say(s, "%u", value[0] + value[1]);
	else if (IS("range"))
		say(s, "0x%x-0x%x", value[0], value[1]);
	else if (IS("per cent"))
		say(s, "%u.%u", value[0] / 10000, value[0] / 1000 % 10);
	else if (IS("access"))
		say(s, "%s", value[0] == ERCNET_ACCESS_TDMA ? "tdma" : "token");
	else if (IS("state") || IS("old state"))
		say(s, "%s", ercnet_state_word(value[IS("state")]));
	else if (IS("cause"))
		say(s, "%s", ERCNET_WORD(causes, f->cause));
}

/* With no @text, says that the @what with this @number is unknown. */
static void say_text(struct sentence *s, const char *text, const char *what,
		     unsigned int number)
{
	if (!text)
		say(s, "%s %u; upgrade to have it explained", what, number);
	while (text && *text && !(*text == ';' && s->f->follows)) {
		size_t len = strcspn(text + 1, "{};") + 1;

		if (*text == '{')
			say_field(s, text);
		else
			say(s, "%.*s", (int)len, text);
		text += len + (*text == '{');
	}
}

void ercnet_refusal_text(char *buf, size_t size, const struct ercnet_fault *f)
{
	say_text(&(struct sentence){ buf, size, f, NULL, NULL },
		 ROW(refusals, f->cause), "reason", f->cause);
}

static void say_trouble(struct sentence *s)
{
	unsigned int cause = s->f->cause & ERCNET_TROUBLE_CAUSE;

	say_text(s, ROW(troubles, cause) ?: troubles[0], "", 0);
}

void ercnet_trouble_text(char *buf, size_t size, enum ercnet_trouble trouble,
			 const char *interface)
{
	const struct ercnet_fault fault = { .cause = (u8)trouble };

	say_trouble(&(struct sentence){ buf, size, &fault, NULL, interface });
}

static const char *fault_sentence(const struct ercnet_fault *f)
{
	unsigned int part = f->detail & ERCNET_DETAIL_PART, i;

	if (f->kind == ERCNET_FAULT_BLACKBOARD)
		return ROW(blackboard_troubles, f->cause);
	if (f->kind == ERCNET_FAULT_NODE && f->cause == ERCNET_OWNER_LEFT)
		return "{node} was stopped; start its driver again";
	if (f->kind == ERCNET_FAULT_NODE && f->cause == ERCNET_OWNER_UNKNOWN)
		return "{node} is in the configuration but has not joined; check its power, driver and cables";
	if (f->kind == ERCNET_FAULT_RELAY && f->cause == ERCNET_OWNER_LEFT)
		return "the relay {node} was stopped, which cuts off {0} behind it; start its driver again";
	if (part == ERCNET_PART_CABLE_OR_NODE && !f->other)
		return "nothing reaches {port} on channel {channel}; {if it lasts}check that cable and the PC at its other end";
	for (i = 0; i < ARRAY_SIZE(parts); i++)
		if (parts[i].kind == f->kind && parts[i].part == part)
			return parts[i].sentence;
	if (f->kind == ERCNET_FAULT_LATE && f->cause == ERCNET_ACCESS_TDMA)
		return "{node} has fallen silent {0} times lately; look for what stalls that PC or loses its frames";
	/* The second value is the last round, which may have been a good one. */
	if (f->kind == ERCNET_FAULT_OVERRUN && f->value[1] <= f->value[0])
		return "rounds take longer than the cycle of {0} us; lengthen the cycle or send less";
	if (f->kind == ERCNET_FAULT_SWAPPED && f->other)
		return "channel {channel} meets the other channel between {ends}; one end is in the wrong port";
	if (f->kind == ERCNET_FAULT_NIC && f->cause & ERCNET_PORT_F_EEE)
		return "{port} delays frames by Energy-Efficient Ethernet; run \"ercnetctl tune --apply\" there";
	if (f->kind == ERCNET_FAULT_COORDINATOR && f->other)
		return "no beacon comes from the coordinator, {node}; check it, the relay {other}, and the cables and switches on the way";
	if (f->kind == ERCNET_FAULT_TOPOLOGY && f->cause == ERCNET_TOPOLOGY_BUS)
		return "{node} is on a switch and sends every frame back into it; set \"topology = bus\" there";
	if (f->kind == ERCNET_FAULT_SPEED && !f->node)
		return "\"link_speed\" is {wanted speed}, but no cable is known to run faster than {speed}; set it to what they do";
	if (f->kind == ERCNET_FAULT_SPEED && f->cause & ERCNET_SPEED_F_HALF)
		return "{cable} runs at {speed} and half duplex, so frames collide; let both its ends auto-negotiate, and use no hub";
	if (f->kind == ERCNET_FAULT_SPEED && f->cause & ERCNET_SPEED_F_SETTING)
		return "{cable} runs at {speed}, but \"link_speed\" is {wanted speed}; check it and what its ends advertise (ethtool), or lower the setting";
	return ROW(faults, f->kind);
}

void ercnet_fault_text(char *buf, size_t size, const struct ercnet_fault *f,
		       const struct ercnet_names *names)
{
	struct sentence s = { buf, size, f, names, NULL };

	say_text(&s, fault_sentence(f), "fault", f->kind);
	if (f->kind == ERCNET_FAULT_REFUSED)
		ercnet_refusal_text(s.at, s.room, f);
	if (f->kind == ERCNET_FAULT_PORT)
		say_trouble(&s);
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

static const char *log_sentence(const struct ercnet_log *e)
{
	unsigned int part = e->detail & ERCNET_DETAIL_PART;

	if (e->kind == ERCNET_LOG_LINK_UP && ROW(mended, part))
		return mended[part];
	if (e->kind == ERCNET_LOG_FAULTY && e->cause)
		return "the ring went on without {node}";
	if (e->kind == ERCNET_LOG_MANAGER && e->other)
		return "{node} is the manager, in place of node {other number}";
	if (e->kind == ERCNET_LOG_CHANNEL && e->value[0] == 1)
		return "the ring now sends on channel A";
	if (e->kind == ERCNET_LOG_CHANNEL && e->value[0] == 2)
		return "the ring now sends on channel B";
	if (e->kind == ERCNET_LOG_RED && e->cause & ERCNET_PORT_F_RED_TRIPPED)
		return "the RED on channel {channel} has cut this host off";
	if (e->kind == ERCNET_LOG_RED && e->cause & ERCNET_PORT_F_RED)
		return "the RED on channel {channel} forwards for this node";
	return ROW(logs, e->kind);
}

/* Entries that report the start of a fault. */
static const u8 as_fault[] = {
	[ERCNET_LOG_REFUSED] = ERCNET_FAULT_REFUSED,
	[ERCNET_LOG_LINK_DOWN] = ERCNET_FAULT_LINK,
	[ERCNET_LOG_APP_EXPIRED] = ERCNET_FAULT_APPLICATION,
	[ERCNET_LOG_OVERRUN] = ERCNET_FAULT_OVERRUN,
	[ERCNET_LOG_MAPPING] = ERCNET_FAULT_MAPPING,
	[ERCNET_LOG_SPLIT] = ERCNET_FAULT_SPLIT,
	[ERCNET_LOG_STALE] = ERCNET_FAULT_STALE,
	[ERCNET_LOG_PORT_DOWN] = ERCNET_FAULT_PORT,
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
		.follows = e->follows,
		.detail = e->detail,
		.value = { e->value[0], e->value[1] },
	};

	if (fault.kind)
		ercnet_fault_text(buf, size, &fault, names);
	else if (e->kind == ERCNET_LOG_SETTING)
		setting_text(buf, size, e);
	else
		say_text(&(struct sentence){ buf, size, &fault, names, NULL },
			 log_sentence(e), "event", e->kind);
	ercnet_text_clean(buf, size);
}
