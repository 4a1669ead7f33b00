"""The rays traced back from the sensors, and the point that lies nearest to them all."""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Record, Records, inner_kernel, kernel
from hypomine.inference.ray_misfit import (
    SEGMENT,
    SETTLED,
    RayMisfit,
    descend,
    distance_sum,
    width_of,
)
from hypomine.traveltimes.forward import Medium, most_legs, trace_back
from hypomine.traveltimes.observations import ONSET, line_of

# Of the volume's width.
ROUNDING = 0.05 / 3000


class Search(NamedTuple):
    nearest: float  # the first trial point on a ray, as a share of the way through the volume
    spacing: float  # the ratio of one trial point's distance to the last one's
    descents: int
    settled: float


THOROUGH = Search(2e-3, 1.3, 6, SETTLED)
# For the scatter of many draws. At 20° of noise, one draw in a hundred ends in another dip.
QUICK = Search(8e-3, 1.5, 3, 1000 * SETTLED)


@inner_kernel
def _way_through(line: Record, bounds: Floats) -> float:
    """From the sensor to the farthest corner of the volume."""
    total = 0.0
    for k, here in enumerate((line["east"], line["north"], line["up"])):
        total += max(abs(here - bounds[0, k]), abs(here - bounds[1, k])) ** 2
    return math.sqrt(total)


@kernel
def segments_of(medium: Medium, lines: Records, bounds: Floats) -> Records:
    """Each direction traced both ways, since a line has no sign, to beyond the volume."""
    segments = np.empty(2 * len(lines) * most_legs(medium), SEGMENT)
    sensor, way, count = np.empty(3), np.empty(3), 0
    for ray in range(len(lines)):
        line = lines[ray]
        sensor[0], sensor[1], sensor[2] = line["east"], line["north"], line["up"]
        if line["azimuth_only"]:
            _set(segments[count], ray, sensor, line["sideways"], 1.0, -1.0)
            count += 1
            continue
        for sign in (1.0, -1.0):
            east, north, up = line_of(line)
            along = sign * east, sign * north, sign * up
            corners = trace_back(medium, line, along, 4.0 * _way_through(line, bounds))
            for i in range(len(corners) - 1):
                for k in range(3):
                    way[k] = corners[i + 1, k] - corners[i, k]
                size = math.sqrt(way[0] ** 2 + way[1] ** 2 + way[2] ** 2)
                if size > 0.0:
                    _set(segments[count], ray, corners[i], way, size, size)
                    count += 1
    return segments[:count]


@inner_kernel
def _set(segment: Record, ray: int, start: Floats, way: Floats, size: float, length: float) -> None:
    """A segment of `length` metres from `start`, along `way`, which is `size` long."""
    segment["ray"], segment["length"] = ray, length
    for k in range(3):
        segment["start"][k], segment["along"][k] = start[k], way[k] / size


@kernel
def points_along(segments: Records, lines: Records, bounds: Floats, search: Search) -> Floats:
    """Starts for a search: the least sum of distances lies on or near one of the rays.

    Each half of a ray gives its sensor, and then points ever farther apart.
    """
    most = 2 + int(-math.log(search.nearest) / math.log(search.spacing))
    points = np.empty((2 * len(lines) * most, 3))
    count, run, passed, end, outside = 0, 0.0, 0.0, 0.0, False
    for segment in segments:
        line, start = lines[segment["ray"]], segment["start"]
        if start[0] == line["east"] and start[1] == line["north"] and start[2] == line["up"]:
            run, passed, end, outside = 0.0, 0.0, _way_through(line, bounds), False
        while run < min(passed + segment["length"], end) and count < len(points):
            was_outside, outside = outside, False
            for k in range(3):
                place = start[k] + (run - passed) * segment["along"][k]
                points[count, k] = min(max(place, bounds[0, k]), bounds[1, k])
                outside = outside or points[count, k] != place
            count += not (outside and was_outside)
            run = max(run * search.spacing, search.nearest * end)
        passed += segment["length"]
    return points[:count]


@kernel
def rays_alone(medium: Medium, lines: Records, bounds: Floats) -> RayMisfit:
    """The sum of the distances to the back-traced rays, in metres."""
    # Every point between two rays has the same sum of distances. Rounding picks the middle.
    rounding = (1 / 3 if len(lines) == 2 else ROUNDING) * width_of(bounds)
    segments = segments_of(medium, lines, bounds)
    return RayMisfit(medium, np.empty(0, ONSET), segments, len(lines), rounding, 1.0, bounds)


@kernel
def crossing(medium: Medium, lines: Records, bounds: Floats, search: Search) -> Floats:
    """The least sum of distances, sought from each dip of that sum along a ray."""
    misfit = rays_alone(medium, lines, bounds)
    points = points_along(misfit.segments, lines, bounds, search)
    count, before, here = 0, math.inf, distance_sum(misfit, points[0])
    for i in range(len(points)):
        after = distance_sum(misfit, points[i + 1]) if i + 1 < len(points) else math.inf
        if here < before and here <= after:
            for k in range(3):
                points[count, k] = points[i, k]
            count += 1
        before, here = here, after
    return descend(misfit, points[: max(count, 1)], search.descents, search.settled)
