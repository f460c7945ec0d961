// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Judges the nodes by the frames that they send and the ring that they see. */
#include "host.h"
#include "world.h"

#define DOWN (1 << ERCNET_STATE_DOWN)
#define LISTENING (1 << ERCNET_STATE_LISTENING)
#define JOINING (1 << ERCNET_STATE_JOINING)
#define RUNNING (1 << ERCNET_STATE_RUNNING)
#define REFUSED (1 << ERCNET_STATE_REFUSED)

enum reception {
	BEACON_WITH_US,
	BEACON_WITHOUT_US,
	OUR_REFUSAL,
	ANY_OTHER,
	RECEPTIONS
};

/* TDMA: the states that each reception may lead to, from each state. */
static const u8 outcomes[][RECEPTIONS] = {
	[ERCNET_STATE_LISTENING] = { JOINING, JOINING, REFUSED, LISTENING },
	[ERCNET_STATE_JOINING] = { JOINING | RUNNING, JOINING, REFUSED,
				   JOINING },
	[ERCNET_STATE_RUNNING] = { RUNNING, JOINING, REFUSED, RUNNING },
	[ERCNET_STATE_REFUSED] = { REFUSED | RUNNING, REFUSED, REFUSED,
				   REFUSED },
};

static bool token_find(struct ercnet_token *token, const u8 *frame, u32 len)
{
	u32 pos = ERCNET_HEADER_LEN;
	struct ercnet_section s;

	if (frame[ERCNET_H_TYPE] != ERCNET_FRAME_DATA)
		return false;
	while (ercnet_section_next(&s, frame, len, &pos) > 0)
		if (s.type == ERCNET_SECTION_TOKEN)
			return !ercnet_token_decode(token, &s);
	return false;
}

static void turn_note(struct host *host, const struct ercnet_token *token)
{
	struct turn *last = host->turns;

	trace(host, "turn in round %u of manager %u, epoch %d", token->round,
	      token->manager, (int)token->epoch);
	while (last->manager &&
	       (last->manager != token->manager || last->epoch != token->epoch))
		REQUIRE(++last < host->turns + RINGS_MAX);
	if (last->manager && !ercnet_after(token->round, last->round))
		world_view.turn_repeated = true;
	*last = (struct turn){ token->manager, token->epoch, token->round };
}

/* Node 1 coordinates, and so needs no beacon. */
static bool is_blind(const struct host *host)
{
	return node_of(host) != 1 &&
	       world.now_ns - host->beacon_ns >= 2 * CYCLE_NS;
}

void watch_sent(struct host *host, const u8 *frame, u32 len)
{
	struct ercnet_token token;

	if (is_tdma(core_of(host))) {
		world_view.spoke_blind |= is_blind(host);
	} else if (token_find(&token, frame, len)) {
		world.token_astray |= world.token_holder != node_of(host);
		world.token_holder = token.next;
		if (!(token.flags & ERCNET_TOKEN_F_REPEAT))
			turn_note(host, &token);
	}
}

static enum reception reception_of(const struct host *host,
				   const struct frame *frame)
{
	u8 type = frame->bytes[ERCNET_H_TYPE];
	struct ercnet_beacon beacon;
	struct ercnet_notice notice;

	if (type == ERCNET_FRAME_BEACON &&
	    !ercnet_beacon_decode(&beacon, frame->bytes, frame->len))
		return beacon.members & ercnet_bit(node_of(host)) ?
			       BEACON_WITH_US :
			       BEACON_WITHOUT_US;
	if (type == ERCNET_FRAME_NOTICE &&
	    !ercnet_notice_decode(&notice, frame->bytes, frame->len) &&
	    notice.op == ERCNET_OP_REFUSE && notice.target == node_of(host) &&
	    notice.target_incarnation == core_of(host)->incarnation)
		return OUR_REFUSAL;
	return ANY_OTHER;
}

/* The node was in state @before, and has just been handed @frame. */
void watch_received(struct host *host, const struct frame *frame, u8 before)
{
	struct ercnet_core *core = core_of(host);
	enum reception reception;
	unsigned int allowed;

	if (ercnet_core_counters(core)[ERCNET_C_MALFORMED])
		world_view.unhandled = true;
	if (!is_tdma(core))
		return;

	reception = reception_of(host, frame);
	allowed = outcomes[before][reception];
	if (reception <= BEACON_WITHOUT_US)
		host->beacon_ns = world.now_ns;
	/* That is how a leave is acknowledged. */
	if (reception == BEACON_WITHOUT_US && host->leave_until_ns)
		allowed = DOWN;
	if (!(allowed & 1 << core->state))
		world_view.unhandled = true;
}

/*
 * Whether all nodes that should be on the ring are, under one of them, and
 * every token since the last call was sent by the node that the one before it
 * named. With no coordinator, no TDMA node should be.
 */
bool watch_in_order(void)
{
	u64 wanted = world_view.live & world.allowed;
	const struct ercnet_view *first = NULL;
	bool good = !world.token_astray && !world_view.leaving;

	world.token_astray = false;
	for (struct host *host = hosts; host < hosts + NODES; host++) {
		const struct ercnet_core *core = core_of(host);
		const struct ercnet_view *view = &core->view;

		if (!is_live(host))
			continue;
		if (is_tdma(core) && !is_live(hosts)) {
			good &= !ercnet_running(core);
		} else if (!(wanted & ercnet_self(core))) {
			good &= core->state == ERCNET_STATE_REFUSED;
		} else {
			first = first ? first : view;
			good &= ercnet_members(core) == wanted &&
				view->active == wanted &&
				view->manager == first->manager &&
				view->epoch == first->epoch &&
				wanted & ercnet_bit(view->manager);
		}
	}
	return good;
}
