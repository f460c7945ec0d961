// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Two things that unchanged programs do cannot work unless we stand in for a few
 * functions of the C library. Ours are weak, so a program's own come first.
 *
 * They pass a handle's fd to pread() and pwrite(). No file could do for that, as
 * a write must be stamped and sent. Other descriptors go on to the C library.
 *
 * They store into a mapping from threads that block every signal, as all of EPICS's
 * do. Such a store may raise SIGSEGV, and the kernel kills a program that has
 * blocked that. So the signal is left out of each mask.
 */
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "card.h"

#define WEAK __attribute__((weak))

/* By their symbols, since the C library's headers rename and wrap these. */
WEAK ssize_t rfm_pread64(int fd, void *data, size_t size,
			 off_t offset) __asm__("pread64");
WEAK ssize_t rfm_pwrite64(int fd, const void *data, size_t size,
			  off_t offset) __asm__("pwrite64");
WEAK ssize_t rfm_pread(int fd, void *data, size_t size,
		       long offset) __asm__("pread");
WEAK ssize_t rfm_pwrite(int fd, const void *data, size_t size,
			long offset) __asm__("pwrite");
/* What _FORTIFY_SOURCE makes of pread(). */
WEAK ssize_t rfm_pread64_chk(int fd, void *data, size_t size, off_t offset,
			     size_t room) __asm__("__pread64_chk");
WEAK ssize_t rfm_pread_chk(int fd, void *data, size_t size, long offset,
			   size_t room) __asm__("__pread_chk");
WEAK int rfm_sigprocmask(int how, const sigset_t *set,
			 sigset_t *old) __asm__("sigprocmask");
WEAK int rfm_pthread_sigmask(int how, const sigset_t *set,
			     sigset_t *old) __asm__("pthread_sigmask");

static ssize_t transfer(int fd, struct iovec part, off_t offset, bool writing)
{
	RFM2GHANDLE rh = rfm_handle_of(fd);
	u32 size, bytes;

	if (!rh)
		return writing ? pwritev(fd, &part, 1, offset) :
				 preadv(fd, &part, 1, offset);
	errno = offset < 0 ? EINVAL : EBADF;
	if (offset < 0 || RFM2gSize(rh, &size))
		return -1;
	bytes = (u32)ercnet_min(part.iov_len, ercnet_excess(size, offset));
	errno = ENOSPC;
	if (!bytes)
		return writing && part.iov_len ? -1 : 0;
	if (!(writing ? RFM2gWrite : RFM2gRead)(rh, (u32)offset, part.iov_base,
						bytes))
		return bytes;
	errno = EIO;
	return -1;
}

ssize_t rfm_pread64(int fd, void *data, size_t size, off_t offset)
{
	return transfer(fd, (struct iovec){ data, size }, offset, false);
}

ssize_t rfm_pwrite64(int fd, const void *data, size_t size, off_t offset)
{
	return transfer(fd, (struct iovec){ (void *)data, size }, offset, true);
}

ssize_t rfm_pread(int fd, void *data, size_t size, long offset)
{
	return rfm_pread64(fd, data, size, offset);
}

ssize_t rfm_pwrite(int fd, const void *data, size_t size, long offset)
{
	return rfm_pwrite64(fd, data, size, offset);
}

ssize_t rfm_pread64_chk(int fd, void *data, size_t size, off_t offset,
			size_t room)
{
	if (size > room)
		__builtin_abort();
	return rfm_pread64(fd, data, size, offset);
}

ssize_t rfm_pread_chk(int fd, void *data, size_t size, long offset, size_t room)
{
	return rfm_pread64_chk(fd, data, size, offset, room);
}

int rfm_sigprocmask(int how, const sigset_t *set, sigset_t *old)
{
	sigset_t allowed;

	if (set && how != SIG_UNBLOCK) {
		/* This leaves out the signals that the C library needs, too. */
		sigfillset(&allowed);
		sigdelset(&allowed, SIGSEGV);
		sigandset(&allowed, &allowed, set);
		set = &allowed;
	}
	return (int)syscall(SYS_rt_sigprocmask, how, set, old, _NSIG / 8);
}

int rfm_pthread_sigmask(int how, const sigset_t *set, sigset_t *old)
{
	int before = errno, code = rfm_sigprocmask(how, set, old) ? errno : 0;

	errno = before;
	return code;
}
