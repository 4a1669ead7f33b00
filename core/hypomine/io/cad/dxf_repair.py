"""Cut the damaged entities out of a text DXF, and put each point's coordinates together.

ezdxf's own recovery guesses at a garbled number, which would move a working without a word.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

_NAME = re.compile(rb"\s*3?[A-Z][A-Z0-9_]+\s*")
_NUMERIC = frozenset(
    code
    for first, last in ((10, 99), (110, 179), (210, 239), (270, 299), (370, 389), (1010, 1071))
    for code in range(first, last + 1)
)
# These belong to the entity before them: a polyline that lacks a corner would cut through rock.
_PARTS = (b"VERTEX", b"ATTRIB", b"SEQEND")
# The codes of a y or a z, each 10 more than that of the coordinate before it.
_FOLLOWERS = frozenset((*range(20, 28), *range(30, 38), 220, 230))
_VARIABLES = (b"$ACADVER", b"$DWGCODEPAGE", b"$INSUNITS")


@dataclass
class Repair:
    """The sound parts that a plan needs. Damage to the rest then costs nothing."""

    cut_short: bool = True
    reordered: bool = False
    skipped: list[str] = field(default_factory=list)
    sections: dict[str, list[bytes]] = field(
        default_factory=lambda: {"HEADER": [], "TABLES": [], "BLOCKS": [], "ENTITIES": []}
    )

    def content(self, without: tuple[str, ...]) -> bytes:
        lines: list[bytes] = []
        for name, tags in self.sections.items():
            if name not in without:
                if name == "TABLES":
                    tags = [b"0", b"TABLE", b"2", b"LAYER", *tags, b"0", b"ENDTAB"]
                lines += [b"0", b"SECTION", b"2", name.encode(), *tags, b"0", b"ENDSEC"]
        return b"\n".join([*lines, b"0", b"EOF", b""])


def repaired(data: bytes, loads: Callable[[list[bytes]], bool] = lambda tags: True) -> Repair:
    """`loads` has the last word on an entity whose tags are each in order."""
    lines, repair = data.removeprefix(b"\xef\xbb\xbf").splitlines(), Repair()
    section = ""
    for start, end, sound in _entities(lines):
        tags = lines[start:end]
        kind = _value(tags, 0)
        if kind == "EOF":
            repair.cut_short = False
        elif kind == "SECTION":
            section = _value(tags, 2)
            for place in range(4, len(tags) - 3, 2):
                if section == "HEADER" and tags[place + 1].strip() in _VARIABLES:
                    repair.sections[section] += tags[place : place + 4]
        elif kind == "LAYER" and section == "TABLES":
            if sound and loads(tags):
                repair.sections[section] += tags
        elif kind != "ENDSEC" and section in ("BLOCKS", "ENTITIES"):
            ordered = _in_order(tags)
            repair.reordered |= ordered != tags
            sound = sound and not _run_together(tags) and loads(ordered)
            if sound:
                repair.sections[section] += ordered
        if not sound:
            layer = _value(tags, 8)
            where = f" on layer '{layer}'" if layer else ""
            repair.skipped.append(f"{kind or 'text'}{where} at line {start + 1}")
    return repair


def _in_order(tags: list[bytes]) -> list[bytes]:
    """Tags may come in any order, but ezdxf needs y just after x, and drops a z that strays."""
    codes = [int(code) for code in tags[::2]]
    if all(code - 10 == last for last, code in pairwise(codes) if code in _FOLLOWERS):
        return tags
    ordered: list[bytes] = []
    for start, end in pairwise([*(k for k, code in enumerate(codes) if code == 0), len(codes)]):
        places: dict[int, list[int]] = defaultdict(list)
        for place in range(start, end):
            places[codes[place]].append(place)
        rank = {place: (place, 0) for place in range(start, end)}
        for x in (*range(10, 18), 210):
            for step in (10, 20):
                # Where one is missing, it cannot be told which point lacks it.
                if len(places[x + step]) == len(places[x]):
                    for own, lead in zip(places[x + step], places[x], strict=True):
                        rank[own] = lead, step
        for place in sorted(rank, key=rank.__getitem__):
            ordered += tags[2 * place : 2 * place + 2]
    return ordered


def _run_together(tags: list[bytes]) -> bool:
    """A gap in the file leaves the head of one entity on the tail of another."""
    openings = tags[1::2].count(b"AcDbEntity")
    return openings > 1 and openings > sum(int(code) == 0 for code in tags[::2])


def _entities(lines: list[bytes]) -> Iterator[tuple[int, int, bool]]:
    """Where each starts, how far it can be read, and whether that is to its end."""
    start = place = 0
    while place + 1 < len(lines):
        if not _is_tag(lines[place], lines[place + 1]):
            yield start, place, False
            place += 1
            while place + 1 < len(lines) and not _opens(lines, place):
                place += 1
            start = place
            continue
        if place > start and _opens(lines, place):
            yield start, place, True
            start = place
        if place == start and lines[place + 1].strip() == b"EOF":
            yield start, place + 2, True
            return
        place += 2
    if place > start:
        yield start, place, lines[start + 1].strip() == b"ENDSEC"


def _opens(lines: list[bytes], place: int) -> bool:
    name = lines[place + 1]
    return lines[place].strip() == b"0" and name.strip() not in _PARTS and _is_tag(b"0", name)


def _is_tag(code: bytes, value: bytes) -> bool:
    try:
        number = int(code)
        if number in _NUMERIC:
            float(value)
    except ValueError:
        return False
    if number == 0:
        return _NAME.fullmatch(value) is not None
    return 0 < number <= 1071 and 0 not in value


def _value(tags: list[bytes], code: int) -> str:
    values = (value for key, value in zip(tags[::2], tags[1::2], strict=True) if int(key) == code)
    return next(values, b"").strip().decode(errors="replace")
