// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Times ercnet_read() and ercnet_write() beside memcpy(): cost NAME OTHER-NODE.
 * Both nodes need 8 kB of fast cells. Prints a line of JSON for each size and
 * call, in nanoseconds a call over batches that take turns.
 */
#include <ercnet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define BATCHES 1000
#define BATCH_CALLS 200
#define LARGE 8192

enum {
	COPY,
	READ,
	READ_FRESHNESS,
	WRITE,
	KINDS
};

static struct ercnet *ring;
static size_t own, other;
static _Alignas(64) char data[LARGE], copy[LARGE];

static double now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static int fail(void)
{
	fprintf(stderr, "cost: %s\n", ercnet_last_error());
	exit(2);
}

static double time_batch(int kind, size_t size)
{
	/* Volatile, so that the copy is neither inlined nor left out. */
	void *(*volatile copier)(void *, const void *, size_t) = memcpy;
	struct ercnet_freshness freshness;
	double start_ns = now_ns();
	int failed = 0;

	for (int i = 0; i < BATCH_CALLS; i++) {
		if (kind == COPY)
			copier(copy, data, size);
		else if (kind == WRITE)
			failed |= ercnet_write(ring, own, data, size);
		else
			failed |= ercnet_read(ring, other, copy, size,
					      kind == READ ? NULL : &freshness);
	}
	return failed ? fail() : (now_ns() - start_ns) / BATCH_CALLS;
}

static int compare(const void *a, const void *b)
{
	double x = *(const double *)a, y = *(const double *)b;

	return (x > y) - (x < y);
}

static void measure(size_t size)
{
	static const char *const names[KINDS] = { "memcpy", "read",
						  "read_freshness", "write" };
	static double ns[KINDS][BATCHES];

	for (int batch = 0; batch < BATCHES; batch++)
		for (int kind = 0; kind < KINDS; kind++)
			ns[kind][batch] = time_batch(kind, size);
	for (int kind = 0; kind < KINDS; kind++) {
		qsort(ns[kind], BATCHES, sizeof(double), compare);
		printf("{\"call\": \"%s\", \"bytes\": %zu, \"median_ns\": %.1f, \"p99_ns\": %.1f, \"max_ns\": %.1f}\n",
		       names[kind], size, ns[kind][BATCHES / 2],
		       ns[kind][BATCHES * 99 / 100], ns[kind][BATCHES - 1]);
	}
}

int main(int argc, char **argv)
{
	if (argc != 3) {
		fputs("usage: cost NAME OTHER-NODE\n", stderr);
		return 2;
	}
	ring = ercnet_open(argv[1]);
	if (!ring || ercnet_get_area(ring, 0, ERCNET_AREA_FAST, &own, NULL) ||
	    ercnet_get_area(ring, (unsigned int)strtoul(argv[2], NULL, 10),
			    ERCNET_AREA_FAST, &other, NULL))
		fail();
	measure(128);
	measure(LARGE);
	ercnet_close(ring);
	return 0;
}
