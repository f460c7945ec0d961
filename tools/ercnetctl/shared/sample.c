// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Reads items from the memory, and puts them into text and JSON. */
#include <float.h>
#include <stdlib.h>

#include "mapping/record.h"
#include "items.h"

/* Nodes may move and resize their areas at any time, so each sample asks. */
static void find_areas(struct ctl_items *items, struct ercnet *ring)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(items->areas); i++) {
		struct ctl_area *area = &items->areas[i];

		*area = (struct ctl_area){ .low = SIZE_MAX };
		if (ercnet_get_area(ring, i / ERCNET_AREA_KINDS + 1,
				    i % ERCNET_AREA_KINDS, &area->offset,
				    &area->size) < 0)
			area->size = 0;
	}
}

/*
 * The index of the item's area; -ENOENT if no owner is known, -ENOSPC if it is
 * beyond its node's cells, or -ERANGE if it crosses the end of an area.
 */
static int locate(const struct ctl_items *items, struct ctl_item *item)
{
	unsigned int node = item->point.node;
	unsigned int first = 0, end = ARRAY_SIZE(items->areas);

	item->address = item->point.offset;
	if (item->point.blackboard)
		return -EXDEV;
	if (node) {
		first = ercnet_area_index(node, ERCNET_AREA_FAST);
		end = first + ERCNET_AREA_KINDS;
		while (first < end && !items->areas[first].size)
			first++;
		if (first == end)
			return -ENOENT;
		item->address += items->areas[first].offset;
	}
	for (unsigned int i = first; i < end; i++) {
		const struct ctl_area *area = &items->areas[i];
		size_t within = item->address - area->offset;

		if (item->address >= area->offset && within < area->size)
			return item->size <= area->size - within ? (int)i :
								   -ERANGE;
	}
	return node ? -ENOSPC : -ENOENT;
}

static void read_areas(struct ctl_items *items, struct ercnet *ring)
{
	size_t end = 0;

	for (size_t i = 0; i < ARRAY_SIZE(items->areas); i++)
		end = ercnet_max(end, items->areas[i].high);
	if (end > items->copy_size) {
		free(items->copy);
		items->copy = ctl_alloc(end);
		items->copy_size = end;
	}
	for (size_t i = 0; i < ARRAY_SIZE(items->areas); i++) {
		struct ctl_area *area = &items->areas[i];

		area->read = area->high && ercnet_read(ring, area->low,
						       items->copy + area->low,
						       area->high - area->low,
						       &area->freshness) >= 0;
	}
}

static const char *state_word(const struct ercnet_freshness *fresh)
{
	if (fresh->state != ERCNET_STATE_RUNNING ||
	    (fresh->owner == ERCNET_OWNER_ALIVE && !fresh->alive))
		return "stale";
	return ercnet_owner_word(fresh->owner);
}

static void take_sample(const struct ctl_items *items, struct ctl_item *item)
{
	item->bytes = NULL;
	item->fresh =
		(struct ercnet_freshness){ .age_ns = ERCNET_AGE_NEVER,
					   .node = item->point.node,
					   .state = ERCNET_STATE_RUNNING };
	if (item->area >= 0 && items->areas[item->area].read) {
		item->fresh = items->areas[item->area].freshness;
		/* Zeros that no owner has sent must not pass for a value. */
		if (item->fresh.node == items->view.status.node ||
		    item->fresh.age_ns != ERCNET_AGE_NEVER)
			item->bytes = items->copy + item->address;
	}
	item->state = state_word(&item->fresh);
}

const char *ctl_board_state(struct ercnet *ring)
{
	if (ercnet_get_state(ring) != ERCNET_STATE_RUNNING)
		return "stale";
	return ercnet_blackboard_current(ring) == 1 ? "current" : "behind";
}

/* Points that lie far apart are read one by one, and not with all between. */
static void sample_board(struct ctl_items *items, struct ercnet *ring)
{
	size_t low = items->board_low, span = items->board_high - low;
	bool apart = items->named && span > ERCNET_BLACKBOARD_WRITE_MAX;
	const char *state = ctl_board_state(ring);
	bool read;

	if (!items->board_copy)
		items->board_copy =
			ctl_alloc(apart ? items->count * ERCNET_POINT_SIZE_MAX :
					  span);
	read = !apart &&
	       !ercnet_blackboard_read(ring, low, items->board_copy, span);
	for (size_t i = 0; i < items->count; i++) {
		struct ctl_item *item = &items->item[i];
		u8 *bytes;

		if (!item->point.blackboard)
			continue;
		bytes = items->board_copy + (apart ? i * ERCNET_POINT_SIZE_MAX :
						     item->address - low);
		if (apart)
			read = !ercnet_blackboard_read(ring, item->address,
						       bytes, item->size);
		item->bytes = read ? bytes : NULL;
		item->state = read ? state : "stale";
		item->fresh.alive = !strcmp(item->state, "current");
	}
}

