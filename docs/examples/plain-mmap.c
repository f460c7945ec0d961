// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Shares a number with no library: stores VALUE at the start of this node's
 * region, and prints what each node given has stored at the start of its own.
 *
 *	plain-mmap /dev/ercnet0 3 1234 1 2
 *
 * With ercnetd the file is /run/ercnet/ercnet0/memory.
 */
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

/* The default layout. */
#define NODES 64
#define REGION_SIZE 8192UL

static uint64_t *first_word(char *memory, const char *node)
{
	unsigned long number = strtoul(node, NULL, 10);

	if (number < 1 || number > NODES) {
		fprintf(stderr, "%s is no node from 1 to %d\n", node, NODES);
		exit(2);
	}
	return (uint64_t *)(memory + (number - 1) * REGION_SIZE);
}

int main(int argc, char **argv)
{
	char *memory;
	int fd;

	if (argc < 4) {
		fputs("usage: plain-mmap FILE OWN-NODE VALUE [NODE]...\n",
		      stderr);
		return 2;
	}
	fd = open(argv[1], O_RDWR);
	memory = fd < 0 ? MAP_FAILED :
			  mmap(NULL, NODES * REGION_SIZE,
			       PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (memory == MAP_FAILED) {
		perror(argv[1]);
		return 1;
	}

	/* Atomic, so that the compiler makes one access and does not skip it. */
	__atomic_store_n(first_word(memory, argv[2]),
			 strtoull(argv[3], NULL, 0), __ATOMIC_RELAXED);
	for (int i = 4; i < argc; i++)
		printf("node %s: %" PRIu64 "\n", argv[i],
		       __atomic_load_n(first_word(memory, argv[i]),
				       __ATOMIC_RELAXED));
	return 0;
}
