"""A file as rows of cells: delimited text, columns of spaces, or a workbook's sheets."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError
from hypomine.io.common import limits
from hypomine.io.common.text import Text, decoded, read_bytes, unpacked

# Each row with something in it, after its number as an editor shows it.
Rows = Iterator[tuple[int, list[str]]]
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
# Keeps together quoted text, a date with its time, and a heading with its unit.
_WORD = re.compile(
    r'"[^"]*"|\d{1,4}[-/.]\d\d?[-/.]\d{1,4} \d\d?:\S+(?: (?:[AP]M|UTC|[+-]\d\d:?\d\d)(?!\S))*'
    r"|\S+(?: [(\[][^\s)\]]+(?: [^\s)\]]+)?[)\]])?"
)
_PHRASE = re.compile(r"\S+(?: \S+)*")
_RULE = re.compile(r"[-=_+|:\s]*")


@dataclass(frozen=True)
class Sheet:
    """One way to cut a file into cells. `rows` takes the header's line, once that is known.

    `length` is its number of lines, and `progress` is told of those that have been read.
    """

    form: str
    rows: Callable[[int], Rows]
    text: Text | None = None
    separator: str = ""
    name: str = ""
    length: int = 0
    progress: Progress = unheeded


def sheets_of(path: Path, encoding: str | None, progress: Progress = unheeded) -> list[Sheet]:
    start = read_bytes(path, 8)
    if start.startswith(b"PAR1") and start[4:5] < b" ":
        from hypomine.io.tables.parquet import parquet_rows

        rows, count = parquet_rows(path)
        return [Sheet("Parquet", rows, length=_within_limit(path, count), progress=progress)]
    if start.startswith(b"PK\x03\x04"):
        from hypomine.io.tables.workbook import worksheets

        return [Sheet(f"sheet {n}", rows, name=n) for n, rows in worksheets(path).items()]
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or locked Excel file. Save it as xlsx or CSV.")
    text = decoded(path, unpacked(path), encoding)
    if not text.content or text.content.isspace():
        raise InputError(f"{path} is empty.")
    count = _within_limit(path, max(map(text.content.count, "\r\n")))
    code = text.encoding.removesuffix("-sig")
    sheets = [
        *(
            Sheet(f"{name}, {code}", partial(_delimited, path, text.content, mark), text, mark)
            for mark, name in _SEPARATORS.items()
        ),
        *(
            Sheet(f"spaces, {code}", partial(_spaced, path, text.content, cell), text, " ")
            for cell in (_PHRASE, _WORD)
        ),
    ]
    return [replace(sheet, length=count, progress=progress) for sheet in sheets]


def _within_limit(path: Path, count: int) -> int:
    if count > limits.ROWS:
        raise InputError(f"{path} has {count:,} rows, and the limit is {limits.ROWS:,}. Split it.")
    return count


def _lines(path: Path, text: str) -> Iterator[str]:
    for number, match in enumerate(_LINE.finditer(text), 1):
        if match.end() - match.start() > limits.LINE_CHARACTERS:
            raise InputError(
                f"{path}, row {number}: it is longer than the limit of "
                f"{limits.LINE_CHARACTERS:,} characters."
            )
        yield match[0]


def _delimited(path: Path, text: str, separator: str, header: int) -> Rows:
    if not header:
        # A stray quotation mark in a title must not swallow the header.
        for line, own in enumerate(_lines(path, text), 1):
            yield line, next(csv.reader([own], delimiter=separator, skipinitialspace=True), [])
        return
    lines = _lines(path, text)
    for _ in range(header):
        next(lines)
    # A mark after the last line shows a quotation that is still open.
    reader, last = csv.reader(chain(lines, ["\0"]), delimiter=separator, skipinitialspace=True), 0
    try:
        for cells in reader:
            line, spans, last = header + last + 1, reader.line_num - last, reader.line_num
            if cells == ["\0"]:
                return
            if spans > 1 and any("\0" in c or _holds_a_row(c, separator) for c in cells):
                raise csv.Error("a quotation mark is not closed")
            if "".join(cells).strip():
                yield line, cells
    except csv.Error as error:
        raise InputError(f"{path}, row {header + last}: it cannot be split: {error}.") from None


def _holds_a_row(cell: str, separator: str) -> bool:
    """A comment may run over several lines, but not over one that looks like a row."""
    later = cell.splitlines()[1:]
    return any(separator in line and sum(map(str.isdigit, line)) > 3 for line in later)


def _spaced(path: Path, text: str, cell: re.Pattern[str], header: int) -> Rows:
    spans: list[tuple[int, int]] = []
    for line, own in enumerate(_lines(path, text), 1):
        if line < header or _RULE.fullmatch(own):
            continue
        own = own.expandtabs()
        if own.lstrip().startswith("#"):
            if line > header > 0:
                continue
            own = own.replace("#", " ", 1)
        matches = list(cell.finditer(own))
        if line == header:
            spans = [match.span() for match in matches]
            continue
        if header and len(matches) != len(spans):
            # Numbers that fill their columns lie a single space apart.
            words = list(_WORD.finditer(own))
            matches = words if len(words) == len(spans) else matches
        cells = [match[0].strip('"') for match in matches]
        if header and len(cells) < len(spans):
            # An empty cell leaves no mark, so the others must stand beneath their headings.
            under = [
                [k for k, (a, b) in enumerate(spans) if a < m.end() and m.start() < b]
                for m in matches
            ]
            places = [each[0] for each in under if len(each) == 1]
            if len(set(places)) < len(cells):
                raise InputError(
                    f"{path}, row {line}: it has {len(cells)} cells under {len(spans)} headings, "
                    "and they do not line up. Write - in an empty cell."
                )
            placed = dict(zip(places, cells, strict=True))
            cells = [placed.get(k, "") for k in range(len(spans))]
        yield line, cells
