"""Dates and times as people write them. Nothing is guessed.

dateutil's parser is not used: it guesses between day and month, and keeps only microseconds.
"""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from hypomine.errors import AmbiguousError, InputError
from hypomine.instants import SECOND
from hypomine.io.common.numbers import NARROW

DATE_ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december"
_MONTH_OF = {name[:n]: i for i, name in enumerate(_MONTHS.split(), 1) for n in (3, 4, 9)}
# Only abbreviations that mean one thing the world over, in hours from UTC.
_ZONES = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2}
_ZONES |= {"eet": 2, "eest": 3, "sast": 2, "msk": 3, "awst": 8, "aest": 10, "aedt": 11}
_FLAGS = re.IGNORECASE | re.ASCII
_CLEAN = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d):([0-5]\d):([0-5]\d)(?:\.(\d{1,9}))?(Z?)", re.ASCII)
_ZONE = r"\s*(?P<zone>(?:utc|gmt)?\s*[+-]\d\d?(?::?\d\d)?|[a-z]{1,4})?"
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?)(?:[.,](?P<part>\d+))?)?"
    rf"\s*(?:(?P<half>[ap])\.?m\.?)?{_ZONE}$",
    _FLAGS,
)
_PACKED = re.compile(
    rf"(?P<day>\d{{8}})[T _]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)"
    rf"(?:[.,](?P<part>\d+))?(?P<half>){_ZONE}",
    _FLAGS,
)
_OFFSET = re.compile(r"(?:utc|gmt)?\s*([+-])(\d\d?)(?::?([0-5]\d))?", _FLAGS)
_FILLERS = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|t$)|\b(at|of)\b")
_NUMERIC = re.compile(r"\s*(\d\d?)\s*[-/.]\s*(\d\d?)\s*[-/.]\s*\d{4}", re.ASCII)
_EASTERN = re.compile(r"(\d{4})\s*[年년]\s*(\d\d?)\s*[月월]\s*(\d\d?)\s*[日일]")
_SIGNS = NARROW | str.maketrans("−时時分", "-:::", "秒")
_EPOCH = datetime(1970, 1, 1)
# Nanoseconds are stored in 64 bits.
_YEARS = range(1700, 2251)
# A year of two digits below this one lies in the 2000s.
_PIVOT = 69


@lru_cache(maxsize=64)
def zone_named(name: str) -> tzinfo:
    """A name such as Europe/Warsaw, or a fixed offset such as +01:00."""
    if (match := _OFFSET.fullmatch(name.strip())) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    if name.strip().lower() in ("utc", "z", "gmt"):
        return UTC
    try:
        return ZoneInfo(name.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"There is no time zone '{name}'. Give one like Europe/Warsaw, or like +01:00."
        ) from None


def _usual(text: str) -> str:
    return text if text.isascii() else _EASTERN.sub(r"\1-\2-\3 ", text).translate(_SIGNS)


def has_time_of_day(text: str) -> bool:
    return ":" in _usual(text) or _PACKED.fullmatch(text) is not None


def has_seconds(text: str) -> bool:
    match = _CLOCK.search(_usual(text)) or _PACKED.fullmatch(text)
    return match is not None and match["second"] is not None


def order_shown_by(texts: Iterable[str]) -> str | None:
    """Day or month first, if some date can be read only one way and none only the other."""
    orders = set()
    for text in texts:
        if (match := _NUMERIC.match(text)) and max(int(match[1]), int(match[2])) > 12:
            orders.add("dmy" if int(match[1]) > 12 else "mdy")
    return orders.pop() if len(orders) == 1 else None


