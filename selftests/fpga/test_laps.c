// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Frames on a ring of REDs: each goes round once, and none for ever. */
#include "station.h"

#include "figures.h"
#include "kselftest_harness.h"

#define NODES 3
#define TIMEOUT_S 300
#define AT(field) (PACKET_HEAD + (field))
#define TEST_RING(name) TEST_F_TIMEOUT(ring, name, TIMEOUT_S)
#define DRAIN() ASSERT_TRUE(bench_drain(&self->bench, 50 * PS_PER_MS))

FIXTURE(ring)
{
	struct bench bench;
	struct station node[NODES];
};

FIXTURE_SETUP(ring)
{
	station_ring(self->node, NODES, &self->bench,
		     (struct station_clocks){ ERCNET_PORT_B, 100 });
}

FIXTURE_TEARDOWN(ring)
{
	bench_free(&self->bench);
}

static u32 total(FIXTURE_DATA(ring) * self, enum ercnet_red_counter counter)
{
	struct ercnet_red_info info;
	u32 sum = 0;

	for (int n = 0; n < NODES; n++) {
		if (!station_kick(&self->node[n], &info))
			return ~0U;
		sum += info.counters[counter];
	}
	return sum;
}

/* Puts a short packet on the cable into node 1, as if its sender had gone. */
static void plant(FIXTURE_DATA(ring) * self, const struct packet *packet,
		  const struct damage *damage)
{
	struct link *cable = self->node[0].link[RING_IN];

	/* Long enough for the packet to be on it whole. */
	cable->delay = 200;
	link_send(cable, packet, damage);
}

static size_t hops_made(FIXTURE_DATA(ring) * self)
{
	size_t hops = 0;

	for (int n = 0; n < NODES; n++) {
		hops += self->node[n].link[RING_OUT]->seen_count;
		self->node[n].link[RING_OUT]->seen_count = 0;
	}
	return hops;
}

TEST_RING(each_host_gets_each_frame_once)
{
	const u32 turns = 30, frames = 3;

	for (u32 turn = 0; turn < turns; turn++) {
		struct station *holder = &self->node[turn * 2 % NODES];
		u32 bytes = 0;

		/* These must come home, whatever they meet. */
		holder->self.type = ERCNET_FRAME_NOTICE;
		for (u32 i = 0; i < frames; i++) {
			u32 len = 46 + bench_random(&self->bench,
						    turn % 3 ? 1455 : 40);

			station_send(holder, len, 0);
			bytes += ercnet_wire_bytes(len);
		}
		/* The next holder starts before this one has finished. */
		bench_run(&self->bench, self->bench.now_ps +
						2ULL * bytes * CYCLE_PS -
						turn % 4 * 3 * PS_PER_US);
	}
	DRAIN();

	for (int n = 0; n < NODES; n++) {
		const struct link *up = self->node[n].link[HOST_OUT];
		size_t next[NODES] = { 0 };

		ASSERT_EQ(up->seen_count, turns * frames);
		for (size_t i = 0; i < up->seen_count; i++) {
			int from = up->seen[i].data[AT(ERCNET_H_SOURCE)] - 1;
			const struct link *down =
				self->node[from].link[HOST_IN];

			/* The host's first frame was its kick. */
			ASSERT_TRUE(packet_repeats(&up->seen[i],
						   &down->seen[++next[from]],
						   (n - from - 1 + NODES) %
							   NODES));
		}
	}
	EXPECT_EQ(total(self, ERCNET_RED_C_RETURNED), turns * frames);
	EXPECT_EQ(total(self, ERCNET_RED_C_ORPHANS), 0);
}

