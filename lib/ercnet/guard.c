// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Touching a page beyond the end of a file raises SIGBUS. The daemon restores
 * the size, but a client may get there first, or the daemon may be dead. So the
 * client extends the file, and finds zeros, which say that the driver is down.
 * It goes no further than that page, so that the daemon still sees the damage.
 */
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>

#include "instance.h"
#include "view.h"

/* Reused and never freed, since the handler walks the list with no lock. */
struct erc_guard {
	struct erc_guard *next;
	bool taken;
	int fd;
	uintptr_t base;
	size_t size; /* 0 while the rest is not valid */
};

static struct erc_guard *guards;
static struct sigaction previous;

static bool mend(uintptr_t address)
{
	struct erc_guard *guard = __atomic_load_n(&guards, __ATOMIC_ACQUIRE);

	for (; guard; guard = guard->next) {
		size_t size = __atomic_load_n(&guard->size, __ATOMIC_ACQUIRE);
		size_t offset = address - guard->base;

		/*
		 * Unlike ftruncate() it never shrinks, and a full disk fails.
		 * If a signal interrupts it, the access faults again.
		 */
		if (offset < size)
			return !fallocate(guard->fd, 0, (off_t)offset, 1) ||
			       errno == EINTR;
	}
	return false;
}

static void on_sigbus(int signal, siginfo_t *info, void *context)
{
	int code = errno;
	bool mended = info->si_code == BUS_ADRERR &&
		      mend((uintptr_t)info->si_addr);

	errno = code;
	/* Only a SIGBUS that a process sent can be ignored. */
	if (mended || (previous.sa_handler == SIG_IGN && info->si_code <= 0))
		return;
	if (previous.sa_handler == SIG_DFL || previous.sa_handler == SIG_IGN) {
		sigaction(SIGBUS, &previous, NULL);
		raise(SIGBUS);
	} else if (previous.sa_flags & SA_SIGINFO) {
		previous.sa_sigaction(signal, info, context);
	} else {
		previous.sa_handler(signal);
	}
}

static void install(void)
{
	struct sigaction action = {
		.sa_sigaction = on_sigbus,
		.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART,
	};

	sigaction(SIGBUS, &action, &previous);
}

static struct erc_guard *take_guard(void)
{
	struct erc_guard *guard = __atomic_load_n(&guards, __ATOMIC_ACQUIRE);

	for (; guard; guard = guard->next)
		if (!__atomic_test_and_set(&guard->taken, __ATOMIC_ACQUIRE))
			return guard;

	guard = erc_alloc(sizeof(*guard));
	if (!guard)
		return NULL;
	guard->taken = true;
	while (!__atomic_compare_exchange_n(&guards, &guard->next, guard, true,
					    __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
		;
	return guard;
}

struct erc_guard *erc_guard_add(void *base, size_t size, int fd)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	struct erc_guard *guard = take_guard();

	if (!guard)
		return NULL;
	pthread_once(&once, install);
	guard->fd = fd;
	guard->base = (uintptr_t)base;
	__atomic_store_n(&guard->size, size, __ATOMIC_RELEASE);
	return guard;
}

void erc_guard_drop(struct erc_guard *guard)
{
	if (!guard)
		return;
	__atomic_store_n(&guard->size, 0, __ATOMIC_RELEASE);
	__atomic_clear(&guard->taken, __ATOMIC_RELEASE);
}
