// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The other nodes: which incarnation holds a number, and what came from it. */
#include "parts.h"
#include "proto/text.h"

/* A node that is alive is heard more often than this, even off the ring. */
#define RETIRED_NS (250 * ERCNET_MS)
#define LATE_NS (10 * ERCNET_SECOND)

static bool window_has(const struct ercnet_window *window, unsigned int channel,
		       u32 seq)
{
	return window->seen[channel][seq % ERCNET_WINDOW / 64] >> seq % 64 & 1;
}

enum ercnet_seen ercnet_peer_seen(const struct ercnet_peer *peer,
				  unsigned int channel, u32 seq)
{
	const struct ercnet_window *window = &peer->window;

	if (!window->valid || ercnet_after(seq, window->top))
		return ERCNET_SEEN_NEW;
	if (window->top - seq >= ERCNET_WINDOW)
		return ERCNET_SEEN_ELSEWHERE;
	if (window_has(window, channel, seq))
		return ERCNET_SEEN_HERE;
	return window_has(window, !channel, seq) ? ERCNET_SEEN_ELSEWHERE :
						   ERCNET_SEEN_NEW;
}

static void window_mark(struct ercnet_window *window, unsigned int channel,
			u32 seq)
{
	if (!window->valid || (ercnet_after(seq, window->top) &&
			       seq - window->top >= ERCNET_WINDOW)) {
		memset(window, 0, sizeof(*window));
		window->valid = true;
		window->top = seq;
	}
	while (ercnet_after(seq, window->top)) {
		u32 bit = ++window->top % ERCNET_WINDOW;

		window->seen[0][bit / 64] &= ~(1ULL << bit % 64);
		window->seen[1][bit / 64] &= ~(1ULL << bit % 64);
	}
	if (window->top - seq < ERCNET_WINDOW)
		window->seen[channel][seq % ERCNET_WINDOW / 64] |= 1ULL
								   << seq % 64;
}

void ercnet_peer_mark(struct ercnet_core *core, const struct ercnet_header *h,
		      unsigned int channel)
{
	struct ercnet_peer *peer = ercnet_peer(core, h->source);

	window_mark(&peer->window, channel, h->seq);
	peer->heard_ns = core->now_ns;
	peer->heard_on_ns[channel] = core->now_ns;
	peer->frames[channel]++;
}

/* Whether a frame is from the incarnation that holds its number for us. */
bool ercnet_peer_is(struct ercnet_core *core, const struct ercnet_header *h)
{
	struct ercnet_peer *peer = ercnet_peer(core, h->source);

	if (!peer->known || peer->incarnation != h->incarnation)
		return false;
	if (peer->window.valid &&
	    core->now_ns - peer->heard_ns > ERCNET_FORGET_NS) {
		peer->window.valid = false;
		peer->described = false;
		peer->message_acked = false;
		memset(peer->area, 0, sizeof(peer->area));
	}
	return true;
}

/* Whether a frame that has been marked would be known if it came again. */
bool ercnet_peer_remembers(struct ercnet_core *core,
			   const struct ercnet_header *h)
{
	const struct ercnet_window *window =
		&ercnet_peer(core, h->source)->window;

	return ercnet_peer_is(core, h) && window->valid &&
	       window->top - h->seq < ERCNET_WINDOW;
}

/*
 * Whether @incarnation has been replaced, so that only its stragglers remain.
 * They can mislead us about which is the newer, so it holds only while the
 * other is heard.
 */
bool ercnet_peer_retired(const struct ercnet_core *core, unsigned int node,
			 u32 incarnation)
{
	const struct ercnet_peer *peer = &core->peers[node - 1];
	const struct ercnet_seat *seat = &core->seats[node - 1];
	unsigned int i;

	if (!peer->known || core->now_ns - peer->heard_ns >= RETIRED_NS)
		return false;
	for (i = 0; i < ARRAY_SIZE(seat->retired); i++)
		if (seat->retired[i] == incarnation)
			return true;
	return false;
}

static void peers_forget(struct ercnet_core *core, u64 nodes)
{
	core->loaded &= ~nodes;
	ercnet_events_forget(core, nodes);
	ercnet_messages_forget(core, nodes);
}

