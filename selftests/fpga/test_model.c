// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The simulator's RED and the RTL get the same frames, and must do the same. */
#include "station.h"
#include "twin.h"

#include "kselftest_harness.h"

#include <stdlib.h>

#define TIMEOUT_S 300
#define SEEN_MAX 1024
#define TEST_TWINS(name) TEST_F_TIMEOUT(twins, name, TIMEOUT_S)

struct model_output {
	size_t count;
	struct packet *seen;
};

FIXTURE(twins)
{
	struct bench bench;
	struct station red;
	struct ercnet_header other;
	struct twin twin;
	struct model_output model[RTL_PORTS];
};

static void model_output(void *context, int channel, enum rtl_port port,
			 const struct packet *packet)
{
	struct model_output *output = context;

	output += port;
	output->seen[output->count++] = *packet;
}

FIXTURE_SETUP(twins)
{
	/* The clocks slip, so averages cover all their phases. */
	station_alone(&self->red, &self->bench,
		      (struct station_clocks){ ERCNET_PORT_A, 100 });
	self->other = self->red.self;
	self->other.source = 9;
	self->model[RING_OUT].seen = calloc(SEEN_MAX, sizeof(struct packet));
	self->model[HOST_OUT].seen = calloc(SEEN_MAX, sizeof(struct packet));
	twin_start(&self->twin, model_output, self->model);
}

FIXTURE_TEARDOWN(twins)
{
	ercnet_sim_destroy(self->twin.sim);
	bench_free(&self->bench);
	free(self->model[RING_OUT].seen);
	free(self->model[HOST_OUT].seen);
}

static void replay(FIXTURE_DATA(twins) * self, enum rtl_port port)
{
	const struct link *link = self->red.link[port];

	for (size_t i = 0; i < link->seen_count; i++)
		twin_send(&self->twin, ERCNET_PORT_A, port, &link->seen[i],
			  link->seen[i].start_ps / PS_PER_NS);
}

static void expect_same(struct __test_metadata *_metadata,
			const struct link *rtl,
			const struct model_output *model)
{
	ASSERT_EQ(model->count, rtl->seen_count);
	for (size_t i = 0; i < model->count; i++) {
		const u8 *ours = model->seen[i].data + PACKET_HEAD;
		const u8 *theirs = rtl->seen[i].data + PACKET_HEAD;

		ASSERT_EQ(memcmp(ours, theirs,
				 ercnet_get16(theirs + ERCNET_H_LEN)),
			  0)
		TH_LOG("frame %zu differs", i);
		/* The phases of two clock crossings, and their slip. */
		ASSERT_LE(llabs((s64)(model->seen[i].start_ps -
				      rtl->seen[i].start_ps)),
			  4 * CYCLE_PS)
		TH_LOG("frame %zu is out of time", i);
	}
}

/* Lets the RTL finish, then gives the model what it got, at the same times. */
static void compare(struct __test_metadata *_metadata,
		    FIXTURE_DATA(twins) * self)
{
	ASSERT_TRUE(bench_drain(&self->bench, 200 * PS_PER_MS));
	replay(self, RING_IN);
	replay(self, HOST_IN);
	ercnet_sim_run(self->twin.sim, self->bench.now_ps / PS_PER_NS);
	expect_same(_metadata, self->red.link[RING_OUT],
		    &self->model[RING_OUT]);
	expect_same(_metadata, self->red.link[HOST_OUT],
		    &self->model[HOST_OUT]);
}

static void wait_us(FIXTURE_DATA(twins) * self, u64 us)
{
	bench_run(&self->bench, self->bench.now_ps + us * PS_PER_US);
}

static void kick(FIXTURE_DATA(twins) * self, u8 flags)
{
	struct packet packet;

	station_kick_frame(&self->red, &packet, flags);
	link_send(self->red.link[HOST_IN], &packet, NULL);
}

static void send_on(FIXTURE_DATA(twins) * self, enum rtl_port port,
		    struct ercnet_header *h, u32 len)
{
	struct packet packet;

	station_frame(&packet, &self->bench, h, len);
	link_send(self->red.link[port], &packet, NULL);
}

/* Of the last @count frames on @in, which are also the last on the outputs. */
static void expect_delay(struct __test_metadata *_metadata, const char *path,
			 const struct link *in, const struct link *rtl,
			 const struct model_output *model, size_t count)
{
	u64 rtl_ps = 0, model_ps = 0;

	for (size_t back = 1; back <= count; back++) {
		u64 start_ps = in->seen[in->seen_count - back].start_ps;

		rtl_ps += rtl->seen[rtl->seen_count - back].start_ps - start_ps;
		model_ps += model->seen[model->count - back].start_ps -
			    start_ps;
	}
	TH_LOG("%s: mean %llu ns on the RTL and %llu ns on the model", path,
	       rtl_ps / count / PS_PER_NS, model_ps / count / PS_PER_NS);
	EXPECT_LE(model_ps * 100, rtl_ps * 102);
	EXPECT_GE(model_ps * 100, rtl_ps * 98);
}

