// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "clock.h"

/* Bounds the delay of a signal that comes just ahead of a wait. */
#define SLICE_NS (200 * ERCNET_MS)

static volatile sig_atomic_t stopped;

u64 ctl_deadline(u64 timeout_ns)
{
	u64 now_ns = os_now_ns();

	return now_ns + ercnet_min(timeout_ns, ERCNET_NEVER - now_ns);
}

/* Puts the date in @out, and returns the nanoseconds past its second. */
static u64 format_date(struct ctl_text *out, u64 time_ns, bool utc)
{
	u64 wall_ns = os_clock_ns(CLOCK_REALTIME) + time_ns - os_now_ns();
	time_t seconds = (time_t)(wall_ns / ERCNET_SECOND);
	struct tm date;

	if (utc)
		strftime(out->text, sizeof(out->text), "%FT%T",
			 gmtime_r(&seconds, &date));
	else
		strftime(out->text, sizeof(out->text), "%F %T",
			 localtime_r(&seconds, &date));
	return wall_ns % ERCNET_SECOND;
}

struct ctl_text ctl_local_time(u64 time_ns)
{
	struct ctl_text date;
	u64 rest_ns = format_date(&date, time_ns, false);

	return ctl_text("%s.%03llu", date.text, rest_ns / ERCNET_MS);
}

json_t *ctl_json_time(u64 time_ns)
{
	struct ctl_text date;
	u64 rest_ns = format_date(&date, time_ns, true);

	return json_sprintf("%s.%06lluZ", date.text, rest_ns / ERCNET_US);
}

static void on_signal(int number)
{
	stopped = 1;
}

void ctl_catch_signals(void)
{
	static const int numbers[] = { SIGINT, SIGTERM, SIGHUP };
	struct sigaction action = { .sa_handler = on_signal }, old;

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		/* Under nohup, a hang-up must not end a recording. */
		sigaction(numbers[i], NULL, &old);
		if (numbers[i] != SIGHUP || old.sa_handler != SIG_IGN)
			sigaction(numbers[i], &action, NULL);
	}
}

bool ctl_going(u64 deadline_ns)
{
	return !stopped && !ferror(stdout) && os_now_ns() < deadline_ns;
}

s64 ctl_slice_ns(u64 deadline_ns)
{
	return (s64)ercnet_min(ercnet_excess(deadline_ns, os_now_ns()),
			       SLICE_NS);
}

void ctl_sleep_until(u64 deadline_ns)
{
	while (ctl_going(deadline_ns))
		os_sleep_until(os_now_ns() + ctl_slice_ns(deadline_ns));
}
