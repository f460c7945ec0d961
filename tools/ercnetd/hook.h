/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The operator's command for the loss of every channel. */
#ifndef ERCNETD_HOOK_H
#define ERCNETD_HOOK_H

/* Changes the environment, so it must come before any other thread. */
int hook_start(const char *command, const char *name, unsigned int node);
/* Runs the command, if there is one: at once, or after the run under way. */
void hook_fire(void);

#endif
