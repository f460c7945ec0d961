/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Files on their way to and from other nodes, and the bar that shows it. */
#ifndef ERCNETCTL_TRANSFER_H
#define ERCNETCTL_TRANSFER_H

#include <limits.h>

#include "view.h"

/* Reads @path ("-": stdin), if it has at most @limit bytes. Free *@data. */
int ctl_file_read(const char *path, size_t limit, void **data, size_t *size);

/* Where a file is to go. It appears there whole, or not at all. */
struct ctl_target {
	const char *path; /* "-": stdout */
	bool replace;
	bool in_place; /* a device or a pipe */
	bool sparse; /* pages of zeros become holes */
};

static inline bool ctl_is_zero(const u8 *bytes, size_t size)
{
	return !size || (!bytes[0] && !memcmp(bytes, bytes + 1, size - 1));
}

/* Refuses now what ctl_target_store() would refuse later. Reads --force. */
int ctl_target_check(struct ctl_target *target, const struct ctl_call *call,
		     const char *path);
int ctl_target_store(const struct ctl_target *target, const void *data,
		     size_t size);
/* For a file that is read while it grows, and so cannot appear whole. */
FILE *ctl_target_open(const struct ctl_target *target);
/* Flushes such a file down to the disk. Returns 0 or an errno. */
int ctl_target_sync(FILE *file);

/* Draws on stderr if that is a terminal, and lets Ctrl-C end the transfer. */
struct ctl_bar {
	struct ercnet_progress progress;
	bool visible;
	u64 drawn_ns;
};

void ctl_bar_start(struct ctl_bar *bar);
/* Wipes the bar. Keeps errno. */
void ctl_bar_end(struct ctl_bar *bar);

/* --timeout as libercnet takes it. */
int ctl_transfer_timeout(const struct ctl_call *call, s64 *timeout_ns);

#endif
