// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Reading and writing by calls. */
#include <stdlib.h>

#include "card.h"

enum way {
	BY_SIZE, /* DMA from the threshold on, and otherwise PIO */
	BY_DMA,
	AS_VALUE, /* PIO of one aligned value */
};

struct transfer {
	enum way way;
	u32 offset;
	void *data;
	u32 bytes;
};

static bool is_swapped(const struct rfm_handle *handle,
		       const struct transfer *t)
{
	bool dma = t->way == BY_DMA ||
		   (t->way == BY_SIZE &&
		    t->bytes >= ercnet_read_once(&handle->dma_threshold));

	return ercnet_read_once(dma ? &handle->swap_dma : &handle->swap_pio);
}

static void swap(const struct transfer *t, u8 *data)
{
	u32 width = t->way == AS_VALUE ? t->bytes : sizeof(u32);

	for (u32 at = -t->offset % width; at + width <= t->bytes; at += width) {
		for (u32 low = at, high = at + width - 1; low < high;
		     low++, high--) {
			u8 byte = data[low];

			data[low] = data[high];
			data[high] = byte;
		}
	}
}

static RFM2G_STATUS prepare(const struct rfm_call *call,
			    const struct transfer *t, enum rfm_need need)
{
	if (call->status)
		return call->status;
	if (!t->data)
		return RFM2G_BAD_PARAMETER_3;
	if (t->way == AS_VALUE && t->offset & (t->bytes - 1))
		return RFM2G_UNALIGNED_OFFSET;
	if (rfm_card_await(call->card, need))
		return rfm_explain(RFM2G_DRIVER_ERROR);
	return rfm_card_check_range(call->card, t->offset, t->bytes);
}

static RFM2G_STATUS get(RFM2GHANDLE rh, struct transfer t)
{
	RFM_CALL(call, rh);
	RFM2G_STATUS status;
	int failed;

	/* A restarted driver begins with zeros, which no program must take for data. */
	do {
		status = prepare(&call, &t, RFM_NEED_CURRENT);
		if (status)
			return status;
		failed = ercnet_blackboard_read(call.card->ring, t.offset,
						t.data, t.bytes);
	} while (!ercnet_blackboard_current(call.card->ring));
	if (failed)
		return rfm_explain(RFM2G_READ_ERROR);
	if (is_swapped(call.handle, &t))
		swap(&t, t.data);
	return RFM2G_SUCCESS;
}

static RFM2G_STATUS publish(struct ercnet *ring, const struct transfer *t,
			    const void *data)
{
	if (ercnet_blackboard_write(ring, t->offset, data, t->bytes))
		return rfm_explain(RFM2G_WRITE_ERROR);
	rfm_hurry(ring);
	return RFM2G_SUCCESS;
}

static RFM2G_STATUS put(RFM2GHANDLE rh, struct transfer t)
{
	RFM_CALL(call, rh);
	RFM2G_STATUS status = prepare(&call, &t, RFM_NEED_DRIVER);
	u8 few[512], *copy;

	if (status)
		return status;
	if (!is_swapped(call.handle, &t))
		return publish(call.card->ring, &t, t.data);

	copy = t.bytes <= sizeof(few) ? few : erc_alloc(t.bytes);
	if (!copy)
		return rfm_explain(RFM2G_LOW_MEMORY);
	memcpy(copy, t.data, t.bytes);
	swap(&t, copy);
	status = publish(call.card->ring, &t, copy);
	if (copy != few)
		free(copy);
	return status;
}

/* A thread that only polls must be open to pthread_cancel(), as in read(). */
RFM2G_STATUS RFM2gRead(RFM2GHANDLE rh, RFM2G_UINT32 offset, void *data,
		       RFM2G_UINT32 bytes)
{
	pthread_testcancel();
	return get(rh, (struct transfer){ BY_SIZE, offset, data, bytes });
}

RFM2G_STATUS RFM2gWrite(RFM2GHANDLE rh, RFM2G_UINT32 offset, void *data,
			RFM2G_UINT32 bytes)
{
	pthread_testcancel();
	return put(rh, (struct transfer){ BY_SIZE, offset, data, bytes });
}

RFM2G_STATUS RFM2gReadDMA(RFM2GHANDLE rh, RFM2G_UINT32 offset, void *data,
			  RFM2G_UINT32 bytes)
{
	return get(rh, (struct transfer){ BY_DMA, offset, data, bytes });
}

