"""Numbers as people write them."""

import re
from collections.abc import Callable, Iterable

from hypomine.errors import AmbiguousError

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# 1,234 and 1.234 may each be a thousand or so, or one or so.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([,.])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)([,.])\d+)?", re.ASCII)
# Chinese and Japanese keyboards type ASCII's signs at full width.
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}
_TIDY = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "D": "e", "d": "e"}
)
_MARKS = {",": "comma", ".": "point"}


def marks_shown_by(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read only one way.

    It holds "grouped" too if the other mark is seen to part thousands.
    """
    found = set()
    for cell in cells:
        text = cell.strip().translate(NARROW).translate(_TIDY)
        if _EITHER.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            mark = grouped[2] or {",": ".", ".": ","}.get(grouped[1], "")
            found |= {"grouped"} if grouped[1] in _MARKS else set()
        else:
            plain = _PLAIN.fullmatch(text.replace(",", "."))
            mark = "" if not plain else "," if "," in text else "." if "." in text else ""
        if mark:
            found.add(_MARKS[mark])
    return found


def number_in(cell: str, decimal: Callable[[str], str | None]) -> float | None:
    """None if it is no number. Given the mark in a doubtful one, `decimal` names the true one."""
    cell = cell if cell.isascii() else cell.translate(NARROW)
    text = cell if cell.isdigit() or _PLAIN.fullmatch(cell) else cell.translate(_TIDY)
    if either := _EITHER.fullmatch(text):
        mark = decimal(_MARKS[either[1]])
        small, large = text.replace(",", "."), text.replace(either[1], "")
        if mark is None:
            raise AmbiguousError(
                f"'{cell}' may be {small} or {large}. Say which with --decimal point or comma",
                "decimal",
            )
        return float(small if mark == _MARKS[either[1]] else large)
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else None
