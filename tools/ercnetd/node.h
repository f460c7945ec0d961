/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The core with its ports, memory and clients: one node.
 *
 * A file of the daemon calls only those named before it: worker, log, event,
 * args, notify, hook, rundir, memory, iface, port, link, rival, tap, peer,
 * message, control, node, main.
 */
#ifndef ERCNETD_NODE_H
#define ERCNETD_NODE_H

#include "args.h"

/* These log their errors. @args must stay. */
int node_start(const struct args *args);
/* Serves the ring until a signal, ERCNET_CMD_DOWN or an error. */
int node_run(int signal_fd);
/* Leaves the ring and lets the name go. */
void node_stop(void);

#endif
