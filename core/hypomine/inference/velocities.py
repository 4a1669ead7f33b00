"""Unknown velocities and anisotropy, as logarithms of factors on a model (Vencovský, section 2)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from hypomine._compiled import Floats
from hypomine.events.figures import Figures
from hypomine.inference.problem import Problem
from hypomine.mine.grid import Point
from hypomine.traveltimes.observations import centred, positions_of
from hypomine.velocity.layered import LayeredModel

# A standard deviation so wide that it only holds what the data leave free.
PRIOR = 0.5
# An unknown whose error is a larger fraction of it than this is unresolved.
RESOLVED = 0.1


def adjusted(model: LayeredModel, logs: Floats) -> LayeredModel:
    """`logs` holds each layer's vp, then each layer's vs, and last the anisotropy of them all."""
    count, factors = len(model.layers), np.exp(np.clip(logs, -1.0, 1.0)).tolist()
    layers = []
    for i, layer in enumerate(model.layers):
        vp = min(max(layer.vp * factors[i], 30.0), 20_000.0)
        vs = layer.vs and min(max(layer.vs * factors[count + i], 20.0), 0.99 * vp)
        anisotropy = min(max(layer.anisotropy * factors[-1], 0.2), 5.0)
        layers.append(
            replace(
                layer, vp=vp, vs=vs, anisotropy=anisotropy, gradient=layer.gradient * vp / layer.vp
            )
        )
    return replace(model, layers=tuple(layers))


def shapes_of(model: LayeredModel, solve: Sequence[str], by_layer: bool) -> Floats:
    """A row for each unknown, with ones at the entries of `logs` that it moves."""
    count = len(model.layers)
    entries, rows = np.eye(2 * count + 1), []
    for name, own in (("vp", entries[:count]), ("vs", entries[count:-1]), ("q", entries[-1:])):
        if name in solve:
            rows += list(own) if by_layer else [own.sum(axis=0)]
    return np.array(rows)


def linearised(problem: Problem, point: Point) -> tuple[Floats, Floats, Floats]:
    """Residuals, and the slopes of the times by position and by `logs`.

    All are centred, which removes the origin time, and in units of the uncertainty.
    """
    rays, onsets = problem.rays_from(point), problem.onsets
    is_s = onsets["phase"][:, None]
    offsets = np.subtract(point, positions_of(onsets))
    normal = np.array(problem.model.normal or (0, 0, 1))
    across = (rays.gradient @ normal) * (offsets @ normal)
    intercepts = rays.time - np.vecdot(rays.gradient, offsets) + across
    by_logs = -np.column_stack([rays.layer_times * (1 - is_s), rays.layer_times * is_s, intercepts])
    rows = np.column_stack([onsets["time"] - rays.time, rays.gradient, by_logs])
    rows = centred(rows, onsets) / onsets["sigma"][:, None]
    return rows[:, 0], rows[:, 1:4], rows[:, 4:]


def velocity_figures(model: LayeredModel, errors: Floats, asked: Floats) -> Figures:
    """Velocities and their errors. `errors` are fractions, and NaN where nothing was resolved."""
    count, layers = len(model.layers), model.layers
    q = float(np.mean([layer.anisotropy for layer in layers]))
    values = [*(layer.vp for layer in layers), *(layer.vs for layer in layers), q]
    sizes = [
        None if value is None or np.isnan(error) else value * error
        for value, error in zip(values, errors.tolist(), strict=True)
    ]
    names = [
        f"{velocity} of {model.label(i)}" for velocity in ("vp", "vs") for i in range(count)
    ] + ["q"]
    return {
        "vp": [layer.vp for layer in layers],
        "vs": values[count:-1],
        "q": q,
        "errors": {"vp": sizes[:count], "vs": sizes[count:-1], "q": sizes[-1]},
        "unresolved": [
            n for n, own, size in zip(names, asked, sizes, strict=True) if own and size is None
        ],
    }


def model_in(figures: Figures, model: LayeredModel) -> LayeredModel:
    """The model that `velocity_figures` describes, given the one that it was adjusted from."""
    if "vp" not in figures:
        return model
    factor = figures["q"] / float(np.mean([layer.anisotropy for layer in model.layers]))
    velocities = zip(model.layers, figures["vp"], figures["vs"], strict=True)
    layers = (
        replace(x, vp=vp, vs=vs, anisotropy=x.anisotropy * factor, gradient=x.gradient * vp / x.vp)
        for x, vp, vs in velocities
    )
    return replace(model, layers=tuple(layers))


def value_and_error(figures: Figures, name: str, layer: int) -> tuple[float | None, float | None]:
    """Of a layer's "vp" or "vs", or of "q", which all layers share."""
    errors = figures["errors"]
    if name == "q":
        return figures["q"], errors["q"]
    key: Literal["vp", "vs"] = "vp" if name == "vp" else "vs"
    return figures[key][layer], errors[key][layer]


def velocity_text(figures: Figures, model: LayeredModel, name: str, layer: int = 0) -> str:
    """One of `velocity_figures` with its error, for reading."""
    value, error = value_and_error(figures, name, layer)
    decimals, label = (3, "q") if name == "q" else (0, f"{name} of {model.label(layer)}")
    if label in figures["unresolved"]:
        return "unresolved"
    if value is None:
        return "-"
    return f"{value:.{decimals}f}" + (" (held)" if error is None else f" ±{error:.{decimals}f}")
