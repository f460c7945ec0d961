// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* latency: from a store on one node to a wake-up on another, and back. */
#include <stdlib.h>

#include "../shared/blackboard.h"
#include "../shared/clock.h"
#include "capture/delays.h"

#define SIZE_DEFAULT 128
#define SIZE_MAX_BYTES 32768
#define COUNT_DEFAULT 1000
#define COUNT_MAX 10000000
#define TIMEOUT_NS (5 * ERCNET_SECOND)

/* Starts each record, so that the echo never copies the plant's data. */
struct probe {
	char magic[8];
	u64 number;
};

static const char magic[8] = "ERCNPING";

struct session {
	const struct ctl_call *call;
	struct ctl_view view;
	unsigned int peer;
	bool board, now, spin;
	u64 size;
	size_t own_address, peer_address;
	u64 count;
	u64 pause_ns;
	u64 timeout_ns;
	u8 saved[SIZE_MAX_BYTES];
	u8 record[SIZE_MAX_BYTES];
};

/* The address of @option's offset in @node's region. */
static int place(const struct session *s, unsigned int node, const char *option,
		 size_t *address)
{
	const struct ercnet_node_info *info = &s->view.nodes[node];
	u32 fast = info->area_size[ERCNET_AREA_FAST];
	u64 offset = 0;

	if (ctl_option_number(s->call, option, 0, ~0U, &offset))
		return CTL_FAILED;
	if (offset + s->size > fast)
		return ctl_error(
			"%llu bytes at offset %llu do not lie in the %u fast bytes of %s",
			s->size, offset, fast,
			ctl_node_text(&s->view, node).text);
	*address = info->offset + offset;
	return CTL_GOOD;
}

/* The measuring side has the bytes at the offset, and the echo the next. */
static int place_on_board(struct session *s)
{
	static const char *const not_here[] = { "peer-offset", NULL };
	bool echoing = ctl_option(s->call, "echo");
	u64 offset = 0;
	size_t size;

	if (ctl_refuse_options(s->call, "--blackboard", not_here) ||
	    ctl_option_number(s->call, "offset", 0, ~0U, &offset))
		return CTL_FAILED;
	if (ercnet_blackboard_size(s->call->ring, &size))
		return ctl_ring_error();
	if (offset + 2 * s->size > size)
		return ctl_error(
			"twice %llu bytes at offset %llu run past the blackboard's %zu",
			s->size, offset, size);
	s->own_address = offset + (echoing ? s->size : 0);
	s->peer_address = offset + (echoing ? 0 : s->size);
	return ctl_board_await(s->call);
}

static int take_options(struct session *s)
{
	const struct ctl_call *call = s->call;
	const char *peer_option = ctl_option(call, "peer-offset") ?
					  "peer-offset" :
					  "offset";

	if (!ctl_option(call, "offset"))
		return ctl_usage(
			call,
			"say with --offset which bytes of %s the plant does not use",
			s->board ? "the blackboard" : "this node's region");
	if (ctl_view_load(&s->view, call->ring) ||
	    ctl_parse_node(&s->view, call->argv[0], &s->peer))
		return CTL_FAILED;
	if (s->peer == s->view.status.node)
		return ctl_error(
			"%s is this node; name the one at the other end",
			ctl_node_text(&s->view, s->peer).text);
	if (!(s->view.status.members & ercnet_bit(s->peer)))
		return ctl_error("node %u is not on the ring", s->peer);

	s->size = SIZE_DEFAULT;
	s->count = COUNT_DEFAULT;
	s->pause_ns = s->view.settings[ERCNET_S_CYCLE];
	s->timeout_ns = TIMEOUT_NS + 4 * s->view.settings[ERCNET_S_CYCLE];
	if (ctl_option_number(call, "size", sizeof(struct probe),
			      SIZE_MAX_BYTES, &s->size) ||
	    ctl_option_number(call, "count", 1, COUNT_MAX, &s->count) ||
	    ctl_option_time(call, "pause", &s->pause_ns) ||
	    ctl_option_time(call, "timeout", &s->timeout_ns))
		return CTL_FAILED;
	if (s->board)
		return place_on_board(s);
	if (place(s, s->view.status.node, "offset", &s->own_address))
		return CTL_FAILED;
	return place(s, s->peer, peer_option, &s->peer_address);
}

static int get(const struct session *s, size_t address, u8 *bytes)
{
	struct ercnet *ring = s->call->ring;

	return s->board ?
		       ercnet_blackboard_read(ring, address, bytes, s->size) :
		       ercnet_read(ring, address, bytes, s->size, NULL);
}

