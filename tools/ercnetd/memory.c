// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include "host.h"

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

static int memory_map(struct memory *memory)
{
	off_t size = memory->layout.total_size;
	void *base;

	/* A hole in a full file system is a SIGBUS, for us or for a writer. */
	if (ftruncate(memory->fd, size) ||
	    (TEMP_FAILURE_RETRY(fallocate(memory->fd, 0, 0, size)) &&
	     errno != EOPNOTSUPP))
		return memory_fail(memory, -errno);
	base = mmap(memory->base, (size_t)size, PROT_READ | PROT_WRITE,
		    MAP_SHARED | (memory->base ? MAP_FIXED : 0), memory->fd, 0);
	if (base == MAP_FAILED)
		return memory_fail(memory, -errno);
	memory->base = base;
	faulted = 0;
	return 0;
}

/* Marks a killed daemon's file as down now, not after the watchdog time. */
static void memory_retire(int fd, const struct ercnet_layout *layout)
{
	off_t at = (off_t)layout->shared_offset +
		   (off_t)offsetof(struct ercnet_shared, valid_until_ns);
	u64 never_ns = 0;

	if (layout->magic == ERCNET_LAYOUT_MAGIC &&
	    layout->version == ERCNET_LAYOUT_VERSION &&
	    pwrite(fd, &never_ns, sizeof(never_ns), at) < 0)
		log_line("cannot mark the old memory as down: %s",
			 strerror(errno));
}

static bool memory_reuse(struct memory *memory)
{
	struct ercnet_layout found;
	int fd = openat(memory->dir->fd, MEMORY_FILE,
			O_RDWR | O_NOFOLLOW | O_CLOEXEC);
	off_t size;

	if (fd < 0)
		return false;
	size = lseek(fd, 0, SEEK_END);
	if (pread(fd, &found, sizeof(found), size - ERCNET_LAYOUT_SIZE) ==
		    sizeof(found) &&
	    found.total_size == size) {
		if (!memcmp(&found, &memory->layout, sizeof(found)) &&
		    !rundir_grant(memory->dir, MEMORY_FILE,
				  &memory->identity)) {
			memory->fd = fd;
			return true;
		}
		memory_retire(fd, &found);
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
	err = rundir_grant(memory->dir, MEMORY_NEW_FILE, &memory->identity);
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
	/* Zero all of it, since truncation may have left half a record. */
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
