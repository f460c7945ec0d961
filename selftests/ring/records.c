// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Writes records that prove themselves, and checks those of every node.
 *
 * A fast area is cut into slots that are longer than a frame. Every writer of a
 * node writes every slot. A record is torn if its words are not of one write,
 * and regressed if a writer's older one appears in a slot after its newer one.
 */
#include <ercnet.h>
#include <getopt.h>
#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define SLOT_SIZE 2048
#define WORDS (SLOT_SIZE / sizeof(uint64_t))
#define SLOTS_MAX 64
#define WRITERS_MAX 16

static const char usage[] =
	"usage: records [OPTION]... NAME\n"
	"  -w N   write with N threads (1)\n"
	"  -f N   number them from N, to tell two programs on a node apart (0)\n"
	"  -n N   stop once N records are written\n"
	"  -s N   stop once N distinct records of other nodes are seen\n"
	"  -p US  pause after each pass over the slots (1000)\n"
	"  -q     do not check\n"
	"  -b     allow a slot to go blank, as after a start on a new memory\n"
	"SIGTERM stops it too, and SIGUSR1 prints the counts so far. Prints JSON,\n"
	"and exits with 1 if a record was torn, regressed or went blank.\n";

/* Word 0 is the stamp, and word 1 tells whose it is and where it belongs. */
struct record {
	uint64_t word[WORDS];
};

struct slot {
	uint64_t stamp;
	uint64_t writer;
	uint64_t newest[WRITERS_MAX];
};

static struct ercnet *ring;
static uint64_t write_goal = UINT64_MAX, see_goal = UINT64_MAX;
static unsigned int pause_us = 1000;
static atomic_bool stopping, asked;
static _Atomic uint64_t written, failed;
static uint64_t reads, seen, torn, regressed, blank;

static uint64_t filler(const struct record *record, size_t i)
{
	return record->word[0] * 0x9e3779b97f4a7c15 + record->word[1] + i;
}

static uint64_t place(size_t offset, uint64_t writer)
{
	return offset * WRITERS_MAX + writer;
}

static size_t slots_of(unsigned int node, size_t *offset)
{
	size_t size;

	if (ercnet_get_area(ring, node, ERCNET_AREA_FAST, offset, &size))
		return 0;
	return size / SLOT_SIZE < SLOTS_MAX ? size / SLOT_SIZE : SLOTS_MAX;
}

static void rest(void)
{
	if (pause_us)
		usleep(pause_us);
}

/* Every other one goes through begin and commit. */
static int put(size_t offset, uint64_t writer, uint64_t stamp)
{
	struct record own, *record = &own;

	if (stamp & 1)
		record = ercnet_begin(ring, offset, sizeof(*record));
	if (!record)
		return -1;
	record->word[0] = stamp;
	record->word[1] = place(offset, writer);
	for (size_t i = 2; i < WORDS; i++)
		record->word[i] = filler(record, i);
	return record == &own ? ercnet_write(ring, offset, &own, sizeof(own)) :
				ercnet_commit(ring, record);
}