static int put(const struct session *s, const u8 *bytes)
{
	struct ercnet *ring = s->call->ring;

	if (s->board ? ercnet_blackboard_write(ring, s->own_address, bytes,
					       s->size) :
		       ercnet_write(ring, s->own_address, bytes, s->size))
		return -1;
	return s->now ? ercnet_send_now(ring) : 0;
}

static int subscribe(const struct session *s)
{
	struct ercnet *ring = s->call->ring;

	/* Where this node cannot, say so before the other waits for it. */
	if (s->now && ercnet_send_now(ring))
		return -1;
	if (s->spin)
		return 0;
	if (!s->board)
		return ercnet_subscribe(ring, ERCNET_WAKE_UPDATE,
					ercnet_bit(s->peer));
	if (ercnet_blackboard_watch(ring, s->peer_address, s->size))
		return -1;
	return ercnet_subscribe(ring, ERCNET_WAKE_BLACKBOARD, 0);
}

static bool is_probe(const u8 *bytes)
{
	return !memcmp(bytes, magic, sizeof(magic));
}

static int claim_bytes(struct session *s)
{
	if (get(s, s->own_address, s->saved) < 0)
		return ctl_ring_error();
	/* A probe left by a killed run is not plant data, so clear it. */
	if (is_probe(s->saved))
		memset(s->saved, 0, sizeof(struct probe));
	for (size_t i = 0; i < s->size && !ctl_option(s->call, "force"); i++)
		if (s->saved[i])
			return ctl_error(
				"byte 0x%05zx is not zero, so the plant may be using it; choose another --offset, or give --force",
				s->own_address + i);
	return CTL_GOOD;
}

/*
 * Sleeps until the peer's bytes are refreshed, or for a while, unless it spins, and
 * reads its probe. *@number is 0 if there is none.
 */
static int await_probe(struct session *s, u64 deadline_ns, u64 *number)
{
	struct ercnet *ring = s->call->ring;
	struct probe probe;

	if (!s->spin && ercnet_wait(ring, ctl_slice_ns(deadline_ns)) < 0 &&
	    errno != EINTR)
		return ctl_ring_error();
	if (get(s, s->peer_address, s->record) < 0)
		return ctl_ring_error();
	memcpy(&probe, s->record, sizeof(probe));
	*number = is_probe(s->record) ? probe.number : 0;
	return CTL_GOOD;
}

static int write_probe(struct session *s, u64 number)
{
	struct probe probe = { .number = number };

	memcpy(probe.magic, magic, sizeof(magic));
	memset(s->record, 0, s->size);
	memcpy(s->record, &probe, sizeof(probe));
	if (put(s, s->record) < 0)
		return ctl_ring_error();
	return CTL_GOOD;
}

static int echo(struct session *s)
{
	u64 last = 0, number = 0, count = 0;

	/* It ends with the measurement, when the peer takes its probe away. */
	while (ctl_going(ERCNET_NEVER) && (number || count < 2)) {
		if (await_probe(s, ERCNET_NEVER, &number))
			return CTL_FAILED;
		if (!number || number == last)
			continue;
		if (write_probe(s, number))
			return CTL_FAILED;
		last = number;
		count++;
	}
	if (s->call->json)
		ctl_json_print(json_pack("{s:i, s:o}", "node", s->peer,
					 "echoed", ctl_json_u64(count)));
	else
		ctl_say("echoed %llu records to %s", count,
			ctl_node_text(&s->view, s->peer).text);
	return CTL_GOOD;
}

/* *@trip_ns is ERCNET_NEVER if a signal came first. */
static int round_trip(struct session *s, u64 number, u64 *trip_ns)
{
	u64 deadline_ns = ctl_deadline(s->timeout_ns), start_ns = os_now_ns();
	u64 seen = 0;

	*trip_ns = ERCNET_NEVER;
	if (write_probe(s, number))
		return CTL_FAILED;
	do {
		if (await_probe(s, deadline_ns, &seen))
			return CTL_FAILED;
		if (seen == number)
			*trip_ns = os_now_ns() - start_ns;
	} while (seen != number && ctl_going(deadline_ns));
	if (seen == number || !ctl_going(ERCNET_NEVER))
		return CTL_GOOD;
	return ctl_error(
		"no echo from %s within %s; there, run \"ercnetctl latency %u%s%s --echo --offset N\" with N matching this side's",
		ctl_node_text(&s->view, s->peer).text,
		ctl_duration(s->timeout_ns).text, s->view.status.node,
		s->board ? " --blackboard" : "", s->now ? " --now" : "");
}

