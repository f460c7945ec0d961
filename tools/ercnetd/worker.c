// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <unistd.h>

#include "os/os.h"
#include "host.h"

#define WORKER_STACK_BYTES ((size_t)256 * 1024)

static void *worker_main(void *arg)
{
	struct worker *worker = arg;

	worker->run(worker);
	return NULL;
}

int worker_start(struct worker *worker, void (*run)(struct worker *worker))
{
	pthread_attr_t attr;
	sigset_t all, old;
	int ends[2];
	int err;

	if (pipe2(ends, O_CLOEXEC) || fcntl(ends[1], F_SETFL, O_NONBLOCK))
		return -errno;
	*worker = (struct worker){ .input = ends[0],
				   .post = ends[1],
				   .run = run };

	pthread_attr_init(&attr);
	pthread_attr_setstacksize(&attr, WORKER_STACK_BYTES);
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	err = pthread_create(&worker->thread, &attr, worker_main, worker);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	pthread_attr_destroy(&attr);
	return -err;
}

bool worker_post(struct worker *worker, const void *data, size_t len)
{
	return write(worker->post, data, len) == (ssize_t)len;
}

int worker_latest(struct worker *worker)
{
	u8 bytes[256];
	ssize_t len = read(worker->input, bytes, sizeof(bytes));

	return len > 0 ? bytes[len - 1] : -1;
}

void worker_stop(struct worker *worker)
{
	struct timespec limit = os_timespec(os_now_ns() + ERCNET_SECOND);

	close(__atomic_exchange_n(&worker->post, -1, __ATOMIC_RELAXED));
	pthread_clockjoin_np(worker->thread, NULL, CLOCK_MONOTONIC, &limit);
}