static void *write_records(void *number)
{
	struct timespec now;
	uint64_t stamp;

	/* Ahead of any stamp of an earlier run. */
	clock_gettime(CLOCK_MONOTONIC, &now);
	stamp = (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;

	while (!stopping) {
		size_t offset, slots = slots_of(0, &offset);

		for (size_t i = 0; i < slots; i++, offset += SLOT_SIZE) {
			if (!put(offset, *(uint64_t *)number, ++stamp))
				written++;
			else if (!failed++)
				fprintf(stderr, "%s\n", ercnet_last_error());
		}
		if (written >= write_goal)
			stopping = true;
		rest();
	}
	return NULL;
}

static void complain(uint64_t *count, const char *what, size_t offset)
{
	if (!(*count)++)
		fprintf(stderr, "%s: the record at %#zx %s\n",
			ercnet_name(ring), offset, what);
}

static bool is_whole(const struct record *record, size_t offset)
{
	bool empty = !record->word[0];

	if (empty ? record->word[1] : record->word[1] / WRITERS_MAX != offset)
		return false;
	for (size_t i = 2; i < WORDS; i++)
		if (record->word[i] != (empty ? 0 : filler(record, i)))
			return false;
	return true;
}

static void check_slot(struct slot *slot, size_t offset, bool foreign)
{
	struct record record;
	uint64_t stamp, writer;

	if (ercnet_read(ring, offset, &record, sizeof(record), NULL))
		return;
	reads++;
	stamp = record.word[0];
	writer = record.word[1] % WRITERS_MAX;
	if (!is_whole(&record, offset)) {
		complain(&torn, "is torn", offset);
		return;
	}
	if (stamp == slot->stamp && writer == slot->writer)
		return;

	if (!stamp)
		complain(&blank, "went blank", offset);
	else if (stamp <= slot->newest[writer])
		complain(&regressed, "is older than one seen before", offset);
	else
		seen += foreign;
	if (stamp)
		slot->newest[writer] = stamp;
	slot->stamp = stamp;
	slot->writer = writer;
}

static void check_all(void)
{
	static struct slot slots[ERCNET_MAX_NODES][SLOTS_MAX];
	unsigned int self = (unsigned int)ercnet_node(ring);

	for (unsigned int node = 1; node <= ERCNET_MAX_NODES; node++) {
		size_t offset, count = slots_of(node, &offset);

		for (size_t i = 0; i < count; i++, offset += SLOT_SIZE)
			check_slot(&slots[node - 1][i], offset, node != self);
	}
}

static void print_counts(void)
{
	printf("{\"written\": %" PRIu64 ", \"failed\": %" PRIu64
	       ", \"reads\": %" PRIu64 ", \"seen\": %" PRIu64
	       ", \"torn\": %" PRIu64 ", \"regressed\": %" PRIu64
	       ", \"blank\": %" PRIu64 "}\n",
	       written, failed, reads, seen, torn, regressed, blank);
	fflush(stdout);
}

static void on_signal(int number)
{
	if (number == SIGUSR1)
		asked = true;
	else
		stopping = true;
}

int main(int argc, char **argv)
{
	bool check = true, allow_blank = false, understood = true;
	uint64_t writers = 1, first = 0, numbers[WRITERS_MAX];
	pthread_t threads[WRITERS_MAX];
	int option;

	signal(SIGTERM, on_signal);
	signal(SIGINT, on_signal);
	signal(SIGUSR1, on_signal);
	while ((option = getopt(argc, argv, "w:f:n:s:p:qb")) != -1) {
		uint64_t value = optarg ? strtoull(optarg, NULL, 0) : 0;

		if (option == 'w')
			writers = value;
		else if (option == 'f')
			first = value;
		else if (option == 'n')
			write_goal = value;
		else if (option == 's')
			see_goal = value;
		else if (option == 'p')
			pause_us = (unsigned int)value;
		else if (option == 'q')
			check = false;
		else if (option == 'b')
			allow_blank = true;
		else
			understood = false;
	}
	if (!understood || optind != argc - 1 || first > WRITERS_MAX ||
	    writers > WRITERS_MAX - first) {
		fputs(usage, stderr);
		return 2;
	}
	ring = ercnet_open(argv[optind]);
	if (!ring) {
		fprintf(stderr, "%s\n", ercnet_last_error());
		return 2;
	}

	for (uint64_t i = 0; i < writers; i++) {
		numbers[i] = first + i;
		if (pthread_create(&threads[i], NULL, write_records,
				   &numbers[i]))
			return 2;
	}
	while (!stopping && seen < see_goal) {
		if (check) {
			check_all();
			rest();
		} else {
			usleep(10000);
		}
		if (atomic_exchange(&asked, false))
			print_counts();
	}
	stopping = true;
	for (uint64_t i = 0; i < writers; i++)
		pthread_join(threads[i], NULL);

	ercnet_close(ring);
	print_counts();
	return torn || regressed || (blank && !allow_blank);
}
