// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "capture.h"

#include "proto/red.h"
#include "proto/settings.h"
#include "proto/text.h"

#define BYTES_SHOWN_MAX ERCNET_EVENT_DATA_MAX

#define WORD(table, index) json_string(ERCNET_WORD(table, index))
#define NUMBER(out, from, member) put_number(out, #member, (from)->member)

/* A big-endian number. A table of them follows the wire, and ends with {}. */
struct field {
	const char *name;
	u8 size;
};

#define FIELDS(...) ((const struct field[]){ __VA_ARGS__, {} })

/* In a size: a hash or mask, which goes as text since JSON has only 63 bits. */
#define HEX 0x80

/* What is left to describe. */
struct rest {
	const u8 *at;
	u32 len;
};

static const char *const frame_words[] = {
	[ERCNET_FRAME_DATA] = "data", [ERCNET_FRAME_NOTICE] = "notice",
	[ERCNET_FRAME_RED] = "red",   [ERCNET_FRAME_BEACON] = "beacon",
	[ERCNET_FRAME_NOW] = "now",
};

static const char *const op_words[] = {
	"hello", "ping",     "fault_node",     "reborn_node",	 "refuse",
	"leave", "loopback", "channel_switch", "error_position", "forget",
};

static const char *const channel_words[] = { "a", "b" };
static const char *const area_words[] = { "fast", "slow" };
static const char *const relay_words[] = { "none", "two_way", "one_way" };
static const char *const red_op_words[] = { NULL, "kick", "answer" };

static void put(json_t *out, const char *name, json_t *value)
{
	json_object_set_new(out, name, value);
}

static void put_number(json_t *out, const char *name, u64 value)
{
	put(out, name, json_integer((json_int_t)value));
}

static void put_text(json_t *out, const char *name, char *text, size_t size)
{
	ercnet_text_clean(text, size);
	put(out, name, json_string(text));
}

static void put_choice(json_t *out, unsigned int id, u64 value)
{
	const struct ercnet_setting *setting = &ercnet_settings[id];

	put(out, setting->key,
	    json_string(ercnet_word(setting->choices, setting->max + 1,
				    value)));
}

static void put_bytes(json_t *out, const char *name, const u8 *bytes, u32 len)
{
	char text[3 * BYTES_SHOWN_MAX + 1] = "";

	for (size_t i = 0; i < len; i++)
		snprintf(text + 3 * i, 4, "%02x:", bytes[i]);
	put(out, name, json_stringn(text, ercnet_excess(3ULL * len, 1)));
}

static void put_nodes(json_t *out, const char *name, u64 mask)
{
	json_t *list = json_array();
	unsigned int node;

	ercnet_for_each_node(node, mask)
		json_array_append_new(list, json_integer(node));
	put(out, name, list);
}

static void skip(struct rest *rest, u32 len)
{
	len = (u32)ercnet_min(len, rest->len);
	rest->at += len;
	rest->len -= len;
}

/* Takes all the fields, or returns false at the first that is not there. */
static bool put_fields(json_t *out, const struct field *field,
		       struct rest *rest)
{
	for (; field->size; field++) {
		u32 size = field->size & ~HEX;
		u64 value = 0;

		if (rest->len < size)
			return false;
		for (unsigned int i = 0; i < size; i++)
			value = value << 8 | rest->at[i];
		if (field->size & HEX)
			put(out, field->name, json_sprintf("0x%016llx", value));
		else if (field->name)
			put_number(out, field->name, value);
		skip(rest, size);
	}
	return true;
}

static void describe_token(json_t *out, const struct ercnet_section *section,
			   struct rest *rest)
{
	struct ercnet_token token;

	if (ercnet_token_decode(&token, section))
		return;
	put_nodes(out, "members", token.members);
	put_nodes(out, "active", token.active);
	NUMBER(out, &token, epoch);
	NUMBER(out, &token, round);
	NUMBER(out, &token, spare);
	NUMBER(out, &token, manager);
	NUMBER(out, &token, next);
	NUMBER(out, &token, flags);
	NUMBER(out, &token, channels);
	NUMBER(out, &token, sweep);
	NUMBER(out, &token, askers);
	NUMBER(out, &token, hungry);
}

static json_t *add_entry(json_t *out)
{
	json_t *entry = json_object();

	if (!json_object_get(out, "entries"))
		put(out, "entries", json_array());
	json_array_append_new(json_object_get(out, "entries"), entry);
	return entry;
}

static void describe_events(json_t *out, const struct ercnet_section *section,
			    struct rest *rest)
{
	static const struct field head[] = {
		{ "first", 4 },
		{ "oldest", 4 },
		{ "fast_version", 4 },
		{ "slow_version", 4 },
		{},
	};
	static const struct field event[] = {
		{ "time_ns", 8 }, { "id", 4 },	  { "status", 2 },
		{ "to", 1 },	  { "bytes", 1 }, {},
	};

