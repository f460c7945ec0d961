// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The nodes that this program has open. */
#include <stdlib.h>
#include <sys/eventfd.h>

#include "card.h"

static pthread_mutex_t cards_lock = PTHREAD_MUTEX_INITIALIZER;
static struct rfm_card *cards;

/* A daemon may have several names, as it has in the lab. */
static int find_key(const struct ercnet *ring, char *key)
{
	const struct erc_instance *instance = &ring->instance;

	if (ercnet_get_driver(ring) == ERCNET_DRIVER_MODULE) {
		snprintf(key, PATH_MAX, "%s", instance->device);
		return 0;
	}
	if (!realpath(instance->memory, key))
		return erc_fail_errno("find", instance->memory);
	return 0;
}

/* Returns @card, or the program's earlier one for that node, or NULL. */
static struct rfm_card *enlist(struct rfm_card *card)
{
	for (struct rfm_card *known = cards; known; known = known->next)
		if (!strcmp(known->key, card->key))
			return known;
	if (rfm_queues_open(&card->queues, card->ring, card->key))
		return NULL;
	for (unsigned int type = 0; type < RFM_TYPES; type++)
		card->sleeper[type].kick_fd = -1;
	card->next = cards;
	cards = card;
	return card;
}

struct rfm_card *rfm_card_open(const char *name)
{
	struct rfm_card *card = erc_alloc(sizeof(*card)), *found = NULL;

	if (!card)
		return NULL;
	card->ring = ercnet_open(name);
	if (card->ring && !find_key(card->ring, card->key)) {
		pthread_mutex_lock(&cards_lock);
		found = enlist(card);
		if (found)
			found->holders++;
		pthread_mutex_unlock(&cards_lock);
	}
	if (found != card) {
		ercnet_close(card->ring);
		free(card);
	}
	return found;
}

void rfm_card_hold(struct rfm_card *card)
{
	pthread_mutex_lock(&cards_lock);
	card->holders++;
	pthread_mutex_unlock(&cards_lock);
}

void rfm_card_put(struct rfm_card *card)
{
	struct rfm_card **place = &cards;
	int code = errno;
	bool last;

	pthread_mutex_lock(&cards_lock);
	last = !--card->holders;
	if (last) {
		while (*place != card)
			place = &(*place)->next;
		*place = card->next;
		rfm_queues_close(&card->queues);
	}
	pthread_mutex_unlock(&cards_lock);
	if (!last)
		return;
	for (unsigned int type = 0; type < RFM_TYPES; type++)
		erc_close(&card->sleeper[type].kick_fd);
	ercnet_close(card->ring);
	free(card);
	errno = code;
}

/* Many programs never close. A signal handler may exit with the lock held. */
__attribute__((destructor)) static void at_exit(void)
{
	if (pthread_mutex_trylock(&cards_lock))
		return;
	for (struct rfm_card *card = cards; card; card = card->next)
		rfm_queues_leave(&card->queues);
	pthread_mutex_unlock(&cards_lock);
}

static int is_met(struct ercnet *ring, enum rfm_need need)
{
	if (need == RFM_NEED_CURRENT)
		return ercnet_blackboard_current(ring);
	return ercnet_get_state(ring) > ERCNET_STATE_DOWN;
}

int rfm_card_await(struct rfm_card *card, enum rfm_need need)
{
	int met;

	while (!(met = is_met(card->ring, need))) {
		u64 since_ns = ercnet_read_once(&card->unmet_ns[need]);
		u64 now_ns = os_now_ns();

		if (!since_ns)
			ercnet_write_once(&card->unmet_ns[need], now_ns);
		else if (now_ns - since_ns > RFM_PATIENCE_NS)
			return erc_fail(
				ENOTCONN,
				is_met(card->ring, RFM_NEED_DRIVER) ?
					"%s has yet to catch up with the ring; see \"ercnetctl diagnose\"" :
					"the driver of %s is down or stopped; start it again",
				ercnet_name(card->ring));
		os_sleep_until(now_ns + RFM_NAP_NS);
	}
	if (ercnet_read_once(&card->unmet_ns[need]))
		ercnet_write_once(&card->unmet_ns[need], 0);
	return met < 0 ? -1 : 0;
}

RFM2G_STATUS rfm_card_check_range(struct rfm_card *card, u64 offset, u64 bytes)
{
	size_t size;

	if (ercnet_blackboard_size(card->ring, &size))
		return rfm_explain(RFM2G_DRIVER_ERROR);
	if (offset <= size && bytes <= size - offset)
		return RFM2G_SUCCESS;
	return rfm_fail(
		RFM2G_OUT_OF_RANGE, ERANGE,
		"%llu bytes at %#llx do not fit in the %zu of %s; raise \"blackboard\" on every node",
		bytes, offset, size, ercnet_name(card->ring));
}

void rfm_card_kick(struct rfm_card *card, unsigned int type)
{
	int fd = __atomic_load_n(&card->sleeper[type].kick_fd,
				 __ATOMIC_SEQ_CST);

	if (fd >= 0)
		eventfd_write(fd, 1);
}
