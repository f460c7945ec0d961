// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Lists the faults. Every node reports, on every channel, who is upstream of each
 * of its ports and whether it still hears anything there. So any node can put
 * the picture together, with no cable plan. causes.c then finds their roots.
 */
#include "health.h"

#define OVERRUN_RATE_MAX 32768
#define LATE_COUNT_MIN 5

struct survey {
	const struct ercnet_core *core;
	u64 now_ns;
	u64 blamed; /* nodes that explain the silence on both their sides */
	struct ercnet_notice_port own[ERCNET_CHANNELS];
	struct ercnet_picture picture;
	struct ercnet_report report;
};

#define report(s, ...) ercnet_report(&(s)->report, __VA_ARGS__)

static void survey_take(struct survey *s)
{
	const struct ercnet_core *core = s->core;
	struct ercnet_picture *p = &s->picture;
	unsigned int node, c;

	for (node = 1; node <= ERCNET_MAX_NODES; node++) {
		p->ports[node - 1] = ercnet_peer(core, node)->notice.port;
		p->star[node - 1] = core->loads[node - 1].star;
		if (ercnet_reporting(core, node, s->now_ns))
			p->reporting |= ercnet_bit(node);
		if ((node == core->node ?
			     core->state :
			     ercnet_peer(core, node)->notice.state) !=
		    ERCNET_STATE_RUNNING)
			p->excluded |= ercnet_bit(node) & p->reporting;
	}
	for (c = 0; c < ERCNET_CHANNELS; c++)
		ercnet_notice_fill_port(core, &s->own[c], c);
	p->ports[core->node - 1] = s->own;
	p->down = (core->lost | core->left | core->view.members |
		   core->config.value[ERCNET_S_EXPECTED]) &
		  ~p->reporting & ~ercnet_active(core) & ~core->forgotten;
	p->left = core->left;
	p->forgotten = core->forgotten;
	p->switched = core->model.bus;
	p->redundant = core->view.channels == ERCNET_BOTH_CHANNELS;
	s->report.down = p->down;
}

static const struct ercnet_notice_port *port_of(const struct survey *s,
						unsigned int node,
						unsigned int c)
{
	return ercnet_picture_port(&s->picture, node, c);
}

static bool has(const struct survey *s, unsigned int node, unsigned int c,
		unsigned int flag)
{
	return ercnet_picture_has(&s->picture, node, c, flag);
}

/* The far end of a silent link, even of one that has never worked. */
static unsigned int far_end(const struct survey *s, unsigned int node,
			    unsigned int c)
{
	u64 unheard;

	if (s->core->model.bus)
		return 0;
	if (port_of(s, node, c)->upstream)
		return port_of(s, node, c)->upstream;

	unheard = ercnet_active(s->core) &
		  ~ercnet_picture_upstream(&s->picture, c, false) &
		  ~ercnet_bit(node);
	return ercnet_popcount(unheard) == 1 && !s->report.down ?
		       ercnet_node_above(unheard, 0) :
		       0;
}

static bool isolated(const struct survey *s)
{
	unsigned int node = s->core->node, c;

	/* One that has never heard another need not wait for its links to time out. */
	if (!s->core->company_until_ns && ercnet_running(s->core))
		return true;
	for (c = 0; c < ERCNET_CHANNELS; c++)
		if (has(s, node, c, ERCNET_PORT_F_PRESENT) &&
		    !has(s, node, c, ERCNET_PORT_F_DEAF))
			return false;
	return true;
}

