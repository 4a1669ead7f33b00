"""The stations of a NonLinLoc control file: its GTSRCE and LOCSRCE lines, in kilometres."""

import re
from pathlib import Path
from typing import NamedTuple

from hypomine.errors import InputError
from hypomine.io.common import limits
from hypomine.io.common.conventions import Conventions, Understood
from hypomine.io.common.geography import check_position, grid_needed
from hypomine.io.common.text import faults_at, opening_text, read_text
from hypomine.io.common.xml_text import name_in
from hypomine.io.exchange.hypodd_text import number
from hypomine.mine.projection import Projection, check_degrees
from hypomine.mine.sensors import Sensor

_STATION = re.compile(r"^[ \t]*(GT|LOC)SRCE[ \t]+\S+[ \t]+(XYZ|LATLON)", re.MULTILINE)
# How many words each of the two horizontal coordinates takes.
_WORDS = {"XYZ": 1, "LATLON": 1, "LATLONDM": 3, "LATLONDS": 4}


class _Station(NamedTuple):
    """`across` is latitude and longitude, or else x and y."""

    in_degrees: bool
    across: tuple[float, float]
    up: float


class _Control:
    """`centre` and `rotation` are those of a TRANS line that is not NONE."""

    def __init__(self, path: Path) -> None:
        self.stations: dict[str, _Station] = {}
        self.centre: tuple[float, float] | None = None
        self.rotation, self.flat, self.included = 0.0, False, list[str]()
        lines = [line.partition("#")[0].split() for line in read_text(path).splitlines()]
        # TRANS says what the stations' numbers mean, wherever it stands.
        for place, words in sorted(enumerate(lines, 1), key=lambda each: each[1][:1] != ["TRANS"]):
            with faults_at(f"{path}, line {place}"):
                if words[:1] == ["TRANS"] and words[1:]:
                    self._transform(words[1], words[2:])
                elif words[:1] in (["GTSRCE"], ["LOCSRCE"]):
                    self._station(words)
                elif words[:1] == ["INCLUDE"]:
                    self.included += words[1:2]

    def _transform(self, kind: str, words: list[str]) -> None:
        self.flat = kind == "NONE"
        if kind not in ("NONE", "GLOBAL"):
            # The others name an ellipsoid first.
            values = words[kind not in ("SIMPLE", "SDC") :]
            if len(values) <= (last := 4 if kind == "LAMBERT" else 2):
                raise InputError(f"TRANS {kind[:20]} lacks its centre or its rotation")
            self.centre = number(values[0], "latitude"), number(values[1], "longitude")
            check_degrees(*self.centre)
            self.rotation = number(values[last], "rotation") % 360

    def _station(self, words: list[str]) -> None:
        if not (size := _WORDS.get("".join(words[2:3]))):
            raise InputError(f"a station's label is followed by one of {', '.join(_WORDS)}")
        if len(words) < 2 * size + 5:
            raise InputError(f"it has {len(words)} fields, but {words[2]} needs {2 * size + 5}")
        kind, (depth, elevation) = words[2], words[2 * size + 3 :][:2]
        first = _coordinate(words[3:][:size], "x" if kind == "XYZ" else "latitude", "NS")
        second = _coordinate(words[3 + size :][:size], "y" if kind == "XYZ" else "longitude", "EW")
        up = 1e3 * (number(elevation, "elevation") - number(depth, "depth"))
        if in_degrees := kind != "XYZ" and not self.flat:
            check_degrees(first, second)
        elif kind != "XYZ":
            # Under TRANS NONE, latitude stands for y.
            first, second = second, first
        if abs(up) > 12e3:
            raise InputError(
                f"the station is at {up / 1e3:g} km. NonLinLoc's lengths are not metres"
            )
        station = _Station(in_degrees, (first, second), up)
        if self.stations.setdefault(name_in(words[1]), station) != station:
            raise InputError(f"{words[1]} is listed twice, at different places")
        if len(self.stations) > limits.SENSORS:
            raise InputError(f"the limit is {limits.SENSORS:,} stations")


def _coordinate(words: list[str], name: str, sides: str) -> float:
    """One number, or degrees, minutes, perhaps seconds, and a letter."""
    if len(words) == 1:
        return number(words[0], name)
    if (side := words[-1].upper()) not in tuple(sides):
        raise InputError(f"the {name} ends in '{side[:20]}', not in {' or '.join(sides)}")
    degrees = sum(number(word, name) / 60.0**k for k, word in enumerate(words[:-1]))
    return degrees if side == sides[0] else -degrees


def lists_stations(path: Path) -> bool:
    return path.is_file() and _STATION.search(opening_text(path).replace("\r", "\n")) is not None


def local_projection(path: Path) -> Projection | None:
    """Centred where TRANS says, or else among the stations that are in degrees."""
    control = _Control(path)
    if control.centre:
        return Projection("{:.8f},{:.8f}".format(*control.centre))
    places = [each.across for each in control.stations.values() if each.in_degrees]
    return Projection.around(places) if places else None


def read_sensors(path: Path, conventions: Conventions) -> list[Sensor]:
    control, projection, sensors = _Control(path), conventions.projection, []
    kinds = {each.in_degrees for each in control.stations.values()}
    if False in kinds and (control.centre or True in kinds):
        _require_one_grid(path, control, projection)
    for name, (in_degrees, across, up) in control.stations.items():
        if not in_degrees:
            east, north = (round(1e3 * each, 9) for each in across)
        elif projection:
            east, north = projection.to_grid(*across)
        else:
            raise grid_needed(path)
        check_position((east, north, up))
        sensors.append(Sensor(name, east, north, round(up, 9)))
    notes = [f"{path.name}: {each} is included, and is not read." for each in control.included]
    conventions.log.append(Understood(path, "NonLinLoc stations", len(sensors), (), tuple(notes)))
    return sensors


def _require_one_grid(path: Path, control: _Control, projection: Projection | None) -> None:
    """Kilometres from a point on the globe are the mine's only if its grid has that zero."""
    if control.centre is None:
        raise InputError(f"{path} has stations in XYZ and in degrees, and no TRANS to tie them.")
    if control.rotation:
        raise InputError(
            f"{path} has x and y on axes that TRANS rotates by {control.rotation:g}°. Give the "
            "stations as LATLON, or write TRANS NONE if those axes are the mine's."
        )
    centre = projection.centre if projection else control.centre
    if not centre or max(abs(a - b) for a, b in zip(centre, control.centre, strict=True)) > 1e-7:
        raise InputError(
            "{} counts x and y from {:.8f},{:.8f}, which is not the zero of the mine's grid. "
            "Give that as --projection, or the stations as LATLON.".format(path, *control.centre)
        )