RFM2G_STATUS RFM2gWriteDMA(RFM2GHANDLE rh, RFM2G_UINT32 offset, void *data,
			   RFM2G_UINT32 bytes)
{
	return put(rh, (struct transfer){ BY_DMA, offset, data, bytes });
}

RFM2G_STATUS RFM2gReadDMAwaitfinish(RFM2GHANDLE rh, RFM2G_UINT32 offset,
				    void *data, RFM2G_UINT32 bytes)
{
	return RFM2gReadDMA(rh, offset, data, bytes);
}

RFM2G_STATUS RFM2gWriteDMAwaitfinish(RFM2GHANDLE rh, RFM2G_UINT32 offset,
				     void *data, RFM2G_UINT32 bytes)
{
	return RFM2gWriteDMA(rh, offset, data, bytes);
}

RFM2G_STATUS RFM2gPeek8(RFM2GHANDLE rh, RFM2G_UINT32 offset, RFM2G_UINT8 *value)
{
	return get(rh, (struct transfer){ AS_VALUE, offset, value, 1 });
}

RFM2G_STATUS RFM2gPeek16(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT16 *value)
{
	return get(rh, (struct transfer){ AS_VALUE, offset, value, 2 });
}

RFM2G_STATUS RFM2gPeek32(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT32 *value)
{
	return get(rh, (struct transfer){ AS_VALUE, offset, value, 4 });
}

RFM2G_STATUS RFM2gPeek64(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT64 *value)
{
	return get(rh, (struct transfer){ AS_VALUE, offset, value, 8 });
}

RFM2G_STATUS RFM2gPoke8(RFM2GHANDLE rh, RFM2G_UINT32 offset, RFM2G_UINT8 value)
{
	return put(rh, (struct transfer){ AS_VALUE, offset, &value, 1 });
}

RFM2G_STATUS RFM2gPoke16(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT16 value)
{
	return put(rh, (struct transfer){ AS_VALUE, offset, &value, 2 });
}

RFM2G_STATUS RFM2gPoke32(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT32 value)
{
	return put(rh, (struct transfer){ AS_VALUE, offset, &value, 4 });
}

RFM2G_STATUS RFM2gPoke64(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT64 value)
{
	return put(rh, (struct transfer){ AS_VALUE, offset, &value, 8 });
}

RFM2G_STATUS RFM2gSetDMAThreshold(RFM2GHANDLE rh, RFM2G_UINT32 bytes)
{
	RFM_CALL(call, rh);

	if (!call.status)
		ercnet_write_once(&call.handle->dma_threshold, bytes);
	return call.status;
}

RFM2G_STATUS RFM2gGetDMAThreshold(RFM2GHANDLE rh, RFM2G_UINT32 *bytes)
{
	RFM_CALL(call, rh);

	if (call.status || !bytes)
		return call.status ?: RFM2G_BAD_PARAMETER_2;
	*bytes = ercnet_read_once(&call.handle->dma_threshold);
	return RFM2G_SUCCESS;
}

RFM2G_STATUS RFM2gSetDMAByteSwap(RFM2GHANDLE rh, RFM2G_BOOL on)
{
	RFM_CALL(call, rh);

	if (!call.status)
		ercnet_write_once(&call.handle->swap_dma, on);
	return call.status;
}

RFM2G_STATUS RFM2gGetDMAByteSwap(RFM2GHANDLE rh, RFM2G_BOOL *on)
{
	RFM_CALL(call, rh);

	if (call.status || !on)
		return call.status ?: RFM2G_BAD_PARAMETER_2;
	*on = ercnet_read_once(&call.handle->swap_dma);
	return RFM2G_SUCCESS;
}

RFM2G_STATUS RFM2gSetPIOByteSwap(RFM2GHANDLE rh, RFM2G_BOOL on)
{
	RFM_CALL(call, rh);

	if (!call.status)
		ercnet_write_once(&call.handle->swap_pio, on);
	return call.status;
}

RFM2G_STATUS RFM2gGetPIOByteSwap(RFM2GHANDLE rh, RFM2G_BOOL *on)
{
	RFM_CALL(call, rh);

	if (call.status || !on)
		return call.status ?: RFM2G_BAD_PARAMETER_2;
	*on = ercnet_read_once(&call.handle->swap_pio);
	return RFM2G_SUCCESS;
}
