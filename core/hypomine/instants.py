"""Instants as integer nanoseconds since 1970 UTC, because a float keeps only 0.24 µs of them."""

import logging
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, runtime_checkable

from hypomine.errors import InputError

if TYPE_CHECKING:
    import numpy as np


@runtime_checkable
class UTCDateTime(Protocol):
    """ObsPy's, told by its shape, so that ObsPy need not be loaded."""

    @property
    def ns(self) -> int: ...


# What a script may give for an instant. `parse_instant` converts it.
Instant: TypeAlias = "int | str | date | np.datetime64 | np.integer[Any] | UTCDateTime"

SECOND = 1_000_000_000
DAY = 86_400 * SECOND

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_INSTANT = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?)"
    r"(?:(?:T|\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)


def parse_instant(text: Instant) -> int:
    """An instant as integer nanoseconds since 1970 in UTC.

    It takes an ISO 8601 date or time, a `datetime` or `date`, NumPy's `datetime64` and ObsPy's
    `UTCDateTime`. Any of them is in UTC unless it carries an offset. An integer is nanoseconds
    already. A float is refused, unless it is 0 or so large that it can only be nanoseconds.
    """
    if not isinstance(text, str):
        instant = text if type(text) is int else _nanoseconds(text)
        if not -(2**63) < instant < 2**63:
            raise InputError(f"{text} lies centuries from 1970. An instant is nanoseconds.")
        return instant
    match = _INSTANT.fullmatch(text.strip())
    if match is None:
        raise InputError(f"'{text}' is not a time like 2024-03-05T06:00:00.125Z (year first)")
    day, hour, minute, second, decimals, sign, offset_hours, offset_minutes = match.groups()
    instant = _midnight(day)
    if hour is None:
        return instant
    hours, minutes, seconds = int(hour), int(minute), int(second or 0)
    if hours > 23 or minutes > 59 or seconds > 59:
        raise InputError(f"'{text}' is not a time of day")
    seconds += 3600 * hours + 60 * minutes
    if sign:
        offset = 3600 * int(offset_hours) + 60 * int(offset_minutes or 0)
        seconds += -offset if sign == "+" else offset
    return instant + seconds * SECOND + (int(decimals[:9].ljust(9, "0")) if decimals else 0)


def _nanoseconds(value: Any) -> int:
    import numpy as np

    if isinstance(value, Real | date | np.datetime64) and value != value:
        raise InputError(f"{value} is not a time")
    if isinstance(value, date):
        # pandas adds nanoseconds to a datetime, and writes them too.
        return parse_instant(value.isoformat())
    if isinstance(value, np.datetime64):
        # Through text, since a change of unit would overflow without a word.
        return parse_instant(str(value.astype(np.result_type(value, "datetime64[s]"))))
    if isinstance(value, Real) and not isinstance(value, bool | np.timedelta64):
        # From 1973 on, a number of nanoseconds is no date in any coarser unit.
        if isinstance(value, Integral) or not value or 1e17 <= abs(float(value)) < 1e30:
            return int(value)  # type: ignore[call-overload]
        raise InputError(
            f"the time {value} is a float, but an instant is whole nanoseconds. For seconds "
            f"since 1970, give obspy.UTCDateTime({value}) or round({value} * 1e9)"
        )
    if isinstance(value, UTCDateTime):
        return int(value.ns)
    raise InputError(
        "a time must be integer nanoseconds, ISO text, a datetime, a datetime64 or a "
        f"UTCDateTime, not {type(value).__name__}"
    )


def warn_of_seconds(owner: str, instants: Sequence[int], within: float) -> None:
    """Only a warning, since a simulation may well count its nanoseconds from zero."""
    if SECOND <= min(instants) <= max(instants) < min(4 * SECOND, min(instants) + within):
        logging.getLogger("hypomine").warning(
            "%s: %d is read as nanoseconds, so as %s. If it is seconds, multiply it by 10**9.",
            *(owner, instants[0], format_instant(instants[0])),
        )


@lru_cache(maxsize=1024)
def _midnight(text: str) -> int:
    try:
        day = date(*(int(part) for part in re.split(r"[-/.]", text)))
    except ValueError:
        raise InputError(f"'{text}' is not a day of the calendar") from None
    # Nanoseconds are stored in 64 bits.
    if not 1700 <= day.year <= 2250:
        raise InputError(f"'{text}' is outside the years 1700 to 2250")
    return (day - _EPOCH.date()).days * DAY


def format_instant(instant: Instant) -> str:
    """ISO 8601 in UTC, with six decimals, or nine where the instant needs them.

    It takes nanoseconds since 1970, or anything else that `parse_instant` does.
    """
    seconds, nanoseconds = divmod(parse_instant(instant), SECOND)
    decimals = f"{nanoseconds:09d}" if nanoseconds % 1000 else f"{nanoseconds // 1000:06d}"
    return f"{(_EPOCH + timedelta(seconds=seconds)).isoformat()[:19]}.{decimals}Z"


def clock_text(instant: int, decimals: int = 0) -> str:
    """Date and time of day in UTC, for reading on a screen."""
    step = 10 ** (9 - decimals)
    rounded = (instant + step // 2) // step * step if decimals else instant
    return format_instant(rounded).replace("T", " ")[: 20 + decimals if decimals else 19]


def after(instant: int, seconds: float) -> int:
    return instant + round(seconds * SECOND)


def seconds_between(start: int, end: int) -> float:
    return (end - start) / SECOND
