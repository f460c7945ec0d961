// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The three ways in which programs use a 5565, on librfm2g alone:
 *
 *	idioms flags|interrupts|mapping PLACE SECONDS
 *
 * Three nodes run it, with PLACE from 0 to 2. Each makes steps at the idiom's rate,
 * for SECONDS and until its input has ended, and checks every step of the
 * others. At the end it prints its steps, those that it checked, and the time taken.
 */
#include <poll.h>
#include <rfm2g_api.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "os/os.h"

#define PLACES 3
#define MB (1U << 20)

/* At offset 0. Each word has one writer. */
struct tally {
	u32 made[PLACES];
	u32 ended[PLACES];
	u32 checked[PLACES][PLACES]; /* by writer, then by reader */
};

#define AT(member, index) \
	((u32)(offsetof(struct tally, member) + (index) * sizeof(u32)))

static RFM2GHANDLE rh;
static u32 place;

static void need(RFM2G_STATUS status)
{
	if (!status)
		return;
	printf("place %u: %s\n", place, RFM2gErrorMsg(status));
	exit(2);
}

static void expect(bool holds, const char *what, u32 writer, u32 step)
{
	if (holds)
		return;
	printf("place %u: %s, in step %u of place %u\n", place, what, step,
	       writer);
	exit(1);
}

static u32 peek(u32 offset)
{
	u32 value;

	need(RFM2gPeek32(rh, offset, &value));
	return value;
}

/* Never 0, and different for each writer, step and word. */
static u32 pattern(u32 writer, u32 step, u32 word)
{
	return ((step * 128 + word) * PLACES + writer + 1) * 2654435761U;
}

static void fill(u32 *words, u32 count, u32 writer, u32 step)
{
	for (u32 i = 0; i < count; i++)
		words[i] = pattern(writer, step, i);
}

static bool holds(const u32 *words, u32 count, u32 writer, u32 step)
{
	while (count && words[count - 1] == pattern(writer, step, count - 1))
		count--;
	return !count;
}

/* Flag 0, data, flag. The three nodes' flags are bytes of one word. */

#define SLOTS 1024
#define SLOT_WORDS 12
#define FLAG(writer, step) \
	(64 * MB + (step) % SLOTS * (1 + PLACES * SLOT_WORDS) * 4 + (writer))
#define DATA(writer, step) (FLAG(0, step) + (1 + (writer) * SLOT_WORDS) * 4)
#define LAP(step) ((u8)((step) / SLOTS % 255 + 1))

static void flags_make(u32 step)
{
	u32 words[SLOT_WORDS];

	fill(words, SLOT_WORDS, place, step);
	need(RFM2gPoke8(rh, FLAG(place, step), 0));
	need(RFM2gWrite(rh, DATA(place, step), words, sizeof(words)));
	need(RFM2gPoke8(rh, FLAG(place, step), LAP(step)));
}

static bool flags_check(u32 writer, u32 step)
{
	u32 words[SLOT_WORDS];
	u8 before, after;
	bool fresh;

	need(RFM2gPeek8(rh, FLAG(writer, step), &before));
	need(RFM2gRead(rh, DATA(writer, step), words, sizeof(words)));
	need(RFM2gPeek8(rh, FLAG(writer, step), &after));
	fresh = holds(words, SLOT_WORDS, writer, step);
	expect(fresh || before != LAP(step), "a flag came before its data",
	       writer, step);
	expect(!fresh || !after || after == LAP(step),
	       "data came before its flag was cleared", writer, step);
	return before == LAP(step);
}

/*
 * Data, then an interrupt. Place 0 measures into a ring of buffers at 16 MB. Place
 * 1 answers each into one at 32 MB, and tells all.
 */

#define BUFFERS 512
#define BUFFER_WORDS 128
#define BUFFER(writer, step) \
	(16 * MB * (1 + (writer)) + (step) % BUFFERS * BUFFER_WORDS * 4)

/* The card ids that the test gives the nodes. */
static const RFM2G_NODE card_id[PLACES] = { 0, 0x12, 255 };
static u32 *dma;

static void interrupts_start(void)
{
	volatile void *buffer;

	need(RFM2gSetDMAThreshold(rh, 128));
	need(RFM2gUserMemory(rh, &buffer, 0x100000 | RFM2G_DMA_MMAP_OFFSET, 1));
	dma = (u32 *)buffer;
	need(RFM2gEnableEvent(rh, RFM2GEVENT_INTR1));
	need(RFM2gEnableEvent(rh, RFM2GEVENT_INTR2));
}

static void interrupts_make(u32 step)
{
	fill(dma, BUFFER_WORDS, place, step);
	need(RFM2gWrite(rh, BUFFER(place, step), dma, BUFFER_WORDS * 4));
	need(RFM2gSendEvent(rh, place ? RFM2G_NODE_ALL : card_id[1],
			    RFM2GEVENT_INTR1 + place, step));
}

static bool interrupts_check(u32 writer, u32 step)
{
	/* Place 0 has its own time to keep. */
	RFM2GEVENTINFO info = { .Event = RFM2GEVENT_INTR1 + writer,
				.Timeout = place ? 100 : RFM2G_NO_WAIT };
	RFM2G_STATUS status = RFM2gWaitForEvent(rh, &info);

	if (status == RFM2G_TIMED_OUT)
		return false;
	need(status);
	expect(info.ExtendedInfo == step && info.NodeId == card_id[writer],
	       "another event came", writer, step);
	need(RFM2gRead(rh, BUFFER(writer, step), dma, BUFFER_WORDS * 4));
	expect(holds(dma, BUFFER_WORDS, writer, step),
	       "an event came before its data", writer, step);
	if (place == 1)
		interrupts_make(step);
	return true;
}

