"""Sensors and channels as rows of text, and back, with the fault of each bad cell."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

from hypomine.errors import InputError
from hypomine.instants import DAY, parse_instant
from hypomine.io.tables.response_columns import roots_in, roots_text
from hypomine.mine.grid import Axes
from hypomine.mine.sensors import Channel, Network, Sensor
from hypomine.seismicity.wording import axis_titles
from hypomine_app.widgets.cells import Heading, Problems, Rows, number_text, parse_number, time_text

_Value = TypeVar("_Value")

_SENSOR = Heading("Sensor", ("sensor", "name", "station", "id"))
_ALSO = {"east": ("easting",), "north": ("northing",), "up": ("elevation",), "down": ("depth",)}
# The period of a moved sensor that has no start to be named by.
_FIRST = "first"
CHANNEL_HEADINGS = (
    _SENSOR,
    Heading("Channel", ("channel",), tip="The end of its code in the records, such as Z"),
    Heading("Azimuth (°)", ("azimuth",), True, "Clockwise from north", 4),
    Heading("Dip (°)", ("dip",), True, "Below the horizontal, so −90 is up", 3),
    Heading(
        "Gain (counts per m/s)", ("gain",), True, "Per m/s² for an accelerometer. May be empty", 5
    ),
    Heading(
        "Service date",
        ("service", "period"),
        tip="For a sensor that was moved or rewired: a date within one of its periods, or 'first'",
    ),
    Heading("Natural frequency (Hz)", ("natural", "f0"), True, "Empty for a flat response"),
    Heading("Damping", ("damping",), True, "A fraction of critical. Empty means 0.7"),
    Heading("Instrument", ("instrument",), tip="'accelerometer', if the gain is counts per m/s²"),
    Heading("Poles (rad/s)", ("poles",), tip="For any other response: -62+63j -62-63j"),
    Heading("Zeros (rad/s)", ("zeros",), tip="Such as: 0 0"),
    Heading("Gain at (Hz)", (), True, "Where the gain holds, for poles and zeros"),
)


def sensor_headings(axes: Axes) -> tuple[Heading, ...]:
    position = (
        Heading(title, (letter, name, *_ALSO.get(name, ())), True, "Metres")
        for title, letter, name in zip(axis_titles(axes), "xyz", axes.names, strict=True)
    )
    return (
        _SENSOR,
        *position,
        Heading("Components", ("components",), True, "1 or 3. Empty if not known"),
        Heading("Start (UTC)", ("start",), tip="Year first. May be empty"),
        Heading("End (UTC)", ("end",), tip="A date without a time includes that day"),
        Heading("Phases", ("phases",), tip="P or S, if error maps may use only that one here"),
        Heading("Recorder", ("recorder", "clock"), tip="Sensors with one recorder share a clock"),
    )


def sensor_rows(network: Network, axes: Axes) -> Rows:
    return [
        [
            each.name,
            *map(number_text, (*axes.to_mine(each.position), each.components)),
            time_text(each.start),
            time_text(each.end),
            "" if each.phases == "PS" else each.phases,
            each.recorder,
        ]
        for each in network
    ]


def wirings(sensors: Iterable[Sensor]) -> dict[str, set[tuple[Channel, ...]]]:
    """The different sets of channels that each sensor has had."""
    result: dict[str, set[tuple[Channel, ...]]] = {}
    for each in sensors:
        result.setdefault(each.name, set()).add(each.channels)
    return result


def channel_row(sensor: str, channel: Channel, period: str = "") -> list[str]:
    numbers = map(number_text, (channel.azimuth, channel.dip, channel.gain))
    geophone = map(number_text, (channel.natural_frequency, channel.damping))
    roots = *map(roots_text, (channel.poles, channel.zeros)), number_text(channel.gain_frequency)
    kind = "accelerometer" * channel.accelerometer
    return [sensor, channel.code, *numbers, period, *geophone, kind, *roots]


def channel_rows(network: Network) -> Rows:
    """A moved sensor's channels are listed once, unless they differ between its periods."""
    rows, listed, sets = [], set(), wirings(network)
    for sensor in network:
        period = time_text(sensor.start) or _FIRST if len(sets[sensor.name]) > 1 else ""
        if period or sensor.name not in listed:
            rows += [channel_row(sensor.name, each, period) for each in sensor.channels]
        listed.add(sensor.name)
    return rows


