"""Distances to the rays traced back from the sensors, alone or joined with the onsets."""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Records, inner_kernel, kernel
from hypomine.rays.kernels import first_arrival

# A straight part of a back-traced ray. For an azimuth alone it is a vertical plane: then its
# length is negative, and `along` is the plane's normal.
SEGMENT = np.dtype([("ray", "i8"), ("start", "f8", 3), ("along", "f8", 3), ("length", "f8")])


class RayMisfit(NamedTuple):
    """With no onsets it is Lubin's g (Eq 2), with no rays f (Eq 1), and with both h (Eq 3)."""

    media: Records
    onsets: Records
    segments: Records
    rays: int
    rounding: float  # in metres: takes the point off the kink that a distance has at zero
    miss_scale: float  # the distance by which one ray is expected to miss
    bounds: Floats


@kernel
def evaluate(misfit: RayMisfit, point: Floats) -> tuple[float, Floats]:
    """The misfit, and rows [J, r] of a least-squares problem |r + J step|² with its gradient."""
    count = len(misfit.onsets)
    rows = np.zeros((count + 3 * misfit.rays, 4))
    squares = _fill_onsets(misfit, point, rows[:count]) if count else 0.0
    distances = 0.0
    for ray in range(misfit.rays):
        distances += _fill_ray(misfit, ray, point, rows[count + 3 * ray : count + 3 * ray + 3])
    if count == 0 or misfit.rays == 0:
        return squares + distances, rows

    ray_weight = 1.0 / (misfit.rays * misfit.miss_scale**2)
    for i in range(len(rows)):
        factor = math.sqrt(2.0 * (squares / count if i < count else distances * ray_weight))
        for k in range(4):
            rows[i, k] *= factor
    return squares * squares / count + ray_weight * distances * distances, rows


@inner_kernel
def _fill_onsets(misfit: RayMisfit, point: Floats, rows: Floats) -> float:
    weights = 0.0
    for i in range(len(rows)):
        onset = misfit.onsets[i]
        x, y = point[0] - onset["east"], point[1] - onset["north"]
        offset = max(math.sqrt(x * x + y * y), 1e-9)
        ray = first_arrival(misfit.media[onset["phase"]], point[2], onset["up"], offset)
        rows[i, 0], rows[i, 1] = ray.slowness * x / offset, ray.slowness * y / offset
        rows[i, 2], rows[i, 3] = ray.up_slope, ray.time - onset["time"]
        weights += onset["sigma"] ** -2
    # Centring removes the origin time.
    squares = 0.0
    for k in range(4):
        mean = 0.0
        for i in range(len(rows)):
            mean += rows[i, k] / (misfit.onsets[i]["sigma"] ** 2 * weights)
        for i in range(len(rows)):
            rows[i, k] = (rows[i, k] - mean) / misfit.onsets[i]["sigma"]
    for i in range(len(rows)):
        squares += rows[i, 3] ** 2
    return squares


@inner_kernel
def _fill_ray(misfit: RayMisfit, ray: int, point: Floats, rows: Floats) -> float:
    least = math.inf
    for segment in misfit.segments:
        if segment["ray"] != ray:
            continue
        start, along = segment["start"], segment["along"]
        gap = (point[0] - start[0], point[1] - start[1], point[2] - start[2])
        run = gap[0] * along[0] + gap[1] * along[1] + gap[2] * along[2]
        # The miss is keep * gap - run * along, and its slope is keep - slide * along along.
        keep, slide = 1.0, 1.0
        if segment["length"] < 0.0:
            keep, slide, run = 0.0, -1.0, -run
        elif not 0.0 <= run <= segment["length"]:
            slide, run = 0.0, min(max(run, 0.0), segment["length"])
        square = 0.0
        for k in range(3):
            square += (keep * gap[k] - run * along[k]) ** 2
        if square < least:
            least = square
            factor = (4.0 * (square + misfit.rounding**2)) ** -0.25
            for k in range(3):
                for j in range(3):
                    rows[k, j] = factor * (keep * (k == j) - slide * along[k] * along[j])
                rows[k, 3] = factor * (keep * gap[k] - run * along[k])
    return math.sqrt(least + misfit.rounding**2) - misfit.rounding


@kernel
def descend(misfit: RayMisfit, starts: Floats, most: int) -> Floats:
    """Go downhill from the `most` best starts, and return the lowest point reached."""
    values = np.empty(len(starts))
    for i in range(len(starts)):
        values[i] = evaluate(misfit, starts[i])[0]
    best, lowest = starts[0].copy(), math.inf
    for _ in range(min(most, len(starts))):
        chosen = 0
        for i in range(len(starts)):
            if values[i] < values[chosen]:
                chosen = i
        values[chosen] = math.inf
        point, value = _descend(misfit, starts[chosen].copy())
        if value < lowest:
            best, lowest = point, value
    return best


@kernel
def _descend(misfit: RayMisfit, point: Floats) -> tuple[Floats, float]:
    value, rows = evaluate(misfit, point)
    damping, stride = 1e-6, 1.0
    for _ in range(300):
        step = _damped_step(rows, damping, point, misfit.bounds)
        trial, moved = point.copy(), 0.0
        for k in range(3):
            target = point[k] + stride * step[k]
            trial[k] = min(max(target, misfit.bounds[0, k]), misfit.bounds[1, k])
            moved += abs(trial[k] - point[k])
        if not moved > 1e-4:
            break
        trial_value, trial_rows = evaluate(misfit, trial)
        if trial_value < value:
            point, value, rows = trial, trial_value, trial_rows
            # Reweighted steps fall short along a ray, so stride out while that pays.
            damping, stride = max(0.2 * damping, 1e-9), 1.6 * stride
        elif stride > 1.0:
            stride = 1.0
        else:
            damping *= 10.0
    return point, value


@kernel
def _damped_step(rows: Floats, damping: float, point: Floats, bounds: Floats) -> Floats:
    system = np.zeros((3, 4))
    for row in rows:
        for k in range(3):
            for j in range(4):
                system[k, j] += row[k] * row[j]
    size = system[0, 0] + system[1, 1] + system[2, 2] + 1e-300
    for k in range(3):
        # An unknown that presses against a wall of the volume is held there.
        held = point[k] <= bounds[0, k] if system[k, 3] > 0.0 else point[k] >= bounds[1, k]
        system[k, k] += size * (1e12 if held else damping)
    for k in range(3):
        for i in range(3):
            factor = system[i, k] / system[k, k] if i != k else 0.0
            for j in range(4):
                system[i, j] -= factor * system[k, j]
    step = np.empty(3)
    for k in range(3):
        step[k] = -system[k, 3] / system[k, k]
    return step
