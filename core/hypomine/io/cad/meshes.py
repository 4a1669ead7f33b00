"""Faces and points from OBJ, STL and DXF."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hypomine.errors import InputError
from hypomine.io.cad import dxf
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.text import read_bytes, read_text
from hypomine.io.tables.headings import LENGTH, Column
from hypomine.mine.plan import Line

SUFFIXES = (".obj", ".stl", ".dxf")
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_UNIT = Column("mesh", units=LENGTH)


class Shape(NamedTuple):
    """Each of the `faces` lists rows of `points` in their order round it."""

    points: Line
    faces: list[list[int]]
    notes: list[str]


def read_shape(path: Path, conventions: Conventions) -> Shape:
    """In east, north and up. Of a drawing without faces, the points of its lines."""
    unit, suffix = _UNIT.unit_given(conventions.units), path.suffix.lower()
    if dxf.is_dxf(path):
        shape = _drawn(path, bool(unit))
    elif suffix in (".obj", ".stl"):
        shape = _obj(path) if suffix == ".obj" else _stl(path)
    else:
        raise InputError(f"{path} is no mesh that can be read. Save it as OBJ, STL or DXF.")
    if not len(shape.points):
        raise InputError(f"{path} holds no faces or points.")
    if not (np.abs(shape.points) < 1e9).all():
        raise InputError(f"{path} has a vertex that is no place on Earth.")
    turn = np.array([conventions.axes.from_mine(row) for row in np.eye(3).tolist()])
    return shape._replace(points=shape.points @ turn * _UNIT.factor(unit or "", path.name))


def _vertex(words: list[str]) -> list[float]:
    east, north, up = (float(word.replace(",", ".")) for word in words[:3])
    return [east, north, up]


def _obj(path: Path) -> Shape:
    points: list[list[float]] = []
    faces, carried = {}, ""
    for number, line in enumerate(read_text(path, "latin-1").splitlines(), 1):
        if line.endswith("\\"):
            carried += f"{line[:-1]} "
            continue
        (kind, *words), carried = (carried + line).partition("#")[0].split() or [""], ""
        try:
            if kind == "v":
                points.append(_vertex(words))
            elif kind == "f":
                named = (int(word.partition("/")[0]) for word in words)
                faces[number] = [k - 1 if k >= 0 else len(points) + k for k in named]
        except ValueError:
            what = "a vertex is three numbers" if kind == "v" else "a face lists vertices by number"
            raise InputError(f"{path}, line {number}: {what}.") from None
    for number, face in faces.items():
        if len(face) < 3 or not 0 <= min(face) <= max(face) < len(points):
            raise InputError(
                f"{path}, line {number}: a face needs three or more of the file's "
                f"{len(points):,} vertices, counted from 1."
            )
    return Shape(np.reshape(points, (-1, 3)), list(faces.values()), [])


def _stl(path: Path) -> Shape:
    data, notes = read_bytes(path), []
    count = int.from_bytes(data[80:84], "little")
    # A binary file may begin with "solid" too.
    if count and 0 <= len(data) - 84 - count * _FACET.itemsize < _FACET.itemsize:
        corners = np.frombuffer(data, _FACET, count, 84)["corners"].reshape(-1, 3)
        if (step := np.spacing(np.abs(np.nan_to_num(corners)).max())) > 0.1:
            notes.append(f"binary STL rounds these coordinates to {step:.2g}. OBJ does not.")
        points = corners.astype(float)
    else:
        try:
            rows = re.findall(
                r"(?im)^\s*vertex\s(.*)", read_text(path, "latin-1").replace("\r", "\n")
            )
            points = np.reshape([_vertex(row.split()) for row in rows], (-1, 3, 3)).reshape(-1, 3)
        except (ValueError, InputError):
            raise InputError(f"{path} is a damaged STL file, or is cut short.") from None
    return Shape(points, np.arange(len(points)).reshape(-1, 3).tolist(), notes)


def _drawn(path: Path, scaled: bool) -> Shape:
    faces, lines, notes, unit = dxf.read_geometry(path)
    if unit and not scaled:
        notes.append(
            f"the drawing says that its unit is {unit}, but its numbers were read as metres. "
            "If they are not, name their unit, as in --unit mesh=ft."
        )
    if faces:
        ends = np.cumsum([len(face) for face in faces]).tolist()
        rings = [list(range(end - len(x), end)) for x, end in zip(faces, ends, strict=True)]
        return Shape(np.vstack(faces), rings, notes)
    raised = [line for line in lines if line[:, 2].any()]
    if lines and not raised:
        raise InputError(f"{path} has no faces, and its lines have no elevations.")
    # A frame or a grid is drawn at zero, but so is a contour between others.
    ups = np.concatenate([[], *(line[:, 2] for line in raised)])
    if len(raised) < len(lines) and not ups.min() < 0 < ups.max():
        notes.append(f"lines without an elevation are left out: {len(lines) - len(raised):,}.")
        lines = raised
    return Shape(np.vstack([np.empty((0, 3)), *lines]), [], notes)
