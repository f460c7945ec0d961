// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* top: the ring, its faults, its timing and its log on one live page. */
#include <unistd.h>

#include "../../shared/blackboard.h"
#include "../../shared/clock.h"
#include "top.h"

#define INTERVAL_NS (500 * ERCNET_MS)
#define INTERVAL_MIN_NS (20 * ERCNET_MS)
#define LOG_KEPT 64
/* Rows that the ring leaves to the rest. */
#define OTHER_ROWS 14
#define HISTOGRAM_ROWS_MAX 10
#define LOG_ROWS_MIN 2

struct top {
	const struct ctl_call *call;
	struct ctl_screen screen;
	struct ctl_view view;
	struct ercnet_log log[LOG_KEPT];
	int log_count;
	bool answering;
	/* The histogram counts from here, after the key r. */
	bool reset;
	struct ercnet_status baseline;
};

static bool fetch(struct top *top)
{
	const struct ercnet_status *status = &top->view.status;
	int count;

	if (!ctl_view_try(&top->view, top->call->ring))
		return false;
	if (status->incarnation != top->baseline.incarnation)
		top->reset = false;
	count = ercnet_get_log(top->call->ring,
			       (u32)ercnet_excess(status->log_serial + 1ULL,
						  LOG_KEPT),
			       top->log, sizeof(*top->log), LOG_KEPT);
	top->log_count = count > 0 ? count : 0;
	return count >= 0;
}

static void draw_verdict(struct top *top)
{
	const struct ctl_view *view = &top->view;
	int faults = ctl_cause_count(view, false);
	struct ctl_screen *screen = &top->screen;

	if (!top->answering)
		ctl_screen_put(screen, CTL_STYLE_BAD, "NO DRIVER");
	else if (ctl_view_healthy(view))
		ctl_screen_put(screen, CTL_STYLE_GOOD, "HEALTHY");
	else if (faults)
		ctl_screen_put(screen, CTL_STYLE_BAD, "%d FAULT%s", faults,
			       faults == 1 ? "" : "S");
	else
		ctl_screen_put(screen, CTL_STYLE_DOUBT, "NOT ON A RING");
}

static void draw_speeds(struct top *top)
{
	struct ctl_screen *screen = &top->screen;
	bool half;
	struct ercnet_range mbps = ctl_view_speeds(&top->view, &half);

	if (!mbps.count)
		return;
	ctl_screen_put(screen, CTL_STYLE_PLAIN, "links at %s",
		       ctl_speed_text(mbps.min * CTL_MEGA).text);
	if (mbps.max != mbps.min)
		ctl_screen_put(screen, CTL_STYLE_PLAIN, " to %s",
			       ctl_speed_text(mbps.max * CTL_MEGA).text);
	ctl_screen_put(screen, half ? CTL_STYLE_DOUBT : CTL_STYLE_PLAIN,
		       half ? ", with half duplex" : ", full duplex");
	ctl_screen_newline(screen);
}

static void draw_head(struct top *top)
{
	const struct ctl_view *view = &top->view;
	const struct ercnet_status *status = &view->status;
	struct ctl_screen *screen = &top->screen;

	draw_verdict(top);
	ctl_screen_put(screen, CTL_STYLE_HEADING, "  %s: %s", top->call->device,
		       ctl_node_text(view, status->node).text);
	if (!top->answering) {
		ctl_screen_newline(screen);
		ctl_screen_fold(screen, CTL_STYLE_BAD, 3, ercnet_last_error());
		return;
	}
	ctl_screen_put(screen, CTL_STYLE_PLAIN, ", %s, round %u%s",
		       ercnet_state_word(status->state), status->round,
		       screen->live ? "  (q quits)" : "");
	ctl_screen_newline(screen);
	ctl_screen_put(screen, CTL_STYLE_PLAIN,
		       "%u on the ring, cycle %s, %s on %s, lost updates %llu",
		       ercnet_popcount(status->members),
		       ctl_setting_text(view, ERCNET_S_CYCLE).text,
		       ctl_setting_text(view, ERCNET_S_REDUNDANCY).text,
		       ctl_channels_text(status->channels),
		       (u64)view->counters[ERCNET_C_LOST_UPDATES]);
	ctl_screen_newline(screen);
	draw_speeds(top);
	if (view->blackboard.size) {
		ctl_screen_put(screen, CTL_STYLE_PLAIN, "blackboard %s",
			       ctl_board_text(view).text);
		ctl_screen_newline(screen);
	}
}

/* Sections stand apart where there is room. */
static void gap(struct ctl_screen *screen, int rows_needed)
{
	if (ctl_screen_rows_left(screen) > rows_needed)
		ctl_screen_newline(screen);
}

static void draw_faults(struct top *top)
{
	struct ctl_screen *screen = &top->screen;
	const struct ctl_view *view = &top->view;
	int end = screen->row + ctl_screen_rows_left(screen) * 2 / 5;
	int left = ctl_cause_count(view, false) + ctl_cause_count(view, true);

	for (int i = 0; i < view->fault_count; i++) {
		const struct ercnet_fault *fault = &view->faults[i];
		int rows = end - screen->row - (left > 1);

		if (fault->follows)
			continue;
		if (rows < 1) {
			ctl_screen_put(
				screen, CTL_STYLE_BAD,
				"and %d more: run \"ercnetctl diagnose\"",
				left);
			ctl_screen_newline(screen);
			return;
		}
		ctl_screen_put(screen,
			       fault->warning ? CTL_STYLE_DOUBT : CTL_STYLE_BAD,
			       fault->warning ? "warning:" : "fault:");
		ctl_screen_put(screen, CTL_STYLE_PLAIN, " ");
		ctl_screen_fold(screen, CTL_STYLE_PLAIN, rows,
				ctl_fault_text(view, fault).text);
		left--;
	}
}

