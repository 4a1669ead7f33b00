"""The observations that a tremor would give. Error maps and simulated mines share these."""

import math

from hypomine._compiled import Record, Records, inner_kernel
from hypomine.mine.grid import Point
from hypomine.traveltimes.forward import Medium, incidence, travel_time
from hypomine.traveltimes.observations import dot, line_of, mix, point_of


@inner_kernel
def observe_exactly(medium: Medium, source: Point, onsets: Records, lines: Records) -> None:
    """Set each onset to its travel time, and aim each line back along its ray."""
    for i in range(len(onsets)):
        onsets[i]["time"] = travel_time(medium, onsets[i], source).time
    for j in range(len(lines)):
        ray = travel_time(medium, lines[j], source)
        _aim(lines[j], incidence(medium, lines[j], source, ray).line)


@inner_kernel
def tilt(line: Record, angle: float, sideways: float, upward: float) -> None:
    """By `angle` radians. Two Gaussian numbers give a side drawn evenly round the line."""
    side = mix(sideways, point_of(line["sideways"]), upward, point_of(line["upward"]))
    _aim(line, turned(line_of(line), side, angle))


@inner_kernel
def turned(along: Point, side: Point, angle: float) -> Point:
    """A unit vector, turned by `angle` radians toward a vector that lies across it."""
    return mix(math.cos(angle), along, math.sin(angle) / math.sqrt(dot(side, side)), side)


@inner_kernel
def _aim(line: Record, along: Point) -> None:
    """Along a unit vector, which is never exactly vertical."""
    level, rise = math.hypot(along[0], along[1]), along[2]
    east, north = along[0] / level, along[1] / level
    sideways, upward = line["sideways"], line["upward"]
    sideways[0], sideways[1], sideways[2] = north, -east, 0.0
    upward[0], upward[1], upward[2] = -rise * east, -rise * north, level
