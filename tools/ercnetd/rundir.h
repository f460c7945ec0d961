/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* $ERCNET_RUN_DIR/NAME. Whoever locks that directory owns the name. */
#ifndef ERCNETD_RUNDIR_H
#define ERCNETD_RUNDIR_H

#include <sys/stat.h>
#include <sys/un.h>

#include "proto/base.h"

/* Leaves room in a socket's address for "/control". */
#define RUNDIR_PATH_SIZE (sizeof(((struct sockaddr_un *)0)->sun_path) - 8)

struct rundir {
	char path[RUNDIR_PATH_SIZE];
	int fd;
	gid_t group; /* "ercnet", or -1 */
};

/* Creates and locks the directory. Both log their errors. */
int rundir_claim(struct rundir *dir, const char *name);
/* Does the same again if the directory has been removed. */
int rundir_keep(struct rundir *dir);
/* Lets the name go, and removes the directory if it is empty. */
void rundir_release(struct rundir *dir);

/* Opens @file to the group, and fills @identity for rundir_holds(). */
int rundir_grant(const struct rundir *dir, const char *file,
		 struct stat *identity);
/* Whether the name @file still leads to that file. */
bool rundir_holds(const struct rundir *dir, const char *file,
		  const struct stat *identity);

#endif
