// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* urgent: sends and receives urgent events. */
#include "../shared/clock.h"
#include "../shared/view.h"

#define ACK_TIMEOUT_NS (10 * ERCNET_SECOND)

static struct ctl_text destination_text(const struct ctl_view *view,
					unsigned int to)
{
	if (ercnet_is_node(to))
		return ctl_node_text(view, to);
	if (to == ERCNET_TO_ALL)
		return ctl_text("all");
	return ctl_text("group %u", to - ERCNET_TO_GROUP(0));
}

static int take_destination(const struct ctl_call *call,
			    const struct ctl_view *view, u8 *to)
{
	const char *name = ctl_option(call, "to");
	unsigned int node = ERCNET_TO_ALL;
	u64 group = 0;

	if (name && ctl_option(call, "group"))
		return ctl_usage(call, "give --to or --group, not both");
	if (ctl_option_number(call, "group", 1, ERCNET_MAX_GROUPS, &group) ||
	    (name && strcmp(name, "all") != 0 &&
	     ctl_parse_node(view, name, &node)))
		return CTL_FAILED;
	*to = (u8)(group ? ERCNET_TO_GROUP(group) : node);
	return CTL_GOOD;
}

static int take_event(const struct ctl_call *call, const struct ctl_view *view,
		      struct ercnet_event *event)
{
	const char *data = ctl_option(call, "data");
	u64 id, status = 0;
	size_t len = 0;

	if (ctl_number("event id", call->argv[1], 0, ~0U, &id) ||
	    ctl_option_number(call, "status", 0, 0xffff, &status) ||
	    take_destination(call, view, &event->to) ||
	    (data &&
	     ctl_hex_bytes(data, event->data, sizeof(event->data), &len)))
		return CTL_FAILED;
	event->id = (u32)id;
	event->status = (u16)status;
	event->len = (u8)len;
	if (ctl_option(call, "ack"))
		event->kind = ERCNET_EVENT_WANT_ACK;
	return CTL_GOOD;
}

static bool is_report(const struct ercnet_event *event)
{
	return event->kind == ERCNET_EVENT_ACKED ||
	       event->kind == ERCNET_EVENT_FAILED;
}

/* 1 with @event filled, 0 if the wait is over, or -1. */
static int next_event(struct ercnet *ring, struct ercnet_event *event,
		      u64 deadline_ns)
{
	int got;

	do {
		got = ercnet_receive_event(ring, event,
					   ctl_slice_ns(deadline_ns));
		if (got < 0 && errno == EINTR)
			got = 0;
	} while (!got && ctl_going(deadline_ns));
	return got;
}

/* "acknowledged", "failed" or "timeout"; NULL on an error. */
static const char *await_report(struct ercnet *ring, u32 serial,
				u64 deadline_ns)
{
	struct ercnet_event event;
	int got;

	while ((got = next_event(ring, &event, deadline_ns)) > 0) {
		if (is_report(&event) && event.serial == serial)
			return event.kind == ERCNET_EVENT_ACKED ?
				       "acknowledged" :
				       "failed";
		if (!ctl_going(deadline_ns))
			break;
	}
	return got < 0 ? NULL : "timeout";
}

static int send_event(const struct ctl_call *call, const struct ctl_view *view)
{
	static const char *const not_here[] = { "count", NULL };
	u64 timeout_ns = ACK_TIMEOUT_NS;
	struct ercnet_event event = { 0 };
	const char *outcome = "queued";
	u32 serial;

	if (call->argc != 2)
		return ctl_usage(call, "urgent send needs an ID");
	if (ctl_refuse_options(call, "urgent send", not_here) ||
	    ctl_option_time(call, "timeout", &timeout_ns) ||
	    take_event(call, view, &event))
		return CTL_FAILED;
	if (ercnet_send_events(call->ring, &event, 1, &serial) < 0)
		return ctl_ring_error();
	if (event.kind == ERCNET_EVENT_WANT_ACK)
		outcome = await_report(call->ring, serial,
				       ctl_deadline(timeout_ns));
	if (!outcome)
		return ctl_ring_error();

	if (call->json)
		ctl_json_print(json_pack("{s:o, s:o, s:s}", "id",
					 json_integer(event.id), "serial",
					 json_integer(serial), "outcome",
					 outcome));
	else
		ctl_say("event %u to %s: %s", event.id,
			destination_text(view, event.to).text, outcome);
	return !strcmp(outcome, "failed") || !strcmp(outcome, "timeout") ?
		       CTL_FAULT :
		       CTL_GOOD;
}

