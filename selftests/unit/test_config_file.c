// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The plant file, and the options that are laid over it. */
#include "config/options.h"
#include "config/plant.h"
#include "expect_text.h"

static struct ercnet_problem problem;
static struct ercnet_plant plant;

#define VALUE(n, id) plant.node[(n) - 1].value[ERCNET_S_##id]

static int parse_with(const char *text,
		      const struct ercnet_section_handler *handlers)
{
	return ercnet_plant_parse(&plant, "etc/plant.conf", text, strlen(text),
				  handlers, &problem);
}

static int parse(const char *text)
{
	return parse_with(text, NULL);
}

TEST(one_file_serves_every_node)
{
	struct ercnet_config other;

	ASSERT_EQ(0, parse("[node 1]\nname = boiler\nfast = 1900 ; bytes\n"
			   "slow = 1152\n[node 3]\n"
			   "[ring]\ncycle = 2ms\npoints = io.csv\n"));
	EXPECT_EQ(5, plant.nodes);
	EXPECT_STREQ("boiler", plant.node[0].label);
	EXPECT_EQ(1920, VALUE(1, FAST));
	EXPECT_EQ(1152, VALUE(1, SLOW));
	EXPECT_EQ(2000000, VALUE(1, CYCLE));
	EXPECT_TRUE(ercnet_config_given(&plant.node[2], ERCNET_S_CYCLE));
	EXPECT_EQ(0x4000, VALUE(3, OFFSET));
	EXPECT_EQ(5, VALUE(3, EXPECTED));
	EXPECT_STREQ("etc/io.csv", plant.points);

	ASSERT_EQ(0, ercnet_plant_config(&plant, 2, &other, &problem));
	EXPECT_EQ(0x2000, other.value[ERCNET_S_OFFSET]);
	EXPECT_EQ(2000000, other.value[ERCNET_S_CYCLE]);
	EXPECT_EQ(-EINVAL, ercnet_plant_config(&plant, 65, &other, &problem));
}

TEST(untidy_text_means_the_same)
{
	ASSERT_EQ(0, parse("# plant\n\n [ Ring ]; all\n\tCYCLE=2 ms # fast\n"
			   "\tRedundancy : Standby\n\tToken-Timeout = 1,5ms\n"
			   "[NODE1]\n  name = Pump #2\n"
			   "[node 02]\nname = \"a ; b\" ; quoted\n"
			   "[node 3]\nname = 보일러"));
	EXPECT_EQ(2000000, VALUE(1, CYCLE));
	EXPECT_EQ(ERCNET_REDUNDANCY_STANDBY, VALUE(1, REDUNDANCY));
	EXPECT_EQ(1500000, VALUE(1, TOKEN_TIMEOUT));
	EXPECT_STREQ("Pump #2", plant.node[0].label);
	EXPECT_STREQ("a ; b", plant.node[1].label);
	EXPECT_EQ(3, ercnet_plant_find(&plant, "보일러"));
}

TEST(own_section_wins_over_a_shared_one)
{
	ASSERT_EQ(0, parse("[node 2]\nfast = 128\n[node 1-64]\nfast = 1kB\n"
			   "events = 4\n[node 64]\nfast = 256\n"));
	EXPECT_EQ(~0ULL, plant.nodes);
	EXPECT_EQ(1024, VALUE(1, FAST));
	EXPECT_EQ(128, VALUE(2, FAST));
	EXPECT_EQ(4, VALUE(2, EVENTS));
	EXPECT_EQ(256, VALUE(64, FAST));
}

TEST(cabling_gives_the_hops)
{
	/* 1 to 2 is two hops, 2 to 3 three, 3 to 4 two and 4 to 1 one. */
	ASSERT_EQ(0, parse("[model]\ncabling = 1,3,2,4\n[node 1-4]"));
	EXPECT_EQ(8, VALUE(1, HOPS));
	EXPECT_EQ(3, plant.cabling[1]);
	ASSERT_EQ(0, parse("[model]\ncabling = 9,2,5\n[node 2,5,9]"));
	EXPECT_EQ(3, VALUE(2, HOPS));
	ASSERT_EQ(0, parse("[node 7]\n[node 2]"));
	EXPECT_EQ(2, plant.cabling[0]);
	EXPECT_EQ(7, plant.cabling[1]);
}

TEST(long_lines_are_read_whole)
{
	char text[4096];
	int len = sprintf(text, "; %0900d\n[node 1-64]\n[model]\ncabling =", 0);

	for (int node = 64; node; node--)
		len += sprintf(text + len, "    %d,", node);
	sprintf(text + len, " ; %0900d\nturnaround = 7us\n", 0);
	ASSERT_EQ(0, parse(text));
	EXPECT_EQ(1, plant.cabling[63]);
	EXPECT_EQ(63 * 64, VALUE(1, HOPS));
	EXPECT_EQ(7000, VALUE(1, TURNAROUND));
}

