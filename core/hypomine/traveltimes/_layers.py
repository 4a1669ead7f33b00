"""The first arrival between two points in parallel layers. Only `forward` calls these.

An elevation here is a height along the layers' normal, and an offset runs along the layers.

Elliptical anisotropy costs nothing here: a layer whose vertical velocity is q times its horizontal
one delays a wave exactly like an isotropic layer 1/q times as thick.
"""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Records, inner_kernel
from hypomine.traveltimes._frame import FIELDS
from hypomine.velocity.layered import LayeredModel

# layers[k, i] describes layer i, and how it is crossed by a head wave that runs in layer k.
_FIELDS = (
    "top",
    "bottom",
    "velocity",
    "stretch",  # 1/q
    "delay_rate",  # intercept time for each metre of height in layer i
    "reach_rate",  # offset for each metre of height in layer i
    "delay",  # the same two, summed over the whole layers between i and k;
    "reach",  # reach is infinite where no head wave can get from k to i
)
# The frame's fields lie over these, so that a medium is one plain array.
_CELL = np.dtype(
    {
        "names": [*_FIELDS, *FIELDS],
        "formats": ["f8"] * (len(_FIELDS) + len(FIELDS)),
        "offsets": [8 * place for names in (_FIELDS, FIELDS) for place in range(len(names))],
    },
    align=True,
)
DIRECT = -1


class LayerRay(NamedTuple):
    """(sine, rise) is the ray's direction as it leaves that end, not of unit length."""

    time: float
    offset: float
    slowness: float  # d time / d offset
    up_slope: float  # d time / d source elevation
    source_sine: float
    source_rise: float
    sensor_sine: float
    sensor_rise: float
    turn: float  # d (angle from the vertical at the sensor) / d offset
    refractor: int  # the layer in which a head wave runs, or DIRECT
    fastest: float  # the highest velocity on the path
    tangent: float  # of the angle from the vertical at that velocity


def build(model: LayeredModel, boundaries: Floats) -> Records:
    """The layers for P, those for S, and room for the frame. `boundaries` lie along the normal."""
    count = len(model.layers)
    plain, both = np.zeros((2, count, count), _CELL), np.zeros((3, count, count), _CELL)
    plain["top"], plain["bottom"] = [math.inf, *boundaries], [*boundaries, -math.inf]
    plain["stretch"] = [1 / layer.anisotropy for layer in model.layers]
    for phase, own in enumerate(plain):
        own["velocity"] = [(layer.vp, layer.vs or layer.vp)[phase] for layer in model.layers]
        rescale(own, np.ones(count), both[phase])
    return both


@inner_kernel
def rescale(layers: Records, factors: Floats, scaled: Records) -> None:
    """Fill `scaled` for velocities times `factors`.

    A head wave in layer k crosses layer i at sin θ = vᵢ / vₖ. Each metre of height then adds
    cos θ / vᵢ to its intercept time, and tan θ to the least offset at which it exists.
    """
    count = len(factors)
    for k in range(count):
        for i in range(count):
            cell, source = scaled[k, i], layers[0, i]
            cell["top"], cell["bottom"] = source["top"], source["bottom"]
            cell["velocity"], cell["stretch"] = source["velocity"] * factors[i], source["stretch"]
            cell["delay_rate"] = cell["reach_rate"] = cell["delay"] = cell["reach"] = 0.0
            sine = cell["velocity"] / (layers[0, k]["velocity"] * factors[k])
            if sine < 1.0:
                cosine = snell_cosine(sine, 0.0)
                cell["delay_rate"] = cosine * cell["stretch"] / cell["velocity"]
                cell["reach_rate"] = sine * cell["stretch"] / cosine
        for step in (-1, 1):
            delay = reach = 0.0
            i = k + step
            while 0 <= i < count:
                cell = scaled[k, i]
                if cell["velocity"] >= scaled[k, k]["velocity"]:
                    reach = math.inf
                cell["delay"], cell["reach"] = delay, reach
                if 0 < i < count - 1:
                    delay += (cell["top"] - cell["bottom"]) * cell["delay_rate"]
                    reach += (cell["top"] - cell["bottom"]) * cell["reach_rate"]
                i += step


@inner_kernel
def layer_at(layers: Records, up: float) -> int:
    """The index of the layer at an elevation. A boundary belongs to the layer below."""
    index = 0
    for i in range(1, layers.shape[1]):
        index += up <= layers[0, i]["top"]
    return index


@inner_kernel
def height_in(layers: Records, layer: int, high: float, low: float) -> float:
    """How much of the span from `high` down to `low` lies in a layer."""
    cell = layers[0, layer]
    return max(min(high, cell["top"]) - max(low, cell["bottom"]), 0.0)


