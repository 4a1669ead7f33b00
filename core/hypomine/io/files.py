"""Tell files apart by their content, and choose a writer by the suffix."""

import os
import re
from dataclasses import replace
from pathlib import Path

from hypomine.errors import InputError
from hypomine.io.cad import dxf
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.text import read_bytes, read_text
from hypomine.io.common.writing import Export
from hypomine.io.common.xml_text import root_of
from hypomine.io.exchange import fdsn_text, hypodd, nonlinloc_stations, stationxml
from hypomine.io.exchange.hypodd_text import kind_of
from hypomine.io.models.reading import read_model
from hypomine.io.plausibility import check_mine
from hypomine.io.registry import CSV, XLSX, format_for, format_of
from hypomine.io.tables import event_tables, mine_tables
from hypomine.io.tables.origin_table import read_origin_table
from hypomine.io.tables.pick_table import read_pick_table
from hypomine.io.tables.sheets import sheets_of
from hypomine.io.waveforms.reading import WaveformFile, read_waveforms, waveform_format
from hypomine.mine.grid import Point
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Channel, Network
from hypomine.velocity.layered import LayeredModel


def read_any(
    path: Path, conventions: Conventions, frame: Frame | None = None
) -> Catalogue | WaveformFile | dxf.PlanFile:
    start = read_bytes(path, 14)
    if re.match(rb"AC10\d\d\0", start):
        raise InputError(f"{path} is a DWG drawing. Save it as DXF.")
    if path.suffix.lower() in (".obj", ".stl"):
        raise InputError(f"{path} is a mesh. List it in a table of name, file, start as a void.")
    if start == b"# vtk DataFile":
        raise InputError(f"{path} is a VTK file, which is written for other programs and not read.")
    if not (found := format_of(path, marked=True)):
        if root := root_of(path):
            raise InputError(f"{path} is XML of the kind '{root[:40]}', not QuakeML.")
        if fdsn_text.is_fdsn_text(path) or nonlinloc_stations.lists_stations(path):
            raise InputError(f"{path} holds sensors. Give it as the table of sensors.")
        if waveform_format(path, conventions):
            return read_waveforms(path, conventions, frame.network if frame else None)
        found = format_of(path, marked=False)
    if found is None and kind_of(path) == "delay":
        raise InputError(f"{path} holds hypoDD's delays. Give it when you relocate, as --delays.")
    found = found or CSV
    if found.read is None:
        raise InputError(f"{path} holds sensors ({found.name}). Give it as the table of sensors.")
    return found.read(path, conventions, frame or Frame(conventions.projection))


def read_observations(
    picks: Path | None,
    directions: Path | None = None,
    conventions: Conventions | None = None,
    frame: Frame | None = None,
) -> Catalogue:
    catalogue, conventions = Catalogue(), conventions or Conventions()
    if picks is not None:
        if (kind := kind_of(picks)) not in (None, "phase"):
            raise InputError(f"{picks} is a hypoDD {kind} file, and holds no picks.")
        found = format_of(picks) or CSV
        if found in (CSV, XLSX):
            catalogue = read_pick_table(picks, conventions)
        else:
            read = found.read if "picks" in found.keeps else None
            content = read and read(picks, conventions, frame or Frame(conventions.projection))
            if not isinstance(content, Catalogue):
                raise InputError(f"{picks} holds no picks: it is {found.name}.")
            catalogue = content
    if directions is not None:
        for event in event_tables.read_direction_table(directions, conventions).events.values():
            catalogue.add(event)
    return catalogue


def is_table(path: Path) -> bool:
    return format_of(path) in (None, XLSX) and not root_of(path) and not kind_of(path)


def read_catalogue(path: Path, conventions: Conventions, frame: Frame | None = None) -> Catalogue:
    """Origins, in any format that holds them."""
    frame = frame or Frame(conventions.projection)
    if is_table(path):
        sheets = sheets_of(path, conventions.encoding, frame.progress)
        return read_origin_table(path, conventions, sheets)
    content, found = read_any(path, conventions, frame), format_of(path) or CSV
    if not (isinstance(content, Catalogue) and "origins" in found.keeps):
        raise InputError(f"{path} holds no origins: it is {found.name}.")
    return content


def read_projection(text: str) -> Projection:
    """From "LAT,LON", the text of a coordinate system, or the name of a file that holds either."""
    # Path.is_file would raise on WKT, which is too long for a name.
    if os.path.isfile(text):
        try:
            return Projection.parse(read_text(Path(text)))
        except InputError as error:
            raise InputError(f"{text}: {error}") from None
    if text.lower().endswith((".wkt", ".prj", ".txt")):
        raise InputError(f"{text} cannot be read: there is no such file.")
    return Projection.parse(text)


def local_grid(sensors: Path, *events: Path | None) -> Projection | None:
    """A projection for a file of sensors that has only degrees, and None for any other."""
    if stationxml.is_inventory(sensors):
        return stationxml.local_projection(sensors)
    if nonlinloc_stations.lists_stations(sensors):
        return nonlinloc_stations.local_projection(sensors)
    return hypodd.local_projection([*events, sensors]) if kind_of(sensors) == "station" else None


def write_export(path: Path, export: Export) -> list[str]:
    """Write the file whole or not at all. Returns what the analyst should know about it."""
    return format_for(path, export.table).write(path, replace(export, stem=path.stem))


def write_catalogue(
    path: Path,
    catalogue: Catalogue,
    centre: Point | None = None,
    table: str = "origins",
    frame: Frame | None = None,
) -> list[str]:
    frame = frame or Frame()
    return write_export(path, Export(catalogue, centre or frame.centre, table, frame))


def read_network(
    sensors: Path | str, channels: Path | str | None = None, conventions: Conventions | None = None
) -> Network:
    """A table of sensors, or another program's stations, and perhaps their channels."""
    path, conventions = Path(sensors), conventions or Conventions()
    if (kind := kind_of(path)) not in (None, "station"):
        raise InputError(f"{path} is a hypoDD {kind} file, and holds no sensors.")
    read = stationxml.read_sensors if stationxml.is_inventory(path) else mine_tables.read_sensors
    read = nonlinloc_stations.read_sensors if nonlinloc_stations.lists_stations(path) else read
    listed = hypodd.read_stations(path, conventions.projection) if kind else read(path, conventions)
    if channels is not None and stationxml.is_inventory(Path(channels)):
        listed = stationxml.wired(listed, Path(channels), conventions)
    elif channels is not None:
        names = {each.name for each in listed}
        wiring = read_channels(Path(channels), names, conventions)
        listed = [replace(each, channels=tuple(wiring.get(each.name, ()))) for each in listed]
    return Network(listed)


def read_mine(
    sensors: Path,
    channels: Path | None,
    model: Path,
    conventions: Conventions,
    voids: Path | None = None,
    spacing: float | None = None,
) -> tuple[Network, LayeredModel]:
    """The sensors and the model, held against each other. Doubts join the model's in the log."""
    network = read_network(sensors, channels, conventions)
    layers = read_model(model, conventions, voids, spacing)
    conventions.warn(check_mine(network, layers, conventions, sensors, model, voids))
    return network, layers


def read_channels(
    path: Path, known: set[str], conventions: Conventions
) -> dict[str, list[Channel]]:
    reader = stationxml if stationxml.is_inventory(path) else mine_tables
    return reader.read_channels(path, known, conventions)