void ercnet_peer_bind(struct ercnet_core *core, unsigned int node,
		      u32 incarnation)
{
	struct ercnet_peer *peer = ercnet_peer(core, node);
	struct ercnet_seat *seat = &core->seats[node - 1];
	u64 bit = ercnet_bit(node);

	if (node == core->node ||
	    (peer->known && peer->incarnation == incarnation))
		return;

	if (peer->known) {
		memmove(seat->retired + 1, seat->retired,
			sizeof(seat->retired) - sizeof(*seat->retired));
		seat->retired[0] = peer->incarnation;
		seat->late_until_ns = 0;
		peers_forget(core, bit);
		core->manager.admit &= ~bit;
		core->left &= ~bit;
		if (ercnet_is_member(core, node)) {
			/* It knows nothing of us yet. */
			core->announce = true;
			ercnet_log(core, ERCNET_LOG_JOINED, .node = (u8)node);
		}
	}
	memset(peer, 0, sizeof(*peer));
	peer->known = true;
	peer->incarnation = incarnation;
	peer->bound_ns = core->now_ns;
	peer->heard_ns = core->now_ns;
	ercnet_shared_members(core);
}

void ercnet_peer_describe(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_notice *notice)
{
	struct ercnet_peer *peer = ercnet_peer(core, h->source);
	unsigned int channel;

	peer->notice = *notice;
	peer->notice_seq = h->seq;
	peer->generation = h->generation;
	peer->described = true;

	ercnet_text_clean(peer->notice.label, sizeof(notice->label));
	for (channel = 0; channel < ERCNET_CHANNELS; channel++) {
		struct ercnet_notice_port *port = &peer->notice.port[channel];

		ercnet_text_clean(port->rx, sizeof(port->rx));
		ercnet_text_clean(port->tx, sizeof(port->tx));
	}
	if (ercnet_is_member(core, h->source))
		ercnet_load_adopt(core, h->source);
}

void ercnet_peer_set_invalid(struct ercnet_core *core, unsigned int node,
			     bool invalid)
{
	bool *flag = node == core->node ? &core->app_expired :
					  &ercnet_peer(core, node)->invalid;

	if (*flag == invalid)
		return;
	*flag = invalid;
	ercnet_shared_members(core);
	ercnet_log(core,
		   invalid ? ERCNET_LOG_APP_EXPIRED : ERCNET_LOG_APP_ALIVE,
		   .node = (u8)node);
}

unsigned int ercnet_peer_owner(const struct ercnet_core *core,
			       unsigned int node)
{
	u64 bit = ercnet_bit(node);

	if (node == core->node && core->state == ERCNET_STATE_DOWN)
		return ERCNET_OWNER_LEFT;
	if (node == core->node)
		return core->app_expired ? ERCNET_OWNER_INVALID :
					   ERCNET_OWNER_ALIVE;
	if ((core->left | core->forgotten) & bit)
		return ERCNET_OWNER_LEFT;
	if (!(core->ring.token.members & bit))
		return core->lost & bit ? ERCNET_OWNER_FAULTY :
					  ERCNET_OWNER_UNKNOWN;
	if (core->stale & bit)
		return ERCNET_OWNER_FAULTY;
	if (core->peers[node - 1].invalid)
		return ERCNET_OWNER_INVALID;
	return ercnet_active(core) & bit ? ERCNET_OWNER_ALIVE :
					   ERCNET_OWNER_SILENT;
}

/* The manager may hear a node that we do not, and notices are not data. */
void ercnet_peers_tick(struct ercnet_core *core)
{
	u64 limit_ns = ercnet_watchdog_ns(core) + ercnet_link_timeout_ns(core);
	u64 owing = ercnet_members(core) & ~core->guests & ~ercnet_self(core);
	u64 before = core->stale;
	unsigned int node;

	if (core->tdma.on && !core->tdma.operating)
		owing = 0;
	core->stale = 0;
	for (node = 1; node <= ERCNET_MAX_NODES; node++) {
		const struct ercnet_area_meta *meta =
			&core->areas[ercnet_area_index(node, ERCNET_AREA_FAST)]
				 .meta[0];
		u64 *since_ns = &core->seats[node - 1].owing_ns;

		*since_ns = owing & ercnet_bit(node) && meta->size ?
				    ercnet_max(*since_ns, meta->updated_ns) :
				    core->now_ns;
		if (core->now_ns - *since_ns > limit_ns)
			core->stale |= ercnet_bit(node);
	}
	if (core->stale != before)
		ercnet_shared_members(core);

	/* One that is silent altogether is about to be logged as faulty. */
	before = core->stale_logged;
	core->stale_logged = core->stale & (ercnet_active(core) | before);
	ercnet_for_each_node(node, (core->stale_logged ^ before) & owing)
		ercnet_log(core,
			   before & ercnet_bit(node) ? ERCNET_LOG_FRESH :
						       ERCNET_LOG_STALE,
			   .node = (u8)node);
}

