// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * This model of timing alone is kept because the simulator cannot do its job.
 * A plan must say how long the round would be for a load that the real protocol
 * refuses, and for cut-through at speeds that the simulated RED lacks. It must
 * also try every node as the manager. For 64 nodes that takes about a second
 * here, while the simulator takes longer than that for each manager. And being
 * separate, the two check each other in selftests/sim/test_plan_bounds.c.
 */
#include "ring.h"

#include <stdlib.h>

/* Where turns overtake, sampling ends at this many sweeps, or frame hops. */
#define SAMPLES_MAX 400
#define SAMPLES_WORK_MAX 4000000
/* A sampled round is lengthened by this, for what the samples have missed. */
#define MARGIN_PERCENT 1
/* With more nodes, a bare token on B cannot overtake a full frame on A. */
#define OVERTAKE_NODES_MAX 17

/* A frame that is ready to leave a place by one channel. */
struct frame {
	u64 at_ns;
	u32 order; /* keeps a turn's frames in line when times are equal */
	u16 bytes;
	u8 place; /* counts from 0 along channel A */
	u8 channel;
	u8 hops;
	u8 reach; /* how many cables it is to cross */
	u8 token_for; /* a node, or 0 */
};

struct replay {
	const struct ercnet_ring_plan *ring;
	struct ercnet_turn_frames worst[ERCNET_MAX_NODES];
	unsigned int count;
	unsigned int channels;
	bool red;
	u64 pace_ns;

	u64 free_ns[ERCNET_CHANNELS][ERCNET_MAX_NODES];
	u32 out[ERCNET_CHANNELS][ERCNET_MAX_NODES]; /* own frames on the ring */
	struct frame *heap;
	size_t frames, room;
	u32 order;
	bool failed;

	bool sampling;
	u32 lightness; /* of eight sampled turns, so many lack events */
	unsigned short random[3];
	u64 work;

	u32 turn_order; /* frames from this one on are the holder's */
	u64 token_ns; /* when the next holder has the token */
	bool by_b; /* and whether channel B brings it */
	bool short_cuts; /* channel B has brought some token first */
};

static bool earlier(const struct frame *a, const struct frame *b)
{
	return a->at_ns != b->at_ns ? a->at_ns < b->at_ns : a->order < b->order;
}

static void push(struct replay *r, struct frame frame)
{
	size_t i = r->frames;

	if (r->frames == r->room) {
		struct frame *more = reallocarray(r->heap, 2 * r->room + 64,
						  sizeof(frame));

		r->failed |= !more;
		if (!more)
			return;
		r->heap = more;
		r->room = 2 * r->room + 64;
	}
	for (r->frames++; i && earlier(&frame, &r->heap[(i - 1) / 2]);
	     i = (i - 1) / 2)
		r->heap[i] = r->heap[(i - 1) / 2];
	r->heap[i] = frame;
}

static struct frame pop(struct replay *r)
{
	struct frame first = r->heap[0], last = r->heap[--r->frames];
	size_t i = 0;

	for (size_t child = 1; child < r->frames; child = 2 * i + 1) {
		if (child + 1 < r->frames &&
		    earlier(&r->heap[child + 1], &r->heap[child]))
			child++;
		if (!earlier(&r->heap[child], &last))
			break;
		r->heap[i] = r->heap[child];
		i = child;
	}
	r->heap[i] = last;
	return first;
}

static u64 wire_ns(const struct replay *r, u64 bytes)
{
	return ercnet_wire_ns(&r->ring->model, bytes);
}

/* How long after it is ready a frame can start out of its place. */
static u64 delay_ns(struct replay *r, const struct frame *f)
{
	u32 *out = &r->out[f->channel][f->place];

	if (!r->red)
		return f->hops ? r->ring->model.forward_delay_ns : 0;
	if (!f->hops) {
		++*out;
		return ERCNET_RED_SEND_NS;
	}
	return ERCNET_RED_HOP_NS - ERCNET_CABLE_NS +
	       (*out ? ERCNET_RED_INSPECT_NS : 0);
}

