// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* When the driver kicks its RED, and what it believes of the answers. */
#include "proto/red.h"

#include "kselftest_harness.h"

#define BOTH_FLAGS (ERCNET_PORT_F_RED | ERCNET_PORT_F_RED_TRIPPED)

FIXTURE(red)
{
	struct ercnet_red red;
	struct ercnet_red_wish wish;
	struct ercnet_header self;
	struct ercnet_header h; /* of the answer */
	u8 answer[ERCNET_RED_ANSWER_LEN];
	u8 kick[ERCNET_RED_KICK_LEN];
	u64 now;
};

FIXTURE_SETUP(red)
{
	self->wish.watchdog_ns = 100 * ERCNET_MS;
	self->wish.turn_bytes = 9000;
	self->self.channel = ERCNET_PORT_B;
	self->self.source = 5;
	self->self.incarnation = 77;
	self->h = self->self;
	self->h.len = ERCNET_RED_ANSWER_LEN;
	self->answer[ERCNET_RED_OP] = ERCNET_RED_OP_ANSWER;
	self->answer[ERCNET_RED_ANSWER_STATE] = ERCNET_RED_ACTIVE;
	self->now = ERCNET_SECOND;
}

FIXTURE_TEARDOWN(red)
{
}

static bool kicks(FIXTURE_DATA(red) * self, bool after_turn)
{
	return ercnet_red_poll(&self->red, self->kick, &self->self, &self->wish,
			       after_turn, self->now) == ERCNET_RED_KICK_LEN;
}

/* Returns how long it waited for the kick. */
static u64 kick_at_deadline(FIXTURE_DATA(red) * self)
{
	u64 pause = ercnet_excess(ercnet_red_deadline(&self->red), self->now);

	self->now += pause;
	return kicks(self, false) ? pause : ERCNET_NEVER;
}

static u8 answer(FIXTURE_DATA(red) * self)
{
	ercnet_red_receive(&self->red, self->answer, &self->h, self->now);
	return ercnet_red_flags(&self->red, self->now);
}

/* Finds the RED, and takes the answer to the first regular kick. */
static void settle(FIXTURE_DATA(red) * self)
{
	for (int i = 0; i < 2; i++) {
		kick_at_deadline(self);
		answer(self);
	}
}

static void set_counter(FIXTURE_DATA(red) * self, size_t counter, u32 value)
{
	ercnet_put32(self->answer + ERCNET_RED_ANSWER_COUNTERS + 4 * counter,
		     value);
}

TEST_F(red, the_search_starts_at_once_and_slows_down)
{
	struct ercnet_red_info info;
	struct ercnet_header h;

	ASSERT_EQ(kick_at_deadline(self), 0);
	ASSERT_EQ(ercnet_header_decode(&h, self->kick, sizeof(self->kick)), 0);
	EXPECT_TRUE(ercnet_frame_intact(self->kick, &h));
	EXPECT_EQ(h.type, ERCNET_FRAME_RED);
	EXPECT_FALSE(kicks(self, true));

	for (u64 ms = 1; ms < 10000; ms *= 2)
		ASSERT_EQ(kick_at_deadline(self),
			  ercnet_min(ms, 2000) * ERCNET_MS);
	self->now += ERCNET_SECOND;
	EXPECT_TRUE(kicks(self, true));
	EXPECT_EQ(self->kick[ERCNET_RED_KICK_FLAGS], 0);
	EXPECT_FALSE(ercnet_red_describe(&self->red, &info, self->now));

	/* A RED that turns up now would not wait for the next search. */
	EXPECT_EQ(answer(self), ERCNET_PORT_F_RED);
	EXPECT_LE(kick_at_deadline(self), 10 * ERCNET_MS);
}

TEST_F(red, a_kick_follows_a_turn_if_there_is_one)
{
	settle(self);
	self->now += 25 * ERCNET_MS - 1;
	EXPECT_FALSE(kicks(self, true));
	self->now++;
	EXPECT_FALSE(kicks(self, false));
	EXPECT_TRUE(kicks(self, true));
	EXPECT_EQ(self->kick[ERCNET_RED_KICK_FLAGS], ERCNET_RED_KICK_F_DEFER);

	EXPECT_EQ(kick_at_deadline(self), 50 * ERCNET_MS);
	EXPECT_EQ(self->kick[ERCNET_RED_KICK_FLAGS], 0);
	EXPECT_EQ(ercnet_get16(self->kick + ERCNET_RED_KICK_WATCHDOG_MS), 150);
}

