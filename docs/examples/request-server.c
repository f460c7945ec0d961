// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Serves remote requests, on the plain files of one folder and nothing else.
 *
 *	request-server ercnet0 /var/lib/plant [--programs]
 *
 * With --programs, anyone on the cable can run any code as this user.
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <ercnet.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define PROGRAMS_MAX 16
#define STOP_GRACE_MS 2000
#define IDLE_NS 200000000

struct program {
	char name[ERCNET_REMOTE_NAME_MAX + 1]; /* empty: a free entry */
	pid_t pid; /* 0: not running */
};

static struct program programs[PROGRAMS_MAX];
static bool programs_allowed;
static volatile sig_atomic_t stopping;

/* The answer. The functions below return 0 or the errno to refuse with. */
static char answer[ERCNET_REMOTE_DATA_MAX + 1];
static size_t answer_size;
static const char *reason;

static int refuse(int error, const char *why)
{
	reason = why;
	return error;
}

/* No way out of the folder, no hidden file, and no control character. */
static bool is_plain_name(const char *name)
{
	for (const char *c = name; *c; c++)
		if (*c == '/' || (unsigned char)*c < ' ' || *c == 0x7f)
			return false;
	return *name && *name != '.';
}

static struct program *find(const char *name)
{
	for (int i = 0; i < PROGRAMS_MAX; i++)
		if (!strcmp(programs[i].name, name))
			return &programs[i];
	return NULL;
}

static bool is_running(struct program *program)
{
	if (program->pid && waitpid(program->pid, NULL, WNOHANG))
		program->pid = 0;
	return program->pid;
}

static int status(void)
{
	answer_size = (size_t)sprintf(answer, "serving\n");
	for (struct program *p = programs; p < programs + PROGRAMS_MAX; p++)
		if (*p->name)
			answer_size += (size_t)sprintf(answer + answer_size,
						       "%s: %s\n", p->name,
						       is_running(p) ?
							       "running" :
							       "stopped");
	return 0;
}

/* By way of a new file, so that the old one is whole until the new one is. */
static int upload(const char *name, const void *data, size_t size)
{
	char temporary[] = ".part-XXXXXX";
	int fd, error = 0;

	if (find(name))
		return refuse(EBUSY, "it is a program; delete that first");
	fd = mkstemp(temporary);
	if (fd < 0)
		return errno;
	errno = ENOSPC; /* what a short write means */
	if (write(fd, data, size) != (ssize_t)size || fsync(fd) ||
	    rename(temporary, name)) {
		error = errno;
		unlink(temporary);
	}
	close(fd);
	return error;
}

