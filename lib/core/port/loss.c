// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Loss on a link. Each notice says how many frames its sender has originated, and
 * a port compares that with how many of its neighbour's it has had.
 *
 * On a switch those frames cross two cables. So while there is loss, the other
 * nodes on the switch serve as witnesses: if their frames are lost too, it is
 * our cable, and if not, the neighbour's.
 */
#include "port.h"

#define WINDOW_NS (2 * ERCNET_SECOND)
/* Fewer lost frames, or a smaller share, may be an accident. */
#define FRAMES_MIN 3
#define PPM_MIN 1000
/* Witnesses that should have lost this many, and have not, clear our cable. */
#define FRAMES_SURE 12
/* Slight loss comes and goes, and the witnesses go on counting for this long. */
#define WATCH_NS (10 * ERCNET_SECOND)

static void verdict_set(struct ercnet_core *core, unsigned int port, u8 verdict)
{
	struct ercnet_loss *loss = &core->loss[port];

	if (verdict != loss->verdict)
		ercnet_notice_request(core);
	loss->verdict = verdict;
}

static void witnesses_dismiss(struct ercnet_core *core, unsigned int port)
{
	unsigned int node;

	ercnet_for_each_node(node, core->loss[port].witnesses)
		memset(&core->witnesses[node - 1][port], 0,
		       sizeof(struct ercnet_tally));
	core->loss[port].witnesses = 0;
	verdict_set(core, port, 0);
}

/* Forgets what was counted, since it says nothing about the present cable. */
void ercnet_loss_reset(struct ercnet_core *core, unsigned int port)
{
	struct ercnet_loss *loss = &core->loss[port];

	witnesses_dismiss(core, port);
	*loss = (struct ercnet_loss){ .window_ns = loss->window_ns };
}

/*
 * Our host has stood still, and may have had no room for what came. Busy hosts do
 * that often, so what was counted before must stay, or they would never see loss.
 */
void ercnet_loss_stalled(struct ercnet_core *core, unsigned int port)
{
	struct ercnet_loss *loss = &core->loss[port];
	unsigned int node;

	if ((s32)(loss->now.lost - loss->lost_at_tick) > FRAMES_SURE)
		witnesses_dismiss(core, port);
	loss->now.lost = loss->lost_at_tick;
	loss->now.counting = false;
	ercnet_for_each_node(node, loss->witnesses)
		core->witnesses[node - 1][port].counting = false;
}

static void tally_add(struct ercnet_tally *tally, u32 sent, u32 count)
{
	u32 step = sent - tally->their_sent;

	if (tally->counting && (s32)step <= 0)
		return;
	if (tally->counting && step < 1U << 24) {
		tally->total += step;
		tally->lost += step - (u32)ercnet_min(count - tally->our_count,
						      2ULL * step);
	}
	tally->counting = true;
	tally->their_sent = sent;
	tally->our_count = count;
}

/* A notice has come straight from @node, which says that it has @sent so many. */
void ercnet_loss_count(struct ercnet_core *core, unsigned int port,
		       unsigned int node, u32 sent)
{
	struct ercnet_loss *loss = &core->loss[port];
	u32 count = ercnet_peer(core, node)->frames[port];

	if (node == core->link[port].info.upstream)
		tally_add(&loss->now, sent, count);
	if (core->now_ns >= loss->watch_until_ns)
		return;
	loss->witnesses |= ercnet_bit(node);
	tally_add(&core->witnesses[node - 1][port], sent, count);
}

/* Frames that come twice can make the count negative. */
static u32 lost_of(u32 lost, u64 total)
{
	return (s32)lost < 0 ? 0 : (u32)ercnet_min(lost, total);
}

static void witnesses_ask(struct ercnet_core *core, unsigned int port)
{
	unsigned int upstream = core->link[port].info.upstream, node;
	u64 others = core->loss[port].witnesses & ~ercnet_bit(upstream);
	const struct ercnet_tally *own = &core->witnesses[upstream - 1][port];
	u32 own_lost = lost_of(own->lost, own->total);
	u64 lost = 0, total = 0, worst_lost = 0, worst_total = 0, expected;

	if (!own_lost)
		return;
	ercnet_for_each_node(node, others) {
		const struct ercnet_tally *its =
			&core->witnesses[node - 1][port];
		u32 its_lost = lost_of(its->lost, its->total);

		lost += its_lost;
		total += its->total;
		if (its_lost > worst_lost && ercnet_popcount(others) > 1) {
			worst_lost = its_lost;
			worst_total = its->total;
		}
	}
	/* One of several witnesses may have a bad cable of its own. */
	lost -= worst_lost;
	total = ercnet_min(total - worst_total, 0xffffffff);
	expected = ercnet_div(total * own_lost, own->total);
	if (lost >= FRAMES_MIN && 3 * lost >= expected)
		verdict_set(core, port, ERCNET_TROUBLE_F_LOSS_HERE);
	else if (own_lost >= FRAMES_SURE && expected >= FRAMES_SURE &&
		 FRAMES_SURE * lost < expected)
		verdict_set(core, port, ERCNET_TROUBLE_F_LOSS_THERE);
	else
		verdict_set(core, port, 0);
}

static void witnesses_tick(struct ercnet_core *core, unsigned int port)
{
	unsigned int upstream = core->link[port].info.upstream, node;

	if (core->loss[port].ppm && core->model.bus)
		core->loss[port].watch_until_ns = core->now_ns + WATCH_NS;
	if (core->now_ns >= core->loss[port].watch_until_ns) {
		witnesses_dismiss(core, port);
		return;
	}
	witnesses_ask(core, port);
	/* Old counts fade, so that the verdict can follow a change. */
	if ((s32)core->witnesses[upstream - 1][port].lost < 4 * FRAMES_SURE)
		return;
	ercnet_for_each_node(node, core->loss[port].witnesses) {
		struct ercnet_tally *tally = &core->witnesses[node - 1][port];

		tally->lost = lost_of(tally->lost, tally->total) / 2;
		tally->total /= 2;
	}
}

/* Returns the recent loss in ppm, or 0 if there is too little to speak of. */
u32 ercnet_loss_tick(struct ercnet_core *core, unsigned int port)
{
	struct ercnet_loss *loss = &core->loss[port];
	u64 total = (u64)loss->now.total + loss->total_before;
	u64 lost = lost_of(loss->now.lost + loss->lost_before, total);
	u32 ppm = lost < FRAMES_MIN ? 0 :
				      (u32)ercnet_div(lost * 1000000, total);

	loss->ppm = ppm >= PPM_MIN ? ppm : 0;
	witnesses_tick(core, port);
	if (core->now_ns >= loss->window_ns) {
		loss->window_ns = core->now_ns + WINDOW_NS;
		loss->total_before = loss->now.total;
		loss->lost_before = loss->now.lost;
		loss->now.total = 0;
		loss->now.lost = 0;
	}
	loss->lost_at_tick = loss->now.lost;
	return loss->ppm;
}
