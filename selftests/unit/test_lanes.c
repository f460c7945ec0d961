// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Records in lanes, against a plain copy that takes the same writes. */
#include <stdlib.h>

#include "core/core.h"
#include "mapping/record.h"
#include "kselftest_harness.h"

#define AREA 8192
#define WRITERS 3

FIXTURE(lanes)
{
	struct ercnet_core *core;
	struct ercnet_map map;
	struct ercnet_writer writer[WRITERS];
	u8 model[AREA];
	u32 random;
};

static bool send_nothing(void *host, unsigned int port, const u8 *frame,
			 u32 len)
{
	return true;
}

FIXTURE_SETUP(lanes)
{
	static const struct ercnet_host_ops ops = { .send = send_nothing };
	struct ercnet_config config;
	struct ercnet_start start = { .config = &config,
				      .ops = &ops,
				      .ports = 1 };
	struct ercnet_error error;

	ercnet_config_init(&config);
	ASSERT_EQ(0, ercnet_config_set(&config, ERCNET_S_NODE, 1, &error));
	ASSERT_EQ(0, ercnet_config_resolve(&config, 1, &error));
	start.map = calloc(1, ercnet_map_size(&config));
	self->core = calloc(1, ercnet_core_size(&config));
	ercnet_core_start(self->core, &start, 1);
	ASSERT_EQ(0, ercnet_map_attach(&self->map, start.map,
				       ercnet_map_size(&config)));
	for (u32 i = 0; i < WRITERS; i++)
		ercnet_writer_init(
			&self->writer[i], &self->map, i,
			malloc(ercnet_writer_scratch_size(&self->map)));
}

FIXTURE_TEARDOWN(lanes)
{
	for (u32 i = 0; i < WRITERS; i++)
		free(self->writer[i].scratch);
	free(self->map.memory);
	free(self->core);
}

static int flush(FIXTURE_DATA(lanes) * self)
{
	struct ercnet_client client = { .rights = ERCNET_RIGHT_DEVICE };
	struct ercnet_request request = { .client = &client,
					  .cmd = ERCNET_CMD_FLUSH };

	return ercnet_core_control(self->core, &request, 2);
}

static u32 roll(FIXTURE_DATA(lanes) * self, u32 limit)
{
	self->random = self->random * 1664525 + 1013904223;
	return (self->random >> 8) % limit;
}

TEST_F(lanes, overlapping_writers_end_as_if_they_had_written_in_place)
{
	struct ercnet_area_meta meta;
	u8 data[AREA];

	for (u32 step = 0; step < 20000; step++) {
		u32 len = 1 + roll(self, step % 7 ? 300 : AREA);
		u32 offset = roll(self, AREA - len + 1);
		struct ercnet_writer *writer =
			&self->writer[roll(self, WRITERS)];
		int err;

		memset(data, (int)step, len);
		err = ercnet_record_write(writer, offset, data, len);
		if (err == -ENOSPC && !flush(self))
			err = ercnet_record_write(writer, offset, data, len);
		ASSERT_EQ(0, err);
		memcpy(self->model + offset, data, len);

		if (roll(self, 100))
			continue;
		ASSERT_EQ(0, ercnet_record_read(&self->map, 0, 0, data, AREA,
						&meta, self->writer, WRITERS));
		ASSERT_EQ(0, memcmp(data, self->model, AREA));
		if (roll(self, 8))
			continue;
		ASSERT_EQ(0, flush(self));
		ASSERT_EQ(0, memcmp(self->map.memory, self->model, AREA));
	}
}

TEST_F(lanes, a_writer_that_repeats_itself_never_fills_its_lane)
{
	for (u32 i = 0; i < 50000; i++)
		ASSERT_EQ(0, ercnet_record_write(&self->writer[0], i % 500 * 8,
						 &i, sizeof(i)));
	ASSERT_EQ(0, flush(self));
	EXPECT_EQ(49999, *(u32 *)(self->map.memory + 499 * 8L));
}

TEST_F(lanes, a_record_lies_in_an_own_area)
{
	EXPECT_EQ(-EPERM,
		  ercnet_record_write(&self->writer[0], AREA - 1, "ab", 2));
	EXPECT_EQ(-EPERM, ercnet_record_write(&self->writer[0], -1U, "ab", 2));
}

TEST_F(lanes, a_reader_is_served_when_the_driver_died_in_mid_copy)
{
	struct ercnet_area *area = &self->map.areas[0];
	struct ercnet_area_meta meta;
	char text[4];

	memcpy(self->map.shadow, "new", 4);
	memcpy(self->map.memory, "nld", 4);
	area->seq++;
	ASSERT_EQ(0, ercnet_record_read(&self->map, 0, 0, text, 4, &meta, NULL,
					0));
	EXPECT_STREQ("new", text);
}

TEST_HARNESS_MAIN
