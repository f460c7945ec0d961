// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Digests of all that the nodes send, log, publish and answer in seeded runs
 * with faults, wrong nodes and live changes. They show that a change to the
 * code has left behaviour as it was. A change that is meant to alter behaviour
 * renews them, and says so in its commit.
 */
#include "kselftest_harness.h"
#include "scene.h"

#define SEEDS 60
#define STEPS 60
#define NODES 6
#define REGION 4096

struct play {
	struct scene *scene;
	struct ercnet_sim *dice;
	void (*scene_log)(void *context, struct ercnet_sim_station *station,
			  const struct ercnet_log *entry, const char *text);
	u64 digest;
};

static void note(struct play *play, const void *data, size_t size)
{
	const u8 *bytes = data;

	while (size) {
		size_t len = ercnet_min(size, sizeof(u64));
		u64 word = 0;

		memcpy(&word, bytes, len);
		play->digest = (play->digest ^ word) * 0x9e3779b97f4a7c15;
		play->digest ^= play->digest >> 29;
		bytes += len;
		size -= len;
	}
}

static void note_at(struct play *play, struct ercnet_sim_station *station,
		    u64 value)
{
	const u64 words[] = { ercnet_sim_now(play->scene->sim),
			      ercnet_sim_index(station), value };

	note(play, words, sizeof(words));
}

static struct play *play_of(void *scene)
{
	return ((struct scene *)scene)->context;
}

static void on_frame(void *context, struct ercnet_sim_station *station,
		     unsigned int port, const u8 *frame, u32 len, u64 start_ns,
		     u64 end_ns)
{
	note_at(play_of(context), station, start_ns * ERCNET_PORTS + port);
	note(play_of(context), frame, len);
}

static void on_log(void *context, struct ercnet_sim_station *station,
		   const struct ercnet_log *entry, const char *text)
{
	struct play *play = play_of(context);

	note(play, entry, sizeof(*entry));
	note(play, text, strlen(text));
	play->scene_log(context, station, entry, text);
}

static void on_packet(void *context, struct ercnet_sim_station *station,
		      const u8 *packet, u32 len)
{
	note_at(play_of(context), station, len);
}

static void on_wake(struct scene *scene, unsigned int index,
		    const struct ercnet_wake *wake)
{
	note_at(scene->context, scene->at[index], wake->nodes ^ wake->reasons);
}

/* Leaves out what structures have gained since release 1.0. */
static u32 known_len(const struct ercnet_attr_view *attr)
{
	if (attr->type == ERCNET_A_NODE)
		return offsetof(struct ercnet_node_info, rx_mode);
	if (attr->type == ERCNET_A_STATUS)
		return offsetof(struct ercnet_status, link_speed);
	if (attr->type == ERCNET_A_SETTINGS)
		return ERCNET_S_OUT_OF_TURN * (sizeof(u32) + sizeof(u64));
	return attr->len;
}

static void note_shared(struct play *play, struct ercnet_shared shared)
{
	memset(shared.card_id, 0, sizeof(shared.card_id));
	note(play, &shared, sizeof(shared));
}

static void note_reply(struct play *play, const struct ercnet_request *request)
{
	static u8 bytes[ERCNET_CONTROL_MAX];
	struct ercnet_request cut = { .reply = bytes,
				      .reply_room = sizeof(bytes) };
	const u8 *reply = request->reply;
	struct ercnet_attr_view attr;
	u32 pos = 0;
	u16 type;

	while (ercnet_attr_next(&attr, reply, request->reply_len, &pos)) {
		memcpy(&type, attr.data - sizeof(type), sizeof(type));
		ercnet_reply_put(&cut, type, attr.data, known_len(&attr));
	}
	note(play, bytes, cut.reply_len);
}

static void note_answers(struct play *play, struct ercnet_sim_station *station)
{
	static const u8 commands[] = { ERCNET_CMD_GET, ERCNET_CMD_NODES,
				       ERCNET_CMD_DIAGNOSE };
	const struct ercnet_map *map = ercnet_sim_map(station);
	static u8 reply[ERCNET_CONTROL_MAX];
	struct ercnet_event event;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(commands); i++) {
		struct ercnet_request request = { .cmd = commands[i],
						  .reply = reply,
						  .reply_room = sizeof(reply) };

		note_at(play, station, ercnet_sim_call(station, &request));
		note_reply(play, &request);
	}
	note_shared(play, *map->shared);
	note(play, map->areas, ERCNET_AREAS * sizeof(*map->areas));
	while (ercnet_sim_next_event(station, &event))
		note(play, &event, sizeof(event));
	note_at(play, station, ercnet_sim_take_message(station, 0, reply, 8));
}

