"""Tell files apart by their content, and choose a writer by the suffix."""

import csv
import io
import os
import re
from pathlib import Path

from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.formats import dxf, event_tables, hypodd, hypodd_writing, quakeml
from hypomine.formats.catalogue import Catalogue
from hypomine.formats.conventions import Conventions
from hypomine.formats.hypodd import Frame
from hypomine.formats.hypodd_text import kind_of, renamed
from hypomine.formats.table import inert
from hypomine.formats.text import read_bytes, read_text
from hypomine.formats.waveforms import WaveformFile, read_waveforms, waveform_format
from hypomine.mine.grid import Point
from hypomine.mine.projection import Projection

_TABLES = {
    "origins": event_tables.write_origin_table,
    "picks": event_tables.write_pick_table,
    "directions": event_tables.write_direction_table,
}
_QUAKEML_SUFFIXES = (".qml", ".xml", ".quakeml")


def read_any(
    path: Path, conventions: Conventions, frame: Frame | None = None
) -> Catalogue | WaveformFile | dxf.PlanFile:
    if dxf.is_dxf(path):
        return dxf.read_dxf(path, conventions.axes)
    if quakeml.is_quakeml(path):
        return quakeml.read_quakeml(path)
    if re.match(rb"AC10\d\d\0", read_bytes(path, 7)):
        raise InputError(f"{path} is a DWG drawing. Save it as DXF.")
    if waveform_format(path):
        return read_waveforms(path)
    if kind := kind_of(path):
        return hypodd.read_catalogue(path, kind, frame or Frame())
    return event_tables.read_event_table(path, conventions)


def read_observations(
    picks: Path | None,
    directions: Path | None = None,
    conventions: Conventions | None = None,
    frame: Frame | None = None,
) -> Catalogue:
    catalogue, conventions = Catalogue(), conventions or Conventions()
    if picks is not None and (kind := kind_of(picks)):
        if kind != "phase":
            raise InputError(f"{picks} is a hypoDD {kind} file, and holds no picks.")
        catalogue = hypodd.read_catalogue(picks, kind, frame or Frame(conventions.projection))
    elif picks is not None:
        is_xml = quakeml.is_quakeml(picks)
        catalogue = (
            quakeml.read_quakeml(picks)
            if is_xml
            else event_tables.read_pick_table(picks, conventions)
        )
    if directions is not None:
        for event in event_tables.read_direction_table(directions, conventions).events.values():
            catalogue.add(event)
    return catalogue


def read_events(
    picks: Path | str, directions: Path | str | None = None, conventions: Conventions | None = None
) -> list[Event]:
    """Picks from a table, QuakeML or a phase file, with directions from a table."""
    catalogue = read_observations(
        Path(picks), Path(directions) if directions else None, conventions
    )
    return list(catalogue.events.values())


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


def check_catalogue_suffix(path: Path) -> None:
    suffixes = (".csv", *_QUAKEML_SUFFIXES, *hypodd_writing.SUFFIXES)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the suffix must be {', '.join(suffixes)}.")


def write_catalogue(
    path: Path,
    catalogue: Catalogue,
    centre: Point,
    table: str = "origins",
    frame: Frame | None = None,
) -> list[str]:
    """Write the file whole or not at all. Returns what the analyst should know about it."""
    suffix, notes = path.suffix.lower(), []
    if table not in _TABLES:
        raise InputError(f"There is no table '{table}'. Choose from {', '.join(_TABLES)}.")
    check_catalogue_suffix(path)
    if suffix in hypodd_writing.SUFFIXES:
        listing = hypodd_writing.listing_for(suffix, catalogue, frame or Frame(), centre)
        return listing.notes + write_hypodd(path, listing.lines, listing.events, listing.sensors)
    if suffix == ".csv":
        text = io.StringIO()
        _TABLES[table](text, catalogue)
        content = text.getvalue().encode()
    else:
        buffer = io.BytesIO()
        quakeml.write_quakeml(buffer, catalogue, centre)
        content, notes = buffer.getvalue(), [quakeml.NOMINAL] if catalogue.origins else []
    write_whole(path, content)
    return notes


def write_hypodd(
    path: Path, lines: list[str], events: dict[str, str], sensors: dict[str, str]
) -> list[str]:
    """Names that hypoDD cannot hold are listed beside the file, with what stands for them."""
    write_whole(path, "".join(f"{line}\n" for line in lines).encode())
    changed = [
        (kind, inert(name), short)
        for kind, given in (("event", events), ("sensor", sensors))
        for short, name in renamed(given).items()
    ]
    if not changed:
        return []
    key, text = path.with_name(f"{path.name}.names.csv"), io.StringIO()
    csv.writer(text).writerows([("kind", "name", "hypodd"), *changed])
    write_whole(key, text.getvalue().encode())
    return [
        "hypoDD needs numbers for events, and at most 7 plain characters for sensors. "
        f"{key.name} lists the names that were changed ({len(changed):,})."
    ]


def write_whole(path: Path, content: bytes) -> None:
    """A failure leaves what was there before."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
