"""The observations of one node as rows of a linear problem, and the algebra on them."""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Integers, inner_kernel, summing_kernel
from hypomine.planning.linearised.rays import (
    BY_SENSOR,
    BY_SOURCE,
    LINE_LAYERS,
    ONSET_LAYERS,
    OWN,
    SHARED,
    SIDE,
    TILT,
    TIME,
    Rays,
)

# Of the rows of a design: east, north and up come first, then these.
ORIGIN_TIME, LAYERS = 3, 4
# A pivot that has shrunk by this much is rounding error.
_SINGULAR = 1e-12


class Noise(NamedTuple):
    """Standard deviations in seconds, radians (for each of two angles), metres and fractions."""

    p: float
    s: float
    angle: float
    position: float
    layer: float
    path: float
    hearing_range: float
    first: int
    pick_scale: float
    bend: float  # of a ray, by the rock


class Rows(NamedTuple):
    """Scratch arrays. The onsets come first, and then two angles for each direction."""

    heard: Integers  # indices of stations
    arrival: Floats
    station: Integers  # of each row
    design: Floats  # [unknown, row]
    variance: Floats  # of the errors that the columns do not explain
    shared: Floats  # covariance with the row before: P and S share their sensor's position
    weight: Floats
    gain: Floats  # [axis, row]: how far a unit error in a row moves the location
    other_gain: Floats
    weighted: Floats
    normal: Floats
    scale: Floats
    covariance: Floats


def new_rows(stations: int, columns: int) -> Rows:
    rows, unknowns = 4 * stations + 4, LAYERS + columns
    return Rows(
        np.zeros(stations, np.int64),
        np.zeros(stations),
        np.zeros(rows, np.int64),
        np.zeros((unknowns, rows)),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros((3, rows)),
        np.zeros((5, rows)),
        np.zeros(rows),
        np.zeros((unknowns, unknowns)),
        np.zeros(unknowns),
        np.zeros((3, 3)),
    )


@inner_kernel
def distance(rays: Rays, node: int, station: int) -> float:
    """In metres, in a straight line."""
    place, square = rays.stations[station]["place"], 0.0
    for k in range(3):
        square += (rays.nodes[node, k] - place[k]) ** 2
    return math.sqrt(square)


@inner_kernel
def listen(rays: Rays, node: int, chosen: Integers, noise: Noise, rows: Rows) -> int:
    """Fill `rows.heard` with the chosen stations that a tremor is located from, and count them."""
    count, heard, arrival, reach = 0, rows.heard, rows.arrival, noise.hearing_range**2
    east, north, up = rays.nodes[node, 0], rays.nodes[node, 1], rays.nodes[node, 2]
    for index in chosen:
        station = rays.stations[index]
        place = station["place"]
        square = (east - place[0]) ** 2 + (north - place[1]) ** 2 + (up - place[2]) ** 2
        heard[count] = index
        count += (station["p"] | station["s"]) & (square <= reach)
    if count <= noise.first:
        return count
    for i in range(count):
        # The last term is too small to do more than break a tie.
        time = rays.onsets[rays.stations[heard[i]]["slot"], 0, node, TIME]
        arrival[i] = time * (1.0 + 1e-13 * i)
    kept = 0
    for i in range(count):
        rank, time = 0, arrival[i]
        for j in range(count):
            rank += arrival[j] < time
        heard[kept] = heard[i]
        kept += rank < noise.first
    return kept


