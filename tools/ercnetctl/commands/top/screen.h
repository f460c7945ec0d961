/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A page of text, on a terminal by way of ncurses or else plain on stdout. */
#ifndef ERCNETCTL_SCREEN_H
#define ERCNETCTL_SCREEN_H

#include "../../shared/output.h"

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

#endif
