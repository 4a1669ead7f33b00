"""Arrival times in a table: as dates, in parts, or as counts from a trigger or an epoch."""

import re
from decimal import Decimal

from hypomine.errors import InputError
from hypomine.instants import DAY, SECOND, format_instant
from hypomine.io.common.dates import Calendar, has_seconds, zone_named
from hypomine.io.tables.event_columns import ANY_TIME, DATE
from hypomine.io.tables.headings import CLOCK, DURATION, Column
from hypomine.io.tables.table import Row, Table

_COUNTS = {**DURATION, "ns": 1e-9, "epoch_ms": 1e-3, "epoch_us": 1e-6, "epoch_ns": 1e-9}
_UNITS = CLOCK | _COUNTS | dict.fromkeys(("days", "excel", "serial"), 86_400.0)
_WORDS = ("time", "pick", "pick_time", "arrival", "arrival_time", "onset", "onset_time")
_PARTS = {
    "year": "year yr yyyy",
    "month": "month mo",
    "day": "day dy dd",
    "hour": "hour hr hh",
    "minute": "minute min mi",
    "second": "second seconds sec ss",
}
_TRIGGERS = "trigger_time trigger start_time begin_time record_start reference_time t0"


def _of_phase(letter: str) -> Column:
    spelt = (*(f"{letter}_{word}" for word in _WORDS), *(f"{word}_{letter}" for word in _WORDS))
    return Column(f"{letter}_time", spelt, False, _UNITS, ((letter, f"t{letter}"),), "time")


ONSETS = (
    Column("time", (*_WORDS[:1], *_WORDS[2:], "phase_time", "peak_time", *ANY_TIME), False, _UNITS,
           (("travel_time", "pick"),)),
    _of_phase("p"),
    _of_phase("s"),
    DATE,
    Column("trigger", tuple(_TRIGGERS.split()), False, CLOCK, (("origin_time", "event_time"),)),
    *(Column(name, tuple(words.split()), False) for name, words in _PARTS.items()),
)  # fmt: skip
ONSET_CHOICES = ("time", "p_time", "s_time", "second")
_NUMBER = re.compile(r"[+-]?(\d{1,19}([.,]\d*)?|[.,]\d+)([eE][+-]?\d\d?)?", re.ASCII)
_PACKED = re.compile(r"(19|20)\d{12}([.,]\d+)?", re.ASCII)
# What pickers write where they found no onset.
_UNPICKED = re.compile(r"-(1|9{2,}|12345)([.,]0*)?|NaT")
# A spreadsheet counts days from 1899. These span the years from 1954 to 2119.
_SERIALS, _SERIAL_OF_1970 = (20_000, 80_000), 25_569
# Without a unit, a count this large is of seconds since 1970, and each further 1000 is finer.
_LEAST_EPOCH = 10**8
# Seconds: more than any wave takes to cross a mine.
LONGEST_EVENT = 30


