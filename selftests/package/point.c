// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* point FILE NAME: prints where a point lies. Uses only what is installed. */
#include <ercnet-points.h>
#include <stdio.h>

int main(int argc, char **argv)
{
	const struct ercnet_point *point;
	struct ercnet_points *points;

	if (argc != 3)
		return 2;
	points = ercnet_points_load(argv[1]);
	if (!points) {
		fprintf(stderr, "%s\n", ercnet_last_error());
		return 1;
	}
	point = ercnet_points_find(points, argv[2]);
	if (point)
		printf("node %u offset %u\n", point->node, point->offset);
	ercnet_points_free(points);
	return !point;
}
