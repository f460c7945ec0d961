// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Ring time: the manager's monotonic clock, which the others follow in offset
 * and rate. A notice's way takes one frame time, plus so much for each hop; the
 * manager measures that on its own notices as they come back.
 */
#include "parts.h"

#define RATE_MAX (1LL << 21) /* 488 ppm */
#define SAMPLES_MAX 16
#define SKIPS_MAX 8
#define STEP_NS (500 * (s64)ERCNET_US)
#define OTHER_CLOCK_NS ((s64)ERCNET_SECOND)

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
	sync->probe_seq = core->seq;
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

/* The gains of a least-squares line through the last n samples. */
static void clock_steer(struct ercnet_core *core, u64 ring_ns, s64 error_ns)
{
	struct ercnet_sync *sync = &core->sync;
	s64 since_ns = (s64)ercnet_max(core->now_ns - sync->clock.local_ns,
				       ERCNET_SWEEP_NS / 2);
	s64 n, rate;

	if (sync->samples < SAMPLES_MAX)
		sync->samples++;
	n = sync->samples;

	rate = sync->clock.rate +
	       ercnet_sdiv(ercnet_sdiv(error_ns * (1LL << 32), since_ns) * 6,
			   n * (n + 1));
	sync->clock.rate = rate > RATE_MAX  ? RATE_MAX :
			   rate < -RATE_MAX ? -RATE_MAX :
					      rate;
	clock_set(core, ring_ns + (u64)ercnet_sdiv(error_ns * 2 * (2 * n - 1),
						   n * (n + 1)));
}

void ercnet_clock_sample(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_notice *notice)
{
	struct ercnet_sync *sync = &core->sync;
	u64 ours_ns = ercnet_ring_time(core, core->now_ns);
	u64 theirs_ns = notice->time_ns + first_hop_ns(core) +
			(u64)h->hops * notice->hop_ns;
	s64 error_ns = (s64)(theirs_ns - ours_ns);
	s64 gate_ns = sync->samples < 3 ?
			      STEP_NS :
			      2 * (s64)ERCNET_US + 3LL * sync->jitter_ns;

	/* A notice that was held up on its way reads as a clock that is ahead. */
	if (sync->samples && error_ns < -gate_ns &&
	    error_ns > -OTHER_CLOCK_NS && ++sync->skipped < SKIPS_MAX)
		return;
	sync->skipped = 0;

	if (!sync->samples || error_ns > STEP_NS || error_ns < -STEP_NS) {
		sync->samples = 1;
		sync->jitter_ns = 0;
		clock_set(core, theirs_ns);
		return;
	}
	if (sync->samples > 1)
		sync->jitter_ns += (u32)(error_ns < 0 ? -error_ns : error_ns) /
					   4 -
				   sync->jitter_ns / 4;
	clock_steer(core, ours_ns, error_ns);
}
