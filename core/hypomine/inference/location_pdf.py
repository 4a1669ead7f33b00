"""The probability of the source's position, from which every method takes its errors."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hypomine._compiled import Floats, Integers
from hypomine.events.origins import Alternative, Covariance, DepthCurve
from hypomine.inference.depth_scan import find_seeds, refine, sweep
from hypomine.inference.fit import (
    EAST,
    EE,
    EN,
    MISFIT,
    MODEL,
    NN,
    NORTH,
    TIME,
    UP,
    Fit,
    Freedom,
    new_fit,
)
from hypomine.inference.problem import Problem
from hypomine.inference.slices import (
    CELLS,
    PROBABILITY,
    THICKNESS,
    cut_slices,
    fill_cells,
    find_modes,
    shortest_run,
)
from hypomine.mine.grid import Point, Volume
from hypomine.velocity.layered import VelocityModel

POSTERIOR_STEPS = 16
# With fewer numbers than this, several epicentres may fit, and are sought from more starts.
_PLENTY = 12
_LEAST_ALTERNATIVE = 0.01
# Shares of the volume. They are uneven, so that no two lie on an array's line of symmetry.
_OUTER_STARTS = np.array([[0.12, 0.2], [0.82, 0.1], [0.9, 0.78], [0.22, 0.88]])
# The start by the first sensor is this far off it, in shares of the volume's width.
BESIDE = 1e-3, 7e-3 / 3


class LocationPdf:
    def __init__(self, slices: Floats) -> None:
        self._slices, self._places = slices, slices.take((EAST, NORTH, UP), axis=1)
        self._bottom, self._top, self._cells = fill_cells(self._slices)

    @cached_property
    def modes(self) -> list[list[float]]:
        """Rows laid out like slices, the most probable first."""
        modes = find_modes(self._slices, self._bottom, self._top, self._cells).tolist()
        return sorted(modes, key=lambda mode: -mode[PROBABILITY])

    def covariance_about(self, point: Point) -> Covariance:
        slices = self._slices
        probability = slices[:, PROBABILITY]
        offsets = self._places - point
        (ee, en, eu), (_, nn, nu), (_, _, uu) = ((offsets.T * probability) @ offsets).tolist()
        mean = (probability @ slices).tolist()
        ee, en, nn = ee + mean[EE], en + mean[EN], nn + mean[NN]
        uu += mean[THICKNESS] ** 2 / 12
        return (ee, en, eu), (en, nn, nu), (eu, nu, uu)

    def up_interval(self, up: float) -> tuple[float, float]:
        """The shortest span that holds 95%, stretched if need be to reach the reported point."""
        start, end = shortest_run(self._cells, 0.95)
        height = (self._top - self._bottom) / CELLS
        return min(self._bottom + start * height, up), max(self._bottom + end * height, up)

    def alternatives_to(self, point: Point) -> tuple[Alternative, ...]:
        """Every mode but the one that the reported point belongs to."""
        modes = [Alternative(m[EAST], m[NORTH], m[UP], m[PROBABILITY]) for m in self.modes]
        own = min(modes, key=lambda mode: math.dist(mode[:3], point))
        return tuple(m for m in modes if m is not own and m.probability >= _LEAST_ALTERNATIVE)

    def share_nearer(self, one: Point, other: Point) -> float:
        """The probability of the places that are nearer to `one` than to the `other`."""
        way = np.subtract(one, other)
        nearer = self._places @ way > way @ other + way @ way / 2
        return float(self._slices[:, PROBABILITY] @ nearer)

    def layer_probabilities(self, model: VelocityModel) -> tuple[float, ...]:
        count, slices = len(model.layers), self._slices
        if model.is_grid:
            return ()
        if model.is_level:
            # Boundaries are among the levels scanned, so no slice crosses one.
            return tuple(
                np.bincount(model.layer_at(self._places), slices[:, PROBABILITY], count).tolist()
            )
        heights = model.boundaries_at(self._places) - self._places[:, 2:]
        below = slices[:, PROBABILITY] @ (heights / slices[:, THICKNESS, None] + 0.5).clip(0, 1)
        return tuple((-np.diff([1.0, *below, 0.0])).clip(0).tolist())

    def presses_on(self, volume: Volume, up: float) -> tuple[bool, bool]:
        """Whether the peak at `up` is cut off by the volume's bottom, and by its top."""
        height = (self._top - self._bottom) / CELLS
        cell = min(max(int((up - self._bottom) / height), 0), CELLS - 1)
        half = 0.5 * self._cells[cell]
        return (
            self._bottom < volume.up_min + height and self._cells[: cell + 1].min() > half > 0,
            self._top > volume.up_max - height and self._cells[cell:].min() > half > 0,
        )

    def curve(self) -> DepthCurve:
        cells = self._cells.reshape(-1, 8).sum(axis=1)
        return DepthCurve(self._bottom, self._top, tuple((cells / cells.max()).round(3).tolist()))


