// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The plan as SVG: the ring as cabled, and the timeline of its worst round. */
#include <math.h>

#include "plan.h"

#define WIDTH 960
#define MARGIN 24
#define NODE_RADIUS 12
#define CHANNEL_GAP 5
#define LETTER_WIDTH 7
#define BASELINE 4 /* below the middle of a line of text */
#define ROW 18
#define BAR 12
#define AXIS_END (WIDTH - 2 * MARGIN)

static const char style[] =
	"<style>\n"
	"text{font:12px sans-serif;fill:#222}\n"
	".title{font-size:17px;font-weight:bold}.miss{fill:#b3261e}\n"
	".mid{text-anchor:middle}.end{text-anchor:end}\n"
	".node{fill:#fff;stroke:#222;stroke-width:1.5}\n"
	".a,.b,.grid,.cycle{fill:none;stroke-width:2}\n"
	".a{stroke:#0072b2}.b{stroke:#d55e00;stroke-dasharray:6 3}\n"
	".grid{stroke:#ddd;stroke-width:1}.cycle{stroke:#b3261e}\n"
	".hold{fill:#0072b2}.pass{fill:#b8b8b8}.spare{fill:#e69f00}\n"
	"</style>\n";

struct canvas {
	const struct ercnet_plan *plan;
	const struct ercnet_ring_plan *ring;
	FILE *svg;
	int label_width; /* of the longest name */
	int radius;
	int centre_y;
	int rows_y;
	u64 span_ns;
};

static const char *label(const struct canvas *c, unsigned int node)
{
	return c->plan->plant.node[node - 1].label;
}

/* Writes @words and ends the element. Users' names must stay text. */
static void end_text(const struct canvas *c, const char *words)
{
	for (; *words; words++) {
		if (strchr("<>&\"'", *words))
			fprintf(c->svg, "&#%d;", *words);
		else
			fputc(*words, c->svg);
	}
	fputs("</text>\n", c->svg);
}

