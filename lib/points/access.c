// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Points on a running ring, which knows best where each region lies now. */
#include "points.h"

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

int ercnet_point_read(struct ercnet *ring, const struct ercnet_point *point,
		      double *value, struct ercnet_freshness *freshness)
{
	uint8_t bytes[ERCNET_POINT_SIZE_MAX];
	size_t offset;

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

	if (ercnet_point_locate(ring, point, &offset))
		return -1;
	if (point->type == ERCNET_POINT_BIT &&
	    ercnet_read(ring, offset, bytes, point->size, NULL))
		return -1;
	if (ercnet_point_encode(point, value, bytes))
		return -1;
	return ercnet_write(ring, offset, bytes, point->size);
}
