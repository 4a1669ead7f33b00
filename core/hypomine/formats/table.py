"""The one reader of tables. It names the file, the row and the cause of whatever it refuses."""

import codecs
import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from hypomine.errors import InputError
from hypomine.instants import parse_instant

_Item = TypeVar("_Item")

LENGTH = {"m": 1.0, "km": 1e3, "ft": 0.3048, "feet": 0.3048, "metres": 1.0, "meters": 1.0}
SPEED = {"m_s": 1.0, "km_s": 1e3, "ft_s": 0.3048}
DURATION = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6}
ANGLE = {"deg": 1.0, "degrees": 1.0, "rad": math.degrees(1.0)}
UTC = {"utc": 1.0}

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 30
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Column:
    """`headings` are in order of preference. One may be followed by a unit, as in `vp (km/s)`."""

    name: str
    headings: tuple[str, ...] = ()
    required: bool = True
    units: Mapping[str, float] = field(default_factory=dict)

    def find(self, header: Sequence[str]) -> tuple[int, float] | None:
        """Its place in a header, and the factor that brings it to our units."""
        for heading in self.headings or (self.name,):
            spellings = {heading: 1.0} | {f"{heading}_{u}": f for u, f in self.units.items()}
            places = [i for i, cell in enumerate(header) if cell in spellings]
            if len(places) > 1:
                raise InputError(f"two columns are headed '{heading}'")
            if places:
                return places[0], spellings[header[places[0]]]
        return None


class Row:
    __slots__ = ("_cells", "_table", "line")

    def __init__(self, table: "Table", line: int, cells: list[str]) -> None:
        self._table, self.line, self._cells = table, line, cells

    def optional_text(self, name: str) -> str:
        place = self._table.places.get(name)
        return "" if place is None else self._cells[place].strip()

    def text(self, name: str) -> str:
        text = self.optional_text(name)
        if not text:
            raise InputError(f"{name} is empty")
        return text

    def number(self, name: str) -> float:
        text = written = self.text(name)
        if not _NUMBER.fullmatch(text):
            if _THOUSANDS.fullmatch(text) and not self._table.decimal_commas:
                raise InputError(f"{name} is '{text}': write it without the comma, or with a point")
            text = text.replace(",", ".").replace("−", "-")
            if not _NUMBER.fullmatch(text):
                raise InputError(f"{name} is '{written}', which is not a number")
        value = float(text) * self._table.factors[name]
        if abs(value) > 1e15:
            raise InputError(f"{name} is '{written}', which is too large")
        return value

    def optional_number(self, name: str) -> float | None:
        return None if self.optional_text(name).lower() in _BLANKS else self.number(name)

    def uncertainty(self) -> float | None:
        """Programs write 0 or -1 for an uncertainty that they do not know."""
        value = self.optional_number("uncertainty")
        return value if value is not None and value > 0 else None

    def instant(self, name: str) -> int:
        return parse_instant(self.text(name))

    def optional_instant(self, name: str) -> int | None:
        return None if self.optional_text(name).lower() in _BLANKS else self.instant(name)


class Table:
    """A text table whose header holds the required columns."""

    def __init__(self, path: Path, columns: Sequence[Column]) -> None:
        self.path = path
        self._text = read_text(path)
        self.places: dict[str, int] = {}
        self.factors: dict[str, float] = {}
        self._separator, self._header_line, self.header = self._find_header(columns)
        for column in columns:
            try:
                found = column.find(self.header)
            except InputError as error:
                raise self.error(self._header_line, str(error)) from None
            if found:
                self.places[column.name], self.factors[column.name] = found
        # 1,234 alone could be either. Other cells, or semicolons, settle it.
        self.decimal_commas = self._separator == ";" or (
            self._separator != "," and re.search(r"\d,(\d\d?|\d{4,})\b", self._text) is not None
        )

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, row {line}: {cause.rstrip('.')}.")

    def convert(self, build: Callable[[Row], _Item]) -> list[_Item]:
        """One item for each row. A single bad row refuses the whole table."""
        items, width = [], len(self.header)
        needed = max(self.places.values()) + 1
        for line, cells in self._rows(self._separator):
            if line <= self._header_line:
                continue
            if len(cells) != width:
                if any(cell.strip() for cell in cells[width:]):
                    raise self.error(line, f"it has {len(cells)} cells, but the header has {width}")
                cells += [""] * (needed - len(cells))
            try:
                items.append(build(Row(self, line, cells)))
            except InputError as error:
                raise self.error(line, str(error)) from None
        if not items:
            raise InputError(f"{self.path} has a header, but no rows.")
        return items

    def _rows(self, separator: str) -> Iterator[tuple[int, list[str]]]:
        lines: Iterable[str] = io.StringIO(self._text, newline=None)
        if separator == " ":
            lines = (line.strip() for line in lines)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)
        try:
            for cells in reader:
                if "".join(cells).strip():
                    yield reader.line_num, cells
        except csv.Error as error:
            raise self.error(reader.line_num, f"it cannot be split into cells ({error})") from None

    def _find_header(self, columns: Sequence[Column]) -> tuple[str, int, list[str]]:
        required = [column for column in columns if column.required]
        missing, closest = required, 1
        for separator in _SEPARATORS:
            for line, cells in self._rows(separator):
                if line > _HEADER_WITHIN:
                    break
                header = [_plain(cell) for cell in cells]
                try:
                    absent = [column for column in required if not column.find(header)]
                except InputError as error:
                    raise self.error(line, str(error)) from None
                if not absent:
                    return separator, line, header
                if len(absent) < len(missing):
                    missing, closest = absent, line
        if not self._text.strip():
            raise InputError(f"{self.path} is empty.")
        names = ", ".join(f"'{(column.headings or (column.name,))[0]}'" for column in missing)
        raise MissingColumnsError(
            f"{self.path}, row {closest}: the header has no column {names}.",
            found=len(required) - len(missing),
        )


class MissingColumnsError(InputError):
    """`found` counts the required columns that are there, to tell which table was meant."""

    def __init__(self, message: str, found: int) -> None:
        super().__init__(message)
        self.found = found


def _plain(heading: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", heading.lower().replace("µ", "u")).strip("_")


def read_bytes(path: Path, size: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def read_text(path: Path) -> str:
    data = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        zeros = Counter(i % 2 for i, byte in enumerate(data[:200]) if not byte)
        half = len(data[:200]) // 2
        if max(zeros.values(), default=0) > 0.8 * half and len(zeros) == 1:
            encoding = "utf-16-le" if zeros[1] else "utf-16-be"
        elif b"\0" in data:
            raise InputError(f"{path} is not a text table. Save it as CSV.")
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, row {line}: the text is not {(encoding or 'utf-8').upper()}. "
            "Save it as CSV UTF-8."
        ) from None
