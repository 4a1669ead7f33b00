"""Each sensor's table of travel times, for a model in which rays have no formula."""

import hashlib
import threading
from collections.abc import Iterable
from contextlib import ExitStack, closing
from functools import lru_cache, partial
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from hypomine._compiled import Records
from hypomine._parallel import cores, in_parallel
from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError
from hypomine.mine.grid import Point, Volume
from hypomine.traveltimes import _table_files as files
from hypomine.traveltimes import watching
from hypomine.traveltimes._eikonal import solve
from hypomine.traveltimes._lattice import Arrays, Lattice, lattice_of, relative_velocities, rock_on
from hypomine.traveltimes._smooth import TABLE
from hypomine.traveltimes.observations import ONSET
from hypomine.traveltimes.watching import Cost, UnbuiltError, Watcher
from hypomine.velocity.layered import VelocityModel

# Raise this whenever the same model would give other tables.
_VERSION = 3
_MOST_NODES = 300_000_000
# What a node costs: on one core of a recent computer, in a sensor's file, and in that of the rock.
_SECONDS_A_NODE, _TABLE_BYTES, _ROCK_BYTES = 1e-6, 4, 11
_headers: dict[str, Records] = {}
_checked: set[tuple[str, bool]] = set()
# A build takes every core, so others wait.
_turn = threading.Lock()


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
        errors = np.sort(sensors["sigma"]) if sensors.dtype == ONSET else [0.0]
        # The lower quartile is P's, where S is picked too.
        build(wanted.values(), float(errors[len(errors) // 4]))
        addresses = {key: _headers[table.digest].ctypes.data for key, table in wanted.items()}
        sensors["table"] = [addresses[key] for key in keys]
    return sensors


def table_for(model: VelocityModel, sensor: Point, phase: str) -> Table:
    rock = _rock_of(model, model.region, phase)
    if rock.lattice.radial and model.normal:
        return Table(rock, (0.0, 0.0, round(float(np.dot(sensor, model.normal)), 9)))
    return Table(rock, (float(sensor[0]), float(sensor[1]), float(sensor[2])))


def build(tables: Iterable[Table], pick_error: float = 0.0, progress: Progress = unheeded) -> None:
    """On every core, in sight of the watcher. Those that are on disk are only opened.

    The watcher is warned if the tables err by more than the `pick_error`, in seconds.
    """
    wanted, cancels = {x.digest: x for x in reversed(list(tables))}, watching.cancels
    if wanted.keys() <= _headers.keys():
        return
    with _turn, ExitStack() as stack:
        new = [table for digest, table in reversed(wanted.items()) if digest not in _headers]
        missing = [table for table in new if not files.is_kept(table.digest)]
        watcher, show = next(reversed(watching.watchers), None), cast(Progress, unheeded)
        if missing and cancels == watching.cancels:
            cost = _cost_of(missing)
            files.make_room(cost, {*wanted, *(table.rock.digest for table in new)})
            show = stack.enter_context(watcher.building(cost)) if watcher else show
        order = {table.digest: table for table in (*missing, *new)}.values()
        opened = stack.enter_context(closing(in_parallel(_open, order, chunk=1)))
        for done in range(len(new)):
            if missing and cancels != watching.cancels:
                raise UnbuiltError(
                    "Building the travel-time tables was cancelled. Those that are done are kept."
                )
            progress(done, len(new))
            next(opened)
            show(min(done + 1, len(missing)), len(missing))
        if watcher and new:
            _check(new, watcher, pick_error, bool(missing))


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
    return {"ratios": solve(table.rock.lattice, _arrays_of(table.rock), table.place)}


def _cost_of(tables: list[Table]) -> Cost:
    rocks = {x.rock.digest: x.rock.lattice.nodes for x in tables}
    nodes = sum(x.rock.lattice.nodes for x in tables)
    new = sum(count for digest, count in rocks.items() if not files.is_kept(digest))
    seconds = _SECONDS_A_NODE * (nodes / min(cores(), len(tables)) + new / 2)
    size = _TABLE_BYTES * nodes + _ROCK_BYTES * new
    return Cost(len(tables), tables[-1].rock.lattice.spacing, seconds, size)


def _check(tables: list[Table], watcher: Watcher, pick_error: float, built: bool) -> None:
    """Two sensors stand for all, on the day with the most voids. Each rock is told of once."""
    # Imported here, so that it is no part of any kernel's digest.
    from hypomine.traveltimes._table_error import error_of, in_words

    rock = max((x.rock for x in tables), key=lambda x: (x.phase == "P", len(x.model.voids)))
    if (rock.digest, pick_error > 0) in _checked:
        return
    _checked.update((x.rock.digest, known) for x in tables for known in (False, pick_error > 0))
    own = [x for x in tables if x.rock.digest == rock.digest]

    def measured() -> Arrays:
        pair = {x.place: ratios_of(x) for x in (own[0], own[len(own) // 2])}
        return {"error": np.mean([error_of(*rock[:3], *each) for each in pair.items()], axis=0)}

    error = files.kept(f"{rock.digest}-error", measured)["error"]
    note, warning = in_words(*rock[:3], own[0].place, error, pick_error)
    watcher.checked(note * built, warning)
