/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Scenes with a blackboard. */
#ifndef SELFTESTS_SIM_BOARDS_H
#define SELFTESTS_SIM_BOARDS_H

#include "scene.h"

#define KB 1024U
#define MB (1024 * KB)
#define BOARD(size) SETS(SET(BLACKBOARD, size), SET(WRITERS, 4))
#define GIGABIT SET(LINK_SPEED, 1000000000)

bool board_current(const struct ercnet_sim_station *station);
u64 board_word(const struct ercnet_sim_station *station, u32 offset);
u64 board_counter(struct ercnet_sim_station *station,
		  enum ercnet_blackboard_counter counter);

/* These run the scene for as long as they have to wait, up to 20 s. */
bool board_put(struct scene *scene, unsigned int index, u32 offset,
	       const void *data, u32 len);
bool board_put_word(struct scene *scene, unsigned int index, u32 offset,
		    u64 word);
/* Writes bytes that follow from @seed, in the longest writes that there are. */
bool board_fill(struct scene *scene, unsigned int index, u32 offset, u32 len,
		u64 seed);
bool board_sync(struct scene *scene, unsigned int index);
/* Until the running stations are one ring, all current and with all writes. */
bool boards_settle(struct scene *scene);

/* Whether the running stations have the same bytes. */
bool boards_equal(struct scene *scene);

#endif