static u64 roll(struct play *play, u64 limit)
{
	return ercnet_sim_random(play->dice, limit);
}

static struct ercnet_sim_station *anyone(struct play *play)
{
	return play->scene->at[roll(play, play->scene->count)];
}

static int send_something(struct play *play, struct ercnet_sim_station *from)
{
	static const u8 bytes[20000];
	u8 to = (u8)roll(play, NODES + 1);
	const struct ercnet_event event = { .to = to,
					    .kind = ERCNET_EVENT_WANT_ACK };

	switch (roll(play, 3)) {
	case 0:
		return ercnet_sim_send_event(from, &event);
	case 1:
		return ercnet_sim_send_message(from, to, 0, bytes,
					       roll(play, sizeof(bytes)));
	default:
		return ercnet_core_send_packet(ercnet_sim_core(from), bytes,
					       roll(play, 1600));
	}
}

static int change_setting(struct play *play, struct ercnet_sim_station *station)
{
	/* Each gets up to three times the value here. */
	static const struct scene_setting units[] = {
		SET(CYCLE, 7 * MS),	SET(REDUNDANCY, 1),
		SET(WATCHDOG, 60 * MS), SET(TOKEN_TIMEOUT, 4 * MS),
		SET(TTRT, 3 * MS),	SET(OFFSET, 2 * REGION),
		SET(FAST, 512),		SET(SLOW, 512),
		SET(EVENTS, 4),		SET(APP_WATCHDOG, 100 * MS),
		SET(ALLOW, 0x55),	SET(OPERATING, 1),
		SET(JOINING, 1),	SET(SLOW_EVERY, 2),
	};
	const struct scene_setting *unit =
		&units[roll(play, ARRAY_SIZE(units))];

	return ercnet_sim_set(station, unit->id, unit->value * roll(play, 4));
}

static void spoil_fibre(struct play *play, struct ercnet_sim_station *station)
{
	static const struct ercnet_sim_faults faults[] = {
		{ .cut = true },
		{ .loss_ppm = 100000 },
		{ .corrupt_ppm = 100000, .duplicate_ppm = 5000 },
		{ .delay_ppm = 100000, .delay_ns = 30 * MS },
		{ 0 },
		{ 0 },
		{ 0 },
	};
	unsigned int channel = play->scene->plan.one_channel ? A :
							       roll(play, 2);

	*ercnet_sim_in(station,
		       channel) = faults[roll(play, ARRAY_SIZE(faults))];
}

static void upset(struct play *play, struct ercnet_sim_station *station)
{
	switch (roll(play, 16)) {
	case 0:
		ercnet_sim_kill(station);
		break;
	case 1:
		ercnet_sim_stop(station);
		break;
	case 2:
		ercnet_sim_stall(station, roll(play, 100 * MS));
		break;
	case 3:
		note_at(play, station,
			ercnet_sim_forget(station, 1ULL << roll(play, 8)));
		break;
	case 4:
		ercnet_sim_map(station)->shared->members++;
		ercnet_sim_map(station)->shared->kicks++;
		break;
	case 5 ... 7:
		spoil_fibre(play, station);
		break;
	case 8 ... 10:
		note_at(play, station, change_setting(play, station));
		break;
	default:
		note_at(play, station, send_something(play, station));
	}
}

/* One or two nodes that do not belong, or none. */
static void add_wrong_nodes(struct play *play)
{
	static const struct scene_setting wrong[] = {
		SET(NODE, 2),	   SET(RING_ID, 9),	SET(CELL, 64),
		SET(OFFSET, 0),	   SET(COORDINATOR, 7), SET(TOPOLOGY, 1),
		SET(FAST, REGION), SET(EXPECTED, 0x1ff)
	};
	unsigned int i = roll(play, ARRAY_SIZE(wrong)), count = roll(play, 3),
		     n;

	for (n = NODES + 1; n <= NODES + count; n++)
		scene_add(play->scene, n,
			  WITH(SET(OFFSET, (n - 1) * REGION), SET(SLOW, 0),
			       wrong[i]));
}

