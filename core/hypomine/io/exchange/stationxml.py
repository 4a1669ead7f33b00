"""Read StationXML or FDSN text as sensors: one for each instrument, with a period an epoch."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from hypomine.errors import InputError
from hypomine.io.common import limits, xml_text
from hypomine.io.common.conventions import Conventions, Understood
from hypomine.io.common.geography import bearing, check_position, grid_needed
from hypomine.io.common.text import faults_at
from hypomine.io.common.writing import notes_on, some
from hypomine.io.common.xml_text import OWN, Fields, name_in, number_in
from hypomine.io.exchange import fdsn_text, microquake, responses
from hypomine.io.exchange.station_lists import Listed, dates, text_stations, xml_stations
from hypomine.io.exchange.streams import Stream
from hypomine.mine.grid import Point, azimuth_and_dip
from hypomine.mine.projection import Projection, check_degrees, datum_notes
from hypomine.mine.sensors import Channel, Sensor

# It has no channels, so it takes each for what the last letter of its code says.
_UNWIRED = Sensor("unwired", 0, 0, 0)
_NOTES = {
    **microquake.NOTES,
    "deep": "the elevation is taken for the sensor's own, as the standard says, and the depth is "
    "not taken off it at {}. If it is the ground's, give StationXML or a table.",
    "other": "channels that do not record the ground's motion are left out: {}.",
    **responses.NOTES,
    "assumed": "with no azimuth or dip, the last letter of the code decides for {}.",
    "unoriented": "channels with no azimuth or dip are left out: {}.",
    "buried": "the channel's elevation is the station's, so its depth is taken off it at {}.",
    "north": "without a projection, true north is taken for grid north at {}.",
    "split": "one station code stands for several instruments, which are named {}.",
    "spare": "a sensor keeps the channels of one instrument, so these are left out: {}.",
    "unknown": "stations that are not in the sensor table are left out: {}.",
    "latest": "the channels changed over time, and the latest are taken for {}.",
}


@dataclass(frozen=True)
class _Epoch:
    """Of a channel, or of a station that lists none.

    `place` is latitude, longitude and up, or if it is `local`, east, north and up.
    """

    stream: Stream
    start: float
    end: float
    place: Point
    channel: Channel | None = None
    rank: tuple[bool, float] = (False, 0)
    # What one of our own files says of the sensor, and the projection that it was written under.
    own: dict[str, str] = field(default_factory=dict)
    local: bool = False


def is_inventory(path: Path) -> bool:
    return is_stationxml(path) or fdsn_text.is_fdsn_text(path)


def is_stationxml(path: Path) -> bool:
    return xml_text.root_of(path) == "FDSNStationXML"


def local_projection(path: Path) -> Projection | None:
    """Centred on the stations, unless the file gives their places in the mine's grid."""
    epochs = _Reader(path, Conventions()).epochs()
    places = [each.place[:2] for each in epochs if not (each.local or "east" in each.own)]
    return Projection.around(places) if places else None


def read_sensors(path: Path, conventions: Conventions) -> list[Sensor]:
    reader = _Reader(path, conventions)
    sensors = reader.sensors(placed=True)
    reader.log(conventions, len(sensors))
    return sensors


def read_channels(
    path: Path, known: set[str], conventions: Conventions
) -> dict[str, list[Channel]]:
    """The latest of each sensor, for a table that has no dates."""
    reader = _Reader(path, conventions)
    periods = reader.wiring(known)
    for name, own in periods.items():
        if len({each.channels for each in own}) > 1:
            reader.noted["latest"].append(name)
    reader.log(conventions, len(periods))
    return {name: list(own[-1].channels) for name, own in periods.items()}


def wired(sensors: Sequence[Sensor], path: Path, conventions: Conventions) -> list[Sensor]:
    """The sensors of a table with this file's channels, and a period for each change in them."""
    reader = _Reader(path, conventions)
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
            if other.stream.band != each.stream.band and _apart(other, each):
                return 2
        detail = max(detail, len(first) > 1)
    return int(detail)


def _apart(one: _Epoch, other: _Epoch) -> bool:
    """By more than about a metre."""
    across = math.dist(one.place[:2], other.place[:2])
    return across > (1 if one.local else 1e-5) or abs(one.place[2] - other.place[2]) > 1


