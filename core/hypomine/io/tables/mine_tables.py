"""The tables that describe a mine: sensors, channels and the model."""

import itertools
from dataclasses import replace
from pathlib import Path

from hypomine.errors import AmbiguousError, InputError
from hypomine.instants import DAY
from hypomine.io.common import limits
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.dates import has_time_of_day
from hypomine.io.tables.headings import ANGLE, CLOCK, LENGTH, VELOCITY, Column
from hypomine.io.tables.positions import POSITION, POSITION_CHOICES, Positions, datum_for
from hypomine.io.tables.table import Row, Table
from hypomine.mine.sensors import Channel, Network, Sensor
from hypomine.velocity.layered import FASTEST, SLOWEST, Layer, LayeredModel

_NAMES = ("sensor", "name", "station", "sensor_name", "station_name", "station_code", "sta")
ANGLES = (
    Column("azimuth", ("azimuth", "azi", "az", "bearing"), units=ANGLE),
    Column("dip", ("dip", "plunge"), units=ANGLE),
)
_SENSOR = Column("sensor", (*_NAMES, "geophone", "site", "code", "sensor_id", "station_id", "id"))
_SENSORS = (
    _SENSOR,
    *POSITION,
    Column("components", ("components", "n_components", "comp", "ncomp"), False),
    Column("phases", required=False),
    Column("start", ("start", "start_date", "start_time", "from", "installed"), False, CLOCK),
    Column("end", ("end", "end_date", "end_time", "to", "removed"), False, CLOCK),
)
_COMPONENTS = {"uniaxial": 1, "uni": 1, "1c": 1, "triaxial": 3, "tri": 3, "3c": 3}
_CHANNELS = (
    _SENSOR,
    Column("channel", ("channel", "channel_code", "chan", "cha", "component")),
    *ANGLES,
    Column("gain", ("gain", "sensitivity"), False),
)
_MODEL = (
    Column("top", ("top", "top_elevation", "layer_top", "elevation"), False, LENGTH),
    Column("depth", ("top_depth", "depth_to_top", "depth_top", "depth"), False, LENGTH),
    Column("vp", ("vp", "p_velocity", "velocity_p", "p_speed", "p_wave_velocity"), units=VELOCITY),
    Column("vs", ("vs", "s_velocity", "velocity_s", "s_speed", "s_wave_velocity"), False, VELOCITY),
    Column("name", ("name", "layer", "layer_name", "rock", "lithology"), False),
    Column("anisotropy", required=False),
)
_PAIRS = tuple(
    Column(f"{end}_{axis}", units=LENGTH)
    for end in ("source", "sensor")
    for axis in ("east", "north", "up")
)


def read_sensors(path: Path, conventions: Conventions) -> list[Sensor]:
    table = Table(path, _SENSORS, conventions, POSITION_CHOICES)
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
    wiring: dict[str, list[Channel]] = {}

    def add(row: Row) -> None:
        name, code = row.text("sensor"), row.text("channel")
        if name not in known:
            raise InputError(f"{name} is not in the sensor table")
        if any(channel.code == code for channel in wiring.get(name, ())):
            raise InputError(f"channel {code} of {name} is listed twice")
        if len(wiring.get(name, ())) >= limits.CHANNELS:
            raise InputError(f"{name} has more than {limits.CHANNELS} channels")
        angles = row.number("azimuth"), row.number("dip")
        wiring.setdefault(name, []).append(Channel(code, *angles, row.optional_number("gain")))

    Table(path, _CHANNELS, conventions).convert(add)
    return wiring


def read_model(path: Path | str, conventions: Conventions | None = None) -> LayeredModel:
    """A table of layers, from the top down."""
    table = Table(Path(path), _MODEL, conventions, [("top", "depth")])
    datum = None if "top" in table.found else datum_for(table, "depth")
    table.ignore("depth" if datum is None else "top")
    layers: list[Layer] = []

    def add(row: Row) -> None:
        if len(layers) >= limits.LAYERS:
            raise InputError(f"the limit is {limits.LAYERS} layers")
        anisotropy = row.optional_number("anisotropy")
        layer = Layer(
            row.number("top") if datum is None else datum - row.number("depth"),
            _velocity(table, row, "vp"),
            None if row.blank("vs") else _velocity(table, row, "vs") or None,
            row.optional_text("name"),
            1.0 if anisotropy is None else anisotropy,
        )
        # Sorting would hide a table of depths, which would turn the mine upside down.
        if layers and layer.top >= layers[-1].top:
            raise InputError(
                f"top is {layer.top:g}, which is not below the row above. List the layers from "
                "the top down, with top as an elevation: negative below the datum"
            )
        layers.append(layer)

    table.convert(add)
    return LayeredModel(tuple(layers))


def _velocity(table: Table, row: Row, name: str) -> float:
    """A value that is no velocity of rock, but would be in the other usual unit, is questioned."""
    velocity, unit = row.number(name), table.units[name].replace("_", "/") or "m/s"
    written = velocity / table.factors[name]
    for other, factor in (("m/s", 1), ("km/s", 1e3)):
        if (
            velocity
            and not SLOWEST <= velocity <= FASTEST
            and SLOWEST <= written * factor <= FASTEST
        ):
            raise AmbiguousError(
                f"{name} is {written:g} {unit}, which is no velocity of rock. If the values are in "
                f"{other}, mend the heading or give --unit velocity={other}",
                "units",
            )
    return velocity


def read_pairs(path: Path, conventions: Conventions | None = None) -> list[list[float]]:
    """Rows of a source's east, north, up and then a sensor's."""
    return Table(path, _PAIRS, conventions).convert(
        lambda row: [row.number(each.name) for each in _PAIRS]
    )
