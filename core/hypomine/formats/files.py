"""Tell files apart by their content, and choose a writer by the suffix."""

import csv
import io
import os
import re
from pathlib import Path

from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.formats import dxf, event_tables, quakeml
from hypomine.formats.catalogue import Catalogue
from hypomine.formats.hypodd_text import renamed
from hypomine.formats.table import read_bytes
from hypomine.formats.waveforms import WaveformFile, read_waveforms, waveform_format
from hypomine.mine.grid import Axes, Point

_TABLES = {
    "origins": event_tables.write_origin_table,
    "picks": event_tables.write_pick_table,
    "directions": event_tables.write_direction_table,
}
_QUAKEML_SUFFIXES = (".qml", ".xml", ".quakeml")


def read_any(path: Path, axes: Axes) -> Catalogue | WaveformFile | dxf.PlanFile:
    if dxf.is_dxf(path):
        return dxf.read_dxf(path, axes)
    if quakeml.is_quakeml(path):
        return quakeml.read_quakeml(path)
    if re.match(rb"AC10\d\d\0", read_bytes(path, 7)):
        raise InputError(f"{path} is a DWG drawing. Save it as DXF.")
    if waveform_format(path):
        return read_waveforms(path)
    return event_tables.read_event_table(path, axes)


def read_observations(picks: Path | None, directions: Path | None = None) -> Catalogue:
    catalogue = Catalogue()
    if picks is not None:
        is_xml = quakeml.is_quakeml(picks)
        catalogue = quakeml.read_quakeml(picks) if is_xml else event_tables.read_pick_table(picks)
    if directions is not None:
        for event in event_tables.read_direction_table(directions).events.values():
            catalogue.add(event)
    return catalogue


def read_events(picks: Path | str, directions: Path | str | None = None) -> list[Event]:
    """Picks from a table or QuakeML, with directions from a table."""
    catalogue = read_observations(Path(picks), Path(directions) if directions else None)
    return list(catalogue.events.values())


def write_catalogue(
    path: Path, catalogue: Catalogue, centre: Point, table: str = "origins"
) -> list[str]:
    """Write the file whole or not at all. Returns what the analyst should know about it."""
    suffix, notes = path.suffix.lower(), []
    if table not in _TABLES:
        raise InputError(f"There is no table '{table}'. Choose from {', '.join(_TABLES)}.")
    if suffix == ".csv":
        text = io.StringIO()
        _TABLES[table](text, catalogue)
        content = text.getvalue().encode()
    elif suffix in _QUAKEML_SUFFIXES:
        buffer = io.BytesIO()
        quakeml.write_quakeml(buffer, catalogue, centre)
        content, notes = buffer.getvalue(), [quakeml.NOMINAL] if catalogue.origins else []
    else:
        raise InputError(f"{path}: the suffix must be .csv, {', '.join(_QUAKEML_SUFFIXES)}.")
    write_whole(path, content)
    return notes


def write_hypodd(
    path: Path, lines: list[str], events: dict[str, str], sensors: dict[str, str]
) -> list[str]:
    """Names that hypoDD cannot hold are listed beside the file, with what stands for them."""
    write_whole(path, "".join(f"{line}\n" for line in lines).encode())
    changed = [
        (kind, event_tables.inert(name), short)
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
