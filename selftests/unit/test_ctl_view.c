// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What ercnetctl makes of rings that are hard to stage with real drivers. */
#include <stdlib.h>

#include "../../tools/ercnetctl/commands/metrics/prometheus.h"
#include "../../tools/ercnetctl/commands/top/top.h"
#include "expect_text.h"

static struct ctl_view view;

/* A whole duplex ring; @order ends with 0. */
static void cable(const u8 *order)
{
	size_t count = strlen((const char *)order);

	view = (struct ctl_view){ .status = { .node = order[0],
					      .state = ERCNET_STATE_RUNNING } };
	for (size_t i = 0; i < count; i++) {
		struct ercnet_node_info *info = &view.nodes[order[i]];

		view.known |= ercnet_bit(order[i]);
		info->node = order[i];
		info->owner = ERCNET_OWNER_ALIVE;
		info->port[0].upstream = order[(i + count - 1) % count];
		info->port[1].upstream = order[(i + 1) % count];
		info->port[0].flags = ERCNET_PORT_F_PRESENT;
		info->port[1].flags = ERCNET_PORT_F_PRESENT;
	}
}

/* Each node behind its links A and B: = ok, X broken, and so on. */
static const char *picture(void)
{
	static char text[8 * ERCNET_MAX_NODES];
	static const char marks[] = "=X%/?.";
	struct ctl_cabling cabling;
	int used = 0;

	ctl_cabling_find(&cabling, &view);
	for (unsigned int i = 0; i < cabling.count; i++)
		used += sprintf(text + used, "%c%c%u",
				marks[cabling.link[i][0]],
				marks[cabling.link[i][1]], cabling.order[i]);
	return text;
}

static void add_fault(u8 kind, u8 channel, u8 from, u8 to)
{
	view.faults[view.fault_count++] = (struct ercnet_fault){
		.kind = kind, .channel = channel, .other = from, .node = to
	};
}

TEST(the_order_follows_the_cables_from_the_lowest_node)
{
	cable((const u8[]){ 7, 2, 64, 5, 0 });
	EXPECT_STREQ("==2==64==5==7", picture());
	cable((const u8[]){ 2, 1, 0 });
	EXPECT_STREQ("==1==2", picture());
}

TEST(a_fault_is_drawn_on_its_own_link)
{
	cable((const u8[]){ 1, 4, 2, 3, 0 });
	add_fault(ERCNET_FAULT_LINK, ERCNET_PORT_B, 2, 4);
	add_fault(ERCNET_FAULT_LOSSY, ERCNET_PORT_A, 3, 1);
	view.nodes[3].port[0].flags |= ERCNET_PORT_F_CROSSED;
	EXPECT_STREQ("%=1==4=X2/=3", picture());
}

TEST(a_ring_that_never_closed_is_drawn_from_its_end)
{
	cable((const u8[]){ 1, 2, 3, 0 });
	view.nodes[2].port[0].upstream = 0;
	view.nodes[1].port[1].upstream = 0;
	view.settings[ERCNET_S_EXPECTED] = 0xf;
	EXPECT_STREQ("?\?2==3==1?\?4", picture());
}

TEST(ports_that_contradict_each_other_lose_no_node)
{
	struct ctl_cabling cabling;
	unsigned short seed[3] = { 1 };

	for (int run = 0; run < 2000; run++) {
		u64 drawn = 0;

		cable((const u8[]){ 1, 2, 3, 4, 5, 6, 0 });
		for (int node = 1; node <= 6; node++)
			for (int channel = 0; channel < 2; channel++)
				view.nodes[node].port[channel].upstream =
					nrand48(seed) % 7;
		ctl_cabling_find(&cabling, &view);
		for (unsigned int i = 0; i < cabling.count; i++)
			drawn |= ercnet_bit(cabling.order[i]);
		ASSERT_EQ(6, cabling.count);
		ASSERT_EQ(0x3f, drawn);
	}
}

