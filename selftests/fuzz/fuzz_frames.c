// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Frames on a running ring are changed, forged, repeated and lost. Most are
 * sealed again, or the check would turn them away at the door.
 */
#include "rig.h"

#define PATTERN 0xa5

static void reseal(struct rig_frame *frame)
{
	struct ercnet_header h;

	if (frame->len < ERCNET_HEADER_LEN)
		return;
	ercnet_put16(frame->bytes + ERCNET_H_LEN, (u16)frame->len);
	if (!ercnet_header_decode(&h, frame->bytes, frame->len))
		ercnet_frame_seal(frame->bytes, &h);
}

/* Short of the whole frame, aims at one section: most bytes are mere data. */
static u32 choose_start(struct rig_input *input, const struct rig_frame *frame)
{
	u32 pos = ERCNET_HEADER_LEN, start = 0;
	struct ercnet_section section;

	for (u64 skip = rig_take(input, 1) % 8; skip; skip--) {
		u32 here = pos;

		if (ercnet_section_next(&section, frame->bytes, frame->len,
					&pos) <= 0)
			break;
		start = here;
	}
	return start;
}

static void overwrite(struct rig_input *input, struct rig_frame *frame)
{
	u32 at = choose_start(input, frame) + (u32)rig_take(input, 1);
	u32 len = 1 + rig_take(input, 1) % 8;

	if (at + len <= frame->len)
		rig_fill(input, frame->bytes + at, len);
}

/* What lies ahead of the chosen place, such as a member's header, stays. */
static void replace_tail(struct rig_input *input, struct rig_frame *frame)
{
	u32 at = choose_start(input, frame);

	frame->len = at + rig_take(input, 2) % (ERCNET_FRAME_MAX - at + 1);
	rig_fill(input, frame->bytes + at, frame->len - at);
}

/* Lets a chosen number of frames pass, or of those that are no data. */
static bool choose_frame(struct rig_input *input, struct rig_frame *frame)
{
	u64 choice = rig_take(input, 1), skip = choice & 0x3f;

	while (rig_intercept(frame)) {
		bool counts = !(choice & 0x80) ||
			      frame->bytes[ERCNET_H_TYPE] != ERCNET_FRAME_DATA;

		if (counts && !skip--)
			return true;
		rig_deliver(frame);
	}
	return false;
}

static void step(struct rig_input *input, struct rig_frame *frame)
{
	switch (rig_take(input, 1) % 8) {
	case 0:
		rig_pass_time(input);
		break;
	case 1:
		choose_frame(input, frame);
		break;
	case 2:
		replace_tail(input, frame);
		break;
	case 3:
		overwrite(input, frame);
		break;
	case 4:
		frame->node = rig_take(input, 1) % rig_count;
		frame->port = rig_take(input, 1) % ERCNET_PORTS;
		break;
	case 5:
		rig_deliver(frame);
		break;
	case 6:
		reseal(frame);
		rig_deliver(frame);
		break;
	default:
		if (!choose_frame(input, frame))
			break;
		overwrite(input, frame);
		reseal(frame);
		rig_deliver(frame);
	}
}

static u8 *own_region(unsigned int index)
{
	return rig_nodes[index].map.memory + (size_t)index * RIG_REGION;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct rig_input input = { data, size };
	struct rig_frame frame = {};
	u8 pattern[RIG_REGION];

	rig_reset(&input);
	memset(pattern, PATTERN, sizeof(pattern));
	for (unsigned int i = 0; i < rig_count; i++)
		memcpy(own_region(i), pattern, sizeof(pattern));
	while (input.size)
		step(&input, &frame);
	rig_finish();

	/* Only the owner writes. */
	for (unsigned int i = 0; i < rig_count; i++)
		REQUIRE(!memcmp(own_region(i), pattern, sizeof(pattern)));
	return 0;
}