class Line:
    """One row being read. A bad cell is noted and read as None, so that all of them are found."""

    def __init__(self, row: int, cells: list[str], problems: Problems) -> None:
        self.row, self.cells, self._problems, self.sound = row, cells, problems, True

    def fault(self, column: int, cause: str) -> None:
        self._problems.setdefault((self.row, column), cause.rstrip("."))
        self.sound = False

    @contextmanager
    def blaming(self, column: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.fault(column, str(error))

    def text(self, column: int) -> str:
        if not self.cells[column]:
            self.fault(column, "it cannot be empty")
        return self.cells[column]

    def optional(self, column: int, parse: Callable[[str], _Value]) -> _Value | None:
        with self.blaming(column):
            if self.cells[column]:
                return parse(self.cells[column])
        return None

    def number(self, column: int) -> float:
        self.text(column)
        return self.optional(column, parse_number) or 0.0


def lines_in(rows: Rows, problems: Problems) -> list[Line]:
    return [Line(row, cells, problems) for row, cells in enumerate(rows) if any(cells)]


def read_sensors(rows: Rows, axes: Axes) -> tuple[dict[int, Sensor], Problems]:
    """The sound rows by their number, without channels."""
    problems: Problems = {}
    lines, sensors = lines_in(rows, problems), {}
    starts = {line.row: line.optional(5, parse_instant) for line in lines}
    periods: dict[str, list[Sensor]] = {}
    for line in lines:
        name, position = line.text(0), axes.from_mine([line.number(i) for i in (1, 2, 3)])
        components, end = line.optional(4, parse_number), line.optional(6, parse_instant)
        if components not in (None, 1, 3):
            line.fault(4, "a sensor has 1 or 3 components")
        phases = "".join(filter(str.isalpha, line.cells[7].upper())) or "PS"
        if phases not in ("P", "S", "PS"):
            line.fault(7, "the phases of a sensor are P, S or PS")
        if end is not None and ":" not in line.cells[6]:
            # As in a file: that day is included, unless the sensor starts elsewhere on it.
            others = (s for row, s in starts.items() if rows[row][0] == name and row != line.row)
            end = min([end + DAY, *(s for s in others if s is not None and s >= end)])
        if line.sound:
            with line.blaming(6):
                count = int(components) if components else None
                start, recorder = starts[line.row], line.cells[8]
                sensor = Sensor(name, *position, count, start, end, (), phases, recorder)
                with line.blaming(0):
                    periods[name] = list(Network([*periods.get(name, ()), sensor]))
                    sensors[line.row] = sensor
    if not lines:
        problems[0, 0] = "a mine needs at least one sensor"
    return sensors, problems


def _periods_meant(text: str, periods: Mapping[int, Sensor]) -> list[int]:
    if not text or not periods:
        return list(periods)
    if text.lower() == _FIRST:
        starts = {row: -math.inf if s.start is None else s.start for row, s in periods.items()}
        return [min(starts, key=starts.__getitem__)]
    instant = parse_instant(text)
    if found := [row for row, sensor in periods.items() if sensor.in_service(instant)]:
        return found
    raise InputError(f"the sensor was not in service at {text}")


def _response(line: Line) -> dict[str, Any]:
    """The fields of a Channel after its gain. Each cell is tried in turn, to find the bad one."""
    kind = line.cells[8].lower()
    if kind and not ("accelerometer".startswith(kind) or "geophone".startswith(kind)):
        line.fault(8, "it is 'geophone' or 'accelerometer'")
    fields: dict[str, Any] = {"accelerometer": kind.startswith("a")}
    for column, more in (
        (6, {"natural_frequency": line.optional(6, parse_number)}),
        (7, {"damping": line.optional(7, parse_number)}),
        (11, {"gain_frequency": line.optional(11, parse_number)}),
        (
            9,
            {"poles": line.optional(9, roots_in) or (), "zeros": line.optional(10, roots_in) or ()},
        ),
    ):
        with line.blaming(column):
            Channel("", 0, 0, **fields | more)
            fields |= more
    return fields


def read_channels(
    rows: Rows, sensors: Mapping[int, Sensor], names: set[str]
) -> tuple[dict[int, Sensor], dict[int, int], Problems]:
    """The sensors with their channels, and the sensor's row for each channel's row.

    `names` include sensors with a bad cell, whose channels are not to blame for it.
    """
    problems: Problems = {}
    wired, owners = dict(sensors), {}
    periods: dict[str, dict[int, Sensor]] = {}
    for row, sensor in sensors.items():
        periods.setdefault(sensor.name, {})[row] = sensor
    for line in lines_in(rows, problems):
        name, code, azimuth, dip = line.text(0), line.text(1), line.number(2), line.number(3)
        gain, meant = line.optional(4, parse_number), []
        if name not in names:
            line.fault(0, f"{name} is not in the sensor table")
        with line.blaming(3):
            Channel(code, azimuth, dip)
        with line.blaming(4):
            Channel(code, 0, 0, gain)
        response = _response(line)
        with line.blaming(5):
            meant = _periods_meant(line.cells[5], periods.get(name, {}))
        if any(each.code == code for row in meant for each in wired[row].channels):
            line.fault(1, f"channel {code} of {name} is listed twice")
        for row in meant:
            owners[line.row] = row
            if line.sound:
                channels = (*wired[row].channels, Channel(code, azimuth, dip, gain, **response))
                wired[row] = replace(wired[row], channels=channels)
    return wired, owners, problems