TEST(errors_name_line_and_cause)
{
	static const char *const cases[][2] = {
		{ "[node 2]\nsize = 16kB\n[node 3]",
		  "etc/plant.conf:3: node 3 (0x4000-0x5fff) overlaps node 2; move it with \"offset = 0x6000\"" },
		{ "[ring]\nmemory=8k\n[node 1]\n[node 2]\noffset=0",
		  ":5: node 2 (0x0-0x1fff) overlaps node 1, and no gap" },
		{ "[ring]\n\ncylce = 2ms",
		  ":3: unknown key \"cylce\" in [ring]; did you mean \"cycle\"?" },
		{ "[ring]\ncycle_time = 2ms", "did you mean \"cycle\"?" },
		{ "[ring]\nexpected = 1", "ercnet.conf(5) lists the keys" },
		{ "[rign]",
		  ":1: unknown section [rign]; did you mean \"ring\"?" },
		{ "[ring]\nredundancy = paralel",
		  "did you mean \"parallel\"?" },
		{ "[ring]\naccess = x", "choose from token, tdma" },
		{ "[ring]\nfast = 128", ":2: fast belongs in [node N]" },
		{ "[ring]\ncycle = 2", ":2: cycle: \"2\" is not a time" },
		{ "[ring]\ncycle = 11s", ":2: cycle is 11s, but must be from" },
		{ "[ring]\ncycle = ; later", ":2: \"cycle\" has no value" },
		{ "[ring]\ncycle 2ms\nx", ":2: \"cycle 2ms\" is neither" },
		{ "[ring]\ncycle\n", ":2: \"cycle\" is neither" },
		{ "[ring]\ncell = 100",
		  ":2: cell is 100, but must be a power" },
		{ "[ring]\ncell=8\ncell=8",
		  ":3: cell was already set on line 2" },
		{ "[ring]\n[RING]", ":2: this section was already on line 1" },
		{ "[node 1]\n[node 01]",
		  ":2: this section was already on line 1" },
		{ "[node 1-2]\nfast=0\n[node 2-3]\nfast=0",
		  ":4: node 2: fast was already set on line 2" },
		{ "[node 65]", ":1: \"65\" is not a number from 1 to 64" },
		{ "[node]", ":1: say which node" },
		{ "[ring 2]", ":1: write [ring] without \"2\"" },
		{ "[ring", ":1: a heading ends with" },
		{ "[ring] cycle = 2ms", ":1: a heading ends with" },
		{ "cycle = 2ms", ":1: \"cycle\" stands before any section" },
		{ "[node 1]\n\nfast = 9kB", ":3: node 1: fast and slow cells" },
		{ "[node 1]\ngroups = 33",
		  ":2: groups: \"33\" is not a number" },
		{ "[node 1]\nname = 가나다라마바사아자차카", "takes 33 bytes" },
		{ "[node 1]\nname = 2", "would pass for a node's number" },
		{ "[node 1]\nname=a\n[node 2]\nname=A",
		  ":4: nodes 1 and 2 are both named" },
		{ "[node 1-3]\n[model]\ncabling = 1,3",
		  ":3: cabling leaves out node 2" },
		{ "[node 1]\n[model]\ncabling = 1,3",
		  ":3: cabling names node 3" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(-EINVAL, parse(cases[i][0]));
		EXPECT_CONTAINS(problem.text, cases[i][1]);
	}
}

static int add_entry(void *context, const struct ercnet_entry *entry,
		     struct ercnet_problem *why)
{
	*(u64 *)context += entry->value;
	return entry->value == 13 ? ercnet_complain(why, "unlucky") : 0;
}

TEST(tools_get_their_sections)
{
	static const struct ercnet_key keys[] = {
		ERCNET_KEY_RANGE("period", TIME, 1, ERCNET_SECOND),
		{ .name = "extra", .repeats = true },
		{},
	};
	static const char *const bad[][2] = {
		{ "[can]\nperoid = 1ms",
		  ":2: unknown key \"peroid\" in [can]; did" },
		{ "[can]\nperiod = 2s", ":2: period: 2s is above the most" },
		{ "[can]\nperiod = 1s\nperiod = 1s",
		  ":3: period was already set" },
		{ "[can]\nextra = 13", "plant.conf:2: unlucky" },
	};
	u64 sum = 0;
	const struct ercnet_section_handler handlers[] = {
		{ "can", keys, NULL, add_entry, &sum },
		{},
	};

	EXPECT_EQ(0, parse_with("[paper x]\nany = thing\n[can]\nperiod = 1us\n"
				"extra = 2\nextra = 3",
				handlers));
	EXPECT_EQ(1005, sum);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(0, parse(bad[i][0]));
		EXPECT_EQ(-EINVAL, parse_with(bad[i][0], handlers));
		EXPECT_CONTAINS(problem.text, bad[i][1]);
	}
}

