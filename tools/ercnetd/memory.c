// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <unistd.h>

#include "host.h"

#define MEMORY_FILE "memory"
#define MEMORY_NEW_FILE ".memory.new"

static int memory_fail(const struct memory *memory, int err)
{
	return log_fail(err, "cannot keep %u bytes in %s/%s: %s",
			memory->layout.total_size, memory->dir->path,
			MEMORY_FILE, strerror(-err));
}

static int memory_map(struct memory *memory)
{
	int err = mapping_make(&memory->file, memory->file.size);

	return err ? memory_fail(memory, err) : 0;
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
			memory->file.fd = fd;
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
	memory->file.fd = openat(memory->dir->fd, MEMORY_NEW_FILE,
				 O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (memory->file.fd < 0)
		return memory_fail(memory, -errno);
	memory->hidden = true;
	err = rundir_grant(memory->dir, MEMORY_NEW_FILE, &memory->identity);
	return err ? memory_fail(memory, err) : 0;
}

int memory_open(struct memory *memory, const struct rundir *dir,
		const struct ercnet_layout *layout)
{
	int err;

	*memory = (struct memory){ .dir = dir,
				   .layout = *layout,
				   .file.size = layout->total_size };
	err = memory_reuse(memory) ? 0 : memory_create(memory);
	if (!err)
		err = memory_map(memory);
	if (err)
		unlinkat(dir->fd, MEMORY_NEW_FILE, 0);
	return err;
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

static bool memory_is_named(const struct memory *memory)
{
	return rundir_holds(memory->dir, MEMORY_FILE, &memory->identity);
}

bool memory_sound(const struct memory *memory)
{
	return mapping_whole(&memory->file) && memory_is_named(memory);
}

/* Keeps the inode, so that open mappings work again. */
static int memory_resize(struct memory *memory)
{
	off_t size = memory->layout.total_size;
	bool grown = !memory->file.faulted &&
		     lseek(memory->file.fd, 0, SEEK_END) > size;

	log_line("%s/%s was %s; restarting with %s", memory->dir->path,
		 MEMORY_FILE, grown ? "extended" : "truncated",
		 grown ? "its values" : "this node's values set to zero");
	/* Zero all of it, since truncation may have left half a record. */
	if (!grown &&
	    fallocate(memory->file.fd,
		      FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, size) &&
	    ftruncate(memory->file.fd, 0))
		return memory_fail(memory, -errno);
	return memory_map(memory);
}

/* The old file stays in the state "down" for those who have it mapped. */
static int memory_replace(struct memory *memory)
{
	int old = memory->file.fd;
	int err;

	log_line(
		"%s/%s was removed or replaced; restarting with a copy, which applications must open anew",
		memory->dir->path, MEMORY_FILE);
	err = memory_create(memory);
	/* Stopping the core has emptied the lanes. */
	if (!err && pwrite(memory->file.fd, memory->file.base,
			   memory->layout.lanes_offset, 0) < 0)
		err = memory_fail(memory, -errno);
	close(old);
	return err ? err : memory_map(memory);
}

int memory_repair(struct memory *memory)
{
	int err = mapping_whole(&memory->file) ? 0 : memory_resize(memory);

	return err || memory_is_named(memory) ? err : memory_replace(memory);
}
