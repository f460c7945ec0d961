// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "proto/text.h"
#include "instance.h"

static __thread struct erc_error last;

void erc_set_error(int code, const char *format, ...)
{
	struct erc_error error = { .code = code };
	va_list args;

	va_start(args, format);
	vsnprintf(error.text, sizeof(error.text), format, args);
	va_end(args);
	/* It may quote a peer, and is likely to reach a terminal. */
	ercnet_text_clean(error.text, sizeof(error.text));
	erc_error_restore(&error);
}

int erc_fail_errno(const char *action, const char *object)
{
	return erc_fail(errno, "cannot %s %s: %m", action, object);
}

void erc_error_save(struct erc_error *error)
{
	*error = last;
	error->code = errno;
}

void erc_error_restore(const struct erc_error *error)
{
	last = *error;
	errno = error->code;
}

const char *ercnet_last_error(void)
{
	return last.text;
}

int ercnet_set_last_error(int error, const char *text)
{
	return erc_fail(error, "%s", text);
}

void *erc_alloc(size_t size)
{
	void *memory = calloc(1, size);

	return memory ? memory : erc_fail_null(ENOMEM, "out of memory");
}

int erc_lift(int fd)
{
	int higher;

	if (fd < 0 || fd > STDERR_FILENO)
		return fd;
	higher = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	erc_close(&fd);
	return higher;
}

void erc_close(int *fd)
{
	int code = errno;

	if (*fd >= 0)
		close(*fd);
	*fd = -1;
	errno = code;
}

int erc_poll(int fd, u64 deadline_ns)
{
	struct pollfd poller = { .fd = fd, .events = POLLIN };
	struct timespec left;
	int ready;

	if (deadline_ns == ERCNET_NEVER) {
		ready = poll(&poller, 1, -1);
	} else {
		left = os_timespec(ercnet_min(ercnet_excess(deadline_ns,
							    os_now_ns()),
					      INT32_MAX * ERCNET_SECOND));
		ready = ppoll(&poller, 1, &left, NULL);
	}
	return ready < 0 ? erc_fail_errno("wait for", "the driver") : ready;
}
