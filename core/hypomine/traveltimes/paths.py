"""Rays as bent lines: from a source to a sensor, and back from a sensor along a direction."""

import math

import numpy as np

from hypomine._compiled import Floats, Records, kernel
from hypomine.events.observations import Phase
from hypomine.mine.grid import Point
from hypomine.traveltimes._layers import DIRECT, first_arrival, layer_at, refractor_level
from hypomine.traveltimes.medium import medium_of
from hypomine.velocity.layered import LayeredModel


def ray_path(model: LayeredModel, source: Point, sensor: Point, phase: Phase = "P") -> Floats:
    """The corners of the first arrival's path, from the source to the sensor."""
    return _ray_path(medium_of(model, phase), np.array(source, float), np.array(sensor, float))


def trace_back(model: LayeredModel, sensor: Point, direction: Point, length: float) -> Floats:
    """The corners of a P ray that leaves a sensor along `direction`, for `length` metres.

    A ray too flat to enter a faster layer follows its boundary, where a head wave would run.
    """
    medium = medium_of(model, "P")
    return corners_back(medium, np.array(sensor, float), np.array(direction, float), float(length))


@kernel
def _ray_path(medium: Records, source: Floats, sensor: Floats) -> Floats:
    east, north = sensor[0] - source[0], sensor[1] - source[1]
    offset = math.sqrt(east * east + north * north)
    ray = first_arrival(medium, source[2], sensor[2], offset)
    direct = ray.refractor == DIRECT
    level = sensor[2] if direct else refractor_level(medium, ray.refractor, source[2], sensor[2])
    flat = 1.0 / (1.0 + ray.tangent**2) if direct else 0.0

    # Walk from each end to the level where the two legs meet, noting the offset of each corner.
    count = medium.shape[0]
    legs, sizes = np.zeros((2, count + 1, 2)), np.ones(2, np.int64)
    for end in range(2):
        up = sensor[2] if end else source[2]
        legs[end, 0, 1] = up
        downward = level < up
        for step in range(count):
            cell = medium[0, step if downward else count - 1 - step]
            to = max(cell["bottom"], level) if downward else min(cell["top"], level)
            if (to < up) if downward else (to > up):
                ratio = cell["speed"] / ray.fastest
                cosine = math.sqrt(1.0 - ratio * ratio + ratio * ratio * flat)
                run = abs(to - up) * cell["stretch"] * ray.slowness * cell["speed"] / cosine
                legs[end, sizes[end], 0] = legs[end, sizes[end] - 1, 0] + run
                legs[end, sizes[end], 1] = up = to
                sizes[end] += 1
    if direct and sizes[0] > 1:
        sizes[0] -= 1

    path = np.empty((sizes[0] + sizes[1], 3))
    for i in range(len(path)):
        if i < sizes[0]:
            along, up = legs[0, i, 0], legs[0, i, 1]
        else:
            along, up = offset - legs[1, len(path) - 1 - i, 0], legs[1, len(path) - 1 - i, 1]
        share = along / offset if offset > 0.0 else 0.0
        path[i, 0], path[i, 1], path[i, 2] = source[0] + share * east, source[1] + share * north, up
    return path


@kernel
def corners_back(medium: Records, sensor: Floats, direction: Floats, length: float) -> Floats:
    level = math.hypot(direction[0], direction[1])
    east, north = (direction[0] / level, direction[1] / level) if level > 0.0 else (0.0, 1.0)
    upward = direction[2] > 0.0
    layer = layer_at(medium, sensor[2])
    if upward and sensor[2] == medium[0, layer]["top"]:
        layer -= 1
    cell = medium[0, layer]
    slowness = level / (math.hypot(level, direction[2] * cell["stretch"]) * cell["speed"])

    path = np.empty((medium.shape[0] + 1, 3))
    along, up, size = 0.0, sensor[2], 1
    path[0, 0], path[0, 1], path[0, 2] = sensor[0], sensor[1], up
    while length > 0.0:
        cell = medium[0, layer]
        sine = min(slowness * cell["speed"], 1.0)
        rise = math.sqrt(1.0 - sine * sine) / cell["stretch"]
        norm = math.hypot(sine, rise)
        boundary = cell["top"] if upward else cell["bottom"]
        run = min(abs(boundary - up) * norm / rise, length) if rise > 0.0 else length
        along += run * sine / norm
        up = boundary if run < length else up + (run if upward else -run) * rise / norm
        path[size, 0], path[size, 1] = sensor[0] + along * east, sensor[1] + along * north
        path[size, 2] = up
        size += 1
        length -= run
        layer += -1 if upward else 1
    return path[:size]
