// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Ring time: the manager's monotonic clock, which the others follow in offset
 * and rate. A notice's way takes one frame time, plus so much for each hop; the
 * manager measures that on its own notices as they come back.
 */
#include "node.h"

#define RATE_MAX (1LL << 21) /* 488 ppm */
#define SAMPLE_GAP_NS (ERCNET_SWEEP_NS / 2)
#define STEP_NS (500 * (s64)ERCNET_US)
#define OTHER_CLOCK_NS ((s64)ERCNET_SECOND)

static s64 limit(s64 value, s64 most)
{
	return value > most ? most : value < -most ? -most : value;
}

u64 ercnet_ring_time(const struct ercnet_core *core, u64 now_ns)
{
	return ercnet_clock_read(&core->sync.clock, now_ns);
}

/* What a notice takes to the nearest node. */
static u64 first_hop_ns(const struct ercnet_core *core)
{
	const struct ercnet_model *model = &core->model;
	u64 frame_ns = ercnet_wire_ns(model,
				      ercnet_wire_bytes(ERCNET_NOTICE_LEN));

	return model->bus ? 2 * frame_ns + model->forward_delay_ns : frame_ns;
}

static void clock_set(struct ercnet_core *core, u64 ring_ns)
{
	core->sync.clock.local_ns = core->now_ns;
	core->sync.clock.ring_ns = ring_ns;
	ercnet_shared_clock(core);
}

/* Puts the time in a notice that is about to leave on an idle wire. */
void ercnet_clock_stamp(struct ercnet_core *core, struct ercnet_notice *notice)
{
	const struct ercnet_model *model = &core->model;
	struct ercnet_sync *sync = &core->sync;

	if (!sync->hop_known)
		sync->hop_ns = model->cut_through ?
				       ERCNET_RED_HOP_NS :
				       (u32)first_hop_ns(core) +
					       model->forward_delay_ns;
	clock_set(core, ercnet_ring_time(core, core->now_ns));
	notice->time_ns = sync->clock.ring_ns;
	notice->hop_ns = sync->hop_ns;
	sync->probe_seq = core->output.seq;
	sync->probe_ns = core->now_ns;
}

void ercnet_clock_looped(struct ercnet_core *core,
			 const struct ercnet_header *h)
{
	struct ercnet_sync *sync = &core->sync;
	u64 hop_ns;

	if (!sync->probe_ns || h->seq != sync->probe_seq)
		return;
	hop_ns = ercnet_div(ercnet_excess(core->now_ns - sync->probe_ns,
					  first_hop_ns(core)),
			    h->hops);
	/* Queues only ever add, so the estimate falls at once but rises slowly. */
	if (sync->hop_known)
		hop_ns = ercnet_min(hop_ns,
				    sync->hop_ns + sync->hop_ns / 32 + 16);
	sync->hop_ns = (u32)ercnet_min(hop_ns, ERCNET_SECOND);
	sync->hop_known = true;
	sync->probe_ns = 0;
}

/* How far ahead of our clock a sample puts ring time now, at the present rate. */
static u64 sample_offset(const struct ercnet_core *core,
			 const struct ercnet_sample *sample)
{
	const struct ercnet_clock line = {
		.local_ns = sample->local_ns,
		.ring_ns = sample->ring_ns +
			   (u64)sample->hops * core->sync.hop_ns,
		.rate = core->sync.clock.rate,
	};

	return ercnet_clock_read(&line, core->now_ns) - core->now_ns;
}

/* Queues only ever make a notice late, so the highest reading is the truest. */
static const struct ercnet_sample *
sample_best(const struct ercnet_core *core, const struct ercnet_sample *sample,
	    unsigned int count)
{
	const struct ercnet_sample *best = sample;

	for (; count--; sample++)
		if ((s64)(sample_offset(core, sample) -
			  sample_offset(core, best)) >= 0)
			best = sample;
	return best;
}

/* Draws a line through the best of the oldest and of the newest third. */
static void clock_fit(struct ercnet_core *core)
{
	struct ercnet_sync *sync = &core->sync;
	unsigned int third = (sync->count + 2) / 3, pass;
	const struct ercnet_sample *recent = sync->samples + sync->count -
					     third;

	/* Which are best depends on the rate, so look again with the new one. */
	for (pass = 0; pass < 2 && sync->count > 1; pass++) {
		const struct ercnet_sample *old =
			sample_best(core, sync->samples, third);
		const struct ercnet_sample *new = sample_best(core, recent,
							      third);
		s64 error_ns = (s64)(sample_offset(core, new) -
				     sample_offset(core, old));

		sync->clock.rate = limit(
			sync->clock.rate +
				ercnet_sdiv(limit(error_ns, STEP_NS) *
						    (1LL << 32),
					    ercnet_max(new->local_ns -
							       old->local_ns,
						       SAMPLE_GAP_NS)),
			RATE_MAX);
	}
	clock_set(core,
		  core->now_ns + sample_offset(core, sample_best(core, recent,
								 third)));
}

/* The next sample is of another clock than those before. */
void ercnet_clock_restart(struct ercnet_core *core)
{
	core->sync.count = 0;
}

/* Ring time is now @ring_ns, plus @hop_ns for each of @hops. */
void ercnet_clock_sample(struct ercnet_core *core, u64 ring_ns, u32 hops,
			 u32 hop_ns)
{
	const struct ercnet_sample sample = { core->now_ns, ring_ns, hops };
	struct ercnet_sync *sync = &core->sync;
	s64 error_ns;

	sync->hop_ns = hop_ns;
	error_ns = (s64)(core->now_ns + sample_offset(core, &sample) -
			 ercnet_ring_time(core, core->now_ns));
	if (error_ns > STEP_NS || error_ns < -OTHER_CLOCK_NS)
		ercnet_clock_restart(core);
	if (sync->count &&
	    core->now_ns - sync->samples[sync->count - 1].local_ns <
		    SAMPLE_GAP_NS)
		return;

	if (sync->count == ERCNET_SAMPLES)
		memmove(sync->samples, sync->samples + 1,
			--sync->count * sizeof(sample));
	sync->samples[sync->count++] = sample;
	clock_fit(core);
}

void ercnet_clock_notice(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_notice *notice)
{
	if (notice->time_ns && core->access->timed_notices)
		ercnet_clock_sample(core, notice->time_ns + first_hop_ns(core),
				    h->hops, notice->hop_ns);
}
