"""Tables of picks, directions and origins."""

import csv
import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TextIO

from hypomine.errors import InputError
from hypomine.events.observations import Direction, Event, Phase, Pick
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.formats.catalogue import Catalogue
from hypomine.formats.mine_tables import ANGLES, POSITION, axes_in, position_in
from hypomine.formats.table import ANGLE, DURATION, UTC, Column, MissingColumnsError, Row, Table
from hypomine.instants import format_instant
from hypomine.mine.grid import Axes

_EVENT = Column("event", ("event", "event_id"))
_SENSOR = Column("sensor", ("sensor", "station", "name"))
_STATUS = Column("status", ("status", "evaluation_status"), False)
_TIME = Column("time", units=UTC)
_PICKS = (
    _EVENT,
    _SENSOR,
    Column("phase"),
    _TIME,
    Column("uncertainty", required=False, units=DURATION),
    _STATUS,
)
_DIRECTIONS = (
    _EVENT,
    _SENSOR,
    *ANGLES,
    Column("uncertainty", required=False, units=ANGLE),
    Column("linearity", required=False),
    _STATUS,
)
_ENERGY = Column("energy", ("energy", "energy_total"), False, {"j": 1.0, "kj": 1e3, "mj": 1e6})
_ORIGINS = (_EVENT, *POSITION, _TIME, _ENERGY)
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_PHASES: dict[str, Phase] = {
    letter + path: letter for letter in ("P", "S") for path in ("", "G", "N", "B", "1")
}


def phase_named(text: str) -> Phase | None:
    """First arrivals go by several names, such as Pg and Pn."""
    return _PHASES.get(text.strip().upper())


def read_pick_table(path: Path) -> Catalogue:
    picks: dict[str, list[Pick]] = {}

    def add(row: Row) -> None:
        phase = phase_named(row.text("phase"))
        if phase is None:
            raise InputError(f"phase is '{row.text('phase')}', but must be P or S")
        if ":" not in row.text("time"):
            raise InputError(f"time is '{row.text('time')}', which has no time of day")
        pick = Pick(
            plain_name(row, "sensor"), phase, row.instant("time"), row.uncertainty(), _off(row)
        )
        picks.setdefault(plain_name(row, "event"), []).append(pick)

    Table(path, _PICKS).convert(add)
    return Catalogue({name: Event(name, tuple(each)) for name, each in picks.items()})


def read_direction_table(path: Path) -> Catalogue:
    directions: dict[str, dict[str, Direction]] = {}

    def add(row: Row) -> None:
        event, sensor = plain_name(row, "event"), plain_name(row, "sensor")
        if sensor in directions.setdefault(event, {}):
            raise InputError(f"{event} has a direction at {sensor} already")
        directions[event][sensor] = Direction(
            sensor,
            row.number("azimuth"),
            row.number("dip"),
            row.uncertainty(),
            row.optional_number("linearity"),
            rejected=_off(row),
        )

    Table(path, _DIRECTIONS).convert(add)
    events = (Event(name, (), tuple(each.values())) for name, each in directions.items())
    return Catalogue({event.name: event for event in events})


def _off(row: Row) -> bool:
    return row.optional_text("status").lower() == "rejected"


def read_origin_table(path: Path, axes: Axes) -> Catalogue:
    table, catalogue = Table(path, _ORIGINS), Catalogue()
    axes = axes_in(table, axes)
    sizeless: list[int] = []

    def add(row: Row) -> None:
        name = plain_name(row, "event")
        if name in catalogue.events:
            raise InputError(f"{name} has an origin already")
        catalogue.add(Event(name))
        # An exported catalogue lists its unlocated events too.
        if any(row.optional_text(column.name) for column in POSITION):
            time = row.optional_instant("time")
            catalogue.origins[name] = Origin("imported", *position_in(row, axes), time)
        if (energy := row.optional_number("energy")) is not None:
            if energy > 0:
                catalogue.reviews[name] = Review(energy=energy, energy_source="imported")
            else:
                sizeless.append(row.line)

    table.convert(add)
    if sizeless:
        others = f" and {len(sizeless) - 1} more" if len(sizeless) > 1 else ""
        catalogue.warnings.append(
            f"{path.name}, row {sizeless[0]}{others}: the energy is not above zero, "
            "so it is taken as unknown."
        )
    return catalogue


