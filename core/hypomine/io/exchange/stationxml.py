"""Read StationXML as sensors: one for each instrument, with a period for each of its epochs."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from hypomine.errors import AmbiguousError, InputError
from hypomine.instants import parse_instant
from hypomine.io.common import limits, xml_text
from hypomine.io.common.conventions import Conventions, Understood
from hypomine.io.common.geography import bearing, check_position
from hypomine.io.common.writing import some
from hypomine.io.common.xml_text import OWN, Fields, name_in, number_in
from hypomine.mine.grid import Point
from hypomine.mine.projection import Projection, check_degrees
from hypomine.mine.sensors import Channel, Sensor

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "nm": 1e-9}
_MOTION = re.compile(r"([cmuµn]?m)(/s(?:ec)?)?(\*\*2|\^2|2|/s(?:ec)?)?|g|gal")
_ASSUMED = {"E": (90.0, 0.0), "N": (0.0, 0.0), "Z": (0.0, -90.0)}
_NOTES = {
    "other": "channels that do not record the ground's motion are left out: {}.",
    "gain": "gains that are not in counts per m/s are left out: {}.",
    "assumed": "with no azimuth or dip, the last letter of the code decides for {}.",
    "unoriented": "channels with no azimuth or dip are left out: {}.",
    "buried": "the channel's elevation is the station's, so its depth is taken off it at {}.",
    "north": "without a projection, true north is taken for grid north at {}.",
    "split": "one station code stands for several instruments, which are named {}.",
    "spare": "a sensor keeps the channels of one instrument, so these are left out: {}.",
    "unknown": "stations that are not in the sensor table are left out: {}.",
    "latest": "the channels changed over time, and the latest are taken for {}.",
}


class Stream(NamedTuple):
    network: str
    station: str
    location: str = ""
    channel: str = ""

    @property
    def band(self) -> str:
        """What the channels of one instrument share, such as HH."""
        return self.channel[:2] if len(self.channel) == 3 else ""

    def named(self, network: bool, detail: int) -> str:
        parts = [self.station, self.location or "--", self.band][: detail + 1]
        return ".".join([self.network] * network + parts)

    @property
    def names(self) -> list[str]:
        """What its sensor may be called, the most exact first."""
        return [self.named(network, detail) for network in (True, False) for detail in (2, 1, 0)]


@dataclass(frozen=True)
class _Epoch:
    """Of a channel, or of a station that lists none. `place` is latitude, longitude and up."""

    stream: Stream
    start: float
    end: float
    place: Point
    channel: Channel | None = None
    rank: tuple[bool, float] = (False, 0)
    # What one of our own files says of the sensor, and the projection that it was written under.
    own: dict[str, str] = field(default_factory=dict)


def is_stationxml(path: Path) -> bool:
    return xml_text.root_of(path) == "FDSNStationXML"


def local_projection(path: Path) -> Projection | None:
    """Centred on the stations, unless the file gives their places in the mine's grid."""
    places = [each.place[:2] for each in _Reader(path, None).epochs() if "east" not in each.own]
    return Projection.around(places) if places else None


def read_sensors(path: Path, conventions: Conventions) -> list[Sensor]:
    reader = _Reader(path, conventions.projection)
    sensors = reader.sensors(placed=True)
    reader.log(conventions, len(sensors))
    return sensors


def read_channels(
    path: Path, known: set[str], conventions: Conventions
) -> dict[str, list[Channel]]:
    """The latest of each sensor, for a table that has no dates."""
    reader = _Reader(path, conventions.projection)
    periods = reader.wiring(known)
    for name, own in periods.items():
        if len({each.channels for each in own}) > 1:
            reader.noted["latest"].append(name)
    reader.log(conventions, len(periods))
    return {name: list(own[-1].channels) for name, own in periods.items()}


def wired(sensors: Sequence[Sensor], path: Path, conventions: Conventions) -> list[Sensor]:
    """The sensors of a table with this file's channels, and a period for each change in them."""
    reader = _Reader(path, conventions.projection)
    periods, result = reader.wiring({each.name for each in sensors}), []
    for sensor in sensors:
        start, end = _span(sensor)
        own = [x for x in periods.get(sensor.name, ()) if _span(x)[0] < end and start < _span(x)[1]]
        changes = [next(same) for _, same in itertools.groupby(own, lambda each: each.channels)]
        edges = [sensor.start, *(each.start for each in changes[1:]), sensor.end]
        wirings = [each.channels for each in changes] or [()]
        for channels, (since, until) in zip(wirings, itertools.pairwise(edges), strict=True):
            result.append(replace(sensor, start=since, end=until, channels=channels))
    reader.log(conventions, len(periods))
    return result


def _span(sensor: Sensor) -> tuple[float, float]:
    start, end = sensor.start, sensor.end
    return -math.inf if start is None else start, math.inf if end is None else end


