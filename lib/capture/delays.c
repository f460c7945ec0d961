// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each figure is a time between two frames at the manager, less what the wires
 * took. So it needs one clock, and includes the other nodes' NICs and interrupts.
 */
#include "delays.h"

#include <stdlib.h>

#include "proto/budget.h"

#define ROUNDS_MAX 200000
#define SAMPLES_MIN 5

struct round {
	u64 length_ns; /* from the first frame out until the token is back */
	u64 turn_ns; /* that, less the wires, for each of the other nodes */
	u64 longest_ns; /* what its longest frame took on a wire */
	u64 answer_ns; /* the next node's turnaround as channel B shows it, or 0 */
};

/* The round that is being watched. */
struct watch {
	bool open; /* the token is on its way */
	bool rested; /* the round began on idle wires */
	bool in_order; /* the token has gone from each node to its neighbour */
	bool answered;
	u8 holder; /* of the token; 0 once the round is spoilt */
	u8 second; /* the node that follows the manager */
	u8 turns, left;
	u32 longest;
	u64 bytes;
	u64 start_ns;
	u64 sent_ns; /* when the manager's frames will have left */
	u64 answer_ns;
};

struct ercnet_delays {
	struct ercnet_model model;
	unsigned int manager;
	u8 ring_id;
	bool heard; /* a token has come back, so a round's start can be told */
	u8 nodes;
	u64 last_ns;
	struct watch watch;
	struct ercnet_header newest[ERCNET_MAX_NODES]; /* from each node */

	/* A notice that is on its way round. */
	u32 probe_seq;
	u64 probe_ns;

	size_t busy, disordered, too_fast;
	size_t lap_count, round_count;
	u64 laps_ns[ROUNDS_MAX];
	struct round rounds[ROUNDS_MAX];
	u64 scratch_ns[ROUNDS_MAX];
};

struct ercnet_delays *ercnet_delays_new(unsigned int manager, u8 ring_id,
					u64 speed)
{
	struct ercnet_delays *delays = calloc(1, sizeof(*delays));

	if (delays) {
		delays->model.speed = speed;
		delays->manager = manager;
		delays->ring_id = ring_id;
	}
	return delays;
}

static u64 wire_ns(const struct ercnet_delays *delays, u64 bytes)
{
	return ercnet_wire_ns(&delays->model, bytes);
}

/* The least that @cables in a row take, if @bytes go over them in all. */
static u64 cables_ns(const struct ercnet_delays *delays, u64 cables, u64 bytes)
{
	return wire_ns(delays, bytes - cables * ERCNET_GAP_BYTES) +
	       cables * ERCNET_CABLE_NS;
}

/* Nothing is ahead of a round's first notice, so only forwarding delays it. */
static void notice_back(struct ercnet_delays *delays,
			const struct ercnet_captured *captured)
{
	const struct ercnet_header *h = &captured->h;
	u64 cables = h->hops + 1U, bytes = cables * ercnet_wire_bytes(h->len);
	u64 lap_ns = ercnet_excess(captured->time_ns, delays->probe_ns);

	if (!delays->probe_ns || h->seq != delays->probe_seq)
		return;
	delays->probe_ns = 0;
	delays->too_fast += lap_ns <
			    wire_ns(delays, bytes - cables * ERCNET_GAP_BYTES);
	delays->laps_ns[delays->lap_count++] =
		ercnet_excess(lap_ns, cables_ns(delays, cables, bytes)) /
		h->hops;
}

static void round_open(struct ercnet_delays *delays,
		       const struct ercnet_captured *captured)
{
	/* The last round's frames may still be on their way to other nodes. */
	u64 lap_ns = delays->nodes *
		     wire_ns(delays, ercnet_wire_bytes(ERCNET_FRAME_MAX));

	delays->watch = (struct watch){
		.open = true,
		.rested = captured->time_ns > delays->last_ns + lap_ns,
		.in_order = true,
		.holder = (u8)delays->manager,
		.start_ns = captured->time_ns,
	};
	delays->busy += !delays->watch.rested;
	if (delays->watch.rested && captured->h.type == ERCNET_FRAME_NOTICE) {
		delays->probe_seq = captured->h.seq;
		delays->probe_ns = captured->time_ns;
	}
}

