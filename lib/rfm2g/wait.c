// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Receiving events. The driver wakes each waiter itself, so no thread of ours
 * stands in between. Whatever else ends a wait kicks this program's waiter at
 * once; one in another program finds out within ERC_RETRY_NS.
 */
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "card.h"

/* The holder of a queue's claim. */
struct waiter {
	struct rfm_call *call;
	RFM2GEVENTINFO *info;
	struct rfm_callback *callback; /* or NULL */
	struct rfm_queue *queue;
	u32 cancels;
};

static RFM2G_STATUS claim(struct waiter *waiter)
{
	struct rfm_queues *queues = &waiter->call->card->queues;
	struct rfm_queue *queue = &rfm_queues_lock(queues)[waiter->info->Event];
	RFM2G_STATUS status = RFM2G_SUCCESS;

	if (!queue->enabled && !waiter->callback) {
		status = RFM2G_NOT_ENABLED;
	} else if (!rfm_queue_claim(queue)) {
		status = RFM2G_EVENT_IN_USE;
	} else {
		queue->enabled = true;
		queue->timeout_ms = waiter->info->Timeout;
		waiter->queue = queue;
		waiter->cancels = queue->cancels;
	}
	rfm_queues_unlock(queues);
	return status;
}

static void release(void *waiter)
{
	pthread_mutex_unlock(&((struct waiter *)waiter)->queue->claim);
}

static int sleeper_open(struct rfm_sleeper *sleeper, struct ercnet *ring)
{
	if (sleeper->kick_fd < 0)
		__atomic_store_n(&sleeper->kick_fd,
				 erc_lift(eventfd(0,
						  EFD_CLOEXEC | EFD_NONBLOCK)),
				 __ATOMIC_SEQ_CST);
	if (sleeper->kick_fd < 0)
		return erc_fail_errno("make", "a descriptor to wait on");
	sleeper->link = erc_take_link(ring);
	return sleeper->link ? 0 : -1;
}

static void cancelled(void *context)
{
	struct waiter *waiter = context;

	release(waiter);
	waiter->call->cancel_state = PTHREAD_CANCEL_DISABLE;
	rfm_leave(waiter->call);
}

/* The only place where pthread_cancel() ends a waiter. */
static int poll_until(struct waiter *waiter, struct pollfd *fds, u64 until_ns)
{
	struct timespec left =
		os_timespec(ercnet_excess(until_ns, os_now_ns()));
	int ready;

	pthread_cleanup_push(cancelled, waiter);
	pthread_setcancelstate(waiter->call->cancel_state, NULL);
	ready = ppoll(fds, 2, &left, NULL);
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
	pthread_cleanup_pop(false);
	return ready < 0 ? erc_fail_errno("wait for", "an event") : 0;
}

/* Returns 0 when it is time to look again, or -1. */
static int sleep_once(struct waiter *waiter, u64 until_ns)
{
	struct rfm_card *card = waiter->call->card;
	struct rfm_sleeper *sleeper = &card->sleeper[waiter->info->Event];
	struct pollfd fds[] = { { .fd = sleeper->kick_fd, .events = POLLIN },
				{ .fd = -1, .events = POLLIN } };
	struct erc_link *link = sleeper->link;
	eventfd_t kicks;
	int listening;

	if (!link)
		return sleeper_open(sleeper, card->ring);
	if (link->wake == ERCNET_WAKE_EVENT) {
		fds[1].fd = erc_link_wake_fd(link);
	} else {
		listening = erc_listen(card->ring, link, ERCNET_WAKE_EVENT,
				       ERCNET_ALL_NODES);
		if (listening)
			return listening < 0 ? -1 : 0;
	}
	if (poll_until(waiter, fds, until_ns))
		return -1;
	if (fds[0].revents)
		eventfd_read(fds[0].fd, &kicks);
	if (fds[1].revents)
		erc_link_wakeups(link);
	return 0;
}

static bool is_released(const struct waiter *waiter)
{
	if (!rfm_handle_is_open(waiter->call->handle))
		return true;
	if (waiter->callback)
		return !__atomic_load_n(&waiter->callback->pid,
					__ATOMIC_SEQ_CST);
	return waiter->queue->cancels != waiter->cancels;
}

static RFM2G_STATUS await(struct waiter *waiter, u64 deadline_ns)
{
	struct rfm_queues *queues = &waiter->call->card->queues;

	for (;;) {
		bool released, taken;
		u64 now_ns;

		rfm_queues_lock(queues);
		released = is_released(waiter);
		taken = !released && rfm_queues_take(queues, waiter->info);
		rfm_queues_unlock(queues);
		if (released || taken)
			return taken ? RFM2G_SUCCESS :
				       RFM2G_WAIT_EVENT_CANCELED;

		now_ns = os_now_ns();
		if (now_ns >= deadline_ns)
			return rfm_unexplained(RFM2G_TIMED_OUT);
		if (sleep_once(waiter,
			       ercnet_min(deadline_ns, now_ns + ERC_RETRY_NS)))
			return errno == EINTR ? RFM2G_SIGNALED :
						rfm_explain(RFM2G_OS_ERROR);
	}
}

