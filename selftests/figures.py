# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Holds the figures in the manual to what the code gives; see figures.h."""

import re

import shell  # noqa: F401 (puts fixture on the path)
from fixture import ROOT, check, equal, note

FIGURE = r"(\d+(?:[.,]\d+)*)"


def expect_figures(page, quote, *results):
    """Each result is within a fifth of the figure at its # in the quotation."""
    text = (ROOT / page).read_text().replace("\n", " ")
    pattern = FIGURE.join(map(re.escape, quote.split("#")))
    found = list(re.finditer(pattern, text))
    equal(len(found), 1, f'times that {page} has "{quote}"')
    equal(len(found[0].groups()), len(results), "figures in the quotation")
    for word, result in zip(found[0].groups(), results):
        figure = float(word.replace(",", ""))
        verdict = f'{page}, "{quote}": says {word}, is {result:.6g}'
        note(verdict)
        check(abs(result - figure) <= figure / 5, verdict)
