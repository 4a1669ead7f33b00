"""A grid has no layers to list, so velocities that are fitted in one are reported as its means."""

from typing import cast

from hypomine.events.figures import Figures
from hypomine.velocity.layered import VelocityModel


def as_reported(figures: Figures, model: VelocityModel) -> Figures:
    """Of `velocity_figures`. In a grid the lists are empty, and `grid_mean` holds their values."""
    if not model.is_grid:
        return figures
    errors = figures["errors"]
    mean = {"vp": figures["vp"][0], "vs": figures["vs"][0]}
    mean |= {"vp_error": errors["vp"][0], "vs_error": errors["vs"][0]}
    changes = {
        "vp": [],
        "vs": [],
        "errors": {"vp": [], "vs": [], "q": None},
        "unresolved": [name.split()[0] for name in figures["unresolved"]],
        "grid_mean": mean,
    }
    return cast(Figures, {**figures, **changes})


def as_one_layer(figures: Figures, model: VelocityModel) -> Figures:
    """Undoes `as_reported`."""
    if not (mean := figures.get("grid_mean")):
        return figures
    return figures | {
        "vp": [mean["vp"]],
        "vs": [mean["vs"]],
        "errors": {"vp": [mean["vp_error"]], "vs": [mean["vs_error"]], "q": None},
        "unresolved": [f"{name} of {model.label(0)}" for name in figures["unresolved"]],
    }


def row_title(model: VelocityModel, layer: int) -> str:
    """In a table of velocities."""
    return "Mean of the grid" if model.is_grid else model.label(layer)
