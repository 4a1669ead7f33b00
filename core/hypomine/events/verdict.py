"""An origin in plain words."""

import math

from hypomine.events.origins import Origin
from hypomine.mine.precision import Precision
from hypomine.velocity.layered import LayeredModel

NOISE = "It is marked as noise, so no layer is given."


def percent(probability: float) -> str:
    """Never 100% or 0%: no location is that sure."""
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else f"{probability:.0%}"


def metres(value: float, decimals: int = 0) -> str:
    return f"{value:z.{decimals}f}".replace("-", "−")


def layer_text(origin: Origin, model: LayeredModel) -> str:
    """The layer of the reported point, and how surely the tremor lay in it. A grid has none."""
    if model.is_grid:
        return ""
    index = int(model.layer_at(origin.position))
    if len(model.layers) == 1 or not origin.layer_probabilities:
        return model.label(index)
    return f"{model.label(index)}, {percent(origin.layer_probabilities[index])} sure"


def depth_is_unresolved(origin: Origin) -> bool:
    return not origin.figures.get("depth_resolved", True)


def sentence(origin: Origin, model: LayeredModel, precision: Precision) -> str:
    """Where the tremor lay, and how surely."""
    metres = precision.shown
    layer = layer_text(origin, model)
    place = f"{f'In {layer}, at' if layer else 'At'} elevation {metres(origin.up)} m"
    if origin.up_interval is None:
        return f"{place}. Its error is not known."
    low, high = (metres(up) for up in origin.up_interval)
    rival = next((each for each in origin.alternatives if each.probability >= 0.1), None)
    if rival and abs(rival.up - origin.up) > 0.5 * math.dist(rival[:3], origin.position):
        indices = model.layer_at([origin.position, rival[:3]])
        one, other = (f" in {model.label(index)}" if layer else "" for index in indices)
        return (
            f"Two depths fit: elevation {metres(origin.up)} m{one}, "
            f"or {metres(rival.up)} m{other} "
            f"({percent(rival.probability)})."
        )
    if depth_is_unresolved(origin):
        return f"The depth is not resolved: the elevation is anywhere from {low} to {high} m."
    elsewhere = f", or at another epicentre ({percent(rival.probability)})" if rival else ""
    interval = f"(95%: {low} to {high} m)".replace(" ", "\N{NO-BREAK SPACE}")
    return f"{place} {interval}{elsewhere}."
