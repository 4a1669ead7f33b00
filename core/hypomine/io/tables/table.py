"""The one reader of tables. It names the file, the row and the cause of whatever it refuses."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC
from decimal import Decimal
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeVar

from hypomine._bulk import in_bulk
from hypomine.errors import AmbiguousError, InputError
from hypomine.instants import SECOND
from hypomine.io.common import limits
from hypomine.io.common.conventions import UNREAD, Conventions, Understood
from hypomine.io.common.dates import Calendar, order_shown_by, zone_named
from hypomine.io.common.numbers import NARROW, marks_shown_by, number_in
from hypomine.io.common.writing import FORMULA
from hypomine.io.tables.header import MissingColumnsError, find_header
from hypomine.io.tables.headings import Column, column_option, plain, unit_text
from hypomine.io.tables.sheets import Sheet, sheets_of

__all__ = ["MissingColumnsError", "Row", "Table"]

_Item = TypeVar("_Item")

# A station may be called SUM, but hardly Sum.
_TOTAL = re.compile(
    r"\s*((?i:(grand |sub-?)?totals?|average|razem|gesamt|summe|итого|合计|总计)|Suma?|Mean|Count)"
    r"\s*(:.*)?"
)
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "–", "—", "?"}
_UNSEEN = " \t\r\n\xa0\u200b\u202f\ufeff"
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,+-][^\d]*)")
# Programs write 0 or -1 for an uncertainty that they do not know, and some write next to 0.
_LEAST_UNCERTAINTY = 1e-9
_VAST = ("energy", "moment")


def _restored(text: str) -> str:
    return text[1:] if text[:1] == "'" and FORMULA.match(text) else text


class Row:
    __slots__ = ("_cells", "_table", "line")

    def __init__(self, table: "Table", line: int, cells: list[str]) -> None:
        self._table, self.line, self._cells = table, line, cells

    def _cell(self, name: str) -> str:
        place = self._table.places.get(name)
        return "" if place is None else self._cells[place].strip(_UNSEEN)

    def raw(self, name: str) -> str:
        """A number or a time as it is written."""
        cell = self._cell(name)
        return cell if cell.isascii() else cell.translate(NARROW)

    def blank(self, name: str) -> bool:
        return self._cell(name).lower() in _BLANKS

    def given(self, name: str) -> str:
        """As `raw`, but empty where it is blank."""
        cell = self._cell(name)
        return "" if cell.lower() in _BLANKS else cell if cell.isascii() else cell.translate(NARROW)

    def optional_text(self, name: str) -> str:
        table = self._table
        if (place := table.places.get(name)) is None or not (cell := self._cells[place]):
            return ""
        if (text := table.texts.get(cell)) is None:
            text = table.texts[cell] = table.text_in(cell.strip(_UNSEEN), name)
        return text

    def prose(self, name: str) -> str:
        """Text of any length, which nothing is matched by."""
        return _restored(self._cell(name)) if name in self._table.places else ""

    def text(self, name: str) -> str:
        text = self.optional_text(name)
        if not text:
            raise InputError(f"{name} is empty")
        return text

    def number(self, name: str) -> float:
        table = self._table
        cell = self._cells[table.places[name]] if name in table.places else ""
        # Most numbers need no judging. Before three figures, a point might part thousands.
        if cell[-1:].isdigit() and cell[-4:-3] != "." and cell.isascii() and "_" not in cell:
            try:
                if -1e15 < (value := float(cell) * table.factors[name]) < 1e15:
                    return value
            except ValueError:
                pass
        return self._any_number(name)

    def _any_number(self, name: str) -> float:
        cell = self._cell(name)
        if (value := self._table.numbers.get((name, cell))) is None:
            value = self._table.number_in(cell, name)
        return value

    def optional_number(self, name: str) -> float | None:
        if (place := self._table.places.get(name)) is None:
            return None
        if (known := self._table.numbers.get((name, cell := self._cells[place]))) is not None:
            return known
        return None if cell.strip(_UNSEEN).lower() in _BLANKS else self.number(name)

    def uncertainty(self, name: str = "uncertainty") -> float | None:
        value = self.optional_number(name)
        return value if value is not None and value >= _LEAST_UNCERTAINTY else None

    def moment(self, name: str) -> str:
        """A time's text, after that of the date if the table has a column for it."""
        cell = self.raw(name)
        if name.endswith("time") and "date" in self._table.places and re.match(r"\d\d?:", cell):
            return f"{self._cell('date').removesuffix('T00:00:00')} {cell}"
        return cell

    def instant(self, name: str) -> int:
        text = self.moment(name)
        if not text:
            raise InputError(f"{name} is empty")
        if self._table.factors[name]:
            if not re.fullmatch(r"[0-7]?\d{1,9}([.,]\d+)?", text, re.ASCII):
                raise InputError(f"{name} is '{text}', which is not a count of seconds from 1970")
            return int(Decimal(text.replace(",", ".")) * SECOND)
        return self._table.calendars[name].instant(text)

    def optional_instant(self, name: str) -> int | None:
        return None if self.blank(name) else self.instant(name)


