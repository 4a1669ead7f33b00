"""Positions alone, for many draws of the same sensors' observations."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hypomine._compiled import Floats, Records
from hypomine.errors import RefusedError
from hypomine.inference.problem import Problem
from hypomine.mine.grid import Point, azimuth_and_dip
from hypomine.traveltimes.observations import line_of

# Takes a problem, and a row of its onsets and of its lines for each draw. Gives a row of east,
# north and up for each, or of NaN. It may raise `RefusedError` if no draw could be located.
Points = Callable[[Problem, Records, Records], Floats]


def one_by_one(best_point: Callable[[Problem], Point]) -> Points:
    def best_points(problem: Problem, onsets: Records, lines: Records) -> Floats:
        points = np.full((len(onsets), 3), np.nan)
        for draw in range(len(points)):
            angles = (azimuth_and_dip(*line_of(line)) for line in lines[draw])
            directions = tuple(
                replace(direction, azimuth=azimuth, dip=dip)
                for direction, (azimuth, dip) in zip(problem.directions, angles, strict=True)
            )
            drawn = replace(problem, onsets=onsets[draw], lines=lines[draw], directions=directions)
            with suppress(RefusedError):
                points[draw] = best_point(drawn)
        return points

    return best_points
