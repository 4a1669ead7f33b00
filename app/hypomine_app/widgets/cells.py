"""Text in cells: numbers, times, and blocks from a spreadsheet."""

import csv
import io
import re
from collections.abc import Sequence
from typing import NamedTuple

from hypomine.errors import InputError
from hypomine.instants import format_instant

Rows = list[list[str]]
# Why a cell is bad, by its row and column.
Problems = dict[tuple[int, int], str]

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_GROUPING = re.compile(r"(?<=\d)\s(?=\d{3}\b)")


class Heading(NamedTuple):
    """`words` are what a pasted header may call the column.

    A stored number is shown to `digits` significant figures, and kept whole.
    """

    title: str
    words: tuple[str, ...]
    numeric: bool = False
    tip: str = ""
    digits: int = 10


def number_text(value: float | None) -> str:
    """The shortest text that reads back as the same float."""
    return "" if value is None else repr(float(value) + 0.0).removesuffix(".0")


def rounded_text(text: str, digits: int) -> str:
    """What lies within rounding of zero, as an angle from a rotation may, is shown as zero."""
    if not _NUMBER.fullmatch(text) or "," in text:
        return text
    short = f"{0.0 if abs(value := float(text)) < 1e-11 else value:.{digits}g}"
    return min(text, number_text(float(short)), key=len)


def time_text(instant: int | None) -> str:
    """It always has a time of day, because an end without one means the whole of that day."""
    if instant is None:
        return ""
    text = format_instant(instant).replace("T", " ").removesuffix("Z")
    return text.rstrip("0").removesuffix(".").removesuffix(":00")


def _tidy(text: str) -> str:
    return _GROUPING.sub("", text).replace("−", "-")


def parse_number(text: str) -> float:
    tidy = _tidy(text)
    if _THOUSANDS.fullmatch(tidy):
        raise InputError(f"'{text}' could mean two things: drop the comma, or write a point")
    if not _NUMBER.fullmatch(tidy):
        raise InputError(f"'{text}' is not a number")
    value = float(tidy.replace(",", "."))
    if abs(value) > 1e15:
        raise InputError(f"'{text}' is too large")
    return value


def block_text(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()


def pasted_cells(text: str, headings: Sequence[Heading], left: int) -> list[dict[int, str]]:
    """For each row of a block, its text by column. `left` is the column it was pasted at."""
    try:
        lines = list(csv.reader(io.StringIO(text.rstrip("\r\n"), newline=None), delimiter="\t"))
    except csv.Error as error:
        raise InputError(f"The pasted text cannot be split into cells ({error}).") from None
    block = [[cell.strip() for cell in line] or [""] for line in lines]
    if not block:
        return []
    width = max(i + 1 if cell else 1 for line in block for i, cell in enumerate(line))
    places = list(range(left, left + width))
    if len(block) > 1 and _is_header(block[0], headings, left):
        places = _places_by_header(block.pop(0), headings, places)
    if max(places) >= len(headings):
        raise InputError(
            f"Nothing was pasted: the block has {width} columns, and there is room for "
            f"{len(headings) - left} from here."
        )
    rows = [dict(zip(places, line, strict=False)) for line in block]
    numbers = [(row, place) for row in rows for place in row if headings[place].numeric]
    # 1,234 alone could be either. A decimal comma elsewhere in the block settles it.
    if any(re.fullmatch(r"[+-]?\d+,(\d\d?|\d{4,})", _tidy(row[p])) for row, p in numbers):
        for row, place in numbers:
            if _NUMBER.fullmatch(tidy := _tidy(row[place])):
                row[place] = tidy.replace(",", ".")
    return rows


def _named(cell: str, headings: Sequence[Heading]) -> int | None:
    """By its first two words, as in "dip direction", or else by its first."""
    words = re.split(r"[\s_(\[]", cell.lower())
    names = "_".join(words[:2]), words[0]
    return next((i for n in names for i, each in enumerate(headings) if n in each.words), None)


def _is_header(line: list[str], headings: Sequence[Heading], left: int) -> bool:
    if any(_NUMBER.fullmatch(_tidy(cell)) for cell in line):
        return False
    over_numbers = [
        cell for cell, each in zip(line, headings[left:], strict=False) if each.numeric and cell
    ]
    if over_numbers:
        return all(cell[0].isalpha() for cell in over_numbers)
    return all(any(cell.lower() in (h.title.lower(), *h.words) for h in headings) for cell in line)


def _places_by_header(line: list[str], headings: Sequence[Heading], places: list[int]) -> list[int]:
    """A header that we can read decides the columns, so north never lands under east."""
    named = [_named(cell, headings) for cell in line[: len(places)]]
    known = [place for place in named if place is not None]
    if len(set(known)) == len(places):
        return known
    if any(found not in (None, place) for found, place in zip(named, places, strict=False)):
        titles = ", ".join(heading.title for heading in headings)
        raise InputError(f"Nothing was pasted: the block's header does not match {titles}.")
    return places
