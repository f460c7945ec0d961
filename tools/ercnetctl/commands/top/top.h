/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The parts of "ercnetctl top". */
#ifndef ERCNETCTL_TOP_H
#define ERCNETCTL_TOP_H

#include "../../shared/output.h"
#include "../../shared/view.h"

/* screen.c: a page of text, on a terminal by way of ncurses or else plain on stdout. */

/* Styles only stress what the text already says. */
enum ctl_style {
	CTL_STYLE_PLAIN,
	CTL_STYLE_GOOD,
	CTL_STYLE_DOUBT,
	CTL_STYLE_BAD,
	CTL_STYLE_HEADING,
};

struct ctl_screen {
	bool live; /* on a terminal */
	bool colour;
	int rows, columns;
	int row, column; /* of the cursor */
	int owed; /* spaces that plain output holds back */
};

/* A live screen must be closed before an error is printed. */
int ctl_screen_open(struct ctl_screen *screen, bool live);
void ctl_screen_close(struct ctl_screen *screen);

void ctl_screen_begin(struct ctl_screen *screen);
/* Adds text to the line. What does not fit the page is left out. */
__printf(3, 4) void ctl_screen_put(struct ctl_screen *screen,
				   enum ctl_style style, const char *format,
				   ...);
/* Adds @text, cut or padded to @width columns. */
void ctl_screen_field(struct ctl_screen *screen, enum ctl_style style,
		      int width, const char *text);
/* Adds @text, folded onto at most @rows lines that start in this column. */
void ctl_screen_fold(struct ctl_screen *screen, enum ctl_style style, int rows,
		     const char *text);
void ctl_screen_newline(struct ctl_screen *screen);
/* Shows the page. Returns a key, -1 if none came in time, or q on a hang-up. */
int ctl_screen_show(u64 timeout_ns);

static inline int ctl_screen_rows_left(const struct ctl_screen *screen)
{
	return screen->rows - screen->row;
}

/* cabling.c: the ring as it is cabled, worked out from whom each port hears. */
enum ctl_link {
	CTL_LINK_OK,
	CTL_LINK_BROKEN,
	CTL_LINK_LOSSY,
	CTL_LINK_CROSSED,
	CTL_LINK_UNKNOWN, /* one of its ends is dead, or not known */
	CTL_LINK_ABSENT, /* there is no such channel */
};

struct ctl_cabling {
	bool bus;
	unsigned int count;
	/* Along channel A, from the lowest number; on a bus, by number. */
	u8 order[ERCNET_MAX_NODES];
	/* Between each and the one before it, or on a bus its switch. */
	enum ctl_link link[ERCNET_MAX_NODES][ERCNET_CHANNELS];
};

void ctl_cabling_find(struct ctl_cabling *cabling, const struct ctl_view *view);
json_t *ctl_cabling_json(const struct ctl_cabling *cabling);

/* diagram.c: the pictures in top: the ring, and the histogram of periods. */

/* With names if that takes at most @rows, else in brief. A legend follows. */
void ctl_draw_ring(struct ctl_screen *screen, const struct ctl_view *view,
		   int rows);
/* In at most @rows, from ERCNET_HISTOGRAM_BINS counts. */
void ctl_draw_histogram(struct ctl_screen *screen, const u64 *bins, int rows);

#endif
