"""`single-triaxial`: the epicentre from the onsets, and the depth from one ray (Leśniak, Rudna)."""

import math
from dataclasses import replace

import numpy as np

from hypomine.errors import RefusedError
from hypomine.events.figures import Figures
from hypomine.events.origins import Origin
from hypomine.inference.location_pdf import least_squares_pdf
from hypomine.inference.problem import Problem, positions_of
from hypomine.location import times
from hypomine.location.origins import origin_at
from hypomine.mine.grid import Point
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.traveltimes.paths import trace_back

STEEPEST_DIP = 70.0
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
    path = trace_back(problem.model, sensor, way, 100 * abs(run) + 1)
    up = float(np.interp(abs(run), np.linalg.norm(path[:, :2] - sensor[:2], axis=1), path[:, 2]))
    head = first_arrivals(problem.model, (east, north, up), sensor).head[0]
    if head or _is_critical(problem, sensor[2], up, abs(direction.dip), sigma):
        raise RefusedError(
            f"A head wave arrives first at {name}, and does not point at the source."
        )
    return sigma * abs(run) / math.cos(math.radians(direction.dip)) ** 2, up


def _is_critical(problem: Problem, sensor_up: float, up: float, dip: float, sigma: float) -> bool:
    """Whether the dip is that of a head wave from a faster layer which the ray reaches."""
    model = problem.model
    own = model.layers[model.index_at(sensor_up)]
    first, last = sorted(
        model.index_at(z) for z in (sensor_up, up + math.copysign(1e-6, up - sensor_up))
    )
    fastest = max(layer.vp for layer in model.layers[first : last + 1])
    critical = math.atan(own.anisotropy * math.tan(math.acos(own.vp / fastest)))
    return fastest > own.vp and math.radians(dip) < critical + 3 * sigma