TEST_F(red, wider_limits_go_out_at_once)
{
	settle(self);
	self->wish.turn_bytes = 2000000;
	ASSERT_TRUE(kicks(self, false));
	EXPECT_GE(ercnet_get16(self->kick + ERCNET_RED_KICK_TURN_KB) * 1024,
		  2 * self->wish.turn_bytes);
	/* Such a turn takes 160 ms, and a kick may be queued behind it. */
	EXPECT_EQ(ercnet_get16(self->kick + ERCNET_RED_KICK_WATCHDOG_MS), 960);
	EXPECT_FALSE(kicks(self, false));

	self->wish = (struct ercnet_red_wish){ 1000 * ERCNET_SECOND, ~0U };
	ASSERT_TRUE(kicks(self, false));
	EXPECT_EQ(ercnet_get32(self->kick + ERCNET_RED_KICK_WATCHDOG_MS), ~0U);
	EXPECT_EQ(kick_at_deadline(self), ERCNET_SECOND);
}

TEST_F(red, it_is_gone_after_unanswered_kicks_and_not_after_a_stall)
{
	settle(self);
	self->now += 100 * ERCNET_SECOND;
	for (int i = 0; i < 6; i++)
		kick_at_deadline(self);
	EXPECT_EQ(ercnet_red_flags(&self->red, self->now), ERCNET_PORT_F_RED);
	kick_at_deadline(self);
	EXPECT_EQ(ercnet_red_flags(&self->red, self->now), 0);
	EXPECT_EQ(kick_at_deadline(self), ERCNET_MS);
}

TEST_F(red, only_its_own_answers_count)
{
	const struct ercnet_header good = self->h;

	self->h = (struct ercnet_header){ .len = ERCNET_RED_ANSWER_LEN };
	EXPECT_EQ(answer(self), 0);
	kick_at_deadline(self);
	for (int wrong = 0; wrong < 6; wrong++) {
		self->h = good;
		self->h.hops += wrong == 0;
		self->h.source += wrong == 1;
		self->h.incarnation += wrong == 2;
		self->h.len -= wrong == 3;
		self->answer[ERCNET_RED_OP] = wrong == 4 ? ERCNET_RED_OP_KICK :
							   ERCNET_RED_OP_ANSWER;
		self->answer[ERCNET_RED_ANSWER_STATE] =
			wrong == 5 ? ERCNET_RED_BABBLING + 1 :
				     ERCNET_RED_ACTIVE;
		EXPECT_EQ(answer(self), 0);
	}
}

TEST_F(red, a_trip_stays_on_show)
{
	struct ercnet_red_info info;

	/* Neither one from before this start, nor the RED's reset, is news. */
	set_counter(self, ERCNET_RED_C_WATCHDOG_TRIPS, 3);
	settle(self);
	set_counter(self, ERCNET_RED_C_WATCHDOG_TRIPS, 0);
	EXPECT_EQ(answer(self), ERCNET_PORT_F_RED);

	set_counter(self, ERCNET_RED_C_WATCHDOG_TRIPS, 1);
	EXPECT_EQ(answer(self), BOTH_FLAGS);
	self->now += ERCNET_SECOND - 1;
	EXPECT_EQ(answer(self), BOTH_FLAGS);
	self->now++;
	EXPECT_EQ(answer(self), ERCNET_PORT_F_RED);

	self->answer[ERCNET_RED_ANSWER_STATE] = ERCNET_RED_BABBLING;
	EXPECT_EQ(answer(self), BOTH_FLAGS);
	ASSERT_TRUE(ercnet_red_describe(&self->red, &info, self->now + 5));
	EXPECT_EQ(info.state, ERCNET_RED_BABBLING);
	EXPECT_EQ(info.channel, ERCNET_PORT_B);
	EXPECT_EQ(info.age_ns, 5);
	EXPECT_EQ(info.counters[ERCNET_RED_C_WATCHDOG_TRIPS], 1);
}

TEST_HARNESS_MAIN
