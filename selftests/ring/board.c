// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Programs on the blackboard that need a C program's speed or its faults:
 *
 *	board NAME send calls|stored-data|stored-flag COUNT
 *	board NAME check calls|mapping
 *	board NAME stall early|late
 *	board NAME starve
 *	board NAME cost
 *
 * "send" passes data, then its flag, to one checker of each kind, until it has
 * passed COUNT and its input has ended. A checker looks at every one.
 */
#include <ercnet.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "os/os.h"

#define SLOTS 1024
#define WORDS 5
#define SPINS 2000
#define BLOCK ERCNET_BLACKBOARD_WRITE_MAX
#define STALL_BYTE 0x5a
#define BATCH 1000

/* The flags come first, so that sending by address would be wrong. */
struct layout {
	u64 checked[2];
	u64 total; /* 0 until the sender has ended */
	u64 flag[SLOTS];
	u64 data[SLOTS][WORDS];
};

static struct ercnet *ring, *rival;
static struct layout *mapped;
static u8 *source;
static bool stall_early;

#define AT(member) ((size_t)((u8 *)&mapped->member - (u8 *)mapped))

static void need(int failed)
{
	if (!failed)
		return;
	fprintf(stderr, "board: %s\n", ercnet_last_error());
	exit(2);
}

static void put(size_t offset, u64 value)
{
	need(ercnet_blackboard_write(ring, offset, &value, sizeof(value)));
}

static u64 get(size_t offset, bool by_call)
{
	u64 value;

	if (!by_call)
		return __atomic_load_n((u64 *)mapped + offset / sizeof(value),
				       __ATOMIC_ACQUIRE);
	need(ercnet_blackboard_read(ring, offset, &value, sizeof(value)));
	return value;
}

static bool input_ended(void)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };

	return poll(&input, 1, 0) > 0;
}

static int send_all(const char *how, u64 count)
{
	u64 data[WORDS], n;

	for (n = 1; n <= count || !input_ended(); n++) {
		while (get(AT(checked[0]), false) + SLOTS < n ||
		       get(AT(checked[1]), false) + SLOTS < n)
			usleep(500);
		for (int i = 0; i < WORDS; i++)
			data[i] = n * (i + 1);

		if (!strcmp(how, "stored-data"))
			memcpy(mapped->data[n % SLOTS], data, sizeof(data));
		else
			need(ercnet_blackboard_write(ring, AT(data[n % SLOTS]),
						     data, sizeof(data)));
		if (!strcmp(how, "stored-flag"))
			__atomic_store_n(&mapped->flag[n % SLOTS], n,
					 __ATOMIC_RELEASE);
		else
			put(AT(flag[n % SLOTS]), n);
	}
	put(AT(total), n - 1);
	need(ercnet_blackboard_sync(ring, ERCNET_FOREVER));
	printf("%llu\n", (unsigned long long)n - 1);
	return 0;
}

/* False if the sender has ended without it. */
static bool flag_await(u64 n, bool by_call)
{
	for (u32 spins = 1; get(AT(flag[n % SLOTS]), by_call) != n; spins++) {
		u64 total = get(AT(total), by_call);

		if (total && total < n)
			return false;
		/* The drivers need the CPU too. */
		if (spins % SPINS == 0)
			usleep(500);
	}
	return true;
}

static int check_all(bool by_call)
{
	u64 n;

	for (n = 1; flag_await(n, by_call); n++) {
		for (int i = WORDS - 1; i >= 0; i--) {
			u64 got = get(AT(data[n % SLOTS][i]), by_call);

			if (got == n * (i + 1))
				continue;
			printf("flag %llu came while word %d was %llu\n",
			       (unsigned long long)n, i,
			       (unsigned long long)got);
			return 1;
		}
		if (n % (SLOTS / 4) == 0)
			put(AT(checked[by_call]), n);
	}
	printf("%llu\n", (unsigned long long)n - 1);
	return 0;
}

/*
 * The first and the middle page of the source are closed by turns, so that each
 * pass over it faults half way: the one into the lane, then the one that stores.
 */
static void on_fault(int signal, siginfo_t *info, void *context)
{
	u8 *middle = source + BLOCK / 2;
	bool half_way = (u8 *)info->si_addr >= middle;

	if (half_way && (stall_early || *(u8 *)mapped == STALL_BYTE)) {
		mprotect(source, BLOCK, PROT_READ);
		raise(SIGSTOP);
		return;
	}
	mprotect(source, 1, half_way ? PROT_NONE : PROT_READ);
	mprotect(middle, 1, half_way ? PROT_READ : PROT_NONE);
}

