"""Rays in flat layers as bent lines. Only `forward` calls these."""

import math

import numpy as np

from hypomine._compiled import Floats, Records, inner_kernel, kernel
from hypomine.traveltimes._layers import (
    DIRECT,
    LayerRay,
    layer_at,
    refractor_level,
    snell_cosine,
    squared_cosine,
)

# The columns of a corner: metres along the surface from the ray's start, its elevation, and the
# seconds since that start.
RUN, LEVEL, ELAPSED = range(3)


@kernel
def corners_of(layers: Records, source_up: float, sensor_up: float, ray: LayerRay) -> Floats:
    """From the source to the sensor. A leg of height h runs h tan θ, with θ from Snell's law."""
    direct = ray.refractor == DIRECT
    level = sensor_up if direct else refractor_level(layers, ray.refractor, source_up, sensor_up)
    corners = np.zeros((2 * len(layers) + 2, 3))
    size = _walk(layers, ray, source_up, level, corners)
    # A direct ray ends at the sensor itself, and a head wave is walked from both ends.
    size -= direct and size > 1
    back = np.zeros((len(layers) + 1, 3))
    for i in range(_walk(layers, ray, sensor_up, level, back) - 1, -1, -1):
        corner = corners[size]
        corner[RUN], corner[LEVEL] = ray.offset - back[i, RUN], back[i, LEVEL]
        corner[ELAPSED] = ray.time - back[i, ELAPSED]
        size += 1
    return corners[:size]


@inner_kernel
def _walk(layers: Records, ray: LayerRay, up: float, level: float, corners: Floats) -> int:
    """Fill the corners from one end of a ray to a level, and count them."""
    corners[0, LEVEL], size, downward = up, 1, level < up
    for step in range(len(layers)):
        cell = layers[0, step if downward else len(layers) - 1 - step]
        to = max(cell["bottom"], level) if downward else min(cell["top"], level)
        if (to < up) if downward else (to > up):
            cosine = snell_cosine(cell["velocity"] / ray.fastest, squared_cosine(ray))
            length = abs(to - up) * cell["stretch"] / cosine
            corners[size, RUN] = corners[size - 1, RUN] + length * ray.slowness * cell["velocity"]
            corners[size, ELAPSED] = corners[size - 1, ELAPSED] + length / cell["velocity"]
            corners[size, LEVEL] = up = to
            size += 1
    return size


@kernel
def corners_back(layers: Records, up: float, level: float, rise: float, length: float) -> Floats:
    """Of a ray that leaves the elevation `up` along (`level`, `rise`), for `length` metres.

    One too flat to enter a faster layer follows its boundary, where a head wave would run.
    """
    upward, layer = rise > 0.0, layer_at(layers, up)
    if upward and up == layers[0, layer]["top"]:
        layer -= 1
    start = layers[0, layer]
    flat = (rise * start["stretch"]) ** 2 / (level**2 + (rise * start["stretch"]) ** 2)
    slowness = level / (math.hypot(level, rise * start["stretch"]) * start["velocity"])
    corners, size = np.zeros((len(layers) + 1, 3)), 1
    corners[0, LEVEL] = up
    while length > 0.0:
        cell = layers[0, layer]
        sine = min(slowness * cell["velocity"], 1.0)
        climb = snell_cosine(cell["velocity"] / start["velocity"], flat) / cell["stretch"]
        norm = math.hypot(sine, climb)
        boundary = cell["top"] if upward else cell["bottom"]
        leg = min(abs(boundary - up) * norm / climb, length) if climb > 0.0 else length
        up = boundary if leg < length else up + (leg if upward else -leg) * climb / norm
        corners[size, RUN], corners[size, LEVEL] = corners[size - 1, RUN] + leg * sine / norm, up
        corners[size, ELAPSED] = corners[size - 1, ELAPSED] + leg / (norm * cell["velocity"])
        size += 1
        length -= leg
        layer += -1 if upward else 1
    return corners[:size]
