"""Tables of origins: catalogues, and surveys of blasts."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hypomine.errors import AmbiguousError, InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import clock_text
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.dates import has_time_of_day
from hypomine.io.common.writing import some
from hypomine.io.tables.event_columns import ANY_TIME, DATE, EVENT, EVENT_NAMES
from hypomine.io.tables.headings import CLOCK, Column
from hypomine.io.tables.positions import POSITION, POSITION_CHOICES, Positions
from hypomine.io.tables.review_columns import REVIEW, Reviews
from hypomine.io.tables.sheets import Sheet
from hypomine.io.tables.table import MissingColumnsError, Row, Table

_ORIGINS = (
    Column("event", (*EVENT_NAMES, "id"), False),
    *POSITION,
    Column("time", ("time", "origin_time", "event_time", *ANY_TIME), units=CLOCK),
    DATE,
    *REVIEW,
)
# Without a column of times, that of dates holds them.
_DATED = tuple(
    replace(c, headings=("date",)) if c.name == "time" else c for c in _ORIGINS if c is not DATE
)
# A survey names its blasts, and may not know when they were fired.
_PLACES = (EVENT, *(replace(c, required=False) if c.name == "time" else c for c in _ORIGINS[1:]))
_UNREVIEWED = Review()
# Depths under this many metres may be kilometres: beside degrees, and on a grid far wider.
_SHALLOW_IN_DEGREES, _SHALLOW_ON_A_GRID, _FLATTEST = 100, 10, 100


def read_origin_table(
    path: Path, conventions: Conventions | None = None, sheets: Sequence[Sheet] | None = None
) -> Catalogue:
    """Without a column of events, each is named after its time."""
    table = _table_in(path, conventions, sheets)
    positions, catalogue = Positions(table), Catalogue(named="event" in table.found)
    dated = "time" in table.found and table.found["time"].heading == "date"
    reviews, twins, timed = Reviews(table), [], False

    def add(row: Row) -> None:
        nonlocal timed
        if dated and not (table.factors["time"] or has_time_of_day(row.moment("time"))):
            time = None
            if not catalogue.named:
                raise InputError("its date has no time of day, and there is no column 'time'")
        else:
            time = row.optional_instant("time") if catalogue.named else row.instant("time")
            timed = "time" in table.found
        # A catalogue may list its unlocated events too.
        origin = None if positions.blank(row) else Origin("imported", *positions.of(row), time)
        name = row.text("event") if catalogue.named or time is None else _named_for(time)
        if name in catalogue.events:
            if catalogue.named or origin == catalogue.origins.get(name):
                raise InputError(f"{name} has an origin already")
            twins.append(name := catalogue.unused(name))
        catalogue.events[name] = Event(name)
        if origin:
            catalogue.origins[name] = origin
        elif time is not None:
            catalogue.times[name] = time
        if (review := reviews.of(row)) != _UNREVIEWED:
            catalogue.reviews[name] = review

    table.convert(add)
    _check_depths(table, catalogue)
    if not timed:
        catalogue.warnings.append(f"{path.name} has no column 'time', so it gives only positions.")
    catalogue.warnings += reviews.remarks()
    if twins:
        catalogue.warnings.append(
            f"{path.name}: rows with one time and two places are two events: {some(twins)}."
        )
    return catalogue


def _table_in(path: Path, conventions: Conventions | None, sheets: Sequence[Sheet] | None) -> Table:
    misses = []
    for columns in (_ORIGINS, _DATED, _PLACES):
        try:
            return Table(path, columns, conventions, POSITION_CHOICES, sheets)
        except MissingColumnsError as miss:
            misses.append(miss)
    raise misses[0]


def _check_depths(table: Table, catalogue: Catalogue) -> None:
    """Seismological catalogues give depths in kilometres, and seldom say so."""
    if "depth" not in table.places or table.units["depth"] or not catalogue.origins:
        return
    east, north, up = zip(*(each.position for each in catalogue.origins.values()), strict=True)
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
    return clock_text(time, 3).replace(" ", "T")