#define EXPECT_DELAY(path, in, out)                                            \
	expect_delay(_metadata, path, self->red.link[in], self->red.link[out], \
		     &self->model[out], SAMPLES)
#define SAMPLES 200

static void sample(FIXTURE_DATA(twins) * self, enum rtl_port port,
		   struct ercnet_header *h)
{
	for (int i = 0; i < SAMPLES; i++) {
		send_on(self, port, h, 64);
		wait_us(self, 13);
	}
}

TEST_TWINS(repeating)
{
	sample(self, RING_IN, &self->other);
	compare(_metadata, self);
	EXPECT_DELAY("ring to ring", RING_IN, RING_OUT);
	EXPECT_DELAY("ring to host", RING_IN, HOST_OUT);
}

TEST_TWINS(inserting)
{
	kick(self, 0);
	wait_us(self, 20);
	sample(self, HOST_IN, &self->red.self);
	compare(_metadata, self);
	EXPECT_DELAY("host to ring", HOST_IN, RING_OUT);
}

TEST_TWINS(inspecting)
{
	kick(self, 0);
	station_send(&self->red, 64, 0);
	wait_us(self, 20);
	sample(self, RING_IN, &self->other);
	compare(_metadata, self);
	EXPECT_DELAY("inspecting", RING_IN, RING_OUT);
}

/* The later turns overlap by more than the queue holds. */
TEST_TWINS(overlapping_turns)
{
	for (u32 overlap = 1; overlap <= 8; overlap++) {
		kick(self, 0);
		wait_us(self, 20);
		for (u32 i = 0; i < overlap; i++)
			send_on(self, RING_IN, &self->other, 1500 - 50 * i);
		wait_us(self, 7ULL * overlap);
		for (u32 i = 0; i < 6; i++)
			station_send(&self->red, 1400 - 111 * i, 0);
		wait_us(self, 2000);
	}
	kick(self, 0);
	compare(_metadata, self);
	EXPECT_GT(ercnet_get32(self->model[HOST_OUT]
				       .seen[self->model[HOST_OUT].count - 1]
				       .data +
			       PACKET_HEAD + ERCNET_RED_ANSWER_COUNTERS +
			       sizeof(u32) * ERCNET_RED_C_OVERFLOWS),
		  0);
}

TEST_TWINS(frames_at_their_last_hop)
{
	struct packet own;

	kick(self, 0);
	station_frame(&own, &self->bench, &self->red.self, 64);
	link_send(self->red.link[HOST_IN], &own, NULL);
	wait_us(self, 50);
	packet_set(&own, PACKET_HEAD + ERCNET_H_HOPS, 7);
	link_send(self->red.link[RING_IN], &own, NULL);
	wait_us(self, 50);

	for (int busy = 0; busy < 2; busy++) {
		if (busy)
			station_send(&self->red, ERCNET_FRAME_MAX, 0);
		wait_us(self, 10);
		for (int i = 0; i < 8; i++) {
			self->other.hops = i & 1 ? 6 : 5;
			self->other.flags = i & 2 ? ERCNET_F_TOKEN : 0;
			self->other.type = i & 4 ? ERCNET_FRAME_NOTICE :
						   ERCNET_FRAME_DATA;
			send_on(self, RING_IN, &self->other, 64);
		}
		wait_us(self, 300);
	}
	kick(self, 0);
	compare(_metadata, self);
	/* Two of the host's, and all the ring's but one. */
	EXPECT_EQ(self->model[RING_OUT].count, 2 + 16 - 1);
}

/* Answers are compared byte for byte, so this covers state and counters. */
TEST_TWINS(a_life_with_every_fault)
{
	struct ercnet_header forwarded = self->other, orphan = self->other;
	struct packet packet;

	forwarded.hops = 1;
	orphan.hops = 64;
	self->red.watchdog_ms = 5;
	self->red.turn_kb = 4;

	station_send(&self->red, 100, 0);
	kick(self, 0);
	send_on(self, HOST_IN, &forwarded, 100);
	wait_us(self, 100);

	/*
	 * A turn that comes back thrice. It is over before the answer reads the
	 * counters, as the model counts a frame at its first bit.
	 */
	kick(self, ERCNET_RED_KICK_F_DEFER);
	wait_us(self, 100);
	station_frame(&packet, &self->bench, &self->red.self, 46);
	link_send(self->red.link[HOST_IN], &packet, NULL);
	for (int lap = 0; lap < 3; lap++) {
		wait_us(self, 50);
		link_send(self->red.link[RING_IN], &packet, NULL);
	}
	wait_us(self, 3000);

	station_kick_frame(&self->red, &packet, 0);
	for (int lap = 0; lap < 2; lap++) {
		link_send(self->red.link[RING_IN], &packet, NULL);
		send_on(self, RING_IN, &orphan, 64);
	}
	wait_us(self, 4000);

	station_send(&self->red, 100, 0);
	kick(self, 0);
	wait_us(self, 100);
	for (int i = 0; i < 8; i++)
		station_send(&self->red, 1000, 0);
	kick(self, 0);
	wait_us(self, 1000);
	kick(self, 0);
	compare(_metadata, self);
}

TEST_HARNESS_MAIN
