/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Threads for what may block: the log's reader, an operator's command, and the
 * kernel's lock on network devices. The main thread never waits for one.
 */
#ifndef ERCNETD_WORKER_H
#define ERCNETD_WORKER_H

#include <pthread.h>

#include "proto/base.h"

struct worker {
	pthread_t thread;
	int input; /* the thread reads here what was posted */
	int post;
	void (*run)(struct worker *worker);
};

int worker_start(struct worker *worker, void (*run)(struct worker *worker));
/* Queues all of up to PIPE_BUF bytes, or none and returns false. */
bool worker_post(struct worker *worker, const void *data, size_t len);
/* For the thread: waits for posted bytes, and gives the last one or -1. */
int worker_latest(struct worker *worker);
/* Ends the input, and waits up to a second for the thread to finish. */
void worker_stop(struct worker *worker);

#endif
