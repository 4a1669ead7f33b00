"""The first arrival between two points in flat layers.

Elliptical anisotropy costs nothing here: a layer whose vertical speed is q times its horizontal
one delays a wave exactly like an isotropic layer 1/q times as thick.
"""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Records, inner_kernel

# medium[k, i] describes layer i, and how it is crossed by a head wave that runs in layer k.
MEDIUM = np.dtype(
    [
        ("top", "f8"),
        ("bottom", "f8"),
        ("speed", "f8"),
        ("stretch", "f8"),  # 1/q
        ("delay_rate", "f8"),  # intercept time for each metre of height in layer i
        ("reach_rate", "f8"),  # offset for each metre of height in layer i
        ("delay", "f8"),  # the same two, summed over the whole layers between i and k;
        ("reach", "f8"),  # reach is infinite where no head wave can get from k to i
    ],
    align=True,
)
DIRECT = -1


class Ray(NamedTuple):
    """(sine, rise) is the ray's direction as it leaves that end, not of unit length."""

    time: float
    slowness: float  # d time / d offset
    up_slope: float  # d time / d source elevation
    source_sine: float
    source_rise: float
    sensor_sine: float
    sensor_rise: float
    turn: float  # d (angle from the vertical at the sensor) / d offset
    refractor: int  # the layer in which a head wave runs, or DIRECT
    fastest: float  # the highest speed on the path
    tangent: float  # of the angle from the vertical at that speed


@inner_kernel
def fill_medium(tops: Floats, speeds: Floats, anisotropy: Floats, medium: Records) -> None:
    count = len(tops)
    for k in range(count):
        for i in range(count):
            cell = medium[k, i]
            cell["top"] = tops[i] if i > 0 else math.inf
            cell["bottom"] = tops[i + 1] if i + 1 < count else -math.inf
            cell["speed"] = speeds[i]
            cell["stretch"] = 1.0 / anisotropy[i]
            cell["delay_rate"] = cell["reach_rate"] = cell["delay"] = cell["reach"] = 0.0
            sine = speeds[i] / speeds[k]
            if sine < 1.0:
                cosine = math.sqrt(1.0 - sine * sine)
                cell["delay_rate"] = cosine / (speeds[i] * anisotropy[i])
                cell["reach_rate"] = sine / (cosine * anisotropy[i])
        for step in (-1, 1):
            delay = reach = 0.0
            i = k + step
            while 0 <= i < count:
                cell = medium[k, i]
                if speeds[i] >= speeds[k]:
                    reach = math.inf
                cell["delay"], cell["reach"] = delay, reach
                if 0 < i < count - 1:
                    delay += (tops[i] - tops[i + 1]) * cell["delay_rate"]
                    reach += (tops[i] - tops[i + 1]) * cell["reach_rate"]
                i += step


@inner_kernel
def layer_at(medium: Records, up: float) -> int:
    index = 0
    for i in range(1, medium.shape[1]):
        index += up <= medium[0, i]["top"]
    return index


@inner_kernel
def height_in(medium: Records, layer: int, high: float, low: float) -> float:
    """How much of the span from `high` down to `low` lies in a layer."""
    cell = medium[0, layer]
    return max(min(high, cell["top"]) - max(low, cell["bottom"]), 0.0)


@inner_kernel
def first_arrival(medium: Records, source_up: float, sensor_up: float, offset: float) -> Ray:
    source, sensor = layer_at(medium, source_up), layer_at(medium, sensor_up)
    high, low = max(source_up, sensor_up), min(source_up, sensor_up)
    first, last = min(source, sensor), max(source, sensor)
    # An end on a boundary lies in the layer below, but a ray from above never enters that layer.
    on_boundary = last > first and low == medium[0, last]["top"]
    if on_boundary:
        last -= 1

    earliest, refractor = math.inf, DIRECT
    for k in range(medium.shape[0]):
        if first <= k <= last:
            continue
        upper, lower = medium[k, first], medium[k, last]
        if k > last:
            upper_leg, lower_leg = high - upper["bottom"], low - lower["bottom"]
        else:
            upper_leg, lower_leg = upper["top"] - high, lower["top"] - low
        reach = upper["reach"] + lower["reach"]
        if reach + upper_leg * upper["reach_rate"] + lower_leg * lower["reach_rate"] <= offset:
            time = offset / medium[0, k]["speed"] + upper["delay"] + lower["delay"]
            time += upper_leg * upper["delay_rate"] + lower_leg * lower["delay_rate"]
            if time < earliest:
                earliest, refractor = time, k

    time, fastest, tangent, growth = _direct(medium, first, last, high, low, offset, earliest)
    if on_boundary and refractor == last + 1 and time > earliest:
        last += 1  # that end lies in the refractor itself, where the wave runs level
    source_layer, sensor_layer = (first, last) if source_up >= sensor_up else (last, first)
    at_source, at_sensor = medium[0, source_layer], medium[0, sensor_layer]
    if time <= earliest:
        refractor = DIRECT
        flat = 1.0 / (1.0 + tangent * tangent)  # the squared cosine at the highest speed
        source_side = 1.0 if sensor_up > source_up else -1.0
        sensor_side = -source_side
        slowness = tangent * math.sqrt(flat) / fastest
    else:
        time, fastest, flat = earliest, medium[0, refractor]["speed"], 0.0
        source_side = sensor_side = 1.0 if refractor < first else -1.0
        slowness = 1.0 / fastest
    source_cosine = _cosine(at_source["speed"] / fastest, flat)
    sensor_cosine = _cosine(at_sensor["speed"] / fastest, flat)
    turn = 0.0
    if refractor == DIRECT and growth > 0.0:
        turn = at_sensor["speed"] / fastest * flat * math.sqrt(flat) / (sensor_cosine * growth)
    return Ray(
        time,
        slowness,
        -source_side * source_cosine * at_source["stretch"] / at_source["speed"],
        slowness * at_source["speed"],
        source_side * source_cosine / at_source["stretch"],
        slowness * at_sensor["speed"],
        sensor_side * sensor_cosine / at_sensor["stretch"],
        turn,
        refractor,
        fastest,
        tangent,
    )


