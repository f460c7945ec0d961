// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Points on a running ring, which knows best where each region lies now. */
#include "points.h"

#define CATCH_UP_NS (5 * ERCNET_SECOND)

static int misplaced(const struct ercnet_point *point, bool node_known)
{
	struct ercnet_problem problem;

	if (node_known)
		ercnet_complain(
			&problem,
			"%s (offset %u) does not lie in one area of node %u; compare the list with \"ercnetctl cells\"",
			point->name, point->offset, point->node);
	else
		ercnet_complain(
			&problem,
			"%s belongs to node %u, of which no area is known; see \"ercnetctl nodes\"",
			point->name, point->node);
	return ercnet_points_fail(node_known ? -ERANGE : -ENOENT, &problem);
}

int ercnet_point_locate(struct ercnet *ring, const struct ercnet_point *point,
			size_t *offset)
{
	size_t within, start, size;
	bool node_known = false;

	if (!point) {
		ercnet_set_last_error(
			EINVAL, "no point was given; is its name in the list?");
		return -1;
	}
	if (point->blackboard)
		return ercnet_set_last_error(
			EXDEV,
			"the point is on the blackboard, not in the global memory; use its offset there");
	within = point->offset;
	for (int kind = 0; kind < ERCNET_AREA_KINDS; kind++) {
		if (ercnet_get_area(ring, point->node, kind, &start, &size)) {
			if (errno != ENOENT)
				return -1;
			continue;
		}
		node_known = true;
		if (within + point->size <= size) {
			*offset = start + within;
			return 0;
		}
		if (within < size)
			break;
		within -= size;
	}
	return misplaced(point, node_known);
}

static int board_read(struct ercnet *ring, const struct ercnet_point *point,
		      double *value, struct ercnet_freshness *freshness)
{
	/* Asked first: a copy that becomes current may have lacked the value. */
	bool current = ercnet_blackboard_current(ring) == 1;
	uint8_t bytes[ERCNET_POINT_SIZE_MAX];

	if (ercnet_blackboard_read(ring, point->offset, bytes, point->size))
		return -1;
	*value = ercnet_point_decode(point, bytes);
	if (freshness) {
		int state = ercnet_get_state(ring);

		*freshness = (struct ercnet_freshness){
			.age_ns = ERCNET_AGE_NEVER,
			.alive = current && state == ERCNET_STATE_RUNNING,
			.state = (uint8_t)state,
		};
	}
	return 0;
}

static int board_write(struct ercnet *ring, const struct ercnet_point *point,
		       double value)
{
	uint8_t bytes[ERCNET_POINT_SIZE_MAX];

	if (point->type == ERCNET_POINT_BIT) {
		/* An outdated byte would put its other bits back on every node. */
		if (ercnet_blackboard_current(ring) != 1 &&
		    ercnet_blackboard_sync(ring, CATCH_UP_NS))
			return -1;
		if (ercnet_blackboard_read(ring, point->offset, bytes, 1))
			return -1;
	}
	if (ercnet_point_encode(point, value, bytes))
		return -1;
	return ercnet_blackboard_write(ring, point->offset, bytes, point->size);
}

int ercnet_point_read(struct ercnet *ring, const struct ercnet_point *point,
		      double *value, struct ercnet_freshness *freshness)
{
	uint8_t bytes[ERCNET_POINT_SIZE_MAX];
	size_t offset;

	if (point && point->blackboard)
		return board_read(ring, point, value, freshness);
	if (ercnet_point_locate(ring, point, &offset) ||
	    ercnet_read(ring, offset, bytes, point->size, freshness))
		return -1;
	*value = ercnet_point_decode(point, bytes);
	return 0;
}

int ercnet_point_write(struct ercnet *ring, const struct ercnet_point *point,
		       double value)
{
	uint8_t bytes[ERCNET_POINT_SIZE_MAX];
	size_t offset;

	if (point && point->blackboard)
		return board_write(ring, point, value);
	if (ercnet_point_locate(ring, point, &offset))
		return -1;
	if (point->type == ERCNET_POINT_BIT &&
	    ercnet_read(ring, offset, bytes, point->size, NULL))
		return -1;
	if (ercnet_point_encode(point, value, bytes))
		return -1;
	return ercnet_write(ring, offset, bytes, point->size);
}
