"""`two-step`: depth from directions, then epicentre from onsets (Leśniak and Pszczoła 2008)."""

import math
from dataclasses import replace

import numpy as np

from hypomine.events.origins import Alternative, Origin
from hypomine.location import directions, times
from hypomine.location.density import excess_scatter, least_squares_density
from hypomine.location.fit import EAST, EE, EN, MISFIT, NN, NORTH
from hypomine.location.problem import Problem
from hypomine.location.report import report


def locate(problem: Problem) -> Origin:
    problem.require_picks(4, sensors=3)
    crossing = directions.best_point(problem)
    density = least_squares_density(problem.directions_alone(), crossing)
    up = crossing[2]
    scale = excess_scatter(times.best_at_level(problem, crossing)[MISFIT], len(problem.picks) - 3)
    node = times.best_at_level(problem, crossing, scale)
    origin = report(problem, (node[EAST], node[NORTH], up), density)

    # The depth's error is that of the directions, and it drags the epicentre with it.
    spread = math.sqrt(density.covariance_about(crossing)[2][2])
    below, above = (
        times.best_at_level(problem, (node[EAST], node[NORTH], up + way * spread))
        for way in (-1, 1)
    )
    drag = np.append((above - below)[[EAST, NORTH]] / 2, spread)
    covariance = np.outer(drag, drag)
    covariance[:2, :2] += [[node[EE], node[EN]], [node[EN], node[NN]]]
    east, north, vertical = (tuple(row) for row in covariance.tolist())

    alternatives = []
    for other in density.alternatives_to(crossing):
        epicentre = times.best_at_level(problem, other[:3])[[EAST, NORTH]].tolist()
        alternatives.append(Alternative(epicentre[0], epicentre[1], other.up, other.probability))
    return replace(origin, covariance=(east, north, vertical), alternatives=tuple(alternatives))
