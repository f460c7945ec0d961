// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Maps the run's file, so that the children of a test write to it as well. */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "mutant.h"

struct mutant_run *mutant_run;

static void __attribute__((constructor)) mutant_start(void)
{
	/* For an endless loop that passes no guard. */
	const struct rlimit cpu_s = { 10, 10 }, no_core = { 0, 0 };
	const char *path = getenv("ERCNET_MUTANT");
	int fd = path ? open(path, O_RDWR) : -1;

	if (fd < 0 || setrlimit(RLIMIT_CPU, &cpu_s) ||
	    setrlimit(RLIMIT_CORE, &no_core))
		abort();
	mutant_run = mmap(NULL, (size_t)lseek(fd, 0, SEEK_END),
			  PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (mutant_run == MAP_FAILED)
		abort();
	close(fd);
}
