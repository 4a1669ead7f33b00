"""Velocities at the nodes of a regular grid, from a table."""

import math

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import InputError
from hypomine.io.common.text import faults_at
from hypomine.io.models.columns import VELOCITIES, Velocities, name_unread
from hypomine.io.tables.positions import POSITION, Positions
from hypomine.io.tables.table import Row, Table
from hypomine.velocity.grid import VelocityGrid
from hypomine.velocity.layered import Layer, LayeredModel

_Floats = NDArray[np.float64]
GRID = (*POSITION, *VELOCITIES)
# How far rounding may have moved a node, in steps.
_ROUNDING = 0.03


def grid_model(low: _Floats, step: _Floats, vp: _Floats, vs: _Floats | None) -> LayeredModel:
    """From velocities in m/s, indexed [east, north, up]."""
    p, s = float(round(vp.mean())), None
    shear = None if vs is None else p * float(vs.mean() / vp.mean())
    # With one ratio throughout, P and S share their tables.
    if vs is not None and shear and not np.allclose(vs / shear, vp / p, rtol=1e-6, atol=0):
        s = vs / (shear := float(round(vs.mean())))
    grid = VelocityGrid(low, step, vp / p, s)
    return LayeredModel((Layer(float(grid.high[2]), p, shear, "Rock"),), grid=grid)


def read_grid(table: Table) -> LayeredModel:
    """The rows may come in any order."""
    positions, velocities = Positions(table), Velocities(table)
    name_unread(table)

    def node(row: Row) -> tuple[float, ...]:
        vp, vs = velocities.of(row)
        return *positions.of(row), vp, vs or 0.0, row.line

    rows = np.array(table.convert(node))
    values, lines = rows[:, 3:5], rows[:, 5].astype(int)
    if values[:, 1].any() and not values[:, 1].all():
        raise table.error(lines[values[:, 1].argmin()], "it has no vs, though other nodes have")
    with faults_at(table.path):
        axes = [_axis(rows[:, k], name) for k, name in enumerate(("east", "north", "up"))]
    low, step = rows[:, :3].min(axis=0), np.array([each for each, _ in axes])
    shape = [count for _, count in axes]
    nodes = np.ravel_multi_index(tuple(np.rint((rows[:, :3] - low) / step).astype(int).T), shape)
    listed, firsts, twins = np.unique(nodes, return_index=True, return_inverse=True)
    for k in np.flatnonzero((values != values[firsts[twins]]).any(axis=1)):
        first = lines[firsts[twins[k]]]
        raise table.error(lines[k], f"row {first} gives the same node another velocity")
    if lacking := math.prod(shape) - len(listed):
        gap = np.append(listed != np.arange(len(listed)), True).argmax()
        east, north, up = low + step * np.unravel_index(gap, shape)
        raise InputError(
            f"{table.path}: the grid has gaps. It lacks {lacking:,} of its "
            f"{' by '.join(map(str, shape))} nodes, the first at east {east:.7g}, north "
            f"{north:.7g}, up {up:.7g}. Give every node a velocity."
        )
    vp, vs = values[firsts].T.reshape(2, *shape)
    return grid_model(low, step, vp, vs if vs.any() else None)


def _axis(values: _Floats, name: str) -> tuple[float, int]:
    """The step, and the count of nodes."""
    levels = np.unique(values)
    if len(levels) < 2:
        raise InputError(f"every node has the same {name}, but a grid needs two along each axis")
    gaps = np.diff(levels)
    levels = levels[np.append(True, gaps > 1e-3 * np.median(gaps[gaps > 1e-3 * gaps.max()]))]
    gaps, step = np.diff(levels), float(np.ptp(values)) / (len(levels) - 1)
    if np.abs(levels - levels[0] - step * np.arange(len(levels))).max() > _ROUNDING * step:
        usual = np.sort(gaps)[(len(gaps) - 1) // 2]
        k = np.abs(gaps - usual).argmax()
        raise InputError(
            f"the grid has a gap, or is not regular: {name} steps by {usual:.6g} m, but goes from "
            f"{levels[k]:.7g} to {levels[k + 1]:.7g}. Give nodes that are evenly spaced"
        )
    return step, len(levels)
