"""Mined-out voids: a table of their meshes, their dates and their backfill."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from hypomine.errors import InputError
from hypomine.instants import DAY
from hypomine.io.cad.meshes import SUFFIXES, read_shape
from hypomine.io.common import limits
from hypomine.io.common.conventions import Conventions, Understood
from hypomine.io.common.dates import has_time_of_day
from hypomine.io.common.text import faults_at, opening_text, read_bytes
from hypomine.io.models.closing import closed_meshes
from hypomine.io.models.columns import VELOCITIES, Velocities, file_named, name_unread
from hypomine.io.tables.headings import CLOCK, Column
from hypomine.io.tables.table import Row, Table
from hypomine.velocity.voids import Mesh, Void

_STARTS = "start", "start_date", "start_time", "from", "mined", "date_mined"
_VOIDS = (
    Column("name", ("name", "void", "void_name"), False, vaguer=(("stope", "panel"), ("id",))),
    Column("file", ("file", "file_name", "mesh", "mesh_file", "path", "wireframe")),
    Column("start", _STARTS, False, CLOCK, (("date",),)),
    Column("end", ("end", "end_date", "end_time", "to", "until"), False, CLOCK),
    *(replace(each, required=False) for each in VELOCITIES),
)
_MESH = re.compile(r"\.(obj|stl|dxf)\b", re.IGNORECASE)


def meshes_listed(path: Path, conventions: Conventions) -> list[Path]:
    """Those that a table of voids names. Any other file gives none."""
    with suppress(InputError, OSError):
        small = path.stat().st_size < limits.MEGABYTE and path.suffix.lower() not in SUFFIXES
        if small and (read_bytes(path, 2) == b"PK" or _MESH.search(opening_text(path))):
            table = Table(path, _VOIDS[1:2], replace(conventions, log=[]))
            named = table.sample(lambda row: file_named(table, row, "file"), None)
            return [each for each in named if each.suffix.lower() in SUFFIXES]
    return []


def read_voids(path: Path, conventions: Conventions) -> tuple[Void, ...]:
    """A mesh may stand for the table, and is then open at all times."""
    if path.suffix.lower() in SUFFIXES:
        meshes, notes = _read_meshes(path, conventions)
        told = tuple(f"{path.name}: {note}" for note in notes)
        conventions.log.append(Understood(path, "a void", 0, (), told))
        return tuple(Void(path.stem, mesh) for mesh in meshes)
    table = Table(path, _VOIDS, conventions)
    velocities, read = Velocities(table), cache(lambda file: _read_meshes(file, conventions))
    name_unread(table)

    def voids_in(row: Row) -> list[Void]:
        file, end = file_named(table, row, "file"), row.optional_instant("end")
        if end is not None and not has_time_of_day(row.text("end")):
            end += DAY
        fill = (None, None) if row.blank("vp") and row.blank("vs") else velocities.of(row)
        meshes, notes = read(file)
        for note in notes:
            table.warn(f"in {file.name}, {note}")
        name, start = row.optional_text("name") or file.stem, row.optional_instant("start")
        return [Void(name, mesh, start, end, *fill) for mesh in meshes]

    return tuple(dict.fromkeys(void for voids in table.convert(voids_in) for void in voids))


def _read_meshes(path: Path, conventions: Conventions) -> tuple[list[Mesh], list[str]]:
    shape = read_shape(path, conventions)
    with faults_at(path):
        meshes, notes = closed_meshes(shape)
    return meshes, shape.notes + notes