@inner_kernel
def _cosine(ratio: float, flat: float) -> float:
    """Snell's law in a form that keeps its digits for a nearly level ray."""
    return math.sqrt(1.0 - ratio * ratio + ratio * ratio * flat)


@inner_kernel
def _direct(
    medium: Records, first: int, last: int, high: float, low: float, offset: float, rival: float
) -> tuple[float, float, float, float]:
    """Time, highest speed, the ray's tangent at that speed, and d offset / d tangent.

    Offset is a rising, concave function of that tangent, so Newton's method from below cannot
    overshoot. It gives up once the time is sure to exceed `rival`.
    """
    if first == last:
        cell = medium[0, first]
        height = (high - low) * cell["stretch"]
        time = math.sqrt(offset * offset + height * height) / cell["speed"]
        return time, cell["speed"], offset / max(height, 1e-30), height

    k = first
    for i in range(first + 1, last + 1):
        if medium[0, i]["speed"] > medium[0, k]["speed"]:
            k = i
    fastest = medium[0, k]["speed"]
    steep = fast_height = slow_reach = 0.0
    for i in range(first, last + 1):
        cell, height = medium[k, i], height_in(medium, i, high, low)
        steep += height * cell["stretch"] * cell["speed"]
        slow_reach += height * cell["reach_rate"]
        if cell["speed"] == fastest:
            fast_height += height * cell["stretch"]
    tangent = max(offset * fastest / steep, (offset - slow_reach) / fast_height)

    time = growth = 0.0
    for _ in range(60):
        square = tangent * tangent
        reach = growth = delay = 0.0
        for i in range(first, last + 1):
            cell = medium[0, i]
            height = height_in(medium, i, high, low) * cell["stretch"]
            ratio = cell["speed"] / fastest
            root = math.sqrt(1.0 + (1.0 - ratio * ratio) * square)
            reach += height * ratio / root
            growth += height * ratio / (root * root * root)
            delay += height * root / cell["speed"]
        miss = offset - reach * tangent
        step = miss / growth
        cosine = 1.0 / math.sqrt(1.0 + square)
        # By Fermat's principle this is a lower bound, wrong only to second order in the miss.
        time = (offset * tangent / fastest + delay) * cosine
        if time > rival:
            break
        tangent += step
        if abs(step) <= 3e-4 * tangent:
            time += 0.5 * miss * step * cosine * cosine * cosine / fastest
            break
    return time, fastest, tangent, growth


@inner_kernel
def refractor_level(medium: Records, refractor: int, source_up: float, sensor_up: float) -> float:
    """The elevation of the boundary along which a head wave runs."""
    cell = medium[0, refractor]
    return cell["top"] if min(source_up, sensor_up) >= cell["top"] else cell["bottom"]


@inner_kernel
def fill_layer_times(
    medium: Records, source_up: float, sensor_up: float, ray: Ray, times: Floats
) -> None:
    """The time that a ray spends in each layer."""
    high, low = max(source_up, sensor_up), min(source_up, sensor_up)
    if ray.refractor == DIRECT:
        flat = 1.0 / (1.0 + ray.tangent * ray.tangent)
        level, remainder = low, layer_at(medium, high)
    else:
        flat = 0.0
        level = refractor_level(medium, ray.refractor, source_up, sensor_up)
        remainder = ray.refractor
    total = 0.0
    for i in range(medium.shape[0]):
        height = height_in(medium, i, max(high, level), min(high, level))
        height += height_in(medium, i, max(low, level), min(low, level))
        times[i] = 0.0
        if height > 0.0:
            cell = medium[0, i]
            cosine = _cosine(cell["speed"] / ray.fastest, flat)
            times[i] = height * cell["stretch"] / (cell["speed"] * cosine)
            total += times[i]
            if cell["speed"] == ray.fastest:
                remainder = i
    times[remainder] += ray.time - total
