"""Tables of directions, and which table of events a file holds."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError
from hypomine.events.observations import Direction, Event
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.conventions import Conventions
from hypomine.io.tables.event_columns import EVENT, PICKED_SENSOR, UNCERTAINTY
from hypomine.io.tables.headings import ANGLE, Column
from hypomine.io.tables.mine_tables import ANGLES
from hypomine.io.tables.origin_table import read_origin_table
from hypomine.io.tables.pick_table import read_pick_table
from hypomine.io.tables.rejections import REJECTIONS, Rejections
from hypomine.io.tables.sheets import Sheet, sheets_of
from hypomine.io.tables.table import MissingColumnsError, Row, Table

_DIRECTIONS = (
    EVENT,
    PICKED_SENSOR,
    *ANGLES,
    Column("uncertainty", (*UNCERTAINTY, "angle_error"), False, ANGLE),
    Column("linearity", ("linearity", "rectilinearity"), False),
    Column("azimuth_only", required=False),
    *REJECTIONS,
)


def read_direction_table(
    path: Path, conventions: Conventions | None = None, sheets: Sequence[Sheet] | None = None
) -> Catalogue:
    table = Table(path, _DIRECTIONS, conventions, sheets=sheets)
    rejections = Rejections(table)
    directions: dict[str, dict[str, Direction]] = {}

    def add(row: Row) -> None:
        event, sensor = row.text("event"), row.text("sensor")
        if sensor in directions.setdefault(event, {}):
            raise InputError(f"{event} has a direction at {sensor} already")
        directions[event][sensor] = Direction(
            sensor,
            row.number("azimuth"),
            row.number("dip"),
            row.uncertainty(),
            row.optional_number("linearity"),
            row.optional_text("azimuth_only").lower() in ("yes", "true", "1"),
            rejections.off(row),
        )

    table.convert(add)
    events = (Event(name, (), tuple(each.values())) for name, each in directions.items())
    return Catalogue({event.name: event for event in events})


def read_event_table(
    path: Path, conventions: Conventions, progress: Progress = unheeded
) -> Catalogue:
    """Picks, directions or origins, as the header says."""
    sheets = sheets_of(path, conventions.encoding, progress)
    misses: list[MissingColumnsError] = []
    found: list[Catalogue] = []
    phased = partial(read_pick_table, phased=True)
    for read in (phased, read_direction_table, read_origin_table, read_pick_table):
        # Picks without phases come last: a damaged table of origins may pass for them.
        if read is read_pick_table and (found or max(m.found for m in misses[1:]) > 2):
            break
        try:
            found.append(read(path, conventions, sheets))
            # A workbook may hold one of each.
            if not sheets[0].name:
                break
        except MissingColumnsError as miss:
            misses.append(miss)
    for other in found[1:]:
        found[0].absorb(other)
    if found:
        return found[0]
    closest = max(misses[:3], key=lambda miss: miss.found)
    message = str(closest)
    if closest.found < 2:
        closest = misses[-1]
        message = (
            f"{path} is not a record, QuakeML, a DXF plan, or a table of picks, directions or "
            f"origins that is known by its headings. As picks, in "
            + str(closest).removeprefix(f"{path}, ")
        )
    meanings = dict.fromkeys(name for miss in misses for name in miss.table.meanings)
    raise MissingColumnsError(message, closest.found, closest.table._replace(meanings=(*meanings,)))