def _dates(element: Any) -> tuple[float, float]:
    """A year such as 2599 stands for no end."""
    start, end = (element.get(key, "").strip()[:60] for key in ("startDate", "endDate"))
    since = parse_instant(start) if start and not re.match(r"0\d{3}-|1[0-6]\d\d-", start) else None
    endless = not end or re.match(r"(2[3-9]|[3-9]\d)\d\d-", end)
    span = -math.inf if since is None else since, math.inf if endless else parse_instant(end)
    if span[1] < span[0]:
        raise InputError(f"the epoch of {element.get('code')} ends before it starts")
    return span


def _place(fields: Fields) -> Point:
    latitude, longitude, up = map(fields.required, ("Latitude", "Longitude", "Elevation"))
    check_degrees(latitude, longitude)
    return latitude, longitude, up


def _slices(epochs: list[_Epoch]) -> Iterator[tuple[float, float, list[_Epoch]]]:
    """The spans within which nothing changes, with what is in service."""
    edges = sorted({edge for each in epochs for edge in (each.start, each.end)})
    if len(edges) > 2 * limits.PERIODS:
        raise InputError(f"{epochs[0].stream.station} has more than {limits.PERIODS} periods")
    for start, end in itertools.pairwise(edges):
        if active := [each for each in epochs if each.start <= start and end <= each.end]:
            yield start, end, active


def _detail(epochs: list[_Epoch]) -> int:
    """How much of a stream's code it takes to tell the instruments of a station apart."""
    detail = 0
    for _, _, active in _slices(epochs):
        first: dict[str, _Epoch] = {}
        for each in active:
            other = first.setdefault(each.stream.location, each)
            if other.stream.band != each.stream.band and _apart(other.place, each.place):
                return 2
        detail = max(detail, len(first) > 1)
    return int(detail)


def _apart(one: Point, other: Point) -> bool:
    """By more than about a metre."""
    return math.dist(one[:2], other[:2]) > 1e-5 or abs(one[2] - other[2]) > 1