@inner_kernel
def fill_onsets(rays: Rays, node: int, heard: int, noise: Noise, rows: Rows) -> int:
    """Returns the number of rows. Their weights are those of the stated pick errors."""
    design, onsets, row = rows.design, rays.onsets, 0
    moved, p_weight, s_weight = noise.position**2, noise.p**-2, noise.s**-2
    for i in range(heard):
        station = rays.stations[rows.heard[i]]
        slot = station["slot"]
        for phase in range(1 - station["p"], 1 + station["s"]):
            onset = onsets[slot, phase, node]
            p, own, shared = onsets[slot, 0, node], 0.0, 0.0
            for k in range(3):
                design[k, row], slope = onset[BY_SOURCE + k], np.float64(onset[BY_SENSOR + k])
                own, shared = own + slope * slope, shared + slope * p[BY_SENSOR + k]
            design[ORIGIN_TIME, row] = 1.0
            for k in range(len(onset) - ONSET_LAYERS):
                design[LAYERS + k, row] = onset[ONSET_LAYERS + k]
            stated = noise.pick_scale * (noise.s if phase else noise.p)
            rough, alone = np.float64(onset[SHARED]), np.float64(onset[OWN])
            own = moved * own + rough**2 + alone**2
            rows.variance[row] = stated**2 + (noise.path * onset[TIME]) ** 2 + own
            rows.shared[row] = moved * shared + rough * p[SHARED] if phase and station["p"] else 0.0
            rows.weight[row], rows.station[row] = s_weight if phase else p_weight, rows.heard[i]
            row += 1
    return row


@inner_kernel
def on_main_clock(rays: Rays, heard: int, rows: Rows) -> int:
    """Keep in `rows.heard` only the stations on the first of their clocks, and count them."""
    first, kept = 2**30, 0
    for i in range(heard):
        first = min(first, rays.stations[rows.heard[i]]["clock"])
    for i in range(heard):
        rows.heard[kept] = rows.heard[i]
        kept += rays.stations[rows.heard[i]]["clock"] == first
    return kept


@inner_kernel
def remove_offsets(rays: Rays, clocks: int, rows: Rows, picks: int) -> int:
    """Centre each further clock's onsets on their weighted mean, which eliminates its offset.

    Returns the picks, less one for each offset.
    """
    design, own, timed = rows.design, rows.weighted, picks
    for clock in range(clocks if picks and clocks > 1 else 0):
        if clock == rays.stations[rows.station[0]]["clock"]:
            continue
        total = 0.0
        for i in range(picks):
            own[i] = design[ORIGIN_TIME, i] * (rays.stations[rows.station[i]]["clock"] == clock)
            total += rows.weight[i] * own[i] ** 2
        timed -= total > 0.0
        for k in range(len(design) if total > 0.0 else 0):
            mean = 0.0
            for i in range(picks):
                mean += rows.weight[i] * own[i] * design[k, i]
            for i in range(picks):
                design[k, i] -= own[i] * mean / total
    return timed


@inner_kernel
def fill_lines(rays: Rays, node: int, heard: int, noise: Noise, rows: Rows, row: int) -> int:
    """Add the angle from the vertical and the sideways one. Returns the new number of rows."""
    design = rows.design
    for i in range(heard):
        station = rays.stations[rows.heard[i]]
        if not station["line"]:
            continue
        line = rays.lines[station["slot"], node]
        for k in range(3):
            design[k, row], design[k, row + 1] = line[TILT + k], line[SIDE + k]
        for k in range(len(design) - LAYERS):
            design[LAYERS + k, row] = line[LINE_LAYERS + k] if LINE_LAYERS + k < len(line) else 0.0
            design[LAYERS + k, row + 1] = 0.0
        for _ in range(2):
            moved = noise.position**2 * slope_square(rows, row)
            rows.variance[row] = noise.angle**2 + noise.bend**2 + moved
            design[ORIGIN_TIME, row] = rows.shared[row] = 0.0
            rows.station[row] = rows.heard[i]
            row += 1
    return row


@inner_kernel
def slope_square(rows: Rows, row: int) -> float:
    """The square of a row's gradient by the source."""
    return rows.design[0, row] ** 2 + rows.design[1, row] ** 2 + rows.design[2, row] ** 2


