// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the mapping tells of the ring, its time, and the application watchdog. */
#include "proto/text.h"
#include "handle.h"

/* Ring time that steps back by more than this is another ring's. */
#define OTHER_RING_NS (100 * ERCNET_MS)

const char *ercnet_version(void)
{
	return ERCNET_VERSION;
}

const char *ercnet_state_name(unsigned int state)
{
	return ercnet_state_word(state);
}

const char *ercnet_owner_name(unsigned int owner)
{
	return ercnet_owner_word(owner);
}

/* What the driver publishes, or zeros once that is stale. NULL if unmapped. */
static const struct ercnet_shared *live_words(struct ercnet *ring)
{
	static const struct ercnet_shared down;
	u64 now_ns = os_now_ns();
	struct erc_view *view = erc_view_at(ring, now_ns, false);

	if (!view)
		return NULL;
	return erc_view_alive(view, now_ns) ? view->map.shared : &down;
}

int erc_no_node(unsigned int node)
{
	return erc_fail(EINVAL, "there is no node %u; nodes are 1 to %d", node,
			ERCNET_MAX_NODES);
}

int erc_own_node(const struct ercnet *ring, const struct erc_view *view)
{
	int node = ercnet_read_once(&view->map.shared->node);

	if (ercnet_is_node(node))
		return node;
	return erc_fail(
		ENOTCONN,
		"the memory of %s was truncated or overwritten; try again once the driver has mended it",
		ring->instance.name);
}

int ercnet_node(struct ercnet *ring)
{
	struct erc_view *view = erc_view(ring);

	return view ? erc_own_node(ring, view) : -1;
}

int ercnet_get_state(struct ercnet *ring)
{
	const struct ercnet_shared *shared = live_words(ring);

	return shared ? ercnet_read_once(&shared->state) : -1;
}

int ercnet_get_owner(struct ercnet *ring, unsigned int node)
{
	const struct ercnet_shared *shared = live_words(ring);

	if (!ercnet_is_node(node))
		return erc_no_node(node);
	return shared ? ercnet_read_once(&shared->owner[node - 1]) : -1;
}

uint64_t ercnet_members(struct ercnet *ring)
{
	const struct ercnet_shared *shared = live_words(ring);

	return shared ? ercnet_read_once(&shared->members) : 0;
}

void *ercnet_memory(struct ercnet *ring, size_t *size)
{
	struct erc_view *view = erc_view_at(ring, os_now_ns(), true);

	if (!view)
		return NULL;
	if (size)
		*size = view->map.layout.memory_size;
	return view->map.memory;
}

int ercnet_get_area(struct ercnet *ring, unsigned int node,
		    enum ercnet_area_kind kind, size_t *offset, size_t *size)
{
	struct erc_view *view = erc_view(ring);
	struct ercnet_area_meta meta;

	if (!view)
		return -1;
	if (!node) {
		int own = erc_own_node(ring, view);

		if (own < 0)
			return -1;
		node = (unsigned int)own;
	}
	if (!ercnet_is_node(node))
		return erc_no_node(node);
	if ((unsigned int)kind >= ERCNET_AREA_KINDS)
		return erc_fail(
			EINVAL,
			"an area is ERCNET_AREA_FAST or ERCNET_AREA_SLOW, not %d",
			kind);

	ercnet_area_describe(&view->map, ercnet_area_index(node, kind), &meta);
	if (!meta.size || !ercnet_within(meta.offset, meta.size, 0,
					 view->map.layout.memory_size))
		return erc_fail(
			ENOENT,
			"%s knows of no %s area of node %u; see \"ercnetctl cells\"",
			ring->instance.name,
			kind == ERCNET_AREA_FAST ? "fast" : "slow", node);
	if (offset)
		*offset = meta.offset;
	if (size)
		*size = meta.size;
	return 0;
}

uint64_t ercnet_time_ns(struct ercnet *ring)
{
	struct erc_view *view = erc_view(ring);
	u64 last_ns = __atomic_load_n(&ring->time_ns, __ATOMIC_ACQUIRE);
	u64 time_ns;

	if (!view)
		return 0;
	/* The clock is read after last_ns, so a step back is never a race. */
	do {
		time_ns = ercnet_map_ring_time(&view->map, os_now_ns());
		if (last_ns - time_ns < OTHER_RING_NS)
			return last_ns;
	} while (!__atomic_compare_exchange_n(&ring->time_ns, &last_ns, time_ns,
					      true, __ATOMIC_ACQ_REL,
					      __ATOMIC_ACQUIRE));
	return time_ns;
}

uint32_t ercnet_round(struct ercnet *ring)
{
	struct erc_view *view = erc_view(ring);

	return view ? ercnet_read_once(&view->map.shared->round) : 0;
}

int ercnet_arm_watchdog(struct ercnet *ring, uint64_t timeout_ns)
{
	struct erc_view *view = erc_view_at(ring, os_now_ns(), true);
	u32 incarnation;

	if (!view)
		return -1;
	incarnation = ercnet_read_once(&view->map.shared->incarnation);
	if (erc_tell(ring, ERCNET_CMD_APP_WATCHDOG,
		     ERC_ATTRS(ERC_ATTR(ERCNET_A_TIMEOUT, timeout_ns))))
		return -1;
	ercnet_write_once(&ring->watchdog_incarnation, incarnation);
	ercnet_write_once(&ring->watchdog_ns, timeout_ns);
	return 0;
}

int ercnet_kick(struct ercnet *ring)
{
	u64 timeout_ns = ercnet_read_once(&ring->watchdog_ns);
	struct erc_view *view = erc_view(ring);
	struct ercnet_shared *shared;

	if (!view)
		return -1;
	shared = view->map.shared;
	__atomic_add_fetch(&shared->kicks, 1, __ATOMIC_RELAXED);

	/* A driver that has restarted has forgotten that it was armed. */
	if (timeout_ns &&
	    ercnet_read_once(&shared->incarnation) !=
		    ercnet_read_once(&ring->watchdog_incarnation) &&
	    erc_view_alive(view, os_now_ns()) &&
	    ercnet_arm_watchdog(ring, timeout_ns) && !erc_driver_absent())
		return -1;
	return 0;
}