TEST(a_bus_with_one_switch_is_drawn_by_number)
{
	cable((const u8[]){ 3, 1, 2, 0 });
	view.settings[ERCNET_S_TOPOLOGY] = ERCNET_TOPOLOGY_BUS;
	view.nodes[3].port[1].flags = 0;
	add_fault(ERCNET_FAULT_LINK, ERCNET_PORT_A, 0, 2);
	EXPECT_STREQ("=.1X.2=.3", picture());
}

/* With ' for ", and no sentence. */
static const char *compact(json_t *value)
{
	static char text[65536];

	json_object_del(value, "text");
	text[json_dumpb(value, text, sizeof(text) - 1, JSON_COMPACT)] = 0;
	json_decref(value);
	for (char *quote = text; (quote = strchr(quote, '"'));)
		*quote = '\'';
	return text;
}

TEST(the_keys_of_each_fault_are_kept)
{
	static const struct {
		u8 kind, cause;
		const char *json;
	} cases[] = {
		{ ERCNET_FAULT_LINK, 0,
		  "{'kind':'link','channel':'b','from':4,'to':5}" },
		{ ERCNET_FAULT_NODE, ERCNET_OWNER_LEFT,
		  "{'kind':'node','node':5,'state':'left'}" },
		{ ERCNET_FAULT_APPLICATION, 0,
		  "{'kind':'application','node':5}" },
		{ ERCNET_FAULT_SWAPPED, 0,
		  "{'kind':'swapped','node':5,'other':4}" },
		{ ERCNET_FAULT_LOSSY, 0,
		  "{'kind':'lossy','channel':'b','from':4,'to':5,'loss_ppm':1}" },
		{ ERCNET_FAULT_REFUSED, ERCNET_REFUSAL_DUPLICATE,
		  "{'kind':'refused','node':5,'reason':'duplicate'}" },
		{ ERCNET_FAULT_REFUSED, ERCNET_REFUSAL_OVERLAP,
		  "{'kind':'refused','node':5,'reason':'overlap','other':4}" },
		{ ERCNET_FAULT_REFUSED, ERCNET_REFUSAL_CELL,
		  "{'kind':'refused','node':5,'reason':'cell','ring_value':1,'node_value':2}" },
		{ ERCNET_FAULT_REFUSED, ERCNET_REFUSAL_LOAD,
		  "{'kind':'refused','node':5,'reason':'load','cycle_us':1,'round_us':2}" },
		{ ERCNET_FAULT_SPLIT, 0,
		  "{'kind':'split','reached':1,'unreached':2}" },
		{ ERCNET_FAULT_ISOLATED, 0, "{'kind':'isolated','node':5}" },
		{ ERCNET_FAULT_OVERRUN, 0,
		  "{'kind':'overrun','cycle_us':1,'round_us':2}" },
		{ ERCNET_FAULT_PORT, 0,
		  "{'kind':'port','channel':'b','node':5}" },
		{ ERCNET_FAULT_RED, 0,
		  "{'kind':'red','channel':'b','node':5}" },
		{ ERCNET_FAULT_NIC, ERCNET_PORT_F_EEE,
		  "{'kind':'nic','channel':'b','node':5,'coalescing':false,'eee':true}" },
		{ ERCNET_FAULT_MAPPING, 0, "{'kind':'mapping','node':5}" },
		{ ERCNET_FAULT_REFUSED, ERCNET_REFUSAL_SLOT,
		  "{'kind':'refused','node':5,'reason':'slot','room_us':1,'need_us':2,'slot':4}" },
		{ ERCNET_FAULT_COORDINATOR, 0,
		  "{'kind':'coordinator','node':5,'relay':4}" },
		{ ERCNET_FAULT_RELAY, 0,
		  "{'kind':'relay','node':5,'behind':1}" },
		{ ERCNET_FAULT_TOPOLOGY, ERCNET_TOPOLOGY_BUS,
		  "{'kind':'topology','node':5,'needs':'bus'}" },
		{ ERCNET_FAULT_STALE, 0, "{'kind':'stale','node':5}" },
		{ ERCNET_FAULT_PAUSED, 0, "{'kind':'paused','node':5}" },
		{ ERCNET_FAULT_LATE, 0,
		  "{'kind':'late','node':5,'passed_over':1}" },
		{ ERCNET_FAULT_SPEED, ERCNET_SPEED_F_HALF,
		  "{'kind':'speed','node':5,'channel':'b','other':4,'speed':1000000,'wanted_speed':2000000,'half_duplex':true}" },
		{ ERCNET_FAULT_BLACKBOARD, ERCNET_BLACKBOARD_TROUBLE_SIZE,
		  "{'kind':'blackboard','node':5,'reason':'size','own_size':1,'node_size':2}" },
		{ ERCNET_FAULT_BLACKBOARD, ERCNET_BLACKBOARD_TROUBLE_NO_MEMORY,
		  "{'kind':'blackboard','node':5,'reason':'no_memory'}" },
		{ 200, 0, "{'kind':'unknown','node':5}" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct ercnet_fault fault = { .kind = cases[i].kind,
					      .cause = cases[i].cause,
					      .channel = ERCNET_PORT_B,
					      .other = 4,
					      .node = 5,
					      .value = { 1, 2 } };

		EXPECT_STREQ(cases[i].json,
			     compact(ctl_json_fault(&view, &fault)));
	}
}

TEST(a_fault_tells_its_part_its_interface_and_its_root)
{
	const struct ercnet_fault lossy = {
		.kind = ERCNET_FAULT_LOSSY,
		.other = 4,
		.node = 5,
		.follows = 1,
		.detail = ERCNET_PART_SWITCH_CABLE | ERCNET_DETAIL_F_OTHER,
	};
	const struct ercnet_fault port = {
		.kind = ERCNET_FAULT_PORT,
		.node = 5,
		.cause = ERCNET_TROUBLE_MTU | ERCNET_TROUBLE_F_TX,
	};

	strcpy(view.nodes[5].port[0].tx, "eth1");
	EXPECT_STREQ(
		"{'kind':'lossy','channel':'a','from':4,'to':5,'part':'switch_cable','at':4,'loss_ppm':0,'follows':0}",
		compact(ctl_json_fault(&view, &lossy)));
	EXPECT_STREQ(
		"{'kind':'port','channel':'a','node':5,'reason':'mtu','interface':'eth1','lower':false}",
		compact(ctl_json_fault(&view, &port)));
	/* Only a root cause has a remedy. */
	EXPECT_STREQ(
		"channel A loses 0.0 % of its frames between node 4 and its switch",
		ctl_fault_text(&view, &lossy).text);
}

/* The first words of an enumeration, as many as @kept has. */
static const char *words(const char *(*word)(unsigned int), const char *kept)
{
	static char text[1024];
	size_t used = 0;

	for (unsigned int i = 0; used < strlen(kept); i++)
		used += sprintf(text + used, "%s%s", i ? " " : "", word(i));
	return text;
}

TEST(the_words_that_scripts_compare_are_kept)
{
	static const struct {
		const char *(*word)(unsigned int value);
		const char *kept;
	} cases[] = {
		{ ercnet_state_word, "down listening joining running refused" },
		{ ercnet_owner_word,
		  "unknown alive silent faulty left invalid" },
		{ ercnet_admission_word, "all drop_bulk drop_soft refuse" },
		{ ercnet_refusal_word,
		  "none duplicate overlap version ring_id cell memory access "
		  "load slot not_allowed closed coordinator" },
		{ ercnet_log_word,
		  "none state manager joined reborn left faulty passed_over "
		  "refused link_down link_up channel channels_lost "
		  "channels_back app_expired app_alive setting cells overrun "
		  "mapping split red forgotten stale fresh" },
		{ ctl_port_word, "a b lower-a lower-b" },
		{ ctl_red_state_word, "idle active expired babbling" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_STREQ(cases[i].kept,
			     words(cases[i].word, cases[i].kept));
}

TEST(the_names_of_a_reds_metrics_are_kept)
{
	const char *text;

	cable((const u8[]){ 1, 2, 0 });
	view.reds[view.red_count++].channel = ERCNET_PORT_B;
	text = compact(ctl_metrics_json(&view, "d", "module"));
	EXPECT_CONTAINS(
		text,
		"{'name':'ercnet_red_active','labels':{'device':'d','channel':'b'}");
	EXPECT_CONTAINS(
		text,
		"{'name':'ercnet_red_babble_trips_total','labels':{'device':'d','channel':'b'}");
}

TEST(each_interfaces_speed_and_duplex_are_shown_where_known)
{
	struct ercnet_node_info *self = &view.nodes[1];
	const char *text;

	cable((const u8[]){ 1, 2, 0 });
	view.status.node = 1;
	self->tx_mode[1] = (struct ercnet_link_mode){ .speed_mbps = 100,
						      .half_duplex = 1 };
	text = compact(ctl_json_port(self, &(struct ercnet_port_info){
						   .port = ERCNET_PORT_B }));
	EXPECT_CONTAINS(
		text,
		"'rx_speed':null,'rx_duplex':null,'tx_speed':100000000,'tx_duplex':'half'");
	text = compact(ctl_metrics_json(&view, "d", "module"));
	EXPECT_CONTAINS(
		text,
		"'ercnet_port_speed_bytes','labels':{'device':'d','port':'b','side':'tx'},'value':12500000.0}");
	EXPECT_CONTAINS(
		text,
		"'ercnet_port_full_duplex','labels':{'device':'d','port':'b','side':'tx'},'value':0.0}");
	EXPECT_EQ(NULL, strstr(text, "'side':'rx'"));
}

TEST(a_warning_leaves_the_ring_healthy_and_reds_are_listed)
{
	const char *text;

	cable((const u8[]){ 1, 2, 0 });
	add_fault(ERCNET_FAULT_NIC, ERCNET_PORT_A, 0, 2);
	view.faults[0].warning = 1;
	view.warning_count = 1;
	view.reds[view.red_count++] = (struct ercnet_red_info){
		.age_ns = 2000,
		.revision = 3,
		.watchdog_ms = 4,
		.channel = ERCNET_PORT_B,
		.state = ERCNET_RED_EXPIRED,
		.counters = { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 },
	};
	text = compact(ctl_json_diagnosis(&view));
	EXPECT_CONTAINS(
		text,
		"{'healthy':true,'state':'running','faults':[],'warnings':[{'kind':'nic'");
	EXPECT_CONTAINS(
		text,
		"'reds':[{'channel':'b','state':'expired','revision':3,'watchdog_us':4000.0,'age_us':2.0,");
	EXPECT_CONTAINS(
		text,
		"'counters':{'ring_frames':1,'ring_errors':2,'host_frames':3,'host_errors':4,'returned':5,");
	EXPECT_CONTAINS(
		text,
		"'orphans':6,'blocked':7,'overflows':8,'watchdog_trips':9,'babble_trips':10}");
}

TEST(durations_keep_three_digits)
{
	static const struct {
		u64 ns;
		const char *text;
	} cases[] = {
		{ 0, "0 us" },
		{ 352020, "352 us" },
		{ 999600, "1 ms" },
		{ 2054000, "2.05 ms" },
		{ 119 * ERCNET_SECOND, "119 s" },
		{ 11520 * ERCNET_SECOND, "3 h 12 min" },
		{ ERCNET_NEVER, "never" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct ctl_text got = ctl_duration(cases[i].ns);

		EXPECT_STREQ(cases[i].text, got.text);
	}
}

TEST(a_wide_letter_is_never_cut_in_half)
{
	ctl_output_init();
	EXPECT_EQ(7, ctl_width("보일러1"));
	EXPECT_EQ(strlen("보일"), ctl_fit("보일러1", 5));
	EXPECT_EQ(0, ctl_fit("보일러1", 1));
}

TEST_HARNESS_MAIN
