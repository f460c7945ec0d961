// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The world as one block of bytes, which Spin puts back when it backtracks.
 * Most of a core is queues and other nodes' entries that these runs never
 * touch. They are left out, and image_audit() checks that they may be. The
 * blackboard is in the journal, and the image says how far back to take that.
 */
#include "host.h"
#include "world.h"

#define NODE_PARTS 18
#define AREAS_IN_USE ((size_t)NODES * ERCNET_AREA_KINDS)
#define LANES 4
/* The journal's length comes first. It is no part of the state's digest. */
#define HEAD sizeof(u64)

struct part {
	void *at;
	size_t size;
};

static struct memory {
	struct part used[NODE_PARTS];
	struct part core, map;
	struct ercnet_area *areas; /* in the map */
	u64 unused_digest;
} memories[NODES];

_Alignas(u64) unsigned char world_image[WORLD_IMAGE_SIZE];

static u64 mix(u64 hash, u64 word)
{
	hash = (hash ^ word) * 0x9e3779b97f4a7c15;
	return hash ^ hash >> 29;
}

/* In several lanes, which the CPU works on side by side. */
u64 image_digest(u64 seed, const void *bytes, size_t size)
{
	u64 lane[LANES] = { 1, 2, 3, 4 }, hash = mix(0, seed);
	const u64 *word = bytes, *end = word + size / sizeof(u64);

	for (; end - word >= LANES; word += LANES) {
		lane[0] = mix(lane[0], word[0]);
		lane[1] = mix(lane[1], word[1]);
		lane[2] = mix(lane[2], word[2]);
		lane[3] = mix(lane[3], word[3]);
	}
	while (word < end)
		hash = mix(hash, *word++);
	for (unsigned int i = 0; i < LANES; i++)
		hash = mix(mix(hash, lane[i]), 0);
	return hash;
}

static struct part span(void *from, void *to)
{
	return (struct part){ from, (size_t)((u8 *)to - (u8 *)from) };
}

/* The entries of @array from @first on. */
#define REST(array, first) span((array) + (first), (array) + ARRAY_SIZE(array))

void image_add(const struct host *host, u8 *map,
	       const struct ercnet_config *config)
{
	struct memory *memory = &memories[host - hosts];
	struct ercnet_core *core = core_of(host);
	/* In the order in which they lie. */
	const struct part unused[NODE_PARTS - 2] = {
		REST(core->peers, NODES),
		REST(core->witnesses, NODES),
		REST(core->areas, AREAS_IN_USE),
		REST(core->cursors, 0),
		REST(core->log.entries, 0),
		REST(core->health.watches, NODES),
		REST(core->faults, 0),
		REST(core->passed, 1),
		REST(core->area.rx, NODES),
		REST(core->messages.peers, NODES),
		REST(core->messages.tx.message, 0),
		REST(core->messages.rx.message, 0),
		REST(core->events.peers, NODES),
		REST(core->events.queue, 0),
		span(core->packets.len, core->packets.peers),
		span(core->packets.peers + NODES, core + 1),
	};
	struct ercnet_layout layout;
	struct ercnet_map m;
	void *from = core;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(unused); i++) {
		REQUIRE(unused[i].at >= from);
		memory->used[i] = span(from, unused[i].at);
		from = (u8 *)unused[i].at + unused[i].size;
	}

	ercnet_map_layout(config, &layout);
	ercnet_map_locate(&m, map, &layout);
	memory->used[i++] = span(m.shared, m.shared + 1);
	memory->used[i] = span(m.areas, m.areas + AREAS_IN_USE);
	memory->core = (struct part){ core, ercnet_core_size(config) };
	memory->map = (struct part){ map, layout.total_size };
	memory->areas = m.areas;
}

static void used_clear(const struct memory *memory)
{
	for (unsigned int i = 0; i < NODE_PARTS; i++)
		memset(memory->used[i].at, 0, memory->used[i].size);
}

/* A node that is off has no past, so the paths that lead there merge. */
void image_wipe(const struct host *host)
{
	used_clear(&memories[host - hosts]);
	journal_wipe(host);
}

/* A starting core counts on from what it finds in each area's entry. */
void image_reset_map(const struct host *host)
{
	memset(memories[host - hosts].areas, 0,
	       ERCNET_AREAS * sizeof(struct ercnet_area));
}

static size_t part_copy(size_t pos, struct part part, bool save)
{
	size_t end = pos + ercnet_align((u32)part.size, sizeof(u64));

	REQUIRE(end <= sizeof(world_image));
	if (save) {
		memcpy(world_image + pos, part.at, part.size);
		memset(world_image + pos + part.size, 0, end - pos - part.size);
	} else {
		memcpy(part.at, world_image + pos, part.size);
	}
	return end;
}

/* Each count is copied ahead of what it counts. */
static size_t host_copy(size_t pos, struct host *host, bool save)
{
	pos = part_copy(pos, span(host, host->inbox), save);
	for (unsigned int i = 0; i < host->frames; i++) {
		struct frame *frame = &host->inbox[i];

		pos = part_copy(pos, span(frame, frame->bytes), save);
		pos = part_copy(pos, (struct part){ frame->bytes, frame->len },
				save);
	}
	return pos;
}

static size_t image_copy(bool save)
{
	size_t pos = part_copy(HEAD, span(&world, &world + 1), save);

	for (unsigned int n = 0; n < NODES; n++) {
		pos = host_copy(pos, &hosts[n], save);
		for (unsigned int i = 0; i < NODE_PARTS; i++)
			pos = part_copy(pos, memories[n].used[i], save);
	}
	return pos;
}

void image_save(void)
{
	u64 hash = image_digest(0, world_image + HEAD, image_copy(true) - HEAD);
	u64 length = journal_length();

	memcpy(world_image, &length, HEAD);
	memcpy(world_view.digest, &hash, sizeof(hash));
}

void image_load(void)
{
	u64 length;

	memcpy(&length, world_image, HEAD);
	journal_rewind(length);
	image_copy(false);
}

/*
 * Checks that all that the image leaves out is as the first call found it, but
 * for the log and the diagnosis, which the protocol writes and never goes back
 * to. The cores are unusable afterwards, until the next image_load().
 */
void image_audit(void)
{
	for (unsigned int n = 0; n < NODES; n++) {
		struct memory *memory = &memories[n];
		u64 hash;

		image_wipe(&hosts[n]);
		journal_note(&hosts[n]);
		memset(&cores[n]->log, 0, sizeof(cores[n]->log));
		memset(&cores[n]->health, 0, sizeof(cores[n]->health));
		memset(cores[n]->faults, 0, sizeof(cores[n]->faults));
		hash = image_digest(0, memory->core.at, memory->core.size);
		hash = image_digest(hash, memory->map.at, memory->map.size);
		if (!memory->unused_digest)
			memory->unused_digest = hash;
		REQUIRE(hash == memory->unused_digest);
	}
}