@inner_kernel
def first_arrival(layers: Records, source_up: float, sensor_up: float, offset: float) -> LayerRay:
    """The earliest of the direct ray and all head waves, between elevations `offset` metres apart.

    For a slowness p, t = p x + Σ hᵢ √(1/vᵢ² - p²), where hᵢ is the height crossed in layer i. The
    direct ray's p makes t stationary. A head wave along layer k has p = 1/vₖ.
    """
    source, sensor = layer_at(layers, source_up), layer_at(layers, sensor_up)
    high, low = max(source_up, sensor_up), min(source_up, sensor_up)
    first, last = min(source, sensor), max(source, sensor)
    # An end on a boundary lies in the layer below, but a ray from above never enters that layer.
    on_boundary = last > first and low == layers[0, last]["top"]
    if on_boundary:
        last -= 1

    earliest, refractor = math.inf, DIRECT
    for k in range(layers.shape[0]):
        if first <= k <= last:
            continue
        upper, lower = layers[k, first], layers[k, last]
        if k > last:
            upper_leg, lower_leg = high - upper["bottom"], low - lower["bottom"]
        else:
            upper_leg, lower_leg = upper["top"] - high, lower["top"] - low
        reach = upper["reach"] + lower["reach"]
        if reach + upper_leg * upper["reach_rate"] + lower_leg * lower["reach_rate"] <= offset:
            time = offset / layers[0, k]["velocity"] + upper["delay"] + lower["delay"]
            time += upper_leg * upper["delay_rate"] + lower_leg * lower["delay_rate"]
            if time < earliest:
                earliest, refractor = time, k

    time, fastest, tangent, growth = _direct(layers, first, last, high, low, offset, earliest)
    if on_boundary and refractor == last + 1 and time > earliest:
        last += 1  # that end lies in the refractor itself, where the wave runs level
    source_layer, sensor_layer = (first, last) if source_up >= sensor_up else (last, first)
    at_source, at_sensor = layers[0, source_layer], layers[0, sensor_layer]
    if time <= earliest:
        refractor = DIRECT
        flat = 1.0 / (1.0 + tangent * tangent)  # the squared cosine at the highest velocity
        source_side = 1.0 if sensor_up > source_up else -1.0
        sensor_side = -source_side
        slowness = tangent * math.sqrt(flat) / fastest
    else:
        time, fastest, flat = earliest, layers[0, refractor]["velocity"], 0.0
        source_side = sensor_side = 1.0 if refractor < first else -1.0
        slowness = 1.0 / fastest
    source_cosine = snell_cosine(at_source["velocity"] / fastest, flat)
    sensor_cosine = snell_cosine(at_sensor["velocity"] / fastest, flat)
    turn = 0.0
    if refractor == DIRECT and growth > 0.0:
        turn = at_sensor["velocity"] / fastest * flat * math.sqrt(flat) / (sensor_cosine * growth)
    return LayerRay(
        time,
        offset,
        slowness,
        -source_side * source_cosine * at_source["stretch"] / at_source["velocity"],
        slowness * at_source["velocity"],
        source_side * source_cosine / at_source["stretch"],
        slowness * at_sensor["velocity"],
        sensor_side * sensor_cosine / at_sensor["stretch"],
        turn,
        refractor,
        fastest,
        tangent,
    )


@inner_kernel
def snell_cosine(ratio: float, flat: float) -> float:
    """cos θ where the velocity is `ratio` times that at which cos² θ is `flat`, or 0 if critical.

    This form of Snell's law keeps its digits for a nearly level ray.
    """
    return math.sqrt(max(1.0 - ratio * ratio + ratio * ratio * flat, 0.0))


@inner_kernel
def squared_cosine(ray: LayerRay) -> float:
    """Of the angle from the vertical, at the highest velocity on the path."""
    return 1.0 / (1.0 + ray.tangent * ray.tangent) if ray.refractor == DIRECT else 0.0


@inner_kernel
def _direct(
    layers: Records, first: int, last: int, high: float, low: float, offset: float, rival: float
) -> tuple[float, float, float, float]:
    """Time, highest velocity, the ray's tangent at that velocity, and d offset / d tangent.

    Offset is a rising, concave function of that tangent, so Newton's method from below cannot
    overshoot. It gives up once the time is sure to exceed `rival`.
    """
    if first == last:
        cell = layers[0, first]
        height = (high - low) * cell["stretch"]
        time = math.sqrt(offset * offset + height * height) / cell["velocity"]
        return time, cell["velocity"], offset / max(height, 1e-30), height

    k = first
    for i in range(first + 1, last + 1):
        if layers[0, i]["velocity"] > layers[0, k]["velocity"]:
            k = i
    fastest = layers[0, k]["velocity"]
    steep = fast_height = slow_reach = 0.0
    for i in range(first, last + 1):
        cell, height = layers[k, i], height_in(layers, i, high, low)
        steep += height * cell["stretch"] * cell["velocity"]
        slow_reach += height * cell["reach_rate"]
        if cell["velocity"] == fastest:
            fast_height += height * cell["stretch"]
    tangent = max(offset * fastest / steep, (offset - slow_reach) / fast_height)

    time = growth = 0.0
    for _ in range(60):
        square = tangent * tangent
        reach = growth = delay = 0.0
        for i in range(first, last + 1):
            cell = layers[0, i]
            height = height_in(layers, i, high, low) * cell["stretch"]
            ratio = cell["velocity"] / fastest
            root = math.sqrt(1.0 + (1.0 - ratio * ratio) * square)
            reach += height * ratio / root
            growth += height * ratio / (root * root * root)
            delay += height * root / cell["velocity"]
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
def refractor_level(layers: Records, refractor: int, source_up: float, sensor_up: float) -> float:
    """The elevation of the boundary along which a head wave runs."""
    cell = layers[0, refractor]
    return cell["top"] if min(source_up, sensor_up) >= cell["top"] else cell["bottom"]


