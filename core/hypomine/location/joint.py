"""`joint`: onsets and ray distances in one misfit (Leśniak and Pszczoła 2008, Eq 3).

The paper finds the expected size of each term by simulation. Here they follow directly from the
uncertainties: a ray's is its angle times its length. A residual's is its own together with what the
model's error adds, or the scatter that the onsets show if that is larger.
"""

import math

import numpy as np

from hypomine.events.origins import Origin
from hypomine.inference.back_rays import ROUNDING, THOROUGH, points_along, segments_of
from hypomine.inference.fit import MISFIT
from hypomine.inference.location_pdf import excess_scatter, least_squares_pdf, levels_of
from hypomine.inference.problem import Problem
from hypomine.inference.ray_misfit import SETTLED, RayMisfit, descend, width_of
from hypomine.inference.solvers import minimise
from hypomine.location import times
from hypomine.location.origins import origin_at
from hypomine.mine.grid import Point
from hypomine.traveltimes.observations import positions_of


def locate(problem: Problem) -> Origin:
    point = best_point(problem)
    return origin_at(problem, point, least_squares_pdf(problem, point))


def best_point(problem: Problem) -> Point:
    problem.require_picks(4, sensors=3)
    problem.require_directions(1)
    guess = times.best_point(problem)
    misfit, solver = misfit_of(problem, guess), problem.settings.solver
    return _lowest(problem, misfit, guess) if solver == "auto" else minimise(misfit, solver)


def _lowest(problem: Problem, misfit: RayMisfit, guess: Point) -> Point:
    """From starts up the epicentre's vertical, and along the rays."""
    plumb = [(guess[0], guess[1], up) for up in levels_of(problem, 40, guess)]
    on_rays = points_along(misfit.segments, problem.lines, problem.bounds, THOROUGH)
    east, north, up = descend(misfit, np.vstack([guess, plumb, on_rays]), 12, SETTLED).tolist()
    return east, north, up


def misfit_of(problem: Problem, guess: Point) -> RayMisfit:
    # The depth of the guess may be far out under a flat array, but its epicentre is not.
    ranges = np.array([math.dist(guess, sensor) for sensor in positions_of(problem.lines)])
    misses = math.sqrt(2) * problem.lines["sigma"] * np.maximum(ranges, 2e-4 * problem.size)
    onsets = problem.onsets.copy()
    seen = excess_scatter(times.best_at_level(problem, guess)[MISFIT], problem.timed - 4)
    layer_times = problem.rays_from(guess).layer_times
    strays = problem.settings.model_error * layer_times / onsets["sigma"][:, None]
    onsets["sigma"] *= max(seen, math.sqrt(1 + strays.var(axis=0).sum()))
    return RayMisfit(
        problem.medium,
        onsets,
        segments_of(problem.medium, problem.lines, problem.bounds),
        len(problem.directions),
        ROUNDING * width_of(problem.bounds),
        math.sqrt(np.mean(misses**2)),
        problem.bounds,
    )