/* Plain stores all over 128 MB, next to the other nodes', and then a poke. */

#define STORES 4
#define PAGES 2048

static volatile u32 *memory;

static volatile u32 *scattered(u32 writer, u32 step, u32 store)
{
	u32 count = step * STORES + store;
	u32 page = count * 1237 % PAGES * 16 + 15;

	return &memory[page * 1024 + count / PAGES % 256 * 4 + writer];
}

static void mapping_start(void)
{
	volatile void *all;

	need(RFM2gUserMemoryBytes(rh, &all, 0, 128 * MB));
	memory = all;
}

static void mapping_make(u32 step)
{
	for (u32 i = 0; i < STORES; i++)
		*scattered(place, step, i) = pattern(place, step, i);
	need(RFM2gPoke32(rh, AT(made, place), step + 1));
}

static bool mapping_check(u32 writer, u32 step)
{
	if (__atomic_load_n(&memory[AT(made, writer) / 4], __ATOMIC_ACQUIRE) <=
	    step)
		return false;
	/* An earlier step too, which a neighbour's store could have undone. */
	for (u32 i = 0; i < STORES; i++)
		expect(*scattered(writer, step, i) ==
				       pattern(writer, step, i) &&
			       *scattered(writer, step / 2, i) ==
				       pattern(writer, step / 2, i),
		       "a store is missing", writer, step);
	return true;
}

static const struct idiom {
	const char *name;
	u32 hz;
	u32 ahead; /* how many steps a writer may be ahead of a reader */
	u32 paced; /* the places below this make steps by the clock */
	u8 readers[PLACES]; /* of each place's steps, as a mask */
	void (*start)(void);
	void (*make)(u32 step);
	bool (*check)(u32 writer, u32 step);
} idioms[] = {
	{ "flags", 1000, SLOTS, 3, { 6, 5, 3 }, NULL, flags_make, flags_check },
	{ "interrupts",
	  150,
	  BUFFERS,
	  1,
	  { 2, 5, 0 },
	  interrupts_start,
	  interrupts_make,
	  interrupts_check },
	{ "mapping",
	  100,
	  1024,
	  3,
	  { 6, 5, 3 },
	  mapping_start,
	  mapping_make,
	  mapping_check },
};

static const struct idiom *idiom;
static u32 made, checked[PLACES];

/* Returns whether all that the others will ever make has been checked. */
static bool check_others(void)
{
	bool done = true;

	for (u32 writer = 0; writer < PLACES; writer++) {
		/* An answer is made for each step of place 0. */
		u32 end = peek(AT(ended, writer < idiom->paced ? writer : 0));

		if (!(idiom->readers[writer] >> place & 1))
			continue;
		while (idiom->check(writer, checked[writer]))
			if (!(++checked[writer] % 64))
				need(RFM2gPoke32(rh,
						 AT(checked,
						    writer * PLACES + place),
						 checked[writer]));
		done &= end && checked[writer] == end;
	}
	return done;
}

/* A buffer that is used again must have been checked, or a loss would not show. */
static bool has_room(void)
{
	for (u32 i = 0; i < PLACES * PLACES; i++)
		if ((i / PLACES == place || i / PLACES >= idiom->paced) &&
		    idiom->readers[i / PLACES] >> i % PLACES & 1 &&
		    made >= peek(AT(checked, i)) + idiom->ahead)
			return false;
	return true;
}

static bool input_ended(void)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };

	return poll(&input, 1, 0) > 0;
}

static void run(u64 least_ns)
{
	u64 began_ns = os_now_ns(), period_ns = ERCNET_SECOND / idiom->hz;
	bool making = place < idiom->paced;

	while (!check_others() || making) {
		if (making && made && os_now_ns() - began_ns >= least_ns &&
		    input_ended()) {
			need(RFM2gPoke32(rh, AT(ended, place), made));
			making = false;
		} else if (making && has_room()) {
			os_sleep_until(began_ns + made * period_ns);
			idiom->make(made++);
		} else {
			os_sleep_until(os_now_ns() + ERCNET_MS);
		}
	}
	printf("%u %u %u %u %.1f\n", made, checked[0], checked[1], checked[2],
	       (double)(os_now_ns() - began_ns) / ERCNET_SECOND);
}

int main(int argc, char **argv)
{
	for (size_t i = 0; argc == 4 && i < ARRAY_SIZE(idioms); i++)
		if (!strcmp(argv[1], idioms[i].name))
			idiom = &idioms[i];
	if (!idiom)
		return 2;
	place = (u32)atoi(argv[2]) % PLACES;
	need(RFM2gOpen("/dev/rfm2g0", &rh));
	if (idiom->start)
		idiom->start();

	/* An event is only kept for a node on which some program is open. */
	puts("ready");
	fflush(stdout);
	if (getchar() == EOF)
		return 2;
	run((u64)atoi(argv[3]) * ERCNET_SECOND);
	need(RFM2gClose(&rh));
	return 0;
}
