"""The best epicentre and origin time at one elevation, and how probable that elevation is.

The unknowns are a step east, a step north, and the origin time. They are fitted by Gauss-Newton
and then integrated out (Laplace). Depth is left to the caller, because it is far from linear.
"""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Records, inner_kernel, summing_kernel
from hypomine.rays.kernels import first_arrival

_PLACE = [("east", "f8"), ("north", "f8"), ("up", "f8")]
ONSET = np.dtype([*_PLACE, ("time", "f8"), ("sigma", "f8"), ("phase", "i8")], align=True)
LINE = np.dtype(
    [*_PLACE, ("sideways", "f8", 3), ("upward", "f8", 3), ("sigma", "f8"), ("azimuth_only", "i8")],
    align=True,
)

# A node is one fitted level. EE, EN and NN are the epicentre's covariance at that level.
UP, MISFIT, LOG_DENSITY, EE, EN, NN, EAST, NORTH, TIME = range(9)


class Fit(NamedTuple):
    """The observations, and the scratch arrays of one thread."""

    onsets: Records
    lines: Records
    bounds: Floats
    scale: float  # multiplies every stated uncertainty
    design: Floats  # a row for each unknown and then the data, in units of the uncertainty
    normal: Floats
    step: Floats
    residuals: Floats


def new_fit(onsets: Records, lines: Records, bounds: Floats, scale: float = 1.0) -> Fit:
    unknowns, data = 3, len(onsets) + 2 * len(lines)
    design, normal = np.zeros((unknowns + 1, data)), np.zeros((unknowns + 1, unknowns))
    return Fit(
        onsets, lines, bounds, float(scale), design, normal, np.zeros(unknowns), np.zeros(data)
    )


@inner_kernel
def fit_level(media: Records, fit: Fit, node: Floats, tolerance: float) -> None:
    """Fit a node in place, from the values in it. `tolerance` is in standard deviations."""
    step = fit.step
    radius = 0.25 * max(fit.bounds[1, 0] - fit.bounds[0, 0], fit.bounds[1, 1] - fit.bounds[0, 1])
    last_east = last_north = 0.0
    for _ in range(60):
        bend = linearise(media, fit, node[EAST], node[NORTH], node[UP])
        _solve(fit, node, radius)
        node[EAST] += step[0]
        node[NORTH] += step[1]
        for k in range(2, len(step)):
            node[EAST + k] = step[k]
        length = math.sqrt(step[0] * step[0] + step[1] * step[1])
        # A step too short to feel the wavefronts' curvature needs no second look.
        if length * length * bend < tolerance:
            break
        # Turning back means that a kink was crossed, where another wave arrives first.
        if step[0] * last_east + step[1] * last_north < 0.0:
            radius = 0.5 * min(length, math.hypot(last_east, last_north))
        last_east, last_north = step[0], step[1]

    normal = fit.normal
    determinant = normal[0, 0] * normal[1, 1] - normal[1, 0] * normal[1, 0]
    node[EE], node[NN] = normal[1, 1] / determinant, normal[0, 0] / determinant
    node[EN] = -normal[1, 0] / determinant
    for k in range(2, len(step)):
        determinant *= normal[k, k]
    node[MISFIT] = _misfit(fit)
    node[LOG_DENSITY] = -node[MISFIT] - 0.5 * math.log(determinant)


@inner_kernel
def linearise(media: Records, fit: Fit, east: float, north: float, up: float) -> float:
    """Fill the design at a trial source. Returns the most that any row curves, per m²."""
    design, data, bend = fit.design, len(fit.step), 0.0
    for i in range(len(fit.onsets)):
        onset = fit.onsets[i]
        x, y = east - onset["east"], north - onset["north"]
        offset = max(math.sqrt(x * x + y * y), 1e-6)
        ray = first_arrival(media[onset["phase"]], up, onset["up"], offset)
        weight = 1.0 / (onset["sigma"] * fit.scale)
        slope = weight * ray.slowness / offset
        design[0, i], design[1, i], design[2, i] = slope * x, slope * y, weight
        design[data, i] = weight * (onset["time"] - ray.time)
        bend = max(bend, 0.5 * slope)

    for j in range(len(fit.lines)):
        line = fit.lines[j]
        x, y = east - line["east"], north - line["north"]
        offset = max(math.sqrt(x * x + y * y), 1e-6)
        x, y = x / offset, y / offset
        ray = first_arrival(media[0], up, line["up"], offset)
        norm = 1.0 / math.sqrt(ray.sensor_sine**2 + ray.sensor_rise**2)
        sine, rise, turn = ray.sensor_sine * norm, ray.sensor_rise * norm, ray.turn
        if line["azimuth_only"]:
            sine, rise, turn = 1.0, 0.0, 0.0
        weight = 1.0 / (line["sigma"] * fit.scale)
        for part in range(2):
            across = line["upward"] if part else line["sideways"]
            if part and line["azimuth_only"]:
                weight = 0.0
            outward, round_about = across[0] * x + across[1] * y, across[0] * y - across[1] * x
            radial = turn * (outward * abs(rise) - across[2] * math.copysign(sine, rise))
            transverse = round_about * sine / offset
            i = len(fit.onsets) + 2 * j + part
            design[0, i] = weight * (radial * x + transverse * y)
            design[1, i] = weight * (radial * y - transverse * x)
            design[data, i] = -weight * (outward * sine + across[2] * rise)
            bend = max(bend, weight * sine / (offset * offset))
    return bend


@summing_kernel
def _solve(fit: Fit, node: Floats, radius: float) -> None:
    """Least squares for `fit.step`, with the epicentre kept in the volume and within `radius`."""
    design, normal, step = fit.design, fit.normal, fit.step
    count = len(step)
    for k in range(count + 1):
        for j in range(min(k + 1, count)):
            total = 0.0
            for i in range(design.shape[1]):
                total += design[k, i] * design[j, i]
            normal[k, j] = total
    # What the data leave free is no wider than the volume.
    for k in range(2):
        normal[k, k] += 12.0 / (fit.bounds[1, k] - fit.bounds[0, k]) ** 2 + 1e-12 * normal[k, k]
    if len(fit.onsets) == 0:
        normal[2, 2] = 1.0

    for k in range(count - 1, 1, -1):
        for i in range(k):
            factor = normal[k, i] / normal[k, k]
            normal[count, i] -= factor * normal[count, k]
            for j in range(i + 1):
                normal[i, j] -= factor * normal[k, j]
    _step_epicentre(fit, node, radius)
    for k in range(2, count):
        total = normal[count, k]
        for j in range(k):
            total -= normal[k, j] * step[j]
        step[k] = total / normal[k, k]


@inner_kernel
def _step_epicentre(fit: Fit, node: Floats, radius: float) -> None:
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
    here = node[EAST + axis]
    return min(max(step, fit.bounds[0, axis] - here), fit.bounds[1, axis] - here)


@summing_kernel
def _misfit(fit: Fit) -> float:
    """Half the sum of squares that is left after `fit.step`."""
    design, count, total = fit.design, len(fit.step), 0.0
    for i in range(design.shape[1]):
        residual = design[count, i]
        for k in range(count):
            residual -= design[k, i] * fit.step[k]
        fit.residuals[i] = residual
        total += residual * residual
    return 0.5 * total
