// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* diagnose: what is wrong, and where to walk. */
#include "../shared/blackboard.h"
#include "../shared/clock.h"

#define POLL_NS (50 * ERCNET_MS)
/* How long a new node takes to notice that a port hears nothing. */
#define SURVEY_NS ERCNET_SECOND

static void print_red(const struct ercnet_red_info *red)
{
	const u32 *count = red->counters;

	ctl_say("RED on channel %s: %s; %u damaged frames from the ring, %u from the host; tripped %u times",
		ctl_channels_text(1U << (red->channel & 1)),
		ctl_red_state_word(red->state), count[ERCNET_RED_C_RING_ERRORS],
		count[ERCNET_RED_C_HOST_ERRORS],
		count[ERCNET_RED_C_WATCHDOG_TRIPS] +
			count[ERCNET_RED_C_BABBLE_TRIPS]);
}

static void print_diagnosis(const struct ctl_view *view)
{
	const struct ercnet_status *status = &view->status;
	unsigned int members = ercnet_popcount(status->members);

	if (ctl_view_healthy(view))
		ctl_say("healthy: %u node%s (%s), sending on %s", members,
			members == 1 ? "" : "s",
			ctl_node_list(status->members).text,
			ctl_channels_text(status->channels));
	else if (!ctl_cause_count(view, false))
		ctl_say("fault: %s is not on a ring: its state is %s",
			ctl_node_text(view, status->node).text,
			ercnet_state_word(status->state));
	for (int i = 0; i < view->fault_count; i++) {
		if (view->faults[i].follows)
			continue;
		ctl_say("%s: %s", view->faults[i].warning ? "warning" : "fault",
			ctl_fault_text(view, &view->faults[i]).text);
		ctl_print_consequences(view, i, "  ");
	}
	for (int i = 0; i < view->red_count; i++)
		print_red(&view->reds[i]);
	if (view->blackboard.size)
		ctl_say("blackboard: %s", ctl_board_text(view).text);
}

static bool surely_healthy(const struct ctl_view *view)
{
	for (int i = 0; i < view->port_count; i++)
		if (!view->ports[i].upstream &&
		    view->status.uptime_ns < SURVEY_NS)
			return false;
	return ctl_view_healthy(view);
}

/* Opens the instance each time, since its driver may be yet to start. */
static bool look(struct ctl_view *view, const char *device)
{
	struct ercnet *ring = ercnet_open_control(device);
	bool seen = ring && ctl_view_try(view, ring);
	int saved = errno;

	ercnet_close(ring);
	errno = saved;
	return seen;
}

static int run_diagnose(const struct ctl_call *call)
{
	u64 wait_ns = 0, deadline_ns;
	struct ctl_view view;

	if (ctl_option_time(call, "wait", &wait_ns))
		return CTL_FAILED;
	deadline_ns = ctl_deadline(wait_ns);
	for (;; ctl_sleep_until(ctl_deadline(POLL_NS))) {
		bool last = !ctl_going(deadline_ns);

		if (look(&view, call->device)) {
			if (last || surely_healthy(&view))
				break;
		} else if (last || (errno != ENOENT && errno != ENOTCONN)) {
			return ctl_ring_error();
		}
	}
	if (call->json)
		ctl_json_print(ctl_json_diagnosis(&view));
	else
		print_diagnosis(&view);
	return ctl_view_healthy(&view) ? CTL_GOOD : CTL_FAULT;
}

static const struct ctl_option options[] = {
	{ "wait", 'w', "TIME",
	  "give the driver this long to start, and the ring to become healthy" },
	{}
};

CTL_COMMAND(
	diagnose, .group = CTL_GROUP_OBSERVE,
	.summary = "say what is wrong with the ring, and where",
	.help = "Gives one line for each cause: a broken or lossy cable, an unusable port, a dead\n"
		"node, swapped cables or a refused newcomer. What follows from it is indented.\n"
		"Any node can be asked. The exit status is 0 if the ring is healthy, even with\n"
		"warnings, and 1 if it has a fault or this node is not on it.\n"
		"\n"
		"  ercnetctl diagnose --wait 10s && echo ready\n",
	.options = options, .run = run_diagnose);
