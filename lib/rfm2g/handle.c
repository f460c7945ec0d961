// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Programs close a handle from a signal handler, or while other threads use it.
 * So each call holds the handle, and the last one out lets go of the card.
 * Handles are reused and never freed, which lets us look one up with no lock.
 */
#include <fcntl.h>
#include <stdlib.h>

#include "card.h"

#define USER 2U

static struct rfm_handle *handles;

static struct rfm_handle *first_handle(void)
{
	return __atomic_load_n(&handles, __ATOMIC_ACQUIRE);
}

static struct rfm_handle *take_unused(void)
{
	struct rfm_handle *handle;

	for (handle = first_handle(); handle; handle = handle->next)
		if (!__atomic_test_and_set(&handle->taken, __ATOMIC_ACQUIRE))
			return handle;

	handle = erc_alloc(sizeof(*handle));
	if (!handle)
		return NULL;
	handle->taken = true;
	while (!__atomic_compare_exchange_n(&handles, &handle->next, handle,
					    true, __ATOMIC_ACQ_REL,
					    __ATOMIC_ACQUIRE))
		;
	return handle;
}

struct rfm_handle *rfm_handle_new(struct rfm_card *card)
{
	/* It only reserves a number for libc.c; any other use of it fails. */
	int fd = erc_lift(open("/", O_PATH | O_CLOEXEC));
	struct rfm_handle *handle;

	if (fd < 0) {
		erc_fail_errno("make", "a descriptor");
		return NULL;
	}
	handle = take_unused();
	if (!handle) {
		erc_close(&fd);
		return NULL;
	}
	memset(handle, 0, offsetof(struct rfm_handle, state));
	handle->public.fd = fd;
	handle->card = card;
	handle->dma_threshold = UINT32_MAX;
	return handle;
}

void rfm_handle_publish(struct rfm_handle *handle)
{
	__atomic_store_n(&handle->state, RFM_OPEN, __ATOMIC_RELEASE);
}

RFM2GHANDLE rfm_handle_of(int fd)
{
	struct rfm_handle *handle;

	for (handle = first_handle(); handle; handle = handle->next)
		if (rfm_handle_is_open(handle) && handle->public.fd == fd)
			return &handle->public;
	return NULL;
}

bool rfm_handle_close(struct rfm_handle *handle)
{
	return __atomic_fetch_and(&handle->state, ~RFM_OPEN, __ATOMIC_SEQ_CST) &
	       RFM_OPEN;
}

static bool hold(struct rfm_handle *handle)
{
	u32 state = ercnet_read_once(&handle->state);

	while (state & RFM_OPEN)
		if (__atomic_compare_exchange_n(&handle->state, &state,
						state + USER, true,
						__ATOMIC_ACQUIRE,
						__ATOMIC_RELAXED))
			return true;
	return false;
}

struct rfm_call rfm_enter(RFM2GHANDLE rh)
{
	struct rfm_call call = { .status = rh ? RFM2G_NOT_OPEN :
						RFM2G_NULL_DESCRIPTOR };
	struct rfm_handle *handle;

	for (handle = first_handle(); handle; handle = handle->next) {
		if (&handle->public != rh || !hold(handle))
			continue;
		pthread_setcancelstate(PTHREAD_CANCEL_DISABLE,
				       &call.cancel_state);
		call.status = RFM2G_SUCCESS;
		call.handle = handle;
		call.card = handle->card;
		break;
	}
	return call;
}

void rfm_leave(struct rfm_call *call)
{
	struct rfm_handle *handle = call->handle;

	if (!handle)
		return;
	if (!__atomic_sub_fetch(&handle->state, USER, __ATOMIC_ACQ_REL)) {
		rfm_card_put(handle->card);
		erc_close(&handle->public.fd);
		__atomic_clear(&handle->taken, __ATOMIC_RELEASE);
	}
	pthread_setcancelstate(call->cancel_state, NULL);
}
