/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Time of day, deadlines, and waiting that Ctrl-C ends in good order. */
#ifndef ERCNETCTL_CLOCK_H
#define ERCNETCTL_CLOCK_H

#include "os/os.h"
#include "output.h"

/* All times here are on CLOCK_MONOTONIC. ERCNET_NEVER stays that. */
u64 ctl_deadline(u64 timeout_ns);

/* As the wall clock now stands: local for people, RFC 3339 in UTC for JSON. */
struct ctl_text ctl_local_time(u64 time_ns);
json_t *ctl_json_time(u64 time_ns);

/* From now on SIGINT, SIGTERM and SIGHUP only end ctl_going(). */
void ctl_catch_signals(void);
/* False after such a signal, once output has failed, and past the deadline. */
bool ctl_going(u64 deadline_ns);
/* How long to wait before asking ctl_going() again. */
s64 ctl_slice_ns(u64 deadline_ns);
/* Returns early if ctl_going() ends. */
void ctl_sleep_until(u64 deadline_ns);

#endif
