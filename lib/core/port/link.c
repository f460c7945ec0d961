// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What each port hears: its neighbour, silence, loss and its RED. All of it is
 * learnt from frames; carrier detection plays no part.
 */
#include "port.h"
#include "proto/text.h"

#define HOST_FLAGS \
	(ERCNET_PORT_F_MISSING | ERCNET_PORT_F_COALESCING | ERCNET_PORT_F_EEE)
#define RED_FLAGS (ERCNET_PORT_F_RED | ERCNET_PORT_F_RED_TRIPPED)
#define LOSS_WINDOW_NS (2 * ERCNET_SECOND)
/* Fewer lost frames, or a smaller share, may be an accident. */
#define LOSS_FRAMES_MIN 3
#define LOSS_PPM_MIN 1000
/* Nobody moves a cable this often without a pause. */
#define SWITCH_CHANGES 8

void ercnet_link_start(struct ercnet_core *core)
{
	unsigned int port;

	for (port = 0; port < ERCNET_PORTS; port++) {
		struct ercnet_link *link = &core->link[port];

		link->info.port = (u8)port;
		link->heard_ns = core->now_ns + !core->now_ns;
		if (core->ports & 1U << port)
			link->info.flags = ERCNET_PORT_F_PRESENT;
	}
}

/*
 * How long a sound link can be silent: three sweeps of notices, since in standby
 * the idle channel carries nothing else.
 */
u64 ercnet_link_timeout_ns(const struct ercnet_core *core)
{
	u64 period_ns = ercnet_max(ercnet_max(core->turn.period_ns,
					      core->budget.reserved_ns),
				   core->rules.cycle_us * ERCNET_US);
	u64 steps = ercnet_min(ercnet_popcount(ercnet_members(core)),
			       core->access->sweep_steps);

	return 3 * ercnet_max(ERCNET_SWEEP_NS + period_ns, steps * period_ns) +
	       ERCNET_SWEEP_NS / 2;
}

static void flags_set(struct ercnet_core *core, struct ercnet_link *link,
		      unsigned int mask, unsigned int flags)
{
	u8 all = (u8)((link->info.flags & ~mask) | (flags & mask));

	if (all != link->info.flags)
		ercnet_notice_request(core);
	link->info.flags = all;
}

void ercnet_core_set_port(struct ercnet_core *core,
			  const struct ercnet_port_info *info)
{
	struct ercnet_link *link;

	if (info->port >= ERCNET_PORTS || !(core->ports & 1U << info->port))
		return;
	link = &core->link[info->port];
	flags_set(core, link, HOST_FLAGS, info->flags);
	memcpy(link->info.rx, info->rx, sizeof(info->rx));
	memcpy(link->info.tx, info->tx, sizeof(info->tx));
	ercnet_text_clean(link->info.rx, sizeof(info->rx));
	ercnet_text_clean(link->info.tx, sizeof(info->tx));
}

void ercnet_link_set_modes(struct ercnet_core *core, unsigned int port,
			   u8 modes)
{
	if (core->link[port].modes != modes)
		ercnet_notice_request(core);
	core->link[port].modes = modes;
}

static void loss_reset(struct ercnet_link *link)
{
	link->counting = false;
	memset(link->total, 0, sizeof(link->total));
	memset(link->lost, 0, sizeof(link->lost));
	link->info.loss_ppm = 0;
}

/* The neighbour's own frames cross this link and no other on their way here. */
static void loss_count(struct ercnet_link *link, u32 sent, u32 count)
{
	u32 step = sent - link->their_sent;

	if (link->counting && (s32)step <= 0)
		return;
	if (link->counting && step < 1U << 24) {
		link->total[0] += step;
		link->lost[0] += (s32)step -
				 (s32)ercnet_min(count - link->our_count,
						 2ULL * step);
	}
	link->counting = true;
	link->their_sent = sent;
	link->our_count = count;
}

static bool is_neighbour(const struct ercnet_core *core,
			 const struct ercnet_header *h)
{
	u64 active = ercnet_active(core);

	if (!core->model.bus)
		return !h->hops;
	/* On a switch every node is one hop away; take the one ahead of us. */
	return active & ercnet_self(core) &&
	       (active & ercnet_nodes_between(h->source, core->node)) ==
		       ercnet_bit(h->source);
}

static bool changed_lately(const struct ercnet_core *core,
			   const struct ercnet_link *link)
{
	return link->changes &&
	       core->now_ns - link->changed_ns <= ercnet_link_timeout_ns(core);
}

static void upstream_change(struct ercnet_core *core, struct ercnet_link *link,
			    u8 node)
{
	if (!changed_lately(core, link))
		link->changes = 0;
	if (link->changes < SWITCH_CHANGES) {
		link->changes++;
		ercnet_notice_request(core);
	}
	link->changed_ns = core->now_ns;
	link->info.upstream = node;
}

/*
 * ERCNET_NOTICE_F_*. A cable has one node at its far end, so a port on which that
 * node keeps changing must be on a switch.
 */
u8 ercnet_link_cabling(const struct ercnet_core *core)
{
	unsigned int port;

	if (core->model.bus)
		return ERCNET_NOTICE_F_BUS;
	for (port = 0; port < ERCNET_CHANNELS; port++)
		if (core->link[port].changes == SWITCH_CHANGES &&
		    changed_lately(core, &core->link[port]))
			return ERCNET_NOTICE_F_SWITCH;
	return 0;
}

/* A sound frame with our ring id has come in on @port. */
void ercnet_link_heard(struct ercnet_core *core, unsigned int port)
{
	core->link[port].heard_ns = core->now_ns;
}

