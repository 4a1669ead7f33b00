"""Tables of origins: catalogues, and surveys of blasts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from hypomine._bulk import in_bulk
from hypomine.errors import AmbiguousError, InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import SECOND, clock_text
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.dates import has_time_of_day
from hypomine.io.common.writing import some
from hypomine.io.tables.event_columns import ANY_TIME, DATE, EVENT, EVENT_NAMES
from hypomine.io.tables.headings import CLOCK, Column
from hypomine.io.tables.positions import POSITION, POSITION_CHOICES, Positions
from hypomine.io.tables.review_columns import REVIEW, ReviewRow, Reviews
from hypomine.io.tables.sheets import Sheet
from hypomine.io.tables.table import MissingColumnsError, Row, Table
from hypomine.mine.grid import Point

_ORIGINS = (
    Column("event", EVENT_NAMES, False, vaguer=(("id",),)),
    *POSITION,
    Column("time", ("time", "origin_time", "event_time", *ANY_TIME), units=CLOCK),
    DATE,
    *REVIEW,
    Column("warnings", ("warnings",), False),
)
# Without a column of times, that of dates holds them.
_DATED = tuple(
    replace(c, headings=("date",)) if c.name == "time" else c for c in _ORIGINS if c is not DATE
)
# A survey names its blasts, and may not know when they were fired.
_PLACES = (EVENT, *(replace(c, required=False) if c.name == "time" else c for c in _ORIGINS[1:]))
_UNREVIEWED = Review()
_MILLISECOND = SECOND // 1000
# Depths under this many metres may be kilometres: beside degrees, and on a grid far wider.
_SHALLOW_IN_DEGREES, _SHALLOW_ON_A_GRID, _FLATTEST = 100, 10, 100


@dataclass
class Listing:
    """A table's rows as plain values, which is all that its statistics need.

    `names` is empty where the table gives none.
    """

    names: list[str] = field(default_factory=list)
    times: list[int | None] = field(default_factory=list)
    places: list[Point | None] = field(default_factory=list)
    reviews: list[ReviewRow] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # What an export said of an origin, such as that it lay on the edge of the search volume.
    cautions: dict[str | int | None, tuple[str, ...]] = field(default_factory=dict)


@in_bulk()
def read_origin_table(
    path: Path, conventions: Conventions | None = None, sheets: Sequence[Sheet] | None = None
) -> Catalogue:
    """Without a column of events, each is named after its time."""
    rows = read_listing(path, conventions, sheets)
    catalogue = Catalogue(warnings=rows.warnings, named=bool(rows.names))
    names = rows.names or (catalogue.unused(_named_for(time or 0)) for time in rows.times)
    for name, time, place, cells in zip(names, rows.times, rows.places, rows.reviews, strict=True):
        catalogue.events[name] = Event(name)
        if place:
            cautions = rows.cautions.get(name if rows.names else time, ())
            catalogue.origins[name] = Origin("imported", *place, time, warnings=cautions)
        elif time is not None:
            catalogue.times[name] = time
        if (review := Review(*cells)) != _UNREVIEWED:
            catalogue.reviews[name] = review
    return catalogue


def read_listing(
    path: Path, conventions: Conventions | None = None, sheets: Sequence[Sheet] | None = None
) -> Listing:
    table, rows = _table_in(path, conventions, sheets), Listing()
    positions, reviews, named = Positions(table), Reviews(table), "event" in table.found
    heading = table.found["time"].heading if "time" in table.found else None
    dated = heading == "date" and not table.factors["time"]
    seen: dict[str | int | None, Point | None] = {}
    twins: list[str] = []

    def add(row: Row) -> None:
        if dated and not has_time_of_day(row.moment("time")):
            time = None
            if not named:
                raise InputError(
                    f"the date is '{row.moment('time')[:40]}', which has no time of day, "
                    "and there is no column 'time'"
                )
        else:
            time = row.optional_instant("time") if named else row.instant("time")
        # A catalogue may list its unlocated events too.
        place = None if positions.blank(row) else positions.of(row)
        key = row.text("event") if named else time
        if key in seen:
            if named or seen[key] == place:
                raise InputError(f"{key if named else _named_for(time or 0)} has an origin already")
            twins.append(str(row.line))
        seen[key] = place
        rows.times.append(time)
        rows.places.append(place)
        rows.reviews.append(reviews.of(row))
        if "warnings" in table.found and not row.blank("warnings"):
            rows.cautions[key] = (row.prose("warnings"),)

    table.convert(add)
    _check_depths(table, rows.places)
    rows.names = list(map(str, seen)) if named else []
    if heading is None or (dated and not any(rows.times)):
        rows.warnings.append(f"{path.name} has no column 'time', so it gives only positions.")
    if twins:
        rows.warnings.append(
            f"{path.name}, row {some(twins)}: an earlier row has the same time and another place. "
            "They are taken as two events."
        )
    rows.warnings += reviews.remarks()
    return rows


def _table_in(path: Path, conventions: Conventions | None, sheets: Sequence[Sheet] | None) -> Table:
    misses = []
    for columns in (_ORIGINS, _DATED, _PLACES):
        try:
            return Table(path, columns, conventions, POSITION_CHOICES, sheets)
        except MissingColumnsError as miss:
            misses.append(miss)
    raise misses[0]


def _check_depths(table: Table, places: list[Point | None]) -> None:
    """Seismological catalogues give depths in kilometres, and seldom say so."""
    if "depth" not in table.places or table.units["depth"] or not any(places):
        return
    east, north, up = zip(*filter(None, places), strict=True)
    deepest = max(abs((table.conventions.datum or 0) - each) for each in up)
    width = max(max(east) - min(east), max(north) - min(north))
    on_a_grid = min(_SHALLOW_ON_A_GRID, width / _FLATTEST)
    if 0 < deepest < (_SHALLOW_IN_DEGREES if "latitude" in table.places else on_a_grid):
        raise AmbiguousError(
            f"{table.path}: no depth is over {deepest:.3g}. Say if they are in kilometres or in "
            "metres, with --unit depth=km or depth=m.",
            "units",
        )


def _named_for(time: int) -> str:
    hour, within = divmod((time + _MILLISECOND // 2) // _MILLISECOND, 3_600_000)
    return f"{_hour_text(hour)}:{within // 60_000:02}:{within // 1000 % 60:02}.{within % 1000:03}"


@lru_cache(maxsize=64)
def _hour_text(hour: int) -> str:
    return clock_text(hour * 3600 * SECOND)[:13].replace(" ", "T")
