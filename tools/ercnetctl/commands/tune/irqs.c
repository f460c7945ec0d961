// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Finds the interrupts that serve an interface. */
#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "tune.h"

static DIR *open_folder(int parent, const char *name)
{
	int fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	return fd < 0 ? NULL : fdopendir(fd);
}

static bool add(json_t *irqs, const char *number)
{
	long irq = strtol(number, NULL, 10);

	return irq > 0 && !json_array_append_new(irqs, json_integer(irq));
}

/* A PCI device lists its own. Its "irq" counts only while it uses no MSI. */
static bool add_listed(int device, json_t *irqs)
{
	DIR *folder = open_folder(device, "msi_irqs");
	struct dirent *entry;
	char number[16];

	if (!folder)
		return !sysfs_read(device, "irq", number, sizeof(number)) &&
		       add(irqs, number);
	while ((entry = readdir(folder)))
		add(irqs, entry->d_name);
	closedir(folder);
	return true;
}

/* A NIC on virtio or USB is served by the interrupts of a device above it. */
static bool add_from_bus(int device, json_t *irqs)
{
	bool found = false;

	while (device >= 0) {
		int above = -1;

		found = add_listed(device, irqs);
		if (!found && !faccessat(device, "../uevent", F_OK, 0))
			above = openat(device, "..", O_PATH | O_CLOEXEC);
		close(device);
		device = above;
	}
	return found;
}

/* @actions has commas between names such as "eth0", "eth0:rx-0" and "eth0-tx". */
static bool has_action(const char *actions, const char *name)
{
	size_t len = strlen(name);

	for (const char *at = actions; len && *at; at += *at == ',') {
		if (!strncmp(at, name, len) && !isalnum((unsigned char)at[len]))
			return true;
		at += strcspn(at, ",");
	}
	return false;
}

/* A NIC in a system on a chip names them after its interface or its device. */
static void add_by_name(const struct iface *port, json_t *irqs)
{
	int own = sysfs_open(port, ".", O_PATH);
	char device[256] = "", actions[256];
	struct dirent *entry;
	DIR *folder;

	if (own < 0)
		return;
	folder = readlinkat(own, "device", device, sizeof(device) - 1) > 0 ?
			 opendir("/sys/kernel/irq") :
			 NULL;
	close(own);
	if (!folder)
		return;
	while ((entry = readdir(folder))) {
		sysfs_read(dirfd(folder),
			   ctl_text("%s/actions", entry->d_name).text, actions,
			   sizeof(actions));
		if (has_action(actions, port->name) ||
		    has_action(actions, basename(device)))
			add(irqs, entry->d_name);
	}
	closedir(folder);
}

void tune_find_irqs(const struct iface *port, json_t *irqs)
{
	if (!add_from_bus(sysfs_open(port, "device", O_PATH), irqs))
		add_by_name(port, irqs);
}