static struct ercnet_setup setup;

static int start(const char *line)
{
	static const struct option own[] = { {} };
	struct option table[ERCNET_OPTIONS_ROOM];
	struct ercnet_options options = {};
	char words[256], *argv[32] = { "ercnetd" }, *rest = words;
	int argc = 1, code;

	snprintf(words, sizeof(words), "%s", line);
	while (rest)
		argv[argc++] = strsep(&rest, " ");
	ercnet_options_table(table, own);
	optind = 0;
	while ((code = getopt_long(argc, argv, "", table, NULL)) != -1)
		if (!ercnet_options_take(&options, code, optarg))
			return -ENOSYS;
	return ercnet_options_resolve(&options, &setup, &problem);
}

TEST(channel_a_runs_west_to_east)
{
	ASSERT_EQ(0, start("--node 3 --west w --east e"));
	EXPECT_EQ(3, setup.ports);
	EXPECT_STREQ("w", setup.port[ERCNET_PORT_A].rx);
	EXPECT_STREQ("e", setup.port[ERCNET_PORT_A].tx);
	EXPECT_STREQ("e", setup.port[ERCNET_PORT_B].rx);
	EXPECT_STREQ("w", setup.port[ERCNET_PORT_B].tx);
	EXPECT_EQ(ERCNET_REDUNDANCY_PARALLEL,
		  setup.config.value[ERCNET_S_REDUNDANCY]);
}

TEST(a_relay_has_lower_ports)
{
	ASSERT_EQ(0, start("--node 3 --access tdma --a up --lower-a r,t"));
	EXPECT_EQ(5, setup.ports);
	EXPECT_STREQ("r", setup.port[ERCNET_PORT_LOWER_A].rx);
	EXPECT_STREQ("t", setup.port[ERCNET_PORT_LOWER_A].tx);
}

TEST(options_override_the_file)
{
	const u64 *value = setup.config.value;
	FILE *file = tmpfile();
	char line[200];

	fputs("[ring]\ncycle=2ms\nwatchdog=1s\n[node 2]\nname=boiler", file);
	fflush(file);
	sprintf(line,
		"--cycle 5ms --slow-every 9 --slow 1k --a x --node Boiler --config /dev/fd/%d",
		fileno(file));
	ASSERT_EQ(0, start(line));
	EXPECT_EQ(2, value[ERCNET_S_NODE]);
	EXPECT_EQ(5 * ERCNET_MS, value[ERCNET_S_CYCLE]);
	EXPECT_EQ(ERCNET_SECOND, value[ERCNET_S_WATCHDOG]);
	EXPECT_EQ(9, value[ERCNET_S_SLOW_EVERY]);
	EXPECT_EQ(7 * 1024, value[ERCNET_S_FAST]);
	EXPECT_EQ(ERCNET_REDUNDANCY_NONE, value[ERCNET_S_REDUNDANCY]);
	EXPECT_STREQ("boiler", setup.config.label);
	EXPECT_STREQ("x", setup.port[ERCNET_PORT_A].tx);
	fclose(file);
}

TEST(wrong_options_say_what_to_do)
{
	static const char *const cases[][2] = {
		{ "--a x", "say which node this is" },
		{ "--node 0 --a x", "nodes are 1 to 64" },
		{ "--node boiler --a x", "no node is known as \"boiler\"" },
		{ "--node 1 --b x", "say where the ring is cabled" },
		{ "--node 1 --west x", "add --east" },
		{ "--node 1 --west x --east x", "with one interface use --a" },
		{ "--node 1 --west x --east y --a z", "leave out --a and --b" },
		{ "--node 1 --a x --b x",
		  "--b: another channel already receives" },
		{ "--node 1 --a x,", "--a: \"\" is no interface name" },
		{ "--node 1 --a x,y,z", "\"y,z\" is no interface name" },
		{ "--node 1 --a 0123456789abcdef", "is no interface name" },
		{ "--node 1 --a x --label \x1b[2J",
		  "\"?[2J\" is not printable" },
		{ "--node 2 --a x --access tdma --import-ring 2 --import-fast 9",
		  "needs a lower port" },
		{ "--node 1 --a x --cycle fast",
		  "cycle: \"fast\" is not a time" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(-EINVAL, start(cases[i][0]));
		EXPECT_CONTAINS(problem.text, cases[i][1]);
	}
	EXPECT_EQ(-ENOENT, start("--node 1 --a x --config /no/such.conf"));
	EXPECT_STREQ("/no/such.conf: No such file or directory", problem.text);
}

TEST_HARNESS_MAIN