class Onsets:
    """`names` are the columns that hold onsets: one, or one for each phase."""

    def __init__(self, table: Table) -> None:
        self._table, found = table, table.found
        wide: list[str] = [name for name in ("p_time", "s_time") if name in found]
        # A lone p or s may be a probability, or the seconds.
        lone = len(wide) == 1 and len(found[wide[0]].heading) <= 2
        if "time" in found and ("phase" in found or lone or table.chosen("time")):
            wide = wide if any(map(table.chosen, wide)) else []
        self.names = wide or ["time" if "time" in found else "second"]
        needed = [*self.names, "date"]
        if self.names == ["second"]:
            needed += list(_PARTS)[3 * ("date" in found) :]
            if absent := [name for name in needed if name not in found and name != "date"]:
                raise table.question(
                    f"the time has no {absent[0]}. Name it with --column {absent[0]}=HEADING. If "
                    f"'{table.heading('second')}' holds the whole time, give --column time=HEADING"
                )
        # Beside a column for each phase, a plain time is the trigger's.
        self._trigger = "time" if wide and "trigger" not in found else "trigger"
        self._steps = {name: self._step(name) for name in self.names if name != "second"}
        if any(step and origin is None for step, origin in self._steps.values()):
            needed += [self._trigger]
            if self._trigger in found:
                table.describe(self._trigger, "trigger")
            elif "date" not in found:
                table.warn(
                    "the times have no date, so they count from 1970 and only the places hold. "
                    "If a column tells what they count from, give --column trigger=HEADING."
                )
        for column in ONSETS:
            if column.name not in needed:
                table.ignore(column.name)

    def _step(self, name: str) -> tuple[Decimal, int | None]:
        """Of a column of numbers: the nanoseconds in one, and the instant of zero if it has one."""
        table = self._table
        cells = table.sample(lambda row: (row.optional_text("event"), self._text(row, name)))
        texts = [(event, text) for event, text in cells if text.strip("0.")]
        counts = [(event, count) for event, text in texts if (count := _count(text)) is not None]
        factor = table.factors[name] or _UNITS.get(table.found[name].unit, 0.0)
        if len(counts) * 2 <= len(texts) and (texts or not factor):
            return Decimal(0), None
        least = min((count for _, count in counts), default=0)
        by_event: dict[str, list[Decimal]] = {}
        for event, count in counts:
            by_event.setdefault(event, []).append(count)
        spans = sorted(max(own) - min(own) for own in by_event.values())
        span, heading = spans[len(spans) // 2] if spans else 0, table.heading(name)
        if not factor and least >= _LEAST_EPOCH:
            factor = next((f for f in (1e-9, 1e-6, 1e-3) if float(least) * f >= _LEAST_EPOCH), 1.0)
        elif not factor and _SERIALS[0] < least < _SERIALS[1] and "date" not in table.found:
            if not span:
                return Decimal(0), None
            factor = 86_400.0 if span * 86_400 < LONGEST_EVENT else 1.0
        elif not factor and span > LONGEST_EVENT:
            raise table.question(
                f"'{heading}' spans {span:g} within an event, which is too long for seconds. "
                "Give its unit, as in --unit time=ms",
                "units",
            )
        step = Decimal(str(factor or 1.0)) * SECOND
        if step == DAY:
            table.describe(name, f"{name}, in a spreadsheet's days")
            return step, -_SERIAL_OF_1970 * DAY
        unit = next(unit for unit, own in _COUNTS.items() if own == (factor or 1.0))
        dated = least * step >= _LEAST_EPOCH * SECOND
        table.describe(name, f"{name}, in {unit}{' since 1970' * dated}")
        return step, 0 if dated else None

    def _text(self, row: Row, name: str) -> str:
        text = row.given(name)
        return "" if text[:1] in "-N" and _UNPICKED.fullmatch(text) else text

    def of(self, row: Row, name: str) -> int | None:
        """None where nothing was picked."""
        if not (text := self._text(row, name)):
            return None
        if name == "second":
            return self._from_parts(row)
        step, origin = self._steps[name]
        # Zero is no date, and S never comes at the very start.
        if (
            text[0] == "0"
            and not text.strip("0.")
            and not (step and origin is None and name != "s_time")
        ):
            return None
        if not step:
            moment = row.moment(name) if "date" in self._table.places else text
            time = self._table.calendars[name].instant(moment)
            if not (time % SECOND or has_seconds(moment)):
                raise InputError(f"time is '{moment}', which has no time of day to the second")
            return time
        if (count := _count(text)) is None or abs(count * step) > 2**63:
            raise InputError(f"{name} is '{text[:60]}', where other rows have a count of time")
        if origin is None:
            return int(count * step) + self._start(row)
        if step == DAY:
            # By the clock on the wall, as the spreadsheet shows it.
            wall = format_instant(origin + int(count * step)).removesuffix("Z")
            return self._table.calendars[name].instant(wall)
        if count * step < _LEAST_EPOCH * SECOND:
            raise InputError(f"{name} is '{text}', where other rows count from 1970")
        return int(count * step)

    def _start(self, row: Row) -> int:
        if self._trigger not in self._table.found:
            return row.instant("date") if "date" in self._table.found else 0
        text = row.moment(self._trigger)
        if (count := _count(text)) is not None and _LEAST_EPOCH <= count < 100 * _LEAST_EPOCH:
            return int(count * SECOND)
        if not has_seconds(text):
            raise InputError(f"the trigger is '{text}', which has no time of day to the second")
        return self._table.calendars[self._trigger].instant(text)

    def _from_parts(self, row: Row) -> int:
        """Phase files let the seconds run past 60."""
        year, month, day, hour, minute, second = (
            re.sub(r"\.0*$", "", row.raw(name)) for name in _PARTS
        )
        date = row.raw("date").removesuffix("T00:00:00") or f"{year}-{month}-{day}"
        if (count := _count(second)) is None or not 0 <= count < 1000:
            raise InputError(f"second is '{second[:60]}', which is no count of seconds")
        zone = zone_named(self._table.conventions.time_zone or "UTC")
        calendar = self._table.calendars.get("date") or Calendar(zone, lambda: "ymd")
        return calendar.instant(f"{date} {hour}:{minute}") + int(count * SECOND)


def _count(text: str) -> Decimal | None:
    if not _NUMBER.fullmatch(text) or _PACKED.fullmatch(text):
        return None
    return Decimal(text.replace(",", "."))
