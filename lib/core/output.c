// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Frames on their way out. A turn's sections are packed exactly as
 * ercnet_meter_add() counts them, which is what makes a plan hold.
 */
#include "parts.h"

void ercnet_output_header(const struct ercnet_core *core,
			  struct ercnet_header *h, u8 type)
{
	*h = (struct ercnet_header){
		.version = ERCNET_WIRE_VERSION,
		.type = type,
		.ring = core->ring_id,
		.source = core->node,
		.flags = core->app_expired ? ERCNET_F_INVALID : 0,
		.generation = core->generation,
		.incarnation = core->incarnation,
		.seq = core->seq,
	};
}

void ercnet_output_port(struct ercnet_core *core, unsigned int port, u8 *frame,
			u32 len)
{
	frame[ERCNET_H_CHANNEL] = port % ERCNET_CHANNELS;
	if (core->ops->send(core->host, port, frame, len)) {
		core->counter[ERCNET_C_TX_FRAMES]++;
		core->counter[ERCNET_C_TX_BYTES] += len;
	} else {
		core->counter[ERCNET_C_TX_ERRORS]++;
	}
}

/* Seals a frame whose body is in place, and sends it on each of @channels. */
void ercnet_output(struct ercnet_core *core, u8 *frame, u32 len, u8 type,
		   u8 flags, unsigned int channels)
{
	struct ercnet_header h;
	unsigned int port;

	ercnet_output_header(core, &h, type);
	h.flags |= flags;
	h.len = (u16)len;
	ercnet_frame_seal(frame, &h);
	core->seq++;

	for (port = 0; port < ERCNET_CHANNELS; port++) {
		if (!(channels & core->ports & 1U << port))
			continue;
		core->link[port].sent++;
		ercnet_output_port(core, port, frame, len);
	}
	if (core->tdma.on)
		ercnet_relay_take(core, frame, len, false);
}

void ercnet_output_begin(struct ercnet_core *core, unsigned int channels,
			 u32 limit)
{
	core->turn.channels = (u8)channels;
	core->turn.limit = limit;
	core->turn.bytes = ERCNET_FRAME_COST + ERCNET_TOKEN_LEN;
	core->turn.used = 0;
}

static void output_frame(struct ercnet_core *core, u8 flags)
{
	struct ercnet_turn *turn = &core->turn;

	ercnet_output(core, turn->frame, ERCNET_HEADER_LEN + turn->used,
		      ERCNET_FRAME_DATA, flags | turn->flags,
		      core->channels.fallback ? ERCNET_BOTH_CHANNELS :
						turn->channels);
	turn->used = 0;
}

/*
 * How many bytes a section may have behind its @head, in this frame or the next.
 * Returns 0, and notes the want, if the turn's limit leaves less than @least.
 */
u32 ercnet_output_room(struct ercnet_core *core, u32 head, u32 least)
{
	struct ercnet_turn *turn = &core->turn;
	u32 left = ERCNET_SECTIONS_MAX - turn->used;
	u64 budget = ercnet_excess(turn->limit, turn->bytes);

	if (left < head + least) {
		left = ERCNET_SECTIONS_MAX;
		budget = ercnet_excess(budget, ERCNET_FRAME_COST);
	}
	left = (u32)ercnet_min(left, budget) & ~3U;
	if (left >= head + least)
		return left - head;
	turn->hungry = true;
	return 0;
}

/* Opens a section of @len bytes, head included, and returns its body. */
u8 *ercnet_output_section(struct ercnet_core *core, u8 type, u8 arg, u32 len)
{
	struct ercnet_turn *turn = &core->turn;
	u32 span = ercnet_align(len, 4);
	u8 *at;

	if (span > ERCNET_SECTIONS_MAX - turn->used) {
		output_frame(core, 0);
		turn->bytes += ERCNET_FRAME_COST;
	}
	at = turn->frame + ERCNET_HEADER_LEN + turn->used;
	memset(at + span - 4, 0, 4);
	ercnet_section_encode(at, type, arg, len - ERCNET_SECTION_LEN);
	turn->used += span;
	turn->bytes += span;
	return at + ERCNET_SECTION_LEN;
}

/* Sends the open frame, with @token riding on it unless that is NULL. */
void ercnet_output_end(struct ercnet_core *core,
		       const struct ercnet_token *token)
{
	struct ercnet_turn *turn = &core->turn;

	if (token) {
		ercnet_token_encode(turn->frame + ERCNET_HEADER_LEN +
					    turn->used,
				    token);
		turn->used += ERCNET_TOKEN_LEN;
	}
	if (turn->used)
		output_frame(core, token ? ERCNET_F_TOKEN : 0);
}