	put_fields(out, head, rest);
	while (rest->len >= ERCNET_EVENT_LEN) {
		u32 len = rest->at[ERCNET_EVENT_LEN - 1];
		json_t *entry = add_entry(out);

		put_fields(entry, event, rest);
		if (len > rest->len || len > ERCNET_EVENT_DATA_MAX)
			return;
		if (len)
			put_bytes(entry, "data", rest->at, len);
		skip(rest, ercnet_align(len, 4));
	}
}

static const struct field ack[] = {
	{ "node", 1 }, { "incarnation", 3 }, { "next", 4 }, {}
};

static void describe_message_acks(json_t *out,
				  const struct ercnet_section *section,
				  struct rest *rest)
{
	while (rest->len >= ERCNET_MESSAGE_ACK_LEN) {
		json_t *entry = add_entry(out);
		u32 done;

		put_fields(entry, ack, rest);
		done = ercnet_get32(rest->at);
		skip(rest, sizeof(done));
		put(entry, "full", json_boolean(done & ERCNET_ACK_FULL));
		put(entry, "refused", json_boolean(done & ERCNET_ACK_REFUSED));
		put_number(entry, "offset", done & (ERCNET_ACK_REFUSED - 1));
	}
}

static void describe_area(json_t *out, const struct ercnet_section *section,
			  struct rest *rest)
{
	put(out, "kind", WORD(area_words, section->arg));
	if (put_fields(out, FIELDS({ "version", 4 }, { "offset", 4 }), rest))
		put_number(out, "bytes", rest->len);
}

/* Most sections are a head, and then either data or entries of one length. */
static const struct section_kind {
	const char *word;
	const char *arg; /* the name of the section's argument, if it has one */
	const struct field *head;
	bool data;
	const struct field *entry;
	u32 entry_len;
	/* For any other form. */
	void (*describe)(json_t *out, const struct ercnet_section *section,
			 struct rest *rest);
} section_kinds[] = {
	[0] = { .word = "unknown" },
	[ERCNET_SECTION_AREA] = { "area", .describe = describe_area },
	[ERCNET_SECTION_TOKEN] = { "token", .describe = describe_token },
	[ERCNET_SECTION_EVENTS] = { "events", .describe = describe_events },
	[ERCNET_SECTION_EVENT_ACKS] = { "event_acks", .entry = ack,
					.entry_len = ERCNET_EVENT_ACK_LEN },
	[ERCNET_SECTION_MESSAGE] = {
		"message", .arg = "to", .data = true,
		.head = FIELDS({ "incarnation", 4 }, { "oldest", 4 },
			       { "number", 4 }, { "size", 4 }, { "offset", 4 },
			       { "port", 2 }, { NULL, 2 }),
	},
	[ERCNET_SECTION_MESSAGE_ACKS] = { "message_acks",
					  .describe = describe_message_acks },
	[ERCNET_SECTION_PACKET] = {
		"packet", .data = true,
		.head = FIELDS({ "number", 4 }, { "size", 2 }, { "offset", 2 }),
	},
	[ERCNET_SECTION_BLACKBOARD_LIST] = {
		"blackboard_list", .arg = "flags",
		.head = FIELDS({ "time", 8 }, { "copy_hash", 8 | HEX },
			       { "list_hash", 8 | HEX }, { "serial", 2 },
			       { "first", 1 }, { "next", 1 }),
		.entry = FIELDS({ "writer", 1 }, { "state", 1 }, { NULL, 2 },
				{ "incarnation", 4 }, { "applied", 8 },
				{ "kept", 4 }),
		.entry_len = ERCNET_LINE_LEN,
	},
	[ERCNET_SECTION_BLACKBOARD_DATA] = {
		"blackboard_data", .arg = "writer", .data = true,
		.head = FIELDS({ "incarnation", 4 }, { "position", 8 }),
	},
	[ERCNET_SECTION_BLACKBOARD_REPAIR] = {
		"blackboard_repair", .arg = "to",
		.head = FIELDS({ "writer", 1 }, { NULL, 3 }, { "incarnation", 4 }),
		.entry = FIELDS({ "position", 8 }, { "size", 4 }),
		.entry_len = ERCNET_HOLE_LEN,
	},
	[ERCNET_SECTION_BLACKBOARD_FETCH] = {
		"blackboard_fetch", .arg = "to",
		.head = FIELDS({ "serial", 2 }, { "from", 2 }, { "item", 4 }),
		.entry = FIELDS({ "word", 4 }, { "mask", 8 | HEX }),
		.entry_len = ERCNET_WISH_LEN,
	},
	[ERCNET_SECTION_BLACKBOARD_PIECE] = {
		"blackboard_piece", .arg = "to", .data = true,
		.head = FIELDS({ "item", 4 }, { "from", 2 }, { "end", 2 },
			       { "serial", 2 }, { NULL, 2 }, { "position", 8 }),
	},
	[ERCNET_SECTION_BLACKBOARD_FENCE] = { "blackboard_fence",
					      .head = FIELDS({ "position", 8 }) },
	[ERCNET_SECTION_CHANGE] = {
		"change", .arg = "flags", .data = true,
		.head = FIELDS({ "version", 4 }, { "step", 4 }, { "offset", 4 }),
	},
};

