// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Turns addresses and point names into items. */
#include <stdlib.h>

#include "items.h"
#include "points/list.h"

#define DEFAULT_BYTES 16
#define TYPED_MAX 1048576

static bool is_number(const char *word)
{
	const char *digits = "0123456789";

	if (!strncasecmp(word, "0x", 2)) {
		digits = "0123456789abcdefABCDEF";
		word += 2;
	}
	return *word && !word[strspn(word, digits)];
}

bool ctl_is_address(const char *word)
{
	const char *plus = strrchr(word, '+');

	return is_number(plus ? plus + 1 : word);
}

int ctl_item_type(const struct ctl_call *call, struct ercnet_point *point)
{
	const char *name = ctl_option(call, "type");
	struct ercnet_problem problem;
	int type;

	*point = (struct ercnet_point){ .unit = "", .scale = 1, .size = 1 };
	if (!name || !strcasecmp(name, "hex")) {
		point->type = CTL_TYPE_HEX;
		return CTL_GOOD;
	}
	if (!strcasecmp(name, "text")) {
		point->type = CTL_TYPE_TEXT;
		return CTL_GOOD;
	}
	type = ercnet_type_parse(name, &problem);
	if (type < 0)
		return ctl_error("--type: %s", problem.text);
	if (type == ERCNET_POINT_BIT)
		return ctl_error("--type: only a named point can be a bit");
	point->type = (u8)type;
	point->size = ercnet_types[type].size;
	return CTL_GOOD;
}

static int parse_board_address(const struct ctl_call *call, const char *word,
			       struct ercnet_point *point)
{
	size_t size;
	u64 offset;

	if (strchr(word, '+'))
		return ctl_usage(
			call,
			"the blackboard has no regions; give an address such as 0x2000");
	if (ercnet_blackboard_size(call->ring, &size))
		return ctl_ring_error();
	if (ctl_number("address", word, 0, size - 1, &offset))
		return CTL_FAILED;
	point->blackboard = 1;
	point->offset = (u32)offset;
	return CTL_GOOD;
}

/* Notes what the items on the blackboard span, which must lie within it. */
static int span_board(struct ctl_items *items, struct ercnet *ring)
{
	size_t size = 0;

	items->board_low = SIZE_MAX;
	for (size_t i = 0; i < items->count; i++) {
		const struct ctl_item *item = &items->item[i];
		size_t end = (size_t)item->point.offset + item->size;

		if (!item->point.blackboard)
			continue;
		if (!size && ercnet_blackboard_size(ring, &size))
			return ctl_ring_error();
		if (end > size)
			return ctl_error(
				"the %u bytes at %s run past the blackboard's %zu",
				item->size, item->point.name, size);
		items->board_count++;
		items->board_low = ercnet_min(items->board_low,
					      item->point.offset);
		items->board_high = ercnet_max(items->board_high, end);
	}
	return CTL_GOOD;
}

static int parse_address(const struct ctl_view *view, const char *word,
			 struct ercnet_point *point)
{
	const char *plus = strrchr(word, '+');
	unsigned int node = plus ? view->status.node : 0;
	char name[128];
	u64 offset;

	if (plus && plus != word) {
		snprintf(name, sizeof(name), "%.*s", (int)(plus - word), word);
		if (ctl_parse_node(view, name, &node))
			return CTL_FAILED;
	}
	if (ctl_number("address", plus ? plus + 1 : word, 0,
		       view->settings[ERCNET_S_MEMORY] - 1, &offset))
		return CTL_FAILED;
	point->node = (u8)node;
	point->offset = (u32)offset;
	return CTL_GOOD;
}

