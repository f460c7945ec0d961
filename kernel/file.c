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
	struct ercnet_dev __rcu *edev; /* NULL once the instance has gone */
	struct list_head list;
	struct ercnet_client client;
	atomic_t pending; /* ERCNET_WAKE_* since the last read() */
	wait_queue_head_t wait;
	struct mutex call_mutex; /* guards buffers and client.rights */
	struct call_buffers *buffers; /* from the first call on */
};

void ercnet_files_wake(struct ercnet_dev *edev)
{
	struct ercnet_wake wake = ercnet_core_wakeups(edev->core);
	struct ercnet_file *efile;
	u32 reasons;

	if (!wake.reasons)
		return;
	list_for_each_entry(efile, &edev->files, list) {
		reasons = ercnet_client_wants(&efile->client, &wake);
		if (reasons && !atomic_fetch_or(reasons, &efile->pending))
			wake_up_interruptible_poll(&efile->wait,
						   EPOLLIN | EPOLLRDNORM);
	}
}

void ercnet_files_hang_up(struct ercnet_dev *edev)
{
	struct ercnet_file *efile, *next;

	lockdep_assert_held(&ercnet_memory_mutex);
	list_for_each_entry_safe(efile, next, &edev->files, list) {
		list_del(&efile->list);
		RCU_INIT_POINTER(efile->edev, NULL);
		wake_up_interruptible_all(&efile->wait);
	}
}

static bool ercnet_is_hung_up(const struct ercnet_file *efile)
{
	return !rcu_access_pointer(efile->edev);
}

static int ercnet_file_open(struct inode *inode, struct file *file)
{
	struct ercnet_file *efile = kzalloc(sizeof(*efile), GFP_KERNEL_ACCOUNT);
	struct ercnet_memory *memory;
	struct ercnet_dev *edev;

	if (!efile)
		return -ENOMEM;
	init_waitqueue_head(&efile->wait);
	mutex_init(&efile->call_mutex);

	mutex_lock(&ercnet_memory_mutex);
	memory = ercnet_memory_by_minor(iminor(inode));
	edev = memory ? memory->edev : NULL;
	if (!edev || !ercnet_engine_lock(edev)) {
		mutex_unlock(&ercnet_memory_mutex);
		kfree(efile);
		return -ENODEV;
	}
	RCU_INIT_POINTER(efile->edev, edev);
	list_add_tail(&efile->list, &edev->files);
	ercnet_engine_unlock(edev);
	efile->memory = memory;
	memory->users++;
	mutex_unlock(&ercnet_memory_mutex);

	file->private_data = efile;
	return 0;
}

static int ercnet_file_release(struct inode *inode, struct file *file)
{
	struct ercnet_file *efile = file->private_data;
	struct ercnet_core *core;
	struct ercnet_dev *edev;

	mutex_lock(&ercnet_memory_mutex);
	edev = rcu_dereference_protected(efile->edev,
					 lockdep_is_held(&ercnet_memory_mutex));
	core = edev ? ercnet_engine_lock(edev) : NULL;
	if (core) {
		list_del(&efile->list);
		ercnet_core_release(core, &efile->client);
		ercnet_engine_run_unlock(edev);
	}
	ercnet_memory_put(efile->memory);
	mutex_unlock(&ercnet_memory_mutex);

	kvfree(efile->buffers);
	kfree(efile);
	return 0;
}

static int ercnet_file_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct ercnet_file *efile = file->private_data;

	/* Its stores would go into a copy, and never reach the ring. */
	if (!(vma->vm_flags & VM_MAYSHARE) && (vma->vm_flags & VM_WRITE))
		return -EINVAL;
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

	poll_wait(file, &efile->wait, table);
	if (ercnet_is_hung_up(efile))
		return EPOLLHUP | EPOLLERR;
	return atomic_read(&efile->pending) ? EPOLLIN | EPOLLRDNORM : 0;
}

static ssize_t ercnet_file_read(struct file *file, char __user *buffer,
				size_t len, loff_t *position)
{
	struct ercnet_file *efile = file->private_data;
	u32 reasons;

	if (len < sizeof(reasons))
		return -EINVAL;
	for (;;) {
		if (ercnet_is_hung_up(efile))
			return -ENODEV;
		reasons = atomic_xchg(&efile->pending, 0);
		if (reasons)
			break;
		if (file->f_flags & O_NONBLOCK)
			return -EAGAIN;
		if (wait_event_interruptible(efile->wait,
					     atomic_read(&efile->pending) ||
						     ercnet_is_hung_up(efile)))
			return -ERESTARTSYS;
	}
	if (copy_to_user(buffer, &reasons, sizeof(reasons))) {
		atomic_or(reasons, &efile->pending);
		return -EFAULT;
	}
	return sizeof(reasons);
}

/* Who may only read the memory may wait for it, but not send. */
static unsigned int ercnet_rights_for(const struct file *file, u32 cmd)
{
	unsigned int rights = 0;

	if ((file->f_mode & FMODE_WRITE) || cmd == ERCNET_CMD_SUBSCRIBE)
		rights |= ERCNET_RIGHT_DEVICE;
	if (ercnet_needs_admin(cmd) && capable(CAP_NET_ADMIN))
		rights |= ERCNET_RIGHT_ADMIN;
	return rights;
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

	efile->client.rights = ercnet_rights_for(file, call->cmd);
	request->client = &efile->client;
	request->cmd = call->cmd;
	request->attrs = buffers->request;
	request->attrs_len = call->request_len;
	request->reply = buffers->reply;
	request->reply_room = min_t(u32, call->reply_len, ERCNET_CONTROL_MAX);

	rcu_read_lock();
	edev = rcu_dereference(efile->edev);
	err = edev ? ercnet_engine_control(edev, request) : -ENODEV;
	rcu_read_unlock();

	if (!err && copy_to_user(u64_to_user_ptr(call->reply), buffers->reply,
				 request->reply_len))
		return -EFAULT;
	return err;
}

static long ercnet_file_ioctl(struct file *file, unsigned int cmd,
			      unsigned long arg)
{
	struct ercnet_file *efile = file->private_data;
	void __user *user = (void __user *)arg;
	struct ercnet_request request = {};
	struct ercnet_call call;
	int err;

	if (cmd != ERCNET_IOC_CALL)
		return -ENOTTY;
	if (copy_from_user(&call, user, sizeof(call)))
		return -EFAULT;

	err = ercnet_nl_check_version(call.version, &request.error);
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
	return copy_to_user(user, &call, sizeof(call)) ? -EFAULT : err;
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
