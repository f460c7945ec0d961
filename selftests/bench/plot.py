# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A bar for each ratio to a baseline, with a mark at its target, as SVG."""

LABELS = {
    "cpu": "CPU per cycle / Cyclone DDS",
    "round8": "Round of 8 nodes / bare ring",
    "round64": "Round of 64 nodes / bare ring",
    "latency": "Round trip / ddsperf ping",
    "module": "Module's CPU / daemon's",
}
COLOURS = {"one channel": "#1f5fa8", "parallel": "#a9c6e8"}
WIDTH, LEFT, RIGHT, TOP, BAR, GAP = 640, 210, 50, 36, 16, 14


def _text(x, y, words, anchor="start"):
    return f'<text x="{x:.0f}" y="{y}" text-anchor="{anchor}">{words}</text>'


def _box(x, y, width, height, colour):
    return (f'<rect x="{x:.0f}" y="{y}" width="{width:.0f}" height="{height}" '
            f'fill="{colour}"/>')


def draw(results):
    """results has a list of Figures for each row that was run."""
    groups = {label: [f for f in results[row]
                      if f.ratio and f.what.startswith(tuple(COLOURS))]
              for row, label in LABELS.items() if row in results}
    scale = (WIDTH - LEFT - RIGHT) / max(
        [1.2, *(f.ratio for figures in groups.values() for f in figures)])
    height = TOP + len(groups) * (2 * BAR + GAP) + 16
    parts = [_box(0, 0, WIDTH, height, "white"),
             _box(LEFT + scale, TOP - 6, 1, height - TOP - 16, "#bbb"),
             _text(LEFT + scale, height - 8, "1 = baseline; less is better",
                   "middle")]
    for at, (name, colour) in enumerate({**COLOURS, "target": "#c22"}.items()):
        parts += [_box(LEFT + 120 * at, 10, 12, 12, colour),
                  _text(LEFT + 120 * at + 17, 20, name)]
    for at, (label, figures) in enumerate(groups.items()):
        y = TOP + at * (2 * BAR + GAP)
        parts.append(_text(LEFT - 8, y + BAR + 4, label, "end"))
        for figure, colour in zip(figures, COLOURS.values()):
            parts.append(_box(LEFT, y, figure.ratio * scale, BAR - 1, colour))
            if figure.limit:
                parts.append(_box(LEFT + figure.limit * scale - 1, y - 1, 3,
                                  BAR + 1, "#c22"))
            end = max(figure.ratio, figure.limit or 0) * scale
            parts.append(_text(LEFT + end + 6, y + 12, f"{figure.ratio:.2f}"))
            y += BAR
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" '
        f'height="{height}" font-family="sans-serif" font-size="12">',
        *parts, "</svg>\n"])
