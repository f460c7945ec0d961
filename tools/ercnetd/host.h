/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the daemon takes from its host. Each file calls only those above it here. */
#ifndef ERCNETD_HOST_H
#define ERCNETD_HOST_H

#include <pthread.h>
#include <sys/epoll.h>
#include <sys/stat.h>
#include <sys/un.h>

#include "config/options.h"
#include "os/os.h"
#include "proto/base.h"

/*
 * worker.c: threads for what may block: the log's reader, an operator's command, and the
 * kernel's lock on network devices. The main thread never waits for one.
 */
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

/* log.c: lines for standard error, from any thread, without waiting for a reader. */

/* Until this is called, lines are written directly and have no time. */
int log_start(const char *name);
void log_stop(void);

/* Logs a line and returns @code. */
__printf(2, 3) int log_fail(int code, const char *format, ...);
#define log_line(...) ((void)log_fail(0, __VA_ARGS__))
/* Lines that found the queue full or the reader gone. */
u64 log_dropped(void);

/* event.c: the main thread's one place of waiting. */

/* Lies in the structure that it serves; event_owner() finds that. */
struct event {
	void (*ready)(struct event *event);
};

#define event_owner(event, type, member) \
	((type *)(void *)((char *)(event) - offsetof(type, member)))

int event_init(void);
/* Watches @fd, or changes what for. With no @event it only ends the wait. */
int event_watch(int fd, u32 epoll_events, struct event *event);
/* Closes a watched descriptor, and sets it to -1. */
void event_close(int *fd);
/* Sleeps until @deadline_ns at most, and handles one batch of events: true if any. */
bool event_wait(u64 deadline_ns);

/* args.c: the daemon's command line. */
struct args {
	struct ercnet_setup setup;
	const char *name;
	const char *on_channels_lost; /* or NULL */
	u64 busy_poll_ns;
	int priority; /* 0: not real-time */
	int cpu; /* -1: any */
	bool tap;
};

/* Returns 0 to go on, 1 after --help or --version, or a logged error. */
int args_parse(struct args *args, int argc, char **argv);

/*
 * notify.c: readiness and watchdog for the service manager, as sd_notify(3) describes
 * them. libsystemd would add a third to our resident memory for one datagram.
 */

/* Changes the environment, so it must come before any other thread. */
void notify_init(void);
/* Reports ready, then feeds the watchdog. Returns when that is next due. */
u64 notify_alive(u64 now_ns);
void notify_stopping(void);

/* hook.c: the operator's command for the loss of every channel. */

/* Changes the environment, so it must come before any other thread. */
int hook_start(const char *command, const char *name, unsigned int node);
/* Runs the command, if there is one: at once, or after the run under way. */
void hook_fire(void);

/* rundir.c: $ERCNET_RUN_DIR/NAME. Whoever locks that directory owns the name. */

/* Leaves room in a socket's address for "/control". */
#define RUNDIR_PATH_SIZE (sizeof(((struct sockaddr_un *)0)->sun_path) - 8)

struct rundir {
	char path[RUNDIR_PATH_SIZE];
	int fd;
	gid_t group; /* "ercnet", or -1 */
};

/* Creates and locks the directory. Both log their errors. */
int rundir_claim(struct rundir *dir, const char *name);
/* Does the same again if the directory has been removed. */
int rundir_keep(struct rundir *dir);
/* Lets the name go, and removes the directory if it is empty. */
void rundir_release(struct rundir *dir);

/* Opens @file to the group, and fills @identity for rundir_holds(). */
int rundir_grant(const struct rundir *dir, const char *file,
		 struct stat *identity);
/* Whether the name @file still leads to that file. */
bool rundir_holds(const struct rundir *dir, const char *file,
		  const struct stat *identity);

/* mapping.c: a file that clients map too, and may truncate under us. */
struct mapping {
	int fd;
	u8 *base;
	size_t size;
	volatile sig_atomic_t faulted;
	struct mapping *next;
};

/* Sizes the file and maps it, at the same address if it has one. */
int mapping_make(struct mapping *file, size_t provided);
/* A hole in a full file system is a SIGBUS, so make these bytes exist first. */
int mapping_provide(const struct mapping *file, size_t offset, size_t size);
bool mapping_whole(const struct mapping *file);
/* True from a fault in any mapping until that is made again. Very cheap. */
bool mappings_faulted(void);

/* memory.c: the file that clients map, kept sound whatever they do to it. */
struct memory {
	const struct rundir *dir;
	struct ercnet_layout layout;
	struct stat identity;
	struct mapping file;
	bool hidden; /* new, and not yet under its name */
};

/*
 * Maps the file that an earlier run left, if it has this layout, and else a new
 * one. Once the core has laid it out, memory_publish() shows it to clients.
 * All that can fail here logs its error.
 */
int memory_open(struct memory *memory, const struct rundir *dir,
		const struct ercnet_layout *layout);
int memory_publish(struct memory *memory);
void memory_remove(const struct memory *memory);

/* Whether the file is still whole and under its name. */
bool memory_sound(const struct memory *memory);
/* With the core stopped: makes the memory as memory_open() leaves it. */
int memory_repair(struct memory *memory);

/* board.c: the blackboard's sparse file, and the pages that the core keeps for it. */
struct board {
	const struct rundir *dir;
	struct stat identity;
	struct mapping file;
	u8 *chunk;
	size_t chunk_used;
};

/* With the core stopped: gives it @size zeros, or no file. Logs its errors. */
int board_open(struct board *board, const struct rundir *dir, size_t size);
void board_remove(const struct board *board);
/* Whether the file is still whole and under its name. Logs it if not. */
bool board_sound(const struct board *board);
/* As in struct ercnet_host_ops. */
void *board_page(struct board *board, u32 offset);
void *board_own_page(struct board *board);

#endif
