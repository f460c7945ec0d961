/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Every field of a frame, under the name that the Wireshark dissector gives it. */
#ifndef ERCNET_CAPTURE_DESCRIBE_H
#define ERCNET_CAPTURE_DESCRIBE_H

#include <jansson.h>

#include "captured.h"

/* The caller frees it. A body is only described if its frame is good. */
json_t *ercnet_captured_describe(const struct ercnet_captured *captured);

#endif
