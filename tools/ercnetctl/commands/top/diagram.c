// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A node takes two lines, one for each channel, and its links stand before it:
 *
 *	A -->[ 1* boiler   ]-X-[ 2  turbine  ]-->       A >1*   X2    >3!
 *	B <--[ alive   2ms ]-X-[ alive  11ms ]<--       B <2ms  X11ms <5s
 */
#include "top.h"

#define MARGIN 2 /* "A " */
#define BOX_WIDTH 18 /* with its link */
#define LINK_WIDTH 3
#define BRIEF_WIDTH 6
#define NAME_WIDTH 9

struct look {
	const char *wide[ERCNET_CHANNELS];
	char brief[ERCNET_CHANNELS];
	enum ctl_style style;
};

static const struct look links[] = {
	[CTL_LINK_OK] = { { "-->", "<--" }, { '>', '<' }, CTL_STYLE_GOOD },
	[CTL_LINK_BROKEN] = { { "-X-", "-X-" }, { 'X', 'X' }, CTL_STYLE_BAD },
	[CTL_LINK_LOSSY] = { { "-%>", "<%-" }, { '%', '%' }, CTL_STYLE_DOUBT },
	[CTL_LINK_CROSSED] = { { "-/-", "-/-" }, { '/', '/' }, CTL_STYLE_BAD },
	[CTL_LINK_UNKNOWN] = { { " ? ", " ? " },
			       { '?', '?' },
			       CTL_STYLE_DOUBT },
	[CTL_LINK_ABSENT] = { { "   ", "   " }, { ' ', ' ' }, CTL_STYLE_PLAIN },
};

/* At most four columns. */
static struct ctl_text brief_age(u64 ns)
{
	u64 s = ns / ERCNET_SECOND;

	if (ns == ERCNET_NEVER)
		return ctl_text("-");
	if (ns < 100 * ERCNET_US)
		return ctl_text("%lluus", ns / ERCNET_US);
	if (ns < ERCNET_MS)
		return ctl_text(".%llums", ns * 10 / ERCNET_MS);
	if (ns < 100 * ERCNET_MS)
		return ctl_text("%llums", ns / ERCNET_MS);
	if (s < 10)
		return ctl_text("%llu.%llus", s, ns * 10 / ERCNET_SECOND % 10);
	if (s < 1000)
		return ctl_text("%llus", s);
	if (s < 6000)
		return ctl_text("%llum", s / 60);
	if (s < 100ULL * 3600)
		return ctl_text("%lluh", s / 3600);
	return ctl_text("%llud", s / 86400);
}

static enum ctl_style node_style(unsigned int owner)
{
	if (owner == ERCNET_OWNER_ALIVE)
		return CTL_STYLE_PLAIN;
	return owner == ERCNET_OWNER_SILENT ? CTL_STYLE_DOUBT : CTL_STYLE_BAD;
}

static char node_mark(const struct ctl_view *view, unsigned int node)
{
	if (view->nodes[node].owner != ERCNET_OWNER_ALIVE)
		return '!';
	return node == view->status.manager ? '*' : ' ';
}

static void draw_node(struct ctl_screen *screen, const struct ctl_view *view,
		      unsigned int node, int line, bool wide)
{
	const struct ercnet_node_info *info = &view->nodes[node];
	enum ctl_style style = node_style(info->owner);
	struct ctl_text text = brief_age(info->node ? ctl_node_age_ns(info) :
						      ERCNET_NEVER);

	if (!wide) {
		if (!line)
			text = ctl_text("%u%c", node, node_mark(view, node));
		ctl_screen_field(screen, style, BRIEF_WIDTH - 1, text.text);
	} else if (line) {
		ctl_screen_put(screen, style, "[%-8s %4s]",
			       ercnet_owner_word(info->owner), text.text);
	} else {
		ctl_screen_put(screen, style, "[%2u%c ", node,
			       node_mark(view, node));
		ctl_screen_field(screen, style, NAME_WIDTH, info->label);
		ctl_screen_put(screen, style, "]");
	}
}

static void draw_link(struct ctl_screen *screen,
		      const struct ctl_cabling *cabling, unsigned int index,
		      int channel, bool wide)
{
	enum ctl_link link = cabling->link[index % cabling->count][channel];
	const struct look *look = &links[link];
	char mark = look->brief[channel];

	/* A bus has no cable between two nodes, only one to the switch. */
	if (cabling->bus && link == CTL_LINK_OK)
		mark = '=';
	if (wide && !cabling->bus)
		ctl_screen_put(screen, look->style, "%s", look->wide[channel]);
	else
		ctl_screen_put(screen, look->style, "%*c",
			       wide ? LINK_WIDTH : 1, mark);
}

