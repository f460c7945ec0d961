/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The ring as it is cabled, worked out from whom each port hears. */
#ifndef ERCNETCTL_CABLING_H
#define ERCNETCTL_CABLING_H

#include "../../shared/view.h"

enum ctl_link {
	CTL_LINK_OK,
	CTL_LINK_BROKEN,
	CTL_LINK_LOSSY,
	CTL_LINK_CROSSED,
	CTL_LINK_UNKNOWN, /* one of its ends is dead, or not known */
	CTL_LINK_ABSENT, /* there is no such channel */
};

struct ctl_cabling {
	bool bus;
	unsigned int count;
	/* Along channel A, from the lowest number; on a bus, by number. */
	u8 order[ERCNET_MAX_NODES];
	/* Between each and the one before it, or on a bus its switch. */
	enum ctl_link link[ERCNET_MAX_NODES][ERCNET_CHANNELS];
};

void ctl_cabling_find(struct ctl_cabling *cabling, const struct ctl_view *view);
json_t *ctl_cabling_json(const struct ctl_cabling *cabling);

#endif
