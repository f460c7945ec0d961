// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each identifier's record in the gateway's region. */
#include <endian.h>

#include "gateway.h"

_Static_assert(sizeof(struct record) == ERCNET_CAN_RECORD_SIZE,
	       "the planner lays records out by this size");

/* Where the region lies now, which the file may not know. */
static bool find_region(struct ercnet *ring, unsigned int node, size_t *start)
{
	return !ercnet_get_area(ring, node, ERCNET_AREA_FAST, start, NULL) ||
	       !ercnet_get_area(ring, node, ERCNET_AREA_SLOW, start, NULL);
}

bool region_read(struct ercnet *ring, unsigned int node, size_t offset,
		 void *data, size_t size, struct ercnet_freshness *freshness)
{
	size_t start;

	return find_region(ring, node, &start) &&
	       !ercnet_read(ring, start + offset, data, size, freshness) &&
	       freshness->node == node;
}

void record_read(const struct gateway *gateway,
		 const struct ercnet_can_message *message,
		 struct record *record, struct ercnet_freshness *freshness)
{
	if (!region_read(gateway->ring, gateway->can.gateway, message->offset,
			 record, sizeof(*record), freshness) ||
	    record->state > RECORD_STALE ||
	    record->length > ERCNET_CAN_DATA_MAX)
		memset(record, 0, sizeof(*record));
}

/* The caller holds the lock. */
static void publish(struct signal *signal)
{
	struct gateway *gateway = signal->gateway;
	size_t start;
	bool failed;

	failed = !find_region(gateway->ring, gateway->can.gateway, &start) ||
		 ercnet_write(gateway->ring, start + signal->message->offset,
			      &signal->record, sizeof(signal->record));
	if (failed && !gateway->unwritable)
		log_line("cannot write to the ring: %s", ercnet_last_error());
	gateway->unwritable = failed;
}

void records_init(struct gateway *gateway)
{
	pthread_mutex_init(&gateway->lock, NULL);
	ercnet_can_for_each(m, &gateway->can) {
		struct signal *signal = &gateway->signal[m->id];
		struct ercnet_freshness freshness;

		if (!m->stream)
			continue;
		signal->gateway = gateway;
		signal->message = m;
		record_read(gateway, m, &signal->record, &freshness);
		if (signal->record.state == RECORD_FRESH)
			signal->record.state = RECORD_STALE;
	}
}

void records_refresh(struct gateway *gateway)
{
	pthread_mutex_lock(&gateway->lock);
	for (unsigned int id = 0; id < ERCNET_CAN_IDS; id++)
		if (gateway->signal[id].message)
			publish(&gateway->signal[id]);
	pthread_mutex_unlock(&gateway->lock);
}

void records_expire(struct gateway *gateway, bool all)
{
	u64 now_ns = os_now_ns();

	ercnet_can_for_each(m, &gateway->can) {
		struct signal *signal = &gateway->signal[m->id];

		if (!m->stream)
			continue;
		if (all || (m->kind == ERCNET_CAN_CONTROL &&
			    now_ns - signal->seen_ns > m->timeout_ns))
			signal_stale(signal);
	}
}

void signal_passed(struct signal *signal, const void *data, u32 length)
{
	struct record *record = &signal->record;

	pthread_mutex_lock(&signal->gateway->lock);
	memset(record->data, 0, sizeof(record->data));
	memcpy(record->data, data, length);
	record->length = (u8)length;
	record->state = RECORD_FRESH;
	record->time_ns = htole64(ercnet_time_ns(signal->gateway->ring));
	record->count = htole32(le32toh(record->count) + 1);
	signal->seen_ns = os_now_ns();
	publish(signal);
	pthread_mutex_unlock(&signal->gateway->lock);
}

void signal_dropped(struct signal *signal, const char *why)
{
	u32 dropped;

	pthread_mutex_lock(&signal->gateway->lock);
	dropped = le32toh(signal->record.dropped) + 1;
	signal->record.dropped = htole32(dropped);
	publish(signal);
	pthread_mutex_unlock(&signal->gateway->lock);
	/* Ever more rarely, so that a lasting fault does not flood the log. */
	if (!(dropped & (dropped - 1)))
		log_line("%s (0x%03x) dropped, %u so far: %s",
			 signal->message->name, signal->message->id, dropped,
			 why);
}

void signal_stale(struct signal *signal)
{
	pthread_mutex_lock(&signal->gateway->lock);
	if (signal->record.state == RECORD_FRESH) {
		signal->record.state = RECORD_STALE;
		publish(signal);
	}
	pthread_mutex_unlock(&signal->gateway->lock);
}