static unsigned int per_row(const struct ctl_screen *screen, bool wide)
{
	int count = wide ? (screen->columns - MARGIN - LINK_WIDTH) / BOX_WIDTH :
			   (screen->columns - MARGIN) / BRIEF_WIDTH;

	return count > 0 ? (unsigned int)count : 1;
}

static void draw_row(struct ctl_screen *screen, const struct ctl_view *view,
		     const struct ctl_cabling *cabling, unsigned int first,
		     bool wide)
{
	unsigned int end =
		(unsigned int)ercnet_min(first + per_row(screen, wide),
					 cabling->count);

	for (int channel = 0; channel < ERCNET_CHANNELS; channel++) {
		ctl_screen_put(screen, CTL_STYLE_HEADING, "%c ", 'A' + channel);
		for (unsigned int i = first; i < end; i++) {
			draw_link(screen, cabling, i, channel, wide);
			draw_node(screen, view, cabling->order[i], channel,
				  wide);
		}
		/* The link that leads on to the next row, or back to the first. */
		if (wide && !cabling->bus)
			draw_link(screen, cabling, end, channel, wide);
		ctl_screen_newline(screen);
	}
}

void ctl_draw_ring(struct ctl_screen *screen, const struct ctl_view *view,
		   int rows)
{
	struct ctl_cabling cabling;
	int wide_rows;
	bool wide;

	ctl_cabling_find(&cabling, view);
	wide_rows = (int)((cabling.count + per_row(screen, true) - 1) /
			  per_row(screen, true));
	wide = 2 * wide_rows <= rows;
	for (unsigned int first = 0; first < cabling.count;
	     first += per_row(screen, wide)) {
		if (first && 3 * wide_rows - 1 <= rows)
			ctl_screen_newline(screen);
		draw_row(screen, view, &cabling, first, wide);
	}
	ctl_screen_put(
		screen, CTL_STYLE_PLAIN,
		"  * %s  ! not alive  X broken  %% lossy  %s  ? unknown  times: age",
		ctl_manager_word(view), cabling.bus ? "= switch" : "/ crossed");
	ctl_screen_newline(screen);
}

/* The bins from @first up to @end. */
struct bar {
	unsigned int first, end;
	u64 count;
};

static void draw_bar(struct ctl_screen *screen, const struct bar *bar, u64 most)
{
	u64 from_ns = bar->first ? ctl_bin_start_ns(bar->first) : 0;
	int room;

	ctl_screen_put(screen, CTL_STYLE_PLAIN, "  %7s - %-7s %10llu ",
		       ctl_duration(from_ns).text,
		       bar->end < ERCNET_HISTOGRAM_BINS ?
			       ctl_duration(ctl_bin_start_ns(bar->end)).text :
			       "",
		       bar->count);
	room = screen->columns - screen->column - 1;
	/* Rounded up: the one late round in a million is what matters. */
	for (u64 i = 0; room > 0 && i * most < bar->count * (u64)room; i++)
		ctl_screen_put(screen, CTL_STYLE_PLAIN, "#");
	ctl_screen_newline(screen);
}

/* Joins the two rarest neighbours, so that the usual times stay sharp. */
static void join_bars(struct bar *bars, int count)
{
	struct bar *pair = bars;

	for (struct bar *bar = bars; bar + 1 < bars + count; bar++)
		if (bar[0].count + bar[1].count < pair[0].count + pair[1].count)
			pair = bar;
	pair[0].end = pair[1].end;
	pair[0].count += pair[1].count;
	memmove(pair + 1, pair + 2,
		(size_t)(bars + count - pair - 2) * sizeof(*bars));
}

void ctl_draw_histogram(struct ctl_screen *screen, const u64 *bins, int rows)
{
	struct bar bars[ERCNET_HISTOGRAM_BINS];
	int count = 0;
	u64 most = 0;

	for (unsigned int bin = 0; rows > 0 && bin < ERCNET_HISTOGRAM_BINS;
	     bin++)
		if (bins[bin])
			bars[count++] = (struct bar){ bin, bin + 1, bins[bin] };
	while (count > 1 && count > rows)
		join_bars(bars, count--);
	for (int i = 0; i < count; i++)
		most = ercnet_max(most, bars[i].count);
	for (int i = 0; i < count; i++)
		draw_bar(screen, &bars[i], most);
}