/* Without a driver nodes have no names, but the mapping tells the rest. */
static int load_view(struct ctl_items *items, struct ercnet *ring)
{
	size_t size;

	if (ctl_view_try(&items->view, ring))
		return CTL_GOOD;
	if (!items->reading || errno != ENOTCONN)
		return ctl_ring_error();
	ctl_warn("%s", ercnet_last_error());
	if (!ercnet_memory(ring, &size))
		return ctl_ring_error();
	items->view.settings[ERCNET_S_MEMORY] = size;
	items->view.status.node = (u8)ercnet_node(ring);
	return CTL_GOOD;
}

int ctl_items_at(struct ctl_items *items, const struct ctl_call *call,
		 const char *address, u64 count)
{
	bool board = ctl_option(call, "blackboard"), typed;
	struct ercnet_point point;

	if (ctl_item_type(call, &point) || load_view(items, call->ring) ||
	    (board ? parse_board_address(call, address, &point) :
		     parse_address(&items->view, address, &point)))
		return CTL_FAILED;
	typed = point.type < CTL_TYPE_HEX;
	if (!board && point.offset + count * point.size >
			      items->view.settings[ERCNET_S_MEMORY])
		return ctl_error("%llu bytes at %s run past the memory's %s",
				 count * point.size, address,
				 ctl_setting_text(&items->view, ERCNET_S_MEMORY)
					 .text);
	if (typed && count > TYPED_MAX)
		return ctl_error("at most %u values at a time", TYPED_MAX);

	items->count = typed ? count : 1;
	items->item = ctl_alloc(items->count * sizeof(*items->item));
	for (size_t i = 0; i < items->count; i++) {
		struct ctl_item *item = &items->item[i];

		if (point.node)
			snprintf(item->address_name, sizeof(item->address_name),
				 "%u+0x%x", point.node, point.offset);
		else
			snprintf(item->address_name, sizeof(item->address_name),
				 "0x%05x", point.offset);
		item->point = point;
		item->point.name = item->address_name;
		item->size = typed ? point.size : (u32)count;
		point.offset += point.size;
	}
	return span_board(items, call->ring);
}

int ctl_items_named(struct ctl_items *items, const struct ctl_call *call,
		    char *const *patterns, int count)
{
	static const char *const not_here[] = { "type", NULL };

	if (ctl_refuse_options(call, "points, which have their own",
			       not_here) ||
	    ctl_pointlist_load(&items->list, call, patterns, count) ||
	    load_view(items, call->ring))
		return CTL_FAILED;
	items->named = true;
	items->count = items->list.count;
	items->item = ctl_alloc(items->count * sizeof(*items->item));
	for (size_t i = 0; i < items->count; i++) {
		items->item[i].point = *items->list.chosen[i];
		items->item[i].size = items->item[i].point.size;
		if (ctl_option(call, "blackboard") &&
		    !items->item[i].point.blackboard)
			return ctl_usage(
				call,
				"%s is not on the blackboard, but in an area of node %u",
				items->item[i].point.name,
				items->item[i].point.node);
	}
	return span_board(items, call->ring);
}

int ctl_items_from_call(struct ctl_items *items, const struct ctl_call *call)
{
	struct ercnet_point point;
	u64 count;

	items->reading = true;
	if (!ctl_is_address(call->argv[0]))
		return ctl_items_named(items, call, call->argv, call->argc);
	if (call->argc > 2)
		return ctl_usage(call, "only a count may follow an address");
	if (ctl_item_type(call, &point))
		return CTL_FAILED;
	count = point.type < CTL_TYPE_HEX ? 1 : DEFAULT_BYTES;
	if (call->argc == 2 &&
	    ctl_number("count", call->argv[1], 1,
		       ercnet_settings[ctl_option(call, "blackboard") ?
					       ERCNET_S_BLACKBOARD :
					       ERCNET_S_MEMORY]
			       .max,
		       &count))
		return CTL_FAILED;
	return ctl_items_at(items, call, call->argv[0], count);
}

void ctl_items_free(struct ctl_items *items)
{
	ctl_pointlist_free(&items->list);
	free(items->item);
	free(items->copy);
	free(items->board_copy);
}