static void round_keep(struct ercnet_delays *delays, u64 end_ns)
{
	const struct watch *watch = &delays->watch;
	u64 length_ns = ercnet_excess(end_ns, watch->start_ns);

	delays->disordered += !watch->in_order;
	if (!watch->in_order)
		return;
	delays->rounds[delays->round_count++] = (struct round){
		.length_ns = length_ns,
		.turn_ns = ercnet_excess(length_ns,
					 cables_ns(delays, watch->turns,
						   watch->bytes)) /
			   (watch->turns - 1U),
		.longest_ns = wire_ns(delays, watch->longest),
		.answer_ns = watch->answer_ns,
	};
}

static void token_passed(struct ercnet_delays *delays,
			 const struct ercnet_captured *captured,
			 const struct ercnet_token *token)
{
	const struct ercnet_header *h = &captured->h;
	struct watch *watch = &delays->watch;

	if (h->source != watch->holder || token->manager != delays->manager ||
	    token->flags & ERCNET_TOKEN_F_REPEAT) {
		watch->holder = 0;
	} else if (h->source == delays->manager) {
		watch->turns = (u8)ercnet_popcount(token->active);
		watch->left = watch->turns - 1;
		watch->holder = token->next;
		watch->second = token->next;
	} else {
		watch->left--;
		/* On B it may have come back by way of those that had a turn. */
		watch->in_order &= h->hops == watch->left ||
				   (h->channel == ERCNET_PORT_B &&
				    h->hops == watch->turns - 2 - watch->left);
		watch->holder = token->next;
	}
	if (token->next != delays->manager)
		return;
	if (watch->holder && watch->rested && watch->turns > 1)
		round_keep(delays, captured->time_ns);
	*watch = (struct watch){ 0 };
	delays->nodes = (u8)ercnet_popcount(token->active);
	delays->heard = true;
}

/* On either channel, since the second copy may end before it gets here. */
static void on_first_copy(struct ercnet_delays *delays,
			  const struct ercnet_captured *captured)
{
	u32 bytes = ercnet_wire_bytes(captured->h.len);
	struct watch *watch = &delays->watch;
	struct ercnet_token token;

	if (captured->h.source == delays->manager) {
		if (!watch->open && delays->heard)
			round_open(delays, captured);
		watch->sent_ns = ercnet_max(watch->sent_ns, captured->time_ns) +
				 wire_ns(delays, bytes);
	}
	watch->bytes += bytes;
	watch->longest = (u32)ercnet_max(watch->longest, bytes);
	if (ercnet_captured_token(captured, &token))
		token_passed(delays, captured, &token);
}

/* On B the next node answers straight back, with nothing queued ahead of it. */
static void on_channel_b(struct ercnet_delays *delays,
			 const struct ercnet_captured *captured)
{
	struct watch *watch = &delays->watch;
	u64 bytes = ercnet_wire_bytes(captured->h.len);

	if (captured->h.source != watch->second || captured->h.hops ||
	    watch->answered)
		return;
	watch->answered = true;
	watch->answer_ns =
		ercnet_excess(captured->time_ns,
			      watch->sent_ns + cables_ns(delays, 2, bytes));
}

bool ercnet_delays_add(struct ercnet_delays *delays,
		       const struct ercnet_captured *captured)
{
	const struct ercnet_header *h = &captured->h;
	struct ercnet_header *newest;

	if (delays->round_count == ROUNDS_MAX ||
	    delays->lap_count == ROUNDS_MAX)
		return false;
	if (captured->condition != ERCNET_CONDITION_GOOD ||
	    h->ring != delays->ring_id || h->channel >= ERCNET_CHANNELS)
		return true;

	newest = &delays->newest[h->source - 1];
	if (h->channel == ERCNET_PORT_B)
		on_channel_b(delays, captured);
	if (h->source == delays->manager && h->hops) {
		if (h->channel == ERCNET_PORT_A)
			notice_back(delays, captured);
	} else if (h->incarnation != newest->incarnation ||
		   ercnet_after(h->seq, newest->seq)) {
		*newest = *h;
		on_first_copy(delays, captured);
	}
	if (h->source != delays->manager)
		delays->last_ns = captured->time_ns;
	return true;
}

