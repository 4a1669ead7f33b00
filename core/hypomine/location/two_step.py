"""`two-step`: depth from directions, then epicentre from onsets (Leśniak and Pszczoła 2008)."""

import math
from dataclasses import replace

import numpy as np

from hypomine._compiled import Floats, Records, kernel
from hypomine.events.origins import Alternative, Origin
from hypomine.inference.fit import EAST, EE, EN, MISFIT, NN, NORTH, UP, Fit, new_fit
from hypomine.inference.level_fit import fit_level
from hypomine.inference.location_pdf import BESIDE, excess_scatter, least_squares_pdf, starts_of
from hypomine.inference.problem import Problem
from hypomine.location import directions, times
from hypomine.location.origins import origin_at
from hypomine.location.times import nearest_seed
from hypomine.traveltimes.forward import Medium
from hypomine.traveltimes.observations import positions_of

# Onsets from this many places, spread at least this evenly in plan, leave one epicentre.
_PLENTY, _ROUNDNESS = 10, 0.2


def locate(problem: Problem) -> Origin:
    problem.require_picks(4, sensors=3)
    crossing = directions.best_point(problem)
    pdf = least_squares_pdf(problem.directions_alone(), crossing)
    up = crossing[2]
    scale = excess_scatter(times.best_at_level(problem, crossing)[MISFIT], problem.timed - 3)
    node = times.best_at_level(problem, crossing, scale)
    origin = origin_at(problem, (node[EAST], node[NORTH], up), pdf)

    # The depth's error is that of the directions, and it drags the epicentre with it.
    spread = math.sqrt(pdf.covariance_about(crossing)[2][2])
    below, above = (
        times.best_at_level(problem, (node[EAST], node[NORTH], up + way * spread))
        for way in (-1, 1)
    )
    drag = np.append((above - below)[[EAST, NORTH]] / 2, spread)
    # That path may curve: by b z², whose mean square is 3 b² for a standard normal z.
    bend = np.append(((above + below) / 2 - node)[[EAST, NORTH]], 0)
    covariance = np.outer(drag, drag) + 3 * np.outer(bend, bend)
    covariance[:2, :2] += [[node[EE], node[EN]], [node[EN], node[NN]]]
    east, north, vertical = (tuple(row) for row in covariance.tolist())

    alternatives = []
    for other in pdf.alternatives_to(crossing):
        epicentre = times.best_at_level(problem, other[:3])[[EAST, NORTH]].tolist()
        alternatives.append(Alternative(epicentre[0], epicentre[1], other.up, other.probability))
    return replace(origin, covariance=(east, north, vertical), alternatives=tuple(alternatives))


def best_points(problem: Problem, onsets: Records, lines: Records) -> Floats:
    problem.require_picks(4, sensors=3)
    points = directions.best_points(problem, onsets, lines)
    places = np.array(list(set(positions_of(problem.onsets))))[:, :2]
    places -= places.mean(axis=0)
    narrow, wide = np.linalg.eigvalsh(places.T @ places)
    single = len(places) >= _PLENTY and narrow > _ROUNDNESS**2 * wide
    outer = np.empty((0, 3)) if single else starts_of(problem, thorough=False)[1:]
    fit = new_fit(problem.onsets.copy(), problem.lines[:0], problem.bounds)
    _place_epicentres(problem.medium, fit, onsets, outer, points)
    return points


@kernel
def _place_epicentres(
    medium: Medium, fit: Fit, onsets: Records, outer: Floats, points: Floats
) -> None:
    """Move each point, at its own level, to where that draw's onsets fit best."""
    starts, node = np.empty((len(outer) + 2, 3)), np.zeros(EAST + len(fit.step))
    for i in range(len(outer)):
        starts[i + 2, 0], starts[i + 2, 1] = outer[i, 0], outer[i, 1]
    for draw in range(len(points)):
        point, first = points[draw], 0
        if math.isnan(point[2]):
            continue
        for i in range(len(fit.onsets)):
            fit.onsets[i] = onsets[draw, i]
            if fit.onsets[i]["time"] < fit.onsets[first]["time"]:
                first = i
        nearest, width = fit.onsets[first], fit.bounds[1, 0] - fit.bounds[0, 0]
        beside = nearest["east"] + BESIDE[0] * width, nearest["north"] + BESIDE[1] * width
        for k in range(2):
            starts[0, k] = point[k]
            starts[1, k] = min(max(beside[k], fit.bounds[0, k]), fit.bounds[1, k])
        if len(outer):
            node = nearest_seed(medium, fit, starts, point)
        else:
            node[EAST], node[NORTH], node[UP] = starts[1, 0], starts[1, 1], point[2]
        fit_level(medium, fit, node, 0.05)
        point[0], point[1] = node[EAST], node[NORTH]
