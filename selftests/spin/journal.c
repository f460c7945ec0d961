// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Memory that is too large for the image, and of which a step changes little. The
 * journal keeps what each step overwrote. Spin goes depth first, so it only ever
 * returns to a state on the present path, and the journal's length names that.
 */
#include <stdint.h>
#include <stdlib.h>

#include "host.h"

#define CHUNK 256
#define REGIONS_MAX 64
#define ENTRIES_MAX 65536

struct region {
	u8 *at;
	u8 *noted; /* as it was at the last journal_note() */
	size_t size;
};

static struct regions {
	unsigned int count;
	struct region region[REGIONS_MAX];
} regions[NODES];

static struct entry {
	struct region chunk;
	u8 before[CHUNK];
} entries[ENTRIES_MAX];

static size_t length;

/* The bytes at @at are zero, and count as having been so in all earlier states. */
void journal_add(const struct host *host, void *at, size_t size)
{
	struct regions *ours = &regions[host - hosts];
	u8 *noted = calloc(1, size);

	REQUIRE(noted && ours->count < REGIONS_MAX && !(size % sizeof(u64)));
	ours->region[ours->count++] = (struct region){ at, noted, size };
}

void journal_wipe(const struct host *host)
{
	const struct regions *ours = &regions[host - hosts];

	for (unsigned int i = 0; i < ours->count; i++)
		memset(ours->region[i].at, 0, ours->region[i].size);
}

/* The digest depends on what the memory holds, and not on the way there. */
static void chunk_note(struct region chunk)
{
	u64 place = (uintptr_t)chunk.at;

	REQUIRE(length < ENTRIES_MAX);
	world.journal_digest ^= image_digest(place, chunk.noted, chunk.size) ^
				image_digest(place, chunk.at, chunk.size);
	entries[length].chunk = chunk;
	memcpy(entries[length++].before, chunk.noted, chunk.size);
	memcpy(chunk.noted, chunk.at, chunk.size);
}

/* Call after anything that may have changed the memory of @host. */
void journal_note(const struct host *host)
{
	const struct regions *ours = &regions[host - hosts];

	for (unsigned int i = 0; i < ours->count; i++) {
		const struct region *r = &ours->region[i];

		for (size_t pos = 0; pos < r->size; pos += CHUNK) {
			struct region chunk = { r->at + pos, r->noted + pos,
						ercnet_min(r->size - pos,
							   CHUNK) };

			if (memcmp(chunk.at, chunk.noted, chunk.size) != 0)
				chunk_note(chunk);
		}
	}
}

size_t journal_length(void)
{
	return length;
}

void journal_rewind(size_t to)
{
	REQUIRE(to <= length);
	while (length > to) {
		const struct entry *entry = &entries[--length];

		memcpy(entry->chunk.at, entry->before, entry->chunk.size);
		memcpy(entry->chunk.noted, entry->before, entry->chunk.size);
	}
}
