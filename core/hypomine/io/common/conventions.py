"""What a mine's files do not say of themselves, and so must be told."""

import codecs
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from hypomine._kinds import require, require_numbers
from hypomine.errors import InputError
from hypomine.instants import format_instant
from hypomine.io.common.dates import DATE_ORDERS, zone_named
from hypomine.mine.grid import Axes
from hypomine.mine.projection import Projection


class Understood(NamedTuple):
    """How one table was read. `columns` pairs each heading with its meaning, or with None."""

    path: Path
    form: str
    rows: int
    columns: tuple[tuple[str, str | None], ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Conventions:
    """How to read files. Each field settles something that is refused where it is ambiguous.

    `axes` tells what x, y and z mean, and `datum` the elevation in metres that depths count from.
    Times without an offset are in `time_zone`, or else UTC. `date_order` is dmy, mdy or ymd, and
    `decimal` is point or comma. `units` overrules headings, as in {"vp": "m/s"}; the keys length
    and velocity stand for all such columns. Every table that is read adds an entry to `log`.
    `start` and `rate`, in Hz, serve records that do not state their own. `channel_map` gives the
    sensor and channel for a record's channel number or short code.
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

    def __post_init__(self) -> None:
        require(Axes, "Axes", axes=self.axes)
        require(Projection | None, "a Projection", projection=self.projection)
        require(
            str | None, "text", time_zone=self.time_zone, encoding=self.encoding, sheet=self.sheet
        )
        require(Mapping, "a dictionary", units=self.units, channel_map=self.channel_map)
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


def units_in(settings: Iterable[str]) -> dict[str, str]:
    """From texts such as vp=m/s."""
    units = {}
    for setting in settings:
        column, _, unit = (part.strip() for part in setting.partition("="))
        if not (column and unit):
            raise InputError(f"A unit is given as COLUMN=UNIT, such as vp=m/s, not '{setting}'.")
        units[column] = unit
    return units
