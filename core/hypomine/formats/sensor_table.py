"""Write sensors as the table that `read_network` reads."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from hypomine.formats.files import write_whole
from hypomine.formats.table import inert
from hypomine.instants import format_instant
from hypomine.mine.grid import Axes
from hypomine.mine.sensors import Sensor


def position_headings(axes: Axes) -> tuple[str, str, str]:
    """The mine's own axes apply only to columns headed x, y and z."""
    return ("east", "north", "up") if axes == Axes() else ("x", "y", "z")


def write_sensors(path: Path, sensors: Iterable[Sensor], axes: Axes) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["sensor", *position_headings(axes), "components", "phases", "start", "end"])
    for sensor in sensors:
        place = [f"{value:z.3f}" for value in axes.to_mine(sensor.position)]
        dates = ["" if at is None else format_instant(at) for at in (sensor.start, sensor.end)]
        components = 3 if sensor.triaxial else sensor.components
        writer.writerow([inert(sensor.name), *place, components, sensor.phases, *dates])
    write_whole(path, text.getvalue().encode())
