// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include "log.h"
#include "memory.h"

#define MEMORY_FILE "memory"
#define MEMORY_NEW_FILE ".memory.new"

static const struct memory *guarded;
static volatile sig_atomic_t faulted;

/*
 * The file was truncated under the core. Clients that touch it now would die,
 * so it gets its size back at once. The core finishes its call on private
 * zeros, which nothing can take away and which are not sent.
 */
static void memory_on_sigbus(int number, siginfo_t *info, void *context)
{
	size_t size = guarded->layout.total_size;
	size_t at = (size_t)((u8 *)info->si_addr - guarded->base);
	int saved = errno;

	if (at >= size || mmap(guarded->base, size, PROT_READ | PROT_WRITE,
			       MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1,
			       0) == MAP_FAILED) {
		signal(number, SIG_DFL);
		raise(number);
	}
	faulted = 1;
	/* If this fails, memory_repair() tries again and says why. */
	while (ftruncate(guarded->fd, (off_t)size) && errno == EINTR)
		continue;
	errno = saved;
}

static int memory_fail(const struct memory *memory, int err)
{
	return log_fail(err, "cannot keep %u bytes in %s/%s: %s",
			memory->layout.total_size, memory->dir->path,
			MEMORY_FILE, strerror(-err));
}

/*
 * Takes now the room that the core writes to, so that a full file system is no
 * SIGBUS later. The writers' buffers are large and mostly stay holes.
 */
static int memory_reserve(const struct memory *memory)
{
	off_t last = memory->layout.total_size - ERCNET_LAYOUT_SIZE;

	if (fallocate(memory->fd, 0, 0, memory->layout.buffers_offset) ||
	    fallocate(memory->fd, 0, last, ERCNET_LAYOUT_SIZE))
		return errno == EOPNOTSUPP ? 0 : -1;
	return 0;
}

static int memory_map(struct memory *memory)
{
	off_t size = memory->layout.total_size;
	void *base;

	if (ftruncate(memory->fd, size) || memory_reserve(memory))
		return memory_fail(memory, -errno);
	base = mmap(memory->base, (size_t)size, PROT_READ | PROT_WRITE,
		    MAP_SHARED | (memory->base ? MAP_FIXED : 0), memory->fd, 0);
	if (base == MAP_FAILED)
		return memory_fail(memory, -errno);
	memory->base = base;
	faulted = 0;
	return 0;
}

static bool memory_reuse(struct memory *memory)
{
	off_t size = memory->layout.total_size;
	struct ercnet_layout found;
	int fd = openat(memory->dir->fd, MEMORY_FILE,
			O_RDWR | O_NOFOLLOW | O_CLOEXEC);

	if (fd < 0)
		return false;
	if (lseek(fd, 0, SEEK_END) == size &&
	    pread(fd, &found, sizeof(found), size - ERCNET_LAYOUT_SIZE) ==
		    sizeof(found) &&
	    !memcmp(&found, &memory->layout, sizeof(found)) &&
	    !rundir_share(memory->dir, MEMORY_FILE, &memory->identity)) {
		memory->fd = fd;
		return true;
	}
	close(fd);
	return false;
}

static int memory_create(struct memory *memory)
{
	int err;

	unlinkat(memory->dir->fd, MEMORY_NEW_FILE, 0);
	memory->fd = openat(memory->dir->fd, MEMORY_NEW_FILE,
			    O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (memory->fd < 0)
		return memory_fail(memory, -errno);
	memory->hidden = true;
	err = rundir_share(memory->dir, MEMORY_NEW_FILE, &memory->identity);
	return err ? memory_fail(memory, err) : 0;
}

int memory_open(struct memory *memory, const struct rundir *dir,
		const struct ercnet_layout *layout)
{
	struct sigaction action = { .sa_sigaction = memory_on_sigbus,
				    .sa_flags = SA_SIGINFO };
	int err;

	*memory = (struct memory){ .dir = dir, .layout = *layout };
	err = memory_reuse(memory) ? 0 : memory_create(memory);
	if (!err)
		err = memory_map(memory);
	if (err) {
		unlinkat(dir->fd, MEMORY_NEW_FILE, 0);
		return err;
	}
	guarded = memory;
	sigaction(SIGBUS, &action, NULL);
	return 0;
}

int memory_publish(struct memory *memory)
{
	int at = memory->dir->fd;

	if (memory->hidden && renameat(at, MEMORY_NEW_FILE, at, MEMORY_FILE))
		return memory_fail(memory, -errno);
	memory->hidden = false;
	return 0;
}

void memory_remove(const struct memory *memory)
{
	unlinkat(memory->dir->fd, MEMORY_FILE, 0);
}

bool memory_faulted(void)
{
	return faulted;
}

static bool memory_is_whole(const struct memory *memory)
{
	return !faulted &&
	       lseek(memory->fd, 0, SEEK_END) == memory->layout.total_size;
}

static bool memory_is_named(const struct memory *memory)
{
	return rundir_holds(memory->dir, MEMORY_FILE, &memory->identity);
}

bool memory_sound(const struct memory *memory)
{
	return memory_is_whole(memory) && memory_is_named(memory);
}

/* Keeps the inode, so that open mappings work again. */
static int memory_resize(struct memory *memory)
{
	off_t size = memory->layout.total_size;
	bool grown = !faulted && lseek(memory->fd, 0, SEEK_END) > size;

	log_line("%s/%s was %s; restarting with %s", memory->dir->path,
		 MEMORY_FILE, grown ? "extended" : "truncated",
		 grown ? "its values" : "this node's values set to zero");
	/* What a cut leaves may be half a record. */
	if (!grown &&
	    fallocate(memory->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0,
		      size) &&
	    ftruncate(memory->fd, 0))
		return memory_fail(memory, -errno);
	return memory_map(memory);
}

/* The old file stays in the state "down" for those who have it mapped. */
static int memory_replace(struct memory *memory)
{
	int old = memory->fd;
	int err;

	log_line(
		"%s/%s was removed or replaced; restarting with a copy, which applications must open anew",
		memory->dir->path, MEMORY_FILE);
	err = memory_create(memory);
	/* Stopping the core has emptied the lanes. */
	if (!err && pwrite(memory->fd, memory->base,
			   memory->layout.lanes_offset, 0) < 0)
		err = memory_fail(memory, -errno);
	close(old);
	return err ? err : memory_map(memory);
}

int memory_repair(struct memory *memory)
{
	int err = memory_is_whole(memory) ? 0 : memory_resize(memory);

	return err || memory_is_named(memory) ? err : memory_replace(memory);
}
