/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Lines for standard error, from any thread, without waiting for a reader. */
#ifndef ERCNETD_LOG_H
#define ERCNETD_LOG_H

#include "proto/base.h"

/* Until this is called, lines are written directly and have no time. */
int log_start(const char *name);
void log_stop(void);

/* Logs a line and returns @code. */
__printf(2, 3) int log_fail(int code, const char *format, ...);
#define log_line(...) ((void)log_fail(0, __VA_ARGS__))
/* Lines that found the queue full or the reader gone. */
u64 log_dropped(void);

#endif
