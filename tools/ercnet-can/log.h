/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef ERCNET_CAN_LOG_H
#define ERCNET_CAN_LOG_H

#include "proto/base.h"

/* As warnx(), but the line is dropped rather than wait for a reader. */
__printf(1, 2) void log_line(const char *format, ...);

#endif
