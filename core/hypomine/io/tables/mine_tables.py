"""The tables that describe a mine: sensors and channels."""

import itertools
import math
from dataclasses import replace
from pathlib import Path

from hypomine.errors import InputError
from hypomine.instants import DAY
from hypomine.io.common import limits
from hypomine.io.common.conventions import UNREAD, Conventions
from hypomine.io.common.dates import has_time_of_day
from hypomine.io.tables.event_columns import LISTED_SENSOR
from hypomine.io.tables.headings import ANGLE, CLOCK, LENGTH, Column, column_option
from hypomine.io.tables.positions import POSITION, POSITION_CHOICES, Positions
from hypomine.io.tables.response_columns import RESPONSE, question_gains, with_response
from hypomine.io.tables.table import Row, Table
from hypomine.mine.grid import Axes, azimuth_and_dip, unit_vector
from hypomine.mine.sensors import Channel, Network, Sensor

ANGLES = (
    Column("azimuth", ("azimuth", "azi", "az", "bearing"), units=ANGLE),
    Column("dip", ("dip", "plunge"), units=ANGLE),
)
# A digitiser may serve a whole array, or one sensor, and then keeps a common time with the rest.
_DIGITISERS = ("logger", "data_logger", "digitiser", "digitizer", "das", "daq", "system")
_RECORDER, _DIGITISER = (
    tuple(word + end for word in words for end in ("", "_id", "_name", "_no"))
    for words in (("recorder", "clock", "recording_system", "acquisition_system"), _DIGITISERS)
)
_SENSORS = (
    LISTED_SENSOR,
    *POSITION,
    Column("components", ("components", "n_components", "comp", "ncomp"), False),
    Column("phases", required=False),
    Column("recorder", _RECORDER, False, vaguer=(_DIGITISER,)),
    Column("start", ("start", "start_date", "start_time", "from", "installed"), False, CLOCK),
    Column("end", ("end", "end_date", "end_time", "to", "removed"), False, CLOCK),
    Column("hole_dip", ("hole_dip", "hole_inclination"), False, vaguer=(("dip", "inclination"),)),
)
_COMPONENTS = {"uniaxial": 1, "uni": 1, "1c": 1, "triaxial": 3, "tri": 3, "3c": 3}
_AXIS = ("axis", "orientation", "dir")
_VECTOR = tuple(
    Column(f"axis_{way}", tuple(f"{x}_{end}" for x in _AXIS for end in (way, way[0], xyz)), False)
    for way, xyz in (("east", "x"), ("north", "y"), ("up", "z"))
)
_CHANNELS = (
    LISTED_SENSOR,
    Column("channel", ("channel", "channel_code", "chan", "cha"), vaguer=(("component",),)),
    *(replace(each, required=False) for each in ANGLES),
    *_VECTOR,
    *RESPONSE,
)
_CHANNEL_CHOICES = (("azimuth", "axis_east"), ("dip", "axis_up"), ("azimuth", "axis_north"))
# How far a unit vector that was rounded may lie from its true self.
_ROUNDING = 0.05
_PAIRS = tuple(
    Column(f"{end}_{axis}", units=LENGTH)
    for end in ("source", "sensor")
    for axis in ("east", "north", "up")
)


def read_sensors(path: Path, conventions: Conventions) -> list[Sensor]:
    table = Table(path, _SENSORS, conventions, POSITION_CHOICES)
    _question_depths(table)
    _judge_recorders(table)
    positions, count = Positions(table), itertools.count(1)
    periods: dict[str, list[Sensor]] = {}
    last_days: dict[Sensor, int] = {}

    def add(row: Row) -> Sensor:
        if next(count) > limits.SENSORS:
            raise InputError(f"the limit is {limits.SENSORS:,} rows of sensors")
        named = _COMPONENTS.get(row.optional_text("components").lower())
        components = named or row.optional_number("components")
        if components not in (None, 1, 3):
            raise InputError(f"components is {components:g}, but a sensor has 1 or 3")
        end = row.optional_instant("end")
        whole_day = end is not None and not has_time_of_day(row.text("end"))
        sensor = Sensor(
            row.text("sensor"),
            *positions.of(row),
            components=None if components is None else int(components),
            start=row.optional_instant("start"),
            end=end + DAY if end is not None and whole_day else end,
            phases="".join(filter(str.isalpha, row.optional_text("phases").upper())) or "PS",
            recorder="" if row.blank("recorder") else row.optional_text("recorder"),
        )
        if end is not None and whole_day:
            last_days[sensor] = end
        periods.setdefault(sensor.name, []).append(sensor)
        if len(periods[sensor.name]) > limits.PERIODS:
            raise InputError(f"{sensor.name} has more than {limits.PERIODS} periods")
        Network(_handed_over(periods[sensor.name], last_days))
        return sensor

    table.convert(add)
    return [each for group in periods.values() for each in _handed_over(group, last_days)]


