"""NonLinLoc's model grids: a header in kilometres with z down, and a buffer of its cells."""

import math
import re
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import InputError
from hypomine.io.common.conventions import Conventions, Understood
from hypomine.io.common.text import faults_at, read_bytes, read_text
from hypomine.io.exchange.hypodd_text import number
from hypomine.io.models.columns import VELOCITIES
from hypomine.io.models.grids import grid_model
from hypomine.io.tables.headings import LENGTH, Column
from hypomine.velocity.layered import FASTEST, SLOWEST, LayeredModel

_Floats = NDArray[np.float64]
SUFFIXES = (".hdr", ".buf")
# The power of the velocity that each kind holds, and that velocity's unit in m/s.
_KINDS = {
    "VELOCITY": (1, 1e3),
    "VELOCITY_METERS": (1, 1.0),
    "VEL2": (2, 1e3),
    "SLOWNESS": (-1, 1e3),
    "SLOW2": (-2, 1e3),
    "SLOW2_METERS": (-2, 1.0),
    "SLOW_LEN": (-1, math.nan),
}
_PHASE = re.compile(r"(?<=[._])[PS](?=([._]mod)?\.hdr$)")
_UNIT = Column("grid", units=LENGTH)


def read_nonlinloc_grid(path: Path, conventions: Conventions) -> LayeredModel:
    """From either file of either phase. The others are found by their names."""
    given, notes = path.with_suffix(".hdr"), list[str]()
    of_p, of_s = (given.with_name(_PHASE.sub(phase, given.name)) for phase in "PS")
    if given != of_p and not of_p.exists():
        raise InputError(f"{path} is a grid of S velocities, and {of_p.name} is not beside it.")
    (low, step, vp), vs = _read(of_p, conventions, notes), None
    if of_s != of_p and of_s.exists():
        *place, vs = _read(of_s, conventions, [])
        if vs.shape != vp.shape or not np.allclose(place, (low, step), rtol=1e-9):
            raise InputError(f"{of_s} has other nodes than {of_p.name}.")
        if (vs >= vp).any():
            raise InputError(f"{of_s} is not everywhere slower than {of_p.name}.")
    else:
        notes.append("there is no grid for S beside it, so the model has no vs.")
    told = tuple(f"{of_p.name}: {note}" for note in notes)
    conventions.log.append(Understood(path, "NonLinLoc grid", vp.size, (), told))
    with faults_at(path):
        return grid_model(low, step, vp, vs)


def _read(path: Path, told: Conventions, notes: list[str]) -> tuple[_Floats, _Floats, _Floats]:
    """The first node, the steps and the velocities, by east, north and up."""
    words, *later = [x.split() for x in read_text(path).splitlines() if x.strip()] or [[]]
    with faults_at(path):
        if len(words) < 10 or not all(x.isdecimal() and int(x) for x in words[:3]):
            raise InputError("it is not the header of a NonLinLoc grid")
        if words[9] not in _KINDS:
            raise InputError(f"it is a grid of {words[9][:20]}, and a model is {', '.join(_KINDS)}")
        metres = _UNIT.factor(_UNIT.unit_given(told.units) or "km", path.name)
        lengths = [metres * number(word, "the origin or a step") for word in words[3:9]]
        shape, (corner, step) = list(map(int, words[:3])), np.reshape(lengths, (2, 3)).round(9)
        for line in later:
            if line[0] == "TRANSFORM" and line[1:2] != ["NONE"]:
                notes += _tied(line, told)
    power, unit = _KINDS[words[9]]
    if words[9] == "SLOW_LEN":
        unit = step[0]
    elif own := VELOCITIES[0].unit_given(told.units):
        unit = VELOCITIES[0].factor(own, path.name)
    velocities = _cells(path.with_suffix(".buf"), shape, "DOUBLE" in words[10:], power, unit)
    if shape[0] <= 2 < shape[1] and (velocities == velocities[0, 0]).all():
        raise InputError(f"{path} is a 2D grid of level layers. Give those as a table.")
    # A value is that of the cell which begins at its node.
    east, north, depth = corner + step / 2
    low = np.array([east, north, -depth - step[2] * (velocities.shape[2] - 1)])
    return low, step, velocities[..., ::-1]


def _cells(path: Path, shape: list[int], double: bool, power: int, unit: float) -> _Floats:
    data, size = read_bytes(path), 8 if double else 4
    if len(data) != size * math.prod(shape):
        raise InputError(
            f"{path} holds {len(data):,} bytes, but its header needs {size * math.prod(shape):,}."
        )
    with np.errstate(all="ignore"):
        either = (np.frombuffer(data, f"{end}f{size}").astype(float).reshape(shape) for end in "<>")
        readings = [unit * values ** (1 / power) for values in either]
    sound = [(each >= SLOWEST) & (each <= FASTEST) for each in readings]
    best = int(sound[1].sum() > sound[0].sum())
    if sound[best].all():
        return readings[best]
    # NonLinLoc never uses the last plane along each axis, so some programs leave it empty.
    if min(shape) > 2 and sound[best][:-1, :-1, :-1].all():
        return readings[best][:-1, :-1, :-1]
    cell = np.unravel_index(sound[best].argmin(), shape)
    raise InputError(
        f"{path}: cell {', '.join(map(str, cell))} has {readings[best][cell]:g} m/s, which is no "
        "velocity of rock. If the grid is not in kilometres, give --unit grid=m or "
        "--unit velocity=m/s."
    )


def _tied(words: list[str], told: Conventions) -> list[str]:
    """Kilometres from a point on the globe are the mine's only if its grid has that zero."""
    given = dict(pairwise(words))
    if not {"LatOrig", "LongOrig"} <= given.keys():
        raise InputError("its TRANSFORM has no origin. A grid in degrees is not read")
    advice = "Write TRANSFORM NONE if its x and y are the mine's east and north"
    if rotation := number(given.get("RotCW", "0"), "RotCW") % 360:
        raise InputError(f"its axes are rotated by {rotation:g}°. {advice}")
    centre = [number(given[key], key) for key in ("LatOrig", "LongOrig")]
    counted = "its x and y count from {:.6f},{:.6f}".format(*centre)
    if not told.projection:
        return [f"{counted}, which is taken for the zero of the mine's grid."]
    if not told.projection.centre or math.dist(told.projection.centre, centre) > 2e-6:
        raise InputError(f"{counted}, which is not the zero of the mine's grid. {advice}")
    return []
