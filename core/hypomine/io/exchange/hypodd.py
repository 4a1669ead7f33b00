"""Read hypoDD's phase, station and result files. Depth counts down from elevation zero."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from hypomine.errors import InputError
from hypomine.events.figures import Figures
from hypomine.events.observations import Event, Pick, phase_named
from hypomine.events.origins import Origin
from hypomine.instants import SECOND, after, parse_instant
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.text import faults_at
from hypomine.io.common.writing import notes_on
from hypomine.io.exchange import hypodd_text as text
from hypomine.io.exchange.first_arrivals import NOTES, first_arrivals, is_other_reading
from hypomine.mine.projection import Projection, check_degrees
from hypomine.mine.sensors import Sensor

# What a weight of 1 stands for, in seconds.
BEST_PICK = 0.002


@dataclass
class _Entry:
    latitude: float
    longitude: float
    up: float
    time: int
    picks: list[Pick] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)


class _Station(NamedTuple):
    latitude: float
    longitude: float
    up: float | None


def local_projection(paths: Iterable[Path | None]) -> Projection | None:
    """Centred on what the first of these files that is in degrees lists."""
    readers: dict[str, Callable[[Path], Mapping[str, _Entry | _Station]]] = {
        "phase": _phases,
        "result": _results,
        "station": _stations,
    }
    for path in paths:
        if path is not None and (read := readers.get(text.kind_of(path) or "")):
            return Projection.around([(x.latitude, x.longitude) for x in read(path).values()])
    return None


def read_stations(path: Path, projection: Projection | None) -> list[Sensor]:
    """A station without an elevation stands at zero."""
    grid = Frame(projection).grid_for(path)
    return [
        Sensor(name, *_placed(path, name, each, grid), each.up or 0.0)
        for name, each in _stations(path).items()
    ]


def read_catalogue(path: Path, kind: text.Kind, frame: Frame) -> Catalogue:
    """A phase or a result file. Without a projection, a phase file gives its picks alone."""
    if kind == "station":
        raise InputError(f"{path} is a hypoDD station file. Give it as the table of sensors.")
    if kind == "delay":
        raise InputError(f"{path} holds hypoDD's delays. Give it when you relocate, as --delays.")
    phases = kind == "phase"
    grid = frame.projection if phases else frame.grid_for(path)
    events, catalogue = text.renamed(text.event_numbers(frame.events)), Catalogue()
    sensors = text.Labels(frame.network).names
    noted: dict[str, list[str]] = {key: [] for key in NOTES}
    for number, entry in (_phases if phases else _results)(path).items():
        name = events.get(number, number)
        picks = [
            replace(p, sensor=sensors[p.sensor]) if p.sensor in sensors else p for p in entry.picks
        ]
        catalogue.add(Event(name, first_arrivals(picks, entry.labels, noted["later"])))
        noted["phase"] += entry.others
        if grid is not None:
            place = _placed(path, name, entry, grid)
            marks = Figures(phase_file=True) if phases else Figures()
            origin = Origin("imported", *place, entry.up, entry.time, figures=marks)
            catalogue.origins[name] = origin
    catalogue.warnings += notes_on(path, NOTES, noted)
    return catalogue


def _placed(path: Path, name: str, at: _Entry | _Station, grid: Projection) -> tuple[float, float]:
    with faults_at(f"{path}, {name}"):
        return grid.to_grid(at.latitude, at.longitude)


def _degrees(fields: Sequence[str]) -> tuple[float, float]:
    place = text.number(fields[0], "latitude"), text.number(fields[1], "longitude")
    check_degrees(*place)
    return place


def _stations(path: Path) -> dict[str, _Station]:
    stations: dict[str, _Station] = {}

    def take(fields: list[str]) -> None:
        text.require(fields, (3, 4, 5), "station, latitude, longitude and perhaps elevation")
        up = text.number(fields[3], "elevation") if len(fields) > 3 else None
        station = _Station(*_degrees(fields[1:]), up)
        if stations and (up is None) != (next(iter(stations.values())).up is None):
            raise InputError("either every station has an elevation, or none has")
        if stations.setdefault(fields[0], station) != station:
            raise InputError(f"{fields[0]} is listed twice, at different places")

    text.read_lines(path, take)
    return stations


def _instant(fields: Sequence[str]) -> int:
    if not all(each.isascii() and each.isdigit() and len(each) <= 4 for each in fields[:5]):
        raise InputError(f"'{' '.join(fields[:5])}' is not a year, month, day, hour and minute")
    year, month, day, hour, minute = map(int, fields[:5])
    # hypoDD takes a year of two digits to be in the 1900s.
    year += 1900 * (year < 100)
    seconds = text.number(fields[5], "second")
    # Rounding and hypoDD's own shifts leave seconds a little outside their minute.
    if not -60 < seconds < 120:
        raise InputError(f"the second is {seconds:g}, which is not within a minute")
    return after(parse_instant(f"{year:04d}-{month}-{day} {hour}:{minute:02d}"), seconds)


def _add(entries: dict[str, _Entry], number: str, place: list[str], time: list[str]) -> None:
    if (name := text.event_name(number)) in entries:
        raise InputError(f"event {name} is listed twice")
    entries[name] = _Entry(*_degrees(place), -1e3 * text.number(place[2], "depth"), _instant(time))


def _phases(path: Path) -> dict[str, _Entry]:
    entries: dict[str, _Entry] = {}

    def take(fields: list[str]) -> None:
        if fields[0] == "#":
            layout = "#, six of the time, latitude, longitude, depth, magnitude, EH, EZ, RMS and ID"
            text.require(fields, (15,), layout)
            _add(entries, fields[14], fields[7:10], fields[1:7])
            return
        text.require(fields, (4,), "station, travel time, weight and phase")
        if (entry := next(reversed(entries.values()), None)) is None:
            raise InputError("this pick comes before the first event's line")
        if not phase_named(fields[3]) and is_other_reading(fields[3]):
            entry.others.append(f"'{fields[3][:20]}' at {fields[0]}")
            return
        time = entry.time + round(text.number(fields[1], "travel time") * SECOND)
        # A minus sign only tells ph2dt to keep the pick whatever its weight.
        weight = abs(text.number(fields[2], "weight"))
        uncertainty = BEST_PICK / weight if weight else None
        entry.picks.append(Pick(fields[0], text.phase_in(fields[3]), time, uncertainty, not weight))
        entry.labels.append(fields[3])

    text.read_lines(path, take)
    return entries


def _results(path: Path) -> dict[str, _Entry]:
    entries: dict[str, _Entry] = {}

    def take(fields: list[str]) -> None:
        text.require(fields, (18, 24), "the 24 of hypoDD.reloc or the 18 of hypoDD.loc")
        _add(entries, fields[0], fields[1:4], fields[10:16])

    text.read_lines(path, take)
    return entries
