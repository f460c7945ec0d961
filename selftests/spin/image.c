// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The world as one block of bytes, which Spin puts back when it backtracks.
 * Most of a core is queues and other nodes' entries that these runs never
 * touch. They are left out, and image_audit() checks that they may be.
 */
#include "host.h"
#include "world.h"

#define NODE_PARTS 18
#define AREAS_IN_USE ((size_t)NODES * ERCNET_AREA_KINDS)
#define LANES 4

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
static u64 digest(const void *bytes, size_t size)
{
	u64 lane[LANES] = { 1, 2, 3, 4 }, hash = 0;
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
		REST(core->health.faults, 0),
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
}

/* A starting core counts on from what it finds in each area's entry. */
void image_reset_map(const struct host *host)
{
	memset(memories[host - hosts].areas, 0,
	       ERCNET_AREAS * sizeof(struct ercnet_area));
}

static size_t part_copy(size_t pos, struct part part, bool save)
{
	REQUIRE(pos + part.size <= sizeof(world_image));
	if (save)
		memcpy(world_image + pos, part.at, part.size);
	else
		memcpy(part.at, world_image + pos, part.size);
	return pos + ercnet_align((u32)part.size, sizeof(u64));
}

static size_t image_copy(bool save)
{
	size_t pos = part_copy(0, span(&world, &world + 1), save);

	pos = part_copy(pos, span(hosts, hosts + NODES), save);
	for (unsigned int n = 0; n < NODES; n++)
		for (unsigned int i = 0; i < NODE_PARTS; i++)
			pos = part_copy(pos, memories[n].used[i], save);
	return pos;
}

void image_save(void)
{
	u64 hash = digest(world_image, image_copy(true));

	memcpy(world_view.digest, &hash, sizeof(hash));
}

void image_load(void)
{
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

		used_clear(memory);
		memset(&cores[n]->log, 0, sizeof(cores[n]->log));
		memset(&cores[n]->health, 0, sizeof(cores[n]->health));
		hash = mix(digest(memory->core.at, memory->core.size),
			   digest(memory->map.at, memory->map.size));
		if (!memory->unused_digest)
			memory->unused_digest = hash;
		REQUIRE(hash == memory->unused_digest);
	}
}
