// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <grp.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "host.h"

#define RUNDIR_DEFAULT "/run/ercnet"
#define RUNDIR_GROUP "ercnet"
/* A killed daemon keeps its lock until the kernel has closed its sockets. */
#define RUNDIR_LOCK_TRIES 50
#define RUNDIR_LOCK_PAUSE_US 20000

/* Not getgrnam(), which may ask the network and loads modules that stay. */
static gid_t rundir_find_group(void)
{
	FILE *file = fopen("/etc/group", "re");
	const struct group *entry;
	gid_t group = (gid_t)-1;

	if (!file)
		return group;
	while ((entry = fgetgrent(file)))
		if (!strcmp(entry->gr_name, RUNDIR_GROUP))
			group = entry->gr_gid;
	fclose(file);
	return group;
}

/* A user outside the group keeps the files in a group of their own. */
static int rundir_give(const struct rundir *dir, int at, const char *file)
{
	if (fchownat(at, file, (uid_t)-1, dir->group, AT_SYMLINK_NOFOLLOW) &&
	    errno != EPERM && errno != EINVAL)
		return -errno;
	return 0;
}

static int rundir_make(const struct rundir *dir)
{
	char copy[RUNDIR_PATH_SIZE];
	const char *parent = dirname(memcpy(copy, dir->path, sizeof(copy)));

	if (mkdir(parent, 0755) ? errno != EEXIST : chmod(parent, 0755))
		return -errno;
	if (mkdir(dir->path, 0700) ? errno != EEXIST : chmod(dir->path, 0750))
		return -errno;
	return 0;
}

static int rundir_try_lock(struct rundir *dir)
{
	int err = rundir_make(dir);
	int fd;

	if (err)
		return err;
	fd = open(dir->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	if (flock(fd, LOCK_EX | LOCK_NB)) {
		err = -errno;
		close(fd);
		return err;
	}
	dir->fd = fd;
	/* At each start: the directory may be older than the group. */
	return rundir_give(dir, fd, ".");
}

static int rundir_lock(struct rundir *dir, unsigned int tries)
{
	int err;

	while ((err = rundir_try_lock(dir)) == -EWOULDBLOCK && --tries)
		usleep(RUNDIR_LOCK_PAUSE_US);
	if (err == -EWOULDBLOCK)
		log_line(
			"another ercnetd serves %s; stop it, or choose another --name and other interfaces",
			dir->path);
	else if (err)
		log_line(
			"cannot use %s: %s; set ERCNET_RUN_DIR to a directory that this user may write",
			dir->path, strerror(-err));
	return err;
}

int rundir_claim(struct rundir *dir, const char *name)
{
	const char *root = getenv("ERCNET_RUN_DIR");

	if (!root || !*root)
		root = RUNDIR_DEFAULT;
	if (snprintf(dir->path, sizeof(dir->path), "%s/%s", root, name) >=
	    (int)sizeof(dir->path))
		return log_fail(
			-ENAMETOOLONG,
			"ERCNET_RUN_DIR is too long for a socket's address; use at most %zu bytes",
			sizeof(dir->path) - strlen(name) - 2);
	dir->group = rundir_find_group();
	return rundir_lock(dir, RUNDIR_LOCK_TRIES);
}

static bool rundir_same(int at, const char *file, const struct stat *identity)
{
	struct stat now;

	return !fstatat(at, file, &now, 0) && now.st_dev == identity->st_dev &&
	       now.st_ino == identity->st_ino;
}

static bool rundir_is_ours(const struct rundir *dir)
{
	struct stat held;

	return !fstat(dir->fd, &held) &&
	       rundir_same(AT_FDCWD, dir->path, &held);
}

int rundir_keep(struct rundir *dir)
{
	if (rundir_is_ours(dir))
		return 0;
	close(dir->fd);
	dir->fd = -1;
	return rundir_lock(dir, 1);
}

void rundir_release(struct rundir *dir)
{
	if (rundir_is_ours(dir))
		rmdir(dir->path);
	close(dir->fd);
	dir->fd = -1;
}

int rundir_grant(const struct rundir *dir, const char *file,
		 struct stat *identity)
{
	if (fstatat(dir->fd, file, identity, AT_SYMLINK_NOFOLLOW) ||
	    fchmodat(dir->fd, file, 0660, 0))
		return -errno;
	return rundir_give(dir, dir->fd, file);
}

bool rundir_holds(const struct rundir *dir, const char *file,
		  const struct stat *identity)
{
	return rundir_same(dir->fd, file, identity);
}
