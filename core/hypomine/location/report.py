"""Turn a method's point into an origin, with its residuals, errors and warnings."""

import math
from typing import Any

import numpy as np

from hypomine._compiled import Floats
from hypomine.events.origins import Arrival, DirectionResidual, Origin
from hypomine.instants import after
from hypomine.location.density import Density
from hypomine.location.level_fit import linearise, new_fit
from hypomine.location.problem import Problem
from hypomine.mine.grid import Point, Volume

_FACES = (("west", "east"), ("south", "north"), ("bottom", "top"))


def misfits_at(problem: Problem, point: Point) -> tuple[Floats, Floats]:
    """Each onset less its travel time, in seconds, and each direction's miss, in degrees."""
    fit = new_fit(problem.onsets, problem.lines, problem.bounds)
    linearise(problem.media, fit, *point)
    count = len(problem.onsets)
    data = fit.design[-1]
    sines = np.hypot(data[count::2], data[count + 1 :: 2]) * problem.lines["sigma"]
    return data[:count] * problem.onsets["sigma"], np.degrees(np.arcsin(np.minimum(sines, 1.0)))


def report(
    problem: Problem,
    point: Point,
    density: Density,
    figures: dict[str, Any] | None = None,
    warnings: tuple[str, ...] = (),
) -> Origin:
    point = float(point[0]), float(point[1]), float(point[2])
    lags, angles = misfits_at(problem, point)
    time = rms = None
    if problem.picks:
        start = float(np.average(lags, weights=problem.onsets["sigma"] ** -2))
        lags -= start
        time, rms = after(problem.reference, start), math.sqrt(lags @ lags / len(lags))
    if problem.constraints <= 3:
        warnings += ("There are no spare observations, so a wrong one cannot show itself.",)
    return Origin(
        problem.settings.method,
        *point,
        time=time,
        rms=rms,
        covariance=density.covariance_about(point),
        up_interval=density.up_interval(point[2]),
        alternatives=density.alternatives_to(point),
        arrivals=tuple(
            Arrival(pick.sensor, pick.phase, lag, 1.0)
            for pick, lag in zip(problem.picks, lags.tolist(), strict=True)
        ),
        directions=tuple(
            DirectionResidual(direction.sensor, angle, 1.0)
            for direction, angle in zip(problem.directions, angles.tolist(), strict=True)
        ),
        layer_probabilities=density.layer_probabilities(problem.model),
        depth_curve=density.curve(),
        figures=figures or {},
        warnings=problem.warnings + warnings + _edge_warnings(problem.volume, point),
    )


def _edge_warnings(volume: Volume, point: Point) -> tuple[str, ...]:
    faces = []
    for names, value, low, high in zip(_FACES, point, volume.low, volume.high, strict=True):
        margin = min(1.0, 1e-3 * (high - low))
        if not low + margin < value < high - margin:
            faces.append(names[value > low + margin])
    if not faces:
        return ()
    return (
        f"The solution lies on the edge of the search volume ({', '.join(faces)}). "
        "The tremor may be outside it.",
    )
