// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Lee and Yim's THT, TTRT4 and admission. The defaults are the paper's. */
#include <stdlib.h>

#include "paper.h"

#define ITEMS_MAX 1000000

enum key {
	/* The first three are in the order of enum ercnet_picnet_class. */
	URGENT,
	HARD,
	SOFT,
	STATIONS,
	GROUPS,
	DEADLINE,
	BULK,
	TU,
	TA,
	TP,
	TH,
	TD,
	TT,
	TO,
	KEYS,
};

static const struct ercnet_key keys[KEYS + 1] = {
	[URGENT] = { .name = "urgent", .kind = ERCNET_KEY_TEXT },
	[HARD] = { .name = "hard", .kind = ERCNET_KEY_TEXT },
	[SOFT] = { .name = "soft", .kind = ERCNET_KEY_TEXT },
	[STATIONS] = ERCNET_KEY_RANGE("stations", COUNT, 1,
				      ERCNET_PICNET_STATIONS_MAX),
	[GROUPS] = ERCNET_KEY_RANGE("groups", COUNT, 0, 64),
	[DEADLINE] = ERCNET_KEY_RANGE("deadline", TIME, 1, 0),
	[BULK] = ERCNET_KEY_RANGE("bulk_time", TIME, 0, 60 * ERCNET_SECOND),
	[TU] = ERCNET_KEY_RANGE("urgent_time", TIME, 0, ERCNET_SECOND),
	[TA] = ERCNET_KEY_RANGE("ack_time", TIME, 0, ERCNET_SECOND),
	[TP] = ERCNET_KEY_RANGE("propagation", TIME, 0, ERCNET_SECOND),
	[TH] = ERCNET_KEY_RANGE("header_time", TIME, 0, ERCNET_SECOND),
	[TD] = ERCNET_KEY_RANGE("item_time", TIME, 0, ERCNET_SECOND),
	[TT] = ERCNET_KEY_RANGE("token_time", TIME, 0, ERCNET_SECOND),
	[TO] = ERCNET_KEY_RANGE("token_overhead", TIME, 0, ERCNET_SECOND),
};

/* "22, 20, 19": one count for each station. */
static int take_items(struct ercnet_picnet_paper *paper,
		      const struct ercnet_entry *entry,
		      struct ercnet_problem *problem)
{
	const char *at = entry->text;
	unsigned int count = 0;

	do {
		char *end;
		unsigned long items = strtoul(at, &end, 10);

		if (end == at || items > ITEMS_MAX ||
		    count == ERCNET_PICNET_STATIONS_MAX)
			return ercnet_complain(
				problem,
				"%s takes a count up to %u for each of at most %u stations, as in \"22, 20, 19\"",
				keys[entry->key].name, ITEMS_MAX,
				ERCNET_PICNET_STATIONS_MAX);
		paper->items[entry->key][count++] = (u32)items;
		at = end + strspn(end, " \t");
		at += *at == ',';
	} while (*at);
	paper->listed = (unsigned int)ercnet_max(paper->listed, count);
	return 0;
}

static int take(void *context, const struct ercnet_entry *entry,
		struct ercnet_problem *problem)
{
	struct ercnet_picnet_paper *paper = context;

	if (entry->key <= SOFT)
		return take_items(paper, entry, problem);
	paper->in[entry->key] = entry->value;
	return 0;
}

struct ercnet_section_handler
ercnet_picnet_paper_handler(struct ercnet_picnet_paper *paper)
{
	*paper = (struct ercnet_picnet_paper){
		.in = {
			[TU] = 52800,
			[TA] = 38400,
			[TP] = 10000,
			[TH] = 40000,
			[TD] = 8000,
			[TT] = 33600,
			[TO] = 40000,
		},
	};
	return (struct ercnet_section_handler){ "paper picnet", keys, NULL,
						take, paper };
}

static u64 urgent_ns(const u64 *in, u64 items)
{
	return items * (in[TU] + in[TP] + in[TA] + in[TP]);
}

static u64 periodic_ns(const u64 *in, u64 items, u64 frames)
{
	return frames * (in[TH] + in[TP]) + items * in[TD];
}

/* A rotation in which each periodic class takes at most @frames frames. */
static u64 rotation_ns(const struct ercnet_picnet_paper *paper, u64 frames,
		       enum ercnet_admission admission)
{
	u64 total[ERCNET_PICNET_CLASSES] = {}, ns;
	const u64 *in = paper->in;

	for (unsigned int kind = 0; kind < ERCNET_PICNET_CLASSES; kind++)
		for (unsigned int i = 0; i < paper->listed; i++)
			total[kind] += paper->items[kind][i];
	ns = paper->stations * (in[TT] + in[TO]) +
	     urgent_ns(in, total[URGENT]) +
	     periodic_ns(in, total[HARD], ercnet_min(total[HARD], frames));
	if (admission < ERCNET_ADMIT_DROP_SOFT)
		ns += periodic_ns(in, total[SOFT],
				  ercnet_min(total[SOFT], frames));
	if (admission < ERCNET_ADMIT_DROP_BULK)
		ns += in[BULK];
	return (ns + ERCNET_US - 1) / ERCNET_US * ERCNET_US;
}

int ercnet_picnet_paper_solve(struct ercnet_picnet_paper *paper,
			      struct ercnet_problem *problem)
{
	const u64 *in = paper->in;
	u64 n = in[STATIONS] ? in[STATIONS] : paper->listed;
	/* A station sends to each other one, to each group and to all. */
	u64 frames = n + in[GROUPS];

	if (!paper->listed)
		return ercnet_complain(
			problem,
			"this model needs the stations' items; give urgent, hard or soft");
	if (n < paper->listed)
		return ercnet_complain(
			problem, "stations is %llu, but a list has %u counts",
			n, paper->listed);
	paper->stations = (unsigned int)n;
	paper->deadline_ns = in[DEADLINE];
	for (unsigned int i = 0; i < n; i++)
		paper->tht_ns[i] = urgent_ns(in, paper->items[URGENT][i]) +
				   periodic_ns(in, paper->items[HARD][i],
					       frames);
	paper->ttrt4_ns = rotation_ns(paper, n * frames, ERCNET_ADMIT_ALL);
	paper->per_item_ns = rotation_ns(paper, ~0ULL, ERCNET_ADMIT_ALL);
	for (; paper->admission < ERCNET_ADMIT_REFUSE; paper->admission++) {
		paper->admitted_ns = rotation_ns(paper, n * frames,
						 paper->admission);
		if (!in[DEADLINE] || paper->admitted_ns <= in[DEADLINE])
			break;
	}
	return 0;
}
