// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Logs the faults of links and ports. The reports of one cause come in one by
 * one, so a fault is logged only once its explanation has stood for a while.
 */
#include "health.h"

static bool is_watched(const struct ercnet_fault *f)
{
	return f->kind == ERCNET_FAULT_LINK || f->kind == ERCNET_FAULT_PORT;
}

#define watch_of(core, f)                                                 \
	(&(core)->health.watches[ercnet_fault_place(f) - 1][(f)->channel] \
				[(f)->kind == ERCNET_FAULT_PORT])

static bool explained_alike(const struct ercnet_watch *watch,
			    const struct ercnet_fault *f)
{
	return (watch->listed || watch->open) && watch->cause == f->cause &&
	       watch->detail == (f->detail & ~ERCNET_DETAIL_F_EARLY) &&
	       watch->follows == !!f->follows;
}

/* Whether a link was logged for want of a far end, which @f no longer says. */
static bool far_end_came(const struct ercnet_watch *watch,
			 const struct ercnet_fault *f)
{
	unsigned int part = watch->detail & ERCNET_DETAIL_PART;

	return watch->open && part != ercnet_fault_part(f) &&
	       part >= ERCNET_PART_CABLE_OR_NODE && part <= ERCNET_PART_GAP;
}

/* Whether @f is a link that has not been seen to work, and may be about to. */
bool ercnet_watch_early(const struct ercnet_core *core,
			const struct ercnet_fault *f, u64 now_ns)
{
	const struct ercnet_watch *watch;

	if (f->kind != ERCNET_FAULT_LINK)
		return false;
	watch = watch_of(core, f);
	if (far_end_came(watch, f))
		return true;
	return !watch->known && (!explained_alike(watch, f) ||
				 now_ns - watch->since_ns < ERCNET_LINK_UP_NS);
}

/* How long it takes until all the reports that could explain @f are in. */
static u64 patience_ns(const struct ercnet_core *core,
		       const struct ercnet_fault *f)
{
	if (f->kind == ERCNET_FAULT_PORT && f->cause & ERCNET_TROUBLE_CAUSE)
		return 0;
	if (f->kind == ERCNET_FAULT_PORT || watch_of(core, f)->idled)
		return 2 * ercnet_link_timeout_ns(core);
	if (ercnet_fault_part(f) == ERCNET_PART_CABLE_OR_NODE)
		return ercnet_link_timeout_ns(core);
	return ercnet_link_timeout_ns(core) / 3;
}

/* While a ring has no token its nodes send nothing, and sound links are silent. */
static bool is_idle(const struct ercnet_core *core, unsigned int node)
{
	u64 sent_ns = node == core->node ? core->turn.began_ns :
					   ercnet_peer(core, node)->heard_ns;

	return ercnet_active(core) & ercnet_bit(node) &&
	       core->now_ns - sent_ns > ercnet_link_timeout_ns(core) / 2;
}

static void watch_log(struct ercnet_core *core,
		      const struct ercnet_watch *watch, unsigned int channel,
		      enum ercnet_log_kind kind)
{
	ercnet_log(core, (u8)kind, .cause = watch->cause,
		   .channel = (u8)channel, .node = watch->node,
		   .other = watch->other, .follows = watch->quiet,
		   .detail = watch->detail);
}

static void fault_present(struct ercnet_core *core,
			  const struct ercnet_fault *f)
{
	struct ercnet_watch *watch = watch_of(core, f);
	const struct ercnet_fault *root =
		f->follows ? &core->faults[f->follows - 1] : f;
	/* A report stands only for as long as its sender could take it back. */
	u64 stood_ns = f->node == core->node ?
			       core->now_ns :
			       ercnet_peer(core, f->node)->heard_ns;

	if (far_end_came(watch, f))
		watch->known = false;
	if (!explained_alike(watch, f)) {
		watch->since_ns = core->now_ns;
		watch->told = watch->open && watch->follows && f->follows;
	}
	if (!core->model.bus && f->other &&
	    (is_idle(core, f->node) || is_idle(core, f->other))) {
		watch->since_ns = core->now_ns;
		watch->idled = true;
	}
	watch->listed = true;
	watch->node = f->node;
	watch->other = f->other;
	watch->cause = f->cause;
	watch->detail = f->detail & ~ERCNET_DETAIL_F_EARLY;
	watch->follows = f->follows;
	/* When its port or its node is back, the link has to come up anew. */
	if (root->kind != f->kind)
		watch->known = false;
	if (watch->told ||
	    (root->kind == f->kind && root->detail & ERCNET_DETAIL_F_EARLY) ||
	    ercnet_excess(stood_ns, watch->since_ns) < patience_ns(core, f))
		return;
	watch->told = true;
	watch->open = true;
	watch->quiet = watch->follows;
	watch->known = root->kind == f->kind;
	watch_log(core, watch, f->channel,
		  f->kind == ERCNET_FAULT_PORT ? ERCNET_LOG_PORT_DOWN :
						 ERCNET_LOG_LINK_DOWN);
}

