// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* events: the driver's log, and the operator's commands that it sets off. */
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../shared/clock.h"
#include "../shared/view.h"

#define BATCH 256
#define LOG_MAX 4096

struct reader {
	const struct ctl_call *call;
	struct ctl_view view;
	u32 incarnation;
	u32 next; /* serial of the first entry not yet printed; 0: any */
	bool driver_gone;
};

static bool has_channel(unsigned int kind)
{
	return kind == ERCNET_LOG_LINK_DOWN || kind == ERCNET_LOG_LINK_UP ||
	       kind == ERCNET_LOG_RED || kind == ERCNET_LOG_PORT_DOWN ||
	       kind == ERCNET_LOG_PORT_UP;
}

static json_t *entry_json(const struct ctl_view *view,
			  const struct ercnet_log *entry)
{
	json_t *out = json_object();

	ctl_json_set(out, "time", ctl_json_time(entry->time_ns));
	ctl_json_set(out, "serial", json_integer(entry->serial));
	ctl_json_set(out, "round", json_integer(entry->round));
	ctl_json_set(out, "kind", json_string(ercnet_log_word(entry->kind)));
	ctl_json_set(out, "node", ctl_json_node(entry->node));
	ctl_json_set(out, "other", ctl_json_node(entry->other));
	ctl_json_set(out, "channel",
		     has_channel(entry->kind) ?
			     json_string(ctl_port_word(entry->channel)) :
			     json_null());
	if (entry->follows)
		ctl_json_set(out, "consequence", json_true());
	ctl_json_set(out, "text",
		     ctl_json_text(ctl_log_text(view, entry).text));
	return out;
}

static void print_entry(const struct reader *reader,
			const struct ercnet_log *entry)
{
	if (reader->call->json)
		ctl_json_print(entry_json(&reader->view, entry));
	else if (!entry->follows)
		ctl_say("%s  %s", ctl_local_time(entry->time_ns).text,
			ctl_log_text(&reader->view, entry).text);
}

/* Details go in the environment, so that no peer's name reaches the shell. */
static void start_command(const struct reader *reader, const char *command,
			  const struct ercnet_log *entry)
{
	const char *const argv[] = { "sh", "-c", command, NULL };
	posix_spawn_file_actions_t actions;
	pid_t pid;
	int err;

	/* So that an ercnetctl in the command asks the same instance. */
	setenv("ERCNET_DEVICE", reader->call->device, 1);
	setenv("ERCNET_NODE", ctl_text("%u", reader->view.status.node).text, 1);
	setenv("ERCNET_EVENT", ercnet_log_word(entry->kind), 1);
	setenv("ERCNET_TEXT", ctl_log_text(&reader->view, entry).text, 1);

	/* Its output must not mix with our JSON. */
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO,
					 STDOUT_FILENO);
	err = posix_spawn(&pid, "/bin/sh", &actions, NULL, (char *const *)argv,
			  environ);
	posix_spawn_file_actions_destroy(&actions);
	if (err)
		ctl_warn("cannot run \"%s\": %s", command, strerror(err));
}

static void reap_commands(void)
{
	int status;

	while (waitpid(-1, &status, WNOHANG) > 0)
		if (!WIFEXITED(status))
			ctl_warn("the command was ended by signal %d",
				 WTERMSIG(status));
		else if (WEXITSTATUS(status))
			ctl_warn("the command failed with status %d",
				 WEXITSTATUS(status));
}

static void react(const struct reader *reader, const struct ercnet_log *entry)
{
	const char *command = NULL;

	if (entry->kind == ERCNET_LOG_CHANNELS_LOST)
		command = ctl_option(reader->call, "on-channels-lost");
	else if (entry->kind == ERCNET_LOG_CHANNELS_BACK)
		command = ctl_option(reader->call, "on-channels-back");
	if (command)
		start_command(reader, command, entry);
}

