"""`times`: the least weighted squares of the onsets (Leśniak and Pszczoła 2008, Eq 1)."""

import math

import numpy as np

from hypomine._compiled import Floats, kernel
from hypomine.events.figures import Figures
from hypomine.events.origins import Origin
from hypomine.inference.depth_scan import find_seeds, least_misfit
from hypomine.inference.fit import EAST, MISFIT, NORTH, UP, Fit, new_fit
from hypomine.inference.level_fit import fit_level
from hypomine.inference.location_pdf import least_squares_pdf, scan, starts_of
from hypomine.inference.problem import Problem
from hypomine.inference.ray_misfit import SEGMENT, RayMisfit
from hypomine.inference.solvers import minimise
from hypomine.location.origins import misfits_at, origin_at
from hypomine.mine.grid import Point
from hypomine.traveltimes.forward import Medium
from hypomine.traveltimes.observations import centred

_NO_RAYS = np.zeros(0, SEGMENT)
# Two epicentres whose misfits differ by less than this cannot be told apart.
_TIE = 3.0


def locate(problem: Problem) -> Origin:
    problem = problem.onsets_alone()
    problem.require_picks(4, sensors=3)
    solver = problem.settings.solver
    point = best_point(problem) if solver == "auto" else minimise(misfit_of(problem), solver)
    figures = Figures(m0=unit_mean_error(problem, point))
    return origin_at(problem, point, least_squares_pdf(problem, point), figures)


def best_point(problem: Problem) -> Point:
    """The global minimum within the volume."""
    problem = problem.onsets_alone()
    problem.require_picks(4, sensors=3)
    fit = new_fit(problem.onsets, problem.lines[:0], problem.bounds)
    nodes, sizes = scan(problem, fit, starts_of(problem, thorough=True), steps=120)
    node = least_misfit(problem.medium, fit, nodes, sizes)
    return node[EAST], node[NORTH], node[UP]


def misfit_of(problem: Problem) -> RayMisfit:
    return RayMisfit(problem.medium, problem.onsets, _NO_RAYS, 0, 0.0, 1.0, problem.bounds)


def best_at_level(problem: Problem, near: Point, scale: float = 1.0) -> Floats:
    """The node that fits the onsets best at the elevation of `near`, which also breaks a tie."""
    fit = new_fit(problem.onsets, problem.lines[:0], problem.bounds, (scale, scale))
    node = nearest_seed(problem.medium, fit, starts_of(problem, False, near), np.array(near, float))
    fit_level(problem.medium, fit, node, 1e-9)
    return node


@kernel
def nearest_seed(medium: Medium, fit: Fit, starts: Floats, near: Floats) -> Floats:
    """Of the epicentres that fit about equally well at the level of `near`, the nearest to it."""
    for start in starts:
        start[2] = near[2]
    seeds = find_seeds(medium, fit, starts)
    best, least = 0, math.inf
    for i in range(len(seeds)):
        seed = seeds[i]
        gap = math.hypot(seed[EAST] - near[0], seed[NORTH] - near[1])
        if seed[MISFIT] < seeds[0, MISFIT] + _TIE and gap < least:
            best, least = i, gap
    return seeds[best]


def unit_mean_error(problem: Problem, point: Point, unknowns: int = 4) -> float | None:
    """m0 in seconds, for a pick of average weight (Vencovský, Eq 26)."""
    spare = problem.timed - unknowns
    if spare < 1:
        return None
    lags, weights = misfits_at(problem, point)[0], problem.onsets["sigma"] ** -2
    lags = centred(lags, problem.onsets)
    return math.sqrt(weights @ lags**2 / weights.mean() / spare)
