// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Publishes a record in every cycle, under the application watchdog.
 *
 *	record-writer ercnet0
 */
#include <ercnet.h>
#include <stdio.h>

#define WATCHDOG_NS 1000000000

struct sample {
	uint64_t count;
	uint64_t time_ns;
	double pressure_bar;
};

static int publish(struct ercnet *ring)
{
	struct sample sample = { 0 };
	size_t offset;

	if (ercnet_get_area(ring, 0, ERCNET_AREA_FAST, &offset, NULL) ||
	    ercnet_arm_watchdog(ring, WATCHDOG_NS))
		return -1;

	while (ercnet_wait(ring, ERCNET_FOREVER) > 0) {
		sample.count++;
		sample.time_ns = ercnet_time_ns(ring);
		sample.pressure_bar = 150 + (double)(sample.count % 100) / 10;
		if (ercnet_write(ring, offset, &sample, sizeof(sample)) ||
		    ercnet_kick(ring))
			break;
	}
	return -1;
}

int main(int argc, char **argv)
{
	struct ercnet *ring = ercnet_open(argc > 1 ? argv[1] : NULL);

	if (!ring || publish(ring))
		fprintf(stderr, "record-writer: %s\n", ercnet_last_error());
	ercnet_close(ring);
	return 1;
}
