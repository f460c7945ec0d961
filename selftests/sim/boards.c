// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "boards.h"

#define STEP_NS (50 * US)
#define LIMIT_NS (20 * SECOND)

bool board_current(const struct ercnet_sim_station *station)
{
	return ercnet_sim_board(station)->shared->flags &
	       ERCNET_BLACKBOARD_F_CURRENT;
}

u64 board_word(const struct ercnet_sim_station *station, u32 offset)
{
	u64 word;

	memcpy(&word, ercnet_sim_board(station)->bytes + offset, sizeof(word));
	return word;
}

u64 board_counter(struct ercnet_sim_station *station,
		  enum ercnet_blackboard_counter counter)
{
	return ercnet_sim_board_info(station).counters[counter];
}

/* Runs a little. False once the wait that began at @since_ns has been too long. */
static bool wait_on(struct scene *scene, u64 since_ns)
{
	ercnet_sim_run(scene->sim, STEP_NS);
	return ercnet_sim_now(scene->sim) - since_ns < LIMIT_NS;
}

bool board_put(struct scene *scene, unsigned int index, u32 offset,
	       const void *data, u32 len)
{
	u64 since_ns = ercnet_sim_now(scene->sim);

	while (ercnet_sim_board_write(scene->at[index], offset, data, len) < 0)
		if (!wait_on(scene, since_ns))
			return false;
	return true;
}

bool board_put_word(struct scene *scene, unsigned int index, u32 offset,
		    u64 word)
{
	return board_put(scene, index, offset, &word, sizeof(word));
}

bool board_fill(struct scene *scene, unsigned int index, u32 offset, u32 len,
		u64 seed)
{
	static u64 words[ERCNET_BLACKBOARD_WRITE_MAX / sizeof(u64)];
	u32 done, i;

	for (done = 0; done < len; done += sizeof(words)) {
		for (i = 0; i < ARRAY_SIZE(words); i++)
			words[i] = (seed << 32 | (done + i)) *
				   0x9e3779b97f4a7c15;
		if (!board_put(scene, index, offset + done, words,
			       ercnet_min(len - done, sizeof(words))))
			return false;
	}
	return true;
}

bool board_sync(struct scene *scene, unsigned int index)
{
	u64 since_ns = ercnet_sim_now(scene->sim);
	struct ercnet_board_sync sync = { 0 };

	while (!ercnet_board_synced(ercnet_sim_board(scene->at[index]), &sync))
		if (!wait_on(scene, since_ns))
			return false;
	return true;
}

bool boards_settle(struct scene *scene)
{
	unsigned int pass, i;

	if (!ercnet_sim_form(scene->sim, LIMIT_NS))
		return false;
	/* Nodes that have just met take some rounds to learn what they lack. */
	ercnet_sim_run(scene->sim, 200 * MS);
	for (pass = 0; pass < 2; pass++)
		for (i = 0; i < scene->count; i++)
			if (ercnet_sim_core(scene->at[i]) &&
			    !board_sync(scene, i))
				return false;
	return true;
}

bool boards_equal(struct scene *scene)
{
	const struct ercnet_board_map *first = NULL;
	static u8 ours[4 * KB], theirs[4 * KB];
	unsigned int i;
	u32 at;

	for (i = 0; i < scene->count; i++) {
		const struct ercnet_board_map *map =
			ercnet_sim_board(scene->at[i]);

		if (!ercnet_sim_core(scene->at[i]))
			continue;
		for (at = 0; first && at < map->size; at += sizeof(ours))
			if (ercnet_board_read(first, at, ours, sizeof(ours),
					      0) ||
			    ercnet_board_read(map, at, theirs, sizeof(ours),
					      0) ||
			    memcmp(ours, theirs, sizeof(ours)) != 0)
				return false;
		first = first ? first : map;
	}
	return true;
}
