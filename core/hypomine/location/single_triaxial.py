"""`single-triaxial`: the epicentre from the onsets, and the depth from one ray (Leśniak, Rudna)."""

import math
from dataclasses import replace

import numpy as np

from hypomine.errors import RefusedError
from hypomine.events.figures import Figures
from hypomine.events.origins import Origin
from hypomine.inference.location_pdf import least_squares_pdf
from hypomine.inference.problem import Problem
from hypomine.location import times
from hypomine.location.origins import origin_at
from hypomine.mine.grid import Point
from hypomine.traveltimes.arrivals import back_ray, first_arrivals
from hypomine.traveltimes.forward import critical_dip
from hypomine.traveltimes.observations import as_point, positions_of

STEEPEST_DIP = 70.0
# A dip within this many errors of the critical one is taken for that of a head wave.
CRITICAL_ERRORS = 3.0
_LEAST_LINEARITY = 0.9


def locate(problem: Problem) -> Origin:
    point, index = _point_and_direction(problem)
    chosen = slice(index, index + 1)
    problem = replace(problem, directions=problem.directions[chosen], lines=problem.lines[chosen])
    figures = Figures(triaxial=problem.directions[0].sensor)
    return origin_at(problem, point, least_squares_pdf(problem, point), figures)


def best_point(problem: Problem) -> Point:
    return _point_and_direction(problem)[0]


def _point_and_direction(problem: Problem) -> tuple[Point, int]:
    """Of several directions, the usable one that promises the least error of depth is taken."""
    problem.require_picks(4, sensors=3)
    problem.require_directions(1)
    east, north, _ = times.best_point(problem)
    usable, reasons = [], []
    for index in range(len(problem.directions)):
        try:
            usable.append((*_depth_from(problem, index, east, north), index))
        except RefusedError as refusal:
            reasons.append(str(refusal))
    if not usable:
        raise RefusedError(" ".join(reasons[:3]))
    _, up, index = min(usable)
    return (east, north, up), index


def _depth_from(problem: Problem, index: int, east: float, north: float) -> tuple[float, float]:
    """The expected error, and the elevation at which the ray passes the epicentre's vertical."""
    direction, sensor = problem.directions[index], positions_of(problem.lines)[index]
    name, sigma = direction.sensor, float(problem.lines["sigma"][index])
    if direction.azimuth_only:
        raise RefusedError(f"The direction at {name} has no dip.")
    if direction.linearity is not None and direction.linearity < _LEAST_LINEARITY:
        raise RefusedError(f"The motion at {name} is not linear ({direction.linearity:.2f}).")
    if abs(direction.dip) > STEEPEST_DIP:
        raise RefusedError(f"The ray at {name} is near vertical (dip {direction.dip:.0f}°).")

    x, y, z = direction.line
    run = ((east - sensor[0]) * x + (north - sensor[1]) * y) / math.hypot(x, y)
    way: Point = (x, y, z) if run >= 0 else (-x, -y, -z)
    path = back_ray(problem.model_then, sensor, way, 100 * abs(run) + 1e-3 * problem.size)
    up = float(np.interp(abs(run), np.linalg.norm(path[:, :2] - sensor[:2], axis=1), path[:, 2]))
    head = first_arrivals(problem.model_then, (east, north, up), sensor).head[0]
    critical = critical_dip(problem.medium, problem.lines[index], as_point((east, north, up)))
    if head or math.radians(abs(direction.dip)) < critical + CRITICAL_ERRORS * sigma:
        raise RefusedError(
            f"A head wave arrives first at {name}, and does not point at the source."
        )
    return sigma * abs(run) / math.cos(math.radians(direction.dip)) ** 2, up
