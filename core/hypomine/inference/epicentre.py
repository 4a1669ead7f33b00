"""A step of the epicentre that keeps to the search volume."""

import math

from hypomine._compiled import Floats, inner_kernel
from hypomine.inference.fit import EAST, Fit


@inner_kernel
def volume_precision(fit: Fit, axis: int) -> float:
    """What the data leave free is no wider than the volume. Per m²."""
    return 12.0 / (fit.bounds[1, axis] - fit.bounds[0, axis]) ** 2


@inner_kernel
def step_epicentre(fit: Fit, node: Floats, radius: float) -> None:
    """Solve the 2 by 2 system that is left, sliding along a wall of the volume if need be."""
    normal, step, count = fit.normal, fit.step, len(fit.step)
    determinant = normal[0, 0] * normal[1, 1] - normal[1, 0] * normal[1, 0]
    for k in range(2):
        pull = normal[1 - k, 1 - k] * normal[count, k] - normal[1, 0] * normal[count, 1 - k]
        step[k] = pull / determinant
    for k in range(2):
        inside = _kept_inside(fit, node, k, step[k])
        if inside != step[k]:
            along_wall = (normal[count, 1 - k] - normal[1, 0] * inside) / normal[1 - k, 1 - k]
            step[k], step[1 - k] = inside, _kept_inside(fit, node, 1 - k, along_wall)
    length = math.sqrt(step[0] * step[0] + step[1] * step[1])
    if length > radius:
        step[0] *= radius / length
        step[1] *= radius / length


@inner_kernel
def _kept_inside(fit: Fit, node: Floats, axis: int, step: float) -> float:
    """The step in metres, cut short at the walls of the volume."""
    here = node[EAST + axis]
    return min(max(step, fit.bounds[0, axis] - here), fit.bounds[1, axis] - here)
