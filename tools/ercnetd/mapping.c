// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "host.h"

static struct mapping *guarded;

/*
 * A file was truncated under the core. Clients that touch it now would die,
 * so it gets its size back at once. The core finishes its call on private
 * zeros, which nothing can take away and which are not sent.
 */
static void mapping_on_sigbus(int number, siginfo_t *info, void *context)
{
	struct mapping *file = guarded;
	int saved = errno;

	while (file && (size_t)((u8 *)info->si_addr - file->base) >= file->size)
		file = file->next;
	if (!file || mmap(file->base, file->size, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1,
			  0) == MAP_FAILED) {
		signal(number, SIG_DFL);
		raise(number);
		return;
	}
	file->faulted = 1;
	/* If this fails, the repair tries again and says why. */
	while (ftruncate(file->fd, (off_t)file->size) && errno == EINTR)
		continue;
	errno = saved;
}

int mapping_provide(const struct mapping *file, size_t offset, size_t size)
{
	if (TEMP_FAILURE_RETRY(fallocate(file->fd, FALLOC_FL_KEEP_SIZE,
					 (off_t)offset, (off_t)size)) &&
	    errno != EOPNOTSUPP)
		return -errno;
	return 0;
}

int mapping_make(struct mapping *file, size_t provided)
{
	const struct sigaction action = { .sa_sigaction = mapping_on_sigbus,
					  .sa_flags = SA_SIGINFO };
	int err = ftruncate(file->fd, (off_t)file->size) ?
			  -errno :
			  mapping_provide(file, 0, provided);
	void *base;

	if (err)
		return err;
	base = mmap(file->base, file->size, PROT_READ | PROT_WRITE,
		    MAP_SHARED | (file->base ? MAP_FIXED : 0), file->fd, 0);
	if (base == MAP_FAILED)
		return -errno;
	file->faulted = 0;
	if (file->base)
		return 0;
	file->base = base;
	file->next = guarded;
	guarded = file;
	sigaction(SIGBUS, &action, NULL);
	return 0;
}

bool mapping_whole(const struct mapping *file)
{
	return !file->faulted &&
	       lseek(file->fd, 0, SEEK_END) == (off_t)file->size;
}

bool mappings_faulted(void)
{
	for (const struct mapping *file = guarded; file; file = file->next)
		if (file->faulted)
			return true;
	return false;
}
