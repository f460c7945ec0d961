// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One channel of a RED at the level of frames: when each leaves, and which are
 * removed. selftests/fpga/test_model.c holds it to the logic in fpga/.
 */
#include "red.h"

#include <stdlib.h>

/* First bit in to first bit out, on average over the clocks' phases. */
#define REPEAT_NS 260
#define INSPECT_NS 2940
#define TO_HOST_NS 400
#define FROM_HOST_NS 2380
/* From a frame's first bit until the RED has seen its flags. */
#define FLAGS_NS 3500
/* From a kick's last bit until the answer can leave. */
#define ANSWER_NS 440

#define BYTE_NS 80ULL
#define PREAMBLE_BYTES 8
/* Ethernet header, FCS and the SFD's nibble. */
#define STORED_EXTRA_BYTES 19
/* From a frame's first bit until its hop count is in. */
#define SORTED_NS (27 * BYTE_NS)
/* A RED catches up by shortening the gap between frames. */
#define GAP_SAVED_NS 40

#define HOPS_ORPHAN 64
#define LAP_NS (63 * ERCNET_MS / 2)
#define WARY_NS (3 * ERCNET_MS / 2)
#define SHORT_REST_NS 10240
#define LONG_REST_NS 81920
#define REVISION 1

static void red_timer(void *context);

static u64 now_of(const struct sim_red *red)
{
	return red->ring.sim->now_ns;
}

static bool is_ercnet(const u8 *frame)
{
	return ercnet_get16(frame + ERCNET_H_MAGIC) == ERCNET_MAGIC;
}

static void transmit(struct sim_wire *wire, struct sim_frame *frame, u8 hops,
		     u64 ready_ns)
{
	sim_wire_send(wire, frame, hops, ready_ns);
	wire->free_ns -= GAP_SAVED_NS;
}

static void queue_remove(struct sim_red_queue *queue, unsigned int i)
{
	sim_frame_put(queue->waiting[i].frame);
	queue->count--;
	memmove(&queue->waiting[i], &queue->waiting[i + 1],
		(queue->count - i) * sizeof(*queue->waiting));
}

/* Drops the frames that had found the queue full by @at_ns. */
static void queue_trim(struct sim_red *red, struct sim_red_queue *queue,
		       u64 at_ns)
{
	unsigned int i = 0;
	u64 used = 0;

	while (i < queue->count) {
		const struct sim_red_waiting *next = &queue->waiting[i];
		u64 came = ercnet_excess(at_ns, next->arrived_ns) / BYTE_NS;
		u64 stored = ercnet_min(ercnet_excess(came, PREAMBLE_BYTES),
					next->frame->len + STORED_EXTRA_BYTES);

		if (used + stored > SIM_RED_QUEUE_BYTES) {
			red->counters[ERCNET_RED_C_OVERFLOWS]++;
			queue_remove(queue, i);
		} else {
			used += stored;
			i++;
		}
	}
}

static void queue_add(struct sim_red *red, struct sim_red_queue *queue,
		      struct sim_frame *frame, u8 hops, u64 ready_ns)
{
	queue_trim(red, queue, now_of(red));
	/* Only a wire's faults can make frames come faster than that allows. */
	if (queue->count == SIM_RED_QUEUE_FRAMES) {
		red->counters[ERCNET_RED_C_OVERFLOWS]++;
		return;
	}
	frame->users++;
	queue->waiting[queue->count++] =
		(struct sim_red_waiting){ now_of(red), ready_ns, frame, hops };
}

static u64 queue_due_ns(const struct sim_red *red,
			const struct sim_red_queue *queue)
{
	if (!queue->count)
		return ERCNET_NEVER;
	return ercnet_max(queue->waiting->ready_ns, red->ring.free_ns);
}

static u64 ring_due_ns(const struct sim_red *red)
{
	return ercnet_min(queue_due_ns(red, &red->insert),
			  queue_due_ns(red, &red->transit));
}

/* The host's frames go first. */
static void ring_send(struct sim_red *red)
{
	struct sim_red_queue *queue = &red->insert;
	u64 due_ns = ring_due_ns(red);

	if (queue_due_ns(red, queue) != due_ns)
		queue = &red->transit;
	queue_trim(red, queue, due_ns);
	transmit(&red->ring, queue->waiting->frame, queue->waiting->hops,
		 due_ns);
	queue_remove(queue, 0);
}

static u64 answer_due_ns(const struct sim_red *red)
{
	return ercnet_max(red->answer_ns, red->host.free_ns);
}