@inner_kernel
def fill_times(
    layers: Records, source_up: float, sensor_up: float, ray: LayerRay, times: Floats
) -> None:
    """The seconds that a ray spends in each layer: hᵢ / (vᵢ cos θᵢ)."""
    high, low = max(source_up, sensor_up), min(source_up, sensor_up)
    flat = squared_cosine(ray)
    if ray.refractor == DIRECT:
        level, remainder = low, layer_at(layers, high)
    else:
        level = refractor_level(layers, ray.refractor, source_up, sensor_up)
        remainder = ray.refractor
    total = 0.0
    for i in range(layers.shape[0]):
        height = height_in(layers, i, max(high, level), min(high, level))
        height += height_in(layers, i, max(low, level), min(low, level))
        times[i] = 0.0
        if height > 0.0:
            cell = layers[0, i]
            cosine = snell_cosine(cell["velocity"] / ray.fastest, flat)
            times[i] = height * cell["stretch"] / (cell["velocity"] * cosine)
            total += times[i]
            if cell["velocity"] == ray.fastest:
                remainder = i
    times[remainder] += ray.time - total


@inner_kernel
def sensor_slope(layers: Records, sensor_up: float, ray: LayerRay) -> float:
    """d time / d sensor elevation, in s/m."""
    cell = layers[0, layer_at(layers, sensor_up)]
    return -ray.sensor_rise * cell["stretch"] ** 2 / cell["velocity"]


@inner_kernel
def _is_straight(layers: Records, source_up: float, sensor_up: float, ray: LayerRay) -> bool:
    return ray.refractor == DIRECT and layer_at(layers, source_up) == layer_at(layers, sensor_up)


@inner_kernel
def _unstretch(layers: Records, sensor_up: float, ray: LayerRay) -> float:
    """Snell's law holds for angles in stretched layers. This turns their changes into true ones."""
    stretch = layers[0, layer_at(layers, sensor_up)]["stretch"]
    return 1.0 / (stretch * (ray.sensor_sine**2 + ray.sensor_rise**2))


@inner_kernel
def incidence_slopes(
    layers: Records, source_up: float, sensor_up: float, ray: LayerRay
) -> tuple[float, float]:
    """Of the angle from the vertical at the sensor, by the source's offset and elevation, in rad/m.

    The angle is the same for every source along the ray, so its gradient lies across the ray.
    """
    if ray.refractor != DIRECT:
        return 0.0, 0.0
    if abs(ray.source_rise) < 1e-12 or _is_straight(layers, source_up, sensor_up, ray):
        height = sensor_up - source_up
        square = ray.offset**2 + height**2
        return abs(height) / square, (ray.offset if height > 0.0 else -ray.offset) / square
    outward = ray.turn * _unstretch(layers, sensor_up, ray)
    return outward, outward * ray.source_sine / ray.source_rise


@inner_kernel
def fill_tilts(
    layers: Records, source_up: float, sensor_up: float, ray: LayerRay, tilts: Floats
) -> None:
    """Of that angle, by each layer's ln v.

    With both ends held, a layer changes the slowness by its share of d offset / d slowness.
    """
    fill_times(layers, source_up, sensor_up, ray, tilts)
    own, total = layer_at(layers, sensor_up), 0.0
    for k in range(len(tilts)):
        velocity = layers[0, k]["velocity"]
        tilts[k] *= velocity**2 / max(1.0 - (ray.slowness * velocity) ** 2, 1e-14)
        total += tilts[k]
    cosine, rate = abs(ray.sensor_rise) * layers[0, own]["stretch"], 0.0
    if cosine >= 1e-6 and not _is_straight(layers, source_up, sensor_up, ray):
        rate = _unstretch(layers, sensor_up, ray) * ray.sensor_sine / cosine
    for k in range(len(tilts)):
        tilts[k] = rate * ((k == own) - tilts[k] / total)


@inner_kernel
def critical_dip(layers: Records, source_up: float, sensor_up: float) -> float:
    """In radians, where sin θ is the sensor's velocity over the highest on the way, or else NaN."""
    own, source = layer_at(layers, sensor_up), layer_at(layers, source_up)
    # A ray that ends on a boundary has met the rock on both sides.
    source -= source_up > sensor_up and source_up == layers[0, source]["top"]
    cell, fastest = layers[0, own], 0.0
    for i in range(min(own, source), max(own, source) + 1):
        fastest = max(fastest, layers[0, i]["velocity"])
    sine = cell["velocity"] / fastest
    return math.atan2(snell_cosine(sine, 0.0) / cell["stretch"], sine) if sine < 1.0 else math.nan
