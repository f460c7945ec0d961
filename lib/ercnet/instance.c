// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <grp.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "proto/settings.h"
#include "instance.h"

#define LOAD_ADVICE \
	"try \"modprobe ercnet\" (Secure Boot needs the module signed), or run ercnetd, which needs no module"

static const char *environment(const char *variable, const char *otherwise)
{
	const char *value = secure_getenv(variable);

	return value && *value ? value : otherwise;
}

const char *erc_run_dir(void)
{
	return environment("ERCNET_RUN_DIR", "/run/ercnet");
}

int erc_instance_init(struct erc_instance *instance, const char *name)
{
	struct sockaddr_un *control = &instance->control;
	const char *dir = erc_run_dir();
	struct ercnet_error error;

	if (!name)
		name = environment("ERCNET_DEVICE", ERCNET_DEFAULT_NAME);
	if (ercnet_name_check(name, &error))
		return erc_fail(EINVAL, "\"%.64s\": %s", name, error.text);

	control->sun_family = AF_UNIX;
	if (snprintf(control->sun_path, sizeof(control->sun_path),
		     "%s/%s/control", dir,
		     name) >= (int)sizeof(control->sun_path))
		return erc_fail(
			ENAMETOOLONG,
			"%.200s is too long a path for a socket; shorten ERCNET_RUN_DIR",
			dir);
	snprintf(instance->name, sizeof(instance->name), "%s", name);
	snprintf(instance->device, sizeof(instance->device), "/dev/%s", name);
	snprintf(instance->memory, sizeof(instance->memory), "%s/%s/memory",
		 dir, name);
	return 0;
}

int erc_module_missing(void)
{
	return erc_fail(ENOENT,
			"the ercnet module is not loaded: " LOAD_ADVICE);
}

int erc_instance_missing(const struct erc_instance *instance)
{
	bool loaded = !access("/sys/module/ercnet", F_OK);

	return erc_fail(ENOENT, "no instance %s (neither %s nor %s); %s",
			instance->name, instance->device, instance->memory,
			loaded ? "start one with \"ercnetctl up\" or ercnetd" :
				 "the module is not loaded: " LOAD_ADVICE);
}

int erc_version_mismatch(const struct erc_instance *instance,
			 unsigned int theirs, unsigned int ours)
{
	return erc_fail(
		EPROTONOSUPPORT,
		"the driver of %s has interface version %u and libercnet has %u; upgrade %s",
		instance->name, theirs, ours,
		theirs > ours ? "libercnet and its tools" : "the driver");
}

/* Names the group of @path, or of the folder that hides it. */
static int denied(const char *path)
{
	char nearest[PATH_MAX], names[4096], number[16];
	struct group entry, *group = NULL;
	struct stat st = { 0 };

	snprintf(nearest, sizeof(nearest), "%s", path);
	while (stat(nearest, &st) && strrchr(nearest, '/'))
		*strrchr(nearest, '/') = '\0';
	if (!st.st_gid)
		return erc_fail(
			EACCES,
			"no permission for %s, which belongs to root: run as root, or give it to the group ercnet and join that",
			path);

	getgrgid_r(st.st_gid, &entry, names, sizeof(names), &group);
	snprintf(number, sizeof(number), "%u", st.st_gid);
	return erc_fail(
		EACCES,
		"no permission for %s: join the group %s and log in again",
		path, group ? group->gr_name : number);
}

static bool exists(const char *path)
{
	return !access(path, F_OK) || errno == EACCES;
}

/* Merely opening another driver's device, a watchdog's say, can do harm. */
static bool is_our_device(const char *path)
{
	char link[64], class[PATH_MAX];
	struct stat st;
	ssize_t len;

	if (stat(path, &st) || !S_ISCHR(st.st_mode))
		return false;
	snprintf(link, sizeof(link), "/sys/dev/char/%u:%u/subsystem",
		 major(st.st_rdev), minor(st.st_rdev));
	len = readlink(link, class, sizeof(class) - 1);
	if (len < 0)
		return true; /* no sysfs to ask */
	class[len] = '\0';
	return !strcmp(basename(class), ERCNET_GENL_NAME);
}

enum ercnet_driver erc_instance_driver(const struct erc_instance *instance)
{
	bool daemon = exists(instance->memory) ||
		      exists(instance->control.sun_path);
	int fd;

	if (!is_our_device(instance->device))
		return daemon ? ERCNET_DRIVER_DAEMON : 0;
	if (!daemon)
		return ERCNET_DRIVER_MODULE;

	/* What a dead daemon left must not hide the module. */
	fd = erc_instance_connect(instance);
	if (fd < 0)
		return errno == ENOTCONN ? ERCNET_DRIVER_MODULE :
					   ERCNET_DRIVER_DAEMON;
	close(fd);
	return ERCNET_DRIVER_DAEMON;
}

int erc_instance_connect(const struct erc_instance *instance)
{
	const char *path = instance->control.sun_path;
	int fd = erc_lift(socket(AF_UNIX,
				 SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK,
				 0));

	if (fd < 0)
		return erc_fail_errno("make a socket for", path);
	if (!connect(fd, (const struct sockaddr *)&instance->control,
		     sizeof(instance->control)))
		return fd;

	erc_close(&fd);
	if (errno == EACCES)
		return denied(path);
	if (errno == EAGAIN)
		return erc_fail(
			ETIMEDOUT,
			"the ercnetd of %s takes no connections; is it stopped?",
			instance->name);
	if (errno == ENOENT || errno == ECONNREFUSED)
		return erc_fail(
			ENOTCONN,
			"the ercnetd of %s is not running (nothing listens on %s); start it again",
			instance->name, path);
	return erc_fail_errno("connect to", path);
}

int erc_instance_open(const struct erc_instance *instance,
		      enum ercnet_driver driver)
{
	const char *path = driver == ERCNET_DRIVER_DAEMON ? instance->memory :
							    instance->device;
	int fd;

	if (!driver)
		return erc_instance_missing(instance);
	fd = erc_lift(open(path, O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
	if (fd >= 0)
		return fd;
	if (errno == EACCES || errno == EPERM)
		return denied(path);
	if (errno == ENOENT || errno == ENODEV || errno == ENXIO)
		return erc_instance_missing(instance);
	return erc_fail_errno("open", path);
}