static void answer_send(struct sim_red *red)
{
	u8 bytes[ERCNET_RED_ANSWER_LEN] = { 0 };
	struct sim_frame *answer;
	size_t i;

	memcpy(bytes, red->identity, sizeof(red->identity));
	bytes[ERCNET_H_VERSION] = ERCNET_WIRE_VERSION;
	bytes[ERCNET_H_TYPE] = ERCNET_FRAME_RED;
	bytes[ERCNET_H_HOPS] = 0;
	bytes[ERCNET_H_CHANNEL] = (u8)red->host.port;
	ercnet_put16(bytes + ERCNET_H_LEN, sizeof(bytes));
	bytes[ERCNET_RED_OP] = ERCNET_RED_OP_ANSWER;
	bytes[ERCNET_RED_ANSWER_STATE] = (u8)red->state;
	ercnet_put32(bytes + ERCNET_RED_ANSWER_REVISION, REVISION);
	for (i = 0; i < ERCNET_RED_COUNTERS; i++)
		ercnet_put32(bytes + ERCNET_RED_ANSWER_COUNTERS +
				     i * sizeof(u32),
			     red->counters[i]);
	answer = sim_frame_new(bytes, sizeof(bytes));
	transmit(&red->host, answer, 0, answer_due_ns(red));
	sim_frame_put(answer);
	red->answer_ns = ERCNET_NEVER;
}

static void timer_arm(struct sim_red *red)
{
	u64 due_ns = ercnet_min(ring_due_ns(red), answer_due_ns(red));

	if (due_ns >= red->timer_ns)
		return;
	red->timer_ns = due_ns;
	ercnet_sim_after(red->ring.sim, due_ns - now_of(red), red_timer, red);
}

/* A queued frame goes on the wire only when due, as another may go first. */
static void red_timer(void *context)
{
	struct sim_red *red = context;

	if (red->timer_ns != now_of(red))
		return;
	red->timer_ns = ERCNET_NEVER;
	if (ring_due_ns(red) <= now_of(red))
		ring_send(red);
	if (answer_due_ns(red) <= now_of(red))
		answer_send(red);
	timer_arm(red);
}

static bool is_own(const struct sim_red *red, const u8 *frame)
{
	return is_ercnet(frame) &&
	       !memcmp(frame + ERCNET_H_SOURCE, red->identity + ERCNET_H_SOURCE,
		       ERCNET_H_SEQ - ERCNET_H_SOURCE);
}

/* Whether a frame that is ready at @ready_ns would still wait at @at_ns. */
static bool would_wait(const struct sim_red *red, u64 ready_ns, u64 at_ns)
{
	return red->ring.free_ns >= at_ns ||
	       ring_due_ns(red) <= ercnet_max(ready_ns, red->ring.free_ns);
}

/* Data that every host has seen, and that has only to be removed. */
static bool is_spent(const struct sim_red *red,
		     const struct sim_arrival *arrival)
{
	const u8 *frame = arrival->frame->bytes;

	return is_ercnet(frame) && arrival->hops + 1 == red->lap_hops &&
	       frame[ERCNET_H_TYPE] == ERCNET_FRAME_DATA &&
	       !(frame[ERCNET_H_FLAGS] & ERCNET_F_TOKEN);
}

static void repeat(struct sim_red *red, const struct sim_arrival *arrival,
		   u8 hops)
{
	const u8 *frame = arrival->frame->bytes;
	u64 now_ns = now_of(red);
	bool out = now_ns < red->out_until_ns;
	bool held = out || now_ns < red->wary_until_ns;
	bool orphan = !is_ercnet(frame) || arrival->hops >= HOPS_ORPHAN;
	bool own = is_own(red, frame);
	u64 ready_ns = now_ns + (held ? INSPECT_NS : REPEAT_NS);

	if (own)
		red->lap_hops = orphan ? 0 : arrival->hops;
	if (orphan || (own && !out))
		red->wary_until_ns = now_ns + WARY_NS;
	if (own && ercnet_get32(frame + ERCNET_H_CHECK) == red->last_check)
		red->out_until_ns = 0;

	held |= would_wait(red, ready_ns, now_ns + INSPECT_NS);
	if ((held && own) || (is_spent(red, arrival) &&
			      would_wait(red, ready_ns, now_ns + FLAGS_NS))) {
		red->counters[ERCNET_RED_C_RETURNED]++;
	} else if (held &&
		   (orphan || frame[ERCNET_H_TYPE] == ERCNET_FRAME_RED)) {
		red->counters[ERCNET_RED_C_ORPHANS]++;
	} else if (!would_wait(red, ready_ns, ready_ns + 1)) {
		transmit(&red->ring, arrival->frame, hops, ready_ns);
	} else {
		queue_add(red, &red->transit, arrival->frame, hops, ready_ns);
		timer_arm(red);
	}
}

static void red_from_ring(void *device, unsigned int port,
			  const struct sim_arrival *arrival)
{
	struct sim_red *red = device;
	const u8 *frame = arrival->frame->bytes;
	u64 ready_ns = now_of(red) + TO_HOST_NS;
	u8 hops = arrival->hops;

	if (is_ercnet(frame))
		hops = hops == 0xff ? 0xf0 : hops + 1;
	red->counters[ERCNET_RED_C_RING_FRAMES]++;

	if (answer_due_ns(red) < ready_ns)
		answer_send(red);
	transmit(&red->host, arrival->frame,
		 frame[ERCNET_H_TYPE] == ERCNET_FRAME_RED ? hops :
							    arrival->hops,
		 ready_ns);
	repeat(red, arrival, hops);
}

