// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Frames on their way out. A turn's sections are packed exactly as
 * ercnet_meter_add() counts them, which is what makes a plan hold.
 */
#include "port.h"

void ercnet_output_start(struct ercnet_core *core, u32 first)
{
	core->output.seq = first;
}

/* Something that our notice tells has changed, so one is to go out soon. */
void ercnet_notice_request(struct ercnet_core *core)
{
	core->output.announce = true;
}

void ercnet_output_header(const struct ercnet_core *core,
			  struct ercnet_header *h, u8 type)
{
	*h = (struct ercnet_header){
		.version = ERCNET_WIRE_VERSION,
		.type = type,
		.ring = core->ring_id,
		.source = core->node,
		.flags = core->app.expired & ercnet_self(core) ?
				 ERCNET_F_INVALID :
				 0,
		.generation = core->generation,
		.incarnation = core->incarnation,
		.seq = core->output.seq,
	};
}

/* False if the frame is known to be lost. */
bool ercnet_output_port(struct ercnet_core *core, unsigned int port, u8 *frame,
			u32 len)
{
	frame[ERCNET_H_CHANNEL] = port % ERCNET_CHANNELS;
	if (!core->ops->send(core->host, port, frame, len)) {
		core->counter[ERCNET_C_TX_ERRORS]++;
		return false;
	}
	core->counter[ERCNET_C_TX_FRAMES]++;
	core->counter[ERCNET_C_TX_BYTES] += len;
	return true;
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
	core->output.seq++;

	for (port = 0; port < ERCNET_CHANNELS; port++) {
		if (!(channels & core->ports & 1U << port))
			continue;
		/* What never left this host is no loss on the cable. */
		if (ercnet_output_port(core, port, frame, len))
			core->output.sent[port]++;
	}
	if (type == ERCNET_FRAME_NOTICE)
		core->output.announce = false;
	if (core->access->sent)
		core->access->sent(core, frame, len);
}

/* Opens data frames with @flags, which may take @limit wire bytes in all. */
void ercnet_output_begin(struct ercnet_core *core, unsigned int channels,
			 u8 flags, u32 limit)
{
	struct ercnet_output *out = &core->output;

	out->hungry = false;
	out->channels = (u8)channels;
	out->flags = flags;
	out->limit = limit;
	out->bytes = ERCNET_FRAME_COST + ERCNET_TOKEN_LEN;
	out->used = 0;
}

/* The same for frames out of turn. They leave the last turn's wants as they are. */
void ercnet_output_begin_now(struct ercnet_core *core, u32 limit)
{
	struct ercnet_output *out = &core->output;

	out->now = true;
	out->channels = core->view.channels;
	out->limit = limit;
	out->bytes = ERCNET_NOW_COST;
}

void ercnet_output_limit(struct ercnet_core *core, u32 limit)
{
	core->output.limit = limit;
}

static void output_frame(struct ercnet_core *core, u8 flags)
{
	struct ercnet_output *out = &core->output;

	ercnet_output(core, out->frame, ERCNET_HEADER_LEN + out->used,
		      out->now ? ERCNET_FRAME_NOW : ERCNET_FRAME_DATA,
		      flags | out->flags,
		      core->fallback ? ERCNET_BOTH_CHANNELS : out->channels);
	out->used = 0;
}

/*
 * How many bytes a section may have behind its @head, in this frame or the next.
 * Returns 0, and notes the want, if the turn's limit leaves less than @least.
 */
u32 ercnet_output_room(struct ercnet_core *core, u32 head, u32 least)
{
	struct ercnet_output *out = &core->output;
	u32 left = ERCNET_SECTIONS_MAX - out->used;
	u64 budget = ercnet_excess(out->limit, out->bytes);

	if (left < head + least) {
		left = ERCNET_SECTIONS_MAX;
		budget = ercnet_excess(budget, ERCNET_FRAME_COST);
	}
	left = (u32)ercnet_min(left, budget) & ~3U;
	if (left >= head + least)
		return left - head;
	out->hungry |= !out->now;
	return 0;
}

/* Sends the open frame, unless it has room for @len more bytes of sections. */
void ercnet_output_together(struct ercnet_core *core, u32 len)
{
	if (len <= ERCNET_SECTIONS_MAX - core->output.used)
		return;
	output_frame(core, 0);
	core->output.bytes += ERCNET_FRAME_COST;
}

/* Opens a section of @len bytes, head included, and returns its body. */
u8 *ercnet_output_section(struct ercnet_core *core, u8 type, u8 arg, u32 len)
{
	struct ercnet_output *out = &core->output;
	u32 span = ercnet_align(len, 4);
	u8 *at;

	ercnet_output_together(core, span);
	at = out->frame + ERCNET_HEADER_LEN + out->used;
	memset(at + span - 4, 0, 4);
	ercnet_section_encode(at, type, arg, len - ERCNET_SECTION_LEN);
	out->used += span;
	out->bytes += span;
	return at + ERCNET_SECTION_LEN;
}

/* Empties the open frame, unsent. */
void ercnet_output_discard(struct ercnet_core *core)
{
	core->output.used = 0;
}

/* Sends the open frame, with @token riding on it unless that is NULL. */
void ercnet_output_end(struct ercnet_core *core,
		       const struct ercnet_token *token)
{
	struct ercnet_output *out = &core->output;

	if (token) {
		ercnet_token_encode(out->frame + ERCNET_HEADER_LEN + out->used,
				    token);
		out->used += ERCNET_TOKEN_LEN;
	}
	if (out->used)
		output_frame(core, token ? ERCNET_F_TOKEN : 0);
	out->now = false;
}

/* Sends @token in a frame of its own, between two turns. */
void ercnet_output_token(struct ercnet_core *core,
			 const struct ercnet_token *token)
{
	core->output.channels = token->channels;
	ercnet_output_end(core, token);
}
