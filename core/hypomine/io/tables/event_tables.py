"""Tables of picks and directions, and which table of events a file holds."""

from collections.abc import Sequence
from pathlib import Path

from hypomine._progress import Progress, unheeded
from hypomine.errors import AmbiguousError, InputError
from hypomine.events.observations import Direction, Event, Pick, phase_named
from hypomine.instants import SECOND
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.dates import has_seconds
from hypomine.io.tables.event_columns import ANY_TIME, DATE, EVENT, STATUS
from hypomine.io.tables.headings import ANGLE, CLOCK, DURATION, Column
from hypomine.io.tables.mine_tables import ANGLES
from hypomine.io.tables.origin_table import read_origin_table
from hypomine.io.tables.sheets import Sheet, sheets_of
from hypomine.io.tables.table import MissingColumnsError, Row, Table

_SENSOR_NAMES = ("sensor", "station", "name", "sensor_name", "station_name", "station_code", "sta")
_SENSOR = Column("sensor", (*_SENSOR_NAMES, "geophone", "site", "sensor_id", "station_id"))
_UNCERTAINTY = ("uncertainty", "sigma", "error", "std")
_PICKS = (
    EVENT,
    _SENSOR,
    Column("phase", ("phase", "phase_hint", "phase_type", "wave")),
    Column(
        "time",
        ("time", "pick_time", "arrival_time", "onset_time", "onset", "arrival", *ANY_TIME),
        units=CLOCK,
    ),
    DATE,
    Column(
        "uncertainty",
        (*_UNCERTAINTY, "time_uncertainty", "time_error", "pick_error"),
        False,
        DURATION,
    ),
    STATUS,
)
_DIRECTIONS = (
    EVENT,
    _SENSOR,
    *ANGLES,
    Column("uncertainty", (*_UNCERTAINTY, "angle_error"), False, ANGLE),
    Column("linearity", ("linearity", "rectilinearity"), False),
    Column("azimuth_only", required=False),
    STATUS,
)
# An onset's uncertainty of this many seconds, with no unit stated, was probably meant in ms.
_DOUBTFUL_UNCERTAINTY = 0.5


def read_pick_table(
    path: Path, conventions: Conventions | None = None, sheets: Sequence[Sheet] | None = None
) -> Catalogue:
    table = Table(path, _PICKS, conventions, sheets=sheets)
    picks: dict[str, list[Pick]] = {}

    def add(row: Row) -> None:
        phase = phase_named(row.text("phase"))
        if phase is None:
            raise InputError(f"phase is '{row.text('phase')}', but must be P or S")
        time = row.instant("time")
        if not (time % SECOND or table.factors["time"] or has_seconds(row.moment("time"))):
            raise InputError(
                f"time is '{row.moment('time')}', which has no time of day to the second"
            )
        pick = Pick(row.text("sensor"), phase, time, row.uncertainty(), _off(row))
        picks.setdefault(row.text("event"), []).append(pick)

    count = len(table.convert(add))
    if count > 3 and not any(pick.time % SECOND for own in picks.values() for pick in own):
        table.warn(
            "every pick lies on a whole second. A spreadsheet may have dropped the decimals."
        )
    stated = (pick.uncertainty for own in picks.values() for pick in own if pick.uncertainty)
    if not table.units.get("uncertainty") and min(stated, default=0) >= _DOUBTFUL_UNCERTAINTY:
        raise AmbiguousError(
            f"{path}: no uncertainty is under {_DOUBTFUL_UNCERTAINTY} s. Say if they are in "
            "milliseconds or in seconds, with --unit uncertainty=ms or uncertainty=s.",
            "units",
        )
    table.note(count)
    return Catalogue({name: Event(name, tuple(each)) for name, each in picks.items()})


def read_direction_table(
    path: Path, conventions: Conventions | None = None, sheets: Sequence[Sheet] | None = None
) -> Catalogue:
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
            _off(row),
        )

    Table(path, _DIRECTIONS, conventions, sheets=sheets).convert(add)
    events = (Event(name, (), tuple(each.values())) for name, each in directions.items())
    return Catalogue({event.name: event for event in events})


def _off(row: Row) -> bool:
    return row.optional_text("status").lower() == "rejected"


def read_event_table(
    path: Path, conventions: Conventions, progress: Progress = unheeded
) -> Catalogue:
    """Picks, directions or origins, as the header says."""
    sheets, misses, found = sheets_of(path, conventions.encoding, progress), [], []
    for read in (read_pick_table, read_direction_table, read_origin_table):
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
    closest = max(misses, key=lambda miss: miss.found)
    if closest.found >= 2:
        raise closest
    raise InputError(
        f"{path} is not a record, QuakeML, a DXF plan, or a table of picks, directions or origins."
    )
