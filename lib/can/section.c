// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Reads [can] and [can NAME]. */
#include <ercnet.h>

#include "can.h"

const char *const ercnet_can_class_words[] = { "event", "control", "file",
					       NULL };
const char *const ercnet_can_priority_words[] = { "fastest", "slowest", NULL };

static const char *const stuffing_words[] = { "none", "worst", NULL };
static const char *const direction_words[] = { "in", "out", NULL };
static const char *const switch_words[] = { "no", "yes", NULL };

enum key {
	KEY_INTERFACE,
	KEY_GATEWAY,
	KEY_BITRATE,
	KEY_STUFFING,
	KEY_SYNC,
	KEY_SYNC_ID,
	KEY_EVENT_LIMIT,
	KEY_PRIORITY,
	KEY_TIMEOUT, /* the bus's keys end and a stream's begin with this */
	KEY_CLASS,
	KEY_DIRECTION,
	KEY_COUNT,
	KEY_LENGTH,
	KEY_ID,
	KEY_DEADLINE,
	KEY_RATE,
	KEY_OFFSET,
	KEY_SOURCE,
	KEY_SOURCE_OFFSET,
	KEY_EVENT_ID,
	KEY_DESTINATION,
	KEY_PORT,
	KEYS,
};

#define HOUR (3600 * ERCNET_SECOND)

static const struct ercnet_key keys[KEYS + 1] = {
	[KEY_INTERFACE] = { .name = "interface", .kind = ERCNET_KEY_TEXT },
	[KEY_GATEWAY] = ERCNET_KEY_RANGE("gateway", COUNT, 1, ERCNET_MAX_NODES),
	[KEY_BITRATE] = ERCNET_KEY_RANGE("bitrate", SPEED, 10000, 1000000),
	[KEY_STUFFING] = ERCNET_KEY_CHOICE("stuffing", stuffing_words),
	[KEY_SYNC] = ERCNET_KEY_CHOICE("sync", switch_words),
	[KEY_SYNC_ID] = ERCNET_KEY_RANGE("sync_id", HEX, 0, ERCNET_CAN_IDS - 1),
	[KEY_EVENT_LIMIT] = ERCNET_KEY_RANGE("event_limit", COUNT, 1, 10000),
	[KEY_PRIORITY] = ERCNET_KEY_CHOICE("priority",
					   ercnet_can_priority_words),
	[KEY_TIMEOUT] = ERCNET_KEY_RANGE("timeout", TIME, ERCNET_MS, HOUR),
	[KEY_CLASS] = ERCNET_KEY_CHOICE("class", ercnet_can_class_words),
	[KEY_DIRECTION] = ERCNET_KEY_CHOICE("direction", direction_words),
	[KEY_COUNT] = ERCNET_KEY_RANGE("count", COUNT, 1, ERCNET_CAN_CLASS_IDS),
	[KEY_LENGTH] = ERCNET_KEY_RANGE("length", BYTES, 0,
					ERCNET_CAN_DATA_MAX),
	[KEY_ID] = ERCNET_KEY_RANGE("id", HEX, 0, ERCNET_CAN_IDS - 1),
	[KEY_DEADLINE] = ERCNET_KEY_RANGE("deadline", TIME, 100 * ERCNET_US,
					  HOUR),
	[KEY_RATE] = { .name = "rate", .kind = ERCNET_KEY_REAL },
	[KEY_OFFSET] = ERCNET_KEY_RANGE("offset", BYTES, 0, 1 << 30),
	[KEY_SOURCE] = ERCNET_KEY_RANGE("source", COUNT, 1, ERCNET_MAX_NODES),
	[KEY_SOURCE_OFFSET] = ERCNET_KEY_RANGE("source_offset", BYTES, 0,
					       1 << 30),
	[KEY_EVENT_ID] = ERCNET_KEY_RANGE("event_id", COUNT, 0, 0xffff0000),
	[KEY_DESTINATION] = ERCNET_KEY_RANGE("destination", COUNT, 1,
					     ERCNET_MAX_NODES),
	[KEY_PORT] = ERCNET_KEY_RANGE("port", COUNT, 0,
				      ERCNET_MESSAGE_PORT_MAX),
};

