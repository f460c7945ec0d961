// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "proto/text.h"
#include "host.h"

static struct worker runner;
static const char *hook_command;
static atomic_bool running;

static int hook_spawn(pid_t *child)
{
	char shell[] = "/bin/sh", option[] = "-c";
	char *const argv[] = { shell, option, (char *)hook_command, NULL };
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attr;
	sigset_t signals;
	int err;

	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null",
					 O_RDONLY, 0);
	posix_spawnattr_init(&attr);
	sigemptyset(&signals);
	posix_spawnattr_setsigmask(&attr, &signals);
	sigaddset(&signals, SIGPIPE);
	posix_spawnattr_setsigdefault(&attr, &signals);
	posix_spawnattr_setflags(&attr, POSIX_SPAWN_SETSIGMASK |
						POSIX_SPAWN_SETSIGDEF);
	err = posix_spawn(child, shell, &files, &attr, argv, environ);
	posix_spawnattr_destroy(&attr);
	posix_spawn_file_actions_destroy(&files);
	return -err;
}

static void hook_run(struct worker *worker)
{
	while (worker_latest(worker) >= 0) {
		int status = 0;
		pid_t child;
		int err = hook_spawn(&child);

		if (err) {
			log_line("cannot run the command for lost channels: %s",
				 strerror(-err));
			continue;
		}
		running = true;
		waitpid(child, &status, 0);
		running = false;
		if (WIFSIGNALED(status))
			log_line(
				"the command for lost channels died of signal %d",
				WTERMSIG(status));
		else
			log_line(
				"the command for lost channels ended with status %d",
				WEXITSTATUS(status));
	}
}

int hook_start(const char *command, const char *name, unsigned int node)
{
	char number[16];

	snprintf(number, sizeof(number), "%u", node);
	if (setenv("ERCNET_DEVICE", name, 1) ||
	    setenv("ERCNET_NODE", number, 1) ||
	    setenv("ERCNET_EVENT", ercnet_log_word(ERCNET_LOG_CHANNELS_LOST),
		   1))
		return -errno;
	/* If our parent had it ignored, the exit status would be lost. */
	signal(SIGCHLD, SIG_DFL);
	hook_command = command;
	return worker_start(&runner, hook_run);
}

void hook_fire(void)
{
	if (running)
		log_line(
			"the command for lost channels is still running from an earlier loss; it runs again when it ends");
	if (hook_command)
		worker_post(&runner, "", 1);
}