/* Sends a frame over the next cable. */
static void step(struct replay *r, struct frame f)
{
	u64 *free_ns = &r->free_ns[f.channel][f.place];
	u64 start_ns, whole_ns;

	if (f.hops == r->count) {
		r->out[f.channel][f.place]--;
		return;
	}
	start_ns = ercnet_max(f.at_ns + delay_ns(r, &f), *free_ns);
	*free_ns = start_ns + wire_ns(r, f.bytes);
	whole_ns = start_ns + ERCNET_CABLE_NS +
		   wire_ns(r, f.bytes - ERCNET_GAP_BYTES);

	f.place = (u8)((f.place + (f.channel ? r->count - 1 : 1)) % r->count);
	f.hops++;
	f.at_ns = r->red ? start_ns + ERCNET_CABLE_NS : whole_ns;
	if (r->red)
		whole_ns += ERCNET_RED_ACCESS_NS - ERCNET_RED_SEND_NS;
	if (f.token_for && f.order >= r->turn_order &&
	    f.place == r->ring->place[f.token_for - 1] &&
	    whole_ns < r->token_ns) {
		r->token_ns = whole_ns;
		r->by_b = f.channel;
	}
	if (r->red || f.hops < f.reach)
		push(r, f);
}

/* When a turn's frame is queued, if @bytes are ahead of it. */
static u64 queued_ns(const struct replay *r, u64 bytes)
{
	if (!r->red && bytes < ERCNET_BURST)
		return 0;
	/* Software queues a long turn in batches; a RED gets single frames. */
	if (!r->red)
		bytes = (bytes / (ERCNET_BURST / 2) - 1) * (ERCNET_BURST / 2);
	return wire_ns(r, bytes);
}

static void send(struct replay *r, unsigned int node, u64 at_ns, u32 bytes,
		 unsigned int reach, unsigned int token_for)
{
	for (unsigned int channel = 0; channel < r->channels; channel++)
		push(r, (struct frame){ .at_ns = at_ns,
					.order = r->order++,
					.bytes = (u16)bytes,
					.place = r->ring->place[node - 1],
					.channel = (u8)channel,
					.reach = (u8)reach,
					.token_for = (u8)token_for });
}

/* On a switch no turn waits for an earlier one. */
static u64 bus_turn(const struct replay *r,
		    const struct ercnet_turn_frames *frames, u32 notice)
{
	u32 longest = (u32)ercnet_max(frames->longest, notice);

	return wire_ns(r, notice + frames->bytes - ERCNET_GAP_BYTES) +
	       ERCNET_CABLE_NS +
	       ercnet_hop_ns(&r->ring->model, longest - ERCNET_WIRE_OVERHEAD);
}

static u32 roll(struct replay *r, u32 sides)
{
	return (u32)nrand48(r->random) % sides;
}

static struct ercnet_turn_frames sample(struct replay *r, unsigned int node)
{
	const struct ercnet_load *load = &r->ring->load[node - 1];
	u32 events = load->events;

	if (roll(r, 8) < r->lightness)
		events = roll(r, events + 1);
	return ercnet_frames_with(r->ring, node, events,
				  roll(r, 2) ? 0 : roll(r, load->slow_every));
}

/* Returns when the node after @node can start its own turn. */
static u64 turn(struct replay *r, unsigned int node, u64 now_ns, bool notice)
{
	struct ercnet_turn_frames frames = r->sampling ? sample(r, node) :
							 r->worst[node - 1];
	u32 ahead = notice ? ercnet_wire_bytes(
				     ercnet_model_notice_len(&r->ring->model)) :
			     0;
	u64 turnaround_ns = r->ring->model.turnaround_ns;

	if (r->ring->model.bus || r->count == 1)
		return now_ns + bus_turn(r, &frames, ahead) + turnaround_ns;

	/* Vary the timing: a length a few bytes off can decide a race. */
	if (r->sampling && frames.count > 1 && !roll(r, 8))
		now_ns += wire_ns(r, roll(r, ERCNET_FRAME_MIN));
	r->work += (u64)frames.count * r->count;
	r->turn_order = r->order;
	r->token_ns = ERCNET_NEVER - turnaround_ns;
	/* Software sends a notice back to its source, but not data. */
	if (notice)
		send(r, node, now_ns, ahead, r->count, 0);
	for (u32 i = 0; i < frames.count; i++) {
		send(r, node, now_ns + queued_ns(r, ahead),
		     ercnet_frames_length(&frames, i), r->count - 1,
		     i == frames.count - 1 ?
			     ercnet_node_after(r->ring->nodes, node) :
			     0);
		ahead += ercnet_frames_length(&frames, i);
	}
	while (r->frames && r->heap[0].at_ns <= r->token_ns + turnaround_ns)
		step(r, pop(r));
	r->short_cuts |= r->by_b;
	return r->token_ns + turnaround_ns;
}

