"""What every writer shares: what it is given, and a file that is whole or absent."""

import csv
import io
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import IO

from hypomine._wording import first_few
from hypomine.errors import InputError
from hypomine.events.geometry import StationGeometry, geometry_of
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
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

    def timed(self) -> dict[str, tuple[Origin, int]]:
        """The origins that have a time, each with it, in the order of the events."""
        origins = ((name, self.catalogue.origins.get(name)) for name in self.catalogue.events)
        return {name: (x, x.time) for name, x in origins if x and x.time is not None}

    @property
    def picked(self) -> set[str]:
        return {pick.sensor for event in self.catalogue.events.values() for pick in event.picks}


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
