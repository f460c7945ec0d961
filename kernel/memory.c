// SPDX-License-Identifier: GPL-2.0-only
/*
 * The memory behind /dev/NAME. An instance that comes up under the name of one
 * that is still mapped takes its memory over, so that a program which only
 * maps and stores carries on after a restart of the node.
 */

#include <linux/device.h>
#include <linux/fs.h>
#include <linux/namei.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "compat.h"
#include "driver.h"

DEFINE_MUTEX(ercnet_memory_mutex);

static struct ercnet_memory *memories[ERCNET_MAX_INSTANCES];
static int major;

static char *ercnet_memory_devnode(ERCNET_DEVNODE_CONST struct device *device,
				   umode_t *mode)
{
	if (mode)
		*mode = 0660;
	return NULL;
}

static struct class class = {
	.name = KBUILD_MODNAME,
	.devnode = ercnet_memory_devnode,
};

struct ercnet_dev *ercnet_memory_instance(unsigned int minor)
{
	lockdep_assert_held(&ercnet_memory_mutex);
	if (minor >= ARRAY_SIZE(memories) || !memories[minor])
		return NULL;
	return memories[minor]->edev;
}

static struct ercnet_memory *ercnet_memory_by_name(const char *name)
{
	unsigned int minor;

	for (minor = 0; minor < ARRAY_SIZE(memories); minor++)
		if (memories[minor] && !strcmp(memories[minor]->name, name))
			return memories[minor];
	return NULL;
}

/* Returns 0 if /dev/NAME is ours, -ENOENT, or -EEXIST if it is another's. */
static int ercnet_memory_look_up_file(const char *name)
{
	char file[sizeof("/dev/") + IFNAMSIZ];
	struct inode *inode;
	struct path path;
	bool other;

	snprintf(file, sizeof(file), "/dev/%s", name);
	if (kern_path(file, 0, &path))
		return -ENOENT;
	inode = d_inode(path.dentry);
	other = !S_ISCHR(inode->i_mode) || imajor(inode) != major;
	path_put(&path);
	return other ? -EEXIST : 0;
}

static void ercnet_memory_remove_device(struct ercnet_memory *memory)
{
	if (!memory->device)
		return;
	memories[MINOR(memory->device->devt)] = NULL;
	device_unregister(memory->device);
	memory->device = NULL;
}

static int ercnet_memory_add_device(struct ercnet_memory *memory,
				    struct ercnet_error *error)
{
	unsigned int minor = 0;
	struct device *device;

	while (minor < ARRAY_SIZE(memories) && memories[minor])
		minor++;
	if (minor == ARRAY_SIZE(memories))
		return ercnet_fail(error, -ENOSPC, 0,
				   "the module holds at most %u instances",
				   minor);
	device = device_create(&class, NULL, MKDEV(major, minor), NULL, "%s",
			       memory->name);
	if (IS_ERR(device))
		return ercnet_fail(error, PTR_ERR(device), 0,
				   "cannot create /dev/%s: %pe", memory->name,
				   device);
	memory->device = device;
	memories[minor] = memory;
	return 0;
}

static struct ercnet_memory *
ercnet_memory_create(const char *name, const struct ercnet_layout *layout,
		     size_t board_size, struct ercnet_error *error)
{
	struct ercnet_memory *memory = kzalloc(sizeof(*memory), GFP_KERNEL);
	void *map = vmalloc_user(layout->total_size);
	int err;

	if (memory && !ercnet_board_memory_init(&memory->board, board_size) &&
	    map) {
		strscpy(memory->name, name, sizeof(memory->name));
		memory->layout = *layout;
		memory->map = map;
		memory->users = 1;
		err = ercnet_memory_add_device(memory, error);
		if (!err)
			return memory;
	} else {
		err = ercnet_fail(error, -ENOMEM, 0,
				  "cannot allocate %u kB; set a smaller memory",
				  layout->total_size / SZ_1K);
	}
	if (memory)
		ercnet_board_memory_exit(&memory->board);
	vfree(map);
	kfree(memory);
	return ERR_PTR(err);
}

struct ercnet_memory *ercnet_memory_hold(struct ercnet_memory *memory)
{
	lockdep_assert_held(&ercnet_memory_mutex);
	memory->users++;
	return memory;
}

/* The caller has made sure that no instance runs under @name. */
struct ercnet_memory *ercnet_memory_get(const char *name,
					const struct ercnet_config *config,
					struct ercnet_error *error)
{
	int err = ercnet_memory_look_up_file(name);
	size_t board_size = ercnet_board_map_size(config);
	struct ercnet_layout layout = {};
	struct ercnet_memory *memory;

	/* devtmpfs would keep the other file, and say nothing. */
	if (err == -EEXIST)
		return ERR_PTR(ercnet_fail(
			error, -EEXIST, 0,
			"/dev/%s is another file; choose another name", name));
	ercnet_map_layout(config, &layout);

	mutex_lock(&ercnet_memory_mutex);
	memory = ercnet_memory_by_name(name);
	if (memory && !memcmp(&memory->layout, &layout, sizeof(layout)) &&
	    memory->board.size == board_size) {
		/* Somebody has removed the file; only a new device makes one. */
		if (err == -ENOENT) {
			ercnet_memory_remove_device(memory);
			err = ercnet_memory_add_device(memory, error);
		}
		memory = err ? ERR_PTR(err) : ercnet_memory_hold(memory);
	} else {
		if (memory)
			ercnet_memory_remove_device(memory);
		memory = ercnet_memory_create(name, &layout, board_size, error);
	}
	mutex_unlock(&ercnet_memory_mutex);
	return memory;
}

void ercnet_memory_set_instance(struct ercnet_memory *memory,
				struct ercnet_dev *edev)
{
	mutex_lock(&ercnet_memory_mutex);
	memory->edev = edev;
	mutex_unlock(&ercnet_memory_mutex);
}

void ercnet_memory_put(struct ercnet_memory *memory)
{
	lockdep_assert_held(&ercnet_memory_mutex);
	if (--memory->users)
		return;
	ercnet_memory_remove_device(memory);
	ercnet_board_memory_exit(&memory->board);
	vfree(memory->map);
	kfree(memory);
}

int __init ercnet_memory_init(const struct file_operations *fops)
{
	int err = class_register(&class);

	if (err)
		return err;
	major = __register_chrdev(0, 0, ERCNET_MAX_INSTANCES, KBUILD_MODNAME,
				  fops);
	if (major >= 0)
		return 0;
	class_unregister(&class);
	return major;
}

void ercnet_memory_exit(void)
{
	__unregister_chrdev(major, 0, ERCNET_MAX_INSTANCES, KBUILD_MODNAME);
	class_unregister(&class);
}
