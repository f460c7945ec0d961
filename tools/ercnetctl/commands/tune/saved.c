// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * NAME.tune in the run folder, with a line of JSON for each setting changed.
 * It goes at a reboot, as the changes do. It is not in the instance's own
 * folder, since the daemon's user may write there.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ercnet/instance.h"
#include "tune.h"

static const char *saved_path(const struct tune *tune)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s.tune", erc_run_dir(),
		 tune->call->device);
	return path;
}

static int complain(const struct tune *tune)
{
	return ctl_error("cannot keep the old settings in %s: %s",
			 saved_path(tune), strerror(errno));
}

bool tune_saved_at(const struct tune *tune, size_t index,
		   struct tune_saved *entry)
{
	return !json_unpack(json_array_get(tune->saved, index),
			    "{s:s, s:s, s:i, s:s, s:o}", "target",
			    &entry->target, "setting", &entry->setting, "id",
			    &entry->id, "mark", &entry->mark, "values",
			    &entry->values);
}

static int load(struct tune *tune, FILE *file)
{
	struct tune_saved entry;
	size_t room = 0, count = 0;
	int ret = CTL_GOOD;
	char *line = NULL;

	while (!ret && getline(&line, &room, file) > 0) {
		json_array_append_new(tune->saved, json_loads(line, 0, NULL));
		if (!tune_saved_at(tune, count++, &entry))
			ret = ctl_error(
				"%s:%zu: this is not a saved setting; remove the line",
				saved_path(tune), count);
	}
	free(line);
	return ret;
}

int tune_saved_open(struct tune *tune)
{
	int flags = O_RDWR | O_APPEND | O_CREAT | O_NOFOLLOW | O_CLOEXEC;
	struct stat about;
	FILE *file;
	int ret;

	if (mkdir(erc_run_dir(), 0755) && errno != EEXIST)
		return complain(tune);
	tune->saved_fd = open(saved_path(tune), flags, 0600);
	if (tune->saved_fd < 0 || fstat(tune->saved_fd, &about))
		return complain(tune);
	if (about.st_uid != geteuid())
		return ctl_error("%s belongs to another user; remove it",
				 saved_path(tune));
	if (flock(tune->saved_fd, LOCK_EX))
		return complain(tune);
	file = fdopen(fcntl(tune->saved_fd, F_DUPFD_CLOEXEC, 0), "r");
	if (!file)
		return complain(tune);
	ret = load(tune, file);
	fclose(file);
	return ret;
}

bool tune_saved_has(const struct tune *tune, const struct tune_saved *entry)
{
	struct tune_saved old;

	for (size_t i = 0; tune_saved_at(tune, i, &old); i++)
		if (old.id == entry->id && !strcmp(old.mark, entry->mark) &&
		    !strcmp(old.setting, entry->setting))
			return true;
	return false;
}

/* Half a line would spoil the next. */
static int append(const struct tune *tune, const json_t *line)
{
	off_t size = lseek(tune->saved_fd, 0, SEEK_END);
	int ret;

	if (!json_dumpfd(line, tune->saved_fd, 0) &&
	    write(tune->saved_fd, "\n", 1) == 1)
		return CTL_GOOD;
	ret = complain(tune);
	return ftruncate(tune->saved_fd, size) ? complain(tune) : ret;
}

int tune_save(struct tune *tune, const struct tune_saved *entry)
{
	json_t *line;

	if (tune_saved_has(tune, entry)) {
		json_decref(entry->values);
		return CTL_GOOD;
	}
	line = json_pack("{s:o, s:s, s:i, s:s, s:o}", "target",
			 ctl_json_text(entry->target), "setting",
			 entry->setting, "id", entry->id, "mark", entry->mark,
			 "values", entry->values);
	json_array_append_new(tune->saved, line);
	return append(tune, line);
}

/* The file stays, since another "tune" may be waiting for its lock. */
int tune_saved_clear(struct tune *tune)
{
	return ftruncate(tune->saved_fd, 0) ? complain(tune) : CTL_GOOD;
}
