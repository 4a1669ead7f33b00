"""The velocities that minimise the average unit mean error of many events (Vencovský's LOTV)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from hypomine._compiled import Floats
from hypomine._parallel import in_parallel
from hypomine._progress import Progress, unheeded
from hypomine.calibration.velocity_errors import variances_from_rock
from hypomine.errors import InputError, RefusedError
from hypomine.events.figures import Figures
from hypomine.events.observations import Event
from hypomine.inference.problem import Problem, pose
from hypomine.inference.ray_misfit import SETTLED, descend
from hypomine.inference.settings import Settings
from hypomine.inference.velocities import (
    PRIOR,
    RESOLVED,
    adjusted,
    linearised,
    shapes_of,
    velocity_figures,
)
from hypomine.instants import format_instant
from hypomine.location import times
from hypomine.location.free_velocities import require_solvable
from hypomine.location.methods import pose_corrected
from hypomine.location.station_corrections import corrected
from hypomine.mine.grid import Point
from hypomine.mine.sensors import Network
from hypomine.traveltimes.tables import bind
from hypomine.velocity.layered import VelocityModel

_ROUNDS, _STEPS = 4, 25
_LONGEST_STEP, _TILT = 0.15, 0.2
# Velocities may move by this fraction against each other before their rays are traced anew.
_SAME_RAYS = 0.003
_GRID_EVENTS, _GRID_NODES, _GRID_REACH = 60, 13, 0.12


@dataclass(frozen=True)
class Source:
    """An event, and where it is thought to lie. A surveyed one is not moved."""

    problem: Problem
    point: Point
    surveyed: bool

    @property
    def spare(self) -> int:
        return self.problem.timed - (1 if self.surveyed else 4)


@dataclass(frozen=True)
class Calibration:
    """`rms` and the average unit mean error `m0` are in seconds. `figures` holds the velocities."""

    start: int
    end: int
    model: VelocityModel
    figures: Figures
    rms: float
    m0: float
    m0_before: float
    sources: tuple[Source, ...]


@dataclass(frozen=True)
class MisfitGrid:
    """The average m0 in seconds, indexed [vs][vp], with all layers' velocities scaled together."""

    vp_factors: Floats
    vs_factors: Floats
    m0: Floats


def sources_of(
    events: Sequence[Event],
    network: Network,
    model: VelocityModel,
    settings: Settings,
    surveyed: Mapping[str, Point],
) -> tuple[list[Source], list[str]]:
    """The events with picks to spare, in order of time, and the names of the others."""
    sources, left_out = [], []
    for event in events:
        if known := surveyed.get(event.name):
            problem = corrected(pose(event, network, model, settings), partial(_held, known))
        else:
            problem = pose_corrected(event, network, model, settings)
        source = Source(problem.onsets_alone(), known or (0, 0, 0), known is not None)
        if source.spare < 1:
            left_out.append(event.name)
        else:
            problem.require_velocities()
            sources.append(source)
    if not sources:
        raise RefusedError("No event has picks to spare: it takes 5, or 2 from a surveyed blast.")
    return sorted(sources, key=lambda source: source.problem.reference), left_out


def _held(point: Point, _: Problem) -> Point:
    return point


def by_month(sources: Sequence[Source]) -> list[list[Source]]:
    months = groupby(sources, lambda source: format_instant(source.problem.reference)[:7])
    return [list(group) for _, group in months]