def read_event_table(path: Path, axes: Axes) -> Catalogue:
    """Picks, directions or origins, as the header says."""
    readers: tuple[Callable[[Path], Catalogue], ...] = (
        read_pick_table,
        read_direction_table,
        lambda path: read_origin_table(path, axes),
    )
    misses = []
    for read in readers:
        try:
            return read(path)
        except MissingColumnsError as miss:
            misses.append(miss)
    closest = max(misses, key=lambda miss: miss.found)
    if closest.found >= 2:
        raise closest
    raise InputError(
        f"{path} is not a record, QuakeML, a DXF plan, or a table of picks, directions or origins."
    )


def write_origin_table(file: TextIO, catalogue: Catalogue) -> None:
    writer = csv.writer(file)
    errors = ["east_error", "north_error", "up_error", "up_low", "up_high"]
    place = ["east", "north", "up", "time", "method", "rms", *errors, "warnings"]
    sizes = ["energy", "energy_source", "moment", "magnitude"]
    writer.writerow(["event", *place, "status", "type", "panel", "comment", *sizes])
    for name in catalogue.events:
        origin = catalogue.origins.get(name)
        cells = _origin_cells(origin) if origin else [""] * len(place)
        writer.writerow(
            [inert(name), *cells, *_review_cells(catalogue.reviews.get(name, Review()))]
        )


def _origin_cells(origin: Origin) -> list[str]:
    covariance = origin.covariance
    spreads = [math.sqrt(covariance[k][k]) if covariance else None for k in range(3)]
    return [
        *_rounded(origin.position, 3),
        "" if origin.time is None else format_instant(origin.time),
        inert(origin.method),
        *_rounded([origin.rms], 7),
        *_rounded([*spreads, *(origin.up_interval or (None, None))], 3),
        inert(" ".join(origin.warnings)),
    ]


def _review_cells(review: Review) -> list[str]:
    energy, moment = ("" if x is None else f"{x:.6g}" for x in (review.energy, review.moment))
    words = map(inert, (review.status, review.kind, review.panel, review.comment))
    return [*words, energy, review.energy_source, moment, *_rounded([review.magnitude], 2)]


def inert(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def plain_name(row: Row, column: str) -> str:
    """Undoes `inert`, so that an exported table names the same events when it comes back."""
    text = row.text(column)
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_pick_table(file: TextIO, catalogue: Catalogue) -> None:
    writer = csv.writer(file)
    writer.writerow(["event", "sensor", "phase", "time", "uncertainty", "status"])
    for event in catalogue.events.values():
        for pick in event.picks:
            time, status = format_instant(pick.time), "rejected" if pick.rejected else ""
            names = inert(event.name), inert(pick.sensor)
            writer.writerow([*names, pick.phase, time, pick.uncertainty, status])


def write_direction_table(file: TextIO, catalogue: Catalogue) -> None:
    writer = csv.writer(file)
    writer.writerow(["event", "sensor", "azimuth", "dip", "uncertainty", "linearity", "status"])
    for event in catalogue.events.values():
        for each in event.directions:
            values = _rounded([each.azimuth, each.dip, each.uncertainty, each.linearity], 5)
            names = inert(event.name), inert(each.sensor)
            writer.writerow([*names, *values, "rejected" if each.rejected else ""])


def _rounded(values: Iterable[float | None], decimals: int) -> list[str]:
    return ["" if value is None else f"{value:.{decimals}f}" for value in values]
