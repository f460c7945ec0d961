// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "proto/text.h"
#include "host.h"

#define LOG_LINE_SIZE 1200

static struct worker writer;
static const char *instance;
static bool with_time;
static atomic_uint dropped;

/* Waits as long as the reader takes. */
static void log_write(const char *bytes, size_t len)
{
	struct pollfd room = { .fd = STDERR_FILENO, .events = POLLOUT };

	while (len) {
		ssize_t done = write(STDERR_FILENO, bytes, len);

		if (done >= 0) {
			bytes += done;
			len -= (size_t)done;
		} else if (errno == EAGAIN) {
			poll(&room, 1, -1);
		} else {
			break;
		}
	}
	while (len--)
		dropped += *bytes++ == '\n';
}

static void log_copy(struct worker *worker)
{
	unsigned int reported = 0;
	char bytes[4096];
	ssize_t len;

	while ((len = read(worker->input, bytes, sizeof(bytes))) > 0) {
		unsigned int before = dropped;

		log_write(bytes, (size_t)len);
		/* Tell the gap once the reader has caught up. */
		if (len < (ssize_t)sizeof(bytes) && dropped == before &&
		    before != reported) {
			log_line(
				"%u lines were dropped while nobody read this log",
				before - reported);
			reported = before;
		}
	}
}

/* Children inherit the variable, so it must name our own standard error. */
static bool log_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat file;
	char ours[48];

	if (!stream || fstat(STDERR_FILENO, &file))
		return false;
	snprintf(ours, sizeof(ours), "%llu:%llu", (u64)file.st_dev,
		 (u64)file.st_ino);
	return !strcmp(stream, ours);
}

int log_start(const char *name)
{
	int err = worker_start(&writer, log_copy);

	if (err)
		return err;
	/* The journal stamps lines itself. */
	with_time = !log_is_journal();
	instance = name;
	return 0;
}

void log_stop(void)
{
	if (instance)
		worker_stop(&writer);
}

static size_t log_stamp(char *line, size_t size)
{
	struct timespec now;
	struct tm parts;
	size_t len;

	clock_gettime(CLOCK_REALTIME, &now);
	len = strftime(line, size, "%FT%T", gmtime_r(&now.tv_sec, &parts));
	return len + (size_t)snprintf(line + len, size - len, ".%03ldZ ",
				      now.tv_nsec / (long)ERCNET_MS);
}

int log_fail(int code, const char *format, ...)
{
	char line[LOG_LINE_SIZE];
	size_t len = with_time ? log_stamp(line, sizeof(line)) : 0;
	va_list args;

	len += (size_t)snprintf(line + len, sizeof(line) - len,
				"%s: ", instance ? instance : "ercnetd");
	va_start(args, format);
	vsnprintf(line + len, sizeof(line) - len, format, args);
	va_end(args);
	ercnet_text_clean(line, sizeof(line));
	len = strlen(line);
	line[len++] = '\n';
	if (!instance)
		log_write(line, len);
	else if (!worker_post(&writer, line, len))
		dropped++;
	return code;
}

u64 log_dropped(void)
{
	return dropped;
}