/* Each turn starts 20 us before the last has passed, and none may fall behind. */
TEST_RING(turns_against_a_long_ring_lose_nothing)
{
	const u32 turns = 90, frames = 7, len = ERCNET_FRAME_MAX;

	for (int n = 0; n < NODES; n++)
		self->node[n].link[RING_OUT]->delay = 250;
	for (u32 turn = 0; turn < turns; turn++) {
		for (u32 i = 1; i <= frames; i++)
			station_send(&self->node[turn * (NODES - 1) % NODES],
				     len, i == frames ? ERCNET_F_TOKEN : 0);
		bench_run(&self->bench,
			  self->bench.now_ps + 2ULL * CYCLE_PS * frames *
						       ercnet_wire_bytes(len));
	}
	DRAIN();

	for (int n = 0; n < NODES; n++) {
		const struct link *up = self->node[n].link[HOST_OUT];
		u32 others = 0;

		for (size_t i = 0; i < up->seen_count; i++)
			others += packet_good(&up->seen[i]) &&
				  up->seen[i].data[AT(ERCNET_H_SOURCE)] !=
					  n + 1;
		EXPECT_EQ(others, turns * frames / NODES * (NODES - 1));
	}
	EXPECT_EQ(total(self, ERCNET_RED_C_RETURNED), turns * frames);
	EXPECT_EQ(total(self, ERCNET_RED_C_OVERFLOWS), 0);
}

static u64 last_delay_ns(const struct station *node)
{
	const struct link *in = node->link[RING_IN];
	const struct link *out = node->link[RING_OUT];

	return (out->seen[out->seen_count - 1].start_ps -
		out->delay * CYCLE_PS - in->seen[in->seen_count - 1].start_ps) /
	       PS_PER_NS;
}

/* A frame from node 0: how long its own RED holds it, and the next RED. */
static void delays_ns(FIXTURE_DATA(ring) * self, bool tagged, double *ns)
{
	struct station *first = &self->node[0];
	const struct link *in = first->link[HOST_IN],
			  *out = first->link[RING_OUT];
	struct packet packet;

	station_frame(&packet, &self->bench, &first->self, 100);
	if (tagged)
		packet_add_vlan(&packet, 5);
	link_send(first->link[HOST_IN], &packet, NULL);
	bench_drain(&self->bench, 50 * PS_PER_MS);
	ns[0] = (double)(out->seen[out->seen_count - 1].start_ps -
			 in->seen[in->seen_count - 1].start_ps) /
		PS_PER_NS;
	ns[1] = (double)last_delay_ns(&self->node[1]);
}

TEST_RING(a_tag_delays_inserting_and_inspecting)
{
	double plain_ns[2], tagged_ns[2];

	/* Node 1's frame does not come back, so its RED goes on inspecting. */
	self->node[2].link[RING_OUT]->cut = true;
	station_send(&self->node[1], 100, 0);
	DRAIN();
	delays_ns(self, false, plain_ns);
	delays_ns(self, true, tagged_ns);
	for (int i = 0; i < 2; i++)
		EXPECT_FIGURES("docs/red.md", "A VLAN tag adds # ns",
			       tagged_ns[i] - plain_ns[i]);
}

TEST_RING(a_hop_is_slow_only_while_own_frames_are_out)
{
	station_send(&self->node[1], 100, 0);
	DRAIN();
	station_send(&self->node[0], 100, 0);
	DRAIN();
	EXPECT_LE(last_delay_ns(&self->node[1]), 320);

	self->node[2].link[RING_OUT]->cut = true;
	station_send(&self->node[1], 100, 0);
	DRAIN();
	station_send(&self->node[0], 100, 0);
	DRAIN();
	EXPECT_FIGURES("docs/red.md", "while inspecting | # µs",
		       (double)last_delay_ns(&self->node[1]) / 1000);
	EXPECT_GT(last_delay_ns(&self->node[1]), 2720);
	EXPECT_LE(last_delay_ns(&self->node[1]), 3040);

	bench_run(&self->bench, self->bench.now_ps + 33 * PS_PER_MS);
	station_send(&self->node[0], 100, 0);
	DRAIN();
	EXPECT_LE(last_delay_ns(&self->node[1]), 320);
}

TEST_RING(a_twin_of_the_host_is_not_taken_for_it)
{
	self->node[1].self.source = self->node[0].self.source;
	self->node[2].self.incarnation = self->node[0].self.incarnation;
	for (int n = 0; n < NODES; n++)
		station_send(&self->node[n], 300, 0);
	DRAIN();

	for (int n = 0; n < NODES; n++)
		EXPECT_EQ(self->node[n].link[HOST_OUT]->seen_count, NODES);
}