/* Handles what is new. False if the driver does not answer. */
static bool catch_up(struct reader *reader)
{
	struct ercnet *ring = reader->call->ring;
	struct ercnet_log entries[BATCH];
	int count;

	if (!ctl_view_try(&reader->view, ring))
		return false;
	if (reader->incarnation != reader->view.status.incarnation)
		reader->next = 0;
	reader->incarnation = reader->view.status.incarnation;

	while ((count = ercnet_get_log(ring, reader->next, entries,
				       sizeof(*entries), BATCH)) > 0) {
		if (reader->next && entries[0].serial != reader->next)
			ctl_warn("%u entries were overwritten unread",
				 entries[0].serial - reader->next);
		/* First, in case whoever reads our output is slow. */
		for (int i = 0; i < count; i++)
			react(reader, &entries[i]);
		for (int i = 0; i < count; i++)
			print_entry(reader, &entries[i]);
		reader->next = entries[count - 1].serial + 1;
	}
	return count == 0;
}

static int follow(struct reader *reader)
{
	int woken = 1;

	for (; ctl_going(ERCNET_NEVER); reap_commands()) {
		if (woken || reader->driver_gone) {
			bool gone = !catch_up(reader);

			if (gone && !reader->driver_gone)
				ctl_warn("%s; waiting for it",
					 ercnet_last_error());
			reader->driver_gone = gone;
		}
		ctl_flush();
		woken = ercnet_wait(reader->call->ring,
				    ctl_slice_ns(ERCNET_NEVER));
		if (woken < 0 && errno != EINTR)
			return ctl_ring_error();
	}
	return CTL_GOOD;
}

static int print_log(struct reader *reader, u64 lines, bool as_list)
{
	struct ercnet_log *entries = ctl_alloc(LOG_MAX * sizeof(*entries));
	json_t *list = json_array();
	int count = 0, got;

	while (count < LOG_MAX &&
	       (got = ercnet_get_log(reader->call->ring, reader->next,
				     entries + count, sizeof(*entries),
				     LOG_MAX - count)) > 0) {
		count += got;
		reader->next = entries[count - 1].serial + 1;
	}
	for (u64 i = ercnet_excess(count, lines); got >= 0 && i < (u64)count;
	     i++)
		if (as_list)
			json_array_append_new(list, entry_json(&reader->view,
							       &entries[i]));
		else
			print_entry(reader, &entries[i]);
	if (got >= 0 && as_list)
		ctl_json_print(json_pack("{s:O}", "events", list));
	json_decref(list);
	free(entries);
	return got < 0 ? ctl_ring_error() : CTL_GOOD;
}

static int run_events(const struct ctl_call *call)
{
	bool following = ctl_option(call, "follow") ||
			 ctl_option(call, "on-channels-lost") ||
			 ctl_option(call, "on-channels-back");
	struct reader reader = { .call = call };
	u64 lines = LOG_MAX;

	if (ctl_option_number(call, "lines", 0, ~0U, &lines))
		return CTL_FAILED;
	if (following && ercnet_subscribe(call->ring, ERCNET_WAKE_LOG, 0) < 0)
		return ctl_ring_error();
	if (following)
		ctl_catch_signals();
	if (ctl_view_load(&reader.view, call->ring) ||
	    print_log(&reader, lines, call->json && !following))
		return CTL_FAILED;
	reader.incarnation = reader.view.status.incarnation;
	return following ? follow(&reader) : CTL_GOOD;
}

static const struct ctl_option options[] = {
	{ "follow", 'f', NULL, "go on printing new entries, until Ctrl-C" },
	{ "lines", 'n', "N", "print only the last N entries of the log" },
	{ "on-channels-lost", 0, "COMMAND",
	  "follow, and start COMMAND whenever this node loses every channel" },
	{ "on-channels-back", 0, "COMMAND",
	  "follow, and start COMMAND when it has one again" },
	{}
};

CTL_COMMAND(
	events, .group = CTL_GROUP_OBSERVE,
	.summary = "print what has happened on the ring, and why",
	.help = "Prints the log that this node's driver keeps: recent joins, faults, changes\n"
		"of manager, channel and settings. For urgent events see \"ercnetctl urgent\".\n"
		"\n"
		"A COMMAND runs in /bin/sh for new entries only, and is not waited for. It finds\n"
		"ERCNET_DEVICE, ERCNET_NODE, ERCNET_EVENT and ERCNET_TEXT in its environment.\n"
		"\n"
		"  ercnetctl events --on-channels-lost 'logger -p daemon.crit \"$ERCNET_TEXT\"'\n",
	.options = options, .needs = CTL_NEEDS_CONTROL, .run = run_events);
