"""What every writer shares: what it is given, and a file that is whole or absent."""

import csv
import io
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import IO

from hypomine._wording import first_few
from hypomine.errors import InputError
from hypomine.events.geometry import StationGeometry, geometry_of
from hypomine.events.observations import Event, Pick
from hypomine.events.origins import Origin
from hypomine.instants import after
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.mine.grid import Axes, Point
from hypomine.mine.sensors import Network, Sensor
from hypomine.velocity.layered import LayeredModel

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")
EDGE = "edge of the search volume"
FORMULA = re.compile(r"['\s]*[=+\-@]")


@dataclass(frozen=True)
class Export:
    """All that a writer may draw on. `table` chooses, where a format holds one at a time.

    Without a projection, `centre` is put at latitude 0, longitude 0.
    """

    catalogue: Catalogue
    centre: Point = (0.0, 0.0, 0.0)
    table: str = "origins"
    frame: Frame = field(default_factory=Frame)
    axes: Axes = field(default_factory=Axes)
    model: LayeredModel | None = None
    datum: float | None = None
    # What the names of files that are written beside this one begin with.
    stem: str = "model"

    @property
    def network(self) -> Network:
        if self.frame.network is None:
            raise InputError("There are no sensors to write.")
        return self.frame.network

    def geometry(self, event: Event, origin: Origin) -> StationGeometry | None:
        network = self.frame.network
        return geometry_of(origin, network, event.first_onset) if network else None

    def sensor_at(self, name: str, instant: int | None) -> Sensor | None:
        return self.frame.network.at(name, instant) if self.frame.network else None

    def offset_of(self, event: Event, pick: Pick) -> float:
        """The seconds by which the event's origin found that pick's clock late."""
        return offset_at(self.catalogue.origins.get(event.name), self.frame.network, pick.sensor)

    def on_one_clock(self, event: Event) -> Event:
        picks = (replace(p, time=after(p.time, -self.offset_of(event, p))) for p in event.picks)
        return replace(event, picks=tuple(picks)) if self._has_offsets(event) else event

    def _has_offsets(self, event: Event) -> bool:
        origin = self.catalogue.origins.get(event.name)
        return origin is not None and "clock_offsets" in origin.figures

    def clock_notes(self, program: str, events: Iterable[Event]) -> list[str]:
        """For a format that is written `on_one_clock`."""
        network, moved, left = self.frame.network, list[str](), list[str]()
        for event in events if network and network.recorders[1:] else ():
            sensors = (self.sensor_at(p.sensor, p.time) for p in event.picks if not p.rejected)
            if self._has_offsets(event):
                moved.append(event.name)
            elif len({each.recorder for each in sensors if each}) > 1:
                left.append(event.name)
        notes = {
            f"each origin's clock offsets are taken off the picks of {some(moved)}": moved,
            f"picks of several recorders stand as recorded in {some(left)}, which have no clock "
            "offsets. Unless the recorders share a clock, locate them first": left,
        }
        return [f"{program} knows one clock, and {text}." for text, own in notes.items() if own]

    def timed(self) -> dict[str, tuple[Origin, int]]:
        """The origins that have a time, each with it, in the order of the events."""
        origins = ((name, self.catalogue.origins.get(name)) for name in self.catalogue.events)
        return {name: (x, x.time) for name, x in origins if x and x.time is not None}

    @property
    def picked(self) -> set[str]:
        return {pick.sensor for event in self.catalogue.events.values() for pick in event.picks}


def offset_at(origin: Origin | None, network: Network | None, name: str) -> float:
    """The seconds by which an origin found a sensor's clock late."""
    if not (origin and network and (offsets := origin.figures.get("clock_offsets"))):
        return 0.0
    sensor = network.at(name, origin.time)
    return offsets.get(sensor.recorder, 0.0) if sensor else 0.0


def require_folder(path: Path) -> None:
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path} cannot be written: there is no such folder.")


def check_table_or_picture(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.suffix.lower() not in (".csv", *PICTURE_SUFFIXES):
            raise InputError(f"{path}: the suffix must be .csv, {', '.join(PICTURE_SUFFIXES)}.")
        require_folder(path)


@contextmanager
def whole(path: Path) -> Iterator[IO[bytes]]:
    """A failure leaves what was there before."""
    partial = path.with_name(f".{path.name[:100]}.{os.getpid()}")
    try:
        try:
            with partial.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            try:
                partial.replace(path)
            except PermissionError:
                raise InputError(
                    f"{path} cannot be replaced. If another program, such as Excel, has it open, "
                    "close it there. Or choose another name."
                ) from None
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def write_whole(path: Path, content: bytes) -> None:
    with whole(path) as file:
        file.write(content)


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with whole(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines)


def write_rows(path: Path, header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """As CSV."""
    with whole(path) as file:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        csv.writer(text).writerows(chain([header], rows))
        text.detach()


def on_edge(origin: Origin) -> bool:
    """Every locator and relocation says so in these words, as did those of earlier releases."""
    return any(EDGE in warning for warning in origin.warnings)


def spreads_of(origin: Origin) -> list[float]:
    """Its standard deviations east, north and up, or none."""
    return [math.sqrt(row[k]) for k, row in enumerate(origin.covariance or ())]


def edge_notes(catalogue: Catalogue, marked: str) -> list[str]:
    """`marked` says what the file makes of it."""
    origins = catalogue.origins
    names = some(name for name in catalogue.events if name in origins and on_edge(origins[name]))
    return [f"On the {EDGE}, and so perhaps far out: {names}. {marked}"] if names else []


def some(names: Iterable[str]) -> str:
    """The first few, for a note."""
    return first_few(list(dict.fromkeys(names)))


def notes_on(path: Path, wording: Mapping[str, str], noted: Mapping[str, list[str]]) -> list[str]:
    """A sentence for each kind of remark on a file, with some of the names that it concerns."""
    return [f"{path.name}: {wording[key].format(some(x))}" for key, x in noted.items() if x]


def inert(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if FORMULA.match(text) else text
