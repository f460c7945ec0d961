// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "view.h"

static int unsound(const struct erc_instance *instance)
{
	return erc_fail(
		EPROTO,
		"the memory of %s is truncated or overwritten; restart its driver",
		instance->name);
}

static int attach(struct erc_view *view, const struct erc_instance *instance)
{
	off_t size = lseek(view->fd, 0, SEEK_END);
	void *base;
	int err;

	if (size < ERCNET_LAYOUT_SIZE || size > INT32_MAX)
		return unsound(instance);
	base = mmap(NULL, (size_t)size, PROT_READ | PROT_WRITE, MAP_SHARED,
		    view->fd, 0);
	if (base == MAP_FAILED)
		return erc_fail_errno("map the memory of", instance->name);
	view->map.memory = base;
	view->map.layout.total_size = (u32)size;

	if (view->driver == ERCNET_DRIVER_DAEMON) {
		view->guard = erc_guard_add(base, (size_t)size, view->fd, 0);
		if (!view->guard)
			return -1;
	}
	err = ercnet_map_attach(&view->map, base, (size_t)size);
	if (err == -EPROTONOSUPPORT)
		return erc_version_mismatch(instance, view->map.layout.version,
					    ERCNET_LAYOUT_VERSION);
	return err ? unsound(instance) : 0;
}

/* Both drivers make a new file for a new memory, and only then. */
static bool is_mapped_file(const struct erc_view *view, int fd)
{
	struct stat ours, other;

	return !fstat(view->fd, &ours) && !fstat(fd, &other) &&
	       ours.st_dev == other.st_dev && ours.st_ino == other.st_ino;
}

static int open_locks(struct erc_view *view,
		      const struct erc_instance *instance)
{
	view->lock_fd = erc_instance_open(instance, view->driver);
	if (view->lock_fd < 0)
		return -1;
	if (is_mapped_file(view, view->lock_fd))
		return 0;
	erc_close(&view->lock_fd);
	return erc_fail(ENOTCONN, "the driver of %s is restarting; try again",
			instance->name);
}

/* Takes over @fd. */
static struct erc_view *view_of(int fd, enum ercnet_driver driver,
				const struct erc_instance *instance)
{
	struct erc_view *view = fd < 0 ? NULL : erc_alloc(sizeof(*view));

	if (!view) {
		erc_close(&fd);
		return NULL;
	}
	view->driver = driver;
	view->fd = fd;
	view->lock_fd = -1;
	/* Opened now, as the program may drop its rights before it writes. */
	if (!attach(view, instance) && !open_locks(view, instance))
		return view;
	erc_view_close(view);
	return NULL;
}

struct erc_view *erc_view_open(const struct erc_instance *instance)
{
	enum ercnet_driver driver = erc_instance_driver(instance);

	return view_of(erc_instance_open(instance, driver), driver, instance);
}

void erc_view_close(struct erc_view *view)
{
	int code = errno;

	while (view) {
		struct erc_view *older = view->older;

		for (unsigned int i = 0; i < ERCNET_MAX_WRITERS; i++)
			free(view->writer[i].scratch);
		erc_guard_drop(view->guard);
		if (view->map.memory)
			munmap(view->map.memory, view->map.layout.total_size);
		erc_close(&view->lock_fd);
		erc_close(&view->fd);
		free(view);
		view = older;
	}
	errno = code;
}

void erc_view_forget_writers(struct erc_view *view)
{
	for (unsigned int i = 0; i < view->writers; i++)
		__atomic_or_fetch(&view->writer_seq[i], 1, __ATOMIC_SEQ_CST);
	ercnet_write_once(&view->writers, 0);
	erc_close(&view->lock_fd);
}

static bool grab_all(struct erc_view *view)
{
	unsigned int grabbed = 0;

	while (grabbed < view->writers && erc_view_grab(view, grabbed))
		grabbed++;
	if (grabbed == view->writers)
		return true;
	while (grabbed)
		erc_view_release(view, --grabbed);
	return false;
}

/* At the same address, so that the program's pointers go on working. */
static bool move_in(struct erc_view *view, struct erc_view *next)
{
	void *base;

	__atomic_add_fetch(&view->generation, 1, __ATOMIC_SEQ_CST);
	base = mmap(view->map.memory, view->map.layout.total_size,
		    PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, next->fd,
		    0);
	__atomic_add_fetch(&view->generation, 1, __ATOMIC_SEQ_CST);
	if (base == MAP_FAILED)
		return false;

	dup3(next->fd, view->fd, O_CLOEXEC);
	view->lock_fd = next->lock_fd;
	next->lock_fd = -1;
	erc_view_close(next);
	return true;
}

struct erc_view *erc_view_follow(struct erc_view *view,
				 const struct erc_instance *instance)
{
	enum ercnet_driver driver = erc_instance_driver(instance);
	int fd = erc_instance_open(instance, driver);
	struct erc_view *next;

	if (fd >= 0 && is_mapped_file(view, fd))
		erc_close(&fd);
	next = view_of(fd, driver, instance);
	if (!next)
		return NULL;
	if (!grab_all(view)) {
		erc_view_close(next);
		return NULL;
	}
	erc_view_forget_writers(view);

	if (driver == view->driver &&
	    !memcmp(&view->map.layout, &next->map.layout,
		    sizeof(view->map.layout)) &&
	    move_in(view, next))
		return view;
	next->older = view;
	return next;
}

static bool holds_lane(const struct erc_view *view, u32 lane)
{
	for (unsigned int i = 0; i < view->writers; i++)
		if (view->writer[i].lane == lane)
			return true;
	return false;
}

static int lock_lane(struct erc_view *view, const struct erc_instance *instance)
{
	for (u32 lane = 0; lane < view->map.layout.lanes; lane++) {
		struct flock lock = {
			.l_type = F_WRLCK,
			.l_whence = SEEK_SET,
			.l_start = lane,
			.l_len = 1,
		};

		if (holds_lane(view, lane))
			continue;
		if (!fcntl(view->lock_fd, F_OFD_SETLK, &lock))
			return (int)lane;
		if (errno != EAGAIN && errno != EACCES)
			return erc_fail_errno("lock a lane of", instance->name);
	}
	return erc_fail(
		EUSERS,
		"%s already has %u writers; close one, or raise the \"writers\" setting",
		instance->name, view->map.layout.lanes);
}

int erc_view_add_writer(struct erc_view *view,
			const struct erc_instance *instance)
{
	unsigned int index = view->writers;
	struct ercnet_writer *writer = &view->writer[index];
	int lane;

	if (view->lock_fd < 0 && open_locks(view, instance))
		return erc_fail_gone();
	if (!writer->scratch)
		writer->scratch =
			erc_alloc(ercnet_writer_scratch_size(&view->map));
	if (!writer->scratch)
		return -1;
	lane = lock_lane(view, instance);
	if (lane < 0)
		return -1;

	ercnet_writer_init(writer, &view->map, (u32)lane, writer->scratch);
	ercnet_write_once(&view->writer_seq[index],
			  view->writer_seq[index] | 1);
	__atomic_store_n(&view->writers, index + 1, __ATOMIC_RELEASE);
	return (int)index;
}
