"""Distances to the rays traced back from the sensors, alone or joined with the onsets."""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Record, Records, inner_kernel, kernel
from hypomine.traveltimes.forward import Medium, travel_time
from hypomine.traveltimes.observations import point_of

# A straight part of a back-traced ray. For an azimuth alone it is a vertical plane: then its
# length is negative, and `along` is the plane's normal. A ray's parts lie together, in order.
SEGMENT = np.dtype([("ray", "i8"), ("start", "f8", 3), ("along", "f8", 3), ("length", "f8")])
# A step is too short to matter below this share of the volume's width.
SETTLED = 1e-4 / 3000
# The column of a row that follows its slopes by east, north and up.
RESIDUAL = 3


class RayMisfit(NamedTuple):
    """With no onsets it is Lubin's g (Eq 2), with no rays f (Eq 1), and with both h (Eq 3)."""

    medium: Medium
    onsets: Records
    segments: Records
    rays: int
    rounding: float  # in metres: takes the point off the kink that a distance has at zero
    miss_scale: float  # the distance by which one ray is expected to miss
    bounds: Floats


@inner_kernel
def width_of(bounds: Floats) -> float:
    """The longer side of the volume in plan, in metres."""
    return max(bounds[1, 0] - bounds[0, 0], bounds[1, 1] - bounds[0, 1])


@kernel
def evaluate(misfit: RayMisfit, point: Floats) -> tuple[float, Floats]:
    """The misfit, and rows [J, r] of a least-squares problem |r + J step|² with its gradient."""
    rows = np.empty((len(misfit.onsets) + 3 * misfit.rays, 4))
    return _fill(misfit, point, rows), rows


@inner_kernel
def _fill(misfit: RayMisfit, point: Floats, rows: Floats) -> float:
    """Returns f = Σ (r/σ)², g = Σ distance, or h = f²/N + g²/(M s²) for N onsets and M rays."""
    count = len(misfit.onsets)
    squares = _fill_onsets(misfit, point, rows[:count]) if count else 0.0
    distances, first = 0.0, 0
    for ray in range(misfit.rays):
        nearest, square, first = _nearest(misfit.segments, first, point)
        spread = math.sqrt(square + misfit.rounding**2)
        _fill_ray(misfit.segments[nearest], point, spread, rows[count + 3 * ray :])
        distances += spread - misfit.rounding
    if count == 0 or misfit.rays == 0:
        return squares + distances

    ray_weight = 1.0 / (misfit.rays * misfit.miss_scale**2)
    for i in range(len(rows)):
        factor = math.sqrt(2.0 * (squares / count if i < count else distances * ray_weight))
        for k in range(4):
            rows[i, k] *= factor
    return squares * squares / count + ray_weight * distances * distances


@inner_kernel
def _fill_onsets(misfit: RayMisfit, point: Floats, rows: Floats) -> float:
    """Rows in units of the uncertainty. Returns the sum of their squared residuals."""
    onsets, clocks = misfit.onsets, 0
    for i in range(len(rows)):
        ray = travel_time(misfit.medium, onsets[i], point_of(point))
        rows[i, 0], rows[i, 1], rows[i, 2] = ray.gradient
        rows[i, RESIDUAL] = ray.time - onsets[i]["time"]
        clocks = max(clocks, onsets[i]["clock"] + 1)
    # Centring removes the origin time, as each clock has it.
    for clock in range(clocks):
        weights = east = north = up = lag = 0.0
        for i in range(len(rows)):
            weight = (onsets[i]["clock"] == clock) / onsets[i]["sigma"] ** 2
            east, north = east + weight * rows[i, 0], north + weight * rows[i, 1]
            up, lag = up + weight * rows[i, 2], lag + weight * rows[i, RESIDUAL]
            weights += weight
        means = east / weights, north / weights, up / weights, lag / weights
        for i in range(len(rows)):
            for k in range(4 * (onsets[i]["clock"] == clock)):
                rows[i, k] = (rows[i, k] - means[k]) / onsets[i]["sigma"]
    squares = 0.0
    for i in range(len(rows)):
        squares += rows[i, RESIDUAL] ** 2
    return squares


@inner_kernel
def _nearest(segments: Records, first: int, point: Floats) -> tuple[int, float, int]:
    """Of the ray that begins at `first`: its nearest part, the distance squared, and its end."""
    ray, nearest, least = segments[first]["ray"], first, math.inf
    while first < len(segments) and segments[first]["ray"] == ray:
        segment = segments[first]
        start, along = segment["start"], segment["along"]
        x, y, z = point[0] - start[0], point[1] - start[1], point[2] - start[2]
        run = x * along[0] + y * along[1] + z * along[2]
        square = run * run
        if segment["length"] >= 0.0:
            run = min(max(run, 0.0), segment["length"])
            square = (x - run * along[0]) ** 2 + (y - run * along[1]) ** 2
            square += (z - run * along[2]) ** 2
        if square < least:
            nearest, least = first, square
        first += 1
    return nearest, least, first