/* Returns a descriptor, or -errno. A link could lead out of the folder. */
static int open_plain(const char *name)
{
	struct stat st;
	int fd;

	if (lstat(name, &st))
		return -errno;
	if (!S_ISREG(st.st_mode))
		return -refuse(EACCES, "it is not a plain file");
	fd = open(name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
	return fd < 0 ? -errno : fd;
}

static int download(const char *name)
{
	int fd = open_plain(name), error;
	ssize_t size;

	if (fd < 0)
		return -fd;
	size = read(fd, answer, sizeof(answer));
	error = size < 0 ? errno : 0;
	close(fd);
	answer_size = (size_t)size;
	return size > ERCNET_REMOTE_DATA_MAX ? EFBIG : error;
}

static int create(const char *name)
{
	struct program *program = find("");
	int fd, error;

	if (find(name))
		return refuse(EEXIST, "it is a program already");
	if (!program)
		return refuse(ENOSPC,
			      "there are too many programs; delete one");
	fd = open_plain(name);
	if (fd < 0)
		return -fd;
	error = fchmod(fd, 0700) ? errno : 0;
	close(fd);
	if (!error)
		snprintf(program->name, sizeof(program->name), "%s", name);
	return error;
}

static int start(struct program *program)
{
	char *const arguments[2] = { program->name, NULL };
	posix_spawnattr_t how;
	int error;

	if (is_running(program))
		return refuse(EBUSY, "it is running already");
	/* In a group of its own, so that its children are stopped with it. */
	posix_spawnattr_init(&how);
	posix_spawnattr_setflags(&how, POSIX_SPAWN_SETPGROUP);
	error = posix_spawn(&program->pid, program->name, NULL, &how, arguments,
			    environ);
	posix_spawnattr_destroy(&how);
	if (error)
		program->pid = 0;
	return error;
}

static int stop(struct program *program, int signal)
{
	if (!is_running(program))
		return refuse(ESRCH, "it is not running");
	kill(-program->pid, signal);
	for (int ms = 0; ms < STOP_GRACE_MS && is_running(program); ms++)
		usleep(1000);
	if (is_running(program))
		return refuse(EBUSY, "it has not stopped yet; kill it");
	return 0;
}

static int control(enum ercnet_remote_op op, const char *name)
{
	struct program *program = find(name);

	if (!programs_allowed)
		return refuse(EACCES, "the server runs without --programs");
	if (op == ERCNET_REMOTE_CREATE)
		return create(name);
	if (!program)
		return refuse(ENOENT, "no such program; create it first");

	switch (op) {
	case ERCNET_REMOTE_START:
		return start(program);
	case ERCNET_REMOTE_STOP:
		return stop(program, SIGTERM);
	case ERCNET_REMOTE_KILL:
		return stop(program, SIGKILL);
	case ERCNET_REMOTE_RESTART:
		if (is_running(program) && stop(program, SIGTERM))
			return EBUSY;
		return start(program);
	default:
		if (is_running(program))
			return refuse(EBUSY, "it is running; stop it first");
		*program->name = '\0';
		return 0;
	}
}

static int carry_out(struct ercnet *ring, const struct ercnet_message *request)
{
	enum ercnet_remote_op op = ercnet_remote_get_op(request);
	const char *name = ercnet_remote_get_name(request);

	if (op == ERCNET_REMOTE_IDENTIFY) {
		answer_size = (size_t)sprintf(answer,
					      "request-server %s on node %d\n",
					      ercnet_version(),
					      ercnet_node(ring));
		return 0;
	}
	if (op == ERCNET_REMOTE_STATUS)
		return status();
	if (op < ERCNET_REMOTE_UPLOAD || op > ERCNET_REMOTE_KILL)
		return EOPNOTSUPP;
	if (!is_plain_name(name))
		return refuse(
			EINVAL,
			"give a file's name, with no slash or leading dot");
	if (op == ERCNET_REMOTE_UPLOAD)
		return upload(name, ercnet_message_data(request),
			      ercnet_message_size(request));
	if (op == ERCNET_REMOTE_DOWNLOAD)
		return download(name);
	return control(op, name);
}

static void serve(struct ercnet *ring, struct ercnet_message *request)
{
	int error;

	answer_size = 0;
	reason = NULL;
	error = carry_out(ring, request);
	if (error ? ercnet_remote_refuse(request, error, reason) :
		    ercnet_remote_answer(request, answer, answer_size))
		fprintf(stderr, "request-server: %s\n", ercnet_last_error());
	ercnet_message_free(request);
}

static void on_signal(int number)
{
	stopping = number;
}

int main(int argc, char **argv)
{
	struct ercnet *ring;

	programs_allowed = argc == 4 && !strcmp(argv[3], "--programs");
	if (argc != 3 && !programs_allowed) {
		fputs("usage: request-server NAME FOLDER [--programs]\n",
		      stderr);
		return 2;
	}
	if (chdir(argv[2])) {
		perror(argv[2]);
		return 1;
	}
	signal(SIGTERM, on_signal);
	signal(SIGINT, on_signal);

	ring = ercnet_open(argv[1]);
	while (ring && !stopping) {
		struct ercnet_message *request = ercnet_remote_accept(ring,
								      IDLE_NS);

		if (request)
			serve(ring, request);
		else if (errno != ETIMEDOUT && errno != EINTR &&
			 errno != ENOTCONN)
			break;
	}
	if (!stopping)
		fprintf(stderr, "request-server: %s\n", ercnet_last_error());
	for (struct program *p = programs; p < programs + PROGRAMS_MAX; p++)
		if (stop(p, SIGTERM) == EBUSY)
			stop(p, SIGKILL);
	ercnet_close(ring);
	return !stopping;
}
