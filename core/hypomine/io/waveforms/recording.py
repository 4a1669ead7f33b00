"""What the readers of records share: a trace as its file labels it, rates, and start times."""

import math
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from numpy.typing import NDArray

from hypomine.errors import AmbiguousError, InputError
from hypomine.instants import DAY, SECOND
from hypomine.io.common import limits
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.dates import Calendar, has_seconds, zone_named

_LEADS = (100, 120, 150, 160, 192, 200, 240, 250, 300, 320, 400, 441, 480, 500, 600, 800, 960)
_USUAL_RATES = {lead * 10**k for lead in _LEADS for k in range(5)} | {2**k for k in range(7, 21)}
_FIRST_DAY = date(1970, 1, 1).toordinal()


class Recorded(NamedTuple):
    """`code` is a station's, or with `numbered` the number of a recorder's channel."""

    code: str
    channel: str
    start: int
    rate: float
    samples: NDArray[Any]
    numbered: bool = False
    location: str = ""
    network: str = ""
    orientation: tuple[float, float] | None = None


@dataclass
class Recording:
    """A file, as a reader fills it in. Its start times are known to `precision` nanoseconds.

    `heeded` names the fields of the conventions that it had a use for.
    """

    conventions: Conventions
    traces: list[Recorded] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    precision: int = 1
    heeded: set[str] = field(default_factory=set)
    _samples: int = 0
    _traces: int = 0

    def claim(self, samples: int, traces: int = 1) -> None:
        """Called with a header's counts, before any memory is taken for them."""
        if samples < 0:
            raise DamagedError(f"a header gives {samples:,} samples")
        self._samples += samples
        self._traces += traces
        if self._samples > limits.RECORD_SAMPLES or self._traces > limits.RECORD_TRACES:
            raise InputError(
                f"it claims more than {limits.RECORD_SAMPLES:,} samples or "
                f"{limits.RECORD_TRACES:,} traces, which is the limit for one file. "
                "Split it, unless it is damaged"
            )

    def calendar(self) -> Calendar:
        """For times by a recorder's own clock."""
        told = self.conventions
        self.heeded |= {"time_zone", "date_order"}
        return Calendar(zone_named(told.time_zone or "UTC"), lambda: told.date_order)

    def start_given(self) -> int:
        """For a file that does not say when it was recorded."""
        text = self.conventions.start
        if not text:
            raise AmbiguousError(
                "it does not say when it was recorded. Give the time of its first sample, as in "
                "--start 2024-03-05T06:00:00.125Z",
                "start",
            )
        if not has_seconds(text):
            raise InputError(f"the start '{text}' needs a time of day, with its seconds")
        self.heeded.add("start")
        return self.calendar().instant(text)

    def rate_from_microseconds(self, interval: int) -> float:
        """21 µs may be just that, or all that was kept of 48 kHz."""
        if interval <= 0:
            raise DamagedError(f"its sampling interval is {interval} µs")
        given = self.conventions.rate
        if given and 1_000_000 % interval and abs(1e6 / given - interval) < 1:
            self.heeded.add("rate")
            return given
        if usual := usual_rate(interval * 1e-6, 1e-6):
            raise AmbiguousError(
                f"its interval of {interval} µs means {1e6 / interval:.3f} Hz, but may be rounded "
                f"from {usual} Hz. Say which with --rate",
                "rate",
            )
        return 1e6 / interval


class DamagedError(InputError):
    """The message is a clause that follows "is damaged:"."""


def instant_on(year: int, day: int, hour: int, minute: int, second: int) -> int:
    """UTC, from the day of the year. A leap second runs into the next minute."""
    if 1700 <= year <= 2250 and 0 <= hour < 24 and 0 <= minute < 60 and 0 <= second <= 60:
        days = date(year, 1, 1).toordinal() + day - 1
        if day >= 1 and (day <= 365 or days == date(year, 12, 31).toordinal()):
            return (days - _FIRST_DAY) * DAY + (3600 * hour + 60 * minute + second) * SECOND
    raise DamagedError(f"day {day} of {year} at {hour}:{minute:02d}:{second:02d} is not a time")


def rate_of(interval: float, tolerance: float) -> float:
    """The plainest rate or interval that lies within a relative `tolerance` of what was stored."""
    if not 1e-9 < interval < 1e6:
        raise DamagedError(f"its sampling interval is {interval:g} s")
    for digits in range(12):
        for rate in (float(f"{1 / interval:.{digits}e}"), 1 / float(f"{interval:.{digits}e}")):
            if abs(rate * interval - 1) <= tolerance:
                return round(rate) if math.isclose(rate, round(rate), rel_tol=1e-15) else rate
    return 1 / interval


def usual_rate(interval: float, step: float) -> int | None:
    """A rate in common use whose interval, rounded or cut to `step`, would be this one."""
    if math.isclose(1 / interval, round(1 / interval, 1), rel_tol=1e-9):
        return None
    near = [rate for rate in _USUAL_RATES if -step / 2 <= 1 / rate - interval < step * 0.999]
    return min(near, key=lambda rate: abs(1 / rate - interval), default=None)


def label_in(data: bytes) -> str:
    """A code from a header, without its padding."""
    text = data.split(b"\0")[0].decode("utf-8", "replace").strip()
    return "".join(letter if letter.isprintable() else "?" for letter in text)