static void report_links(struct survey *s)
{
	u64 ends[ERCNET_CHANNELS];
	unsigned int node, c;

	for (c = 0; c < ERCNET_CHANNELS; c++)
		ends[c] = s->core->model.bus ?
				  0 :
				  ercnet_picture_upstream(&s->picture, c,
							  true) &
					  s->report.down;
	s->blamed = ercnet_picture_dead(&s->picture);

	ercnet_for_each_node(node, s->picture.reporting) {
		for (c = 0; c < ERCNET_CHANNELS; c++) {
			unsigned int from;

			if (!has(s, node, c, ERCNET_PORT_F_DEAF))
				continue;
			from = far_end(s, node, c);
			if (from ? !(s->blamed & ercnet_bit(from)) :
				   node != s->core->node || !isolated(s))
				report(s, ERCNET_FAULT_LINK, .channel = (u8)c,
				       .node = (u8)node, .other = (u8)from);
		}
	}

	if (ends[0] & ~ends[1] && ends[1] & ~ends[0])
		report(s, ERCNET_FAULT_SPLIT,
		       .value = { ercnet_popcount(s->picture.reporting),
				  ercnet_popcount(s->report.down &
						  ~s->core->left) });
	if (isolated(s))
		report(s, ERCNET_FAULT_ISOLATED, .node = s->core->node);
}

/* Whether @node's frames reach us through one switch. */
static bool same_switch(const struct ercnet_core *core, unsigned int node)
{
	unsigned int star = core->loads[node - 1].star;

	return !(core->imported & ercnet_bit(node)) &&
	       (star == core->star || star == core->node || node == core->star);
}

/* Whether we hear others, and all of them say that they do not hear us. */
static bool mute(const struct survey *s)
{
	const struct ercnet_core *core = s->core;
	u64 others = s->picture.reporting & ~ercnet_self(core);
	bool had_time = false;
	unsigned int node;

	ercnet_for_each_node(node, others) {
		const struct ercnet_peer *peer = &core->peers[node - 1];

		if (peer->notice.op == ERCNET_OP_REFUSE ||
		    ercnet_notice_hears(&peer->notice, ercnet_self(core)))
			return false;
		had_time |= s->now_ns - peer->bound_ns >
			    ercnet_link_timeout_ns(core);
	}
	return had_time && ercnet_alone(core) &&
	       core->state != ERCNET_STATE_REFUSED;
}

/* On a switch a port that hears anyone is not deaf, so each sender is watched. */
static void report_unheard(struct survey *s, unsigned int c)
{
	const struct ercnet_core *core = s->core;
	const u8 state = ERCNET_PORT_F_PRESENT | ERCNET_PORT_F_DEAF;
	unsigned int node;
	u64 hearing = 0;

	ercnet_for_each_node(node, s->picture.reporting)
		if ((port_of(s, node, c)->flags & state) ==
		    ERCNET_PORT_F_PRESENT)
			hearing |= ercnet_bit(node);
	if (!core->model.bus || !(hearing & ercnet_self(core)))
		return;

	if (mute(s))
		report(s, ERCNET_FAULT_LINK, .channel = (u8)c,
		       .node = core->node);
	ercnet_for_each_node(node, hearing & ercnet_active(core) &
					   ~ercnet_self(core)) {
		const struct ercnet_peer *peer = &core->peers[node - 1];
		u64 heard_ns = ercnet_max(peer->heard_on_ns[c], peer->bound_ns);

		if (same_switch(core, node) &&
		    peer->heard_on_ns[!c] >
			    heard_ns + ercnet_link_timeout_ns(core))
			report(s, ERCNET_FAULT_LINK, .channel = (u8)c,
			       .node = core->node, .other = (u8)node);
	}
}

static void report_nodes(struct survey *s)
{
	const struct ercnet_core *core = s->core;
	u64 expected = core->config.value[ERCNET_S_EXPECTED];
	u64 open = ercnet_picture_upstream(&s->picture, 0, true) |
		   ercnet_picture_upstream(&s->picture, 1, true);
	unsigned int node;

	for (node = 1; node <= ERCNET_MAX_NODES; node++) {
		unsigned int owner = ercnet_peer_owner(core, node);
		u64 bit = ercnet_bit(node);

		if (owner == ERCNET_OWNER_INVALID)
			report(s, ERCNET_FAULT_APPLICATION, .node = (u8)node);
		if (core->stale & ercnet_active(core) & bit)
			report(s, ERCNET_FAULT_STALE, .node = (u8)node);
		if (!(s->report.down & bit) ||
		    core->state == ERCNET_STATE_REFUSED)
			continue;
		/* Leaving is no fault unless it is missed or opens the ring. */
		if (owner == ERCNET_OWNER_LEFT && !(expected & bit) &&
		    (core->model.bus || !(open & bit)))
			continue;
		if (!ercnet_only_silent(core, node) || s->blamed & bit)
			report(s, ERCNET_FAULT_NODE, .node = (u8)node,
			       .cause = (u8)owner);
	}
}

