"""Each sensor's table of travel times, for a model in which rays have no formula."""

import hashlib
import math
from collections.abc import Iterable
from functools import lru_cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hypomine._compiled import Records
from hypomine._parallel import in_parallel
from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError
from hypomine.mine.grid import Point, Volume
from hypomine.traveltimes import _table_files as files
from hypomine.traveltimes._eikonal import Front, march
from hypomine.traveltimes._frame import IN_VOID
from hypomine.traveltimes._lattice import Arrays, Lattice, lattice_of, relative_velocities, rock_on
from hypomine.traveltimes._smooth import TABLE
from hypomine.traveltimes.observations import ONSET
from hypomine.velocity.layered import VelocityModel

# Raise this whenever the same model would give other tables.
_VERSION = 3
_MOST_NODES = 300_000_000
_headers: dict[str, Records] = {}


class Rock(NamedTuple):
    """A model of one day, for one phase, on its lattice."""

    model: VelocityModel
    phase: str
    lattice: Lattice
    digest: str


class Table(NamedTuple):
    """`place` is the sensor's, in metres along the lattice's axes."""

    rock: Rock
    place: Point

    @property
    def digest(self) -> str:
        return hashlib.sha256(f"{self.rock.digest}{self.place}".encode()).hexdigest()[:32]


def records_at(
    model: VelocityModel, places: ArrayLike, phase: ArrayLike = 0, kind: np.dtype = ONSET
) -> Records:
    """From rows of east, north and up, with their tables. The other fields are zero."""
    rows = np.reshape(places, (-1, 3))
    records = np.zeros(len(rows), kind)
    records["east"], records["north"], records["up"], records["phase"] = *rows.T, phase
    return bind(model.covering(rows).at(None), records) if len(rows) else records


def bind(model: VelocityModel, sensors: Records) -> Records:
    """Give records of `ONSET` or `LINE` their tables, which are built if need be.

    The model is that of one day, and covers the sensors. The records are then of this process only.
    """
    if model.needs_tables and len(sensors):
        keys = [row[:4] for row in sensors.tolist()]
        wanted = {key: table_for(model, key[:3], "PS"[key[3]]) for key in dict.fromkeys(keys)}
        build(wanted.values())
        addresses = {key: _headers[table.digest].ctypes.data for key, table in wanted.items()}
        sensors["table"] = [addresses[key] for key in keys]
    return sensors


def table_for(model: VelocityModel, sensor: Point, phase: str) -> Table:
    rock = _rock_of(model, model.region, phase)
    if rock.lattice.radial and model.normal:
        return Table(rock, (0.0, 0.0, round(float(np.dot(sensor, model.normal)), 9)))
    return Table(rock, (float(sensor[0]), float(sensor[1]), float(sensor[2])))


def build(tables: Iterable[Table], progress: Progress = unheeded) -> None:
    """On every core. Those that are on disk are only opened."""
    new = [table for key, table in {t.digest: t for t in tables}.items() if key not in _headers]
    for done, _ in enumerate(in_parallel(_open, new, chunk=1) if new else (), 1):
        progress(done, len(new))


def ratios_of(table: Table) -> np.ndarray:
    """Each node's time, over that of a straight ray at the first layer's velocity."""
    return files.kept(table.digest, partial(_solved, table))["ratios"]


@lru_cache(maxsize=256)
def _rock_of(model: VelocityModel, _: Volume | None, phase: str) -> Rock:
    """The digest holds only what shapes the rays, so that other changes rebuild nothing."""
    lattice, first = lattice_of(model), model.layers[0]
    if lattice.nodes > _MOST_NODES:
        raise InputError(
            f"At a spacing of {lattice.step[2]:g} m, a travel-time table would have "
            f"{lattice.nodes:,} nodes. Choose a wider spacing."
        )
    unit, grid = (phase == "S" and first.vs) or first.vp, model.grid
    layers = [
        (x.surface or (x.top, x.slope, x.at_east, x.at_north), round(x.gradient / x.vp, 12))
        for x in model.layers
    ]
    fills = [
        (x.mesh, x.vp and (x.vp / first.vp, phase == "S" and x.vs and x.vs / unit))
        for x in model.voids
    ]
    shape = layers, relative_velocities(model, phase).tolist(), fills
    own = grid and (grid.digest, phase == "S" and grid.s is not None)
    text = repr((_VERSION, lattice, shape, own))
    return Rock(model, phase, lattice, hashlib.sha256(text.encode()).hexdigest()[:32])


def _arrays_of(rock: Rock) -> Arrays:
    def made() -> Arrays:
        velocities = relative_velocities(rock.model, rock.phase)
        return rock_on(rock.lattice, rock.model, rock.phase) | {"velocities": velocities}

    return files.kept(rock.digest, made)


def _open(table: Table) -> None:
    header, lattice = np.zeros(1, TABLE), table.rock.lattice
    for name, array in (_arrays_of(table.rock) | {"ratios": ratios_of(table)}).items():
        header[name] = array.ctypes.data if array.size else 0
    header["low"], header["step"], header["shape"], header["radial"] = lattice
    _headers.setdefault(table.digest, header)


def _solved(table: Table) -> Arrays:
    lattice, rock = table.rock.lattice, _arrays_of(table.rock)
    source, count = np.subtract(table.place, lattice.low), lattice.nodes
    slowness, edges = (np.array(rock[name]).ravel() for name in ("slowness", "edges"))
    ratios, times, keys = (np.empty(count, np.float32) for _ in range(3))
    places, heap = (np.empty(count, np.int32) for _ in range(2))

    # The corners of the sensor's cell are reached along straight rays, unless a wall is between.
    cell = (source / lattice.step).astype(int).clip(0, np.maximum(np.array(lattice.shape) - 2, 0))
    corners = np.unique(
        np.minimum(cell + list(product((0, 1), repeat=3)), np.array(lattice.shape) - 1), axis=0
    )
    seeds = np.ravel_multi_index(corners.T, lattice.shape)
    weights = (1 - np.abs(corners - source / lattice.step)).prod(axis=1).clip(1e-9)
    if rock["walls"].size and (wall := rock["walls"][tuple(cell)]) >= 0:
        *normal, level = rock["planes"][wall]
        same = (corners * lattice.step @ normal > level) == (source @ normal > level)
        if (clear := same & (edges[seeds] & IN_VOID == 0)).any():
            seeds, weights = seeds[clear], weights[clear]
    ratios[seeds] = (slowness[seeds] + np.average(slowness[seeds], weights=weights)) / 2

    grid = lattice.shape, lattice.step, tuple(source.tolist())
    march(Front(*grid, slowness, edges, ratios, times, places, heap, keys), seeds)
    # Rock that voids enclose is never reached.
    ratios[times == math.inf] = slowness[times == math.inf]
    return {"ratios": ratios.reshape(lattice.shape)}
