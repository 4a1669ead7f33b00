"""The captions and keys that the window and the pictures share, in the mine's own axes."""

import math

import numpy as np

from hypomine._compiled import Floats
from hypomine.mine.grid import Axes
from hypomine.seismicity.cubes import round_step
from hypomine.seismicity.density import QUANTITIES, DensityMaps

SIMULATED = "These data are simulated."
_CUTS = {2: "Plan", 1: "West–east", 0: "South–north"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def axis_titles(axes: Axes) -> list[str]:
    """Of a position's coordinates. "Up" names only a direction."""
    return ["Elevation" if label == "Up" else label for label in axes.labels]


def own_axis(axes: Axes, axis: int) -> tuple[str, float]:
    """The mine's name and sign for east, north or up."""
    pairs = zip(axes.senses, axis_titles(axes), strict=True)
    return next((name, sign) for (index, sign), name in pairs if index == axis)


def figure(value: float) -> str:
    return f"{value:z.8g}".replace("-", "−")


def slab_of(maps: DensityMaps, axis: int, through: Floats, axes: Axes) -> str:
    if not maps.in_cubes:
        return "Plan, through all heights"
    cubes, (name, sign) = maps.cubes, own_axis(axes, axis)
    centre = cubes.centre_of(cubes.index_of(through))[axis]
    low, high = sorted(sign * (centre + half * cubes.side) for half in (-0.5, 0.5))
    return f"{_CUTS[axis]}, {name[0].lower()}{name[1:]} {figure(low)} to {figure(high)} m"


def key_of(maps: DensityMaps, axes: Axes) -> tuple[str, list[tuple[float, str]]]:
    """The scale's name, and its round values with their places from 0 to 1."""
    scale, quantity, sign = maps.scale, QUANTITIES[maps.quantity], 1.0
    name = quantity.title
    if maps.quantity == "height" and axes != Axes():
        own, sign = own_axis(axes, 2)
        name = f"Mean {own} of the foci"
    name += f", {quantity.unit}" * bool(quantity.unit)
    if all(np.isnan(period.values).all() for period in maps.periods):
        return name, []
    if scale.logarithmic:
        powers = range(math.floor(math.log10(scale.low)), math.ceil(math.log10(scale.high)) + 1)
        factors = (1,) if len(powers) > 4 else (1, 3)
        values = [m * 10.0**p for p in powers[:: 1 + len(powers) // 8] for m in factors]
    else:
        step = round_step(max((scale.high - scale.low) / 6, maps.quantity == "count"))
        values = (step * np.arange(scale.low // step, scale.high // step + 1)).tolist()

    def text(value: float) -> str:
        if scale.logarithmic and scale.high >= 1e4:
            factor, power = f"{value:.0e}".split("e")
            return f"{factor}×" * (factor != "1") + "10" + str(int(power)).translate(_RAISED)
        return figure(sign * value)

    shown = np.array([value for value in values if scale.low <= value <= scale.high])
    return name, list(zip(scale.shades(shown).tolist(), map(text, shown.tolist()), strict=True))
