"""What a mine's files do not say of themselves, and so must be told."""

import codecs
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from hypomine._kinds import require, require_numbers
from hypomine.errors import InputError
from hypomine.instants import format_instant
from hypomine.io.common.dates import DATE_ORDERS, zone_named
from hypomine.mine.grid import Axes
from hypomine.mine.projection import Projection

# The meaning that leaves a column out.
UNREAD = "unread"


class Understood(NamedTuple):
    """How one table was read. `columns` pairs each heading with its meaning, or with None.

    `meanings` are all that such a table may hold, and `stated` those whose unit was given.
    `chosen` holds the meanings that the analyst gave to headings.
    """

    path: Path
    form: str
    rows: int
    columns: tuple[tuple[str, str | None], ...]
    warnings: tuple[str, ...]
    meanings: tuple[str, ...] = ()
    stated: tuple[str, ...] = ()
    chosen: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        read = "; ".join(f"'{h}' as {meaning}" for h, meaning in self.columns if meaning)
        unread = ", ".join(f"'{h}'" for h, meaning in self.columns if h and not meaning)
        return f"{self.path.name}: read {read}." + f" Left unread: {unread}." * bool(unread)

    @property
    def layout(self) -> str:
        return layout_of(heading for heading, _ in self.columns)

    @property
    def clean(self) -> bool:
        """Whether each column is headed by just what it means."""
        return all(h == (meaning or "").partition(",")[0] for h, meaning in self.columns)


def heading_key(heading: str) -> str:
    return " ".join(heading.casefold().split())


def layout_of(header: Iterable[str]) -> str:
    """What files with the same headings share, in whatever order."""
    return "\t".join(sorted(filter(None, map(heading_key, header))))


@dataclass(frozen=True)
class Conventions:
    """How to read files. Each field settles something that is refused where it is ambiguous.

    `axes` tells what x, y and z mean, and `datum` the elevation in metres that depths count from.
    Times without an offset are in `time_zone`, or else UTC. `date_order` is dmy, mdy or ymd, and
    `decimal` is point or comma. `units` overrules headings, as in {"vp": "m/s"}; the keys length
    and velocity stand for all such columns. Every table that is read adds an entry to `log`.
    `start` and `rate`, in Hz, serve records that do not state their own. `channel_map` gives the
    sensor and channel for a record's channel number or short code. `columns` gives the heading, or
    the headings, for a meaning, as in {"time": "Czas"}; those under "unread" are left out.
    """

    axes: Axes = field(default_factory=Axes)
    projection: Projection | None = None
    datum: float | None = None
    time_zone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    start: str | None = None
    rate: float | None = None
    channel_map: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    log: list[Understood] = field(default_factory=list, compare=False, repr=False)
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict, kw_only=True)
    # What a project remembers: for each layout, the meanings of its headings.
    layouts: Mapping[str, Mapping[str, str]] = field(default_factory=dict, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        require(Axes, "Axes", axes=self.axes)
        require(Projection | None, "a Projection", projection=self.projection)
        require(
            str | None, "text", time_zone=self.time_zone, encoding=self.encoding, sheet=self.sheet
        )
        require(Mapping, "a dictionary", units=self.units, channel_map=self.channel_map)
        require(Mapping, "a dictionary", columns=self.columns)
        for meaning, given in self.columns.items():
            listed = given if isinstance(given, list | tuple) else [given]
            if not all(isinstance(each, str) for each in (meaning, *listed)):
                raise InputError("columns takes meanings and headings as text.")
        require_numbers(True, datum=self.datum, rate=self.rate)
        if not isinstance(self.start, str | None):
            object.__setattr__(self, "start", format_instant(self.start))
        if self.datum is not None and not math.isfinite(self.datum):
            raise InputError("The datum must be an elevation in metres.")
        if self.time_zone:
            zone_named(self.time_zone)
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f"The date order is dmy, mdy or ymd, not '{self.date_order}'.")
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"The decimal mark is point or comma, not '{self.decimal}'.")
        if self.encoding:
            try:
                "A".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(
                    f"There is no encoding '{self.encoding}'. Try cp1250, cp1252 or utf-8."
                ) from None

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(text for table in self.log for text in table.warnings))

    def warn(self, warnings: Iterable[str]) -> None:
        """They join those of the last file that was read."""
        self.log[-1] = self.log[-1]._replace(warnings=(*self.log[-1].warnings, *warnings))

    def given(self) -> list[tuple[str, str]]:
        """Each meaning in `columns`, with one heading."""
        return [
            (heading_key(meaning), heading)
            for meaning, given in self.columns.items()
            for heading in ([given] if isinstance(given, str) else given)
        ]

    def idle(self) -> list[str]:
        """A warning for each of `columns` that no table in the log had a use for."""
        used = {(meaning, key) for table in self.log for key, meaning in table.chosen}
        return [
            f"--column {meaning}={heading} had no effect: no table has both that heading and "
            "a use for that meaning."
            for meaning, heading in self.given()
            if (meaning, heading_key(heading)) not in used
        ]

    def remembering(self, log: Iterable[Understood]) -> "Conventions":
        """With the meanings that were chosen for those tables, for files headed like them."""
        chosen = {table.layout: dict(table.chosen) for table in log if table.chosen}
        return replace(self, layouts={**self.layouts, **chosen})


def columns_in(settings: Iterable[str]) -> dict[str, list[str]]:
    """From texts such as time=Czas."""
    form = f"A column is given as MEANING=HEADING, such as time=Onset or {UNREAD}=Weight"
    columns: dict[str, list[str]] = {}
    for meaning, heading in (_pair_in(each, form) for each in settings):
        columns.setdefault(meaning, []).append(heading)
    return columns


def units_in(settings: Iterable[str]) -> dict[str, str]:
    """From texts such as vp=m/s."""
    form = "A unit is given as COLUMN=UNIT, such as vp=m/s"
    return dict(_pair_in(each, form) for each in settings)


def _pair_in(setting: str, form: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in setting.partition("="))
    if not (key and value):
        raise InputError(f"{form}, not '{setting}'.")
    return key, value
