"""A velocity model in a few sentences."""

from collections.abc import Callable

from hypomine._wording import first_few
from hypomine.velocity.layered import LayeredModel

_MOST_LAYERS = 8


def velocities_of(model: LayeredModel, length: Callable[[float], str]) -> str:
    if model.is_grid and model.grid:
        vp = model.layers[0].vp * model.grid.p
        return f"P travels at {vp.min():.0f} to {vp.max():.0f} m/s."
    listed = (f"{x.vp:.0f} m/s from {length(x.top)} m" for x in model.layers[:_MOST_LAYERS])
    return f"P travels at {', '.join(listed)}{'…' if model.layers[_MOST_LAYERS:] else '.'}"


def shape_of(model: LayeredModel) -> str:
    """What it has beyond level layers of constant velocity."""
    layers, parts = dict(enumerate(model.layers)), []
    dips = {
        i: f"{x.dip:g}° toward {x.dip_direction:g}°"
        for i, x in layers.items()
        if x.dip and not x.surface
    }
    if len(set(dips.values())) == 1 and set(dips) >= set(layers) - {0}:
        parts.append(f"The layers dip {dips[max(dips)]}.")
    elif dips:
        parts.append(f"Dipping: {first_few([f'{model.label(i)} {x}' for i, x in dips.items()])}.")
    if curved := [model.label(i) if i else "the ground" for i, x in layers.items() if x.surface]:
        parts.append(f"From surfaces: {first_few(curved)}.")
    if graded := [model.label(i) for i, x in layers.items() if x.gradient]:
        parts.append(f"Velocity changes with depth in {first_few(graded)}.")
    if model.grid:
        parts.append(f"A 3D grid has {' × '.join(map(str, model.grid.p.shape))} nodes.")
    if model.needs_tables:
        parts.append("Travel times need tables, which are built on first use.")
    if model.voids:
        parts.append(f"Voids: {first_few(list(dict.fromkeys(x.name for x in model.voids)))}.")
    return " ".join(parts)