/* Stops itself in a write: before it is in the lane, or when half is stored. */
static int stall(void)
{
	struct sigaction action = { .sa_sigaction = on_fault,
				    .sa_flags = SA_SIGINFO };

	source = mmap(NULL, BLOCK, PROT_READ | PROT_WRITE,
		      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	memset(source, STALL_BYTE, BLOCK);
	sigaction(SIGSEGV, &action, NULL);
	mprotect(source + BLOCK / 2, 1, PROT_NONE);
	need(ercnet_blackboard_write(ring, 0, source, BLOCK));
	need(ercnet_blackboard_sync(ring, ERCNET_FOREVER));
	return 0;
}

/* Each pass over the target faults in both its pages, and we then write the bytes. */
static void on_read(int signal, siginfo_t *info, void *context)
{
	bool second = (u8 *)info->si_addr >= source + BLOCK;
	static u64 pair[2];

	mprotect(source, BLOCK, second ? PROT_NONE : PROT_READ | PROT_WRITE);
	mprotect(source + BLOCK, BLOCK,
		 second ? PROT_READ | PROT_WRITE : PROT_NONE);
	pair[1] = ++pair[0];
	ercnet_blackboard_try_write(rival, BLOCK - sizeof(u64), pair,
				    sizeof(pair));
}

/* Reads two words that a writer changes during every read that lets it. */
static int starve(const char *name)
{
	struct sigaction action = { .sa_sigaction = on_read,
				    .sa_flags = SA_SIGINFO };
	u64 *pair;

	rival = ercnet_open(name);
	need(!rival);
	source = mmap(NULL, 2UL * BLOCK, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS,
		      -1, 0);
	pair = (u64 *)(source + BLOCK) - 1;
	sigaction(SIGSEGV, &action, NULL);
	need(ercnet_blackboard_read(ring, BLOCK - sizeof(u64), pair,
				    2 * sizeof(u64)));
	mprotect(source, 2UL * BLOCK, PROT_READ);
	printf("%llu %llu\n", (unsigned long long)pair[0],
	       (unsigned long long)pair[1]);
	ercnet_close(rival);
	return 0;
}

/* Prints the best time of a write, then dies if the calls need the kernel. */
static int cost(void)
{
	struct sock_filter rules[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
			 offsetof(struct seccomp_data, nr)),
		/* Some clock sources have no vDSO. */
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clock_gettime, 2, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};
	struct sock_fprog filter = { ARRAY_SIZE(rules), rules };
	u64 best_ns = ERCNET_NEVER;

	for (int batch = 0; batch < 30; batch++) {
		u64 start_ns = os_now_ns();

		for (u64 i = 0; i < BATCH; i++)
			put(0, i);
		best_ns = ercnet_min(best_ns, os_now_ns() - start_ns);
		need(ercnet_blackboard_sync(ring, ERCNET_FOREVER));
	}
	printf("%llu\n", (unsigned long long)best_ns / BATCH);
	fflush(stdout);

	if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
	    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter))
		return 2;
	for (u64 i = 0; i < BATCH; i++) {
		put(0, i);
		need(get(0, true) != i || ercnet_blackboard_current(ring) != 1);
	}
	return (int)syscall(SYS_exit_group, 0);
}

int main(int argc, char **argv)
{
	const char *job = argc > 2 ? argv[2] : "",
		   *how = argc > 3 ? argv[3] : "";
	bool stores = !strncmp(how, "stored", strlen("stored"));
	int status = 2;

	ring = ercnet_open(argv[1]);
	need(!ring || ercnet_blackboard_sync(ring, ERCNET_FOREVER));
	mapped = ercnet_blackboard_map(ring, NULL,
				       stores ? ERCNET_BLACKBOARD_WRITABLE : 0);
	need(!mapped);
	stall_early = !strcmp(how, "early");

	if (!strcmp(job, "send") && argc > 4)
		status = send_all(how, strtoull(argv[4], NULL, 0));
	else if (!strcmp(job, "check"))
		status = check_all(!strcmp(how, "calls"));
	else if (!strcmp(job, "stall"))
		status = stall();
	else if (!strcmp(job, "starve"))
		status = starve(argv[1]);
	else if (!strcmp(job, "cost"))
		status = cost();
	ercnet_close(ring);
	return status;
}