/* The other direction of a cable may be seen to work a sweep later. */
static bool link_awaits_other(struct ercnet_core *core,
			      struct ercnet_watch *watch, unsigned int count)
{
	const struct ercnet_fault *f = core->faults;

	if (!(watch->detail & ERCNET_DETAIL_F_BOTH))
		return false;
	while (count && (f->kind != ERCNET_FAULT_LINK ||
			 f->node != watch->other || f->other != watch->node))
		f++, count--;
	if (!count)
		return false;
	if (core->now_ns - watch->since_ns < ercnet_link_timeout_ns(core) / 3)
		return true;
	watch->detail &= ~ERCNET_DETAIL_F_BOTH;
	return false;
}

static void fault_absent(struct ercnet_core *core, unsigned int node,
			 unsigned int channel, bool port, unsigned int count)
{
	struct ercnet_watch *watch =
		&core->health.watches[node - 1][channel][port];
	const struct ercnet_notice *notice = &ercnet_peer(core, node)->notice;
	const struct ercnet_port_info *own = &core->link[channel].info;
	bool self = node == core->node;
	u8 flags = self ? own->flags : notice->port[channel].flags;
	/* Only a report can tell that it works; silence cannot. */
	bool works = ercnet_reporting(core, node, core->now_ns) &&
		     (port || !(flags & ERCNET_PORT_F_DEAF));
	/* A new port is not deaf either, until it has had time to find out. */
	bool tried = self ? own->upstream || core->now_ns - core->started_ns >
						     ERCNET_SECOND :
			    notice->port[channel].upstream || notice->uptime_s;

	if (watch->listed)
		watch->since_ns = core->now_ns;
	watch->listed = false;
	/* Its old report may be heard again, and that is no news. */
	if (watch->open && !works) {
		watch->known = false;
		return;
	}
	if (watch->open) {
		if (link_awaits_other(core, watch, count))
			return;
		watch_log(core, watch, channel,
			  port ? ERCNET_LOG_PORT_UP : ERCNET_LOG_LINK_UP);
	}
	*watch = (struct ercnet_watch){ .known = works && tried };
	if (port)
		core->health.ports_down[channel] &= ~ercnet_bit(node);
}

/* Takes the first @count of core->faults. */
void ercnet_watch_tick(struct ercnet_core *core, unsigned int count)
{
	struct ercnet_health *health = &core->health;
	u64 present[ERCNET_CHANNELS][2] = {};
	const struct ercnet_fault *f;
	unsigned int node, i;

	for (f = core->faults; f < core->faults + count; f++) {
		u64 bit = ercnet_bit(ercnet_fault_place(f)), *seen;

		if (!is_watched(f))
			continue;
		seen = &present[f->channel][f->kind == ERCNET_FAULT_PORT];
		if (!(*seen & bit))
			fault_present(core, f);
		*seen |= bit;
		health->watched |= bit;
		if (f->kind == ERCNET_FAULT_PORT)
			health->ports_down[f->channel] |= bit;
	}
	ercnet_for_each_node(node, ~health->watched)
		if (ercnet_reporting(core, node, core->now_ns))
			health->watched |= ercnet_bit(node);
	ercnet_for_each_node(node, health->watched)
		for (i = 0; i < ERCNET_CHANNELS; i++) {
			if (!(present[i][0] & ercnet_bit(node)))
				fault_absent(core, node, i, false, count);
			if (health->ports_down[i] & ~present[i][1] &
			    ercnet_bit(node))
				fault_absent(core, node, i, true, count);
		}
}