def calibrate(
    sources: Sequence[Source], solve: Sequence[str], progress: Progress = unheeded
) -> Calibration:
    """Each layer's velocities are fitted apart. What the data cannot resolve stays as it was."""
    if not solve:
        raise InputError("Name what to solve for: vp, vs or q.")
    model = sources[0].problem.model
    require_solvable(model, solve)
    shapes = asked = shapes_of(model, solve, by_layer=True)
    logs = tabled = np.zeros(asked.shape[1])
    placed = _placed(sources, model, afresh=True)
    before = _System(placed)
    for stage in range(_ROUNDS):

        def advance(step: int, stage: int = stage) -> None:
            progress(stage * _STEPS + step, _ROUNDS * _STEPS)

        # The first round moves all layers together, which is less easily trapped.
        moving = shapes if stage else shapes_of(model, solve, by_layer=False)
        fits = [_descend(placed, model, logs, moving, advance)]
        for tilt in _tilts(model, shapes) if stage == 1 else ():
            tilted = _placed(placed, adjusted(model, logs + tilt), afresh=True)
            fits.append(_descend(tilted, model, logs + tilt, moving, advance))
        first = _System(fits[0][1])
        logs, placed = min(fits, key=lambda fit: _System(fit[1]).cost(fit[0], first))
        system = _System(placed)
        while stage and len(shapes) and (errors := system.errors(shapes)).max() > RESOLVED:
            logs = logs * (1 - shapes[errors.argmax()])
            shapes = np.delete(shapes, errors.argmax(), axis=0)
        if _bends_rays(model, logs - tabled):
            placed, tabled = _with_tables(placed, adjusted(model, logs)), logs
        placed = _placed(placed, adjusted(model, logs), afresh=True)

    system, fitted = _System(placed), adjusted(model, logs)
    shared = variances_from_rock([(s.problem, s.point) for s in placed], system.gains(shapes))
    fractions = np.sqrt(system.errors(shapes) ** 2 + shared) @ shapes
    fractions = np.where(shapes.any(axis=0), fractions, np.nan)
    instants = [source.problem.reference for source in sources]
    figures = velocity_figures(fitted, fractions, asked.sum(axis=0))
    return Calibration(
        min(instants),
        max(instants),
        fitted,
        figures,
        system.rms,
        system.m0,
        before.m0,
        tuple(placed),
    )


def _bends_rays(model: VelocityModel, logs: Floats) -> bool:
    """Whether tables must be made again. Those at hand serve other velocities to first order."""
    by_phase = logs[:-1].reshape(2, -1)
    if any(void.vp for void in model.voids):
        # Backfill keeps its velocity.
        by_phase = np.pad(by_phase, ((0, 0), (0, 1)))
    return model.needs_tables and bool(np.ptp(by_phase, axis=1).max() > _SAME_RAYS)


def _with_tables(sources: Sequence[Source], model: VelocityModel) -> list[Source]:
    def rebound(problem: Problem) -> Problem:
        return replace(problem, onsets=bind(model.at(problem.reference), problem.onsets.copy()))

    return [replace(source, problem=rebound(source.problem)) for source in sources]


def _tilts(model: VelocityModel, shapes: Floats) -> list[Floats]:
    """Other starts, faster or slower with depth. Layers that start alike tend to stay alike."""
    slope = np.linspace(-_TILT, _TILT, len(model.layers))
    tilt = np.concatenate([slope, slope, [0.0]]) * shapes.sum(axis=0)
    return [tilt, -tilt] if len(slope) > 1 and tilt.any() else []


def _placed(sources: Sequence[Source], model: VelocityModel, afresh: bool = False) -> list[Source]:
    """Locate in another model: over the whole volume, or downhill from the last place."""

    def place(source: Source) -> Source:
        problem, point = replace(source.problem, model=model), source.point
        if afresh and not source.surveyed:
            point = times.best_point(problem)
        elif not source.surveyed:
            east, north, up = descend(
                times.misfit_of(problem), np.array([point]), 1, SETTLED
            ).tolist()
            point = east, north, up
        return Source(problem, point, source.surveyed)

    return list(in_parallel(place, sources) if afresh else map(place, sources))


