"""Write sensors as the table that `read_network` reads."""

from collections.abc import Iterable
from pathlib import Path

from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.writing import Export
from hypomine.io.tables.export_tables import position_headings, write_csv
from hypomine.mine.grid import Axes
from hypomine.mine.sensors import Network, Sensor

__all__ = ["position_headings", "write_sensors"]


def write_sensors(path: Path, sensors: Iterable[Sensor], axes: Axes) -> None:
    frame = Frame(network=Network(listed) if (listed := list(sensors)) else None)
    write_csv(path, Export(Catalogue(), table="sensors", frame=frame, axes=axes))
