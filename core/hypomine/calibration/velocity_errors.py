"""What the rest of the model's error does to calibrated velocities."""

from collections.abc import Sequence

import numpy as np

from hypomine._compiled import Floats
from hypomine._progress import unheeded
from hypomine.calibration.model_error import error_in, even_sample
from hypomine.inference.covariance import reference_level
from hypomine.inference.problem import Problem
from hypomine.inference.rough_rock import Rays, heterogeneity_columns
from hypomine.mine.grid import Point
from hypomine.traveltimes.observations import positions_of


def variances_from_rock(placed: Sequence[tuple[Problem, Point]], gains: Floats) -> Floats:
    """Of each unknown, whose `gains` are its changes for a second on each pick.

    Heterogeneity, a gradient and the sensors' delays are shared by the events, so that more events
    do not average them away. Their sizes are estimated in the calibrated model.
    """
    problems, points = [each[0] for each in placed], np.array([each[1] for each in placed])
    error = problems[0].rock and error_in(even_sample(problems), unheeded)
    if not error:
        return np.zeros(len(gains))
    onsets = np.concatenate([each.onsets for each in problems])
    sensors, sensor = np.unique(positions_of(onsets), axis=0, return_inverse=True)
    event = np.repeat(np.arange(len(problems)), [len(each.onsets) for each in problems])
    rays = [problem.rays_from(point) for problem, point in placed]
    times, is_s = np.concatenate([each.time for each in rays]), onsets["phase"]
    columns = heterogeneity_columns(Rays(points, sensors, event, sensor, times, is_s), error)
    variances = sum(((gains @ each) ** 2).sum(axis=1) for each in columns)
    heights = (points[event, 2] + onsets["up"]) / 2 - reference_level(onsets)
    variances += (gains @ (error.gradient * heights * times)) ** 2
    vp, vs = (problems[0].model.velocity_at(sensors, phase)[sensor] for phase in ("P", "S"))
    delays = error.delay * np.where(is_s, vp / vs, 1.0)
    return variances + [(np.bincount(sensor, each * delays) ** 2).sum() for each in gains]
