"""The papers' ways to minimise a misfit. Each method has its own `auto`, which is global."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from hypomine._compiled import Floats
from hypomine.inference.ray_misfit import RESIDUAL, SETTLED, RayMisfit, descend, evaluate, width_of
from hypomine.mine.grid import Point

_STARTS, _DRAWS = 100, 20_000
# A local solver starts from this many of the best nodes of a coarse grid.
_LOCAL_STARTS, _GRID = 6, 6


def minimise(misfit: RayMisfit, solver: str) -> Point:
    starts, improve = _WAYS[solver]
    ends = [improve(misfit, start) for start in starts(misfit)]
    east, north, up = min(ends, key=partial(_value, misfit)).clip(*misfit.bounds).tolist()
    return east, north, up


def _value(misfit: RayMisfit, point: Floats) -> float:
    """Beyond the volume it rises, which holds in the solvers that know no bounds."""
    inside = np.minimum(np.maximum(point, misfit.bounds[0]), misfit.bounds[1])
    value, beyond = evaluate(misfit, inside)[0], float(np.abs(point - inside).sum())
    return value + beyond / width_of(misfit.bounds) * (3 * value + 1e-9)


def _random_points(misfit: RayMisfit, count: int) -> Floats:
    # Seeded, so that an origin can be repeated.
    return np.random.default_rng(0).uniform(misfit.bounds[0], misfit.bounds[1], (count, 3))


def _best_of(misfit: RayMisfit, points: Floats, count: int) -> Floats:
    return points[np.argsort([evaluate(misfit, point)[0] for point in points])[:count]]


def _grid_starts(misfit: RayMisfit) -> Floats:
    """The best of a coarse grid, and the middle of the sensors, near which most tremors lie."""
    low, high = misfit.bounds
    shares = (np.array(list(product(range(_GRID), repeat=3))) + 0.5) / _GRID
    places = [row[:3] for row in misfit.onsets.tolist()] or misfit.segments["start"][:1]
    middle = (np.mean(places, axis=0) - 0.01 * (high - low)).clip(low, high)
    return np.vstack([middle, _best_of(misfit, low + shares * (high - low), _LOCAL_STARTS)])


def _powell(misfit: RayMisfit, start: Floats) -> Floats:
    from scipy.optimize import minimize

    options = {"direc": np.diag(0.02 * np.ptp(misfit.bounds, axis=0)), "xtol": 1e-3, "ftol": 1e-7}
    return minimize(partial(_value, misfit), start, method="Powell", options=options).x


def _simplex(misfit: RayMisfit, start: Floats) -> Floats:
    from scipy.optimize import minimize

    corners = np.vstack([start, start + np.diag(0.05 * np.ptp(misfit.bounds, axis=0))])
    options = {
        "initial_simplex": corners,
        "xatol": SETTLED * width_of(misfit.bounds),
        "fatol": np.inf,
        "maxfev": 3000,
    }
    return minimize(partial(_value, misfit), start, method="Nelder-Mead", options=options).x


def _gauss_newton_step(misfit: RayMisfit, point: Floats) -> Floats:
    rows = evaluate(misfit, point)[1]
    return -np.linalg.pinv(rows[:, :3], 1e-9) @ rows[:, RESIDUAL]


def _newton_step(misfit: RayMisfit, point: Floats) -> Floats:
    """Thurber (1985): the curvature includes the second derivatives of the travel times."""

    def gradient(at: Floats) -> Floats:
        rows = evaluate(misfit, at)[1]
        return rows[:, RESIDUAL] @ rows[:, :3]

    nudge = 100 * SETTLED * width_of(misfit.bounds)
    curvature = np.array([gradient(point + h) - gradient(point - h) for h in nudge * np.eye(3)])
    values, axes = np.linalg.eigh((curvature + curvature.T) / (4 * nudge))
    # Downhill even where the misfit curves the wrong way.
    values = np.maximum(np.abs(values), 1e-9 * np.abs(values).max() + 1e-300)
    return -axes @ (axes.T @ gradient(point) / values)


def _iterate(
    step_at: Callable[[RayMisfit, Floats], Floats], misfit: RayMisfit, point: Floats
) -> Floats:
    value, size = _value(misfit, point), np.ptp(misfit.bounds, axis=0).max()
    for _ in range(300):
        step = step_at(misfit, point)
        step *= size / max(size, np.linalg.norm(step))
        while np.linalg.norm(step) > SETTLED * size:
            trial = (point + step).clip(*misfit.bounds)
            if (trial_value := _value(misfit, trial)) < value:
                point, value = trial, trial_value
                break
            step /= 2
        else:
            break
    return point


_WAYS: dict[str, tuple[Callable[[RayMisfit], Floats], Callable[[RayMisfit, Floats], Floats]]] = {
    "multistart": (lambda misfit: _random_points(misfit, _STARTS), _powell),
    "random": (lambda misfit: _best_of(misfit, _random_points(misfit, _DRAWS), 3), _powell),
    "simplex": (_grid_starts, _simplex),
    "geiger": (_grid_starts, partial(_iterate, _gauss_newton_step)),
    "damped": (_grid_starts, lambda misfit, start: descend(misfit, start[None].copy(), 1, SETTLED)),
    "newton": (_grid_starts, partial(_iterate, _newton_step)),
}
