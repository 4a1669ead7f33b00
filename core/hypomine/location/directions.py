"""`directions`: the point nearest to the back-traced rays (Leśniak and Pszczoła 2008, Eq 2)."""

import math

import numpy as np

from hypomine._compiled import Floats, Records, inner_kernel, kernel
from hypomine.errors import RefusedError
from hypomine.events.origins import Origin
from hypomine.inference.back_rays import QUICK, THOROUGH, Search, crossing, rays_alone
from hypomine.inference.location_pdf import least_squares_pdf
from hypomine.inference.problem import Problem
from hypomine.inference.solvers import minimise
from hypomine.location.origins import origin_at
from hypomine.mine.grid import Point
from hypomine.traveltimes.forward import Medium
from hypomine.traveltimes.observations import line_of, positions_of

_PARALLEL = math.cos(math.radians(0.5))


def locate(problem: Problem) -> Origin:
    problem = problem.directions_alone()
    if (solver := problem.settings.solver) == "auto":
        point = best_point(problem)
    else:
        _require_crossing(problem)
        point = minimise(rays_alone(problem.medium, problem.lines, problem.bounds), solver)
    return origin_at(problem, point, least_squares_pdf(problem, point))


def best_point(problem: Problem) -> Point:
    _require_crossing(problem)
    east, north, up = crossing(problem.medium, problem.lines, problem.bounds, THOROUGH).tolist()
    return east, north, up


def best_points(problem: Problem, onsets: Records, lines: Records) -> Floats:
    _require_two_places(problem)
    return _crossings(problem.medium, lines, problem.bounds, QUICK)


@kernel
def _crossings(medium: Medium, lines: Records, bounds: Floats, search: Search) -> Floats:
    """A point for each row of `lines`, and NaN where they are parallel."""
    points = np.empty((len(lines), 3))
    for draw in range(len(lines)):
        point = crossing(medium, lines[draw], bounds, search)
        for k in range(3):
            points[draw, k] = math.nan if are_parallel(lines[draw]) else point[k]
    return points


def _require_two_places(problem: Problem) -> None:
    problem.require_directions(2)
    if len(set(positions_of(problem.lines))) < 2:
        raise RefusedError("The directions all come from one place, so they give no distance.")


def _require_crossing(problem: Problem) -> None:
    _require_two_places(problem)
    if are_parallel(problem.lines):
        raise RefusedError("The directions are parallel, so their rays do not cross.")


@inner_kernel
def are_parallel(lines: Records) -> bool:
    """Whether no two lines differ by half a degree."""
    for i in range(len(lines)):
        for j in range(i):
            a, b = line_of(lines[i]), line_of(lines[j])
            if abs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) <= _PARALLEL:
                return False
    return True
