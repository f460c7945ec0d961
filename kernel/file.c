// SPDX-License-Identifier: GPL-2.0-only
/*
 * An open /dev/NAME. A mapping holds its file, and the file holds the memory
 * and the module, but not the instance: that may go at any time.
 */

#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "driver.h"

struct call_buffers {
	u8 request[ERCNET_CONTROL_MAX];
	u8 reply[ERCNET_CONTROL_MAX];
};

struct ercnet_file {
	struct ercnet_memory *memory;
	struct ercnet_user user;
	struct mutex call_mutex; /* guards buffers and the client's rights */
	struct call_buffers *buffers; /* from the first call on */
};

static bool ercnet_is_hung_up(const struct ercnet_file *efile)
{
	return !rcu_access_pointer(efile->user.edev);
}

static int ercnet_file_open(struct inode *inode, struct file *file)
{
	struct ercnet_file *efile = kzalloc(sizeof(*efile), GFP_KERNEL_ACCOUNT);
	struct ercnet_dev *edev;

	if (!efile)
		return -ENOMEM;
	mutex_init(&efile->call_mutex);

	mutex_lock(&ercnet_memory_mutex);
	edev = ercnet_memory_instance(iminor(inode));
	if (edev && ercnet_engine_add_user(edev, &efile->user))
		efile->memory = ercnet_memory_hold(edev->memory);
	mutex_unlock(&ercnet_memory_mutex);
	if (!efile->memory) {
		kfree(efile);
		return -ENODEV;
	}
	file->private_data = efile;
	return 0;
}

static int ercnet_file_release(struct inode *inode, struct file *file)
{
	struct ercnet_file *efile = file->private_data;

	mutex_lock(&ercnet_memory_mutex);
	ercnet_engine_remove_user(&efile->user);
	ercnet_memory_put(efile->memory);
	mutex_unlock(&ercnet_memory_mutex);

	kvfree(efile->buffers);
	kfree(efile);
	return 0;
}

static int ercnet_file_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct ercnet_file *efile = file->private_data;

	/* Stores to a private mapping would never reach the ring. */
	if (!(vma->vm_flags & VM_MAYSHARE) && (vma->vm_flags & VM_WRITE))
		return -EINVAL;
	if (vma->vm_pgoff >= ERCNET_BLACKBOARD_DEVICE_OFFSET >> PAGE_SHIFT)
		return ercnet_board_memory_map(&efile->memory->board, vma);
	return remap_vmalloc_range(vma, efile->memory->map, vma->vm_pgoff);
}

static loff_t ercnet_file_llseek(struct file *file, loff_t offset, int whence)
{
	struct ercnet_file *efile = file->private_data;

	return fixed_size_llseek(file, offset, whence,
				 efile->memory->layout.total_size);
}

static __poll_t ercnet_file_poll(struct file *file, poll_table *table)
{
	struct ercnet_file *efile = file->private_data;

	poll_wait(file, &efile->user.wait, table);
	if (ercnet_is_hung_up(efile))
		return EPOLLHUP | EPOLLERR;
	return atomic_read(&efile->user.pending) ? EPOLLIN | EPOLLRDNORM : 0;
}

static ssize_t ercnet_file_read(struct file *file, char __user *buffer,
				size_t len, loff_t *position)
{
	struct ercnet_file *efile = file->private_data;
	struct ercnet_user *user = &efile->user;
	u32 reasons;

	if (len < sizeof(reasons))
		return -EINVAL;
	for (;;) {
		if (ercnet_is_hung_up(efile))
			return -ENODEV;
		reasons = atomic_xchg(&user->pending, 0);
		if (reasons)
			break;
		if (file->f_flags & O_NONBLOCK)
			return -EAGAIN;
		if (wait_event_interruptible(user->wait,
					     atomic_read(&user->pending) ||
						     ercnet_is_hung_up(efile)))
			return -ERESTARTSYS;
	}
	if (copy_to_user(buffer, &reasons, sizeof(reasons))) {
		atomic_or(reasons, &user->pending);
		return -EFAULT;
	}
	return sizeof(reasons);
}

/* A file that is open only for reading may wait for wake-ups, but not send. */
static unsigned int ercnet_rights_for(const struct file *file, u32 cmd)
{
	unsigned int rights = 0;

	if ((file->f_mode & FMODE_WRITE) || cmd == ERCNET_CMD_SUBSCRIBE)
		rights |= ERCNET_RIGHT_DEVICE;
	if (ercnet_needs_admin(cmd) && capable(CAP_NET_ADMIN))
		rights |= ERCNET_RIGHT_ADMIN;
	return rights;
}