@inner_kernel
def distance_sum(misfit: RayMisfit, point: Floats) -> float:
    """g alone, in metres."""
    total, first = 0.0, 0
    for _ in range(misfit.rays):
        _, square, first = _nearest(misfit.segments, first, point)
        total += math.sqrt(square + misfit.rounding**2) - misfit.rounding
    return total


@inner_kernel
def _fill_ray(segment: Record, point: Floats, spread: float, rows: Floats) -> None:
    """Three rows whose squares have the gradient of the distance `spread` to a segment."""
    start, along = segment["start"], segment["along"]
    gap = (point[0] - start[0], point[1] - start[1], point[2] - start[2])
    run = gap[0] * along[0] + gap[1] * along[1] + gap[2] * along[2]
    # The miss is keep * gap - run * along, and its slope is keep - slide * along along.
    keep, slide = 1.0, 1.0
    if segment["length"] < 0.0:
        keep, slide, run = 0.0, -1.0, -run
    elif not 0.0 <= run <= segment["length"]:
        slide, run = 0.0, min(max(run, 0.0), segment["length"])
    factor = 1.0 / math.sqrt(2.0 * spread)
    for k in range(3):
        for j in range(3):
            rows[k, j] = factor * (keep * (k == j) - slide * along[k] * along[j])
        rows[k, RESIDUAL] = factor * (keep * gap[k] - run * along[k])


@kernel
def descend(misfit: RayMisfit, starts: Floats, most: int, settled: float) -> Floats:
    """Go downhill from the `most` best starts, and return the lowest point reached.

    A descent ends with a step shorter than the share `settled` of the volume's width.
    """
    settled *= width_of(misfit.bounds)
    rows = np.empty((len(misfit.onsets) + 3 * misfit.rays, 4))
    values, scratch = np.empty(len(starts)), np.empty((8, 4))
    for i in range(len(starts)):
        values[i] = _fill(misfit, starts[i], rows)
    best, lowest = starts[0].copy(), math.inf
    for _ in range(min(most, len(starts))):
        chosen = 0
        for i in range(len(starts)):
            if values[i] < values[chosen]:
                chosen = i
        values[chosen] = math.inf
        point = starts[chosen].copy()
        value = _descend(misfit, point, settled, rows, scratch)
        if value < lowest:
            best, lowest = point, value
    return best


@inner_kernel
def _descend(
    misfit: RayMisfit, point: Floats, settled: float, rows: Floats, scratch: Floats
) -> float:
    """Levenberg-Marquardt, moving `point` in place. Returns the misfit that it reaches."""
    normal, system, trial = scratch[:3], scratch[3:6], scratch[6]
    value = _fill(misfit, point, rows)
    _fill_normal(rows, normal)
    damping, stride = 1e-6, 1.0
    for _ in range(300):
        _eliminate(normal, damping, point, misfit.bounds, system)
        moved = 0.0
        for k in range(3):
            target = point[k] - stride * system[k, RESIDUAL] / system[k, k]
            trial[k] = min(max(target, misfit.bounds[0, k]), misfit.bounds[1, k])
            moved += abs(trial[k] - point[k])
        if not moved > settled:
            break
        trial_value = _fill(misfit, trial, rows)
        if trial_value < value:
            point[0], point[1], point[2], value = trial[0], trial[1], trial[2], trial_value
            _fill_normal(rows, normal)
            # Reweighted steps fall short along a ray, so stride out while that pays.
            damping, stride = max(0.2 * damping, 1e-9), 1.6 * stride
        elif stride > 1.0:
            stride = 1.0
        else:
            damping *= 10.0
    return value


@inner_kernel
def _fill_normal(rows: Floats, normal: Floats) -> None:
    """JᵀJ, with Jᵀr as a last column."""
    for k in range(3):
        for j in range(k, 4):
            total = 0.0
            for i in range(len(rows)):
                total += rows[i, k] * rows[i, j]
            normal[k, j] = total
            if j < 3:
                normal[j, k] = total


@inner_kernel
def _eliminate(
    normal: Floats, damping: float, point: Floats, bounds: Floats, system: Floats
) -> None:
    """The damped normal equations, made diagonal."""
    size = normal[0, 0] + normal[1, 1] + normal[2, 2] + 1e-300
    for k in range(3):
        for j in range(4):
            system[k, j] = normal[k, j]
        # An unknown that presses against a wall of the volume is held there.
        held = point[k] <= bounds[0, k] if system[k, RESIDUAL] > 0.0 else point[k] >= bounds[1, k]
        system[k, k] += size * (1e12 if held else damping)
    for k in range(3):
        inverse = 1.0 / system[k, k]
        for i in range(3):
            if i != k:
                factor = system[i, k] * inverse
                for j in range(k + 1, 4):
                    system[i, j] -= factor * system[k, j]
