// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A word and then an event, there and back between nodes 1 and 2:
 *
 *	card librfm2g|libercnet|libercnet-each NODE COUNT
 *
 * Node 2 answers, and node 1 prints each trip's microseconds. "libercnet" sends word
 * and event together, and "libercnet-each" each at once, as a card's program must.
 */
#include <ercnet.h>
#include <rfm2g_api.h>
#include <stdio.h>
#include <stdlib.h>

#include "os/os.h"

/* As in the other trips, so that all start as cold. */
#define PAUSE_NS (5 * ERCNET_MS)
#define PATIENCE_MS 10000

static struct ercnet *ring;
static RFM2GHANDLE rh;
static bool each_at_once;
static u32 own, other;

static bool send_word(u32 word)
{
	if (rh)
		return !RFM2gPoke32(rh, 4 * own, word) &&
		       !RFM2gSendEvent(rh, other, RFM2GEVENT_INTR1, word);
	return !ercnet_blackboard_write(ring, 4 * own, &word, 4) &&
	       !(each_at_once && ercnet_send_now(ring)) &&
	       !ercnet_send_event(ring, other, 1, &word, 4) &&
	       !ercnet_send_now(ring);
}

static bool receive_word(u32 wanted)
{
	RFM2GEVENTINFO info = { .Event = RFM2GEVENT_INTR1,
				.Timeout = PATIENCE_MS };
	struct ercnet_event event;
	u32 word;

	if (rh)
		return !RFM2gWaitForEvent(rh, &info) &&
		       !RFM2gPeek32(rh, 4 * other, &word) && word == wanted;
	return ercnet_receive_event(ring, &event, PATIENCE_MS * ERCNET_MS) >
		       0 &&
	       !ercnet_blackboard_read(ring, 4 * other, &word, 4) &&
	       word == wanted;
}

static bool start(const char *library)
{
	char name[32];

	each_at_once = !strcmp(library, "libercnet-each");
	if (strcmp(library, "librfm2g")) {
		snprintf(name, sizeof(name), "ercnet%u", own);
		ring = ercnet_open(name);
		return ring &&
		       !ercnet_blackboard_sync(ring, PATIENCE_MS * ERCNET_MS);
	}
	snprintf(name, sizeof(name), "/dev/rfm2g%u", own);
	return !RFM2gOpen(name, &rh) && !RFM2gEnableEvent(rh, RFM2GEVENT_INTR1);
}

int main(int argc, char **argv)
{
	if (argc != 4)
		return 2;
	own = (u32)atoi(argv[2]);
	other = 3 - own;
	if (!start(argv[1]))
		return 1;
	puts("ready");
	fflush(stdout);

	for (u32 word = 1; word <= (u32)atoi(argv[3]); word++) {
		u64 began_ns;

		if (own == 2) {
			if (!receive_word(word) || !send_word(word))
				return 1;
			continue;
		}
		/* The odd microseconds spread the trips over the round. */
		os_sleep_until(os_now_ns() + PAUSE_NS + word % 97 * ERCNET_US);
		began_ns = os_now_ns();
		if (!send_word(word) || !receive_word(word))
			return 1;
		printf("%.1f\n", (double)(os_now_ns() - began_ns) / ERCNET_US);
	}
	return 0;
}