class Account(NamedTuple):
    """A posterior, and its `fit` at the first mode. The picks scatter `scale` times too widely."""

    pdf: LocationPdf
    fit: Fit
    scale: float


def node_at(mode: list[float], slices: Floats, best: Floats) -> Floats:
    """A start at a mode, in the model that fits best at its depth."""
    start = best.copy()
    if slices[:, MODEL].any():
        density = slices[:, PROBABILITY] / slices[:, THICKNESS]
        gap = np.abs(slices[:, UP] - mode[UP]) - slices[:, THICKNESS]
        start[MODEL] = slices[np.where(gap <= max(gap.min(), 0), density, -1).argmax(), MODEL]
    start[UP], start[EAST], start[NORTH], start[TIME] = (mode[k] for k in (UP, EAST, NORTH, TIME))
    return start


def posterior_starts(problem: Problem) -> Floats:
    return starts_of(problem, thorough=problem.constraints < _PLENTY)


def levels_of(problem: Problem, steps: int, near: ArrayLike) -> Floats:
    """Even steps through the volume, with the boundaries `near` a place, where it has kinks."""
    model, volume = problem.model, problem.volume
    boundaries = model.boundaries if model.is_level else tuple(model.boundaries_at(near).tolist())
    return levels_between(volume.up_min, volume.up_max, boundaries, steps)


@lru_cache(maxsize=32)
def levels_between(low: float, high: float, boundaries: tuple[float, ...], steps: int) -> Floats:
    step = (high - low) / steps
    fixed = [low, high, *(up for up in boundaries if low < up < high)]
    even = [low + step * i for i in range(1, steps)]
    clear = [up for up in even if min(abs(up - other) for other in fixed) > 0.2 * step]
    return np.array(sorted(fixed + clear), float)


def starts_of(problem: Problem, thorough: bool, *hints: Point) -> Floats:
    """Trial sources: by the sensor reached first, and far out on every side of it."""
    nearest = problem.onsets[problem.onsets["time"].argmin()] if problem.picks else problem.lines[0]
    starts = _starts_by(nearest.item()[:3], problem.volume, thorough)
    return np.vstack([*hints, starts]).clip(*problem.bounds) if hints else starts.copy()


@lru_cache(maxsize=256)
def _starts_by(sensor: Point, volume: Volume, thorough: bool) -> Floats:
    low, high = np.array([volume.low, volume.high], float)
    beside = np.multiply(BESIDE, high[0] - low[0]) + sensor[:2]
    epicentres = [beside, *(low[:2] + _OUTER_STARTS * (high - low)[:2])]
    height = high[2] - low[2]
    ups = [sensor[2] - 0.01 * height, *[low[2] + 0.15 * height, low[2] + 0.85 * height] * thorough]
    return np.array([(*epicentre, up) for up in ups for epicentre in epicentres]).clip(low, high)


def scan(problem: Problem, fit: Fit, starts: Floats, steps: int = 24) -> tuple[Floats, Integers]:
    media = problem.medium[None]
    seeds = find_seeds(media[0], fit, starts)
    nodes, sizes = sweep(media, fit, levels_of(problem, steps, seeds[0, EAST:]), seeds)
    refine(media, fit, nodes, sizes)
    return nodes, sizes


def least_squares_pdf(
    problem: Problem, point: Point, freedom: Freedom | None = None
) -> LocationPdf:
    """With Gaussian errors and a trusted model.

    Where the data scatter more than their uncertainties say, those are scaled up to match.
    """
    starts = starts_of(problem, True, point)
    fit = new_fit(problem.onsets, problem.lines, problem.bounds, freedom=freedom)
    nodes, sizes = scan(problem, fit, starts)
    misfit = min(branch[:size, MISFIT].min() for branch, size in zip(nodes, sizes, strict=True))
    scale = excess_scatter(misfit, problem.constraints - len(fit.step) + fit.clocks)
    if scale > 1:
        nodes, sizes = scan(problem, fit._replace(onset_scale=scale, line_scale=scale), starts)
    return LocationPdf(cut_slices(nodes, sizes)[0])


def excess_scatter(misfit: float, redundancy: int) -> float:
    """How many times larger than stated the errors are, and never less than once."""
    return max(math.sqrt(2 * misfit / max(redundancy, 1)), 1.0)
