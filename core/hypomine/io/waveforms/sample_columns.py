"""Columns of text, one for each channel, timed by a first column or by a rate and a start."""

import math
import re
from array import array
from decimal import Decimal
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import AmbiguousError, InputError
from hypomine.instants import SECOND
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.numbers import marks_shown_by, number_in
from hypomine.io.common.text import opening_text
from hypomine.io.exchange.hypodd_text import kind_of
from hypomine.io.tables.headings import DURATION, plain
from hypomine.io.tables.sheets import Sheet, sheets_of
from hypomine.io.waveforms.recording import Recorded, Recording, rate_of

_HEADER_WITHIN, _ROWS_JUDGED = 60, 20
_STATED = re.compile(
    r"[\s#%\"]*(?:sampl(?:e|ing)[ _]?)?(rate|frequency|start)(?:[ _]?time)?"
    r"\s*(?:[(\[](k?hz)[)\]])?\s*[:=][\s,;]*(\d.*?)\s*(k?hz|sps)?[\s,;\"]*",
    re.IGNORECASE,
)
_TIME = re.compile(r"(?:t|time|times|timestamp|datetime|date_time|seconds)(?:_(\w+))?")
_FIGURES = re.compile(r"(?:[-+\d\s.,;:|/\"eTZ]|nan|utc)*", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan", re.IGNORECASE | re.ASCII)
_MOMENT = re.compile(r"\d[-\d./]+[T ]\d\d?:\d\d:\d\d.*")
_CHANNEL = re.compile(r"\d|[ ._:-][A-Z]{0,2}[ZNE]$|^(?i:sample|index)$")
_COUNTERS = ("sample", "index", "n", "no")
# Seconds beyond this are counted from 1970, and not from the record's start.
_EPOCH_FROM = 100_000_000 * SECOND


class _Layout(NamedTuple):
    sheet: Sheet
    first_line: int
    header: list[str]
    rows: list[list[str]]
    stated: dict[str, re.Match[str]]
    # In seconds, of a time column that holds numbers. None where there is no time column.
    unit: float | None


def recognises(path: Path, conventions: Conventions) -> bool:
    """A catalogue may be all figures too, but states no rate and does not tick evenly."""
    lines = opening_text(path).splitlines()
    if len(lines) < 4 or not all(_FIGURES.fullmatch(line) for line in lines[-3:-1]):
        return False
    try:
        layout = _layout(path, conventions)
    except InputError:
        return False
    if layout is None or "rate" in layout.stated:
        return layout is not None
    if layout.unit is None and layout.header:
        return all(_CHANNEL.search(cell) for cell in layout.header)
    if layout.unit is None:
        return conventions.rate is not None and not kind_of(path)
    try:
        clock = _Clock(layout, Recording(conventions))
        steps = np.diff([clock.read(cells[0].strip()) for cells in layout.rows])
    except InputError as error:
        return isinstance(error, AmbiguousError) and len({r[0][:16] for r in layout.rows}) < 3
    return len(steps) > 2 and 0 < np.median(steps) <= SECOND / 10


def _layout(path: Path, conventions: Conventions) -> _Layout | None:
    sheets = [sheet for sheet in sheets_of(path, conventions.encoding) if sheet.text]
    # A comma may be a decimal mark, so the other separators have the first say.
    for sheet in sorted(sheets, key=lambda each: {",": 1, " ": 2}.get(each.separator, 0)):
        assert sheet.text
        opening = re.split(r"\r\n|\r|\n", sheet.text.content[:40_000])[:_HEADER_WITHIN]
        told = {n: m for n, text in enumerate(opening, 1) if (m := _STATED.fullmatch(text[:200]))}
        rows = [
            (line, [cell.strip() for cell in _trimmed(cells)])
            for line, cells in islice(sheet.rows(0), _HEADER_WITHIN + _ROWS_JUDGED)
            if line not in told and "".join(cells).strip()
        ]
        first = next((k for k, (_, cells) in enumerate(rows) if _is_samples(cells)), None)
        if first is None or (len(rows[first][1]) == 1 and sheet.separator != " "):
            continue
        width = len(rows[first][1])
        if width > 1 and rows[first][1] == [str(k + 1) for k in range(width)]:
            first += 1
        header = rows[first - 1][1] if first else []
        if first == len(rows) or (header and len(header) != width and sheet is not sheets[-1]):
            continue
        above = opening[rows[first - 1][0] - 1 :][:1]
        if header and len(header) != width and not "".join(above).startswith("#"):
            raise InputError(
                f"it is not a record in a known format, nor in columns: row {rows[first][0]} has "
                f"{width} numbers under {len(header)} headings"
            )
        header = header if len(header) == width else []
        stated = {"start" if m[1].lower() == "start" else "rate": m for m in told.values()}
        judged = [cells for _, cells in rows[first : first + _ROWS_JUDGED]]
        unit = _time_unit(header, judged) if width > 1 else None
        return _Layout(sheet, rows[first][0], header, judged, stated, unit)
    return None


def _trimmed(cells: list[str]) -> list[str]:
    return cells[:-1] if len(cells) > 1 and not cells[-1].strip() else cells


def _is_samples(cells: list[str]) -> bool:
    timed = _NUMBER.fullmatch(cells[0]) or _MOMENT.fullmatch(cells[0])
    return bool(timed) and all(_NUMBER.fullmatch(cell) for cell in cells[1:] if cell)


def _time_unit(header: list[str], rows: list[list[str]]) -> float | None:
    if _MOMENT.fullmatch(rows[0][0]):
        return 1.0
    if header:
        named = _TIME.fullmatch(plain(header[0]))
        if named and named[1] and named[1] not in (*DURATION, "utc", "epoch", "unix"):
            raise InputError(f"'{header[0]}' is not in s, ms or µs")
        return DURATION.get(named[1] or "s", 1.0) if named else None
    cells = [row[0] for row in rows if _NUMBER.fullmatch(row[0])]
    steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
    return 1.0 if len(steps) > 2 and 0 < steps.max() < 1.1 * steps.min() < 1 else None


class _Clock:
    """Reads the time column, in nanoseconds."""

    def __init__(self, layout: _Layout, recording: Recording) -> None:
        self.dated = bool(_MOMENT.fullmatch(layout.rows[0][0]))
        self._calendar, self._unit = recording.calendar(), round((layout.unit or 1) * SECOND)
        self._zone = "Z" if layout.header and plain(layout.header[0]).endswith("utc") else ""

    def read(self, cell: str) -> int:
        if self.dated:
            return self._calendar.instant(cell + self._zone * bool(re.search(r":[\d.,]+$", cell)))
        text = cell.replace(",", ".")
        if not (_NUMBER.fullmatch(text) and abs(float(text)) * self._unit < 4e18):
            raise InputError(f"'{cell[:40]}' is not a time")
        return round(Decimal(text) * self._unit)


def read(path: Path, recording: Recording) -> bool:
    """False if the file holds no such columns."""
    layout = _layout(path, recording.conventions)
    if layout is None:
        return False
    recording.heeded |= {"decimal", "encoding"}
    times, table = _values(layout, recording)
    skipped = int(layout.unit is not None)
    names = layout.header[skipped:] or [str(k + 1) for k in range(table.shape[1])]
    if len(set(names)) < len(names) or not all(names):
        raise InputError("each of its columns needs a heading of its own")
    dated = _MOMENT.fullmatch(layout.rows[0][0]) or (len(times) and times[0] > _EPOCH_FROM)
    if dated:
        start = int(times[0])
    elif "start" in layout.stated:
        start = recording.calendar().instant(layout.stated["start"][3])
    else:
        start = recording.start_given()
    if layout.unit is None:
        rate, places = _stated_rate(layout, recording), np.arange(len(table))
    else:
        rate, places = _ticks(times - times[0])
    edges = [0, *(np.flatnonzero(np.diff(places) > 1) + 1).tolist(), len(table)]
    recording.claim(0, len(names) * (len(edges) - 1))
    for name, column in zip(names, table.T, strict=True):
        if plain(name) in _COUNTERS and (np.diff(column) == np.diff(places)).all():
            continue
        name = re.sub(r"\s*[(\[].*[)\]]$", "", name)[:200]
        number = re.fullmatch(r"(?:ch|chan|channel)?[ _]?(\d+)", name, re.IGNORECASE | re.ASCII)
        for a, b in pairwise(edges):
            begins = start + round(int(places[a]) * SECOND / rate)
            code, numbered = (number[1], True) if number else (name, False)
            recording.traces.append(Recorded(code, "", begins, rate, column[a:b], numbered))
    return True


def _values(layout: _Layout, recording: Recording) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    width, skipped = len(layout.rows[0]), int(layout.unit is not None)
    assert layout.sheet.text
    recording.claim(max(map(layout.sheet.text.content.count, "\r\n")) * (width - skipped), 0)
    marks = marks_shown_by(cell for cells in layout.rows for cell in cells)
    mark = recording.conventions.decimal or (marks.pop() if len(marks) == 1 else None)
    clock, times, values = _Clock(layout, recording), array("q"), array("d")

    def number(cell: str) -> float:
        if cell.strip().lower() in ("", "nan"):
            return math.nan
        value = number_in(cell.strip()[:60], lambda own: mark or (own if own == "point" else None))
        if value is None:
            raise InputError(f"'{cell[:40]}' is not a number")
        return value

    for line, cells in layout.sheet.rows(0):
        if line < layout.first_line or not "".join(cells).strip():
            continue
        try:
            if len(cells) != width and len(cells := _trimmed(cells)) != width:
                raise InputError(f"it has {len(cells)} cells, and the first row has {width}")
            try:
                row = list(map(number if mark == "comma" else float, cells[skipped:]))
            except ValueError:
                row = list(map(number, cells[skipped:]))
            values.extend(row)
            if skipped:
                times.append(clock.read(cells[0].strip()))
        except InputError as error:
            error.args = (f"row {line}: {error}",)
            raise
    return np.array(times, np.int64), np.frombuffer(values).reshape(-1, width - skipped)


def _stated_rate(layout: _Layout, recording: Recording) -> float:
    if stated := layout.stated.get("rate"):
        rate = number_in(stated[3], lambda own: own if own == "point" else None)
        if rate is None:
            raise InputError(f"its rate '{stated[3]}' is not a number")
        return rate * (1000 if (stated[2] or stated[4] or "").lower() == "khz" else 1)
    if recording.conventions.rate is None:
        raise AmbiguousError("it has no time column and states no rate. Give --rate", "rate")
    recording.heeded.add("rate")
    return recording.conventions.rate


def _ticks(times: NDArray[np.int64]) -> tuple[float, NDArray[np.int64]]:
    """The rate behind times that were rounded for printing, and each row's place on its clock."""
    steps = np.diff(times)
    if not len(steps) or steps.min() <= 0:
        raise InputError("its times do not rise from row to row. They may need more decimals")
    usual = steps[steps <= 1.5 * np.median(steps)].mean()
    places = np.concatenate([[0], np.rint(steps / usual).astype(np.int64).cumsum()])
    printed = max(10**k for k in range(10) if not (times % 10**k).any())
    interval = times[-1] / places[-1]
    exact = (times == places * int(interval)).all()
    rate = rate_of(interval / SECOND, 1e-12 if exact else printed / times[-1])
    if np.abs(times * (rate / SECOND) - places).max() > 0.3 or not np.diff(places).all():
        raise InputError("its times are not evenly spaced. They may need more decimals")
    return rate, places