class _Reader:
    def __init__(self, path: Path, projection: Projection | None) -> None:
        self._path, self._projection = path, projection
        self.noted: dict[str, list[str]] = defaultdict(list)

    def log(self, conventions: Conventions, count: int) -> None:
        notes = (f"{self._path.name}: {_NOTES[k].format(some(v))}" for k, v in self.noted.items())
        conventions.log.append(Understood(self._path, "StationXML", count, (), tuple(notes)))

    def epochs(self) -> Iterator[_Epoch]:
        station, listed, count = Fields(), False, 0
        for depth, name, element in xml_text.parts_of(self._path, "StationXML"):
            try:
                if depth == 3 and name == "Channel":
                    listed = True
                    if epoch := self._channel(element, station):
                        yield epoch
                elif depth == 3:
                    station.texts[name] = element.text or ""
                elif depth == 2:
                    if name == "Station" and (count := count + 1) > limits.SENSORS:
                        raise InputError(f"the limit is {limits.SENSORS:,} stations")
                    if name == "Station" and not listed:
                        yield self._station(element, _place(station))
                    station, listed = Fields(), False
            except InputError as error:
                raise xml_text.fault_at(self._path, element, error) from None

    def _station(self, element: Any, place: Point) -> _Epoch:
        network = element.getparent()
        stream = Stream(*(name_in(each.get("code", "").strip()) for each in (network, element)))
        if not stream.station:
            raise InputError("this station has no code")
        given = {**network.attrib, **element.attrib}
        own = {key.removeprefix(OWN): given[key] for key in given if key.startswith(OWN)}
        return _Epoch(stream, *_dates(element), place, own=own)

    def _channel(self, element: Any, station: Fields) -> _Epoch | None:
        fields = Fields(element)
        epoch = self._station(element.getparent(), _place(fields))
        code, location = (name_in(element.get(k, "").strip()) for k in ("code", "locationCode"))
        stream = epoch.stream._replace(location=location.strip("-"), channel=code)
        label, top = f"{stream.station} {code}", "Response/InstrumentSensitivity"
        unit = fields.text(f"{top}/InputUnits/Name").lower().replace(" ", "")
        motion = _MOTION.fullmatch(unit)
        health = re.fullmatch(r"LOG|ACE|OCF|SOH|[VUL]M.", code) and not epoch.own
        if health or not code or (unit and not motion):
            self.noted["other"].append(label)
            return None
        velocity, gain = bool(motion and motion[2] and not motion[3]), fields.number(f"{top}/Value")
        counts = "count" in fields.text(f"{top}/OutputUnits/Name").lower()
        if gain and not (velocity and counts):
            self.noted["gain"].append(label)
        gain = gain / _METRES[motion[1]] if gain and motion and velocity and counts else None

        # The standard's elevation is the sensor's, but many files repeat the ground's.
        latitude, longitude, up = epoch.place
        if (depth := fields.number("Depth")) and up == station.number("Elevation"):
            self.noted["buried"].append(stream.station)
            up -= depth
        azimuth, dip = fields.number("Azimuth"), fields.number("Dip")
        azimuth = 0.0 if azimuth is None and dip in (-90, 90) else azimuth
        if azimuth is None or dip is None:
            usual = _ASSUMED.get(code[-1].upper())
            self.noted["assumed" if usual else "unoriented"].append(label)
            if usual:
                azimuth, dip = usual[0] if azimuth is None else azimuth, dip or usual[1]
        start, end = _dates(element)
        return replace(
            epoch,
            stream=stream,
            start=start if start > -math.inf else epoch.start,
            end=end if end < math.inf or start >= epoch.end else epoch.end,
            place=(latitude, longitude, up),
            channel=None if azimuth is None or dip is None else Channel(code, azimuth, dip, gain),
            rank=(velocity, fields.number("SampleRate") or 0),
        )

    def wiring(self, known: set[str]) -> dict[str, list[Sensor]]:
        periods: dict[str, list[Sensor]] = defaultdict(list)
        for sensor in self.sensors(placed=False):
            if sensor.name not in known:
                self.noted["unknown"].append(sensor.name)
            elif sensor.channels:
                periods[sensor.name].append(sensor)
        if not periods:
            unknown = some(self.noted["unknown"])
            others = f" Its stations are named {unknown}." if unknown else ""
            raise InputError(f"{self._path} has no channels of any sensor in the table.{others}")
        return periods

    def sensors(self, placed: bool) -> list[Sensor]:
        """Unless they must be `placed`, they need no projection."""
        stations: dict[str, dict[str, list[_Epoch]]] = defaultdict(lambda: defaultdict(list))
        for epoch in self.epochs():
            stations[epoch.stream.station][epoch.stream.network].append(epoch)
            if placed and not (self._projection or "east" in epoch.own):
                raise AmbiguousError(
                    f"{self._path} is in latitude and longitude. Name the mine's grid with "
                    "--projection, such as EPSG:2180, or LAT,LON for a local one.",
                    "projection",
                )
        instruments: dict[str, list[_Epoch]] = defaultdict(list)
        try:
            for networks in stations.values():
                for epochs in networks.values():
                    detail = _detail([each for each in epochs if not each.own])
                    for each in epochs:
                        name = each.stream.named(len(networks) > 1, detail)
                        if name != each.stream.station:
                            self.noted["split"].append(name)
                        instruments[name_in(each.own.get("name") or name)].append(each)
            sensors = [x for name, own in instruments.items() for x in self._periods(name, own)]
        except InputError as error:
            raise InputError(f"{self._path}: {str(error).rstrip('.')}.") from None
        if not sensors:
            raise InputError(f"{self._path} lists no stations that record the ground's motion.")
        return sensors

    def _periods(self, name: str, epochs: list[_Epoch]) -> list[Sensor]:
        periods: list[Sensor] = []
        for start, end, active in _slices(epochs):
            best = max(active, key=lambda each: (bool(each.stream.channel), each.rank))
            kept: dict[str, _Epoch] = {}
            for each in active:
                if each.stream.band != best.stream.band and not each.own:
                    self.noted["spare"].append(f"{name} {each.stream.channel}")
                    continue
                rival = kept.setdefault(each.stream.channel, each)
                if _apart(each.place, best.place) or rival.channel != each.channel:
                    raise InputError(f"{name} is listed twice for the same dates, and differently")
            if len(kept) > limits.CHANNELS:
                raise InputError(f"{name} has more than {limits.CHANNELS} channels")
            since, until = (int(edge) if math.isfinite(edge) else None for edge in (start, end))
            sensor = replace(self._sensor(name, best, kept), start=since, end=until)
            last = periods[-1] if periods and not best.own else None
            if last and last.end == since and replace(last, start=since, end=until) == sensor:
                periods[-1] = replace(last, end=until)
            else:
                periods.append(sensor)
        return periods

    def _sensor(self, name: str, epoch: _Epoch, channels: dict[str, _Epoch]) -> Sensor:
        own, projection, up = epoch.own, self._projection, epoch.place[2]
        moved = projection and own.get("projection", projection.text) != projection.text
        if "east" in own and not moved:
            keys = ("east", "north", "convergence")
            east, north, turn = (number_in(own.get(key), key) or 0.0 for key in keys)
        elif projection:
            east, north = projection.to_grid(*epoch.place[:2])
            turn = projection.convergence(east, north)
        else:
            east = north = turn = 0.0
            self.noted["north"].append(name)
        check_position((east, north, up))
        count = (
            number_in(own.get("components"), "components")
            if own
            else len(channels) - ("" in channels)
        )
        oriented = tuple(
            replace(each.channel, azimuth=bearing(round(each.channel.azimuth - turn, 9)))
            for each in channels.values()
            if each.channel
        )
        components = int(count) if count in (1, 3) and count else None
        return Sensor(
            name, east, north, up, components, None, None, oriented, own.get("phases", "PS")
        )