static json_t *describe_section(const struct ercnet_section *section)
{
	bool known = section->type < ARRAY_SIZE(section_kinds) &&
		     section_kinds[section->type].word;
	const struct section_kind *kind =
		&section_kinds[known ? section->type : 0];
	struct rest rest = { section->body, section->len };
	json_t *out = json_object();

	put(out, "type", json_string(kind->word));
	NUMBER(out, section, len);
	if (kind->arg)
		put_number(out, kind->arg, section->arg);
	if (kind->head && !put_fields(out, kind->head, &rest))
		return out;
	if (kind->data)
		put_number(out, "bytes", rest.len);
	while (kind->entry && rest.len >= kind->entry_len)
		put_fields(add_entry(out), kind->entry, &rest);
	if (kind->describe)
		kind->describe(out, section, &rest);
	return out;
}

static json_t *describe_sections(const struct ercnet_captured *captured)
{
	struct ercnet_section section;
	u32 pos = ERCNET_HEADER_LEN;
	json_t *list = json_array();

	while (ercnet_section_next(&section, captured->frame, captured->len,
				   &pos) > 0)
		json_array_append_new(list, describe_section(&section));
	return list;
}

static json_t *describe_port(struct ercnet_notice_port *port)
{
	json_t *out = json_object();

	NUMBER(out, port, sent);
	NUMBER(out, port, loss);
	NUMBER(out, port, flags);
	NUMBER(out, port, upstream);
	put_text(out, "rx", port->rx, sizeof(port->rx));
	NUMBER(out, port, modes);
	put_text(out, "tx", port->tx, sizeof(port->tx));
	NUMBER(out, port, trouble);
	return out;
}

static void put_load_and_rules(json_t *out, const struct ercnet_load *load,
			       const struct ercnet_rules *rules)
{
	NUMBER(out, load, offset);
	NUMBER(out, load, size);
	put_number(out, "fast", load->area[ERCNET_AREA_FAST]);
	put_number(out, "slow", load->area[ERCNET_AREA_SLOW]);
	NUMBER(out, load, slow_every);
	NUMBER(out, load, events);
	NUMBER(out, load, event_size);
	if (load->out_of_turn)
		NUMBER(out, load, out_of_turn);
	NUMBER(out, load, star);
	put(out, "relay", WORD(relay_words, load->relay));
	NUMBER(out, rules, generation);
	NUMBER(out, rules, cycle_us);
	NUMBER(out, rules, watchdog_us);
	NUMBER(out, rules, token_timeout_us);
	NUMBER(out, rules, ttrt_us);
	put_choice(out, ERCNET_S_REDUNDANCY, rules->redundancy);
	NUMBER(out, rules, strict);
}

static json_t *describe_notice(struct ercnet_notice *notice)
{
	json_t *out = json_object();

	put(out, "op", WORD(op_words, notice->op));
	NUMBER(out, notice, target);
	put(out, "refusal", json_string(ercnet_refusal_word(notice->refusal)));
	NUMBER(out, notice, other);
	NUMBER(out, notice, target_incarnation);
	put_number(out, "value0", notice->value[0]);
	put_number(out, "value1", notice->value[1]);
	put(out, "state", json_string(ercnet_state_word(notice->state)));
	NUMBER(out, notice, manager);
	NUMBER(out, notice, active);
	put_choice(out, ERCNET_S_ACCESS, notice->access);
	NUMBER(out, notice, epoch);
	NUMBER(out, notice, round);
	NUMBER(out, notice, uptime_s);
	NUMBER(out, notice, time_ns);
	NUMBER(out, notice, hop_ns);
	NUMBER(out, notice, memory);
	NUMBER(out, notice, cell);
	put_bytes(out, "address", notice->address, sizeof(notice->address));
	NUMBER(out, notice, groups);
	NUMBER(out, notice, flags);
	put_load_and_rules(out, &notice->load, &notice->rules);
	put(out, "ports",
	    json_pack("[o, o]", describe_port(&notice->port[0]),
		      describe_port(&notice->port[1])));
	put_text(out, "name", notice->label, sizeof(notice->label));
	if (notice->blackboard) {
		NUMBER(out, notice, blackboard);
		NUMBER(out, notice, card_id);
		put_number(out, "blackboard_reserve", notice->load.blackboard);
	}
	return out;
}

