/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The values that read, write and watch are about: by address or by name. */
#ifndef ERCNETCTL_ITEMS_H
#define ERCNETCTL_ITEMS_H

#include "blackboard.h"
#include "pointlist.h"

/* clang-format off */
#define CTL_OPTION_TYPE { "type", 't', "TYPE", \
	"hex (the default), text, bool, u8 to u64, i8 to i64, f32 or f64" }

#define CTL_ADDRESS_HELP \
"An ADDRESS counts bytes from the start of the memory (0x2000), of a node's\n" \
"region (2+16, boiler+0x10) or of this node's (+16). Any other word names a\n" \
"POINT in the point list. Numbers are stored little-endian. With --blackboard\n" \
"an ADDRESS counts from the start of that; a point needs no such option.\n"
/* clang-format on */

/* Types beyond enum ercnet_point_type, of any length. */
#define CTL_TYPE_HEX 0xfe
#define CTL_TYPE_TEXT 0xff

struct ctl_item {
	/* With node 0, the offset counts from the start of the memory or blackboard. */
	struct ercnet_point point;
	u32 size;
	char address_name[24];

	/* From the last sample. */
	const u8 *bytes; /* NULL unless it lies in an area that has come */
	size_t address;
	int area; /* an index into areas, or a negative errno; -EXDEV on the blackboard */
	struct ercnet_freshness fresh;
	const char *state; /* the owner's, or "stale" if our driver is down */
};

struct ctl_area {
	size_t offset, size; /* size 0: there is none */
	size_t low, high; /* what the items span */
	bool read;
	struct ercnet_freshness freshness;
};

/* Start from zero, and free it even after a failure. */
struct ctl_items {
	struct ctl_item *item;
	size_t count;
	bool reading; /* so a dead driver's last values will do */
	bool named; /* points, not addresses */
	struct ctl_pointlist list;
	struct ctl_view view;
	struct ctl_area areas[ERCNET_MAX_NODES * ERCNET_AREA_KINDS];
	u8 *copy;
	size_t copy_size;
	size_t board_count; /* items on the blackboard */
	size_t board_low, board_high; /* and what they span */
	u8 *board_copy;
};

bool ctl_is_address(const char *word);
/* @count values of --type at @address; hex and text make one of @count bytes. */
int ctl_items_at(struct ctl_items *items, const struct ctl_call *call,
		 const char *address, u64 count);
int ctl_items_named(struct ctl_items *items, const struct ctl_call *call,
		    char *const *patterns, int count);
/* From the arguments "ADDRESS [COUNT]" or "POINT...". */
int ctl_items_from_call(struct ctl_items *items, const struct ctl_call *call);
void ctl_items_free(struct ctl_items *items);
/* The value of --type. */
int ctl_item_type(const struct ctl_call *call, struct ercnet_point *point);

/*
 * Reads them all. Those in one area are from the same instant, as are those on the
 * blackboard if they span no more than 64 kB.
 */
void ctl_items_sample(struct ctl_items *items, struct ercnet *ring);
/*
 * After a sample: refuses an item that crosses an area's end or lies beyond its
 * node's cells, and with @strict also one whose owner is not known.
 */
int ctl_items_check(const struct ctl_items *items, bool strict);

/* "current", "behind", or "stale" if this node is on no ring. */
const char *ctl_board_state(struct ercnet *ring);
/* Its age, or "-" on the blackboard, where values have none. */
struct ctl_text ctl_item_age(const struct ctl_item *item);
/* "node 3 (boiler)", or "blackboard". */
struct ctl_text ctl_item_owner(const struct ctl_items *items,
			       const struct ctl_item *item);
/* What the last sample holds, or "-". The caller frees it. */
char *ctl_item_text(const struct ctl_item *item);
/* Prints @object, which it takes over, with the sample added as "values". */
void ctl_items_print_json(const struct ctl_items *items, json_t *object);

#endif
