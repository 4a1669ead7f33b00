"""Which row of a file is the header, and which of its columns means what."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from hypomine.errors import AmbiguousError, InputError
from hypomine.io.common.conventions import UNREAD, Conventions, Understood, heading_key, layout_of
from hypomine.io.tables.headings import Column, Found
from hypomine.io.tables.sheets import Sheet

_HEADER_WITHIN = 50
_MOST_COLUMNS, _MOST_NAMED = 1000, 12


class Header(NamedTuple):
    """`chosen` holds the meanings that the analyst gave to its headings."""

    sheet: Sheet
    line: int
    cells: list[str]
    found: dict[str, Found]
    chosen: dict[str, str]


class MissingColumnsError(AmbiguousError):
    """`found` counts the required columns that are there, to tell which table was meant.

    `table` shows the likeliest header, so that its columns can be given their meanings.
    """

    def __init__(self, message: str, found: int, table: Understood) -> None:
        super().__init__(message, "columns")
        self.found, self.table = found, table


def find_header(
    path: Path,
    sheets: Sequence[Sheet],
    columns: Mapping[str, Column],
    needs: Sequence[Sequence[str]],
    conventions: Conventions,
) -> Header:
    """The first row that has one column of each of the `needs`."""
    wanted = (conventions.sheet or "").casefold()
    sheets = [sheet for sheet in sheets if wanted and sheet.name.casefold() == wanted] or sheets
    fitting, misses = [], []
    for sheet in sheets:
        for line, cells in _candidates(sheet):
            header = _read(sheet, line, cells, columns, conventions)
            if _absent(header, needs):
                misses.append(header)
            elif not _is_prose(header):
                fitting.append(header)
                break
        if fitting and not sheet.name:
            break
    if len(fitting) > 1:
        names = " and ".join(f"'{each.sheet.name}'" for each in fitting)
        raise AmbiguousError(
            f"{path} holds such a table on the sheets {names}. Choose one with --sheet.", "sheet"
        )
    if fitting:
        return fitting[0]
    raise _refusal(path, misses, columns, needs)


def _candidates(sheet: Sheet) -> Iterator[tuple[int, list[str]]]:
    """Each row, and where it has gaps, also with the headings that reach down from above."""
    above: list[str] = []
    for line, cells in islice(sheet.rows(0), _HEADER_WITHIN):
        yield line, cells
        if any(cells) and not any(map(_is_value, cells)):
            merged = [own or upper for own, upper in zip_longest(cells, above, fillvalue="")]
            if merged != cells and sheet.separator != " ":
                yield line, merged
        above = cells


def _read(
    sheet: Sheet, line: int, cells: list[str], columns: Mapping[str, Column], told: Conventions
) -> Header:
    keys = [heading_key(cell) for cell in cells[:_MOST_COLUMNS]]
    remembered = told.layouts.get(layout_of(cells), {}) if told.layouts else {}
    known = [*((meaning, key) for key, meaning in remembered.items()), *told.given()]
    chosen: dict[str, str] = {}
    for meaning, heading in known:
        if (key := heading_key(heading)) in keys and (meaning in columns or meaning == UNREAD):
            chosen = {k: m for k, m in chosen.items() if m != meaning or m == UNREAD}
            chosen[key] = meaning
    free = ["" if key in chosen else cell for key, cell in zip(keys, cells, strict=False)]
    found = {name: own for name, column in columns.items() if (own := column.find(free))}
    for key, meaning in chosen.items():
        if meaning != UNREAD:
            place, *twins = (k for k, each in enumerate(keys) if each == key)
            found[meaning] = columns[meaning].at(place, cells[place])._replace(rivals=tuple(twins))
    return Header(sheet, line, cells, found, chosen)


def _absent(header: Header, needs: Sequence[Sequence[str]]) -> list[str]:
    return [need[0] for need in needs if not any(name in header.found for name in need)]


def _is_prose(header: Header) -> bool:
    """A title may name the columns too."""
    return header.sheet.separator == " " and any(c.endswith((",", ":", ";")) for c in header.cells)


def _is_value(cell: str) -> bool:
    return re.match(r"\s*[-+−]?\d", cell) is not None


def _refusal(
    path: Path, misses: list[Header], columns: Mapping[str, Column], needs: Sequence[Sequence[str]]
) -> InputError:
    if not misses:
        return InputError(f"{path} holds no table.")
    widths = Counter((id(each.sheet), len(each.cells)) for each in misses)

    def likeness(header: Header) -> tuple[bool, bool, int, bool, int]:
        filled = sum(bool(cell.strip()) for cell in header.cells)
        usual = widths[id(header.sheet), len(header.cells)] > 1
        words = filled > 1 and not any(map(_is_value, header.cells))
        absent = len(_absent(header, needs))
        return words, usual, -absent, header.sheet.separator != " ", filled

    header = max(misses, key=likeness)
    absent, meanings = _absent(header, needs), {f.place: n for n, f in header.found.items()}
    listed = tuple((c.strip(), meanings.get(k)) for k, c in enumerate(header.cells[:_MOST_COLUMNS]))
    message = f"{path}, row {header.line}: the header has no column {', '.join(map(repr, absent))}."
    if spare := [cell[:40] for cell, meaning in listed if cell and not meaning]:
        message += (
            f" Unread are {', '.join(map(repr, spare[:_MOST_NAMED]))}"
            f"{' and more' * (len(spare) > _MOST_NAMED)}. Say what they hold, with "
            f"{' '.join(f'--column {name}=HEADING' for name in absent)}."
        )
        optional = [
            name
            for name in ("event", "phase")
            if name in columns and name not in (*absent, *header.found)
        ]
        message += f" Name the {' and the '.join(optional)} likewise." * bool(optional)
    if header.sheet.text and header.sheet.text.rivals and not "".join(spare).isascii():
        message += " If the headings look garbled, give --encoding, such as cp1250 or gbk."
    table = Understood(path, header.sheet.form, 0, listed, (), (*columns, UNREAD))
    return MissingColumnsError(message, len(needs) - len(absent), table)
