/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The file that clients map, kept sound whatever they do to it. */
#ifndef ERCNETD_MEMORY_H
#define ERCNETD_MEMORY_H

#include "rundir.h"

struct memory {
	const struct rundir *dir;
	struct ercnet_layout layout;
	struct stat identity;
	int fd;
	u8 *base;
	bool hidden; /* new, and not yet under its name */
};

/*
 * Maps the file that an earlier run left, if it has this layout, and else a new
 * one. Once the core has laid it out, memory_publish() shows it to clients.
 * All that can fail here logs its error.
 */
int memory_open(struct memory *memory, const struct rundir *dir,
		const struct ercnet_layout *layout);
int memory_publish(struct memory *memory);
void memory_remove(const struct memory *memory);

/* True from a fault in the mapping to memory_repair(). Very cheap. */
bool memory_faulted(void);
/* Whether the file is still whole and under its name. */
bool memory_sound(const struct memory *memory);
/* With the core stopped: makes the memory as memory_open() leaves it. */
int memory_repair(struct memory *memory);

#endif
