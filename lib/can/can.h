/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A CAN field bus: its description and its schedule. See docs/can.md. */
#ifndef ERCNET_CAN_CAN_H
#define ERCNET_CAN_CAN_H

#include "config/plant.h"

#define ERCNET_CAN_IDS 0x800
#define ERCNET_CAN_CLASS_IDS 0x200 /* the top two bits are the class */
#define ERCNET_CAN_DATA_MAX 8
#define ERCNET_CAN_STREAMS_MAX 512
#define ERCNET_CAN_MESSAGES_MAX 1536
#define ERCNET_CAN_SLOTS_MAX 256 /* the sync frame numbers them in a byte */
#define ERCNET_CAN_RECORD_SIZE 32
#define ERCNET_CAN_NAME_SIZE (ERCNET_LABEL_SIZE + 12)

enum ercnet_can_class {
	ERCNET_CAN_EVENT,
	ERCNET_CAN_CONTROL,
	ERCNET_CAN_FILE,
	ERCNET_CAN_CLASSES,
};

/* Which control loops get the identifiers that win arbitration. */
enum ercnet_can_priority {
	ERCNET_CAN_FASTEST,
	ERCNET_CAN_SLOWEST
};

/* Indexed by the two enums; each ends with NULL. */
extern const char *const ercnet_can_class_words[];
extern const char *const ercnet_can_priority_words[];

/* One [can NAME] section: @count messages that differ only in their number. */
struct ercnet_can_stream {
	char name[ERCNET_LABEL_SIZE];
	unsigned int line;
	u64 given; /* bit for each key that the file has */
	enum ercnet_can_class kind;
	u32 out; /* from the ring to the bus */
	bool fixed_id;
	u32 count;
	u32 length;
	u32 id;
	u64 deadline_ns;
	u64 timeout_ns; /* 0: three periods */
	double rate; /* frames a second, of each message */
	u32 offset; /* of the first record, in the gateway's region */
	u32 peer; /* the node that an output comes from or a file goes to */
	u32 peer_offset;
	u32 ring_id; /* the first ring event's id, or message port */
};

/* One identifier. */
struct ercnet_can_message {
	const struct ercnet_can_stream *stream; /* NULL for the sync frame */
	char name[ERCNET_CAN_NAME_SIZE]; /* "level.3", or "level" if alone */
	enum ercnet_can_class kind;
	u32 index; /* in its stream, from 0 */
	u32 id;
	u32 length;
	u32 offset; /* of its record, in the gateway's region */
	u32 k; /* control: its period, in slots */
	u32 start; /* control: its first slot */
	u64 frame_ns;
	u64 response_ns; /* from queued to received, at worst; 0 for a file */
	u64 timeout_ns; /* until it is stale; ERCNET_NEVER unless control */
};

struct ercnet_can {
	/* As the file has it. */
	bool present;
	unsigned int line;
	char interface[ERCNET_IFNAME_SIZE];
	u32 gateway; /* a node, or 0 */
	u32 bitrate;
	u32 stuffing;
	u32 sync;
	bool fixed_sync_id;
	u32 sync_id;
	u32 event_limit;
	u64 timeout_ns;
	enum ercnet_can_priority priority;
	unsigned int streams;
	struct ercnet_can_stream stream[ERCNET_CAN_STREAMS_MAX];

	/* The schedule. Messages are in the order of their identifiers. */
	unsigned int messages;
	struct ercnet_can_message message[ERCNET_CAN_MESSAGES_MAX];
	u64 frame_ns; /* L: the longest frame */
	u64 t1_ns; /* a slot; 0 without control messages */
	u32 slots; /* after which the schedule repeats */
	u32 windows;
	u32 frames[ERCNET_CAN_SLOTS_MAX]; /* control frames in each slot */
	double alpha;
	double load; /* of the file's messages */
	double sync_load;
	bool feasible;
	struct ercnet_problem advice; /* what to change, if not feasible */
};

/* Declares @m, which points to each message in turn. */
#define ercnet_can_for_each(m, can)                               \
	for (const struct ercnet_can_message *m = (can)->message; \
	     m < (can)->message + (can)->messages; m++)

/* Sets the defaults, and returns the handler that reads [can] into @can. */
struct ercnet_section_handler ercnet_can_handler(struct ercnet_can *can);
/* Checks the sections against each other and the nodes, then schedules. */
int ercnet_can_resolve(struct ercnet_can *can, const struct ercnet_plant *plant,
		       const char *path, struct ercnet_problem *problem);

/*
 * Works out the schedule anew. It fails, with the line at fault in *@line, only
 * if identifiers clash: a load that does not fit just clears can->feasible.
 */
int ercnet_can_schedule(struct ercnet_can *can, unsigned int *line,
			struct ercnet_problem *problem);

/* Bit times of a data frame, with the space that follows it. */
u32 ercnet_can_frame_bits(u32 length, bool stuffing);

static inline bool ercnet_can_due(const struct ercnet_can_message *message,
				  u64 slot)
{
	return message->kind == ERCNET_CAN_CONTROL &&
	       slot % message->k == message->start;
}

/* bus.c: a CAN bus with priority arbitration and no errors, in virtual time. */

/* Fills and takes control frames. Time never goes back between calls. */
struct ercnet_can_probe {
	void (*sample)(void *context, const struct ercnet_can_message *message,
		       u64 now_ns, u8 *data);
	void (*deliver)(void *context, const struct ercnet_can_message *message,
			u64 now_ns, const u8 *data);
	void *context;
};

struct ercnet_can_trial {
	u64 duration_ns;
	u64 seed;
	bool unscheduled; /* all loops start in slot 0, with no sync */
	/* In place of random events, this many at once in the fullest slot. */
	u32 event_burst;
	const struct ercnet_can_probe *probe; /* may be NULL */
};

struct ercnet_can_tally {
	u64 made;
	u64 sent;
	u64 lost; /* samples that the next one replaced before they were sent */
	u64 late; /* sent, but past the plan's response time */
	u64 waiting; /* when the run ended */
	u64 delay_mean_ns;
	u64 delay_max_ns;
};

/* Fills one tally for each class. */
void ercnet_can_simulate(const struct ercnet_can *can,
			 const struct ercnet_can_trial *trial,
			 struct ercnet_can_tally tally[ERCNET_CAN_CLASSES]);

/* superheater.c: Kim and Hong's superheater temperature loop, closed over a simulated bus. */
#define ERCNET_VALVE_LAGS 6
#define ERCNET_HEATER_STAGES 3

struct ercnet_superheater {
	struct ercnet_can_probe probe; /* for struct ercnet_can_trial */
	const struct ercnet_can_message *sensor;
	const struct ercnet_can_message *controller;
	FILE *csv;
	u64 now_ns;
	double period_s;
	double held; /* the control value that last reached the valve */
	double valve[ERCNET_VALVE_LAGS];
	double stage[ERCNET_HEATER_STAGES];
	double measured[ERCNET_HEATER_STAGES]; /* as the controller has them */
	double integral;
};

/*
 * Takes the first and the last of the messages with the shortest deadline as
 * sensor and controller. False if there are no two that are long enough.
 */
bool ercnet_superheater_init(struct ercnet_superheater *loop,
			     const struct ercnet_can *can);
/* Has the response written to @csv as the bus runs. Call it before the run. */
void ercnet_superheater_record(struct ercnet_superheater *loop, FILE *csv);

#endif