/* Three levels, and a one-way relay that listens to a second subnet. */
static void add_subnets(struct scene *scene)
{
	static const u8 stars[NODES + 1] = { 0, 0, 0, 2, 3, 2, 0 };
	unsigned int node;

	for (node = 1; node <= NODES; node++)
		scene_add(scene, node,
			  WITH(SET(OFFSET, (node - 1) * REGION),
			       SET(STAR, stars[node]), SET(IMPORT_RING, 2),
			       SET(IMPORT_FAST,
				   node == NODES ? ercnet_bit(9) : 0)));
	for (node = 9; node <= 10; node++)
		scene_add(scene, node,
			  WITH(SET(OFFSET, (node - 1) * REGION),
			       SET(RING_ID, 2), SET(COORDINATOR, 10),
			       SET(CYCLE, 15 * MS)));
}

static void play_seed(struct play *play, u64 seed, struct scene_setting kind)
{
	bool tdma = kind.id == ERCNET_S_ACCESS;
	struct scene *scene =
		SCENE_NEW(.seed = seed, .records = true,
			  .one_channel = seed % 4 == 0,
			  .relays = tdma ? 0x26 : 0,
			  .set = { SET(MEMORY, 12 * REGION), SET(SIZE, REGION),
				   SET(FAST, 640), SET(SLOW, 1280),
				   SET(WRITERS, 1), SET(RECORD_LIMIT, REGION),
				   SET(MESSAGE_QUEUE, 32768), SET(ALLOW, 0x3ff),
				   SET(WATCHDOG, 200 * MS), SET(CYCLE, 20 * MS),
				   SET(FIRST_ROUND, seed & 1 ? -40U : 0),
				   kind });
	struct ercnet_sim_hooks *hooks = ercnet_sim_hooks(scene->sim);
	unsigned int i, step;

	play->scene = scene;
	play->dice = ercnet_sim_create(~seed);
	play->scene_log = hooks->log;
	scene->context = play;
	scene->wake = on_wake;
	hooks->frame = on_frame;
	hooks->log = on_log;
	hooks->packet = on_packet;

	if (tdma)
		add_subnets(scene);
	for (i = 0; i < NODES && !tdma; i++)
		scene_add(scene, 1 + (i * 5 + seed) % NODES,
			  WITH(SET(OFFSET, (i * 5 + seed) % NODES * REGION)));
	add_wrong_nodes(play);
	ercnet_sim_cable(scene->sim);
	/* A PC that is set for the other access method. */
	if (seed % 5 == 0)
		ercnet_sim_config(scene->at[4])->value[ERCNET_S_ACCESS] = !tdma;
	for (i = 0; i < scene->count; i++) {
		ercnet_sim_drift(scene->at[i], (int)roll(play, 200) - 100);
		ercnet_sim_start(scene->at[i]);
		ercnet_sim_run(scene->sim, roll(play, seed % 3 * 80 * MS + 1));
	}

	for (step = 0; step < STEPS; step++) {
		struct ercnet_sim_station *station = anyone(play);

		if (ercnet_sim_core(station))
			upset(play, station);
		else
			ercnet_sim_start(station);
		ercnet_sim_run(scene->sim, roll(play, 150 * MS));
		note_answers(play, anyone(play));
	}
	ercnet_sim_destroy(play->dice);
	scene_free(scene);
}

static void expect_digest(struct __test_metadata *_metadata, u64 expected,
			  struct scene_setting kind)
{
	struct play play = { 0 };
	u64 seed;

	for (seed = 1; seed <= SEEDS; seed++)
		play_seed(&play, seed, kind);
	EXPECT_EQ(expected, play.digest)
	TH_LOG("the digest is 0x%016llx", play.digest);
}

TEST(token_ring)
{
	expect_digest(_metadata, 0xe75cdf49de4b5a8f,
		      (struct scene_setting){ 0 });
}

TEST(token_ring_with_reds)
{
	expect_digest(_metadata, 0x7290fb6d629f915f, (struct scene_setting)RED);
}

TEST(token_on_switches)
{
	expect_digest(_metadata, 0xe3c4438bdd170662,
		      (struct scene_setting)ON_A_BUS);
}

TEST(tdma)
{
	expect_digest(_metadata, 0x508fc57fc5f7487a,
		      (struct scene_setting)SET(ACCESS, ERCNET_ACCESS_TDMA));
}

TEST_HARNESS_MAIN
