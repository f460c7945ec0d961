# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Compares an old release's JSON with today's, which may only add keys."""

from fixture import check

# Sentences for people, which a release may word anew.
PROSE = ("text", "advice")
NUMBERS = (int, float)


def _losses(old, new, path, exact):
    if not exact and None in (old, new):
        return
    if type(old) is not type(new) and not {type(old), type(new)} <= {*NUMBERS}:
        yield f"{path} was {old!r:.60} and is {new!r:.60}"
    elif isinstance(old, dict):
        for key, value in old.items():
            if key in new:
                yield from _losses(value, new[key], f"{path}.{key}",
                                   exact and key not in PROSE)
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(old, list):
        if exact and len(old) != len(new):
            yield f"{path} had {len(old)} items and has {len(new)}"
        for index, pair in enumerate(zip(old, new)):
            yield from _losses(*pair, f"{path}[{index}]", exact)
    elif exact and old != new:
        yield f"{path} was {old!r:.60} and is {new!r:.60}"


def check_kept(old, new, what, exact=True):
    """exact=False, for values that move, compares only keys and types."""
    losses = list(_losses(old, new, "", exact))
    check(not losses, "\n  ".join([f"{what}:", *losses[:20]]))