static int compare(const void *a, const void *b)
{
	u64 first = *(const u64 *)a, second = *(const u64 *)b;

	return (first > second) - (first < second);
}

struct ercnet_delay ercnet_delay_of(u64 *ns, size_t count,
				    unsigned int percentile)
{
	if (!count)
		return (struct ercnet_delay){ 0 };
	qsort(ns, count, sizeof(*ns), compare);
	return (struct ercnet_delay){
		.samples = count,
		.chosen_ns = ns[(count * percentile + 99) / 100 - 1],
		.median_ns = ns[(count + 1) / 2 - 1],
		.p99_ns = ns[(count * 99 + 99) / 100 - 1],
		.max_ns = ns[count - 1],
	};
}

/*
 * A node turns around while it forwards the last turn's frames. A round therefore
 * shows the turnaround only where that is the longer; else channel B has to.
 */
static void turnaround_find(struct ercnet_delays *delays,
			    unsigned int percentile,
			    struct ercnet_delays_result *result)
{
	const struct round *round, *end = delays->rounds + delays->round_count;
	u64 *ns = delays->scratch_ns, usual_answer_ns;
	size_t count = 0, hidden = 0;

	for (round = delays->rounds; round < end; round++)
		if (round->answer_ns)
			ns[count++] = round->answer_ns;
	usual_answer_ns = ercnet_delay_of(ns, count, percentile).median_ns;

	for (count = 0, round = delays->rounds; round < end; round++) {
		u64 hop_ns = round->longest_ns +
			     result->forward_delay.median_ns;
		u64 answer_ns = round->answer_ns ? round->answer_ns :
						   usual_answer_ns;
		/* With two nodes, no data is forwarded. */
		bool shown = round->turn_ns > hop_ns + hop_ns / 32 ||
			     delays->nodes == 2;

		ns[count++] = shown || !answer_ns ?
				      round->turn_ns :
				      ercnet_min(answer_ns, round->turn_ns);
		hidden += !shown && !answer_ns;
	}
	result->turnaround = ercnet_delay_of(ns, count, percentile);
	result->hidden = hidden > count / 2;

	for (count = 0, round = delays->rounds; round < end; round++)
		ns[count++] = round->length_ns + result->turnaround.median_ns;
	result->round = ercnet_delay_of(ns, count, percentile);
}

int ercnet_delays_result(struct ercnet_delays *delays, unsigned int percentile,
			 struct ercnet_delays_result *result,
			 struct ercnet_problem *problem)
{
	*result = (struct ercnet_delays_result){ 0 };
	if (delays->lap_count < SAMPLES_MIN &&
	    delays->busy > delays->round_count + delays->disordered)
		return ercnet_complain(
			problem,
			"the wires are never idle between rounds, so queues would count as delay; lengthen the cycle while you measure, or give --link-speed if the links are faster");
	if (delays->lap_count < SAMPLES_MIN)
		return ercnet_complain(
			problem,
			"only %zu of the manager's notices came round on channel A; measure for longer, with the ring whole and sending on A",
			delays->lap_count);
	if (delays->too_fast > delays->lap_count / 10)
		return ercnet_complain(
			problem,
			"frames come round faster than the assumed speed allows; give the real one with --link-speed");

	result->forward_delay = ercnet_delay_of(delays->laps_ns,
						delays->lap_count, percentile);
	if (delays->disordered > delays->round_count)
		ercnet_complain(
			problem,
			"the token does not go from neighbour to neighbour on channel A; number the nodes along the cable");
	else if (delays->round_count < SAMPLES_MIN)
		ercnet_complain(problem, "too few rounds went undisturbed");
	else
		turnaround_find(delays, percentile, result);
	return 0;
}
