// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The other nodes: which incarnation holds a number, and what came from it. */
#include "member.h"
#include "proto/text.h"

/* A node that is alive is heard more often than this, even off the ring. */
#define RETIRED_NS (250 * ERCNET_MS)

static bool window_has(const struct ercnet_window *window, unsigned int channel,
		       u32 seq)
{
	return window->seen[channel][seq % ERCNET_WINDOW / 64] >> seq % 64 & 1;
}

static enum ercnet_seen window_seen(const struct ercnet_window *window,
				    unsigned int channel, u32 seq)
{
	if (!window->valid || ercnet_after(seq, window->top))
		return ERCNET_SEEN_NEW;
	if (window->top - seq >= ERCNET_WINDOW)
		return ERCNET_SEEN_PERHAPS;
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

/* Sets arrival->bound and arrival->seen. The frame may yet prove damaged. */
void ercnet_peer_recognise(struct ercnet_core *core,
			   struct ercnet_arrival *arrival)
{
	const struct ercnet_header *h = &arrival->h;
	struct ercnet_peer *peer = ercnet_peer(core, h->source);

	arrival->bound = ercnet_peer_is(core, h);
	arrival->seen = ERCNET_SEEN_NEW;
	if (!arrival->bound)
		return;
	if (peer->window.valid &&
	    core->now_ns - peer->heard_ns > ERCNET_FORGET_NS) {
		peer->window.valid = false;
		peer->described = false;
		ercnet_data_expire(core, h->source);
	}
	arrival->seen = window_seen(&peer->window,
				    arrival->port % ERCNET_CHANNELS, h->seq);
}

/* Notes that a sound frame has come. */
void ercnet_peer_heard(struct ercnet_core *core,
		       const struct ercnet_arrival *arrival)
{
	unsigned int channel = arrival->port % ERCNET_CHANNELS;
	unsigned int node = arrival->h.source;
	struct ercnet_peer *peer = ercnet_peer(core, node);

	core->history[node - 1].heard_ns = core->now_ns;
	if (node == core->node)
		core->join.duplicate_until_ns = core->now_ns +
						ERCNET_REFUSAL_NS;
	if (!arrival->bound)
		return;
	window_mark(&peer->window, channel, arrival->h.seq);
	peer->heard_ns = core->now_ns;
	peer->heard_on_ns[channel] = core->now_ns;
	peer->hops[channel] = arrival->h.hops;
	peer->frames[channel]++;
}

/*
 * Whether @incarnation has been replaced, so that only its delayed frames are
 * left. Such frames can make us take the old one for the new. So the answer is
 * yes only while the one that we think is newer is being heard.
 */
bool ercnet_peer_retired(const struct ercnet_core *core, unsigned int node,
			 u32 incarnation)
{
	const struct ercnet_peer *peer = &core->peers[node - 1];
	const struct ercnet_history *history = &core->history[node - 1];
	unsigned int i;

	if (!peer->known || core->now_ns - peer->heard_ns >= RETIRED_NS)
		return false;
	for (i = 0; i < ARRAY_SIZE(history->retired); i++)
		if (history->retired[i] == incarnation)
			return true;
	return false;
}

/* @nodes have gone or restarted: their loads and what waits for them go. */
void ercnet_peers_forget(struct ercnet_core *core, u64 nodes)
{
	ercnet_load_drop(core, nodes);
	ercnet_data_forget(core, nodes);
}

void ercnet_peer_bind(struct ercnet_core *core, unsigned int node,
		      u32 incarnation)
{
	struct ercnet_peer *peer = ercnet_peer(core, node);
	struct ercnet_history *history = &core->history[node - 1];
	u64 bit = ercnet_bit(node);

	if (node == core->node ||
	    (peer->known && peer->incarnation == incarnation))
		return;

	if (peer->known) {
		memmove(history->retired + 1, history->retired,
			sizeof(history->retired) - sizeof(*history->retired));
		history->retired[0] = peer->incarnation;
		history->late_until_ns = 0;
		ercnet_peers_forget(core, bit);
		core->agenda.admit &= ~bit;
		core->left &= ~bit;
		if (ercnet_is_member(core, node)) {
			/* It knows nothing of us yet. */
			ercnet_notice_request(core);
			ercnet_log(core, ERCNET_LOG_JOINED, .node = (u8)node);
		}
	}
	ercnet_data_reset(core, node);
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
	bool new_modes = peer->notice.port[0].modes != notice->port[0].modes ||
			 peer->notice.port[1].modes != notice->port[1].modes;
	unsigned int channel;

	peer->notice = *notice;
	peer->notice_seq = h->seq;
	peer->generation = h->generation;
	peer->described = true;
	ercnet_shared_card_id(core, h->source,
			      ercnet_notice_card_id(notice, h->source));

	ercnet_text_clean(peer->notice.label, sizeof(notice->label));
	for (channel = 0; channel < ERCNET_CHANNELS; channel++) {
		struct ercnet_notice_port *port = &peer->notice.port[channel];

		ercnet_text_clean(port->rx, sizeof(port->rx));
		ercnet_text_clean(port->tx, sizeof(port->tx));
	}
	if (ercnet_is_member(core, h->source))
		ercnet_load_adopt(core, h->source);
	if (new_modes)
		ercnet_load_rebudget(core);
}

/* The node that @node hears on @channel, or 0 if that is not certain. */
static unsigned int upstream_of(const struct ercnet_core *core,
				unsigned int node, unsigned int channel)
{
	const struct ercnet_peer *peer = ercnet_peer(core, node);
	const struct ercnet_port_info *own = &core->link[channel].info;

	if (node == core->node)
		return own->flags & ERCNET_PORT_F_UNUSUAL ? 0 : own->upstream;
	if (!peer->described ||
	    peer->notice.port[channel].flags & ERCNET_PORT_F_UNUSUAL)
		return 0;
	return peer->notice.port[channel].upstream;
}

static bool channels_opposed(const struct ercnet_core *core)
{
	u64 members = ercnet_members(core);
	unsigned int node;

	ercnet_for_each_node(node, members) {
		unsigned int west = upstream_of(core, node, ERCNET_PORT_A);

		if (!(members & ercnet_bit_if(west)) ||
		    upstream_of(core, west, ERCNET_PORT_B) != node)
			return false;
	}
	return members;
}

/*
 * Finds the members whose fast area does not come. They stay members as long as
 * the manager hears them, even if we do not, or hear only their notices.
 */
static void stale_find(struct ercnet_core *core)
{
	u64 limit_ns = ercnet_watchdog_ns(core) + ercnet_link_timeout_ns(core);
	u64 owing = ercnet_members(core) & ~core->imported & ~ercnet_self(core);
	u64 before = core->stale;
	unsigned int node;

	if (core->paused)
		owing = 0;
	core->stale = 0;
	for (node = 1; node <= ERCNET_MAX_NODES; node++) {
		const struct ercnet_area_meta *meta =
			&core->areas[ercnet_area_index(node, ERCNET_AREA_FAST)]
				 .meta[0];
		u64 *since_ns = &core->history[node - 1].owing_ns;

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

void ercnet_peers_tick(struct ercnet_core *core)
{
	core->opposed = channels_opposed(core);
	stale_find(core);
}