static void report(const struct session *s, u64 *trips_ns, size_t count)
{
	struct ercnet_delay trips = ercnet_delay_of(trips_ns, count, 50);

	if (s->call->json) {
		ctl_json_print(json_pack(
			"{s:i, s:o, s:o, s:{s:o, s:o, s:o, s:o}}", "node",
			s->peer, "count", ctl_json_u64(count), "size",
			ctl_json_u64(s->size), "round_trip_us", "min",
			ctl_json_us(trips_ns[0]), "median",
			ctl_json_us(trips.median_ns), "p99",
			ctl_json_us(trips.p99_ns), "max",
			ctl_json_us(trips.max_ns)));
		return;
	}
	ctl_say("%zu round trips of %llu bytes to %s, cycle %s", count, s->size,
		ctl_node_text(&s->view, s->peer).text,
		ctl_cycle_text(&s->view).text);
	ctl_say("min %s, median %s, p99 %s, max %s",
		ctl_duration(trips_ns[0]).text,
		ctl_duration(trips.median_ns).text,
		ctl_duration(trips.p99_ns).text,
		ctl_duration(trips.max_ns).text);
}

static int measure(struct session *s)
{
	u64 *trips_ns = ctl_alloc(s->count * sizeof(*trips_ns));
	/* The clock gives numbers that no earlier run has used. */
	u64 number = os_now_ns(), trip_ns;
	unsigned short seed[3] = { (unsigned short)number };
	size_t count = 0;
	/* The first waits for the echo to start, and does not count. */
	int ret = round_trip(s, number, &trip_ns);

	while (!ret && count < s->count && ctl_going(ERCNET_NEVER)) {
		/* An application's store falls anywhere in the cycle. */
		ctl_sleep_until(ctl_deadline((u64)(erand48(seed) *
						   (double)s->pause_ns)));
		ret = round_trip(s, ++number, &trip_ns);
		if (trip_ns != ERCNET_NEVER)
			trips_ns[count++] = trip_ns;
	}
	if (!ret && count)
		report(s, trips_ns, count);
	else if (!ret)
		ret = ctl_error("stopped before the first round trip");
	free(trips_ns);
	return ret;
}

static int run_session(struct session *s)
{
	static const char *const not_for_echo[] = { "count", "pause", "timeout",
						    NULL };
	bool echoing = ctl_option(s->call, "echo");
	int ret;

	if ((echoing && ctl_refuse_options(s->call, "--echo", not_for_echo)) ||
	    take_options(s) || claim_bytes(s))
		return CTL_FAILED;
	if (subscribe(s) < 0)
		return ctl_ring_error();
	ctl_catch_signals();
	ret = echoing ? echo(s) : measure(s);
	if (put(s, s->saved) < 0 && !ret)
		return ctl_ring_error();
	return ret;
}

static int run_latency(const struct ctl_call *call)
{
	struct session *s = ctl_alloc(sizeof(*s));
	int ret;

	s->call = call;
	s->board = ctl_option(call, "blackboard");
	s->now = ctl_option(call, "now");
	s->spin = ctl_option(call, "spin");
	ret = run_session(s);
	free(s);
	return ret;
}

static const struct ctl_option options[] = {
	{ "offset", 0, "N", "use the bytes from N on in this node's region" },
	CTL_OPTION_BLACKBOARD,
	{ "peer-offset", 0, "N", "NODE's --offset (default: the same)" },
	{ "size", 0, "N", "use N bytes, 16 to 32768 (default: 128)" },
	{ "echo", 0, NULL, "be the far end, until the measurement is over" },
	{ "now", 0, NULL, "send out of turn; give it at both ends" },
	{ "spin", 0, NULL, "keep reading the memory instead of sleeping" },
	{ "count", 'n', "N", "make N round trips (default: 1000)" },
	{ "pause", 0, "TIME",
	  "wait up to this long, at random, before each (default: one cycle)" },
	{ "timeout", 0, "TIME",
	  "give up without an echo (default: 5s and four cycles)" },
	{ "force", 0, NULL, "use the bytes even if they are not zero" },
	{}
};

CTL_COMMAND(
	latency, .group = CTL_GROUP_OBSERVE,
	.usage = "NODE --offset N\nNODE --offset N --echo",
	.summary = "measure the time from a store to another node and back",
	.help = "Writes a record, which wakes the echo on NODE, whose copy wakes this side, and\n"
		"prints the minimum, median, 99th percentile and maximum of that round trip.\n"
		"Each side uses only the fast bytes that it is given, which must be zero, and\n"
		"puts them back at the end. On the blackboard both give the same --offset, and\n"
		"use twice --size bytes from there.\n"
		"\n"
		"  ercnetctl latency 1 --offset 0x1f00 --echo     # on node 2\n"
		"  ercnetctl latency 2 --offset 0x1f00            # on node 1\n",
	.options = options, .min_args = 1, .max_args = 1,
	.needs = CTL_NEEDS_MEMORY, .run = run_latency);
