"""The tables that describe a mine: sensors, channels and the model."""

from dataclasses import replace
from pathlib import Path

from hypomine.errors import InputError
from hypomine.formats.hypodd import read_stations
from hypomine.formats.hypodd_text import kind_of
from hypomine.formats.table import ANGLE, LENGTH, SPEED, UTC, Column, Row, Table
from hypomine.instants import DAY
from hypomine.mine.grid import Axes, Point
from hypomine.mine.model import Layer, LayeredModel
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Channel, Network, Sensor

SENSOR = Column("sensor", ("sensor", "name", "station", "id"))
ANGLES = (Column("azimuth", units=ANGLE), Column("dip", units=ANGLE))
POSITION = (
    Column("east", ("east", "easting", "x"), units=LENGTH),
    Column("north", ("north", "northing", "y"), units=LENGTH),
    Column("up", ("up", "elevation", "z"), units=LENGTH),
)
_SENSORS = (
    SENSOR,
    *POSITION,
    Column("components", required=False),
    Column("phases", required=False),
    Column("start", ("start", "start_date", "start_time"), False, UTC),
    Column("end", ("end", "end_date", "end_time"), False, UTC),
)
_CHANNELS = (SENSOR, Column("channel"), *ANGLES, Column("gain", required=False))
_MODEL = (
    Column("top", ("top", "top_elevation"), units=LENGTH),
    Column("vp", ("vp", "p_velocity"), units=SPEED),
    Column("vs", ("vs", "s_velocity"), False, SPEED),
    Column("name", ("name", "layer"), False),
    Column("anisotropy", required=False),
)
_PAIRS = tuple(
    Column(f"{end}_{axis}", units=LENGTH)
    for end in ("source", "sensor")
    for axis in ("east", "north", "up")
)


def axes_in(table: Table, axes: Axes) -> Axes:
    """The mine's axes apply to x, y, z headings only: a column headed east means east."""
    lettered = [table.header[table.places[column.name]][0] in "xyz" for column in POSITION]
    if all(lettered):
        return axes
    if any(lettered) and axes != Axes():
        raise InputError(f"{table.path} mixes x, y, z with other headings, so --axes is ambiguous.")
    return Axes()


def position_in(row: Row, axes: Axes) -> Point:
    return axes.from_mine([row.number(column.name) for column in POSITION])


def read_network(
    sensors: Path | str,
    channels: Path | str | None = None,
    axes: Axes | None = None,
    projection: Projection | None = None,
) -> Network:
    """A table of sensors or hypoDD's stations, and perhaps a table of their channels."""
    path = Path(sensors)
    if (kind := kind_of(path)) not in (None, "station"):
        raise InputError(f"{path} is a hypoDD {kind} file, and holds no sensors.")
    listed = read_stations(path, projection) if kind else _read_sensors(path, axes or Axes())
    if channels is not None:
        wiring = read_channels(Path(channels), {each.name for each in listed})
        listed = [replace(each, channels=tuple(wiring.get(each.name, ()))) for each in listed]
    return Network(listed)


def _read_sensors(path: Path, axes: Axes) -> list[Sensor]:
    table = Table(path, _SENSORS)
    own_axes = axes_in(table, axes)
    periods: dict[str, list[Sensor]] = {}
    last_days: dict[Sensor, int] = {}

    def add(row: Row) -> Sensor:
        components = row.optional_number("components")
        if components not in (None, 1, 3):
            raise InputError(f"components is {components:g}, but a sensor has 1 or 3")
        end = row.optional_instant("end")
        whole_day = end is not None and ":" not in row.text("end")
        sensor = Sensor(
            row.text("sensor"),
            *position_in(row, own_axes),
            components=None if components is None else int(components),
            start=row.optional_instant("start"),
            end=end + DAY if end is not None and whole_day else end,
            phases="".join(filter(str.isalpha, row.optional_text("phases").upper())) or "PS",
        )
        if end is not None and whole_day:
            last_days[sensor] = end
        periods.setdefault(sensor.name, []).append(sensor)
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


def read_channels(path: Path, known: set[str]) -> dict[str, list[Channel]]:
    wiring: dict[str, list[Channel]] = {}

    def add(row: Row) -> None:
        name, code = row.text("sensor"), row.text("channel")
        if name not in known:
            raise InputError(f"{name} is not in the sensor table")
        if any(channel.code == code for channel in wiring.get(name, ())):
            raise InputError(f"channel {code} of {name} is listed twice")
        angles = row.number("azimuth"), row.number("dip")
        wiring.setdefault(name, []).append(Channel(code, *angles, row.optional_number("gain")))

    Table(path, _CHANNELS).convert(add)
    return wiring


def read_model(path: Path | str) -> LayeredModel:
    """A table of layers, from the top down."""
    layers: list[Layer] = []

    def add(row: Row) -> None:
        anisotropy = row.optional_number("anisotropy")
        layer = Layer(
            row.number("top"),
            row.number("vp"),
            row.optional_number("vs") or None,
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

    Table(Path(path), _MODEL).convert(add)
    return LayeredModel(tuple(layers))


def read_pairs(path: Path) -> list[list[float]]:
    """Rows of a source's east, north, up and then a sensor's."""
    return Table(path, _PAIRS).convert(lambda row: [row.number(each.name) for each in _PAIRS])