class _System:
    """The normal equations for the velocities, with every event's own unknowns eliminated."""

    def __init__(self, sources: Sequence[Source]) -> None:
        rows, weights, scatters, errors, squares = [], [], [], [], []
        for source in sources:
            residuals, by_place, by_logs = linearised(source.problem, source.point)
            sigma = source.problem.onsets["sigma"]
            scatters.append(max(np.linalg.norm(residuals) / source.spare**0.5, 1e-6))
            errors.append(scatters[-1] / np.mean(sigma**-2) ** 0.5)
            squares.append((residuals * sigma) ** 2)
            own = np.column_stack([by_logs, residuals])
            if not source.surveyed:
                own -= by_place @ np.linalg.lstsq(by_place, own, rcond=1e-6)[0]
            # These weights make least squares descend the average m0, and not its square.
            weight = (errors[-1] / source.spare) ** 0.5 / scatters[-1]
            rows.append(own * weight)
            weights.append(weight / sigma)
        self.m0, self.rms = float(np.mean(errors)), float(np.mean(np.hstack(squares)) ** 0.5)
        spare = sum(source.spare for source in sources)
        stacked = np.vstack(rows)
        # In units of the picks' real scatter, or of the stated one while few picks are spare.
        least = 1 / np.median(scatters) ** 2 if spare < 30 else 0.0
        self._unit = np.sum(stacked[:, -1] ** 2) / spare * max(least, 1.0) + 1e-300
        self._normal = stacked.T @ stacked / self._unit
        self._pulls = stacked[:, :-1].T * np.hstack(weights) / self._unit
        self._total, self._spare = len(sources) * self.m0, spare

    def cost(self, logs: Floats, like: "_System") -> float:
        return self._total / like._unit + 0.5 * float(logs @ logs) / PRIOR**2

    def _curvature(self, shapes: Floats) -> Floats:
        return shapes @ (self._normal[:-1, :-1] + np.eye(shapes.shape[1]) / PRIOR**2) @ shapes.T

    def step(self, shapes: Floats, logs: Floats, damping: float) -> Floats:
        curvature = self._curvature(shapes)
        pull = shapes @ (self._normal[:-1, -1] - logs / PRIOR**2)
        damped = curvature + damping * np.trace(curvature) * np.eye(len(shapes))
        step = np.linalg.solve(damped, pull) @ shapes
        return step * _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)

    def gains(self, shapes: Floats) -> Floats:
        """How each unknown changes for a second on each pick."""
        return np.asarray(np.linalg.solve(self._curvature(shapes), shapes @ self._pulls), float)

    def errors(self, shapes: Floats) -> Floats:
        # Each unknown uses up one of the spare picks.
        inflation = self._spare / max(self._spare - len(shapes), 1)
        return np.sqrt(inflation * np.diag(np.linalg.inv(self._curvature(shapes))))


def _descend(
    sources: list[Source],
    model: VelocityModel,
    logs: Floats,
    shapes: Floats,
    advance: Callable[[int], None],
) -> tuple[Floats, list[Source]]:
    system, damping = _System(sources), 1e-9
    for count in range(_STEPS if len(shapes) else 0):
        advance(count)
        step = system.step(shapes, logs, damping)
        if np.abs(step).max() < 2e-5:
            break
        moved = _placed(sources, adjusted(model, logs + step))
        trial = _System(moved)
        gain = system.cost(logs, system) - trial.cost(logs + step, system)
        if gain > 0:
            logs, sources, system, damping = logs + step, moved, trial, 0.1 * damping
        else:
            damping = max(30 * damping, 1e-5)
        if abs(gain) < 0.01:
            break
    return logs, sources


def misfit_grid(calibration: Calibration, progress: Progress = unheeded) -> MisfitGrid:
    """Round the calibrated velocities, from an even sample of the events."""
    sample = calibration.sources[:: -(-len(calibration.sources) // _GRID_EVENTS)]
    factors = np.linspace(1 - _GRID_REACH, 1 + _GRID_REACH, _GRID_NODES)
    has_s = any(source.problem.onsets["phase"].any() for source in sample)
    vs_factors, count = factors if has_s else np.ones(1), len(calibration.model.layers)
    m0 = np.empty((len(vs_factors), len(factors)))
    for done, (row, column) in enumerate(np.ndindex(m0.shape)):
        progress(done, m0.size)
        logs = np.log(np.repeat([factors[column], vs_factors[row], 1.0], [count, count, 1]))
        placed = _placed(sample, adjusted(calibration.model, logs))
        errors = [times.unit_mean_error(s.problem, s.point, 1 if s.surveyed else 4) for s in placed]
        m0[row, column] = np.mean([error or 0.0 for error in errors])
    return MisfitGrid(factors, vs_factors, m0)
