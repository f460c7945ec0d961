// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Under PREEMPT_RT, the priorities of the threads that a frame passes through. */
#include <dirent.h>
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/utsname.h>

#include "tune.h"

/* Of /proc/PID/stat: the fields after the name, and the flag PF_KTHREAD. */
#define STAT_FLAGS 6
#define STAT_START 19
#define KERNEL_THREAD 0x00200000
/* Before Linux 5.17, a kernel thread's name is cut to this. */
#define SHORT_NAME_LEN 15

struct thread {
	pid_t pid;
	char name[64];
	char start[24]; /* tells it from a later thread with that id */
	bool of_kernel; /* any program can take a kernel thread's name */
	int policy;
	struct sched_param param;
};

static bool read_thread(struct thread *thread, pid_t pid)
{
	char stat[512], *name, *rest, *word;

	*thread = (struct thread){ .pid = pid };
	sysfs_read(AT_FDCWD, ctl_text("/proc/%d/stat", pid).text, stat,
		   sizeof(stat));
	name = strchr(stat, '(');
	rest = strrchr(stat, ')');
	if (!name || !rest || !rest[1])
		return false;
	snprintf(thread->name, sizeof(thread->name), "%.*s",
		 (int)(rest - name - 1), name + 1);
	rest += 2;
	for (int field = 0; (word = strsep(&rest, " ")); field++) {
		if (field == STAT_FLAGS)
			thread->of_kernel = strtoul(word, NULL, 10) &
					    KERNEL_THREAD;
		if (field == STAT_START)
			snprintf(thread->start, sizeof(thread->start), "%s",
				 word);
	}
	thread->policy = sched_getscheduler(pid);
	return thread->policy >= 0 && !sched_getparam(pid, &thread->param);
}

static struct ctl_text describe(const struct thread *thread)
{
	int priority = thread->param.sched_priority;

	return priority ? ctl_text("%d", priority) : ctl_text("not real-time");
}

static void change(struct tune *tune, struct thread *thread, int policy,
		   int priority, enum tune_state state)
{
	struct sched_param param = { .sched_priority = priority };
	struct tune_row row = { .target = thread->name,
				.setting = TUNE_PRIORITY,
				.value = describe(thread) };

	if (sched_setscheduler(thread->pid, policy, &param) ||
	    sched_getparam(thread->pid, &thread->param)) {
		tune_explain(tune, &row, TUNE_REFUSED,
			     errno == EPERM ? "that takes CAP_SYS_NICE" :
					      strerror(errno));
		return;
	}
	row.was = row.value;
	row.value = describe(thread);
	tune_explain(tune, &row, state, "");
}

static int raise_thread(struct tune *tune, struct thread *thread, int priority)
{
	struct tune_saved entry = { thread->name, TUNE_PRIORITY, thread->pid,
				    thread->start, NULL };
	struct tune_row row = { .target = thread->name,
				.setting = TUNE_PRIORITY,
				.value = describe(thread) };
	int now = thread->param.sched_priority;

	if (now >= priority) {
		tune_explain(tune, &row, TUNE_GOOD, "");
	} else if (now && !thread->of_kernel &&
		   !(thread->policy & SCHED_RESET_ON_FORK)) {
		tune_explain(tune, &row, TUNE_KEPT,
			     "it has a priority of its own");
	} else if (!tune->apply) {
		tune_explain(tune, &row, TUNE_DELAYS, "");
	} else {
		entry.values = json_pack("{s:i, s:i}", "policy", thread->policy,
					 "priority", now);
		if (tune_save(tune, &entry))
			return CTL_FAILED;
		/* The flag also tells a priority that we gave from the daemon's. */
		change(tune, thread, SCHED_FIFO | SCHED_RESET_ON_FORK, priority,
		       TUNE_MENDED);
	}
	return CTL_GOOD;
}

static bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

static bool serves_a_port(const struct tune *tune, const json_t *irqs,
			  const char *name)
{
	for (size_t i = 0; i < json_array_size(irqs); i++) {
		json_int_t irq = json_integer_value(json_array_get(irqs, i));

		if (starts_with(name, ctl_text("irq/%lld-", irq).text))
			return true;
	}
	for (unsigned int i = 0; i < tune->port_count; i++) {
		struct ctl_text napi = ctl_text("napi/%s-",
						tune->ports[i].name);

		if (strlen(name) == SHORT_NAME_LEN)
			napi.text[SHORT_NAME_LEN] = '\0';
		if (starts_with(name, napi.text))
			return true;
	}
	return false;
}

/* Returns how many; free *@threads. */
static size_t list_kernel_threads(struct thread **threads)
{
	struct dirent **entries = NULL;
	int total = scandir("/proc", &entries, NULL, versionsort);
	size_t count = 0;

	*threads = ctl_alloc((size_t)(total + 2) * sizeof(**threads));
	for (int i = 0; i < total; i++) {
		pid_t pid = (pid_t)strtol(entries[i]->d_name, NULL, 10);
		struct thread *thread = *threads + count;

		count += pid && read_thread(thread, pid) && thread->of_kernel;
		free(entries[i]);
	}
	free(entries);
	return count;
}

/* Timers run in ktimers if the kernel has it, and else in ksoftirqd. */
static int raise_kernel_threads(struct tune *tune, struct thread *threads,
				size_t count)
{
	const char *timers = "ksoftirqd/";
	json_t *irqs = json_array();
	int ret = CTL_GOOD;

	for (unsigned int i = 0; i < tune->port_count; i++)
		tune_find_irqs(&tune->ports[i], irqs);
	for (size_t i = 0; i < count; i++)
		if (starts_with(threads[i].name, "ktimers/"))
			timers = "ktimers/";
	for (size_t i = 0; !ret && i < count; i++)
		if (starts_with(threads[i].name, timers) ||
		    serves_a_port(tune, irqs, threads[i].name))
			ret = raise_thread(tune, &threads[i], tune->priority);
	json_decref(irqs);
	return ret;
}

int tune_threads(struct tune *tune)
{
	struct tune_row row = { .target = "threads", .setting = TUNE_PRIORITY };
	struct thread *threads, daemon;
	struct utsname kernel;
	size_t count;
	int ret;

	if (uname(&kernel) || !strstr(kernel.version, "PREEMPT_RT")) {
		tune_explain(tune, &row, TUNE_ABSENT,
			     "this kernel is not PREEMPT_RT");
		return CTL_GOOD;
	}
	count = list_kernel_threads(&threads);
	if (!count)
		tune_explain(tune, &row, TUNE_UNKNOWN,
			     "/proc does not show the kernel's threads");
	ret = raise_kernel_threads(tune, threads, count);
	free(threads);
	/* One lower, so that a busy daemon cannot keep its own frames out. */
	if (!ret && count && tune->daemon && read_thread(&daemon, tune->daemon))
		ret = raise_thread(tune, &daemon, tune->priority - 1);
	return ret;
}

void tune_restore_thread(struct tune *tune, const struct tune_saved *entry)
{
	struct tune_row row = { .target = entry->target,
				.setting = TUNE_PRIORITY };
	int policy = -1, priority = 0;
	struct thread thread;

	json_unpack(entry->values, "{s:i, s:i}", "policy", &policy, "priority",
		    &priority);
	if (read_thread(&thread, entry->id) &&
	    !strcmp(thread.start, entry->mark))
		change(tune, &thread, policy, priority, TUNE_RESTORED);
	else
		tune_explain(tune, &row, TUNE_ABSENT, "the thread has ended");
}