static void draw_periods(struct top *top)
{
	const struct ercnet_status *status = &top->view.status;
	struct ctl_screen *screen = &top->screen;
	int rows = (ctl_screen_rows_left(screen) - 1) / 2;
	u64 bins[ERCNET_HISTOGRAM_BINS];

	for (int i = 0; i < ERCNET_HISTOGRAM_BINS; i++)
		bins[i] = status->histogram[i] -
			  (top->reset ? top->baseline.histogram[i] : 0);
	ctl_screen_put(screen, CTL_STYLE_HEADING, "Periods");
	ctl_screen_put(screen, CTL_STYLE_PLAIN, "  %s",
		       top->reset ? "since r was pressed" :
				    ctl_period_text(status).text);
	ctl_screen_newline(screen);
	ctl_draw_histogram(screen, bins,
			   rows < HISTOGRAM_ROWS_MAX ? rows :
						       HISTOGRAM_ROWS_MAX);
}

static void draw_log(struct top *top)
{
	struct ctl_screen *screen = &top->screen;

	ctl_screen_put(screen, CTL_STYLE_HEADING, "Events");
	ctl_screen_put(screen, CTL_STYLE_PLAIN, "  newest first");
	ctl_screen_newline(screen);
	for (int i = top->log_count - 1; i >= 0; i--) {
		struct ctl_text time = ctl_local_time(top->log[i].time_ns);

		ctl_screen_put(screen, CTL_STYLE_PLAIN, "  %.8s ",
			       time.text + strcspn(time.text, " ") + 1);
		ctl_screen_fold(screen, CTL_STYLE_PLAIN, 2,
				ctl_log_text(&top->view, &top->log[i]).text);
	}
}

static void draw(struct top *top)
{
	struct ctl_screen *screen = &top->screen;
	bool roomy = ercnet_popcount(top->view.known) <= 12 ||
		     screen->rows > 30;

	ctl_screen_begin(screen);
	draw_head(top);
	/* Without a driver, the last picture would be mistaken for live. */
	if (top->answering) {
		if (roomy)
			ctl_screen_newline(screen);
		ctl_draw_ring(screen, &top->view, screen->rows - OTHER_ROWS);
		if (top->view.fault_count)
			gap(screen, OTHER_ROWS);
		draw_faults(top);
		gap(screen, OTHER_ROWS - 4);
		draw_periods(top);
	}
	gap(screen, 2 * LOG_ROWS_MIN);
	draw_log(top);
}

static void run_live(struct top *top, u64 interval_ns)
{
	u64 due_ns = ctl_deadline(interval_ns);
	int key = 0;

	while (key != 'q' && key != 'Q' && ctl_going(ERCNET_NEVER)) {
		if (!ctl_going(due_ns)) {
			top->answering = fetch(top);
			due_ns = ctl_deadline(interval_ns);
		}
		if (key == 'r') {
			top->baseline = top->view.status;
			top->reset = true;
		}
		draw(top);
		key = ctl_screen_show((u64)ctl_slice_ns(due_ns) + ERCNET_MS);
	}
}

static void print_json(const struct top *top)
{
	json_t *out = ctl_json_diagnosis(&top->view), *bins = json_array();
	const struct ercnet_status *status = &top->view.status;
	struct ctl_cabling cabling;

	for (unsigned int bin = 0; bin < ERCNET_HISTOGRAM_BINS; bin++)
		if (status->histogram[bin])
			json_array_append_new(
				bins,
				json_pack(
					"{s:o, s:o}", "from_us",
					ctl_json_us(ctl_bin_start_ns(bin)),
					"count",
					ctl_json_u64(status->histogram[bin])));
	ctl_cabling_find(&cabling, &top->view);
	ctl_json_set(out, "cabling", ctl_cabling_json(&cabling));
	ctl_json_set(out, "nodes", ctl_json_node_list(&top->view));
	ctl_json_set(out, "histogram", bins);
	ctl_json_print(out);
}

static int run_top(const struct ctl_call *call)
{
	bool live = !ctl_option(call, "once") && isatty(STDIN_FILENO) &&
		    isatty(STDOUT_FILENO);
	struct top top = { .call = call, .answering = true };
	u64 interval_ns = INTERVAL_NS;

	if (ctl_option_time(call, "interval", &interval_ns))
		return CTL_FAILED;
	if (interval_ns < INTERVAL_MIN_NS)
		return ctl_usage(call, "--interval must be at least 20ms");
	if (!fetch(&top))
		return ctl_ring_error();
	if (call->json) {
		print_json(&top);
		return CTL_GOOD;
	}
	/* Ahead of ncurses, which would otherwise exit in its own handler. */
	ctl_catch_signals();
	if (ctl_screen_open(&top.screen, live))
		return CTL_FAILED;
	if (live)
		run_live(&top, interval_ns);
	else
		draw(&top);
	ctl_screen_close(&top.screen);
	return CTL_GOOD;
}

static const struct ctl_option options[] = {
	{ "interval", 'i', "TIME", "refresh this often (default: 500ms)" },
	{ "once", 0, NULL,
	  "print one page of 80 by 24, as without a terminal" },
	{}
};

CTL_COMMAND(
	top, .group = CTL_GROUP_OBSERVE,
	.summary = "show the ring as cabled, live",
	.help = "Shows the nodes in cable order with each link's state and the age of each\n"
		"node's data, then faults, a histogram of periods and recent events. Channel A\n"
		"runs from left to right and B back. The key q quits, and r restarts the\n"
		"histogram. NO_COLOR turns colour off.\n",
	.options = options, .needs = CTL_NEEDS_CONTROL, .run = run_top);
