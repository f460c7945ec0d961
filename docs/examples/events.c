// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Prints urgent events, or sends one to all and waits until all have it.
 *
 *	events ercnet0
 *	events ercnet0 17
 */
#include <ercnet.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define REPORT_TIMEOUT_NS 10000000000

static int print_events(struct ercnet *ring)
{
	struct ercnet_event event;

	setlinebuf(stdout);
	printf("listening on node %d\n", ercnet_node(ring));
	while (ercnet_receive_event(ring, &event, ERCNET_FOREVER) > 0)
		printf("event %u from node %u (%" PRIu64 " missed)\n", event.id,
		       event.from, ercnet_missed_events(ring));
	return -1;
}

static int is_report(const struct ercnet_event *event, uint32_t serial)
{
	return event->serial == serial && (event->kind == ERCNET_EVENT_ACKED ||
					   event->kind == ERCNET_EVENT_FAILED);
}

static int send_event(struct ercnet *ring, uint32_t id)
{
	struct ercnet_event event = {
		.id = id,
		.to = ERCNET_TO_ALL,
		.kind = ERCNET_EVENT_WANT_ACK,
	};
	uint32_t serial;
	int got;

	if (ercnet_send_events(ring, &event, 1, &serial))
		return -1;
	/* The report comes among the events, under the same serial. */
	do
		got = ercnet_receive_event(ring, &event, REPORT_TIMEOUT_NS);
	while (got > 0 && !is_report(&event, serial));
	if (got < 0)
		return -1;

	if (!got || event.kind != ERCNET_EVENT_ACKED) {
		puts("not every node has it");
		return 1;
	}
	puts("every node has it");
	return 0;
}

int main(int argc, char **argv)
{
	struct ercnet *ring = ercnet_open(argc > 1 ? argv[1] : NULL);
	int result = -1;

	if (ring && argc > 2)
		result = send_event(ring, (uint32_t)strtoul(argv[2], NULL, 0));
	else if (ring)
		result = print_events(ring);
	if (result < 0)
		fprintf(stderr, "events: %s\n", ercnet_last_error());
	ercnet_close(ring);
	return result != 0;
}
