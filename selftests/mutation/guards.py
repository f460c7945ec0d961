# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Finds the protocol's guards in its source text, and makes each switchable.

A guard is one alternative of a condition by which the protocol turns down
what it is handed. These conditions count:

1. That of an "if" which ends in an error number or counts something as
   dropped (REFUSES).
2. That of an "if" which leaves a function, or a pass of a loop, where the
   function is handed a frame, a request, the mapping or a part of one (INPUT).
3. In each bool function that one of these conditions calls, to any depth:
   those of its "if"s that leave, and the terms of what it returns.

The text is read as written, not preprocessed, so that macros keep their names.
"""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

FOLDERS = ("lib/core", "lib/mapping", "lib/proto")
DECODERS = ("frame", "attr", "red")  # all that is taken of lib/proto

REFUSES = re.compile(r"(return|=|\?)\s+-E[A-Z]+\b|\breturn ercnet_fail\b|"
                     r"\bERCNET_C_(MALFORMED|REJECTED|FOREIGN|ORPHANS|"
                     r"BAD_RECORDS|\w+_DROPPED)\b")
INPUT = re.compile(r"\bconst u8 \*(frame|fields|data|buffer)\b|"
                   r"\bconst void \*attrs\b|"
                   r"\bconst struct ercnet_(header|section|notice|token|beacon|"
                   r"rules|attr_view|port_info)\b|"
                   r"\bstruct ercnet_(arrival|request|map|writer|"
                   r"lane_cursor)\b")
LEAVES = re.compile(r"(^|[;{}])\s*(return\b[^;]*|continue|break);\s*}?$")

NOT_CODE = re.compile(r"/\*.*?\*/|//[^\n]*|\"(\\.|[^\"\\])*\"|'(\\.|[^'\\])*'|"
                      r"^#(\\\n|[^\n])*", re.S | re.M)
FUNCTION = re.compile(r"^(\w[^;{}()=]*?)\b(\w+)\(([^;{}]*)\)\n\{\n.*?^\}",
                      re.S | re.M)
CALL = re.compile(r"\b(\w+)\(")


@dataclass
class Guard:
    path: Path
    start: int
    end: int
    line: int
    off: bool  # the value with which it never fires
    name: str  # "function: text", which outlives moves between files


def closing(code, at):
    """The index behind the bracket that closes the one at `at`."""
    depth = 0
    for end in range(at, len(code)):
        depth += (code[end] in "([{") - (code[end] in ")]}")
        if not depth:
            return end + 1
    raise ValueError(f"no end to {code[at:at + 40]!r}")


def trim(code, start, end):
    text = code[start:end]
    return end - len(text.lstrip()), start + len(text.rstrip())


def split(code, start, end, operator):
    """The spans between the operators that are outside all brackets."""
    spans, at = [], start
    while at < end:
        if code.startswith(operator, at):
            spans.append(trim(code, start, at))
            start = at + len(operator)
        at = closing(code, at) if code[at] in "([{" else at + 1
    return spans + [trim(code, start, end)]


def alternatives(code, start, end, fires=True):
    """(start, end, off) for each way in which a condition can equal `fires`."""
    whole = [(start, end, not fires)]
    if len(split(code, start, end, "?")) > 1:
        return whole
    for operator in ("||", "&&"):
        parts = [alternatives(code, *span, fires)
                 for span in split(code, start, end, operator)
                 if span != (start, end)]
        if parts and (operator == "||") == fires:
            return sum(parts, [])
        if parts:
            # All parts are needed, so only a choice within one makes several.
            return sum((part for part in parts if len(part) > 1), []) or whole
    negated = code[start] == "!"
    if code[start + negated] == "(" and closing(code, start + negated) == end:
        inner = alternatives(code, *trim(code, start + negated + 1, end - 1),
                             fires != negated)
        if len(inner) > 1:
            return inner
    return whole


def terms(code, start, end):
    """The same for each term of a chain of || or of &&; none for one term."""
    found = alternatives(code, start, end,
                         len(split(code, start, end, "||")) > 1)
    return found if len(found) > 1 else []


class Function:
    def __init__(self, path, code, match):
        self.path, self.code, self.span = path, code, match.span()
        self.name = match[2]
        self.is_bool = "bool" in match[1].split()
        self.takes_input = bool(INPUT.search(match[3]))

    def find(self, pattern):
        return re.compile(pattern).finditer(self.code, *self.span)

    def conditions(self, called):
        """The spans of the guards; `called` is the third rule's premise."""
        code = self.code
        for match in self.find(r"\bif \("):
            end = closing(code, match.end() - 1)
            body = code[end:closing(code, end + 1) if code[end + 1] == "{"
                        else code.index(";", end) + 1]
            span = trim(code, match.end(), end - 1)
            if not (REFUSES.search(body) or
                    (called or self.takes_input) and LEAVES.search(body)):
                continue
            accepts = body.strip() == "return true;"
            yield from (accepts and terms(code, *span) or
                        alternatives(code, *span))
        for match in self.find(r"\breturn ([^;]+);") if called else ():
            yield from terms(code, *match.span(1))


def sources(top):
    """Headers come first: their guards then keep their numbers the longest."""
    paths = [path.relative_to(top) for folder in FOLDERS
             for path in (top / folder).rglob("*.[ch]")
             if folder != "lib/proto" or path.stem in DECODERS]
    return sorted(paths, key=lambda path: (path.suffix != ".h", path))


def find(top):
    """All guards under the tree `top`, in a fixed order."""
    functions = []
    for path in sources(top):
        code = NOT_CODE.sub(lambda match: re.sub(r".", " ", match[0]),
                            (top / path).read_text())
        if len(FUNCTION.findall(code)) != code.count(")\n{\n"):
            raise ValueError(f"{path} has a function that FUNCTION misses")
        functions += [Function(path, code, match)
                      for match in FUNCTION.finditer(code)]

    called, todo = set(), list(functions)
    while todo:
        caller = todo.pop()
        for start, end, _ in caller.conditions(caller in called):
            for name in CALL.findall(caller.code, start, end):
                named = [f for f in functions if f.name == name]
                local = [f for f in named if f.path == caller.path]
                new = {f for f in local or named if f.is_bool} - called
                called |= new
                todo += new

    guards, seen = [], Counter()
    for f in functions:
        for start, end, off in sorted(f.conditions(f in called)):
            name = f"{f.name}: {' '.join(f.code[start:end].split())}"
            seen[name] += 1
            guards.append(Guard(f.path, start, end,
                                f.code.count("\n", 0, start) + 1, off,
                                name + f" ({seen[name]})" * (seen[name] > 1)))
    return guards


def instrument(text, path, guards):
    """The text of `path`, with guard number n behind the switch of mutant n."""
    own = [(number, guard) for number, guard in enumerate(guards, 1)
           if guard.path == path]
    for number, guard in reversed(own):
        text = (f"{text[:guard.start]}mutant_switch({number}, {guard.off:d}, "
                f"{text[guard.start:guard.end]}){text[guard.end:]}")
    return '#include "core/mutant.h"\n#line 1\n' * bool(own) + text
