// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "red.h"

/* A RED runs at 100 Mbit/s only. */
#define BYTE_NS 80
#define PATIENCE_MIN_NS (20 * ERCNET_MS)
#define PAUSE_MAX_NS ERCNET_SECOND
#define SEARCH_FIRST_NS ERCNET_MS
/* A kick ends a trip at once, so it stays on show for this long. */
#define TRIP_SHOWN_NS ERCNET_SECOND
/* Room for the notices and repeated tokens that may adjoin a turn. */
#define TURN_EXTRA_KB 4
/* A deferred answer is still on its way when the next kick is built. */
#define UNANSWERED_DEFER 2
#define UNANSWERED_GONE 6

static u16 saturate16(u64 value)
{
	return (u16)ercnet_min(value, 0xffff);
}

/* A kick may have to wait in the NIC behind a whole turn. */
static u64 patience_ns(const struct ercnet_red_wish *wish)
{
	u64 turns_ns = 4ULL * wish->turn_bytes * BYTE_NS;

	return ercnet_max(ercnet_max(wish->watchdog_ns, turns_ns),
			  PATIENCE_MIN_NS);
}

/* The longest time until the next kick. */
static u64 next_pause_ns(struct ercnet_red *red, u64 patience)
{
	if (red->present)
		return ercnet_min(patience / 2, PAUSE_MAX_NS);

	red->search_ns = ercnet_max(2 * red->search_ns, SEARCH_FIRST_NS);
	red->search_ns = ercnet_min(red->search_ns, 2 * PAUSE_MAX_NS);
	return red->search_ns;
}

static void encode_kick(const struct ercnet_red *red, u8 *frame,
			const struct ercnet_header *self, bool defer)
{
	const struct ercnet_header h = {
		.version = ERCNET_WIRE_VERSION,
		.type = ERCNET_FRAME_RED,
		.channel = self->channel,
		.ring = self->ring,
		.source = self->source,
		.len = ERCNET_RED_KICK_LEN,
		.incarnation = self->incarnation,
	};

	frame[ERCNET_RED_OP] = ERCNET_RED_OP_KICK;
	frame[ERCNET_RED_KICK_FLAGS] = defer ? ERCNET_RED_KICK_F_DEFER : 0;
	ercnet_put16(frame + ERCNET_RED_KICK_WATCHDOG_MS,
		     red->info.watchdog_ms);
	ercnet_put16(frame + ERCNET_RED_KICK_TURN_KB, red->turn_kb);
	ercnet_frame_seal(frame, &h);
}

u32 ercnet_red_poll(struct ercnet_red *red, u8 *frame,
		    const struct ercnet_header *self,
		    const struct ercnet_red_wish *wish, bool after_turn,
		    u64 now_ns)
{
	u64 patience = patience_ns(wish);
	/* A stall may begin just before a kick is due. */
	u16 watchdog_ms = saturate16(ercnet_div(patience * 3 / 2, ERCNET_MS));
	u16 turn_kb = saturate16(wish->turn_bytes / 512 + TURN_EXTRA_KB);
	/* These cannot wait: the RED would trip on its old limits. */
	bool outgrown = red->present && (watchdog_ms > red->info.watchdog_ms ||
					 turn_kb > red->turn_kb);
	u64 pause;

	if (!outgrown && now_ns < (after_turn ? red->soon_ns : red->latest_ns))
		return 0;

	if (red->present && ++red->unanswered > UNANSWERED_GONE)
		red->present = false;
	red->channel = self->channel;
	red->source = self->source;
	red->incarnation = self->incarnation;
	red->info.watchdog_ms = watchdog_ms;
	red->turn_kb = turn_kb;
	pause = next_pause_ns(red, patience);
	red->soon_ns = now_ns + pause / 2;
	red->latest_ns = now_ns + pause;

	encode_kick(red, frame, self,
		    after_turn && red->present &&
			    red->unanswered <= UNANSWERED_DEFER);
	return ERCNET_RED_KICK_LEN;
}

/* A RED counts a hop in every such frame that it takes from the ring. */
static bool is_own_answer(const struct ercnet_red *red, const u8 *frame,
			  const struct ercnet_header *h)
{
	return h->len >= ERCNET_RED_ANSWER_LEN && !h->hops && red->source &&
	       h->source == red->source && h->incarnation == red->incarnation &&
	       frame[ERCNET_RED_OP] == ERCNET_RED_OP_ANSWER &&
	       frame[ERCNET_RED_ANSWER_STATE] <= ERCNET_RED_BABBLING;
}

static u32 trips(const struct ercnet_red_info *info)
{
	return info->counters[ERCNET_RED_C_WATCHDOG_TRIPS] +
	       info->counters[ERCNET_RED_C_BABBLE_TRIPS];
}

void ercnet_red_receive(struct ercnet_red *red, const u8 *frame,
			const struct ercnet_header *h, u64 now_ns)
{
	const u8 *counter = frame + ERCNET_RED_ANSWER_COUNTERS;
	u32 known_trips = trips(&red->info);
	unsigned int i;

	if (!is_own_answer(red, frame, h))
		return;

	red->info.state = frame[ERCNET_RED_ANSWER_STATE];
	red->info.revision = ercnet_get32(frame + ERCNET_RED_ANSWER_REVISION);
	for (i = 0; i < ERCNET_RED_COUNTERS; i++, counter += sizeof(u32))
		red->info.counters[i] = ercnet_get32(counter);

	if (!red->present) {
		/* The search may have slowed to more than the RED will wait. */
		red->soon_ns = now_ns;
		red->latest_ns = ercnet_min(red->latest_ns,
					    now_ns + PATIENCE_MIN_NS / 2);
	} else if (ercnet_after(trips(&red->info), known_trips)) {
		red->tripped_until_ns = now_ns + TRIP_SHOWN_NS;
	}
	red->present = true;
	red->unanswered = 0;
	red->search_ns = 0;
	red->answered_ns = now_ns;
}

u8 ercnet_red_flags(const struct ercnet_red *red, u64 now_ns)
{
	if (!red->present)
		return 0;
	if (red->info.state != ERCNET_RED_ACTIVE ||
	    now_ns < red->tripped_until_ns)
		return ERCNET_PORT_F_RED | ERCNET_PORT_F_RED_TRIPPED;
	return ERCNET_PORT_F_RED;
}

bool ercnet_red_describe(const struct ercnet_red *red,
			 struct ercnet_red_info *info, u64 now_ns)
{
	if (!red->present)
		return false;

	*info = red->info;
	info->channel = red->channel;
	info->age_ns = now_ns - red->answered_ns;
	return true;
}