__printf(5, 6) static void text(const struct canvas *c, const char *class,
				double x, double y, const char *format, ...)
{
	char words[ERCNET_PROBLEM_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(words, sizeof(words), format, args);
	va_end(args);
	fprintf(c->svg, "<text class=\"%s\" x=\"%.0f\" y=\"%.0f\">", class, x,
		y + BASELINE);
	end_text(c, words);
}

static void line(const struct canvas *c, const char *class, double x, double y,
		 double to_x, double to_y)
{
	fprintf(c->svg, "<path class=\"%s\" d=\"M%.1f %.1fL%.1f %.1f\"/>\n",
		class, x, y, to_x, to_y);
}

static void box(const struct canvas *c, const char *class, double x, double y,
		double width)
{
	fprintf(c->svg,
		"<rect class=\"%s\" x=\"%.1f\" y=\"%.0f\" width=\"%.1f\" height=\"%d\"/>\n",
		class, x, y - BAR / 2.0, width, BAR);
}

static void circle(const struct canvas *c, const char *class, double x,
		   double y, int radius)
{
	fprintf(c->svg,
		"<circle class=\"%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"%d\"/>\n",
		class, x, y, radius);
}

/* Many names only fit as spokes. */
static bool crowded(const struct canvas *c)
{
	return c->ring->count > 12;
}

static void draw_name(const struct canvas *c, unsigned int node, double angle)
{
	double reach = c->radius + NODE_RADIUS + 10, across = sin(angle);
	double x = WIDTH / 2.0 + reach * across;
	double y = c->centre_y - reach * cos(angle);
	const char *side = across < 0 ? "end" : "start";

	if (!crowded(c)) {
		text(c, fabs(across) < 0.1 ? "mid" : side, x, y, "%s",
		     label(c, node));
		return;
	}
	fprintf(c->svg,
		"<text class=\"%s\" y=\"%d\" transform=\"translate(%.1f %.1f) rotate(%.1f)\">",
		side, BASELINE, x, y,
		angle * 180 / M_PI + (across < 0 ? 90 : -90));
	end_text(c, label(c, node));
}

/* Sorts each relay just ahead of the nodes behind it. */
static u32 star_key(const struct canvas *c, unsigned int node)
{
	u32 key = 0;

	for (; node; node = c->ring->load[node - 1].star)
		key = key >> 8 | node << 24;
	return key;
}

static double star_angle(const struct canvas *c, unsigned int node)
{
	unsigned int other, before = 0;

	ercnet_for_each_node(other, c->ring->nodes)
		before += star_key(c, other) < star_key(c, node);
	return 2 * M_PI * before / c->ring->count;
}

/* Where @node stands: the deeper its star, the further out. */
static void star_place(const struct canvas *c, unsigned int node, double *x,
		       double *y)
{
	unsigned int level = ercnet_tdma_level(c->ring->load, c->ring->nodes,
					       node);
	double angle = star_angle(c, node);
	double reach = c->radius * (2.0 + fmin(level, 2)) / 4;

	*x = WIDTH / 2.0 + reach * sin(angle);
	*y = c->centre_y - reach * cos(angle);
}

static void draw_stars(const struct canvas *c)
{
	unsigned int node;
	double x, y;

	ercnet_for_each_node(node, c->ring->nodes) {
		double up_x = WIDTH / 2.0, up_y = c->centre_y;

		if (c->ring->load[node - 1].star)
			star_place(c, c->ring->load[node - 1].star, &up_x,
				   &up_y);
		star_place(c, node, &x, &y);
		line(c, ercnet_ring_imports(c->ring, node) ? "b" : "a", up_x,
		     up_y, x, y);
	}
	ercnet_for_each_node(node, c->ring->nodes) {
		star_place(c, node, &x, &y);
		circle(c, "node", x, y, NODE_RADIUS);
		text(c, "mid", x, y, "%u", node);
		draw_name(c, node, star_angle(c, node));
	}
	circle(c, "node", WIDTH / 2.0, c->centre_y, 2 * NODE_RADIUS);
	text(c, "mid", WIDTH / 2.0, c->centre_y, "central");
}

static void draw_ring(const struct canvas *c)
{
	bool two = c->ring->rules.redundancy != ERCNET_REDUNDANCY_NONE;
	bool bus = c->ring->model.bus;
	double middle = WIDTH / 2.0;

	if (!bus)
		circle(c, "a", middle, c->centre_y, c->radius + CHANNEL_GAP);
	if (!bus && two)
		circle(c, "b", middle, c->centre_y, c->radius - CHANNEL_GAP);
	for (unsigned int i = 0; i < c->ring->count; i++) {
		double angle = 2 * M_PI * i / c->ring->count;
		double x = middle + c->radius * sin(angle);
		double y = c->centre_y - c->radius * cos(angle);

		if (bus)
			line(c, "a", middle, c->centre_y, x, y);
		circle(c, "node", x, y, NODE_RADIUS);
		text(c, "mid", x, y, "%u", c->ring->cabling[i]);
		draw_name(c, c->ring->cabling[i], angle);
	}
	if (bus) {
		circle(c, "node", middle, c->centre_y, 3 * NODE_RADIUS);
		text(c, "mid", middle, c->centre_y,
		     two ? "switches" : "switch");
		return;
	}
	line(c, "a", middle - 70, c->centre_y - 10, middle - 46,
	     c->centre_y - 10);
	text(c, "start", middle - 40, c->centre_y - 10, "A, clockwise");
	if (!two)
		return;
	line(c, "b", middle - 70, c->centre_y + 10, middle - 46,
	     c->centre_y + 10);
	text(c, "start", middle - 40, c->centre_y + 10, "B, anticlockwise");
}

static double x_of(const struct canvas *c, u64 ns)
{
	double start = MARGIN + 44 + c->label_width;

	return start + (AXIS_END - start) * (double)ns / (double)c->span_ns;
}

static void bar(const struct canvas *c, const char *class, double y,
		u64 from_ns, u64 to_ns)
{
	if (to_ns > from_ns)
		box(c, class, x_of(c, from_ns), y,
		    fmax(1, x_of(c, to_ns) - x_of(c, from_ns)));
}

/* A tick each 1, 2 or 5 times a power of ten. */
static u64 tick_ns(u64 span_ns)
{
	u64 step = ERCNET_US;

	while (span_ns > 50 * step)
		step *= 10;
	if (span_ns <= 10 * step)
		return step;
	return span_ns <= 20 * step ? 2 * step : 5 * step;
}

static void draw_axis(const struct canvas *c, int bottom)
{
	int top = c->rows_y - ROW / 2;

	for (u64 ns = 0; ns <= c->span_ns; ns += tick_ns(c->span_ns)) {
		line(c, "grid", x_of(c, ns), top, x_of(c, ns), bottom);
		text(c, "mid", x_of(c, ns), bottom + 12, "%s",
		     ns ? ercnet_time_text(ns).text : "0");
	}
}

static void draw_cycle(const struct canvas *c, int bottom)
{
	u64 cycle_ns = c->ring->cycle_ns;
	int top = c->rows_y - ROW / 2;

	if (!cycle_ns)
		return;
	line(c, "cycle", x_of(c, cycle_ns), top, x_of(c, cycle_ns), bottom);
	text(c, "mid miss", x_of(c, cycle_ns), top - 10, "cycle");
}

static void draw_key(const struct canvas *c, int y)
{
	static const char *const keys[][2] = {
		{ "hold", "holding the token" },
		{ "pass", "token on its way, notices" },
		{ "spare", "spare time for bulk" },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(keys); i++) {
		double x = x_of(c, 0) + 200.0 * i;

		box(c, keys[i][0], x, y, BAR);
		text(c, "start", x + BAR + 6, y, "%s", keys[i][1]);
	}
}

static void draw_timeline(const struct canvas *c)
{
	const struct ercnet_ring_plan *ring = c->ring;
	int y = c->rows_y, last = y + (int)ring->count * ROW;
	unsigned int node;

	draw_axis(c, last + ROW / 2);
	bar(c, "pass", last, 0, ring->round_ns);
	bar(c, "spare", last, ring->round_ns, ring->filled_ns);
	text(c, "end", x_of(c, 0) - 8, last, "round");
	ercnet_for_each_node(node, ring->nodes) {
		const struct ercnet_turn_plan *turn = &ring->turn[node - 1];
		unsigned int next = ercnet_node_after(ring->nodes, node);
		u64 end_ns = next == ring->manager ?
				     ring->round_ns :
				     ring->turn[next - 1].start_ns;
		u64 held_ns = ercnet_min(turn->start_ns + turn->hold_ns,
					 end_ns);

		text(c, "end", x_of(c, 0) - 8, y,
		     *label(c, node) ? "%s (%u)" : "%s%u", label(c, node),
		     node);
		bar(c, "pass", y, held_ns, end_ns);
		bar(c, "hold", y, turn->start_ns, held_ns);
		bar(c, "hold", last, turn->start_ns, held_ns);
		y += ROW;
	}
	draw_cycle(c, last + ROW / 2);
	draw_key(c, last + 3 * ROW);
}

static void draw_superframe(const struct canvas *c)
{
	const struct ercnet_schedule *s = &c->ring->schedule;
	int y = c->rows_y;

	draw_axis(c, y + (ERCNET_SLOTS + 1) * ROW + ROW / 2);
	text(c, "end", x_of(c, 0) - 8, y, "beacon");
	bar(c, "hold", y, 0, s->start_ns[0]);
	for (unsigned int slot = 0; slot < ERCNET_SLOTS; slot++) {
		u64 start_ns = s->start_ns[slot],
		    end_ns = s->start_ns[slot + 1];

		y += ROW;
		text(c, "end", x_of(c, 0) - 8, y, "slot %u", slot + 1);
		bar(c, "pass", y, start_ns, end_ns);
		bar(c, "hold", y, start_ns,
		    ercnet_min(start_ns + c->ring->need_ns[slot], end_ns));
		text(c, "start", x_of(c, end_ns) + 6, y, "%s",
		     ercnet_slot_senders(slot));
	}
	text(c, "end", x_of(c, 0) - 8, y + ROW, "variable");
	bar(c, "spare", y + ROW, s->start_ns[ERCNET_SLOTS], s->length_ns);
}

static void draw_verdict(const struct canvas *c)
{
	const struct ercnet_ring_plan *ring = c->ring;
	const char *fits = c->plan->feasible ? "fits" : "does not fit";
	const char *class = c->plan->feasible ? "start" : "miss";

	if (ring->tdma)
		text(c, class, MARGIN, 2 * MARGIN,
		     "The plan %s. All data has crossed %s into the superframe; grey is what a slot has to spare.",
		     fits, ercnet_time_text(ring->round_ns).text);
	else
		text(c, class, MARGIN, 2 * MARGIN,
		     "The plan %s. The worst round takes %s, with node %u as the manager; the bound with bulk is %s.",
		     fits, ercnet_time_text(ring->round_ns).text, ring->manager,
		     ercnet_time_text(ring->filled_ns).text);
}

void ercnet_plan_draw(const struct ercnet_plan *plan, FILE *svg)
{
	const struct ercnet_ring_plan *ring = &plan->ring;
	struct canvas c = { .plan = plan, .ring = ring, .svg = svg };
	unsigned int node;
	int reach, height;

	ercnet_for_each_node(node, ring->nodes)
		c.label_width =
			(int)ercnet_max(c.label_width,
					strlen(label(&c, node)) * LETTER_WIDTH);
	c.radius = (int)ercnet_max(100, ring->count * (ring->tdma ? 6.6 : 4.4));
	reach = c.radius + 2 * MARGIN + (crowded(&c) ? c.label_width : 0);
	c.centre_y = 3 * MARGIN + reach;
	c.rows_y = c.centre_y + reach + 2 * MARGIN;
	c.span_ns = ercnet_max(ring->period_ns, ring->filled_ns);
	height = c.rows_y +
		 (ring->tdma ? ERCNET_SLOTS + 3 : (int)ring->count + 3) * ROW +
		 MARGIN;

	fprintf(svg,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\">\n"
		"<title>ERCNet plan</title>\n%s"
		"<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
		WIDTH, height, WIDTH, height, style);
	text(&c, "title", MARGIN, MARGIN, "%s", ercnet_ring_summary(ring).text);
	draw_verdict(&c);
	if (ring->tdma) {
		draw_stars(&c);
		draw_superframe(&c);
	} else {
		draw_ring(&c);
		draw_timeline(&c);
	}
	fputs("</svg>\n", svg);
}
