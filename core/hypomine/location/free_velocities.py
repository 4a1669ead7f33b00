"""`times` with the velocities or the anisotropy as further unknowns (Vencovský's LOSV and LOSI).

One event cannot tell layers apart, so each unknown scales all the layers together.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hypomine._compiled import Floats
from hypomine.errors import InputError
from hypomine.events.origins import Origin
from hypomine.inference.fit import Freedom
from hypomine.inference.location_pdf import excess_scatter, least_squares_pdf
from hypomine.inference.problem import Problem
from hypomine.inference.velocities import (
    PRIOR,
    RESOLVED,
    adjusted,
    linearised,
    shapes_of,
    velocity_figures,
)
from hypomine.location import times
from hypomine.location.grid_means import as_reported
from hypomine.location.origins import origin_at
from hypomine.mine.grid import Point
from hypomine.velocity.layered import VelocityModel

_TRIAL_LOGS = (0.0, -0.2, 0.2)


def require_solvable(model: VelocityModel, solve: Sequence[str]) -> None:
    if "q" in solve and not model.is_uniform_layers:
        raise InputError(
            "The anisotropy q cannot be solved for in this model: it is allowed for only in "
            "parallel layers without a gradient, a grid or voids. Solve for vp or vs."
        )


def locate(problem: Problem) -> Origin:
    problem.require_picks(4, sensors=3)
    solve = problem.settings.solve
    require_solvable(problem.model, solve)
    asked = shapes_of(problem.model, solve, by_layer=False)
    shapes = asked
    while True:
        fitted, point, errors = _fit(problem, shapes)
        if not len(errors) or errors.max() <= RESOLVED:
            break
        # It stays at the model's value, and the others are fitted again.
        shapes = np.delete(shapes, errors.argmax(), axis=0)

    fractions = np.where(shapes.any(axis=0), errors @ shapes, np.nan)
    figures = velocity_figures(fitted.model, fractions, asked.sum(axis=0))
    figures = as_reported(figures, fitted.model)
    figures["m0"] = times.unit_mean_error(fitted, point, 4 + len(shapes))
    lost = [
        name
        for name, shape in zip(sorted(solve, key=("vp", "vs", "q").index), asked, strict=True)
        if not (shapes @ shape).any()
    ]
    warnings = [f"{name} is unresolved, and stays at the model's value." for name in lost]
    # The position's error allows for all that was asked for, resolved or not.
    freedom = Freedom(0, 0, *(RESOLVED * 2 * (name in solve) for name in ("vp", "vs", "q")))
    return origin_at(fitted, point, least_squares_pdf(fitted, point, freedom), figures, warnings)


def _fit(problem: Problem, shapes: Floats) -> tuple[Problem, Point, Floats]:
    """The problem in the fitted model, the source, and the unknowns' fractional errors."""
    from scipy.optimize import least_squares

    count = len(shapes)
    prior = np.eye(3 + count)[3:] / PRIOR

    def posed(logs: Floats) -> Problem:
        return replace(problem, model=adjusted(problem.model, logs @ shapes))

    def residuals(x: Floats) -> Floats:
        return np.append(-linearised(posed(x[3:]), (x[0], x[1], x[2]))[0], prior @ x)

    def slopes(x: Floats) -> Floats:
        _, by_place, by_logs = linearised(posed(x[3:]), (x[0], x[1], x[2]))
        return np.vstack([np.column_stack([by_place, by_logs @ shapes.T]), prior])

    limits = np.column_stack([problem.bounds, np.outer([-0.9, 0.9], np.ones(count))])
    fits = []
    for trial in _TRIAL_LOGS:
        logs = np.full(count, trial)
        start = np.append(times.best_point(posed(logs)), logs).clip(*limits)
        fits.append(least_squares(residuals, start, slopes, limits, x_scale="jac", max_nfev=200))
    best = min(fits, key=lambda fit: fit.cost)
    design = slopes(best.x)
    design[: len(problem.picks)] /= excess_scatter(best.cost, problem.timed - 4 - count)
    held = np.diag(np.append(12 / np.ptp(problem.bounds, axis=0) ** 2, np.zeros(count)))
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design + held))[3:])
    return posed(best.x[3:]), (best.x[0], best.x[1], best.x[2]), errors
