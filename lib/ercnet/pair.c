// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Two rings that carry the same memory. */
#include <stdlib.h>

#include "handle.h"

#define RINGS 2

struct ercnet_pair {
	struct ercnet *ring[RINGS];
	char name[RINGS][ERCNET_IFNAME_SIZE];
	__aligned_u64 next_try_ns; /* at opening the one that is missing */
	u8 chosen[ERCNET_MAX_NODES]; /* the ring that each node is read from */
};

struct ercnet *ercnet_pair_ring(struct ercnet_pair *pair, unsigned int which)
{
	struct ercnet *ring, *rival = NULL;

	if (which >= RINGS)
		return erc_fail_null(EINVAL, "a pair has rings 0 and 1, not %u",
				     which);
	ring = __atomic_load_n(&pair->ring[which], __ATOMIC_ACQUIRE);
	if (ring)
		return ring;

	ring = ercnet_open(pair->name[which]);
	if (!ring ||
	    __atomic_compare_exchange_n(&pair->ring[which], &rival, ring, false,
					__ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
		return ring;
	ercnet_close(ring);
	return rival;
}

/* Looks for a missing ring only now and then, as that takes system calls. */
static struct ercnet *present(struct ercnet_pair *pair, unsigned int which)
{
	struct ercnet *ring = __atomic_load_n(&pair->ring[which],
					      __ATOMIC_ACQUIRE);

	if (ring || os_now_ns() < ercnet_read_once(&pair->next_try_ns))
		return ring;
	ercnet_write_once(&pair->next_try_ns, os_now_ns() + ERC_RETRY_NS);
	return ercnet_pair_ring(pair, which);
}

struct ercnet_pair *ercnet_pair_open(const char *first, const char *second)
{
	const char *const names[RINGS] = { first, second };
	struct erc_instance instance;
	struct ercnet_pair *pair = erc_alloc(sizeof(*pair));

	for (unsigned int i = 0; pair && i < RINGS; i++) {
		if (erc_instance_init(&instance, names[i]))
			goto fail;
		memcpy(pair->name[i], instance.name, sizeof(instance.name));
	}
	if (!pair)
		return NULL;
	if (!strcmp(pair->name[0], pair->name[1])) {
		erc_set_error(EINVAL,
			      "a pair needs two instances, not %s twice",
			      pair->name[0]);
		goto fail;
	}
	/* The first one last, so that its error is the one left. */
	ercnet_pair_ring(pair, 1);
	if (ercnet_pair_ring(pair, 0) || pair->ring[1])
		return pair;
fail:
	free(pair);
	return NULL;
}

void ercnet_pair_close(struct ercnet_pair *pair)
{
	if (!pair)
		return;
	for (unsigned int i = 0; i < RINGS; i++)
		ercnet_close(pair->ring[i]);
	free(pair);
}

int ercnet_pair_write(struct ercnet_pair *pair, size_t offset, const void *data,
		      size_t size)
{
	struct ercnet *rings[RINGS] = { present(pair, 0), present(pair, 1) };
	int taken = 0;

	for (unsigned int i = 0; i < RINGS; i++)
		taken += rings[i] &&
			 !ercnet_write(rings[i], offset, data, size);
	return taken ? taken : -1;
}

/*
 * Two sound rings take turns at being the younger by a little, and following
 * that would give old after new. So age only counts once the ring in use has
 * passed the owner over, or worse.
 */
static bool is_better(const struct ercnet_freshness *other,
		      const struct ercnet_freshness *current)
{
	if (other->alive != current->alive)
		return other->alive;
	if (other->alive && current->owner == ERCNET_OWNER_ALIVE)
		return false;
	return other->age_ns < current->age_ns;
}

int ercnet_pair_read(struct ercnet_pair *pair, size_t offset, void *data,
		     size_t size, struct ercnet_freshness *freshness)
{
	struct ercnet *rings[RINGS] = { present(pair, 0), present(pair, 1) };
	struct ercnet_freshness seen[RINGS];
	bool known[RINGS];
	unsigned int which;

	for (unsigned int i = 0; i < RINGS; i++)
		known[i] = rings[i] &&
			   !ercnet_read(rings[i], offset, NULL, 0, &seen[i]);
	if (!known[0] && !known[1])
		return -1;

	which = known[1];
	if (known[0] && known[1]) {
		which = ercnet_read_once(&pair->chosen[seen[0].node - 1]);
		if (is_better(&seen[!which], &seen[which]))
			which = !which;
	}
	ercnet_write_once(&pair->chosen[seen[which].node - 1], (u8)which);
	if (ercnet_read(rings[which], offset, data, size, freshness))
		return -1;
	return (int)which;
}