int ercnet_check_version(u32 version, struct ercnet_error *error)
{
	if (version == ERCNET_GENL_VERSION)
		return 0;
	return ercnet_fail(
		error, -EPROTONOSUPPORT, 0,
		"the module has interface version %u and this program has %u; upgrade the %s",
		ERCNET_GENL_VERSION, version,
		version > ERCNET_GENL_VERSION ? "module" : "program");
}

static int ercnet_check_call(const struct ercnet_call *call,
			     struct ercnet_error *error)
{
	if (call->cmd == ERCNET_CMD_UP || call->cmd == ERCNET_CMD_DOWN)
		return ercnet_fail(error, -EOPNOTSUPP, 0,
				   "up and down go through generic netlink");
	if (call->request_len > ERCNET_CONTROL_MAX)
		return ercnet_fail(error, -EMSGSIZE, 0,
				   "a request holds at most %u bytes",
				   ERCNET_CONTROL_MAX);
	return 0;
}

static int ercnet_serve(struct file *file, const struct ercnet_call *call,
			struct ercnet_request *request)
{
	struct ercnet_file *efile = file->private_data;
	struct call_buffers *buffers = efile->buffers;
	struct ercnet_dev *edev;
	int err;

	if (!buffers)
		buffers = kvzalloc(sizeof(*buffers), GFP_KERNEL_ACCOUNT);
	if (!buffers)
		return -ENOMEM;
	efile->buffers = buffers;
	if (copy_from_user(buffers->request, u64_to_user_ptr(call->request),
			   call->request_len))
		return -EFAULT;

	efile->user.client.rights = ercnet_rights_for(file, call->cmd);
	request->client = &efile->user.client;
	request->cmd = call->cmd;
	request->attrs = buffers->request;
	request->attrs_len = call->request_len;
	request->reply = buffers->reply;
	request->reply_room = min_t(u32, call->reply_len, ERCNET_CONTROL_MAX);

	rcu_read_lock();
	edev = rcu_dereference(efile->user.edev);
	err = edev ? ercnet_engine_control(edev, request) : -ENODEV;
	rcu_read_unlock();

	if (!err && copy_to_user(u64_to_user_ptr(call->reply), buffers->reply,
				 request->reply_len))
		return -EFAULT;
	return err;
}

static int ercnet_file_send_now(struct file *file)
{
	struct ercnet_file *efile = file->private_data;
	struct ercnet_dev *edev;
	int err;

	if (!(file->f_mode & FMODE_WRITE))
		return -EACCES;
	rcu_read_lock();
	edev = rcu_dereference(efile->user.edev);
	err = edev ? ercnet_engine_send_now(edev) : -ENODEV;
	rcu_read_unlock();
	return err;
}

static long ercnet_file_ioctl(struct file *file, unsigned int cmd,
			      unsigned long arg)
{
	struct ercnet_file *efile = file->private_data;
	void __user *argp = (void __user *)arg;
	struct ercnet_request request = {};
	struct ercnet_call call;
	int err;

	if (cmd == ERCNET_IOC_SEND_NOW)
		return ercnet_file_send_now(file);
	if (cmd != ERCNET_IOC_CALL)
		return -ENOTTY;
	if (copy_from_user(&call, argp, sizeof(call)))
		return -EFAULT;

	err = ercnet_check_version(call.version, &request.error);
	if (!err)
		err = ercnet_check_call(&call, &request.error);
	if (!err) {
		if (mutex_lock_killable(&efile->call_mutex))
			return -EINTR;
		err = ercnet_serve(file, &call, &request);
		mutex_unlock(&efile->call_mutex);
	}

	call.reply_len = err ? 0 : request.reply_len;
	strscpy_pad(call.reason, err ? request.error.text : "",
		    sizeof(call.reason));
	return copy_to_user(argp, &call, sizeof(call)) ? -EFAULT : err;
}

const struct file_operations ercnet_fops = {
	.owner = THIS_MODULE,
	.open = ercnet_file_open,
	.release = ercnet_file_release,
	.mmap = ercnet_file_mmap,
	.llseek = ercnet_file_llseek,
	.poll = ercnet_file_poll,
	.read = ercnet_file_read,
	.unlocked_ioctl = ercnet_file_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
