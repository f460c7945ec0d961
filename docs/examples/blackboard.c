// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Pins a note on the blackboard, or prints each one that any node pins there.
 *
 *	blackboard ercnet0 "pump 2 is in service"
 *	blackboard ercnet1
 */
#include <ercnet.h>
#include <stdio.h>

#define NOTE_OFFSET 0x1000
#define NOTE_SIZE 256
#define TIMEOUT_NS 10000000000

static int pin(struct ercnet *ring, const char *text)
{
	char note[NOTE_SIZE] = "";

	snprintf(note, sizeof(note), "%s", text);
	if (ercnet_blackboard_write(ring, NOTE_OFFSET, note, sizeof(note)))
		return -1;
	/* Only to know that every node has it. It leaves without this. */
	return ercnet_blackboard_sync(ring, TIMEOUT_NS);
}

static int follow(struct ercnet *ring)
{
	char note[NOTE_SIZE];

	/* A node that has just started must first catch up. */
	if (ercnet_blackboard_sync(ring, TIMEOUT_NS) ||
	    ercnet_blackboard_watch(ring, NOTE_OFFSET, sizeof(note)) ||
	    ercnet_subscribe(ring, ERCNET_WAKE_BLACKBOARD, 0))
		return -1;

	while (ercnet_wait(ring, ERCNET_FOREVER) > 0 &&
	       !ercnet_blackboard_read(ring, NOTE_OFFSET, note, sizeof(note))) {
		printf("%.*s\n", NOTE_SIZE, note);
		fflush(stdout);
	}
	return -1;
}

int main(int argc, char **argv)
{
	struct ercnet *ring = ercnet_open(argc > 1 ? argv[1] : NULL);
	int failed = !ring || (argc > 2 ? pin(ring, argv[2]) : follow(ring));

	if (failed)
		fprintf(stderr, "blackboard: %s\n", ercnet_last_error());
	ercnet_close(ring);
	return failed;
}
