// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The ring as this node sees it, and what follows when that changes. */
#include "member.h"

#define LATE_NS (10 * ERCNET_SECOND)

void ercnet_view_start(struct ercnet_core *core, u32 first)
{
	core->view.epoch = first;
	core->view.round = first;
}

/* Positive if the ring with @epoch and @manager outranks ours, 0 if it is. */
int ercnet_view_rank(const struct ercnet_core *core, u32 epoch,
		     unsigned int manager)
{
	const struct ercnet_view *ours = &core->view;

	if (epoch != ours->epoch)
		return ercnet_after(epoch, ours->epoch) ? 1 : -1;
	return (int)ours->manager - (int)manager;
}

static void peer_gone(struct ercnet_core *core, unsigned int node, bool active)
{
	/* Such as one that the manager has expelled. */
	bool heard = active &&
		     core->now_ns - ercnet_peer(core, node)->heard_ns <
			     ercnet_watchdog_ns(core);

	if (core->left & ercnet_bit(node))
		return;
	core->lost |= ercnet_bit(node);
	core->counter[ERCNET_C_EVICTIONS]++;
	ercnet_log(core, ERCNET_LOG_FAULTY, .node = (u8)node,
		   .cause = heard ? ERCNET_CAUSE_EVICTED : 0);
}

static void peer_came(struct ercnet_core *core, unsigned int node)
{
	u64 bit = ercnet_bit(node);

	ercnet_log(core,
		   core->lost & bit ? ERCNET_LOG_REBORN : ERCNET_LOG_JOINED,
		   .node = (u8)node);
	core->lost &= ~bit;
	core->left &= ~bit;
	core->history[node - 1].came_ns = core->now_ns;
	core->forgotten &= ~bit;
	core->to_forget &= ~bit;
	ercnet_refusal_clear(core, ercnet_peer(core, node)->incarnation);
	ercnet_notice_request(core);
}

static void peer_passed_over(struct ercnet_core *core, unsigned int node)
{
	struct ercnet_history *history = &core->history[node - 1];

	history->silent_ns = core->now_ns;
	if (core->left & ercnet_bit(node))
		return;
	if (core->now_ns >= history->late_until_ns)
		history->late_count = 0;
	history->late_count++;
	history->late_until_ns = core->now_ns + LATE_NS;
	ercnet_log(core, ERCNET_LOG_PASSED_OVER, .node = (u8)node);
}

/* The view has moved on from these @members and @active ones. */
static void peers_changed(struct ercnet_core *core, u64 members, u64 active)
{
	const struct ercnet_view *view = &core->view;
	u64 others = ~ercnet_self(core);
	u64 gone = members & ~view->members & others;
	u64 silent = view->members & ~view->active & (active | ~members);
	unsigned int node;

	ercnet_peers_forget(core, gone);
	ercnet_for_each_node(node, gone)
		peer_gone(core, node, active & ercnet_bit(node));
	ercnet_for_each_node(node, view->members & ~members & others)
		peer_came(core, node);

	core->agenda.answered &= ~silent;
	ercnet_for_each_node(node, silent)
		peer_passed_over(core, node);

	ercnet_for_each_node(node, view->members & ~core->loaded)
		ercnet_load_adopt(core, node);
	ercnet_load_rebudget(core);
	ercnet_shared_members(core);
}

void ercnet_view_set(struct ercnet_core *core, const struct ercnet_view *view)
{
	struct ercnet_view old = core->view;

	core->view = *view;
	if (old.round != view->round) {
		ercnet_publish(core, round, view->round);
		ercnet_health_round(core);
	}
	if (old.manager != view->manager) {
		memset(&core->agenda, 0, sizeof(core->agenda));
		ercnet_log(core, ERCNET_LOG_MANAGER, .node = view->manager,
			   .other = old.manager, .value = { view->epoch });
	}
	if (old.channels != view->channels && old.channels)
		ercnet_log(core, ERCNET_LOG_CHANNEL,
			   .value = { view->channels });
	if (old.members != view->members || old.active != view->active ||
	    old.manager != view->manager)
		peers_changed(core, old.members, old.active);
}

/* Starts a ring with this node alone on it. */
void ercnet_view_found(struct ercnet_core *core)
{
	struct ercnet_view view = core->view;

	view.members = ercnet_self(core);
	view.active = ercnet_self(core);
	view.manager = core->node;
	ercnet_state_set(core, ERCNET_STATE_RUNNING, ERCNET_CAUSE_NO_RING);
	ercnet_view_set(core, &view);
	memset(&core->agenda, 0, sizeof(core->agenda));
}

/* Time in which our host did not run does not count against a silent node. */
void ercnet_view_late(struct ercnet_core *core, u64 late_ns)
{
	unsigned int node;

	ercnet_for_each_node(node, core->view.members & ~core->view.active) {
		u64 *silent_ns = &core->history[node - 1].silent_ns;

		*silent_ns = ercnet_min(*silent_ns + late_ns, core->now_ns);
	}
}