#define RATE_MIN 1e-6
#define RATE_MAX 20000

static bool has(const struct ercnet_can_stream *stream, enum key key)
{
	return stream->given >> key & 1;
}

/* The stream whose section is being read, or NULL in [can]. */
static struct ercnet_can_stream *open_stream(struct ercnet_can *can)
{
	struct ercnet_can_stream *last;

	if (!can->streams)
		return NULL;
	last = &can->stream[can->streams - 1];
	return last->line > can->line ? last : NULL;
}

static int begin(struct ercnet_section_handler *section, const char *name,
		 unsigned int line, struct ercnet_problem *problem)
{
	struct ercnet_can *can = section->context;
	struct ercnet_can_stream *stream;

	can->present = true;
	if (!*name) {
		can->line = line;
		return 0;
	}
	if (can->streams == ERCNET_CAN_STREAMS_MAX)
		return ercnet_complain(
			problem,
			"more than %u [can NAME] sections; join like ones with \"count\"",
			ERCNET_CAN_STREAMS_MAX);
	if (strlen(name) >= sizeof(stream->name))
		return ercnet_complain(problem,
				       "the name is longer than %zu bytes",
				       sizeof(stream->name) - 1);
	stream = &can->stream[can->streams++];
	*stream = (struct ercnet_can_stream){
		.line = line,
		.kind = ERCNET_CAN_CONTROL,
		.count = 1,
		.length = ERCNET_CAN_DATA_MAX,
	};
	snprintf(stream->name, sizeof(stream->name), "%s", name);
	ercnet_text_clean(stream->name, sizeof(stream->name));
	return 0;
}

static int bus_entry(struct ercnet_can *can, const struct ercnet_entry *entry,
		     struct ercnet_problem *problem)
{
	u32 *const numbers[KEYS] = {
		[KEY_GATEWAY] = &can->gateway,
		[KEY_BITRATE] = &can->bitrate,
		[KEY_STUFFING] = &can->stuffing,
		[KEY_SYNC] = &can->sync,
		[KEY_SYNC_ID] = &can->sync_id,
		[KEY_EVENT_LIMIT] = &can->event_limit,
		[KEY_PRIORITY] = &can->priority,
	};

	if (entry->key > KEY_TIMEOUT)
		return ercnet_complain(problem,
				       "\"%s\" belongs in a [can NAME] section",
				       keys[entry->key].name);
	if (entry->key == KEY_INTERFACE &&
	    (!*entry->text || strlen(entry->text) >= ERCNET_IFNAME_SIZE))
		return ercnet_complain(
			problem, "an interface's name has 1 to %u characters",
			ERCNET_IFNAME_SIZE - 1);
	if (numbers[entry->key])
		*numbers[entry->key] = (u32)entry->value;
	else if (entry->key == KEY_TIMEOUT)
		can->timeout_ns = entry->value;
	else
		snprintf(can->interface, sizeof(can->interface), "%s",
			 entry->text);
	can->fixed_sync_id |= entry->key == KEY_SYNC_ID;
	return 0;
}

static int stream_entry(struct ercnet_can_stream *stream,
			const struct ercnet_entry *entry,
			struct ercnet_problem *problem)
{
	u32 *const numbers[KEYS] = {
		[KEY_CLASS] = &stream->kind,
		[KEY_DIRECTION] = &stream->out,
		[KEY_COUNT] = &stream->count,
		[KEY_LENGTH] = &stream->length,
		[KEY_ID] = &stream->id,
		[KEY_OFFSET] = &stream->offset,
		[KEY_SOURCE] = &stream->peer,
		[KEY_SOURCE_OFFSET] = &stream->peer_offset,
		[KEY_EVENT_ID] = &stream->ring_id,
		[KEY_DESTINATION] = &stream->peer,
		[KEY_PORT] = &stream->ring_id,
	};