/* Plays one round from @begin_ns, and returns its length. */
static u64 play_round(struct replay *r, unsigned int manager,
		      unsigned int sweep, u64 begin_ns, u64 *start_ns)
{
	unsigned int node = manager;
	u64 now_ns = begin_ns;

	while (r->frames && r->heap[0].at_ns <= begin_ns)
		step(r, pop(r));
	for (unsigned int rank = 0; rank < r->count; rank++) {
		start_ns[node - 1] = now_ns - begin_ns;
		now_ns = turn(r, node, now_ns,
			      rank % ERCNET_SWEEP_STEPS + 1 == sweep);
		node = ercnet_node_after(r->ring->nodes, node);
	}
	return now_ns - begin_ns;
}

/* A sweep of notices, with a round before and after it. */
static void play_sweep(struct replay *r, unsigned int manager,
		       struct ercnet_ring_plan *ring)
{
	u64 steps = ercnet_min(r->count, ERCNET_SWEEP_STEPS);
	u64 now_ns = 0, start_ns[ERCNET_MAX_NODES];
	unsigned int node;

	r->frames = 0;
	r->order = 0;
	memset(r->free_ns, 0, sizeof(r->free_ns));
	memset(r->out, 0, sizeof(r->out));
	for (unsigned int sweep = 0; sweep <= steps + 1; sweep++) {
		u64 round_ns = play_round(r, manager, sweep > steps ? 0 : sweep,
					  now_ns, start_ns);

		now_ns += ercnet_max(round_ns, r->pace_ns);
		if (round_ns <= ring->round_ns)
			continue;
		ring->round_ns = round_ns;
		ring->manager = manager;
		ercnet_for_each_node(node, ring->nodes)
			ring->turn[node - 1].start_ns = start_ns[node - 1];
	}
}

static void play_samples(struct replay *r, struct ercnet_ring_plan *ring)
{
	unsigned int manager = ring->manager;

	r->sampling = true;
	r->work = 0;
	for (u32 i = 0; i < SAMPLES_MAX && r->work < SAMPLES_WORK_MAX; i++) {
		r->lightness = roll(r, 9);
		manager = ercnet_node_after(r->ring->nodes, manager);
		play_sweep(r, i % 2 ? manager : ring->manager, ring);
	}
	ring->round_ns += ring->round_ns * MARGIN_PERCENT / 100;
}

static bool in_order(const struct ercnet_ring_plan *ring)
{
	return ring->model.hops <= ring->count;
}

/* Whether channel B may ever bring the token first. */
static bool b_matters(const struct ercnet_ring_plan *ring)
{
	return ring->rules.redundancy == ERCNET_REDUNDANCY_PARALLEL &&
	       !ring->model.bus && ring->count > 2 &&
	       (!in_order(ring) || ring->count <= OVERTAKE_NODES_MAX);
}

int ercnet_replay(struct ercnet_ring_plan *ring, u64 pace_ns)
{
	struct replay r = {
		.ring = ring,
		.pace_ns = pace_ns,
		.count = ring->count,
		.channels = b_matters(ring) ? ERCNET_CHANNELS : 1,
		.red = ring->model.cut_through,
	};
	unsigned int node;

	ercnet_for_each_node(node, ring->nodes)
		r.worst[node - 1] = ercnet_frames_worst(ring, node);
	ring->round_ns = 0;
	ercnet_for_each_node(node, ring->nodes)
		play_sweep(&r, node, ring);
	/* Where turns pass each other, a lighter one can lengthen the round. */
	ring->sampled = b_matters(ring) && (r.short_cuts || !in_order(ring));
	if (ring->sampled)
		play_samples(&r, ring);
	ring->round_ns += ercnet_answer_ns(&ring->model, r.count);
	free(r.heap);
	return r.failed ? -ENOMEM : 0;
}
