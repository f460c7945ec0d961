// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Touching a page beyond the end of a file raises SIGBUS. The daemon restores
 * the size, but a client may get there first, or the daemon may be dead. So the
 * client extends the file, and finds zeros, which say that the driver is down.
 * It goes no further than that page, so that the daemon still sees the damage.
 *
 * A store to a protected page of the blackboard raises SIGSEGV. Little may be done
 * in a handler, so it only hands the fault to a thread of plain.c, and waits.
 */
#include <fcntl.h>
#include <linux/futex.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "instance.h"
#include "view.h"

/* Reused and never freed, since the handler walks the list with no lock. */
struct erc_guard {
	struct erc_guard *next;
	bool taken;
	int signal;
	int fd;
	off_t offset;
	uintptr_t base;
	size_t size; /* 0 while the rest is not valid */
};

static struct erc_guard *guards;
static struct sigaction previous_bus, previous_segv;

enum {
	FAULT_WAITING,
	FAULT_MENDED,
	FAULT_FATAL
};

static bool hand_over(int fd, uintptr_t address)
{
	struct erc_fault fault = { address, FAULT_WAITING };
	void *pointer = &fault;

	if (write(fd, &pointer, sizeof(pointer)) < 0)
		return false;
	while (!__atomic_load_n(&fault.answer, __ATOMIC_ACQUIRE))
		syscall(SYS_futex, &fault.answer, FUTEX_WAIT_PRIVATE,
			FAULT_WAITING, NULL);
	return fault.answer == FAULT_MENDED;
}

void erc_fault_answer(struct erc_fault *fault, bool mended)
{
	__atomic_store_n(&fault->answer, mended ? FAULT_MENDED : FAULT_FATAL,
			 __ATOMIC_RELEASE);
	syscall(SYS_futex, &fault->answer, FUTEX_WAKE_PRIVATE, 1);
}

static bool mend(int signal, uintptr_t address)
{
	struct erc_guard *guard = __atomic_load_n(&guards, __ATOMIC_ACQUIRE);

	for (; guard; guard = guard->next) {
		size_t size = __atomic_load_n(&guard->size, __ATOMIC_ACQUIRE);
		size_t offset = address - guard->base;

		if (offset >= size || guard->signal != signal)
			continue;
		if (signal == SIGSEGV)
			return hand_over(guard->fd, address);
		/*
		 * Unlike ftruncate() it never shrinks, and a full disk fails.
		 * If a signal interrupts it, the access faults again.
		 */
		return !fallocate(guard->fd, 0, guard->offset + (off_t)offset,
				  1) ||
		       errno == EINTR;
	}
	return false;
}

static void pass_on(int signal, siginfo_t *info, ucontext_t *context)
{
	const struct sigaction *previous = signal == SIGBUS ? &previous_bus :
							      &previous_segv;
	const struct sigaction fatal = { .sa_handler = SIG_DFL };
	sigset_t blocked;

	/* Only a signal that a process sent can be ignored. */
	if (previous->sa_handler == SIG_IGN && info->si_code <= 0)
		return;
	if (previous->sa_handler == SIG_DFL ||
	    previous->sa_handler == SIG_IGN) {
		sigaction(signal, &fatal, NULL);
		raise(signal);
		return;
	}

	/* What the kernel would have done for that handler. */
	sigorset(&blocked, &context->uc_sigmask, &previous->sa_mask);
	if (!(previous->sa_flags & SA_NODEFER))
		sigaddset(&blocked, signal);
	pthread_sigmask(SIG_SETMASK, &blocked, NULL);
	if (previous->sa_flags & SA_RESETHAND)
		sigaction(signal, &fatal, NULL);
	if (previous->sa_flags & SA_SIGINFO)
		previous->sa_sigaction(signal, info, context);
	else
		previous->sa_handler(signal);
}

static void on_fault(int signal, siginfo_t *info, void *context)
{
	int code = errno;
	bool mended = info->si_code ==
			      (signal == SIGBUS ? BUS_ADRERR : SEGV_ACCERR) &&
		      mend(signal, (uintptr_t)info->si_addr);

	errno = code;
	if (!mended)
		pass_on(signal, info, context);
}

static void install(int signal, struct sigaction *previous)
{
	struct sigaction action = {
		.sa_sigaction = on_fault,
		.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART,
	};

	/* Another handler might store too, or jump away while a fault waits. */
	sigfillset(&action.sa_mask);
	sigaction(signal, &action, previous);
}

static void install_bus(void)
{
	install(SIGBUS, &previous_bus);
}

static void install_segv(void)
{
	install(SIGSEGV, &previous_segv);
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

static struct erc_guard *add(int signal, void *base, size_t size, int fd,
			     off_t offset)
{
	struct erc_guard *guard = take_guard();

	if (!guard)
		return NULL;
	guard->signal = signal;
	guard->fd = fd;
	guard->offset = offset;
	guard->base = (uintptr_t)base;
	__atomic_store_n(&guard->size, size, __ATOMIC_RELEASE);
	return guard;
}

struct erc_guard *erc_guard_add(void *base, size_t size, int fd, off_t offset)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, install_bus);
	return add(SIGBUS, base, size, fd, offset);
}

struct erc_guard *erc_guard_stores(void *base, size_t size, int fd)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, install_segv);
	return add(SIGSEGV, base, size, fd, 0);
}

void erc_guard_drop(struct erc_guard *guard)
{
	if (!guard)
		return;
	__atomic_store_n(&guard->size, 0, __ATOMIC_RELEASE);
	__atomic_clear(&guard->taken, __ATOMIC_RELEASE);
}