/* Brings the watchdog and the length of the turn up to @at_ns. */
static void guard_advance(struct sim_red *red, u64 at_ns)
{
	u64 silence_ns = ercnet_excess(at_ns, red->silent_since_ns);

	if (red->state == ERCNET_RED_ACTIVE && at_ns >= red->expires_ns) {
		red->state = ERCNET_RED_EXPIRED;
		red->counters[ERCNET_RED_C_WATCHDOG_TRIPS]++;
	}
	if (silence_ns >= (red->token_sent ? SHORT_REST_NS : LONG_REST_NS)) {
		red->turn_ns = 0;
		red->token_sent = false;
	}
}

static void guard_count(struct sim_red *red, const struct sim_arrival *arrival)
{
	u64 silence_ns = ercnet_excess(now_of(red) + SORTED_NS,
				       red->silent_since_ns);

	if (red->turn_ns)
		red->turn_ns += ercnet_min(silence_ns, SHORT_REST_NS);
	red->turn_ns += arrival->duration_ns - SORTED_NS;
	red->silent_since_ns = now_of(red) + arrival->duration_ns;
	if (arrival->frame->bytes[ERCNET_H_FLAGS] & ERCNET_F_TOKEN)
		red->token_sent = true;

	if (red->state == ERCNET_RED_ACTIVE &&
	    red->turn_ns >= red->turn_limit_ns) {
		red->state = ERCNET_RED_BABBLING;
		red->counters[ERCNET_RED_C_BABBLE_TRIPS]++;
	}
}

static void take_kick(struct sim_red *red, const struct sim_arrival *arrival)
{
	const u8 *kick = arrival->frame->bytes;
	u64 watchdog_ms = ercnet_get16(kick + ERCNET_RED_KICK_WATCHDOG_MS);
	u64 end_ns = now_of(red) + arrival->duration_ns;

	guard_advance(red, end_ns);
	if (red->state != ERCNET_RED_BABBLING ||
	    red->turn_ns < red->turn_limit_ns)
		red->state = ERCNET_RED_ACTIVE;
	red->expires_ns = end_ns + watchdog_ms * ERCNET_MS + ERCNET_MS / 2;
	red->turn_limit_ns = ercnet_get16(kick + ERCNET_RED_KICK_TURN_KB) *
			     BYTE_NS * 1024;

	red->answer_deferred = kick[ERCNET_RED_KICK_FLAGS] &
			       ERCNET_RED_KICK_F_DEFER;
	/* An answer that is still owed serves this kick too. */
	if (!red->answer_deferred)
		red->answer_ns = ercnet_min(red->answer_ns, end_ns + ANSWER_NS);
}

static void take_own(struct sim_red *red, const struct sim_arrival *arrival)
{
	struct sim_frame *frame = arrival->frame;
	u64 now_ns = now_of(red);

	if (red->answer_deferred)
		red->answer_ns = now_ns + SORTED_NS + ANSWER_NS;
	red->answer_deferred = false;

	guard_advance(red, now_ns + SORTED_NS);
	if (red->state == ERCNET_RED_ACTIVE) {
		queue_add(red, &red->insert, frame, 0, now_ns + FROM_HOST_NS);
		red->last_check = ercnet_get32(frame->bytes + ERCNET_H_CHECK);
		red->out_until_ns = now_ns + LAP_NS;
	} else {
		red->counters[ERCNET_RED_C_BLOCKED]++;
	}
	guard_count(red, arrival);
}

static void red_from_host(void *device, unsigned int port,
			  const struct sim_arrival *arrival)
{
	struct sim_red *red = device;
	const u8 *frame = arrival->frame->bytes;

	red->counters[ERCNET_RED_C_HOST_FRAMES]++;
	if (arrival->hops || !is_ercnet(frame)) {
		red->counters[ERCNET_RED_C_BLOCKED]++;
		return;
	}
	memcpy(red->identity, frame, sizeof(red->identity));
	if (frame[ERCNET_H_TYPE] == ERCNET_FRAME_RED)
		take_kick(red, arrival);
	else
		take_own(red, arrival);
	timer_arm(red);
}

void sim_red_attach(struct ercnet_sim_station *station, unsigned int port)
{
	struct sim_red *red = sim_alloc(sizeof(*red));
	struct sim_port *ours = &station->port[port];

	red->timer_ns = ERCNET_NEVER;
	red->answer_ns = ERCNET_NEVER;
	red->ring = ours->out;
	ours->out.delay_ns = SIM_PATCH_NS;
	red->host = ours->out;
	sim_station_listen(station, port, &red->host);

	ours->out.deliver = red_from_host;
	ours->out.device = red;
	ours->out.early = true;
	ours->red = red;
	ours->ring_out = &red->ring;
}

void sim_red_free(struct sim_red *red)
{
	while (red && red->insert.count)
		queue_remove(&red->insert, 0);
	while (red && red->transit.count)
		queue_remove(&red->transit, 0);
	free(red);
}

void sim_red_listen(struct sim_red *red, struct sim_wire *wire)
{
	wire->deliver = red_from_ring;
	wire->device = red;
	wire->early = true;
}
