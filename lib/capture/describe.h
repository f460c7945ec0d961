/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Every field of a frame, under the name that the Wireshark dissector gives it. */
#ifndef ERCNET_CAPTURE_DESCRIBE_H
#define ERCNET_CAPTURE_DESCRIBE_H

#include <jansson.h>

#include "sighting.h"

/* The caller frees it. A body is only described if its frame is good. */
json_t *ercnet_sighting_describe(const struct ercnet_sighting *sighting);

#endif
