// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The application watchdog: a node's data is invalid unless a program kicks. */
#include "data.h"

/* What the memory holds at the start is invalid until the first kick. */
void ercnet_app_start(struct ercnet_core *core)
{
	u64 timeout_ns = core->config.value[ERCNET_S_APP_WATCHDOG];

	core->app.kicks = ercnet_read_once(&core->map.shared->kicks);
	core->app.kicked_ns = core->now_ns - timeout_ns - 1;
	core->app.expired = timeout_ns ? ercnet_self(core) : 0;
}

/* Starts the timeout afresh, as a kick does. */
void ercnet_app_renew(struct ercnet_core *core)
{
	core->app.kicked_ns = core->now_ns;
}

void ercnet_app_check(struct ercnet_core *core)
{
	u64 timeout_ns = core->config.value[ERCNET_S_APP_WATCHDOG];
	u32 kicks = ercnet_read_once(&core->map.shared->kicks);

	if (kicks != core->app.kicks || !timeout_ns) {
		core->app.kicks = kicks;
		ercnet_app_renew(core);
	}
	ercnet_app_note(core, core->node,
			core->now_ns - core->app.kicked_ns > timeout_ns);
}

/* Publishes and logs a change in the watchdog of @node, which may be this one. */
void ercnet_app_note(struct ercnet_core *core, unsigned int node, bool expired)
{
	if (!!(core->app.expired & ercnet_bit(node)) == expired)
		return;
	core->app.expired ^= ercnet_bit(node);
	ercnet_shared_members(core);
	ercnet_log(core,
		   expired ? ERCNET_LOG_APP_EXPIRED : ERCNET_LOG_APP_ALIVE,
		   .node = (u8)node);
}

void ercnet_app_reset(struct ercnet_core *core, unsigned int node)
{
	core->app.expired &= ~ercnet_bit(node);
}
