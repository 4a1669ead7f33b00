"""Tables of origins: catalogues, and surveys of blasts."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.events.review import KINDS, STATUSES, Review
from hypomine.instants import clock_text
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.conventions import Conventions
from hypomine.io.tables.event_columns import ANY_TIME, DATE, EVENT, EVENT_NAMES, STATUS
from hypomine.io.tables.headings import CLOCK, ENERGY, Column
from hypomine.io.tables.positions import POSITION, POSITION_CHOICES, Positions
from hypomine.io.tables.sheets import Sheet
from hypomine.io.tables.table import MissingColumnsError, Row, Table

_ORIGINS = (
    Column("event", (*EVENT_NAMES, "id"), False),
    *POSITION,
    Column("time", ("time", "origin_time", "event_time", *ANY_TIME), units=CLOCK),
    DATE,
    Column("energy", ("energy", "energy_total", "total_energy", "seismic_energy"), False, ENERGY),
    STATUS,
    Column("type", ("type", "event_type"), False),
    Column("panel", required=False),
    Column("comment", required=False),
)
# A survey names its blasts, and may not know when they were fired.
_PLACES = (EVENT, *(replace(c, required=False) if c.name == "time" else c for c in _ORIGINS[1:]))
_UNREVIEWED = Review()


def read_origin_table(
    path: Path, conventions: Conventions | None = None, sheets: Sequence[Sheet] | None = None
) -> Catalogue:
    """Without a column of events, each is named after its time."""
    try:
        table = Table(path, _ORIGINS, conventions, POSITION_CHOICES, sheets)
    except MissingColumnsError as miss:
        try:
            table = Table(path, _PLACES, conventions, POSITION_CHOICES, sheets)
        except MissingColumnsError:
            raise miss from None
    positions, catalogue = Positions(table), Catalogue(named="event" in table.found)
    if "time" not in table.found:
        catalogue.warnings.append(f"{path.name} has no column 'time', so it gives only positions.")
    sizeless: list[int] = []

    def add(row: Row) -> None:
        name = row.text("event") if catalogue.named else _named_for(row.instant("time"))
        if name in catalogue.events:
            raise InputError(f"{name} has an origin already")
        catalogue.add(Event(name))
        # An exported catalogue lists its unlocated events too.
        if not positions.blank(row):
            time = row.optional_instant("time")
            catalogue.origins[name] = Origin("imported", *positions.of(row), time)
        review = _review_in(row)
        if (energy := row.optional_number("energy")) is not None:
            if energy > 0:
                review = replace(review, energy=energy, energy_source="imported")
            else:
                sizeless.append(row.line)
        if review != _UNREVIEWED:
            catalogue.reviews[name] = review

    table.convert(add)
    if sizeless:
        others = f" and {len(sizeless) - 1} more" if len(sizeless) > 1 else ""
        catalogue.warnings.append(
            f"{path.name}, row {sizeless[0]}{others}: the energy is not above zero, "
            "so it is taken as unknown."
        )
    return catalogue


def _review_in(row: Row) -> Review:
    """Other programs have other words for a status or a type, and those are passed over."""
    status, kind = row.prose("status").lower(), row.prose("type").lower()
    return Review(
        status if status in STATUSES else _UNREVIEWED.status,
        kind if kind in KINDS else _UNREVIEWED.kind,
        row.prose("panel"),
        row.prose("comment"),
    )


def _named_for(time: int) -> str:
    return clock_text(time, 3).replace(" ", "T")