	if (entry->key < KEY_TIMEOUT)
		return ercnet_complain(problem, "\"%s\" belongs in [can]",
				       keys[entry->key].name);
	if (entry->key == KEY_RATE &&
	    (entry->real < RATE_MIN || entry->real > RATE_MAX))
		return ercnet_complain(
			problem, "rate is in frames a second, from %f to %u",
			RATE_MIN, RATE_MAX);
	if (numbers[entry->key])
		*numbers[entry->key] = (u32)entry->value;
	else if (entry->key == KEY_TIMEOUT)
		stream->timeout_ns = entry->value;
	else if (entry->key == KEY_DEADLINE)
		stream->deadline_ns = entry->value;
	else
		stream->rate = entry->real;
	stream->given |= 1ULL << entry->key;
	stream->fixed_id = has(stream, KEY_ID);
	return 0;
}

static int take(void *context, const struct ercnet_entry *entry,
		struct ercnet_problem *problem)
{
	struct ercnet_can_stream *stream = open_stream(context);

	return stream ? stream_entry(stream, entry, problem) :
			bus_entry(context, entry, problem);
}

struct ercnet_section_handler ercnet_can_handler(struct ercnet_can *can)
{
	memset(can, 0, sizeof(*can));
	snprintf(can->interface, sizeof(can->interface), "can0");
	can->bitrate = 250000;
	can->stuffing = true;
	can->sync = true;
	return (struct ercnet_section_handler){ "can", keys, begin, take, can };
}

#define K(name) (1ULL << KEY_##name)

/* The keys that each class needs and takes, for inputs and for outputs. */
static const struct {
	u64 needs;
	u64 gateway_needs;
	u64 takes;
} rules[ERCNET_CAN_CLASSES][2] = {
	[ERCNET_CAN_EVENT] = {
		{ K(RATE), K(EVENT_ID), K(LENGTH) | K(OFFSET) | K(DEADLINE) },
		{ K(RATE), K(EVENT_ID), K(LENGTH) | K(OFFSET) | K(DEADLINE) },
	},
	[ERCNET_CAN_CONTROL] = {
		{ K(DEADLINE), 0, K(LENGTH) | K(OFFSET) | K(TIMEOUT) },
		{ K(DEADLINE), K(SOURCE),
		  K(LENGTH) | K(OFFSET) | K(TIMEOUT) | K(SOURCE_OFFSET) },
	},
	[ERCNET_CAN_FILE] = {
		{ K(RATE), K(PORT) | K(DESTINATION), K(OFFSET) },
		{ K(RATE), K(PORT), K(OFFSET) },
	},
};

static int check_keys(const struct ercnet_can *can,
		      const struct ercnet_can_stream *stream,
		      struct ercnet_problem *problem)
{
	u64 needs = rules[stream->kind][stream->out].needs;
	u64 ring = rules[stream->kind][stream->out].gateway_needs;
	u64 takes = rules[stream->kind][stream->out].takes | needs | ring |
		    K(CLASS) | K(DIRECTION) | K(COUNT) | K(ID);
	u64 missing = (needs | (can->gateway ? ring : 0)) & ~stream->given;
	u64 wrong = missing ? missing : stream->given & ~takes;

	if (!wrong)
		return 0;
	return ercnet_complain(
		problem,
		"[can %s], with class = %s and direction = %s, %s \"%s\"",
		stream->name, ercnet_can_class_words[stream->kind],
		direction_words[stream->out],
		missing ? "needs" : "has no use for",
		keys[ercnet_lowest_bit(wrong)].name);
}

/* Checks that bytes counted from @node's region lie in one of its areas. */
static int check_place(const struct ercnet_plant *plant, unsigned int node,
		       u32 offset, u32 size, struct ercnet_problem *problem)
{
	struct ercnet_config config;
	u64 fast, slow;

	if (plant->nodes && !(plant->nodes & ercnet_bit(node)))
		return ercnet_complain(problem,
				       "the file has no [node %u]; add it",
				       node);
	if (ercnet_plant_config(plant, node, &config, problem))
		return -EINVAL;
	fast = config.value[ERCNET_S_FAST];
	slow = config.value[ERCNET_S_SLOW];
	if (offset + size <= fast ||
	    (offset >= fast && offset + size <= fast + slow))
		return 0;
	return ercnet_complain(
		problem,
		"bytes %u to %u lie neither in node %u's %llu fast bytes nor in its %llu slow ones; move them or enlarge the area",
		offset, offset + size - 1, node, fast, slow);
}