def _judge_recorders(table: Table) -> None:
    """Each further clock costs a pick, so none is taken from a list of serial numbers."""
    if "recorder" not in table.found:
        return
    rows = dict(table.sample(lambda row: (row.text("sensor"), row.given("recorder")), None))
    names, heading = set(rows.values()), table.heading("recorder")
    if len(names) > max(len(rows) / 3, 2):
        if table.found["recorder"].heading in _DIGITISER and not table.chosen("recorder"):
            table.ignore("recorder")
            table.warn(
                f"the {len(names)} different '{heading}' are taken to share a clock. If each "
                f"keeps its own time, give {column_option('recorder', heading)}."
            )
            return
        table.warn(
            f"'{heading}' names {len(names)} recorders, and each further clock takes one pick. "
            "If they keep a common time, give --clocks shared."
        )
    if len({name.casefold() for name in names}) < len(names):
        table.warn(f"names in '{heading}' that differ only in case are different recorders.")


def _question_depths(table: Table) -> None:
    """A depth may count from the elevation beside it, and along a hole that is not vertical."""
    found = table.found
    if "depth" in found and "up" in found and "collar" not in found and not table.chosen("up"):
        rows = table.sample(lambda row: (row.number("up"), row.number("depth")))
        sums = [up + depth for up, depth in rows]
        # Those that add up to one datum tell the same.
        if (
            found["up"].heading.startswith(("elev", "alt"))
            and any(depth for _, depth in rows)
            and max(sums) - min(sums) > 0.01 * max(abs(d) for _, d in rows)
        ):
            heading = table.heading("up")
            raise table.question(
                f"'{heading}' may be the sensor's, or that of the collar from which "
                f"'{table.heading('depth')}' counts. Say which, with "
                f"{column_option('up', heading)} or {column_option('collar', heading)}"
            )
    if "up" not in found and "collar" in found and "hole_dip" in found:
        heading = table.heading("hole_dip")
        if any(table.sample(lambda row: abs(row.number("hole_dip")) != 90)):
            raise table.question(
                f"'{heading}' shows holes that are not vertical. Give each sensor's own position, "
                f"or if the depths are vertical, {column_option(UNREAD, heading)}"
            )
    table.ignore("hole_dip")


def _handed_over(periods: list[Sensor], last_days: dict[Sensor, int]) -> list[Sensor]:
    """An end date includes that day, unless the sensor starts somewhere else on it."""
    starts = [each.start for each in periods if each.start is not None]
    result = []
    for sensor in periods:
        day = last_days.get(sensor)
        moves = [
            s for s in starts if day is not None and day <= s < day + DAY and s != sensor.start
        ]
        result.append(replace(sensor, end=min(moves)) if moves else sensor)
    return result


def read_channels(
    path: Path, known: set[str], conventions: Conventions | None = None
) -> dict[str, list[Channel]]:
    table = Table(path, _CHANNELS, conventions, _CHANNEL_CHOICES)
    wiring: dict[str, list[Channel]] = {}

    def add(row: Row) -> None:
        name, code = row.text("sensor"), row.text("channel")
        if name not in known:
            raise InputError(f"{name} is not in the sensor table")
        if any(channel.code == code for channel in wiring.get(name, ())):
            raise InputError(f"channel {code} of {name} is listed twice")
        if len(wiring.get(name, ())) >= limits.CHANNELS:
            raise InputError(f"{name} has more than {limits.CHANNELS} channels")
        channel = Channel(code, *_orientation(table, row))
        wiring.setdefault(name, []).append(with_response(channel, table, row))

    count = len(table.convert(add))
    question_gains(table, wiring)
    table.note(count)
    return wiring


def _orientation(table: Table, row: Row) -> tuple[float, float]:
    """Azimuth and dip, as they are given or from a unit vector."""
    if "azimuth" in table.found and all(row.blank(each.name) for each in _VECTOR):
        return row.number("azimuth"), row.number("dip")
    parts = [row.number(each.name) for each in _VECTOR]
    lettered = all(table.found[each.name].heading[-1] in "xyz" for each in _VECTOR)
    vector = (table.conventions.axes if lettered else Axes()).from_mine(parts)
    if abs((length := math.hypot(*vector)) - 1) > _ROUNDING:
        raise InputError(f"the axis is {length:.3g} long, but must be a unit vector")
    if not (row.blank("azimuth") or row.blank("dip")):
        angles = row.number("azimuth"), row.number("dip")
        if math.dist(unit_vector(*angles), vector) > _ROUNDING:
            raise InputError("the axis and the angles point different ways. Keep only one of them")
        return angles
    return azimuth_and_dip(*vector)


def read_pairs(path: Path, conventions: Conventions | None = None) -> list[list[float]]:
    """Rows of a source's east, north, up and then a sensor's."""
    return Table(path, _PAIRS, conventions).convert(
        lambda row: [row.number(each.name) for each in _PAIRS]
    )
