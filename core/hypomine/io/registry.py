"""The formats that are exchanged. Import, export, the dialogs and the contract test read this."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from hypomine.errors import InputError
from hypomine.io.cad import dxf, event_points
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.text import read_bytes
from hypomine.io.common.writing import Export
from hypomine.io.exchange import (
    hypodd,
    hypodd_text,
    hypodd_writing,
    nonlinloc,
    nonlinloc_writing,
    quakeml,
    quakeml_writing,
    stationxml,
    stationxml_writing,
)
from hypomine.io.tables import event_tables, export_tables
from hypomine.io.tables.export_tables import TABLES

Reader = Callable[[Path, Conventions, Frame], Catalogue | dxf.PlanFile]


@dataclass(frozen=True)
class Format:
    """`sniff` tells a file by its content, and `write` returns notes for the analyst.

    `tables` are the values of --table that it serves. `keeps` is what comes back when an export
    is read again. `marked` says that its files name their format, so that no record can be taken
    for one. A format of sensors has no `read`: `read_network` takes it.
    """

    name: str
    suffixes: tuple[str, ...]
    tables: tuple[str, ...]
    keeps: tuple[str, ...]
    write: Callable[[Path, Export], list[str]]
    sniff: Callable[[Path], bool] | None = None
    read: Reader | None = None
    marked: bool = False


def _hypodd(name: str, kind: hypodd_text.Kind, suffixes: str, tables: str, keeps: str) -> Format:
    def read(path: Path, _: Conventions, frame: Frame) -> Catalogue:
        return hypodd.read_catalogue(path, kind, frame)

    return Format(
        f"hypoDD {name}",
        tuple(suffixes.split()),
        tuple(tables.split()),
        tuple(keeps.split()),
        hypodd_writing.write_listing,
        lambda path: hypodd_text.kind_of(path) == kind,
        None if kind == "station" else read,
    )


def _read_table(path: Path, conventions: Conventions, frame: Frame) -> Catalogue:
    return event_tables.read_event_table(path, conventions, frame.progress)


_OF_EVENTS = ("picks", "rejected", "directions", "origins")
_IN_TABLES = (*_OF_EVENTS, "sensors", "periods", "channels", "model")
CSV = Format(
    "CSV", (".csv",), tuple(TABLES), _IN_TABLES, export_tables.write_csv, None, _read_table
)
XLSX = Format(
    "Excel",
    (".xlsx",),
    tuple(TABLES),
    _IN_TABLES,
    export_tables.write_xlsx,
    lambda path: path.is_file() and read_bytes(path, 4) == b"PK\x03\x04",
    _read_table,
    marked=True,
)
FORMATS = (
    CSV,
    XLSX,
    Format(
        "QuakeML",
        (".qml", ".xml", ".quakeml"),
        ("origins", "picks", "directions"),
        (*_OF_EVENTS, "covariance", "arrivals", "reviews"),
        quakeml_writing.write_quakeml,
        quakeml.is_quakeml,
        lambda path, conventions, frame: quakeml.read_quakeml(path, frame, conventions.axes),
        marked=True,
    ),
    Format(
        "StationXML",
        (".xml", ".stationxml"),
        ("sensors", "channels"),
        ("sensors", "periods", "channels"),
        stationxml_writing.write_stationxml,
        stationxml.is_stationxml,
        marked=True,
    ),
    Format(
        "DXF points",
        (".dxf",),
        ("origins",),
        (),
        event_points.write_dxf,
        lambda path: path.is_file() and dxf.is_dxf(path),
        lambda path, conventions, _: dxf.read_dxf(path, conventions.axes),
        marked=True,
    ),
    Format("VTK points", (".vtk",), ("origins",), (), event_points.write_vtk),
    Format(
        "NonLinLoc observations",
        (".obs",),
        ("picks",),
        ("picks", "rejected"),
        nonlinloc_writing.write_observations,
        lambda path: nonlinloc.kind_of(path) == "observations",
        lambda path, _, frame: nonlinloc.read_nonlinloc(path, frame),
        marked=True,
    ),
    Format(
        "NonLinLoc hypocentres",
        (".hyp",),
        ("origins", "picks"),
        ("picks", "rejected", "origins", "covariance", "arrivals"),
        nonlinloc_writing.write_hypocentres,
        lambda path: nonlinloc.kind_of(path) == "hypocentres",
        lambda path, _, frame: nonlinloc.read_nonlinloc(path, frame),
        marked=True,
    ),
    _hypodd("phases", "phase", ".pha", "picks origins", "picks origins"),
    _hypodd("results", "result", ".reloc .loc", "origins", "origins"),
    _hypodd("stations", "station", ".dat .sta", "sensors", "sensors"),
)


def format_of(path: Path, marked: bool | None = None) -> Format | None:
    """By content. A text table has no signs of its own, and gives None."""
    wanted = (each for each in FORMATS if marked in (None, each.marked))
    return next((each for each in wanted if each.sniff and each.sniff(path)), None)


def format_for(path: Path, table: str = "origins") -> Format:
    """By suffix. Where the table is left at origins, the suffix alone decides."""
    if table not in TABLES:
        raise InputError(f"There is no table '{table}'. Choose from {', '.join(TABLES)}.")
    named = [each for each in FORMATS if path.suffix.lower() in each.suffixes]
    fitting = [each for each in FORMATS if table in each.tables or table == "origins"]
    if found := [each for each in named if each in fitting]:
        return found[0]
    suffixes = dict.fromkeys(suffix for each in fitting for suffix in each.suffixes)
    purpose = "" if table == "origins" else f" for the {table}"
    raise InputError(f"{path}: the suffix must be {', '.join(suffixes)}{purpose}.")


def export_choices() -> dict[str, tuple[str, str]]:
    """The filters of a file dialog, each with its usual suffix and its table."""
    choices = {}
    for each in FORMATS:
        patterns = " ".join(f"*{suffix}" for suffix in each.suffixes)
        for table in each.tables if each in (CSV, XLSX) else each.tables[:1]:
            name = f"{table.capitalize()}, {each.name}" if each in (CSV, XLSX) else each.name
            choices[f"{name} ({patterns})"] = each.suffixes[0], table
    return choices
