// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Prints what record-writer publishes on another node, and whether to trust it.
 *
 *	record-reader ercnet0 2
 */
#include <ercnet.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define PATIENCE_NS 500000000

struct sample {
	uint64_t count;
	uint64_t time_ns;
	double pressure_bar;
};

static void show(struct ercnet *ring, unsigned int node)
{
	struct ercnet_freshness freshness;
	struct sample sample;
	size_t offset;

	if (ercnet_get_area(ring, node, ERCNET_AREA_FAST, &offset, NULL) ||
	    ercnet_read(ring, offset, &sample, sizeof(sample), &freshness))
		printf("%s\n", ercnet_last_error());
	else if (!freshness.alive)
		printf("stale: node %u is %s; it was last at %.1f bar\n", node,
		       ercnet_owner_name(freshness.owner), sample.pressure_bar);
	else
		printf("sample %" PRIu64 ": %.1f bar, %" PRIu64 " us old\n",
		       sample.count, sample.pressure_bar,
		       freshness.age_ns / 1000);
	fflush(stdout);
}

int main(int argc, char **argv)
{
	unsigned long node = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
	struct ercnet *ring;

	if (node < 1 || node > ERCNET_MAX_NODES) {
		fputs("usage: record-reader NAME NODE\n", stderr);
		return 2;
	}
	ring = ercnet_open(argv[1]);
	/* A dead node sends no update, so look at the time-out as well. */
	if (ring &&
	    !ercnet_subscribe(ring, ERCNET_WAKE_UPDATE, ERCNET_NODE_BIT(node)))
		while (ercnet_wait(ring, PATIENCE_NS) >= 0)
			show(ring, (unsigned int)node);

	fprintf(stderr, "record-reader: %s\n", ercnet_last_error());
	ercnet_close(ring);
	return 1;
}
