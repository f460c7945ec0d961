// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A ring is upgraded one node at a time. Here node 2's frames have all the
 * additions that docs/wire-format.md allows, and node 1 must not mind.
 */
#include "kselftest_harness.h"
#include "scene.h"

#define UNKNOWN 0x70
#define MORE 16
#define HELD_MAX 16

static struct {
	u8 frame[HELD_MAX][ERCNET_FRAME_MAX];
	unsigned int count;
} held;

static void hold(void *context, struct ercnet_sim_station *station,
		 unsigned int port, const u8 *frame, u32 len, u64 start_ns,
		 u64 end_ns)
{
	if (ercnet_sim_node(station) == 2 && held.count < HELD_MAX &&
	    frame[ERCNET_H_TYPE] != ERCNET_FRAME_RED)
		memcpy(held.frame[held.count++], frame, len);
}

/* A new section goes in front, and the token gets new fields and flags. */
static void extend_data(u8 *frame, struct ercnet_header *h)
{
	u8 *body = frame + ERCNET_HEADER_LEN;
	struct ercnet_token token;
	struct ercnet_section s;
	u32 pos, at;

	memmove(body + MORE, body, h->len - ERCNET_HEADER_LEN);
	ercnet_section_encode(body, UNKNOWN, 0, MORE - ERCNET_SECTION_LEN);
	h->len += MORE;

	at = h->len - ERCNET_TOKEN_LEN;
	pos = at;
	if (ercnet_section_next(&s, frame, h->len, &pos) <= 0 ||
	    ercnet_token_decode(&token, &s))
		return;
	token.flags |= UNKNOWN;
	token.reserved = UNKNOWN;
	ercnet_token_encode(frame + at, &token);
	ercnet_section_encode(frame + at, s.type, 0, s.len + MORE);
	memset(frame + h->len, UNKNOWN, MORE);
	h->len += MORE;
}

static void extend_notice(u8 *frame, struct ercnet_header *h)
{
	struct ercnet_notice notice;

	if (ercnet_notice_decode(&notice, frame, h->len))
		return;
	notice.flags |= UNKNOWN;
	if (notice.op == ERCNET_OP_HELLO && h->seq & 2)
		notice.op = UNKNOWN;
	ercnet_notice_encode(frame, &notice);
	/* It has no blackboard, but must say so to get past that field. */
	memset(frame + h->len, 0, ERCNET_NOTICE_MAX - h->len);
	memset(frame + h->len - 2, UNKNOWN, 2);
	memset(frame + ERCNET_NOTICE_MAX, UNKNOWN, MORE);
	h->len = ERCNET_NOTICE_MAX + MORE;
}

/* Each frame is followed by one of a new type. */
static void pass_on(struct ercnet_sim_station *to, u8 *frame)
{
	struct ercnet_header h;

	if (ercnet_header_decode(&h, frame, ERCNET_FRAME_MAX))
		return;
	h.seq *= 2;
	h.flags |= UNKNOWN;
	if (h.type == ERCNET_FRAME_DATA)
		extend_data(frame, &h);
	else
		extend_notice(frame, &h);
	ercnet_frame_seal(frame, &h);
	ercnet_sim_inject(to, A, frame, h.len);

	h.seq++;
	h.type = UNKNOWN;
	ercnet_frame_seal(frame, &h);
	ercnet_sim_inject(to, A, frame, h.len);
}

static void run_translated(struct scene *scene, u64 duration_ns)
{
	u64 end_ns = ercnet_sim_now(scene->sim) + duration_ns;
	unsigned int i;

	while (ercnet_sim_now(scene->sim) < end_ns) {
		ercnet_sim_run(scene->sim, 100 * US);
		for (i = 0; i < held.count; i++)
			pass_on(scene->at[0], held.frame[i]);
		held.count = 0;
	}
}

TEST(a_node_with_additions_to_its_frames_joins_and_is_understood)
{
	struct scene *scene =
		SCENE_NEW(.nodes = 2, .one_channel = true, .records = true,
			  .set = { SET(FAST, 512),
				   SET(TOPOLOGY, ERCNET_TOPOLOGY_BUS) });
	struct ercnet_sim_station *old = scene->at[0];
	struct ercnet_event event = { .id = 7 };

	ercnet_sim_cable(scene->sim);
	ercnet_sim_out(scene->at[1], A)->cut = true;
	ercnet_sim_hooks(scene->sim)->frame = hold;
	ercnet_sim_start_all(scene->sim);
	run_translated(scene, SECOND);
	ASSERT_TRUE(ercnet_sim_formed(scene->sim));

	ASSERT_EQ(0, ercnet_sim_send_event(scene->at[1], &event));
	run_translated(scene, SECOND);
	event.id = 0;
	EXPECT_TRUE(ercnet_sim_next_event(old, &event));
	EXPECT_EQ(7, event.id);
	EXPECT_LT(150, ercnet_sim_counter(old, ERCNET_C_UPDATES));
	EXPECT_EQ(0, scene->torn + scene->regressed + scene_lost(scene));
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_MALFORMED));
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_TOKENS_RECOVERED));
	EXPECT_TRUE(scene_healthy(scene));
	scene_free(scene);
}

TEST_HARNESS_MAIN
