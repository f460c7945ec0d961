// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <netinet/ether.h>
#include <stdlib.h>
#include <unistd.h>

#include "iface.h"

#define LINE_SIZE 32

static int read_and_close(int fd, char *text, size_t size)
{
	ssize_t len;

	text[0] = '\0';
	if (fd < 0)
		return fd;
	len = read(fd, text, size - 1);
	if (len < 0) {
		len = -errno;
	} else {
		text[len] = '\0';
		text[strcspn(text, "\n")] = '\0';
	}
	close(fd);
	return len < 0 ? (int)len : 0;
}

static int open_in(int folder, const char *name, int flags)
{
	int fd = openat(folder, name, flags | O_CLOEXEC);

	return fd < 0 ? -errno : fd;
}

int sysfs_read(int folder, const char *name, char *text, size_t size)
{
	return read_and_close(open_in(folder, name, O_RDONLY), text, size);
}

static bool describes(int folder, const struct iface *iface)
{
	char index[LINE_SIZE], text[LINE_SIZE];
	struct ether_addr address;

	sysfs_read(folder, "ifindex", index, sizeof(index));
	sysfs_read(folder, "address", text, sizeof(text));
	return strtol(index, NULL, 10) == iface->index &&
	       ether_aton_r(text, &address) &&
	       !memcmp(&address, iface->address, ETH_ALEN);
}

int sysfs_open(const struct iface *iface, const char *name, int flags)
{
	char path[sizeof("/sys/class/net/") + IFNAMSIZ];
	int folder, fd;

	snprintf(path, sizeof(path), "/sys/class/net/%s", iface->name);
	folder = open_in(AT_FDCWD, path, O_PATH);
	if (folder < 0)
		return folder == -ENOENT ? -EXDEV : folder;
	fd = describes(folder, iface) ? open_in(folder, name, flags) : -EXDEV;
	close(folder);
	return fd;
}

int sysfs_get(const struct iface *iface, const char *name, u64 *value)
{
	char text[LINE_SIZE];
	int err = read_and_close(sysfs_open(iface, name, O_RDONLY), text,
				 sizeof(text));

	*value = strtoull(text, NULL, 10);
	return err;
}

int sysfs_set(const struct iface *iface, const char *name, u64 value)
{
	int fd = sysfs_open(iface, name, O_WRONLY);
	int err;

	if (fd < 0)
		return fd;
	err = dprintf(fd, "%llu\n", value) < 0 ? -errno : 0;
	close(fd);
	return err;
}

bool sysfs_is_asleep(const struct iface *iface)
{
	int fd = sysfs_open(iface, "device/power/runtime_status", O_RDONLY);
	char text[LINE_SIZE];

	read_and_close(fd, text, sizeof(text));
	return !strcmp(text, "suspended");
}