class Calendar:
    """Reads one table's instants. `order` is asked only when a date needs it."""

    def __init__(self, zone: tzinfo = UTC, order: Callable[[], str | None] = lambda: None) -> None:
        self._zone, self._order = zone, order
        self._starts: dict[str, int] = {}
        self._day = lru_cache(maxsize=4096)(self._day_in)

    def instant(self, text: str) -> int:
        if clean := _CLEAN.fullmatch(text):
            hour, minute, second, part, utc = clean.groups("")
            # A zone's clocks may change within an hour, but not within a minute.
            if not (utc or self._zone is UTC):
                whole, minute = f"{hour}:{minute}", "0"
            else:
                whole = f"{hour}:00Z"
            if (start := self._starts.get(whole)) is None:
                if len(self._starts) > 100_000:
                    self._starts.clear()
                start = self._starts[whole] = self._any(whole, text)
            return start + (60 * int(minute) + int(second)) * SECOND + int(part.ljust(9, "0"))
        return self._any(text, text)

    def _any(self, text: str, shown: str) -> int:
        if len(text) > 80:
            raise InputError(f"'{text[:40]}...' is not a date and time")
        text = " ".join(_usual(text).split())
        if match := _PACKED.fullmatch(text):
            day = match["day"]
        else:
            match = _CLOCK.search(text)
            day = text[: match.start()] if match else text
        try:
            moment = datetime.combine(self._day(day), datetime.min.time())
        except AmbiguousError:
            raise
        except InputError as error:
            raise InputError(f"'{shown}' {error}") from None
        if match is None:
            # Where the clocks change at midnight, a day still begins.
            return _instant(moment, self._zone.utcoffset(moment))
        hour, minute, second = (int(match[name] or 0) for name in ("hour", "minute", "second"))
        if match["half"] and 1 <= hour <= 12:
            hour = hour % 12 + 12 * (match["half"].lower() == "p")
        if hour > 23 or minute > 59 or second > 59:
            raise InputError(f"'{shown}' is not a time of day")
        moment = moment.replace(hour=hour, minute=minute, second=second)
        part = int((match["part"] or "")[:9].ljust(9, "0"))
        return _instant(moment, self._offset(moment, match["zone"], shown)) + part

    def _offset(self, moment: datetime, named: str | None, shown: str) -> timedelta | None:
        first, second = (moment.replace(tzinfo=self._zone, fold=fold) for fold in (0, 1))
        if named:
            if named.lower() in _ZONES:
                return timedelta(hours=_ZONES[named.lower()])
            if _OFFSET.fullmatch(named):
                return zone_named(named).utcoffset(None)
            for reading in (first, second):
                if (reading.tzname() or "").lower() == named.lower():
                    return reading.utcoffset()
            raise AmbiguousError(
                f"'{shown}' ends in {named}, which is no sure time zone. Name it with --time-zone",
                "time_zone",
            )
        early, late = first.utcoffset() or timedelta(), second.utcoffset() or timedelta()
        if early != late:
            what = "came twice, as the clocks went back" if early > late else "never came"
            offsets = " or ".join(each.isoformat()[-6:] for each in (first, second))
            raise AmbiguousError(
                f"'{shown}' {what} in {self._zone}. Write {offsets} after it, or give one of "
                "those as --time-zone",
                "time_zone",
            )
        return early

    def _day_in(self, text: str) -> date:
        parts = re.findall(r"[0-9]+|[^\W\d_]+", _FILLERS.sub(" ", text.lower().strip()))
        numbers = [part for part in parts if part.isascii() and part.isdigit()]
        months = [_MONTH_OF[part] for part in parts if part in _MONTH_OF]
        sizes = [len(number) for number in numbers]
        try:
            if len(numbers) + len(months) != len(parts) or len(months) > 1 or ":" in text:
                day = None
            elif months:
                day = self._with_month_named(numbers, months[0])
            elif sizes == [8]:
                day = date.fromisoformat(numbers[0])
            elif sizes == [4, 3]:
                day = date(int(numbers[0]), 1, 1) + timedelta(int(numbers[1]) - 1)
                day = day.replace(year=int(numbers[0]) if day.year == int(numbers[0]) else 0)
            else:
                day = self._all_in_figures(numbers, text.strip(" T")) if len(sizes) == 3 else None
        except AmbiguousError:
            raise
        except (ValueError, OverflowError):
            raise InputError("is not a day of the calendar") from None
        if day is None:
            raise InputError("is not a date and time like 2024-03-05T06:00:00.125Z")
        if day.year not in _YEARS:
            raise InputError(f"is outside the years {_YEARS[0]} to {_YEARS[-1]}")
        return day

    def _with_month_named(self, numbers: list[str], month: int) -> date | None:
        if len(numbers) != 2:
            return None
        year_first = len(numbers[0]) == 4 or (len(numbers[1]) != 4 and self._order() == "ymd")
        day, year = reversed(numbers) if year_first else numbers
        return date(_year(year), month, int(day))

    def _all_in_figures(self, numbers: list[str], text: str) -> date:
        a, b, c = numbers
        order = "ymd" if len(a) == 4 else self._order()
        if len(c) == 4 and len(a) != 4:
            order = "dmy" if a.lstrip("0") == b.lstrip("0") else order if order != "ymd" else None
            order = order or order_shown_by([f"{a}/{b}/{c}"])
        if order is None:
            choices = "day or its month" if len(c) == 4 else "day, its month or its year"
            orders = "dmy or mdy" if len(c) == 4 else "dmy, mdy or ymd"
            raise AmbiguousError(
                f"'{text}' may begin with its {choices}. Say which with --date-order {orders}",
                "date_order",
            )
        year, month, day = (numbers[order.index(letter)] for letter in "ymd")
        return date(_year(year), int(month), int(day))


def _year(text: str) -> int:
    year = int(text)
    return year + (2000 if year < _PIVOT else 1900) if len(text) == 2 else year


def _instant(moment: datetime, offset: timedelta | None) -> int:
    return (moment - _EPOCH - (offset or timedelta())) // timedelta(seconds=1) * SECOND
