"""Instants as integer nanoseconds since 1970 UTC, because a float keeps only 0.24 µs of them."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from hypomine.errors import InputError

SECOND = 1_000_000_000
DAY = 86_400 * SECOND

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_INSTANT = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?)"
    r"(?:(?:T|\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)


def parse_instant(text: str) -> int:
    """Read an ISO 8601 date or time, which is UTC unless it carries an offset."""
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


def format_instant(instant: int) -> str:
    """ISO 8601 in UTC, with six decimals, or nine where the instant needs them."""
    seconds, nanoseconds = divmod(instant, SECOND)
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
