// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <curses.h>
#include <poll.h>
#include <unistd.h>

#include "top.h"

#define PLAIN_ROWS 24
#define PLAIN_COLUMNS 80
#define TEXT_SIZE 1024

static SCREEN *terminal;

static void choose_colours(void)
{
	start_color();
	use_default_colors();
	init_pair(CTL_STYLE_GOOD, COLOR_GREEN, -1);
	init_pair(CTL_STYLE_DOUBT, COLOR_YELLOW, -1);
	init_pair(CTL_STYLE_BAD, COLOR_RED, -1);
}

int ctl_screen_open(struct ctl_screen *screen, bool live)
{
	*screen = (struct ctl_screen){ .live = live,
				       .rows = PLAIN_ROWS,
				       .columns = PLAIN_COLUMNS };
	if (!live)
		return CTL_GOOD;
	terminal = newterm(NULL, stdout, stdin);
	if (!terminal)
		return ctl_error(
			"the terminal's type is unknown; set TERM, or give --once");
	cbreak();
	noecho();
	curs_set(0);
	screen->colour = has_colors() && !ctl_environment("NO_COLOR");
	if (screen->colour)
		choose_colours();
	return CTL_GOOD;
}

void ctl_screen_close(struct ctl_screen *screen)
{
	if (!screen->live)
		return;
	endwin();
	delscreen(terminal);
}

void ctl_screen_begin(struct ctl_screen *screen)
{
	screen->row = 0;
	screen->column = 0;
	if (!screen->live)
		return;
	getmaxyx(stdscr, screen->rows, screen->columns);
	erase();
}

static int attributes(const struct ctl_screen *screen, enum ctl_style style)
{
	int colour = screen->colour ? COLOR_PAIR(style) : 0;

	switch (style) {
	case CTL_STYLE_GOOD:
		return colour;
	case CTL_STYLE_DOUBT:
		return colour | A_BOLD;
	case CTL_STYLE_BAD:
		return colour | (screen->colour ? A_BOLD : A_REVERSE);
	case CTL_STYLE_HEADING:
		return A_BOLD;
	default:
		return A_NORMAL;
	}
}

static void print_plain(struct ctl_screen *screen, const char *text)
{
	for (; *text; text++) {
		if (*text == ' ') {
			screen->owed++;
			continue;
		}
		printf("%*s%c", screen->owed, "", *text);
		screen->owed = 0;
	}
}

void ctl_screen_put(struct ctl_screen *screen, enum ctl_style style,
		    const char *format, ...)
{
	char text[TEXT_SIZE];
	va_list args;

	if (screen->row >= screen->rows)
		return;
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	ercnet_text_clean(text, sizeof(text));
	text[ctl_fit(text, screen->columns - screen->column)] = 0;

	if (screen->live) {
		attrset(attributes(screen, style));
		mvaddstr(screen->row, screen->column, text);
	} else {
		print_plain(screen, text);
	}
	screen->column += ctl_width(text);
}

void ctl_screen_field(struct ctl_screen *screen, enum ctl_style style,
		      int width, const char *text)
{
	int end = screen->column + width;

	ctl_screen_put(screen, style, "%.*s", (int)ctl_fit(text, width), text);
	ctl_screen_put(screen, CTL_STYLE_PLAIN, "%*s", end - screen->column,
		       "");
}

void ctl_screen_fold(struct ctl_screen *screen, enum ctl_style style, int rows,
		     const char *text)
{
	int indent = screen->column;

	for (; rows > 0 && *text; rows--) {
		size_t len = ctl_fit(text, screen->columns - indent);
		const char *space = memrchr(text, ' ', len + 1);

		if (text[len] && space && rows > 1)
			len = (size_t)(space - text);
		ctl_screen_field(screen, CTL_STYLE_PLAIN,
				 indent - screen->column, "");
		ctl_screen_put(screen, style, "%.*s", (int)len, text);
		ctl_screen_newline(screen);
		text += len + (text[len] == ' ');
	}
}

void ctl_screen_newline(struct ctl_screen *screen)
{
	if (!screen->live && screen->row < screen->rows)
		putchar('\n');
	screen->row++;
	screen->column = 0;
	screen->owed = 0;
}

int ctl_screen_show(u64 timeout_ns)
{
	struct pollfd keyboard = { .fd = STDIN_FILENO };

	refresh();
	timeout((int)(timeout_ns / ERCNET_MS));
	/* After a hang-up getch() fails at once, as if the time were up. */
	return poll(&keyboard, 1, 0) > 0 ? 'q' : getch();
}
