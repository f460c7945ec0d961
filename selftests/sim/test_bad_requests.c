// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Requests that a driver turns down, each with the error that names the cause. */
#include "ask.h"
#include "kselftest_harness.h"

FIXTURE(ring)
{
	struct scene *scene;
	struct ercnet_sim_station *pc; /* node 1 */
};

FIXTURE_SETUP(ring)
{
	self->scene =
		SCENE(.nodes = 3, .one_channel = true,
		      .set = { TINY, ON_A_BUS, SET(WATCHDOG, 10 * SECOND) });
	self->pc = self->scene->at[0];
}

FIXTURE_TEARDOWN(ring)
{
	scene_free(self->scene);
}

static const u8 packet[60];

static int send_packet(struct ercnet_sim_station *station, u32 len)
{
	return ercnet_core_send_packet(ercnet_sim_core(station), packet, len);
}

#define SEND_EVENT(station, ...) \
	ercnet_sim_send_event(station, &(struct ercnet_event){ __VA_ARGS__ })

TEST_F(ring, a_command_is_known_and_within_the_clients_rights)
{
	struct ercnet_client client = { 0 };
	struct ercnet_request request = { .client = &client, .cmd = 1U << 30 };

	EXPECT_EQ(-EOPNOTSUPP, ercnet_sim_call(self->pc, &request));
	EXPECT_EQ(-EOPNOTSUPP, ASK(self->pc, UP));
	request.cmd = ERCNET_CMD_FLUSH;
	EXPECT_EQ(-EACCES, ercnet_sim_call(self->pc, &request));
	client.rights = ERCNET_RIGHT_DEVICE;
	EXPECT_EQ(0, ercnet_sim_call(self->pc, &request));
	request.cmd = ERCNET_CMD_SET;
	EXPECT_EQ(-EPERM, ercnet_sim_call(self->pc, &request));
}

TEST_F(ring, a_request_is_whole_and_its_reply_stays_in_its_room)
{
	u8 reply[ERCNET_CONTROL_MAX] = { 0 };
	struct ercnet_request request = { .cmd = ERCNET_CMD_GET,
					  .reply = reply,
					  .reply_room = 8 };

	EXPECT_EQ(-EMSGSIZE, ercnet_sim_call(self->pc, &request));
	EXPECT_EQ(0, reply[8]);
	request.cmd = ERCNET_CMD_FLUSH;
	request.attrs = packet;
	request.attrs_len = 3;
	EXPECT_EQ(-EINVAL, ercnet_sim_call(self->pc, &request));
}

static bool lacks_attribute(int err)
{
	return err == -EINVAL && strstr(asked.error.text, "needs attribute");
}

TEST_F(ring, a_command_needs_its_attributes_in_full)
{
	const u32 half = 0;

	EXPECT_TRUE(lacks_attribute(ASK(self->pc, SUBSCRIBE)));
	EXPECT_TRUE(lacks_attribute(ASK(self->pc, APP_WATCHDOG)));
	EXPECT_TRUE(lacks_attribute(ASK(self->pc, MSG_TAKE)));
	EXPECT_TRUE(lacks_attribute(ASK(self->pc, MSG_STATE)));
	EXPECT_TRUE(lacks_attribute(ASK(self->pc, FORGET, ATTR(NODES, half))));
}

TEST_F(ring, a_wake_up_that_would_never_come_is_refused)
{
	const u32 reasons = ERCNET_WAKE_ALL + 1;

	EXPECT_EQ(-EOPNOTSUPP, ASK(self->pc, SUBSCRIBE, ATTR(WAKE, reasons)));
}

TEST_F(ring, a_setting_is_in_range_and_suits_the_node)
{
	const char longest[] = "a name that is of 31 bytes, all";
	const char longer[] = "a name that is of 32 bytes in it";

	EXPECT_EQ(0, ASK(self->pc, SET, ATTR(LABEL, longest)));
	EXPECT_EQ(-ENAMETOOLONG, ASK(self->pc, SET, ATTR(LABEL, longer)));
	EXPECT_EQ(0, strcmp(longest, ASK_NODE(self->pc, 1).label));

	EXPECT_EQ(-ERANGE, ercnet_sim_set(self->pc, ERCNET_S_SLOW_EVERY, 0));
	EXPECT_EQ(-EINVAL, ercnet_sim_set(self->pc, ERCNET_S_REDUNDANCY,
					  ERCNET_REDUNDANCY_PARALLEL));
	EXPECT_EQ(-EOPNOTSUPP, ercnet_sim_set(self->pc, ERCNET_S_OPERATING, 0));
}

