// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Mappings. Those of the memory all lie in the card's one writable mapping of the
 * blackboard. Each holds the card, since it outlives its handle.
 */
#include <stdlib.h>
#include <sys/mman.h>

#include "card.h"

#define PAGE 4096ULL

struct mapping {
	struct mapping *next;
	void *address;
	size_t bytes;
	struct rfm_card *card; /* NULL for a private buffer */
};

static pthread_mutex_t mappings_lock = PTHREAD_MUTEX_INITIALIZER;
static struct mapping *mappings;

static RFM2G_STATUS map_buffer(struct mapping *mapping, u64 bytes)
{
	errno = ENOMEM;
	mapping->bytes = (size_t)bytes;
	mapping->address = mapping->bytes != bytes ?
				   MAP_FAILED :
				   mmap(NULL, mapping->bytes,
					PROT_READ | PROT_WRITE,
					MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (mapping->address != MAP_FAILED)
		return RFM2G_SUCCESS;
	return rfm_fail(RFM2G_LOW_MEMORY, errno,
			"cannot make a buffer of %llu bytes: %m", bytes);
}

static RFM2G_STATUS map_memory(struct mapping *mapping, struct rfm_card *card,
			       u64 offset, u64 bytes)
{
	RFM2G_STATUS status;
	u8 *base;

	if (offset & (RFM2G_BAR0_MMAP_OFFSET | RFM2G_BAR2_MMAP_OFFSET))
		return rfm_fail(
			RFM2G_NOT_SUPPORTED, EOPNOTSUPP,
			"the offset %#llx asks for a card's registers, and ERCNet has none",
			offset);
	if (rfm_card_await(card, RFM_NEED_CURRENT))
		return rfm_explain(RFM2G_DRIVER_ERROR);
	status = rfm_card_check_range(card, offset, bytes);
	if (status)
		return status;
	base = ercnet_blackboard_map(card->ring, NULL,
				     ERCNET_BLACKBOARD_WRITABLE);
	if (!base)
		return rfm_explain(RFM2G_OS_ERROR);
	rfm_card_hold(card);
	mapping->card = card;
	mapping->address = base + offset;
	return RFM2G_SUCCESS;
}

static RFM2G_STATUS map(RFM2GHANDLE rh, volatile void **address, u64 offset,
			u64 bytes)
{
	RFM_CALL(call, rh);
	struct mapping *mapping;
	RFM2G_STATUS status;

	if (call.status || !address)
		return call.status ?: RFM2G_BAD_PARAMETER_2;
	if (!bytes)
		return RFM2G_BAD_PARAMETER_4;
	mapping = erc_alloc(sizeof(*mapping));
	if (!mapping)
		return rfm_explain(RFM2G_LOW_MEMORY);
	status = offset & RFM2G_DMA_MMAP_OFFSET ?
			 map_buffer(mapping, bytes) :
			 map_memory(mapping, call.card, offset, bytes);
	if (status) {
		free(mapping);
		return status;
	}
	*address = mapping->address;
	pthread_mutex_lock(&mappings_lock);
	mapping->next = mappings;
	mappings = mapping;
	pthread_mutex_unlock(&mappings_lock);
	return RFM2G_SUCCESS;
}

RFM2G_STATUS RFM2gUserMemory(RFM2GHANDLE rh, volatile void **address,
			     RFM2G_UINT64 offset, RFM2G_UINT32 pages)
{
	return map(rh, address, offset, pages * PAGE);
}

RFM2G_STATUS RFM2gUserMemoryBytes(RFM2GHANDLE rh, volatile void **address,
				  RFM2G_UINT64 offset, RFM2G_UINT32 bytes)
{
	return map(rh, address, offset, bytes);
}

static struct mapping *unlist(const volatile void *address)
{
	struct mapping **place = &mappings, *mapping;

	pthread_mutex_lock(&mappings_lock);
	while (*place && (*place)->address != address)
		place = &(*place)->next;
	mapping = *place;
	if (mapping)
		*place = mapping->next;
	pthread_mutex_unlock(&mappings_lock);
	return mapping;
}

RFM2G_STATUS RFM2gUnMapUserMemoryBytes(RFM2GHANDLE rh, volatile void **address,
				       RFM2G_UINT32 bytes)
{
	RFM_CALL(call, rh);
	struct mapping *mapping;

	if (call.status || !address)
		return call.status ?: RFM2G_BAD_PARAMETER_2;
	/* Some pass the buffer itself, so *@address may be any data. */
	mapping = unlist(*address);
	if (!mapping)
		return RFM2G_MEM_NOT_MAPPED;
	*address = NULL;
	if (mapping->card)
		rfm_card_put(mapping->card);
	else
		munmap(mapping->address, mapping->bytes);
	free(mapping);
	return RFM2G_SUCCESS;
}

RFM2G_STATUS RFM2gUnMapUserMemory(RFM2GHANDLE rh, volatile void **address,
				  RFM2G_UINT32 pages)
{
	return RFM2gUnMapUserMemoryBytes(rh, address, (u32)(pages * PAGE));
}