static void report_swaps(struct survey *s)
{
	u64 swapped = ercnet_picture_swapped(&s->picture);
	unsigned int node, c;

	ercnet_for_each_node(node, s->picture.reporting) {
		if (swapped & ercnet_bit(node)) {
			report(s, ERCNET_FAULT_SWAPPED, .node = (u8)node);
			continue;
		}
		for (c = 0; c < ERCNET_CHANNELS; c++) {
			unsigned int from = port_of(s, node, c)->upstream;

			if (has(s, node, c, ERCNET_PORT_F_CROSSED) && from &&
			    !(swapped & ercnet_bit(from)))
				report(s, ERCNET_FAULT_SWAPPED,
				       .channel = (u8)c, .node = (u8)node,
				       .other = (u8)from);
		}
	}
}

static void report_topology(struct survey *s)
{
	const struct ercnet_core *core = s->core;
	u64 buses = 0, rings = 0, switched = 0;
	unsigned int node;

	ercnet_for_each_node(node, s->picture.reporting) {
		const struct ercnet_notice *notice =
			&core->peers[node - 1].notice;
		u8 flags = node == core->node ? ercnet_link_cabling(core) :
						notice->flags;
		u64 access = node == core->node ?
				     core->config.value[ERCNET_S_ACCESS] :
				     notice->access;

		if (flags & ERCNET_NOTICE_F_SWITCH)
			switched |= ercnet_bit(node);
		else if (!(flags & ERCNET_NOTICE_F_BUS))
			rings |= ercnet_bit(node);
		else if (access != ERCNET_ACCESS_TDMA)
			buses |= ercnet_bit(node);
	}

	ercnet_for_each_node(node, switched)
		report(s, ERCNET_FAULT_TOPOLOGY, .node = (u8)node,
		       .cause = ERCNET_TOPOLOGY_BUS);
	/* If only one node forwards, it may be the wrong one, and soon say so. */
	if (switched || ercnet_popcount(rings) < 2)
		return;
	ercnet_for_each_node(node, buses)
		report(s, ERCNET_FAULT_TOPOLOGY, .node = (u8)node,
		       .cause = ERCNET_TOPOLOGY_RING);
}

/*
 * A relay's lower port rightly hears nothing if there is nobody behind it, or
 * while the relay is not let in and so passes no beacon on.
 */
static void report_lower(struct survey *s, unsigned int relay, unsigned int c)
{
	const struct ercnet_picture *p = &s->picture;
	unsigned int node;
	u64 behind = 0;

	if ((port_of(s, relay, c)->trouble &
	     (ERCNET_TROUBLE_F_LOWER | ERCNET_TROUBLE_CAUSE)) !=
	    ERCNET_TROUBLE_F_LOWER)
		return;
	ercnet_for_each_node(node, (p->reporting | p->down) & ~p->left)
		if (p->star[node - 1] == relay)
			behind |= ercnet_bit(node);
	/* A single node that is silent has a fault of its own. */
	if (!(p->excluded & ercnet_bit(relay)) &&
	    (behind & p->reporting || ercnet_popcount(behind) > 1))
		report(s, ERCNET_FAULT_LINK, .channel = (u8)c,
		       .node = (u8)relay, .detail = ERCNET_PART_LOWER_CABLE);
}

