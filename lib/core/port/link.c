// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What each port hears: its neighbour, silence and its RED. All of it is
 * learnt from frames; carrier detection plays no part.
 */
#include "port.h"
#include "proto/text.h"

#define HOST_FLAGS \
	(ERCNET_PORT_F_MISSING | ERCNET_PORT_F_COALESCING | ERCNET_PORT_F_EEE)
#define RED_FLAGS (ERCNET_PORT_F_RED | ERCNET_PORT_F_RED_TRIPPED)
/* A host that stands still for this long may have no room for what arrives. */
#define STALL_NS (50 * ERCNET_MS)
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

/* Whether a port loses frames on its @side, though the cable there is sound. */
static bool drops_frames(u8 flags, u8 trouble, u8 side)
{
	return flags & ERCNET_PORT_F_RED_TRIPPED ||
	       (trouble & (side | ERCNET_TROUBLE_F_LOWER)) == side;
}

static void loss_forget(struct ercnet_core *core, unsigned int port)
{
	core->link[port].info.loss_ppm = 0;
	if (port < ERCNET_CHANNELS)
		ercnet_loss_reset(core, port);
}

void ercnet_core_set_port(struct ercnet_core *core,
			  const struct ercnet_port_info *info)
{
	struct ercnet_link *link;

	if (info->port >= ERCNET_PORTS || !(core->ports & 1U << info->port))
		return;
	link = &core->link[info->port];
	if (info->trouble != link->info.trouble) {
		ercnet_notice_request(core);
		loss_forget(core, info->port);
	}
	link->info.trouble = info->trouble;
	flags_set(core, link, HOST_FLAGS,
		  info->flags | (info->trouble ? ERCNET_PORT_F_MISSING : 0));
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

/* Whether the sender is the nearest ahead of us among the nodes on our switch. */
static bool is_next_on_switch(const struct ercnet_core *core,
			      unsigned int source)
{
	/* Not the active ones: each stall would then start the count anew. */
	u64 members = ercnet_members(core);
	unsigned int node;

	if (!(members & ercnet_bit(source)))
		return false;
	ercnet_for_each_node(node,
			     members & ~ercnet_bit(source) &
				     ercnet_nodes_between(source, core->node))
		if (core->loads[node - 1].star == core->star)
			return false;
	return source != core->node;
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

static void neighbour_heard(struct ercnet_core *core, unsigned int port,
			    const struct ercnet_header *h,
			    const struct ercnet_notice *notice)
{
	const struct ercnet_notice_port *far = &notice->port[h->channel & 1];
	struct ercnet_link *link = &core->link[port];

	if (link->info.upstream != h->source ||
	    link->incarnation != h->incarnation ||
	    core->now_ns - link->neighbour_ns > ercnet_link_timeout_ns(core) ||
	    drops_frames(far->flags, far->trouble, ERCNET_TROUBLE_F_TX))
		loss_forget(core, port);
	if (link->info.upstream != h->source)
		upstream_change(core, link, h->source);
	link->incarnation = h->incarnation;
	link->neighbour_ns = core->now_ns;
	flags_set(core, link, ERCNET_PORT_F_CROSSED,
		  h->channel != port ? ERCNET_PORT_F_CROSSED : 0);
}

void ercnet_link_notice(struct ercnet_core *core, unsigned int port,
			const struct ercnet_header *h,
			const struct ercnet_notice *notice)
{
	core->company_until_ns = core->now_ns + ERCNET_REFUSAL_NS;
	/* A relay drops what comes late, and that is no loss on a cable. */
	if (notice->load.star != core->star || (!core->model.bus && h->hops))
		return;
	if (!core->model.bus || is_next_on_switch(core, h->source))
		neighbour_heard(core, port, h, notice);
	if (ercnet_peer_is(core, h))
		ercnet_loss_count(core, port, h->source,
				  notice->port[h->channel & 1].sent);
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
		if (late_ns > STALL_NS && port < ERCNET_CHANNELS)
			ercnet_loss_stalled(core, port);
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
		if (deaf ||
		    drops_frames(link->info.flags, link->info.trouble,
				 ERCNET_TROUBLE_F_RX) ||
		    link->dropped != core->counter[ERCNET_C_RX_DROPPED])
			loss_forget(core, port);
		link->dropped = core->counter[ERCNET_C_RX_DROPPED];
		if (port < ERCNET_CHANNELS)
			link->info.loss_ppm = ercnet_loss_tick(core, port);
	}
}

void ercnet_link_red_answer(struct ercnet_core *core,
			    const struct ercnet_arrival *arrival)
{
	ercnet_red_receive(&core->link[arrival->port].red, arrival->frame,
			   &arrival->h, core->now_ns);
}

/*
 * The most that a turn may add to its reserve. A RED allows twice the turn that we
 * announce, and the token may bring more: all that others have left of their reserves.
 */
u32 ercnet_link_spare_max(const struct ercnet_core *core)
{
	if (!core->link[ERCNET_PORT_A].red.present &&
	    !core->link[ERCNET_PORT_B].red.present)
		return ~0U;
	return core->reserve[0] + 2 * core->budget.spare;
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

		if (ercnet_red_absent(&link->red, core->now_ns) ||
		    !may_have_red(core, port))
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