/* One of our own notices has come back round the ring. */
void ercnet_link_looped(struct ercnet_core *core, unsigned int port)
{
	core->link[port].looped_ns = core->now_ns;
	ercnet_link_heard(core, port);
}

void ercnet_link_notice(struct ercnet_core *core, unsigned int port,
			const struct ercnet_header *h,
			const struct ercnet_notice *notice)
{
	struct ercnet_link *link = &core->link[port];

	core->company_until_ns = core->now_ns + ERCNET_REFUSAL_NS;
	/* A relay drops what comes late, and that is no loss on a cable. */
	if (!is_neighbour(core, h) || notice->load.star != core->star)
		return;

	if (link->info.upstream != h->source ||
	    link->incarnation != h->incarnation ||
	    core->now_ns - link->neighbour_ns > ercnet_link_timeout_ns(core)) {
		if (link->info.upstream != h->source)
			upstream_change(core, link, h->source);
		link->incarnation = h->incarnation;
		loss_reset(link);
	}
	link->neighbour_ns = core->now_ns;
	flags_set(core, link, ERCNET_PORT_F_CROSSED,
		  h->channel != port ? ERCNET_PORT_F_CROSSED : 0);

	if (ercnet_peer_is(core, h))
		loss_count(link, notice->port[h->channel & 1].sent,
			   ercnet_peer(core, h->source)->frames[port]);
}

static void loss_tick(struct ercnet_core *core, struct ercnet_link *link)
{
	s64 lost = (s64)link->lost[0] + link->lost[1];
	u64 total = (u64)link->total[0] + link->total[1];
	u32 ppm = 0;

	/* A neighbour's false counts can wrap the total. */
	if (lost >= LOSS_FRAMES_MIN && total)
		ppm = (u32)ercnet_div(ercnet_min((u64)lost, total) * 1000000,
				      total);
	link->info.loss_ppm = ppm >= LOSS_PPM_MIN ? ppm : 0;

	if (core->now_ns < link->window_ns)
		return;
	link->window_ns = core->now_ns + LOSS_WINDOW_NS;
	link->total[1] = link->total[0];
	link->lost[1] = link->lost[0];
	link->total[0] = 0;
	link->lost[0] = 0;
}

/* Time in which our host did not run says nothing about a link. */
void ercnet_link_late(struct ercnet_core *core, u64 late_ns)
{
	unsigned int port;

	for (port = 0; port < ERCNET_PORTS; port++) {
		u64 *heard_ns = &core->link[port].heard_ns;

		if (*heard_ns)
			*heard_ns = ercnet_min(*heard_ns + late_ns,
					       core->now_ns);
	}
}

void ercnet_link_tick(struct ercnet_core *core)
{
	u64 timeout_ns = ercnet_link_timeout_ns(core);
	unsigned int port;

	for (port = 0; port < ERCNET_PORTS; port++) {
		struct ercnet_link *link = &core->link[port];
		bool deaf = core->now_ns - link->heard_ns > timeout_ns;

		if (!(core->ports & 1U << port))
			continue;
		/* A longer timeout does not heal a link; only a frame does. */
		if (deaf)
			link->heard_ns = 0;
		deaf = !link->heard_ns;
		flags_set(core, link, ERCNET_PORT_F_DEAF,
			  deaf ? ERCNET_PORT_F_DEAF : 0);
		if (deaf)
			loss_reset(link);
		loss_tick(core, link);
	}
}

void ercnet_link_red_answer(struct ercnet_core *core,
			    const struct ercnet_arrival *arrival)
{
	ercnet_red_receive(&core->link[arrival->port].red, arrival->frame,
			   &arrival->h, core->now_ns);
}

static void red_run(struct ercnet_core *core, unsigned int port,
		    bool after_turn)
{
	const struct ercnet_red_wish wish = {
		.watchdog_ns = ercnet_watchdog_ns(core),
		.turn_bytes = core->reserve[0] + core->budget.spare,
	};
	struct ercnet_link *link = &core->link[port];
	u8 frame[ERCNET_RED_KICK_LEN];
	struct ercnet_header self;
	u32 len;

	ercnet_output_header(core, &self, ERCNET_FRAME_RED);
	self.channel = (u8)port;
	len = ercnet_red_poll(&link->red, frame, &self, &wish, after_turn,
			      core->now_ns);
	if (len)
		ercnet_output_port(core, port, frame, len);
}

static bool may_have_red(const struct ercnet_core *core, unsigned int port)
{
	return !core->model.bus && core->ports & 1U << port;
}

/* Looks for REDs and kicks them. */
void ercnet_link_run_reds(struct ercnet_core *core, bool after_turn)
{
	unsigned int port;

	for (port = 0; port < ERCNET_CHANNELS; port++) {
		struct ercnet_link *link = &core->link[port];
		u8 flags;

		if (!may_have_red(core, port))
			continue;
		red_run(core, port, after_turn);
		flags = ercnet_red_flags(&link->red, core->now_ns);
		if (flags == (link->info.flags & RED_FLAGS))
			continue;
		flags_set(core, link, RED_FLAGS, flags);
		ercnet_log(core, ERCNET_LOG_RED, .channel = (u8)port,
			   .node = core->node, .cause = flags);
	}
}

u64 ercnet_link_reds_due(const struct ercnet_core *core)
{
	u64 due_ns = ERCNET_NEVER;
	unsigned int port;

	for (port = 0; port < ERCNET_CHANNELS; port++)
		if (may_have_red(core, port))
			due_ns =
				ercnet_min(due_ns,
					   ercnet_red_deadline(&core->link[port]
									.red));
	return due_ns;
}