static void report_port(struct survey *s, unsigned int node, unsigned int c)
{
	const struct ercnet_notice_port *port = port_of(s, node, c);
	u32 loss_ppm = node == s->core->node ? s->core->link[c].info.loss_ppm :
					       port->loss * 100U;
	u8 cause = ercnet_port_cause(port);

	if (loss_ppm)
		report(s, ERCNET_FAULT_LOSSY, .channel = (u8)c,
		       .node = (u8)node, .other = port->upstream,
		       .value = { loss_ppm });
	if (cause || port->flags & ERCNET_PORT_F_MISSING)
		report(s, ERCNET_FAULT_PORT, .channel = (u8)c, .node = (u8)node,
		       .cause = cause);
	if (has(s, node, c, ERCNET_PORT_F_RED_TRIPPED))
		report(s, ERCNET_FAULT_RED, .channel = (u8)c, .node = (u8)node);
}

static void report_warnings(struct survey *s)
{
	const u8 slow = ERCNET_PORT_F_COALESCING | ERCNET_PORT_F_EEE;
	unsigned int node, c;

	ercnet_for_each_node(node, s->picture.reporting)
		for (c = 0; c < ERCNET_CHANNELS; c++)
			if (has(s, node, c, slow))
				report(s, ERCNET_FAULT_NIC, .warning = 1,
				       .channel = (u8)c, .node = (u8)node,
				       .cause = port_of(s, node, c)->flags &
						slow);
	ercnet_for_each_node(node, ercnet_members(s->core)) {
		const struct ercnet_history *history =
			&s->core->history[node - 1];

		if (s->now_ns < history->late_until_ns &&
		    history->late_count >= LATE_COUNT_MIN)
			report(s, ERCNET_FAULT_LATE, .warning = 1,
			       .node = (u8)node,
			       .cause = (u8)s->core->config
						.value[ERCNET_S_ACCESS],
			       .value = { history->late_count });
	}
	ercnet_report_speeds(s->core, &s->report);
	ercnet_report_blackboard_warnings(s->core, &s->report, s->now_ns);
	if (s->core->access->warnings)
		s->core->access->warnings(s->core, &s->report);
	if (s->now_ns < s->core->damage_until_ns)
		report(s, ERCNET_FAULT_MAPPING, .warning = 1,
		       .node = s->core->node);
}

unsigned int ercnet_diagnose(const struct ercnet_core *core,
			     struct ercnet_fault *faults, unsigned int room,
			     u64 now_ns, bool warnings)
{
	struct survey s = { .core = core,
			    .now_ns = now_ns,
			    .report = { .faults = faults, .room = room } };
	unsigned int i, node;

	survey_take(&s);
	if (core->state == ERCNET_STATE_REFUSED)
		ercnet_report_add(&s.report, &core->join.refusal);
	for (i = 0; i < ERCNET_REFUSALS; i++)
		if (now_ns < core->refused[i].until_ns)
			ercnet_report_add(&s.report, &core->refused[i].fault);

	if (core->access->faults)
		core->access->faults(core, &s.report);
	report_links(&s);
	for (i = 0; i < ERCNET_CHANNELS; i++) {
		ercnet_for_each_node(node, s.picture.reporting)
			report_lower(&s, node, i);
		report_unheard(&s, i);
	}
	report_nodes(&s);
	report_swaps(&s);
	report_topology(&s);
	ercnet_for_each_node(node, s.picture.reporting)
		for (i = 0; i < ERCNET_CHANNELS; i++)
			report_port(&s, node, i);
	if (core->rules.strict && core->health.overrun_rate > OVERRUN_RATE_MAX)
		report(&s, ERCNET_FAULT_OVERRUN,
		       .value = { core->rules.cycle_us,
				  ercnet_to_us(core->turn.period_ns) });
	ercnet_report_blackboard_faults(core, &s.report, now_ns);
	if (warnings)
		report_warnings(&s);

	s.picture.faults = faults;
	s.picture.count = s.report.count;
	ercnet_picture_explain(&s.picture);
	for (i = 0; i < s.report.count; i++)
		if (ercnet_watch_early(core, &faults[i], now_ns))
			faults[i].detail |= ERCNET_DETAIL_F_EARLY;
	return s.report.count;
}
