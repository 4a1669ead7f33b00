"""`directions`: the point nearest to the back-traced rays (Leśniak and Pszczoła 2008, Eq 2)."""

import math
from itertools import combinations, pairwise

import numpy as np

from hypomine._compiled import Floats, Records
from hypomine.errors import RefusedError
from hypomine.events.origins import Origin
from hypomine.location.density import least_squares_density
from hypomine.location.problem import Problem, positions_of
from hypomine.location.ray_misfit import SEGMENT, RayMisfit, descend
from hypomine.location.report import report
from hypomine.location.solvers import minimise
from hypomine.mine.grid import Point, unit_vector
from hypomine.rays.paths import trace_back

ROUNDING = 0.05
_LEAST_ANGLE = 0.5


def locate(problem: Problem) -> Origin:
    problem = problem.directions_alone()
    solver = problem.settings.solver
    point = best_point(problem) if solver == "auto" else minimise(misfit_of(problem), solver)
    return report(problem, point, least_squares_density(problem, point))


def best_point(problem: Problem) -> Point:
    misfit = misfit_of(problem)
    east, north, up = descend(misfit, points_along(misfit.segments, problem.bounds), 6).tolist()
    return east, north, up


def misfit_of(problem: Problem) -> RayMisfit:
    problem.require_directions(2)
    _require_crossing(problem)
    count = len(problem.directions)
    # Every point between two rays has the same sum of distances. Rounding picks the middle.
    rounding = 1e3 if count == 2 else ROUNDING
    segments = segments_of(problem)
    return RayMisfit(
        problem.media, problem.onsets[:0], segments, count, rounding, 1.0, problem.bounds
    )


def _require_crossing(problem: Problem) -> None:
    if len(set(positions_of(problem.lines))) < 2:
        raise RefusedError("The directions all come from one place, so they give no distance.")
    cosines = [abs(np.dot(a.line, b.line)) for a, b in combinations(problem.directions, 2)]
    if min(cosines) > math.cos(math.radians(_LEAST_ANGLE)):
        raise RefusedError("The directions are parallel, so their rays do not cross.")


def segments_of(problem: Problem) -> Records:
    """Each direction traced both ways, since a line has no sign, to beyond the volume."""
    low, high = problem.volume.low, problem.volume.high
    segments = []
    for ray, sensor in enumerate(positions_of(problem.lines)):
        direction = problem.directions[ray]
        if direction.azimuth_only:
            segments.append((ray, sensor, unit_vector(direction.azimuth + 90, 0), -1.0))
            continue
        length = 2 * (math.dist(low, high) + math.dist(low, sensor))
        east, north, up = direction.line
        for way in ((east, north, up), (-east, -north, -up)):
            for start, end in pairwise(trace_back(problem.model, sensor, way, length)):
                if (size := math.dist(start, end)) > 0:
                    segments.append((ray, start, (end - start) / size, size))
    return np.array(segments, SEGMENT)


def points_along(segments: Records, bounds: Floats) -> Floats:
    """Starts for a search: the least sum of distances lies on or near one of the rays."""
    segments = segments[segments["length"] > 0]
    runs = segments["length"][:, None] * np.geomspace(1e-3, 0.6, 16)
    points = segments["start"][:, None] + runs[..., None] * segments["along"][:, None]
    return points.reshape(-1, 3).clip(*bounds)