static void peer_gone(struct ercnet_core *core, unsigned int node)
{
	if (core->left & ercnet_bit(node))
		return;
	core->lost |= ercnet_bit(node);
	core->counter[ERCNET_C_EVICTIONS]++;
	ercnet_log(core, ERCNET_LOG_FAULTY, .node = (u8)node);
}

static void peer_came(struct ercnet_core *core, unsigned int node)
{
	u64 bit = ercnet_bit(node);

	ercnet_log(core,
		   core->lost & bit ? ERCNET_LOG_REBORN : ERCNET_LOG_JOINED,
		   .node = (u8)node);
	core->lost &= ~bit;
	core->left &= ~bit;
	core->seats[node - 1].came_ns = core->now_ns;
	core->forgotten &= ~bit;
	core->to_forget &= ~bit;
	ercnet_refusal_clear(core, ercnet_peer(core, node)->incarnation);
	core->announce = true;
}

static void peer_passed_over(struct ercnet_core *core, unsigned int node)
{
	struct ercnet_seat *seat = &core->seats[node - 1];

	seat->silent_ns = core->now_ns;
	if (core->left & ercnet_bit(node))
		return;
	if (core->now_ns >= seat->late_until_ns)
		seat->late_count = 0;
	seat->late_count++;
	seat->late_until_ns = core->now_ns + LATE_NS;
	ercnet_log(core, ERCNET_LOG_PASSED_OVER, .node = (u8)node);
}

/* The view has moved on from these @members and @active ones. */
void ercnet_peers_changed(struct ercnet_core *core, u64 members, u64 active)
{
	const struct ercnet_token *token = &core->ring.token;
	u64 others = ~ercnet_self(core);
	u64 gone = members & ~token->members & others;
	u64 silent = token->members & ~token->active & (active | ~members);
	unsigned int node;

	peers_forget(core, gone);
	ercnet_for_each_node(node, gone)
		peer_gone(core, node);
	ercnet_for_each_node(node, token->members & ~members & others)
		peer_came(core, node);

	core->manager.answered &= ~silent;
	ercnet_for_each_node(node, silent)
		peer_passed_over(core, node);

	ercnet_for_each_node(node, token->members & ~core->loaded)
		ercnet_load_adopt(core, node);
	ercnet_load_rebudget(core);
	ercnet_shared_members(core);
}

static void info_from_notice(struct ercnet_node_info *info,
			     const struct ercnet_notice *notice)
{
	unsigned int channel;

	info->groups = notice->groups;
	memcpy(info->address, notice->address, sizeof(info->address));
	memcpy(info->label, notice->label, sizeof(info->label));
	for (channel = 0; channel < ERCNET_CHANNELS; channel++) {
		const struct ercnet_notice_port *from = &notice->port[channel];
		struct ercnet_port_info *to = &info->port[channel];

		to->port = (u8)channel;
		to->flags = from->flags;
		to->upstream = from->upstream;
		to->loss_ppm = from->loss * 100U;
		memcpy(to->rx, from->rx, sizeof(to->rx));
		memcpy(to->tx, from->tx, sizeof(to->tx));
	}
}

/* False if nothing is known of @node. */
bool ercnet_node_info(const struct ercnet_core *core, unsigned int node,
		      struct ercnet_node_info *info, u64 now_ns)
{
	const struct ercnet_peer *peer = &core->peers[node - 1];
	const struct ercnet_load *load = &core->loads[node - 1];
	unsigned int i;

	memset(info, 0, sizeof(*info));
	info->node = (u8)node;
	info->owner = (u8)ercnet_peer_owner(core, node);
	info->offset = load->offset;
	info->size = load->size;
	info->slow_every = load->slow_every;
	info->events = load->events;
	for (i = 0; i < ERCNET_AREA_KINDS; i++) {
		u64 updated_ns = core->areas[ercnet_area_index(node, i)]
					 .meta[0]
					 .updated_ns;

		info->area_size[i] = load->area[i];
		info->age_ns[i] = updated_ns ? now_ns - updated_ns :
					       ERCNET_NEVER;
	}

	if (node != core->node) {
		info->heard_ago_ns = peer->known ? now_ns - peer->heard_ns :
						   ERCNET_NEVER;
		info_from_notice(info, &peer->notice);
		return peer->known || info->owner != ERCNET_OWNER_UNKNOWN;
	}

	info->groups = (u32)core->config.value[ERCNET_S_GROUPS];
	memcpy(info->address, core->address, sizeof(info->address));
	memcpy(info->label, core->config.label, sizeof(info->label));
	for (i = 0; i < ERCNET_CHANNELS; i++)
		info->port[i] = core->link[i].info;
	return true;
}