RFM2G_STATUS RFM2gWaitForEvent(RFM2GHANDLE rh, RFM2GEVENTINFO *info)
{
	RFM_CALL(call, rh);
	struct waiter waiter = { .call = &call, .info = info };
	RFM2G_STATUS status = rfm_check_type(&call,
					     info ? info->Event : RFM_TYPES);

	if (!status)
		status = claim(&waiter);
	if (status)
		return status;
	status = await(&waiter,
		       info->Timeout == RFM2G_INFINITE_TIMEOUT ?
			       ERCNET_NEVER :
			       os_now_ns() + info->Timeout * ERCNET_MS);
	release(&waiter);
	return status;
}

RFM2G_STATUS RFM2gCancelWaitForEvent(RFM2GHANDLE rh, RFM2GEVENTTYPE type)
{
	RFM_CALL(call, rh);
	RFM2G_STATUS status = rfm_check_type(&call, type);
	struct rfm_queue *queue;

	if (status)
		return status;
	queue = &rfm_queues_lock(&call.card->queues)[type];
	if (rfm_queue_claim(queue)) {
		pthread_mutex_unlock(&queue->claim);
		status = RFM2G_EVENT_NOT_IN_USE;
	}
	queue->cancels++;
	rfm_queues_unlock(&call.card->queues);
	rfm_card_kick(call.card, type);
	return status;
}

/* On the stack of the thread that enables a callback. */
struct start {
	RFM2GHANDLE rh;
	RFM2GEVENTTYPE type;
	RFM2G_EVENT_FUNCPTR function;
	sem_t done;
	RFM2G_STATUS status;
};

static void *call_back(void *context)
{
	RFM_CALL(call, ((struct start *)context)->rh);
	struct start *start = context;
	RFM2G_EVENT_FUNCPTR function = start->function;
	RFM2GEVENTINFO info = { .Event = start->type,
				.Timeout = RFM2G_INFINITE_TIMEOUT };
	struct waiter waiter = { .call = &call, .info = &info };
	RFM2G_STATUS status = call.status;

	if (!status) {
		waiter.callback = &call.handle->callback[info.Event];
		status = claim(&waiter);
	}
	if (!status) {
		waiter.callback->thread = pthread_self();
		__atomic_store_n(&waiter.callback->pid, getpid(),
				 __ATOMIC_SEQ_CST);
	}
	start->status = status;
	sem_post(&start->done);
	if (status)
		return NULL;

	while ((status = await(&waiter, ERCNET_NEVER)) !=
	       RFM2G_WAIT_EVENT_CANCELED) {
		RFM2GEVENTINFO copy = info;

		if (status)
			os_sleep_until(os_now_ns() + ERC_RETRY_NS);
		else
			function(&call.handle->public, &copy);
	}
	/* RFM2gClose() may have looked for callbacks before this one started. */
	rfm_callback_stop(call.handle, info.Event);
	release(&waiter);
	return NULL;
}

RFM2G_STATUS RFM2gEnableEventCallback(RFM2GHANDLE rh, RFM2GEVENTTYPE type,
				      RFM2G_EVENT_FUNCPTR function)
{
	RFM_CALL(call, rh);
	struct start start = { .rh = rh, .type = type, .function = function };
	RFM2G_STATUS status = rfm_check_type(&call, type);
	sigset_t blocked, before;
	pthread_t thread;
	int err;

	if (status || !function)
		return status ?: RFM2G_BAD_PARAMETER_3;
	sem_init(&start.done, 0, 0);
	/* The program's signals are not for it, but it may touch a mapping. */
	sigfillset(&blocked);
	sigdelset(&blocked, SIGSEGV);
	sigdelset(&blocked, SIGBUS);
	pthread_sigmask(SIG_SETMASK, &blocked, &before);
	err = pthread_create(&thread, NULL, call_back, &start);
	while (!err && sem_wait(&start.done))
		;
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	sem_destroy(&start.done);

	if (err)
		return rfm_fail(RFM2G_OS_ERROR, err,
				"cannot start a thread: %s", strerror(err));
	if (start.status)
		pthread_join(thread, NULL);
	return start.status;
}

bool rfm_callback_stop(struct rfm_handle *handle, unsigned int type)
{
	struct rfm_callback *callback = &handle->callback[type];
	pthread_t thread;
	pid_t pid;

	if (!__atomic_load_n(&callback->pid, __ATOMIC_SEQ_CST))
		return false;
	thread = callback->thread;
	pid = __atomic_exchange_n(&callback->pid, 0, __ATOMIC_SEQ_CST);
	if (pid != getpid())
		return false;
	rfm_card_kick(handle->card, type);
	if (pthread_equal(thread, pthread_self()))
		pthread_detach(thread);
	else
		pthread_join(thread, NULL);
	return true;
}

RFM2G_STATUS RFM2gDisableEventCallback(RFM2GHANDLE rh, RFM2GEVENTTYPE type)
{
	RFM_CALL(call, rh);
	RFM2G_STATUS status = rfm_check_type(&call, type);

	if (!status && !rfm_callback_stop(call.handle, type))
		return RFM2G_EVENT_NOT_IN_USE;
	return status;
}