TEST_F(ring, one_bad_setting_spoils_the_whole_request)
{
	struct __attribute__((packed)) {
		u16 len, id;
		u64 value;
	} nest[] = { { 12, ERCNET_S_SLOW_EVERY, 0 },
		     { 12, ERCNET_S_GROUPS, 1 } };

	EXPECT_EQ(-ERANGE, ASK(self->pc, SET, ATTR(SETTINGS, nest)));
	nest[0].value = 1;
	nest[1].len--;
	EXPECT_EQ(-EINVAL, ASK(self->pc, SET, ATTR(SETTINGS, nest)));
	EXPECT_EQ(0, ASK_NODE(self->pc, 1).groups);
}

TEST(records_are_not_stored_in_the_middle_of_a_turn)
{
	struct scene *scene = SCENE_NEW(.nodes = 1);
	struct ercnet_sim_station *pc = scene_add(scene, 2,
						  WITH(SET(SIZE, 200 * 1024)));
	unsigned int tries = 100;

	ASSERT_TRUE(scene_start(scene, 2));
	while (!ASK(pc, FLUSH) && --tries)
		ercnet_sim_run(scene->sim, MS);
	EXPECT_EQ(-EAGAIN, ASK(pc, FLUSH));
	scene_free(scene);
}

TEST_F(ring, an_event_is_whole_and_for_another_node)
{
	const struct ercnet_event event = { 0 };

	EXPECT_EQ(0, ASK(self->pc, EVENT_SEND, ATTR(NAME, "ercnet0"),
			 ATTR(EVENT, event)));
	EXPECT_EQ(-EINVAL, ASK(self->pc, EVENT_SEND, ATTR(EVENT, event),
			       ATTR(EVENT, event.id)));
	EXPECT_EQ(-EMSGSIZE,
		  SEND_EVENT(self->pc, .len = ERCNET_EVENT_DATA_MAX + 1));
	EXPECT_EQ(-EINVAL, SEND_EVENT(self->pc, .kind = ERCNET_EVENT_ACKED));
	EXPECT_EQ(-EINVAL, SEND_EVENT(self->pc, .to = 1));
	ercnet_sim_run(self->scene->sim, 50 * MS);
	EXPECT_EQ(1, ercnet_sim_counter(self->pc, ERCNET_C_EVENTS_SENT));
}

TEST(nothing_is_queued_with_nobody_to_take_it)
{
	struct scene *scene = SCENE_NEW(.nodes = 1);
	struct ercnet_sim_station *pc = scene->at[0];
	const struct ercnet_event event = { 0 };

	ercnet_sim_start(pc);
	EXPECT_EQ(-ENETDOWN, SEND_EVENT(pc, .to = 2));
	EXPECT_EQ(-ENETDOWN, ercnet_sim_send_message(pc, 2, 0, "", 1));
	EXPECT_EQ(-ENETDOWN, ercnet_sim_forget(pc, 2));

	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(-ENETDOWN, send_packet(pc, 60));
	EXPECT_EQ(-EHOSTUNREACH, ASK(pc, EVENT_SEND, ATTR(EVENT, event)));
	EXPECT_STREQ("no other node is on the ring", asked.error.text);
	scene_free(scene);
}

TEST_F(ring, nothing_is_queued_with_no_time_to_send_it)
{
	ASSERT_EQ(0, ercnet_sim_set(self->pc, ERCNET_S_TTRT, US));
	EXPECT_EQ(-ENOSPC, SEND_EVENT(self->pc, .to = 2));
	EXPECT_EQ(-ENOSPC, ercnet_sim_send_message(self->pc, 2, 0, "", 1));
	EXPECT_EQ(-ENOBUFS, send_packet(self->pc, 60));
}

