// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "view.h"

static const struct ercnet_event_slot *slot_before(const struct ercnet_map *map,
						   u32 number)
{
	return &map->events[(number - 1) & (map->layout.event_slots - 1)];
}

static bool is_filled(const struct ercnet_event_slot *slot, u32 number)
{
	return ercnet_read_once(&slot->number) == number &&
	       ercnet_read_once(&slot->event.from);
}

static u32 oldest_kept(const struct ercnet_map *map)
{
	u32 head = ercnet_read_once(&map->shared->event_head);
	u32 number = head;

	/* Pairs with the release ahead of the driver's store to event_head. */
	ercnet_acquire();
	while (head - number < map->layout.event_slots &&
	       is_filled(slot_before(map, number), number - 1))
		number--;
	return number;
}

void erc_inbox_start(struct erc_inbox *inbox, const struct ercnet_map *map)
{
	inbox->incarnation = ercnet_read_once(&map->shared->incarnation);
	inbox->cursor = ercnet_read_once(&map->shared->event_head);
	/* As in oldest_kept(). */
	ercnet_acquire();
	inbox->last = *slot_before(map, inbox->cursor);
}

/* Whether the memory has gone on from the one that we read, or is a copy. */
static bool continues(const struct erc_inbox *inbox,
		      const struct ercnet_map *map)
{
	return is_filled(&inbox->last, inbox->cursor - 1) &&
	       !memcmp(&inbox->last, slot_before(map, inbox->cursor),
		       sizeof(inbox->last));
}

bool erc_inbox_take(struct erc_inbox *inbox, const struct ercnet_map *map,
		    struct ercnet_event *event)
{
	u32 incarnation = ercnet_read_once(&map->shared->incarnation);

	/* In any other memory, all events came after the handle was opened. */
	if (incarnation != inbox->incarnation && !continues(inbox, map))
		inbox->cursor = oldest_kept(map);
	inbox->incarnation = incarnation;

	if (!ercnet_event_next(map, &inbox->cursor, event, &inbox->missed))
		return false;
	inbox->last.number = inbox->cursor - 1;
	inbox->last.event = *event;
	return true;
}
