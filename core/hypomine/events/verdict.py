"""An origin in plain words."""

from hypomine.events.origins import Origin
from hypomine.mine.model import LayeredModel


def percent(probability: float) -> str:
    """Never 100% or 0%: no location is that sure."""
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else f"{probability:.0%}"


def metres(value: float, decimals: int = 0) -> str:
    return f"{value:z.{decimals}f}".replace("-", "−")


def sentence(origin: Origin, model: LayeredModel) -> str:
    """Which layer the tremor lay in, and how surely."""
    index = model.index_at(origin.up)
    place = f"In {model.label(index)}"
    if origin.up_interval is None:
        return f"{place}, at {metres(origin.up)} m. Its error is not known."
    if len(model.layers) > 1:
        place += f", {percent(origin.layer_probabilities[index])} sure"
    low, high = origin.up_interval
    return f"{place}, at {metres(origin.up)} m (95%: {metres(low)} to {metres(high)} m)."