TEST_F(ring, a_packet_has_a_header_and_overwrites_no_other)
{
	EXPECT_EQ(-EMSGSIZE, send_packet(self->pc, 13));
	while (ercnet_core_packet_room(ercnet_sim_core(self->pc)))
		ASSERT_EQ(0, send_packet(self->pc, 14));
	EXPECT_EQ(-ENOBUFS, send_packet(self->pc, 14));
}

TEST_F(ring, a_message_goes_to_another_member_that_has_been_heard)
{
	struct scene *scene = self->scene;

	EXPECT_EQ(-EINVAL, ercnet_sim_send_message(self->pc, 66, 0, "", 1));
	EXPECT_EQ(-EINVAL, ercnet_sim_send_message(self->pc, 1, 0, "", 1));

	/* Node 3 starts again and learns of node 2 only from the token. */
	ercnet_sim_kill(scene->at[1]);
	ercnet_sim_start(scene->at[2]);
	ercnet_sim_run(scene->sim, SECOND);
	ASSERT_EQ(7, ercnet_sim_status(scene->at[2]).members);
	EXPECT_EQ(-EHOSTUNREACH,
		  ercnet_sim_send_message(scene->at[2], 2, 0, "", 1));
}

TEST_F(ring, a_message_is_filled_once_and_to_its_size)
{
	struct ercnet_message_info info = { .node = 2, .size = 4 };
	struct ercnet_sim_station *pc = self->pc;
	const u32 offset = 0;
	u32 id;

	ASSERT_EQ(0, ASK(pc, MSG_CREATE, ATTR(MESSAGE, info)));
	id = asked_message().id + 1;
	EXPECT_EQ(-ENOENT, ASK(pc, MSG_STATE, ATTR(ID, id)));
	id--;
	EXPECT_EQ(-EINVAL,
		  ASK(pc, MSG_GET, ATTR(ID, id), ATTR(OFFSET, offset)));
	EXPECT_EQ(-EINVAL, ASK(pc, MSG_PUT, ATTR(ID, id)));
	EXPECT_EQ(-EINVAL, ASK(pc, MSG_PUT, ATTR(ID, id), ATTR(DATA, "four")));
	EXPECT_EQ(0, ASK(pc, MSG_PUT, ATTR(ID, id), ATTR(DATA, "one")));
	EXPECT_EQ(-EINVAL, ASK(pc, MSG_PUT, ATTR(ID, id), ATTR(DATA, "two")));
}

TEST_F(ring, a_message_fails_when_its_node_leaves)
{
	struct ercnet_message_info info = { .node = 2, .size = 4 };
	struct ercnet_sim_station *pc = self->pc;

	ASSERT_EQ(0, ASK(pc, MSG_CREATE, ATTR(MESSAGE, info)));
	info = asked_message();
	ercnet_sim_stop(self->scene->at[1]);
	ercnet_sim_run(self->scene->sim, 100 * MS);
	EXPECT_EQ(-EHOSTUNREACH,
		  ASK(pc, MSG_PUT, ATTR(ID, info.id), ATTR(DATA, "one")));
	EXPECT_EQ(-EHOSTUNREACH, ercnet_sim_send_message(pc, 2, 0, "", 1));
}

TEST_F(ring, a_message_is_taken_from_the_named_node_and_read_to_its_end)
{
	struct ercnet_message_info info = { .node = 3 };
	struct ercnet_sim_station *pc = self->pc;
	const u32 offset = 5;

	ASSERT_EQ(0,
		  ercnet_sim_send_message(self->scene->at[1], 1, 0, "one", 4));
	ercnet_sim_run(self->scene->sim, 50 * MS);
	EXPECT_EQ(-EAGAIN, ASK(pc, MSG_TAKE, ATTR(MESSAGE, info)));
	info.node = 2;
	ASSERT_EQ(0, ASK(pc, MSG_TAKE, ATTR(MESSAGE, info)));
	info = asked_message();
	EXPECT_TRUE(lacks_attribute(ASK(pc, MSG_GET, ATTR(ID, info.id))));
	EXPECT_EQ(-EINVAL,
		  ASK(pc, MSG_GET, ATTR(ID, info.id), ATTR(OFFSET, offset)));
}

TEST_HARNESS_MAIN
