/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Samples as CSV for a spreadsheet, in which no text can become a formula. */
#ifndef ERCNETCTL_SHEET_H
#define ERCNETCTL_SHEET_H

#include "../../shared/items.h"

struct ctl_sheet {
	bool semicolon; /* and a decimal comma */
	bool bom;
};

void ctl_sheet_heading(const struct ctl_sheet *sheet,
		       const struct ctl_items *items);
void ctl_sheet_row(const struct ctl_sheet *sheet, const struct ctl_items *items,
		   u64 time_ns);

#endif