static bool overlap(u32 a, u32 a_size, u32 b, u32 b_size)
{
	return (u64)a < (u64)b + b_size && (u64)b < (u64)a + a_size;
}

static int check_clashes(const struct ercnet_can *can,
			 const struct ercnet_can_stream *stream,
			 struct ercnet_problem *problem)
{
	const struct ercnet_can_stream *other;

	for (other = can->stream; other < stream; other++) {
		if (overlap(stream->offset,
			    stream->count * ERCNET_CAN_RECORD_SIZE,
			    other->offset,
			    other->count * ERCNET_CAN_RECORD_SIZE))
			return ercnet_complain(
				problem,
				"its records overlap those of [can %s]; change \"offset\"",
				other->name);
		if (stream->kind != ERCNET_CAN_CONTROL &&
		    stream->kind == other->kind &&
		    overlap(stream->ring_id, stream->count, other->ring_id,
			    other->count))
			return ercnet_complain(problem,
					       "it shares a%s with [can %s]",
					       stream->kind == ERCNET_CAN_FILE ?
						       " port" :
						       "n event_id",
					       other->name);
	}
	return 0;
}

static int check_mapping(const struct ercnet_can *can,
			 const struct ercnet_can_stream *stream,
			 const struct ercnet_plant *plant,
			 struct ercnet_problem *problem)
{
	if ((stream->offset | stream->peer_offset) % ERCNET_CAN_DATA_MAX)
		return ercnet_complain(
			problem,
			"offsets must be multiples of 8, so that a frame's data never tears");
	if (stream->kind == ERCNET_CAN_FILE &&
	    stream->ring_id + stream->count - 1 > keys[KEY_PORT].max)
		return ercnet_complain(problem,
				       "its ports pass %llu; lower \"port\"",
				       keys[KEY_PORT].max);
	if (has(stream, KEY_DESTINATION) && stream->peer == can->gateway)
		return ercnet_complain(
			problem,
			"the destination must be another node than the gateway");
	if (has(stream, KEY_SOURCE) &&
	    check_place(plant, stream->peer, stream->peer_offset,
			stream->count * ERCNET_CAN_DATA_MAX, problem))
		return -EINVAL;
	if (check_place(plant, can->gateway, stream->offset,
			stream->count * ERCNET_CAN_RECORD_SIZE, problem))
		return -EINVAL;
	return check_clashes(can, stream, problem);
}

int ercnet_can_resolve(struct ercnet_can *can, const struct ercnet_plant *plant,
		       const char *path, struct ercnet_problem *problem)
{
	unsigned int line = can->line;
	u32 offset = 0, events = 0;

	if (!can->streams) {
		ercnet_complain(
			problem,
			"the CAN bus has no messages; add a [can NAME] section");
		return ercnet_problem_locate(problem, path, line);
	}
	for (unsigned int i = 0; i < can->streams; i++) {
		struct ercnet_can_stream *stream = &can->stream[i];

		if (!has(stream, KEY_OFFSET))
			stream->offset = offset;
		if (!has(stream, KEY_TIMEOUT))
			stream->timeout_ns = can->timeout_ns;
		offset = stream->offset +
			 stream->count * ERCNET_CAN_RECORD_SIZE;
		if (stream->kind == ERCNET_CAN_EVENT)
			events += stream->count;
		if (check_keys(can, stream, problem) ||
		    (can->gateway &&
		     check_mapping(can, stream, plant, problem)))
			return ercnet_problem_locate(problem, path,
						     stream->line);
	}
	if (!can->event_limit || !events)
		can->event_limit = events;
	if (ercnet_can_schedule(can, &line, problem))
		return ercnet_problem_locate(problem, path, line);
	return 0;
}
