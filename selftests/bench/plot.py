# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A bar for each ratio to a baseline, with a mark at its target, as SVG."""

LABELS = {
    "guest_trip": "Module's round trip / DDS",
    "guest_cpu": "Module's CPU / DDS",
    "trip": "Daemon's round trip / DDS",
    "cpu": "Daemon's CPU / DDS",
    "round64": "Round of 64 nodes / bare ring",
}
WIDTH, LEFT, RIGHT, TOP, BAR, GAP = 640, 210, 120, 12, 16, 14


def _text(x, y, words, anchor="start"):
    return f'<text x="{x:.0f}" y="{y}" text-anchor="{anchor}">{words}</text>'


def _box(x, y, width, height, colour):
    return (f'<rect x="{x:.0f}" y="{y}" width="{width:.0f}" height="{height}" '
            f'fill="{colour}"/>')


def draw(results):
    """results has a list of Figures for each row that was run."""
    groups = {label: results[row][1:3]
              for row, label in LABELS.items() if row in results}
    scale = (WIDTH - LEFT - RIGHT) / max([1.2, *(
        max(f.ratio, f.limit or 0) for pair in groups.values() for f in pair)])
    height = TOP + len(groups) * (2 * BAR + GAP) + 16
    parts = [_box(0, 0, WIDTH, height, "white"),
             _box(LEFT + scale, TOP - 6, 1, height - TOP - 16, "#bbb"),
             _text(LEFT + scale, height - 8,
                   "1 = baseline; less is better; targets are red", "middle")]
    for at, (label, figures) in enumerate(groups.items()):
        y = TOP + at * (2 * BAR + GAP)
        parts.append(_text(LEFT - 8, y + BAR + 4, label, "end"))
        for figure, colour in zip(figures, ("#1f5fa8", "#a9c6e8")):
            parts.append(_box(LEFT, y, figure.ratio * scale, BAR - 1, colour))
            if figure.limit:
                parts.append(_box(LEFT + figure.limit * scale - 1, y - 1, 3,
                                  BAR + 1, "#c22"))
            end = max(figure.ratio, figure.limit or 0) * scale
            parts.append(_text(LEFT + end + 6, y + 12,
                               f"{figure.ratio:.2f} {figure.what}"))
            y += BAR
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" '
        f'height="{height}" font-family="sans-serif" font-size="12">',
        *parts, "</svg>\n"])
