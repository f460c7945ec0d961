// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Clients of libercnet that a script cannot be: clients MODE NAME. */
#include <ercnet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define RECORD_SIZE 2048
#define THREADS 4
#define INCREMENTS 5000

/* Jumps to the last rule, which allows. */
#define ALLOW(call, skip) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, skip, 0)

static struct ercnet *ring;
static size_t own;
static atomic_bool done;

static void require(bool good)
{
	if (good)
		return;
	fprintf(stderr, "clients: %m; %s\n", ercnet_last_error());
	exit(1);
}

static void say(const char *line)
{
	require(write(STDOUT_FILENO, line, strlen(line)) > 0);
}

/* Not exit(), whose handlers make calls that the filter forbids. */
static void leave(void)
{
	syscall(SYS_exit_group, 0);
}

/* The clock is a system call only on machines, such as guests, with no vDSO. */
static void forbid_calls(uint32_t penalty)
{
	bool guest = getenv("ERCNET_GUEST");
	struct sock_filter rules[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
			 offsetof(struct seccomp_data, nr)),
		ALLOW(SYS_exit_group, 4),
		ALLOW(SYS_write, 3),
		ALLOW(SYS_clock_nanosleep, 2),
		ALLOW(guest ? SYS_clock_gettime : SYS_write, 1),
		BPF_STMT(BPF_RET | BPF_K, penalty),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};
	struct sock_fprog filter = { sizeof(rules) / sizeof(*rules), rules };

	require(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) &&
		!prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter));
}

static size_t area_of(unsigned int node)
{
	size_t offset;

	require(!ercnet_get_area(ring, node, ERCNET_AREA_FAST, &offset, NULL));
	return offset;
}

static void use_the_memory(void)
{
	static char record[RECORD_SIZE];
	struct ercnet_freshness freshness;

	require(!ercnet_write(ring, own, record, sizeof(record)));
	forbid_calls(SECCOMP_RET_KILL_PROCESS);
	for (size_t i = 0; i < 10000; i++) {
		require(!ercnet_write(ring, own + i % 16 * 128, record, 128));
		require(!ercnet_read(ring, own, record, 128, &freshness));
		require(!ercnet_read(ring, area_of(2), record, sizeof(record),
				     &freshness));
		require(!ercnet_kick(ring) && ercnet_time_ns(ring) &&
			ercnet_get_state(ring) == ERCNET_STATE_RUNNING);
	}
}

static void no_calls(void)
{
	use_the_memory();
	leave();
}

/* Shows that the filter bites. */
static void one_call(void)
{
	use_the_memory();
	ercnet_flush(ring);
	leave();
}

static void see_stale(void)
{
	struct ercnet_freshness freshness;
	char text[8] = "";

	forbid_calls(SECCOMP_RET_ERRNO | ENOSYS);
	say("ready\n");
	do {
		usleep(10000);
		require(!ercnet_read(ring, area_of(2), text, sizeof(text) - 1,
				     &freshness));
	} while (freshness.state != ERCNET_STATE_DOWN);
	require(!freshness.alive);
	say(text);
	leave();
}

static void hang(int signal)
{
	done = true;
	for (;;)
		;
}

static void *write_half(void *unused)
{
	size_t page = (size_t)getpagesize();
	char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	require(pages != MAP_FAILED);
	memset(pages, 'X', 2 * page);
	require(!mprotect(pages + page, page, PROT_NONE));
	ercnet_write(ring, own, pages + page - RECORD_SIZE / 2, RECORD_SIZE);
	abort();
}

/* One thread spins in mid-record; another then writes B over A, and waits. */
static void stall(void)
{
	char record[RECORD_SIZE], *staged;
	pthread_t thread;

	memset(record, 'A', sizeof(record));
	require(!ercnet_write(ring, own, record, sizeof(record)));
	signal(SIGSEGV, hang);
	require(!pthread_create(&thread, NULL, write_half, NULL));
	while (!done)
		usleep(1000);

	staged = ercnet_begin(ring, own, sizeof(record));
	require(staged && !memcmp(staged, record, sizeof(record)));
	memset(staged, 'B', sizeof(record));
	require(!ercnet_commit(ring, staged));
	say("stalled\n");
	pause();
}

static void *write_beside(void *unused)
{
	static const char record[RECORD_SIZE / 2];

	while (!done)
		require(!ercnet_write(ring, own + sizeof(record), record,
				      sizeof(record)));
	return NULL;
}

static void *increment(void *mutex)
{
	for (int i = 0; i < INCREMENTS; i++) {
		uint64_t *count;

		pthread_mutex_lock(mutex);
		count = ercnet_begin(ring, own, sizeof(*count));
		require(count);
		++*count;
		require(!ercnet_commit(ring, count));
		pthread_mutex_unlock(mutex);
	}
	return NULL;
}

/* A busy thread drives the others from lane to lane; no step may be lost. */
static void count_in_turns(void)
{
	pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
	pthread_t threads[THREADS], busy;
	uint64_t zero = 0;

	require(!ercnet_write(ring, own, &zero, sizeof(zero)));
	require(!pthread_create(&busy, NULL, write_beside, NULL));
	for (int i = 0; i < THREADS; i++)
		require(!pthread_create(&threads[i], NULL, increment, &mutex));
	for (int i = 0; i < THREADS; i++)
		pthread_join(threads[i], NULL);
	done = true;
	pthread_join(busy, NULL);
	printf("%d\n", THREADS * INCREMENTS);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} modes[] = {
		{ "no-calls", no_calls },    { "one-call", one_call },
		{ "see-stale", see_stale },  { "stall", stall },
		{ "count", count_in_turns },
	};

	for (size_t i = 0; argc == 3 && i < sizeof(modes) / sizeof(*modes);
	     i++) {
		if (strcmp(argv[1], modes[i].name) != 0)
			continue;
		ring = ercnet_open(argv[2]);
		require(ring);
		own = area_of(0);
		modes[i].run();
		ercnet_close(ring);
		return 0;
	}
	fputs("usage: clients MODE NAME\n", stderr);
	return 2;
}
