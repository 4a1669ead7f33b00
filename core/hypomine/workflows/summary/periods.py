"""Shifts, days and other periods, by the mine's own clock."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from datetime import time as TimeOfDay
from typing import Self

import numpy as np

from hypomine._compiled import Floats
from hypomine.errors import AmbiguousError, InputError
from hypomine.instants import DAY, SECOND, Instant, parse_instant
from hypomine.io.common.dates import Calendar, has_time_of_day, zone_named
from hypomine.project.store import Project
from hypomine.signals.records import Span

USUAL_SHIFTS = ["06:00", "14:00", "22:00"]
MINUTE = 60 * SECOND
_MOST_BEFORE = 20


def read_shifts(text: str) -> list[str]:
    """The times of day at which shifts begin. The first also begins the mine's day."""
    starts = []
    for word in re.split(r"[\s,;]+", text.strip(" ,;")):
        match = re.fullmatch(r"([01]?\d|2[0-3])(?:[:.]([0-5]\d))?", word, re.ASCII)
        if match is None:
            raise InputError(f"'{word}' is not a time of day. Write 06:00, 14:00, 22:00.")
        starts.append(f"{int(match[1]):02d}:{match[2] or '00'}")
    return list(dict.fromkeys(starts))


@dataclass(frozen=True)
class MineClock:
    zone: str = "UTC"
    shifts: Sequence[str] = tuple(USUAL_SHIFTS)
    date_order: str | None = None

    @classmethod
    def of(cls, project: Project) -> Self:
        own, shifts = project.conventions, project.get_property("shifts") or USUAL_SHIFTS
        return cls(own.time_zone or "UTC", read_shifts(" ".join(map(str, shifts))), own.date_order)

    def local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(instant // SECOND, zone_named(self.zone))

    def text(self, instant: float) -> str:
        """With seconds where it has any, and its offset in the hour that comes twice."""
        local = self.local(instant)
        twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        shown = local if twice else local.replace(tzinfo=None)
        return shown.isoformat(" ", "seconds" if local.second else "minutes")

    def read(self, given: Instant, last: bool = False) -> int:
        """Text without an offset is the mine's time. A date alone may be the `last` day."""
        if type(given) is date:
            given = given.isoformat()
        if not isinstance(given, str):
            return parse_instant(given)
        try:
            instant = Calendar(zone_named(self.zone), lambda: self.date_order).instant(given)
        except AmbiguousError as error:
            cause = str(error).rpartition(". ")[0]
            raise InputError(f"{cause}. Write it like 2024-03-05 06:00+01:00.") from None
        return (
            self._moved(instant, timedelta(1)) if last and not has_time_of_day(given) else instant
        )

    def period(self, start: "Instant | None", end: "Instant | None", times: Floats) -> Span:
        """An end that is not given is that of the events at these `times`."""
        first = None if start is None else self.read(start)
        last = None if end is None else self.read(end, last=True)
        times = times[np.isfinite(times)]
        if last is None:
            later = times if first is None else times[times >= first]
            last = (int(later.max() if len(later) else time.time_ns()) // MINUTE + 1) * MINUTE
            last = last if first is None or first < last else first + DAY
        if first is None:
            earlier = times[times < last]
            first = int(earlier.min()) // MINUTE * MINUTE if len(earlier) else last - DAY
        if last <= first:
            raise InputError(
                f"The period must end after it begins, but it runs from {self.text(first)} to "
                f"{self.text(last)} ({self.zone})."
            )
        return first, last

    def around(self, unit: str, instant: int) -> Span:
        """The "shift", "day", "week" or "month" that holds this instant."""
        today = self.local(instant).date()
        days = [today + timedelta(count) for count in range(-32, 33)]
        if unit in ("week", "month"):
            days = [day for day in days if (day.isoweekday() if unit == "week" else day.day) == 1]
        starts = map(TimeOfDay.fromisoformat, self.shifts if unit == "shift" else self.shifts[:1])
        zone = zone_named(self.zone)
        edges = [_instant(datetime.combine(day, at, zone)) for at in starts for day in days]
        return max(x for x in edges if x <= instant), min(x for x in edges if x > instant)

    def before(self, span: Span, earliest: float) -> list[Span]:
        """Periods as long, back to `earliest`, and of the same hours: work follows the clock."""
        start, end = (self.local(each).replace(tzinfo=None) for each in span)
        step = timedelta(max(-((start - end) // timedelta(1)), 1))
        spans = []
        for count in range(1, _MOST_BEFORE + 1):
            if span[0] - (count * step.days - 1) * DAY < earliest:
                break
            spans.append((self._moved(span[0], -count * step), self._moved(span[1], -count * step)))
        return [each for each in spans if each[0] >= earliest]

    def _moved(self, instant: int, days: timedelta) -> int:
        return _instant(self.local(instant) + days) + instant % SECOND


def _instant(moment: datetime) -> int:
    return round(moment.timestamp()) * SECOND
