// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Work on the blackboard, for the benchmark: board JOB NAME.
 *
 *   calls, stores  change 1 kB after each turn, until it is killed
 *   bulk           writes all that the ring takes, and prints its total at times
 *   time           prints the nanoseconds of a small write, for each batch
 */
#include <ercnet.h>
#include <stdlib.h>

#include "os/os.h"

#define CHANGE 1024
#define BULK_REPORT (16U << 20)
#define BATCHES 500
#define BATCH_CALLS 200

static struct ercnet *ring;
static size_t size;
static char data[ERCNET_BLACKBOARD_WRITE_MAX];

static void must(bool done)
{
	if (done)
		return;
	fprintf(stderr, "board: %s\n", ercnet_last_error());
	exit(2);
}

static void change(bool plain)
{
	char *map = plain ? ercnet_blackboard_map(ring, NULL,
						  ERCNET_BLACKBOARD_WRITABLE) :
			    data;

	must(map && !ercnet_subscribe(ring, ERCNET_WAKE_CYCLE, 0));
	for (int value = 1;; value++) {
		must(ercnet_wait(ring, -1) >= 0);
		memset(plain ? map + size / 2 : data, value, CHANGE);
		must(plain ||
		     !ercnet_blackboard_write(ring, size / 2, data, CHANGE));
	}
}

static void bulk(void)
{
	for (u64 total = 0;; total += sizeof(data)) {
		must(!ercnet_blackboard_write(ring, total % size, data,
					      sizeof(data)));
		if (total % BULK_REPORT)
			continue;
		printf("%llu\n", total);
		fflush(stdout);
	}
}

/* The lane is empty before each batch, so that no call has to wake the driver. */
static void time_writes(void)
{
	for (u64 batch = 0; batch < BATCHES; batch++) {
		u64 start_ns = os_now_ns();
		int failed = 0;

		for (size_t i = 0; i < BATCH_CALLS; i++)
			failed |= ercnet_blackboard_write(ring, 8 * i, &batch,
							  8);
		printf("%.1f\n",
		       (double)(os_now_ns() - start_ns) / BATCH_CALLS);
		must(!failed &&
		     !ercnet_blackboard_sync(ring, 10 * ERCNET_SECOND));
	}
}

int main(int argc, char **argv)
{
	if (argc != 3) {
		fputs("usage: board calls|stores|bulk|time NAME\n", stderr);
		return 2;
	}
	ring = ercnet_open(argv[2]);
	must(ring && !ercnet_blackboard_size(ring, &size));
	if (!strcmp(argv[1], "time"))
		time_writes();
	else if (!strcmp(argv[1], "bulk"))
		bulk();
	else
		change(!strcmp(argv[1], "stores"));
	ercnet_close(ring);
	return 0;
}