void ctl_items_sample(struct ctl_items *items, struct ercnet *ring)
{
	struct ctl_item *item, *end = items->item + items->count;
	struct ctl_area *area;

	find_areas(items, ring);
	for (item = items->item; item < end; item++) {
		item->area = locate(items, item);
		if (item->area < 0)
			continue;
		area = &items->areas[item->area];
		area->low = ercnet_min(area->low, item->address);
		area->high = ercnet_max(area->high, item->address + item->size);
	}
	read_areas(items, ring);
	for (item = items->item; item < end; item++)
		take_sample(items, item);
	if (items->board_count)
		sample_board(items, ring);
}

int ctl_items_check(const struct ctl_items *items, bool strict)
{
	for (size_t i = 0; i < items->count; i++) {
		const struct ctl_item *item = &items->item[i];
		struct ctl_text node = ctl_node_text(&items->view,
						     item->point.node);

		if (item->point.blackboard && strict && !item->bytes)
			return ctl_ring_error();
		if (item->point.blackboard)
			continue;
		if (item->area == -ERANGE)
			return ctl_error(
				"the %u bytes at %s run past the end of an area; \"ercnetctl cells\" shows the map",
				item->size, item->point.name);
		if (item->area == -ENOSPC)
			return ctl_error(
				"%s lies beyond the cells of %s; \"ercnetctl cells\" shows the map",
				item->point.name, node.text);
		if (item->area < 0 && strict && item->point.node)
			return ctl_error(
				"%s belongs to %s, of which no cells are known; see \"ercnetctl nodes\"",
				item->point.name, node.text);
		if (item->area < 0 && strict)
			return ctl_error(
				"no node sends %s; \"ercnetctl cells\" shows the map",
				item->point.name);
	}
	return CTL_GOOD;
}

struct ctl_text ctl_item_age(const struct ctl_item *item)
{
	return item->point.blackboard ? ctl_text("-") :
					ctl_duration(item->fresh.age_ns);
}

struct ctl_text ctl_item_owner(const struct ctl_items *items,
			       const struct ctl_item *item)
{
	return item->point.blackboard ?
		       ctl_text("blackboard") :
		       ctl_node_text(&items->view, item->fresh.node);
}

char *ctl_item_text(const struct ctl_item *item)
{
	size_t room = 2 * (size_t)item->size + ERCNET_POINT_TEXT_SIZE;
	char *text = ctl_alloc(room);

	if (!item->bytes) {
		text[0] = '-';
	} else if (item->point.type == CTL_TYPE_HEX) {
		ctl_hex(text, item->bytes, item->size);
	} else if (item->point.type == CTL_TYPE_TEXT) {
		memcpy(text, item->bytes, item->size);
		ercnet_text_clean(text, room);
	} else {
		ercnet_point_format(&item->point, item->bytes, text, room);
	}
	return text;
}

/*
 * A number where JSON has one for it, else the text: "nan", "inf", or an integer
 * beyond 2^63 - 1.
 */
static json_t *value_json(const struct ctl_item *item)
{
	json_t *value = NULL;
	char *text;

	if (!item->bytes)
		return json_null();
	text = ctl_item_text(item);
	if (item->point.type < CTL_TYPE_HEX)
		value = json_loads(text, JSON_DECODE_ANY, NULL);
	if (!value)
		value = json_string(text);
	free(text);
	return value;
}

static const char *type_word(const struct ercnet_point *point)
{
	if (point->type < CTL_TYPE_HEX)
		return ercnet_point_type_name(point);
	return point->type == CTL_TYPE_HEX ? "hex" : "text";
}

static json_t *item_json(const struct ctl_item *item)
{
	bool placed = item->area >= 0 || !item->point.node;
	json_t *out = json_object();

	ctl_json_set(out, "name", ctl_json_text(item->point.name));
	ctl_json_set(out, "value", value_json(item));
	ctl_json_set(out, "unit", ctl_json_text(item->point.unit));
	ctl_json_set(out, "type", json_string(type_word(&item->point)));
	ctl_json_set(out, "address",
		     placed ? ctl_json_u64(item->address) : json_null());
	ctl_json_set(out, "node", ctl_json_node(item->fresh.node));
	ctl_json_set(out, "age_us", ctl_json_us(item->fresh.age_ns));
	ctl_json_set(out, "state", json_string(item->state));
	ctl_json_set(out, "alive", json_boolean(item->fresh.alive));
	ctl_json_set(out, "blackboard", json_boolean(item->point.blackboard));
	return out;
}

static bool needs_every_digit(const json_t *value)
{
	char text[ERCNET_POINT_TEXT_SIZE];

	snprintf(text, sizeof(text), "%.*g", DBL_DIG, json_real_value(value));
	return strtod(text, NULL) != json_real_value(value);
}

void ctl_items_print_json(const struct ctl_items *items, json_t *object)
{
	json_t *list = json_array();
	bool exact = false;

	for (size_t i = 0; i < items->count; i++) {
		json_t *item = item_json(&items->item[i]);

		exact |= needs_every_digit(json_object_get(item, "value"));
		json_array_append_new(list, item);
	}
	ctl_json_set(object, "values", list);
	ctl_json_print_digits(object, exact ? DBL_DECIMAL_DIG : DBL_DIG);
}
