// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clock.h"
#include "transfer.h"

#define HOLE_SIZE 4096
#define BAR_WIDTH 40
#define REDRAW_NS (50 * ERCNET_MS)

int ctl_file_read(const char *path, size_t limit, void **data, size_t *size)
{
	FILE *file = strcmp(path, "-") != 0 ? fopen(path, "rbe") : stdin;
	int err;

	*data = NULL;
	if (!file)
		return ctl_error("cannot open %s: %s", path, strerror(errno));
	*data = ctl_alloc(limit + 1);
	*size = fread(*data, 1, limit + 1, file);
	err = ferror(file) ? errno : 0;
	fclose(file);
	if (err)
		return ctl_error("cannot read %s: %s", path, strerror(err));
	if (*size > limit)
		return ctl_error(
			"%s has more than the %zu bytes that can be sent at once; split it",
			path, limit);
	return CTL_GOOD;
}

static int cannot_write(const char *path, int err)
{
	if (err == EEXIST)
		return ctl_error("%s exists; give --force to replace it", path);
	return ctl_error("cannot write %s: %s", path, strerror(err));
}

int ctl_target_check(struct ctl_target *target, const struct ctl_call *call,
		     const char *path)
{
	struct stat about;
	bool exists;

	*target = (struct ctl_target){ .path = path,
				       .replace = ctl_option(call, "force") };
	if (!strcmp(path, "-") && call->json)
		return ctl_usage(call, "with --json, name a file to write");
	if (!strcmp(path, "-"))
		return CTL_GOOD;

	exists = !stat(path, &about);
	if (!exists && (errno != ENOENT || !*path))
		return cannot_write(path, errno);
	if (exists && S_ISDIR(about.st_mode))
		return cannot_write(path, EISDIR);
	target->in_place = exists &&
			   (S_ISCHR(about.st_mode) || S_ISFIFO(about.st_mode));
	if (exists && !target->in_place && !target->replace)
		return cannot_write(path, EEXIST);
	if (access(target->in_place ? path : dirname(strdupa(path)), W_OK))
		return cannot_write(path, errno);
	return CTL_GOOD;
}

/* Returns 0 or an errno. */
static int write_all(int fd, const u8 *data, size_t size)
{
	while (size) {
		ssize_t done = write(fd, data, size);

		if (done < 0)
			return errno;
		data += done;
		size -= (size_t)done;
	}
	return 0;
}

static int write_sparse(int fd, const u8 *data, size_t size)
{
	int err = 0;

	for (size_t at = 0; at < size && !err; at += HOLE_SIZE) {
		size_t len = ercnet_min(size - at, HOLE_SIZE);

		if (!ctl_is_zero(data + at, len))
			err = write_all(fd, data + at, len);
		else if (lseek(fd, (off_t)len, SEEK_CUR) < 0)
			err = errno;
	}
	return !err && ftruncate(fd, (off_t)size) ? errno : err;
}

static int store_in_place(const char *path, const void *data, size_t size)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY), err;

	if (fd < 0)
		return errno;
	err = write_all(fd, data, size);
	close(fd);
	return err;
}

/* The mode of the file being replaced, or what a new file would get. */
static mode_t mode_for(const char *path)
{
	mode_t mask = umask(0);
	struct stat about;

	umask(mask);
	return stat(path, &about) ? 0666 & ~mask : about.st_mode & 0777;
}

static int put_in_place(const char *draft, const char *path, bool replace)
{
	if (!renameat2(AT_FDCWD, draft, AT_FDCWD, path,
		       replace ? 0 : RENAME_NOREPLACE))
		return 0;
	/* NFS and FUSE know no RENAME_NOREPLACE. */
	if (errno != EINVAL || link(draft, path))
		return errno;
	unlink(draft);
	return 0;
}

static int store_whole(const struct ctl_target *target, const void *data,
		       size_t size)
{
	char draft[PATH_MAX + 32], real[PATH_MAX];
	const char *path = realpath(target->path, real) ? real : target->path;
	int fd, err;

	snprintf(draft, sizeof(draft), "%s/.ercnetctl-XXXXXX",
		 dirname(strdupa(path)));
	fd = mkostemp(draft, O_CLOEXEC);
	if (fd < 0)
		return errno;
	/* FAT has no modes, and that is no reason to fail. */
	fchmod(fd, mode_for(path));
	err = target->sparse ? write_sparse(fd, data, size) :
			       write_all(fd, data, size);
	if (!err && fsync(fd))
		err = errno;
	close(fd);
	if (!err)
		err = put_in_place(draft, path, target->replace);
	if (err)
		unlink(draft);
	return err;
}

int ctl_target_store(const struct ctl_target *target, const void *data,
		     size_t size)
{
	int err;

	if (!strcmp(target->path, "-"))
		err = write_all(STDOUT_FILENO, data, size);
	else if (target->in_place)
		err = store_in_place(target->path, data, size);
	else
		err = store_whole(target, data, size);
	return err ? cannot_write(target->path, err) : CTL_GOOD;
}

static FILE *open_stdout(void)
{
	int fd = dup(STDOUT_FILENO);

	return fd < 0 ? NULL : fdopen(fd, "w");
}

FILE *ctl_target_open(const struct ctl_target *target)
{
	const char *mode = target->replace || target->in_place ? "we" : "wxe";
	FILE *file = strcmp(target->path, "-") != 0 ?
			     fopen(target->path, mode) :
			     open_stdout();

	if (!file)
		cannot_write(target->path, errno);
	return file;
}

/* A network file system may report a full disk only now. Pipes give EINVAL. */
int ctl_target_sync(FILE *file)
{
	if (fflush(file) || ferror(file))
		return errno ? errno : EIO;
	return fsync(fileno(file)) && errno != EINVAL ? errno : 0;
}

static int report(void *context, size_t done, size_t total)
{
	struct ctl_bar *bar = context;
	size_t percent = total ? done * 100 / total : 100;
	u64 now_ns = os_now_ns();
	char line[BAR_WIDTH + 1] = "";

	if (bar->visible &&
	    (done == total || now_ns - bar->drawn_ns >= REDRAW_NS)) {
		memset(line, '#', ercnet_min(percent, 100) * BAR_WIDTH / 100);
		fprintf(stderr, "\r[%-*s] %3zu %%  %zu of %zu bytes\033[K",
			BAR_WIDTH, line, percent, done, total);
		bar->drawn_ns = now_ns;
	}
	return !ctl_going(ERCNET_NEVER);
}

void ctl_bar_start(struct ctl_bar *bar)
{
	*bar = (struct ctl_bar){ .progress = { report, bar },
				 .visible = isatty(STDERR_FILENO) };
	ctl_catch_signals();
}

void ctl_bar_end(struct ctl_bar *bar)
{
	int saved = errno;

	if (bar->drawn_ns)
		fputs("\r\033[K", stderr);
	errno = saved;
}

int ctl_transfer_timeout(const struct ctl_call *call, s64 *timeout_ns)
{
	u64 given_ns;

	if (!ctl_option(call, "timeout"))
		return CTL_GOOD;
	if (ctl_option_time(call, "timeout", &given_ns))
		return CTL_FAILED;
	*timeout_ns = (s64)ercnet_min(given_ns, LLONG_MAX);
	return CTL_GOOD;
}
