# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What a row of the benchmark is made of.

To add one, write a function under @row that yields Figures, baselines first.
Its docstring heads its table.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from loads import WIRINGS
from meter import Spread, spread

# Contenders take turns this often, so that drift of the machine hits them all.
PASSES = 3


class Figure(NamedTuple):
    """limit bounds the ratio if there is one, and else the value."""
    what: str
    unit: str
    value: Spread | float | None
    ratio: float | None = None
    limit: float | None = None

    @property
    def missed(self):
        judged = self.value if self.ratio is None else self.ratio
        if isinstance(judged, Spread):
            judged = judged.median
        return self.limit is not None and judged > self.limit


class Row(NamedTuple):
    measure: Callable
    placed: bool  # it runs once free on the CPUs, and once pinned
    emulated: bool  # it runs in a guest under icount, with the module loaded


ROWS = {}


def row(measure=None, *, placed=False, emulated=False):
    def register(measure):
        ROWS[measure.__name__] = Row(measure, placed, emulated)
        return measure

    return register(measure) if measure else register


def of_batches(batches):
    """For tools that give no single samples, only a Spread for each batch."""
    return Spread(spread([batch.median for batch in batches]).median,
                  spread([batch.p99 for batch in batches]).median,
                  max(batch.max for batch in batches))


def contest(contenders, passes=PASSES, pool=spread):
    """Each function gives samples; those of all passes are pooled."""
    samples = defaultdict(list)
    for _ in range(passes):
        for name, measure in contenders.items():
            samples[name] += measure()
    return {name: pool(pooled) for name, pooled in samples.items()}


def against_first(spreads, unit, limits):
    """limits has the greatest ratio to the first, for those with a target."""
    (base_name, base), *others = spreads.items()
    yield Figure(base_name, unit, base)
    for name, value in others:
        yield Figure(name, unit, value, value.median / base.median,
                     limits.get(name))


def each_wiring(measure):
    return {name: partial(measure, wiring) for name, wiring in WIRINGS.items()}
