"""`usbm` and `mt-isa`: the two linear systems for one uniform rock (Niewiadomski 1987).

With the origin at the first sensor reached, a source y at distance r from it satisfies
2 a·y + 2 d r = |a|² - d² for each other sensor a, where d is the velocity times that sensor's lag.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hypomine._compiled import Floats, Records
from hypomine.errors import RefusedError
from hypomine.events.figures import Figures
from hypomine.events.origins import Origin
from hypomine.inference.location_pdf import least_squares_pdf
from hypomine.inference.problem import Problem
from hypomine.location.origins import origin_at
from hypomine.mine.grid import Point
from hypomine.traveltimes.observations import positions_of
from hypomine.velocity.layered import VelocityModel

_SINGULAR = 1e9
Reduction = Callable[[Floats], Floats]


def with_distance(system: Floats) -> Floats:
    return system


def without_distance(system: Floats) -> Floats:
    """Each row times the second sensor's d, less that sensor's row times this one's d."""
    second, others = system[0], system[1:]
    return np.delete(second[3] * others - np.outer(others[:, 3], second), 3, axis=1)


def mt_isa_system(places: Floats, times: Floats, velocity: float) -> Floats:
    """Rows of [2a, 2d, right-hand side], for sensors in the order in which they were reached."""
    offsets, lags = (
        places[..., 1:, :] - places[..., :1, :],
        velocity * (times[..., 1:] - times[..., :1]),
    )
    right = (offsets**2).sum(axis=-1) - lags**2
    return np.concatenate([2 * offsets, 2 * lags[..., None], right[..., None]], axis=-1)


def one_phase(problem: Problem) -> Problem:
    """The main clock's P picks in order of arrival, or its S picks if only those were asked for."""
    onsets = problem.onsets
    wanted = (onsets["phase"] == (problem.settings.phases == "S")) & (onsets["clock"] == 0)
    order = [i for i in onsets["time"].argsort() if wanted[i]]
    picks = tuple(problem.picks[i] for i in order)
    return replace(problem.onsets_alone(), picks=picks, onsets=problem.onsets[order])


def uniform_rock(problem: Problem, onsets: Records) -> tuple[float, Floats] | None:
    """The velocity, and the stretch that makes it isotropic, if the rock is uniform."""
    rock = problem.model_then.uniform("S" if onsets["phase"].any() else "P")
    return rock and (rock[0], np.array([1, 1, 1 / rock[1]]))


def locate(reduce: Reduction, problem: Problem) -> Origin:
    problem = one_phase(problem)
    point, figures, warnings = _solution(reduce, problem)
    return origin_at(problem, point, least_squares_pdf(problem, point), figures, warnings)


def best_point(reduce: Reduction, problem: Problem) -> Point:
    return _solution(reduce, one_phase(problem))[0]


def _solution(reduce: Reduction, problem: Problem) -> tuple[Point, Figures, list[str]]:
    problem.require_picks(5, sensors=5)
    places, warnings = np.array(positions_of(problem.onsets)), []
    spread = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    if spread[2] < 1e-5 * spread[0]:
        raise RefusedError(
            f"The sensors lie in one plane, so {problem.settings.method} cannot find the "
            "distance from it."
        )
    velocity, stretch = uniform_rock(problem, problem.onsets) or (0.0, np.ones(3))
    if not velocity:
        times = problem.rays_from(positions_of(problem.onsets)[0]).time
        velocity = float(np.linalg.norm(places - places[0], axis=1).sum() / times.sum())
        warnings.append(
            f"This method needs uniform rock, and knows no {_ignored(problem.model_then)}. It used "
            f"one velocity, {velocity:.0f} m/s: the mean from the first sensor reached to the "
            "others."
        )
    solution, condition = _solved(
        reduce(mt_isa_system(places * stretch, problem.onsets["time"], velocity))
    )
    east, north, up = (places[0] + solution[:3] / stretch).tolist()
    return (east, north, up), {"condition_number": condition, "speed": velocity}, warnings


def _ignored(model: VelocityModel) -> str:
    parts = {
        "layers": len(model.layers) > 1,
        "gradient": any(layer.gradient for layer in model.layers),
        "grid": model.grid,
        "voids": model.voids,
    }
    return " or ".join(name for name, present in parts.items() if present) or "tilted anisotropy"


def _solved(system: Floats) -> tuple[Floats, float]:
    """By singular values, after scaling the columns and the rows to equal length."""
    columns = np.maximum(np.linalg.norm(system[:, :-1], axis=0), 1e-300)
    matrix = system[:, :-1] / columns
    rows = np.linalg.norm(matrix, axis=1)
    rows = np.maximum(rows, 1e-6 * rows.max() + 1e-300)
    solution, _, _, sizes = np.linalg.lstsq(matrix / rows[:, None], system[:, -1] / rows, rcond=0)
    condition = float(sizes[0] / sizes[-1]) if sizes[-1] > 0 else math.inf
    if not condition < _SINGULAR:
        raise RefusedError("The linear system is singular: these onsets do not fix a point.")
    return solution / columns, condition
