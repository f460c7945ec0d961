// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A stored file means in every later release what it meant in 1.0: the keys that
 * it has, and the defaults of those that it lacks. Add to this; change nothing.
 */
#include "config/plant.h"
#include "kselftest_harness.h"

#define US ERCNET_US
#define MS ERCNET_MS

static const char every_key[] =
	"[ring]\nring_id = 7\nethertype = 0x88b6\nmemory = 1MB\ncell = 64\n"
	"topology = bus\naccess = tdma\nlink_speed = 1Gbit/s\ncycle = 50ms\n"
	"redundancy = standby\nwatchdog = 2s\ntoken_timeout = 30ms\nttrt = 40ms\n"
	"first_round = 9\ncoordinator = 2\nallow = 1-3,5\noperating = no\n"
	"joining = closed\nguard = 300us\nslot1 = 1ms\nslot2 = 2ms\nslot3 = 3ms\n"
	"slot4 = 4ms\nslot5 = 5ms\nslot6 = 6ms\npoints = /etc/io.csv\n"
	"[model]\nforwarding = red\nturnaround = 11us\nforward_delay = 12us\n"
	"margin = 13\ngrowth = 14\ncabling = 3, 2, 40, 41\n"
	"[node 2]\n[node 3]\nname = boiler\noffset = 0x8000\nsize = 4kB\n"
	"fast = 100\nslow = 640\nslow_every = 3\nevents = 4\nevent_size = 16\n"
	"groups = 1,32\napp_watchdog = 0.5s\nwriters = 6\nrecord_limit = 2kB\n"
	"message_queue = 2MB\nstar = 2\nimport_ring = 8\nimport_fast = 40\n"
	"import_slow = 41\ncard_id = 200\n[node 40-41]\nstar = 3\nslow = 64\n";

#define KEPT(id, given, unsaid) { ERCNET_S_##id, given, unsaid }

/* TDMA has none, so these need a file of their own. */
static const char blackboard_keys[] =
	"[ring]\nblackboard = 3MB\n[node 3]\nblackboard_reserve = 2kB\n"
	"out_of_turn = 1kB\n";

/* For node 3: from the files above, and from an empty one. */
static const struct {
	unsigned int id;
	u64 given, unsaid;
} kept[] = {
	KEPT(RING_ID, 7, 1),
	KEPT(ETHERTYPE, 0x88b6, 0x88b5),
	KEPT(MEMORY, 1048576, 524288),
	KEPT(CELL, 64, 128),
	KEPT(TOPOLOGY, ERCNET_TOPOLOGY_BUS, ERCNET_TOPOLOGY_RING),
	KEPT(ACCESS, ERCNET_ACCESS_TDMA, ERCNET_ACCESS_TOKEN),
	KEPT(LINK_SPEED, 1000000000, 100000000),
	KEPT(CYCLE, 50 * MS, 10 * MS),
	KEPT(REDUNDANCY, ERCNET_REDUNDANCY_STANDBY, ERCNET_REDUNDANCY_PARALLEL),
	KEPT(WATCHDOG, 2000 * MS, 500 * MS),
	KEPT(TOKEN_TIMEOUT, 30 * MS, 0),
	KEPT(TTRT, 40 * MS, 0),
	KEPT(FIRST_ROUND, 9, 0),
	KEPT(COORDINATOR, 2, 1),
	KEPT(ALLOW, 0x17, 0),
	KEPT(OPERATING, 0, 1),
	KEPT(JOINING, 0, 1),
	KEPT(GUARD, 300 * US, 0),
	KEPT(SLOT1, 1 * MS, 0),
	KEPT(SLOT2, 2 * MS, 0),
	KEPT(SLOT3, 3 * MS, 0),
	KEPT(SLOT4, 4 * MS, 0),
	KEPT(SLOT5, 5 * MS, 0),
	KEPT(SLOT6, 6 * MS, 0),
	KEPT(FORWARDING, ERCNET_FORWARDING_RED, ERCNET_FORWARDING_SOFTWARE),
	KEPT(TURNAROUND, 11 * US, 10 * US),
	KEPT(FORWARD_DELAY, 12 * US, 10 * US),
	KEPT(MARGIN, 13, 40),
	KEPT(GROWTH, 14, 30),
	KEPT(OFFSET, 0x8000, 0x4000),
	KEPT(SIZE, 4096, 8192),
	KEPT(FAST, 128, 8192),
	KEPT(SLOW, 640, 0),
	KEPT(SLOW_EVERY, 3, 5),
	KEPT(EVENTS, 4, 0),
	KEPT(EVENT_SIZE, 16, 8),
	KEPT(GROUPS, 0x80000001, 0),
	KEPT(APP_WATCHDOG, 500 * MS, 0),
	KEPT(WRITERS, 6, 16),
	KEPT(RECORD_LIMIT, 2048, 32768),
	KEPT(MESSAGE_QUEUE, 2097152, 4194304),
	KEPT(STAR, 2, 0),
	KEPT(IMPORT_RING, 8, 0),
	KEPT(IMPORT_FAST, 1ULL << 39, 0),
	KEPT(IMPORT_SLOW, 1ULL << 40, 0),
	KEPT(BLACKBOARD, 3145728, 0),
	KEPT(BLACKBOARD_RESERVE, 2048, 0),
	KEPT(OUT_OF_TURN, 1024, 0),
	KEPT(CARD_ID, 200, 3),
};

static struct ercnet_plant plant;

static void read_node_3(struct __test_metadata *_metadata, const char *text,
			struct ercnet_config *config)
{
	struct ercnet_problem problem = {};

	ercnet_plant_parse(&plant, "kept.conf", text, strlen(text), NULL,
			   &problem);
	ASSERT_STREQ("", problem.text);
	ASSERT_EQ(0, ercnet_plant_config(&plant, 3, config, &problem));
}

TEST(each_key_and_default_keeps_its_meaning)
{
	struct ercnet_config given, unsaid, board;

	read_node_3(_metadata, "", &unsaid);
	read_node_3(_metadata, blackboard_keys, &board);
	read_node_3(_metadata, every_key, &given);
	EXPECT_STREQ("boiler", given.label);
	EXPECT_STREQ("/etc/io.csv", plant.points);
	EXPECT_EQ(3, plant.cabling[0]);
	for (size_t i = 0; i < ARRAY_SIZE(kept); i++) {
		unsigned int id = kept[i].id;

		if (id >= ERCNET_S_BLACKBOARD && id <= ERCNET_S_OUT_OF_TURN)
			given.value[id] = board.value[id];
		EXPECT_TRUE(given.value[id] == kept[i].given &&
			    unsaid.value[id] == kept[i].unsaid)
		TH_LOG("%s is %llu, and by default %llu",
		       ercnet_settings[id].key, given.value[id],
		       unsaid.value[id]);
	}
}

TEST(no_key_is_left_out)
{
	size_t keys = 0;

	for (unsigned int id = 1; id < __ERCNET_S_MAX; id++)
		keys += !(ercnet_settings[id].flags & ERCNET_SETTING_DERIVED);
	EXPECT_EQ(keys, ARRAY_SIZE(kept));
}

TEST_HARNESS_MAIN