static json_t *event_json(const struct ercnet_event *event, u64 time_ns)
{
	bool group = event->to > ERCNET_TO_GROUP(0);
	json_t *out = json_object();

	ctl_json_set(out, "time", ctl_json_time(time_ns));
	ctl_json_set(out, "ring_time_ns", ctl_json_u64(event->time_ns));
	ctl_json_set(out, "id", json_integer(event->id));
	ctl_json_set(out, "serial", json_integer(event->serial));
	ctl_json_set(out, "from", json_integer(event->from));
	ctl_json_set(out, "to", ctl_json_node(group ? 0 : event->to));
	ctl_json_set(out, "group",
		     ctl_json_node(group ? event->to - ERCNET_TO_GROUP(0) : 0));
	ctl_json_set(out, "status", json_integer(event->status));
	ctl_json_set(out, "data", ctl_json_hex(event->data, event->len));
	return out;
}

static void print_event(const struct ctl_call *call,
			const struct ctl_view *view, struct ercnet_event *event)
{
	/* The sender's stamp, carried over from ring time to our clock. */
	u64 time_ns = os_now_ns() + event->time_ns - ercnet_time_ns(call->ring);
	char data[2 * ERCNET_EVENT_DATA_MAX + 1];

	event->len = (u8)ercnet_min(event->len, ERCNET_EVENT_DATA_MAX);
	if (call->json) {
		ctl_json_print(event_json(event, time_ns));
		return;
	}
	ctl_hex(data, event->data, event->len);
	ctl_say("%s  event %u from %s to %s, status %u%s%s",
		ctl_local_time(time_ns).text, event->id,
		ctl_node_text(view, event->from).text,
		destination_text(view, event->to).text, event->status,
		event->len ? ", data " : "", data);
	ctl_flush();
}

static int receive_events(const struct ctl_call *call,
			  const struct ctl_view *view)
{
	static const char *const not_here[] = { "to",	"group", "status",
						"data", "ack",	 NULL };
	u64 timeout_ns = ERCNET_NEVER, deadline_ns;
	u64 wanted = 0, count = 0, missed = 0, id = 0;
	struct ercnet_event event;
	int got;

	if (ctl_refuse_options(call, "urgent recv", not_here) ||
	    ctl_option_time(call, "timeout", &timeout_ns) ||
	    ctl_option_number(call, "count", 1, ~0U, &wanted) ||
	    (call->argc == 2 &&
	     ctl_number("event id", call->argv[1], 0, ~0U, &id)))
		return CTL_FAILED;
	deadline_ns = ctl_deadline(timeout_ns);
	ctl_catch_signals();
	do {
		got = next_event(call->ring, &event, deadline_ns);
		if (got < 0)
			return ctl_ring_error();
		if (ercnet_missed_events(call->ring) != missed) {
			missed = ercnet_missed_events(call->ring);
			ctl_warn("%llu events were overwritten unread", missed);
		}
		if (!got || is_report(&event) ||
		    (call->argc == 2 && event.id != id))
			continue;
		print_event(call, view, &event);
		if (++count == wanted)
			return CTL_GOOD;
	} while (ctl_going(deadline_ns));
	if (!wanted)
		return CTL_GOOD;
	return ctl_error("only %llu of %llu events came", count, wanted);
}

static int run_urgent(const struct ctl_call *call)
{
	struct ctl_view view;

	if (ctl_view_load(&view, call->ring))
		return CTL_FAILED;
	if (!strcmp(call->argv[0], "send"))
		return send_event(call, &view);
	if (!strcmp(call->argv[0], "recv"))
		return receive_events(call, &view);
	return ctl_usage(call, "\"%s\" is neither send nor recv",
			 call->argv[0]);
}

static const struct ctl_option options[] = {
	{ "to", 0, "NODE", "send to one node (default: all)" },
	{ "group", 0, "N", "send to the nodes in a group, 1 to 32" },
	{ "status", 0, "N", "the event's status word, 0 to 65535" },
	{ "data", 0, "HEX", "up to 32 bytes" },
	{ "ack", 0, NULL,
	  "wait until every addressed node has it; exit with 1 if not" },
	{ "count", 'n', "N", "stop after N events have come" },
	{ "timeout", 0, "TIME",
	  "stop waiting after this long (default: 10s for --ack, else never)" },
	{}
};

CTL_COMMAND(
	urgent, .group = CTL_GROUP_MESSAGES, .usage = "send ID\nrecv [ID]",
	.summary = "send or receive urgent events",
	.help = "Sends one urgent event, or prints those that arrive from now on, each with the\n"
		"time at which it was raised. An ID is a 32-bit number of the plant's choice.\n"
		"\n"
		"  ercnetctl urgent send 17 --to 2 --status 1 --data 0a0b --ack\n"
		"  ercnetctl urgent recv\n",
	.options = options, .min_args = 1, .max_args = 2,
	.needs = CTL_NEEDS_MEMORY, .run = run_urgent);