@summing_kernel
def fill_normal(design: Floats, rows: Rows, unknowns: int, count: int) -> None:
    """The lower triangle of the weighted normal matrix."""
    weighted, weight, normal = rows.weighted, rows.weight, rows.normal
    for k in range(unknowns):
        for i in range(count):
            weighted[i] = weight[i] * design[k, i]
        for j in range(k, -1, -1):
            total = 0.0
            # Most layers are crossed by no ray, and their rows are all zero.
            if j == k or (normal[k, k] != 0.0 and normal[j, j] != 0.0):
                for i in range(count):
                    total += weighted[i] * design[j, i]
            normal[k, j] = total


@inner_kernel
def invert(rows: Rows, size: int) -> bool:
    """Turn the normal matrix's lower triangle into its whole inverse. False if it is singular."""
    normal = rows.normal
    for k in range(size):
        for j in range(k):
            normal[j, k] = normal[k, j]
    for k in range(size):
        if not normal[k, k] > _SINGULAR * rows.scale[k]:
            return False
        pivot = 1.0 / normal[k, k]
        normal[k, k] = 1.0
        for j in range(size):
            normal[k, j] *= pivot
        for i in range(size):
            if i != k:
                factor, normal[i, k] = normal[i, k], 0.0
                for j in range(size):
                    normal[i, j] -= factor * normal[k, j]
    return True


@inner_kernel
def set_scale(rows: Rows) -> None:
    """What `invert` measures its pivots against. The three axes share one unit."""
    normal = rows.normal
    rows.scale[0] = rows.scale[1] = rows.scale[2] = normal[0, 0] + normal[1, 1] + normal[2, 2]
    rows.scale[ORIGIN_TIME] = normal[ORIGIN_TIME, ORIGIN_TIME]


@summing_kernel
def fit_gain(rows: Rows, count: int, depth_weight: float, gain: Floats) -> bool:
    """The gain of weighted least squares. `depth_weight` holds the depth to its true value."""
    design, normal = rows.design, rows.normal
    fill_normal(design, rows, LAYERS, count)
    if normal[ORIGIN_TIME, ORIGIN_TIME] == 0.0:
        normal[ORIGIN_TIME, ORIGIN_TIME] = 1.0
    set_scale(rows)
    normal[2, 2] += depth_weight
    if not invert(rows, LAYERS):
        return False
    for k in range(3):
        a, b, c, d = normal[k, 0], normal[k, 1], normal[k, 2], normal[k, 3]
        for i in range(count):
            pull = a * design[0, i] + b * design[1, i] + c * design[2, i] + d * design[3, i]
            gain[k, i] = rows.weight[i] * pull
    return True


@summing_kernel
def dot(one: Floats, other: Floats, count: int) -> float:
    """Over the first `count` entries."""
    total = 0.0
    for i in range(count):
        total += one[i] * other[i]
    return total


@summing_kernel
def propagate(rows: Rows, count: int) -> None:
    """The covariance of a location with this gain, under every source of error."""
    gain, covariance, spread = rows.gain, rows.covariance, rows.weighted
    for k in range(3):
        for i in range(count):
            spread[i] = gain[k, i] * rows.variance[i]
        for i in range(count - 1):
            spread[i] += gain[k, i + 1] * rows.shared[i + 1]
        for i in range(count - 1):
            spread[i + 1] += gain[k, i] * rows.shared[i + 1]
        for j in range(k + 1):
            covariance[k, j] = covariance[j, k] = dot(spread, gain[j], count)
    for layer in range(LAYERS, len(rows.design)):
        slopes = rows.design[layer]
        add_shift(
            covariance,
            (dot(gain[0], slopes, count), dot(gain[1], slopes, count), dot(gain[2], slopes, count)),
        )


@inner_kernel
def add_shift(covariance: Floats, shift: tuple[float, float, float]) -> None:
    """A miss that every location shares, in metres."""
    for k in range(3):
        for j in range(3):
            covariance[k, j] += shift[k] * shift[j]