static json_t *describe_beacon(const struct ercnet_beacon *beacon)
{
	const struct ercnet_schedule *schedule = &beacon->schedule;
	json_t *out = json_object(), *slots = json_array();

	put_nodes(out, "members", beacon->members);
	put_nodes(out, "active", beacon->active);
	NUMBER(out, beacon, time_ns);
	NUMBER(out, beacon, start_ns);
	NUMBER(out, beacon, number);
	NUMBER(out, beacon, epoch);
	for (unsigned int i = 0; i < ERCNET_SLOTS; i++) {
		json_t *slot = json_object();

		put_number(slot, "start_ns", schedule->start_ns[i]);
		put_number(slot, "slack_ns", beacon->slack_ns[i]);
		json_array_append_new(slots, slot);
	}
	put(out, "slots", slots);
	put_number(out, "variable_ns", schedule->start_ns[ERCNET_SLOTS]);
	NUMBER(out, schedule, length_ns);
	NUMBER(out, schedule, lead_ns);
	NUMBER(out, schedule, guard_ns);
	NUMBER(out, schedule, share_ns);
	NUMBER(out, schedule, share);
	NUMBER(out, schedule, shares);
	NUMBER(out, beacon, star);
	NUMBER(out, beacon, channels);
	NUMBER(out, beacon, operating);
	NUMBER(out, beacon, joining);
	return out;
}

static json_t *describe_red(const struct ercnet_captured *captured)
{
	static const struct field kick[] = {
		{ "flags", 1 }, { "watchdog_ms", 2 }, { "turn_kb", 2 }, {}
	};
	static const struct field answer[] = {
		{ "state", 1 },
		{ "revision", 4 },
		{ "ring_frames", 4 },
		{ "ring_errors", 4 },
		{ "host_frames", 4 },
		{ "host_errors", 4 },
		{ "returned", 4 },
		{ "orphans", 4 },
		{ "blocked", 4 },
		{ "overflows", 4 },
		{ "watchdog_trips", 4 },
		{ "babble_trips", 4 },
		{},
	};
	struct rest rest = { captured->frame, captured->len };
	json_t *out = json_object();
	u8 op;

	skip(&rest, ERCNET_RED_OP);
	op = rest.len ? *rest.at : 0;
	skip(&rest, sizeof(op));
	put(out, "op", WORD(red_op_words, op));
	if (op == ERCNET_RED_OP_KICK || op == ERCNET_RED_OP_ANSWER)
		put_fields(out, op == ERCNET_RED_OP_KICK ? kick : answer,
			   &rest);
	return out;
}

static void put_header(json_t *out, const struct ercnet_captured *captured)
{
	const struct ercnet_header *h = &captured->h;

	NUMBER(out, h, version);
	put(out, "type", WORD(frame_words, h->type));
	NUMBER(out, h, hops);
	put(out, "channel", WORD(channel_words, h->channel));
	NUMBER(out, h, ring);
	NUMBER(out, h, source);
	NUMBER(out, h, incarnation);
	if (captured->condition == ERCNET_CONDITION_OTHER_VERSION)
		return;
	NUMBER(out, h, seq);
	NUMBER(out, h, len);
	NUMBER(out, h, flags);
	NUMBER(out, h, generation);
	put_number(out, "check",
		   ercnet_get32(captured->frame + ERCNET_H_CHECK));
}

json_t *ercnet_captured_describe(const struct ercnet_captured *captured)
{
	json_t *out = json_object();
	struct ercnet_notice notice;
	struct ercnet_beacon beacon;

	NUMBER(out, captured, number);
	put(out, "time_us", json_real((double)captured->time_ns / ERCNET_US));
	NUMBER(out, captured, vlan);
	put(out, "condition",
	    json_string(ercnet_condition_word(captured->condition)));
	if (captured->len >= ERCNET_HEADER_LEN)
		put_header(out, captured);
	if (captured->condition != ERCNET_CONDITION_GOOD)
		return out;
	if (ercnet_has_sections(captured->h.type))
		put(out, "sections", describe_sections(captured));
	else if (captured->h.type == ERCNET_FRAME_RED)
		put(out, "red", describe_red(captured));
	else if (ercnet_captured_notice(captured, &notice))
		put(out, "notice", describe_notice(&notice));
	else if (ercnet_captured_beacon(captured, &beacon))
		put(out, "beacon", describe_beacon(&beacon));
	return out;
}