class _Reader:
    def __init__(self, path: Path, conventions: Conventions) -> None:
        self._path, self._projection, self._axes = path, conventions.projection, conventions.axes
        self._xml, self._projected = is_stationxml(path), False
        self.noted: dict[str, list[str]] = defaultdict(list)

    def log(self, conventions: Conventions, count: int) -> None:
        notes = notes_on(self._path, _NOTES, self.noted)
        notes += datum_notes(self._projection) if self._projected else []
        form = "StationXML" if self._xml else "FDSN text"
        conventions.log.append(Understood(self._path, form, count, (), tuple(notes)))

    def epochs(self) -> Iterator[_Epoch]:
        stations = (xml_stations if self._xml else text_stations)(self._path)
        for count, (network, station, channels) in enumerate(stations, 1):
            for listed in channels or [station]:
                with faults_at(f"{self._path}, line {listed.line}"):
                    if count > limits.SENSORS:
                        raise InputError(f"the limit is {limits.SENSORS:,} stations")
                    epoch = self._station(network, station, listed.fields)
                    if kept := self._channel(epoch, listed, station.fields) if channels else epoch:
                        yield kept

    def _station(self, network: str, station: Listed, fields: Fields) -> _Epoch:
        """At the place in `fields`, which may be those of one of its channels."""
        codes = station.codes
        stream = Stream(name_in(network.strip()), name_in(codes.get("code", "").strip()))
        if not stream.station:
            raise InputError("this station has no code")
        own = {key.removeprefix(OWN): codes[key] for key in codes if key.startswith(OWN)}
        degrees = fields.required("Latitude"), fields.required("Longitude")
        check_degrees(*degrees)
        added = (microquake.position_in(each, self._axes) for each in (fields, station.fields))
        if local := microquake.chosen(degrees, *added):
            self.noted["local"].append(stream.station)
            if microquake.disagree(local, degrees, self._projection):
                self.noted["apart"].append(stream.station)
        place = local or (*degrees, fields.required("Elevation"))
        return _Epoch(stream, *dates(codes), place, own=own, local=bool(local))

    def _channel(self, epoch: _Epoch, listed: Listed, station: Fields) -> _Epoch | None:
        _, codes, fields, stages = listed
        code, location = (name_in(codes.get(k, "").strip()) for k in ("code", "locationCode"))
        stream = epoch.stream._replace(location=location.strip("-"), channel=code)
        label, unit = f"{stream.station} {code}", responses.motion_in(fields)
        motion = responses.MOTION.fullmatch(unit)
        health = re.fullmatch(r"LOG|ACE|OCF|SOH|[VUL]M.", code) and not epoch.own
        if health or not code or (unit and not motion):
            self.noted["other"].append(label)
            return None

        # The standard's elevation is the sensor's, but many files repeat the ground's.
        latitude, longitude, up = epoch.place
        depth = None if epoch.local else fields.number("Depth")
        if depth and up == station.number("Elevation"):
            self.noted["buried"].append(stream.station)
            up -= depth
        elif depth and not self._xml:
            self.noted["deep"].append(stream.station)
        azimuth, dip = fields.number("Azimuth"), fields.number("Dip")
        if epoch.local and (cosines := microquake.orientation_in(fields, self._axes)):
            azimuth, dip = azimuth_and_dip(*cosines)
        azimuth = 0.0 if azimuth is None and dip in (-90, 90) else azimuth
        if azimuth is None or dip is None:
            usual = _UNWIRED.channel(code)
            self.noted["assumed" if usual else "unoriented"].append(label)
            if usual:
                azimuth, dip = usual.azimuth if azimuth is None else azimuth, dip or usual.dip
        channel, velocity = None, bool(motion and motion[2] and not motion[3])
        if azimuth is not None and dip is not None:
            channel, note = responses.with_response(Channel(code, azimuth, dip), fields, stages)
            if note:
                self.noted[note].append(label)
        start, end = dates(codes)
        return replace(
            epoch,
            stream=stream,
            start=start if start > -math.inf else epoch.start,
            end=end if end < math.inf or start >= epoch.end else epoch.end,
            place=(latitude, longitude, up),
            channel=channel,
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
            if placed and not (self._projection or epoch.local or "east" in epoch.own):
                raise grid_needed(self._path)
        instruments: dict[str, list[_Epoch]] = defaultdict(list)
        with faults_at(self._path):
            for networks in stations.values():
                for epochs in networks.values():
                    detail = _detail([each for each in epochs if not each.own])
                    for each in epochs:
                        name = each.stream.named(len(networks) > 1, detail)
                        if name != each.stream.station:
                            self.noted["split"].append(name)
                        instruments[name_in(each.own.get("name") or name)].append(each)
            sensors = [x for name, own in instruments.items() for x in self._periods(name, own)]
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
                if _apart(each, best) or rival.channel != each.channel:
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
        elif epoch.local:
            east, north, turn = *epoch.place[:2], 0.0
        elif projection:
            east, north = projection.to_grid(*epoch.place[:2])
            turn, self._projected = projection.convergence(east, north), True
        else:
            east = north = turn = 0.0
            self.noted["north"].append(name)
        check_position((east, north, up))
        listed = len(channels) - ("" in channels)
        count = number_in(own.get("components"), "components") if own else listed
        oriented = tuple(
            replace(each.channel, azimuth=bearing(round(each.channel.azimuth - turn, 9)))
            for each in channels.values()
            if each.channel
        )
        components = int(count) if count in (1, 3) and count else None
        rest = own.get("phases", "PS"), own.get("recorder", "")
        return Sensor(name, east, north, up, components, None, None, oriented, *rest)
