// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What programs for the 5565 do that takes a C program to show:
 *
 *	habits NAME
 *
 * It runs one habit on /dev/rfm2g1, with /dev/rfm2g2 as the other end.
 */
#include <fcntl.h>
#include <rfm2g_api.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "os/os.h"

#define PLACE 0x5000000
#define EXPECT(condition) expect(condition, #condition, __LINE__)

static RFM2GHANDLE one, two;

static void expect(bool holds, const char *text, int line)
{
	if (holds)
		return;
	printf("line %d: %s\n", line, text);
	exit(1);
}

/* The test's own time limit ends this if the value never comes. */
static void await_value(u32 offset, u32 wanted)
{
	u32 value;

	for (;;) {
		EXPECT(!RFM2gPeek32(two, offset, &value));
		if (value == wanted)
			return;
		usleep(1000);
	}
}

static RFM2G_STATUS wait_ms(RFM2GHANDLE rh, u32 timeout_ms)
{
	RFM2GEVENTINFO info = { .Event = RFM2GEVENT_INTR1,
				.Timeout = timeout_ms };

	return RFM2gWaitForEvent(rh, &info);
}

static void descriptor(void)
{
	u32 value = 0x11223344, size = one->Config.MemorySize;
	int file = open("/proc/self/exe", O_RDONLY), fd = one->fd;
	char text[8];

	EXPECT(pwrite(one->rh_fd, &value, 4, PLACE) == 4);
	await_value(PLACE, value);
	EXPECT(!RFM2gSetPIOByteSwap(two, RFM2G_ON));
	EXPECT(pread(two->fd, &value, 4, PLACE) == 4 && value == 0x44332211);
	EXPECT(pread(fd, text, 8, size - 3) == 3);
	EXPECT(pread(fd, text, 8, size) == 0);
	EXPECT(pwrite(fd, text, 8, size) < 0 && errno == ENOSPC);
	EXPECT(read(fd, text, 8) < 0 && errno == EBADF);
	EXPECT(pread(file, text, 3, 1) == 3 && !memcmp(text, "ELF", 3));
	EXPECT(pwrite(file, text, 3, 1) < 0 && errno == EBADF);
	EXPECT(!RFM2gClose(&one));
	EXPECT(pread(fd, text, 8, 0) < 0 && errno == EBADF);
}

static void *store_unsignalled(void *word)
{
	sigset_t all, blocked;

	sigfillset(&all);
	EXPECT(!pthread_sigmask(SIG_SETMASK, &all, NULL));
	EXPECT(!sigprocmask(SIG_BLOCK, &all, &blocked));
	EXPECT(sigismember(&blocked, SIGINT));
	EXPECT(pthread_sigmask(-1, &all, NULL) == EINVAL);
	*(volatile u32 *)word = 77;
	return NULL;
}

static void blocked_signals(void)
{
	volatile void *word;
	pthread_t thread;

	EXPECT(!RFM2gUserMemory(one, &word, PLACE + 4096, 1));
	EXPECT(!pthread_create(&thread, NULL, store_unsignalled, (void *)word));
	await_value(PLACE + 4096, 77);
	pthread_join(thread, NULL);
}

static void do_nothing(int signal)
{
}

static void close_it(int signal)
{
	RFM2gClose(&one);
}

static void signals(void)
{
	const struct itimerval often = { { 0, 200000 }, { 0, 200000 } };
	struct sigaction action = { .sa_handler = do_nothing,
				    .sa_flags = SA_RESTART };
	RFM2GHANDLE copy = one;
	RFM2G_STATUS status;

	sigaction(SIGALRM, &action, NULL);
	setitimer(ITIMER_REAL, &often, NULL);
	EXPECT(wait_ms(one, RFM2G_INFINITE_TIMEOUT) == RFM2G_SIGNALED);
	action.sa_handler = close_it;
	sigaction(SIGALRM, &action, NULL);
	status = wait_ms(copy, RFM2G_INFINITE_TIMEOUT);
	EXPECT(status == RFM2G_SIGNALED || status == RFM2G_NOT_OPEN ||
	       status == RFM2G_WAIT_EVENT_CANCELED);
	EXPECT(!one && wait_ms(copy, 0) == RFM2G_NOT_OPEN);
}

static void *wait_for_ever(void *unused)
{
	for (;;)
		wait_ms(one, RFM2G_INFINITE_TIMEOUT);
	return NULL;
}

static void *read_for_ever(void *word)
{
	for (;;)
		RFM2gRead(one, 0, word, 4);
	return NULL;
}

static void await_waiter(void)
{
	while (wait_ms(one, RFM2G_NO_WAIT) != RFM2G_EVENT_IN_USE)
		usleep(1000);
}

static void cancelled_threads(void)
{
	pthread_t waiter, reader;
	int fd = one->fd;
	u32 word;

	EXPECT(!pthread_create(&waiter, NULL, wait_for_ever, NULL));
	await_waiter();
	EXPECT(!pthread_create(&reader, NULL, read_for_ever, &word));
	pthread_cancel(waiter);
	pthread_cancel(reader);
	pthread_join(waiter, NULL);
	pthread_join(reader, NULL);
	EXPECT(wait_ms(one, 1) == RFM2G_TIMED_OUT);
	EXPECT(!RFM2gClose(&one) && fcntl(fd, F_GETFD) < 0);
}

/* The child is another program of the node, and dies as it waits. */
static void two_programs(void)
{
	pid_t child = fork();

	if (!child) {
		EXPECT(!RFM2gClose(&one) && !RFM2gOpen("/dev/rfm2g1", &one));
		for (RFM2G_STATUS status;;) {
			status = wait_ms(one, RFM2G_INFINITE_TIMEOUT);
			if (status != RFM2G_EVENT_IN_USE)
				RFM2gPoke32(one, PLACE + 8, 100 + status);
		}
	}
	await_waiter();
	EXPECT(!RFM2gSendEvent(two, one->Config.NodeId, RFM2GEVENT_INTR1, 0));
	await_value(PLACE + 8, 100 + RFM2G_SUCCESS);
	await_waiter();
	EXPECT(!RFM2gCancelWaitForEvent(one, RFM2GEVENT_INTR1));
	await_value(PLACE + 8, 100 + RFM2G_WAIT_EVENT_CANCELED);
	await_waiter();
	kill(child, SIGKILL);
	waitpid(child, NULL, 0);
	/* The event was the child's alone. */
	EXPECT(wait_ms(one, 1) == RFM2G_TIMED_OUT);
}

static void burst(void)
{
	const u32 pokes = 500;

	for (u32 i = 1; i <= pokes; i++)
		EXPECT(!RFM2gPoke32(one, PLACE + 4 * i, i));
	await_value(PLACE + 4 * pokes, pokes);
	printf("%u\n", pokes);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} habits[] = {
		{ "descriptor", descriptor },
		{ "blocked-signals", blocked_signals },
		{ "burst", burst },
		{ "signals", signals },
		{ "cancelled-threads", cancelled_threads },
		{ "two-programs", two_programs },
	};

	EXPECT(!RFM2gOpen("/dev/rfm2g1", &one));
	EXPECT(!RFM2gOpen("/dev/rfm2g2", &two));
	EXPECT(!RFM2gEnableEvent(one, RFM2GEVENT_INTR1));
	for (size_t i = 0; argc == 2 && i < ARRAY_SIZE(habits); i++) {
		if (!strcmp(argv[1], habits[i].name)) {
			habits[i].run();
			return 0;
		}
	}
	return 2;
}
