"""`posterior`: one probability density from the onsets, the directions and the model's error."""

import numpy as np

from hypomine.errors import RefusedError
from hypomine.events.figures import Figures
from hypomine.events.origins import Origin
from hypomine.inference import layer_errors, rock_errors
from hypomine.inference.fit import EAST, NORTH, TIME, UP
from hypomine.inference.heavy_tails import FULL_LINE_WEIGHT
from hypomine.inference.problem import Problem
from hypomine.location.origins import RobustFit, line_misses, origin_at
from hypomine.mine.grid import Point
from hypomine.traveltimes.observations import positions_of


def locate(problem: Problem) -> Origin:
    require_enough(problem)
    if problem.rock is None:
        pdf, fit, scale = layer_errors.density_of(problem)
        figures = Figures(model_error=problem.settings.model_error)
    else:
        pdf, fit, scale = rock_errors.density_of(problem, problem.rock)[0]
        figures = Figures(model_error=problem.rock.layer, model_error_sizes=problem.rock.sizes)
    mode, count, warnings = pdf.modes[0], len(problem.picks), []
    # A sound direction has a good part of the weight of a perfect one, and is shown as whole.
    lines = np.minimum(fit.weights[count::2] / (0.4 * FULL_LINE_WEIGHT), 1.0)
    robust = RobustFit(
        mode[TIME],
        fit.weights[:count].round(3).tolist(),
        line_misses(fit, fit.residuals).tolist(),
        lines.round(3).tolist(),
    )
    if scale > 2:
        warnings.append(
            f"The onsets scatter about {scale:.0f} times more than expected. The "
            "errors are widened to match, but if the layers are wrong the miss may be larger."
        )
    return origin_at(problem, (mode[EAST], mode[NORTH], mode[UP]), pdf, figures, warnings, robust)


def best_point(problem: Problem) -> Point:
    return locate(problem).position


def require_enough(problem: Problem) -> None:
    if not problem.directions:
        problem.require_picks(4, sensors=3)
    problem.require_velocities()
    places = (
        {*positions_of(problem.onsets), *positions_of(problem.lines)}
        if problem.constraints < 8
        else ()
    )
    lone = len(places) == 1 and len(problem.picks) < 2
    if problem.constraints < 3 or lone:
        raise RefusedError(
            f"Too few picks and directions: {len(problem.picks)} and {len(problem.directions)}. "
            "It takes 4 picks, or 2 picks and a direction, or 2 directions."
        )
