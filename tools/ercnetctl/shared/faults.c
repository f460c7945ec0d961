// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A view's faults as causes, each with what follows from it. */
#include "view.h"

int ctl_cause_count(const struct ctl_view *view, bool warnings)
{
	int count = 0;

	for (int i = 0; i < view->fault_count; i++)
		count += !view->faults[i].follows &&
			 !!view->faults[i].warning == warnings;
	return count;
}

/* These only say of one cable or port again what their root has said. */
static bool repeats_root(const struct ercnet_fault *fault)
{
	return fault->kind == ERCNET_FAULT_LINK ||
	       fault->kind == ERCNET_FAULT_LOSSY ||
	       fault->kind == ERCNET_FAULT_SWAPPED ||
	       fault->kind == ERCNET_FAULT_PORT ||
	       fault->kind == ERCNET_FAULT_RED;
}

void ctl_print_consequences(const struct ctl_view *view, int root,
			    const char *indent)
{
	u64 missing = 0;

	for (int i = 0; i < view->fault_count; i++) {
		const struct ercnet_fault *fault = &view->faults[i];

		if (fault->follows != root + 1 || repeats_root(fault))
			continue;
		if (fault->kind != ERCNET_FAULT_NODE &&
		    fault->kind != ERCNET_FAULT_RELAY)
			ctl_say("%sso %s", indent,
				ctl_fault_text(view, fault).text);
		else if (view->faults[root].kind != ERCNET_FAULT_REFUSED ||
			 view->faults[root].node != fault->node)
			missing |= ercnet_bit(fault->node);
	}
	if (ercnet_popcount(missing) == 1)
		ctl_say("%sso %s is out of reach", indent,
			ctl_node_text(view, ercnet_node_above(missing, 0))
				.text);
	else if (missing)
		ctl_say("%sso nodes %s are out of reach", indent,
			ctl_node_list(missing).text);
}
