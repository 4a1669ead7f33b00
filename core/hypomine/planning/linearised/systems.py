"""The errors of `usbm` and `mt-isa`, with rows and columns scaled as `location.linear` has them.

In layers these methods miss even with exact onsets, and that miss is part of the error.
"""

import math

from hypomine._compiled import Floats, inner_kernel
from hypomine.planning.linearised.rays import TIME, Rays
from hypomine.planning.linearised.rows import (
    Rows,
    add_shift,
    distance,
    dot,
    fill_normal,
    invert,
    propagate,
)

_LAG, _RIGHT = 3, 4


@inner_kernel
def linear_system(
    rays: Rays, node: int, rows: Rows, count: int, usbm: bool, velocity: float, stretch: float
) -> bool:
    """From `count` rows of P onsets. `velocity` is 0 unless the rock is uniform."""
    if count < 5:
        return False
    times, system, weight, gain = rows.arrival, rows.other_gain, rows.weight, rows.gain
    first, second = 0, -1
    for i in range(count):
        times[i] = rays.onsets[rays.stations[rows.station[i]]["slot"], 0, node, TIME]
        if times[i] < times[first]:
            first = i
    for i in range(count):
        if i != first and (second < 0 or times[i] < times[second]):
            second = i
    origin, layered = rays.stations[rows.station[first]]["place"], velocity == 0.0
    if layered:
        velocity = _mean_velocity(rays, rows, count, first)

    for i in range(count):
        place, lag = rays.stations[rows.station[i]]["place"], velocity * (times[i] - times[first])
        system[_LAG, i], system[_RIGHT, i] = 2.0 * lag, -lag * lag
        for k in range(3):
            gap = (place[k] - origin[k]) * (stretch if k == 2 else 1.0)
            system[k, i] = 2.0 * gap
            system[_RIGHT, i] += gap * gap
    if usbm:
        for k in (0, 1, 2, _RIGHT):
            own = system[k, second]
            for i in range(count):
                system[k, i] = system[_LAG, second] * system[k, i] - system[_LAG, i] * own
    size = 3 if usbm else 4
    _weigh(system, rows, size, count)
    fill_normal(system, rows, size, count)
    for k in range(size):
        rows.scale[k] = rows.normal[k, k]
    if not invert(rows, size):
        return False
    for k in range(3):
        for i in range(count):
            pull = 0.0
            for j in range(size):
                pull += rows.normal[k, j] * system[j, i]
            gain[k, i] = weight[i] * pull / (stretch if k == 2 else 1.0)
    miss = (
        origin[0] + dot(gain[0], system[_RIGHT], count) - rays.nodes[node, 0],
        origin[1] + dot(gain[1], system[_RIGHT], count) - rays.nodes[node, 1],
        origin[2] + dot(gain[2], system[_RIGHT], count) - rays.nodes[node, 2],
    )

    # So far the gain is by each equation's right side. Carry it back to the onsets.
    reach = distance(rays, node, rows.station[first]) if layered else velocity * times[first]
    for k in range(3):
        if usbm:
            gain[k, second] = 0.0
            through_second = -dot(gain[k], system[_LAG], count)
            for i in range(count):
                gain[k, i] *= system[_LAG, second]
            gain[k, second] = through_second
        total = 0.0
        for i in range(count):
            gain[k, i] *= -velocity * (2.0 * reach + system[_LAG, i])
            total += gain[k, i]
        gain[k, first] -= total
    propagate(rows, count)
    if layered:
        add_shift(rows.covariance, miss)
    return True


@inner_kernel
def _mean_velocity(rays: Rays, rows: Rows, count: int, first: int) -> float:
    """In m/s, from the first sensor reached to the others."""
    origin, length, time = rays.stations[rows.station[first]]["place"], 0.0, 0.0
    for i in range(count):
        place, square = rays.stations[rows.station[i]]["place"], 0.0
        for k in range(3):
            square += (place[k] - origin[k]) ** 2
        length += math.sqrt(square)
        time += rays.between[rows.station[first], rows.station[i]]
    return length / time


@inner_kernel
def _weigh(system: Floats, rows: Rows, size: int, count: int) -> None:
    """Weights that give each row unit length, once each column has it."""
    weight, largest = rows.weight, 0.0
    for i in range(count):
        weight[i] = 0.0
    for k in range(size):
        column = 1.0 / max(dot(system[k], system[k], count), 1e-300)
        for i in range(count):
            weight[i] += system[k, i] ** 2 * column
    for i in range(count):
        largest = max(largest, weight[i])
    for i in range(count):
        weight[i] = 1.0 / max(weight[i], 1e-12 * largest + 1e-300)