class Table:
    """A table whose header holds the required columns, and one of each set of `choices`."""

    def __init__(
        self,
        path: Path,
        columns: Sequence[Column],
        conventions: Conventions | None = None,
        choices: Sequence[Sequence[str]] = (),
        sheets: Sequence[Sheet] | None = None,
    ) -> None:
        self.path, self.conventions = path, conventions or Conventions()
        self._columns = {column.name: column for column in columns}
        needs = [*((each.name,) for each in columns if each.required), *choices]
        sheets = sheets or sheets_of(path, self.conventions.encoding)
        self._sheet, self._header_line, self.header, self.found, self._chosen = find_header(
            path, sheets, self._columns, needs, self.conventions
        )
        self._warnings: list[str] = []
        self._described: dict[str, str] = {}
        self.units: dict[str, str] = {}
        self._first_line = self._header_line + 1
        self._take_units_row()
        self.places = {name: found.place for name, found in self.found.items()}
        # So that a preview can show the columns of a table that is then refused.
        self.note(0)
        self.units, self.factors = self._units()
        zone = zone_named(self.conventions.time_zone or "UTC")
        self.calendars = {
            name: Calendar(UTC if unit in ("utc", "gmt", "z") else zone, lambda: self._date_order)
            for name, unit in self.units.items()
        }
        # One string for each different cell, since a million picks name a few sensors.
        self.texts: dict[str, str] = {}
        self.numbers: dict[tuple[str, str], float] = {}

    def error(self, line: int, cause: InputError | str) -> InputError:
        sheet = f", sheet {self._sheet.name}" if self._sheet.name else ""
        return _placed(f"{self.path}{sheet}", line, cause)

    def warn(self, text: str) -> None:
        self._warnings.append(f"{self.path.name}: {text}")

    def ignore(self, name: str) -> None:
        """Leave a column out, because another tells the same."""
        self.places.pop(name, None)

    def describe(self, name: str, meaning: str) -> None:
        """Say what a column was taken for, where its name and unit do not."""
        self._described[name] = meaning

    def heading(self, name: str) -> str:
        return " ".join(self.header[self.found[name].place].split())

    def chosen(self, name: str) -> bool:
        """Whether the analyst named the column."""
        return name in self._chosen.values()

    def question(self, cause: str, convention: str = "columns") -> InputError:
        return self.error(self._header_line, AmbiguousError(cause, convention))

    def sample(self, build: Callable[[Row], _Item], most: int | None = 500) -> list[_Item]:
        """Of the first rows, to judge the table by. Bad rows are left for `convert` to name."""
        items = []
        for line, cells in islice(self._rows(), most):
            with suppress(InputError):
                items.append(build(Row(self, line, cells)))
        return items

    def require_one_each(self) -> None:
        """Two columns that may mean the same are a question, unless they hold the same."""
        for name, place in self.places.items():
            for rival in self.found[name].rivals:
                if all(cells[place].strip() == cells[rival].strip() for _, cells in self._rows()):
                    continue
                one, other = self.heading(name), " ".join(self.header[rival].split())
                if one.casefold() == other.casefold():
                    raise self.question(f"two columns are headed '{one}'. Rename one of them")
                raise self.question(
                    f"both '{one}' and '{other}' may hold the {name}. Say which, with "
                    f"{column_option(name, one)} or {column_option(name, other)}"
                )

    @in_bulk()
    def convert(self, build: Callable[[Row], _Item]) -> list[_Item]:
        """One item for each row. A single bad row refuses the whole table."""
        self.require_one_each()
        items: list[_Item] = []
        for line, cells in self._rows():
            if len(items) % 4096 == 4095:
                self._sheet.progress(line, max(self._sheet.length, line))
            try:
                items.append(build(Row(self, line, cells)))
            except InputError as error:
                raise self.error(line, error) from None
        if not items:
            raise InputError(f"{self.path} has a header, but no rows.")
        self.note(len(items))
        return items

    def note(self, rows: int) -> None:
        meanings = {place: self._meaning(name) for name, place in self.places.items()}
        entry = Understood(
            self.path,
            self._sheet.form,
            rows,
            tuple((" ".join(cell.split()), meanings.get(i)) for i, cell in enumerate(self.header)),
            tuple(dict.fromkeys(self._warnings)),
            (*self._columns, UNREAD),
            tuple(name for name in self.places if self.units.get(name)),
            tuple(self._chosen.items()),
        )
        log = self.conventions.log
        log[:] = [*(each for each in log if each[:2] != entry[:2]), entry]

    def _meaning(self, name: str) -> str:
        column, meaning = self._columns[name], self._described.get(name, name)
        if "," in meaning or not column.units or not self.units:
            return meaning
        unit = self.units[name] or next(iter(column.units))
        if column.is_time and not self.factors[name]:
            zoned = self.units[name] in ("utc", "gmt", "z")
            return f"{meaning}, in {(not zoned and self.conventions.time_zone) or 'UTC'}"
        return f"{meaning}, in {unit_text(unit)}"

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        repeated, width, usual = self.header[1:], len(self.header), None
        for line, cells in self._sheet.rows(self._header_line):
            if len(cells) != width:
                if len(cells) < width and re.match(
                    r"\s*#(\s|#|$)" if cells[1:] else r"\s*#", cells[0]
                ):
                    continue
                # Beside a workbook's table there may be notes. In text, the cells have shifted.
                if not self._sheet.name and "".join(cells[width:]).strip():
                    raise self.error(line, f"it has {len(cells)} cells, but the header has {width}")
                cells += [""] * (width - len(cells))
            # Files that were joined repeat their header.
            if line < self._first_line or cells[1:] == repeated:
                continue
            label = cells[0] or next(filter(None, cells), "")
            if label != usual and _TOTAL.fullmatch(label):
                self.warn(f"row {line}, '{label.strip()[:40]}', sums up others and is not read.")
            else:
                usual = label
                yield line, cells

    def text_in(self, cell: str, name: str) -> str:
        if not cell:
            return ""
        if len(cell) > limits.NAME_CHARACTERS:
            raise InputError(f"{name} is longer than {limits.NAME_CHARACTERS} characters")
        if not cell.isascii() and self._sheet.text and self._sheet.text.rivals:
            self._sheet.text.require_certain(cell)
        text = unicodedata.normalize("NFC", cell.replace("\xa0", " ").translate(NARROW))
        text = re.sub(r" *[\r\n]+ *", " ", text)
        if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text.replace("\t", " ")):
            raise InputError(f"{name} is {text!r}, which holds a control character")
        if quoted := re.fullmatch(r'="([^"]+)"', text):
            text = quoted[1]
        return _restored(text)

    def number_in(self, cell: str, name: str) -> float:
        if not cell:
            raise InputError(f"{name} is empty")
        value, factor = None, self.factors[name]
        if len(cell) <= 60:
            value = number_in(cell, self._decimal)
            if value is None and (split := _WITH_UNIT.fullmatch(cell)):
                factor = self._columns[name].units.get(plain(split[2]), 0.0)
                value = number_in(split[1], self._decimal) if factor else None
        if value is None:
            raise InputError(f"{name} is '{cell[:60]}', which is not a number")
        if not abs(value * factor) < 1e25 or (name not in _VAST and abs(value * factor) > 1e15):
            raise InputError(f"{name} is '{cell}', which is too large")
        if len(self.numbers) < 10_000:
            self.numbers[name, cell] = value * factor
        return value * factor

    def _decimal(self, mark: str) -> str | None:
        """For a number such as 1,234 that is written with `mark`."""
        if not self._sheet.text and mark == "point":
            return mark
        if self.conventions.decimal:
            return self.conventions.decimal
        shown = self._marks
        other = "comma" if mark == "point" else "point"
        if other in shown:
            return other if shown == {other, "grouped"} else None
        return mark if mark == "point" or mark in shown or self._sheet.separator == ";" else None

    @cached_property
    def _marks(self) -> set[str]:
        text = self._sheet.text
        if text and self._sheet.separator == "," and '"' not in text.content:
            return {"point"}
        counted = (name for name in self.places if self._columns[name].units)
        places = [self.places[name] for name in counted if not self._columns[name].is_time]
        return marks_shown_by({cells[place] for _, cells in self._rows() for place in places})

    @cached_property
    def _date_order(self) -> str | None:
        places = [k for name, k in self.places.items() if self._columns[name].is_time]
        cells = (cells[place] for _, cells in self._rows() for place in places)
        return self.conventions.date_order or order_shown_by(cells)

    def _units(self) -> tuple[dict[str, str], dict[str, float]]:
        units, factors = {}, {}
        for name, found in self.found.items():
            column = self._columns[name]
            units[name] = (column.units and column.unit_given(self.conventions.units)) or found.unit
            try:
                factors[name] = column.factor(units[name], self.header[found.place].strip())
            except InputError as error:
                raise self.error(self._header_line, error) from None
        return units, factors

    def _take_units_row(self) -> None:
        """A second header row, such as `,m,m,ft`."""
        for line, cells in islice(self._sheet.rows(self._header_line), 1):
            units = {
                n: plain(cells[f.place]) for n, f in self.found.items() if f.place < len(cells)
            }
            known = {n: unit for n, unit in units.items() if unit in self._columns[n].units}
            dashes = not any(units.values())
            if dashes or (known and not any(unit[:1].isdigit() for unit in units.values())):
                measured = {n: u for n, u in units.items() if u and self._columns[n].units}
                self.found |= {n: self.found[n]._replace(unit=u) for n, u in measured.items()}
                self._first_line = line + 1


def _placed(where: str, line: int, cause: InputError | str) -> InputError:
    message = f"{where}, row {line}: {str(cause).rstrip('.')}."
    if isinstance(cause, AmbiguousError):
        return AmbiguousError(message, cause.convention)
    return InputError(message)