/* No host sends or kicks meanwhile. */
TEST_RING(orphans_of_every_kind_die)
{
	static const struct {
		u32 offset; /* of a byte to set */
		u8 value;
		struct damage damage;
	} orphans[] = {
		{ AT(ERCNET_H_TYPE), .value = ERCNET_FRAME_DATA },
		{ AT(ERCNET_H_TYPE), .value = ERCNET_FRAME_NOTICE },
		{ AT(ERCNET_H_TYPE), .value = ERCNET_FRAME_RED },
		{ AT(ERCNET_H_VERSION), .value = 9 },
		{ AT(ERCNET_H_HOPS), .value = 255 },
		{ AT(ERCNET_H_LEN), .value = 0xff },
		{ AT(ERCNET_H_MAGIC), .value = 0 },
		{ 0, .value = 0xff },
		{ AT(ERCNET_H_HOPS), .damage.flip_at = 100 },
		{ AT(ERCNET_H_HOPS), .damage.error_at = 100 },
		{ AT(ERCNET_H_HOPS), .damage.cut_at = 90 },
		{ AT(ERCNET_H_HOPS), .damage.cut_at = 30 },
		{ AT(ERCNET_H_HOPS), .damage.cut_at = 3 },
	};
	struct ercnet_header gone = self->node[0].self;
	struct packet packet;

	gone.source = 9;
	for (size_t i = 0; i < ARRAY_SIZE(orphans); i++) {
		size_t hops;

		station_frame(&packet, &self->bench, &gone, 46);
		packet_set(&packet, orphans[i].offset, orphans[i].value);
		plant(self, &packet, &orphans[i].damage);
		DRAIN();

		hops = hops_made(self);
		EXPECT_GT(hops, 1);
		EXPECT_LE(hops, 64 + NODES + 1);
		bench_run(&self->bench, self->bench.now_ps + 3 * PS_PER_MS);
	}
	EXPECT_EQ(total(self, ERCNET_RED_C_ORPHANS), ARRAY_SIZE(orphans));
}

/* It is longer than the ring, so it has to queue behind its own tail. */
TEST_RING(a_full_frame_with_a_damaged_source_dies)
{
	self->node[0].link[RING_OUT]->flip_at = PREAMBLE_NIBBLES +
						2 * (AT(ERCNET_H_SOURCE) + 1);
	station_send(&self->node[0], ERCNET_FRAME_MAX, 0);
	DRAIN();

	EXPECT_LE(hops_made(self), 64 + NODES + 1);
	EXPECT_EQ(total(self, ERCNET_RED_C_ORPHANS), 1);
	EXPECT_EQ(total(self, ERCNET_RED_C_RING_FRAMES), 0);
}

TEST_RING(a_late_own_frame_is_removed_on_its_second_lap)
{
	struct packet packet;

	station_frame(&packet, &self->bench, &self->node[0].self, 46);
	plant(self, &packet, NULL);
	DRAIN();

	EXPECT_EQ(self->node[1].link[HOST_OUT]->seen_count, 1);
	EXPECT_EQ(total(self, ERCNET_RED_C_RETURNED), 1);
}

TEST_RING(noise_makes_up_no_frame_and_leaves_nothing_behind)
{
	const u32 frames = 600;
	size_t good = 0;

	for (int n = 0; n < NODES; n++)
		self->node[n].link[RING_OUT]->noise = 3000;
	for (u32 i = 0; i < frames; i++) {
		station_send(&self->node[i % NODES], 46 + i % 100, 0);
		bench_run(&self->bench, self->bench.now_ps + 25 * PS_PER_US);
	}
	DRAIN();

	const struct link *up = self->node[0].link[HOST_OUT];

	for (size_t i = 0; i < up->seen_count; i++) {
		const u8 *frame = up->seen[i].data + PACKET_HEAD;
		struct ercnet_header h;

		if (!packet_good(&up->seen[i]))
			continue;
		ASSERT_EQ(ercnet_header_decode(&h, frame, up->seen[i].len), 0);
		ASSERT_TRUE(ercnet_frame_intact(frame, &h));
		good++;
	}
	EXPECT_GT(good, frames / 2);
	EXPECT_LT(good, frames);
	EXPECT_GT(total(self, ERCNET_RED_C_RING_ERRORS), 0);
}

TEST_HARNESS_MAIN
