"""The covariance that each locator's answer has, to first order in the errors.

Each method but `posterior` is reduced to its gain: how far it moves the source for a unit error
in each observation. The gain then carries every error, also those that the method ignores.
"""

import math
from typing import NamedTuple

from hypomine._compiled import Integers, inner_kernel
from hypomine.location.first_order import FirstOrder
from hypomine.location.single_triaxial import CRITICAL_ERRORS, STEEPEST_DIP
from hypomine.planning.linearised.rays import CRITICAL_DIP, DIP, REFRACTOR, Rays
from hypomine.planning.linearised.rows import (
    LAYERS,
    ORIGIN_TIME,
    Noise,
    Rows,
    distance,
    dot,
    fill_lines,
    fill_normal,
    fill_onsets,
    fit_gain,
    invert,
    listen,
    on_main_clock,
    propagate,
    remove_offsets,
    set_scale,
    slope_square,
)
from hypomine.planning.linearised.systems import linear_system

_HELD = 1e30
_NEAREST = 2e-4  # of the search volume's diagonal
_MEAN_OF_HALF_NORMAL = math.sqrt(2 / math.pi)


class Estimator(NamedTuple):
    """A method, and what it knows. An error beyond `limit` metres is no location."""

    form: FirstOrder
    noise: Noise
    limit: float
    velocity: float  # of a uniform rock, or else 0
    stretch: float
    clocks: int


@inner_kernel
def estimate(rays: Rays, node: int, chosen: Integers, estimator: Estimator, rows: Rows) -> bool:
    """Fill `rows.covariance` for the chosen stations. False if the node cannot be located."""
    form, noise = estimator.form, estimator.noise
    heard = listen(rays, node, chosen, noise, rows)
    linear = form in (FirstOrder.LINEAR_WITHOUT_DISTANCE, FirstOrder.LINEAR_WITH_DISTANCE)
    if linear and estimator.clocks > 1:
        heard = on_main_clock(rays, heard, rows)
    picks = 0 if form == FirstOrder.RAYS else fill_onsets(rays, node, heard, noise, rows)
    count = fill_lines(rays, node, heard, noise, rows, picks)
    if form == FirstOrder.GENERALISED:
        located = _posterior(rays, estimator.clocks, rows, picks, count)
    elif linear:
        velocity, stretch = estimator.velocity, estimator.stretch
        located = linear_system(
            rays, node, rows, picks, form == FirstOrder.LINEAR_WITHOUT_DISTANCE, velocity, stretch
        )
    else:
        located = _gain(rays, node, estimator, rows, picks, count)
        if located:
            propagate(rows, count)
    square = rows.covariance[0, 0] + rows.covariance[1, 1] + rows.covariance[2, 2]
    return located and 0.0 < square <= estimator.limit**2


@inner_kernel
def _posterior(rays: Rays, clocks: int, rows: Rows, picks: int, count: int) -> bool:
    """Generalised least squares: the model's errors are unknowns with a Gaussian prior."""
    design, normal = rows.design, rows.normal
    for i in range(count):
        if rows.shared[i] != 0.0:
            # Keep of the S onset only what the P onset does not tell.
            share = rows.shared[i] / rows.variance[i - 1]
            rows.variance[i] -= share * rows.shared[i]
            for k in range(len(design)):
                design[k, i] -= share * design[k, i - 1]
    for i in range(count):
        rows.weight[i] = 1.0 / rows.variance[i]
    if max(remove_offsets(rays, clocks, rows, picks) - 1, 0) + count - picks < 3:
        return False
    fill_normal(design, rows, len(design), count)
    set_scale(rows)
    for k in range(len(design) - 1, ORIGIN_TIME, -1):
        if normal[k, k] > 0.0:
            pivot = 1.0 / (normal[k, k] + 1.0)
            for i in range(k):
                factor = normal[k, i] * pivot
                for j in range(i + 1):
                    normal[i, j] -= factor * normal[k, j]
    if not invert(rows, LAYERS):
        return False
    for k in range(3):
        for j in range(3):
            rows.covariance[k, j] = normal[k, j]
    return True


@inner_kernel
def _gain(rays: Rays, node: int, estimator: Estimator, rows: Rows, picks: int, count: int) -> bool:
    """Fill `rows.gain`, which is (JᵀWJ)⁻¹JᵀW for least squares. False if there is no location."""
    form, lines = estimator.form, (count - picks) // 2
    timed = remove_offsets(rays, estimator.clocks, rows, picks)
    if form != FirstOrder.RAYS and timed < 4:
        return False
    if form == FirstOrder.ONSETS:
        return fit_gain(rows, picks, 0.0, rows.gain)
    if lines < (2 if form in (FirstOrder.RAYS, FirstOrder.RAYS_THEN_ONSETS) else 1):
        return False
    if form == FirstOrder.ONSETS_THEN_RAY:
        return _single_triaxial(rays, node, estimator, rows, picks, count)
    if form == FirstOrder.ONSETS_AND_RAYS:
        return _joint(rays, node, estimator, rows, picks, timed, count)
    if form == FirstOrder.RAYS_THEN_ONSETS and not fit_gain(rows, picks, _HELD, rows.other_gain):
        return False

    _as_distances(rays, node, estimator.noise, rows, picks, count)
    for i in range(count):
        if i < picks:
            rows.weight[i] = 0.0
        elif lines == 2:
            rows.weight[i] = 1.0  # the point midway between the two rays
    if not fit_gain(rows, count, 0.0, rows.gain):
        return False
    if form == FirstOrder.RAYS_THEN_ONSETS:
        for k in range(2):
            drag = -dot(rows.other_gain[k], rows.design[2], picks)
            for i in range(count):
                rows.gain[k, i] = rows.other_gain[k, i] if i < picks else drag * rows.gain[2, i]
    return True


@inner_kernel
def _as_distances(rays: Rays, node: int, noise: Noise, rows: Rows, picks: int, count: int) -> float:
    """Turn angles into the metres by which a back-traced ray misses. Returns the mean miss.

    A sum of distances weighs each ray by one over its miss, for which its RMS stands in.
    """
    design, total = rows.design, 0.0
    for first in range(picks, count, 2):
        square = 0.0
        for i in range(first, first + 2):
            slope = math.sqrt(slope_square(rows, i))
            if slope > 0.0:
                rows.variance[i] /= slope * slope
                for k in range(len(design)):
                    design[k, i] /= slope
            else:
                # Traced back, a head wave keeps to its refractor, or dives by the root of its
                # error of angle. Either way it misses the source.
                line = rays.lines[rays.stations[rows.station[i]]["slot"], node]
                dive = _MEAN_OF_HALF_NORMAL * noise.angle * math.tan(line[DIP])
                run = distance(rays, node, rows.station[i])
                rows.variance[i] = line[REFRACTOR] ** 2 + dive * run**2
                for k in range(len(design)):
                    design[k, i] = k == 2
            square += rows.variance[i]
            for k in range(LAYERS, len(design)):
                square += design[k, i] ** 2
        rows.weight[first] = rows.weight[first + 1] = 1.0 / math.sqrt(square)
        total += math.sqrt(square)
    return 2.0 * total / (count - picks)


@inner_kernel
def _joint(
    rays: Rays, node: int, estimator: Estimator, rows: Rows, picks: int, timed: int, count: int
) -> bool:
    """Each of the two terms is squared, so its weight is its own expected size."""
    if not fit_gain(rows, picks, estimator.limit**-2, rows.gain):
        return False
    spare = max(timed - 4, 1)
    allowed = 1.0
    for layer in range(LAYERS, len(rows.design)):
        total = squares = 0.0
        for i in range(picks):
            stray = rows.design[layer, i] * math.sqrt(rows.weight[i])
            total, squares = total + stray, squares + stray * stray
        allowed += squares / picks - (total / picks) ** 2
    excess = max(_expected_misfit(rows, picks, timed) / spare, allowed)
    for i in range(picks):
        rows.weight[i] *= 2.0 * max(picks - 3, 1) / (picks * excess)
    expected = 0.0
    for i in range(picks, count, 2):
        reach = max(distance(rays, node, rows.station[i]), _NEAREST * estimator.limit)
        expected += 4.0 * (estimator.noise.angle * reach) ** 2 / (count - picks)
    miss = _as_distances(rays, node, estimator.noise, rows, picks, count)
    for i in range(picks, count):
        rows.weight[i] *= miss / expected
    return fit_gain(rows, count, 0.0, rows.gain)


@inner_kernel
def _expected_misfit(rows: Rows, picks: int, timed: int) -> float:
    """The weighted squares that the onsets leave, just after they were fitted alone."""
    design, weighted, pull = rows.design, rows.weighted, rows.scale
    total = dot(rows.weight, rows.variance, picks) * (timed - 4) / picks
    for layer in range(LAYERS, len(design)):
        for i in range(picks):
            weighted[i] = rows.weight[i] * design[layer, i]
        total += dot(weighted, design[layer], picks)
        for k in range(LAYERS):
            pull[k] = dot(weighted, design[k], picks)
        for k in range(LAYERS):
            total -= pull[k] * dot(rows.normal[k], pull, LAYERS)
    return total


@inner_kernel
def _single_triaxial(
    rays: Rays, node: int, estimator: Estimator, rows: Rows, picks: int, count: int
) -> bool:
    """The depth is where the most promising usable ray passes the epicentre's vertical."""
    design, gain = rows.design, rows.gain
    best, least = -1, math.inf
    for i in range(picks, count, 2):
        station = rays.stations[rows.station[i]]
        place, line = station["place"], rays.lines[station["slot"], node]
        dip, critical = line[DIP], line[CRITICAL_DIP] + CRITICAL_ERRORS * estimator.noise.angle
        if dip > math.radians(STEEPEST_DIP) or dip < critical or not math.isnan(line[REFRACTOR]):
            continue
        run = math.hypot(rays.nodes[node, 0] - place[0], rays.nodes[node, 1] - place[1])
        if run / math.cos(dip) ** 2 < least:
            best, least = i, run / math.cos(dip) ** 2
    # The onsets need only fix the epicentre: their own depth is merely kept in the volume.
    if best < 0 or not fit_gain(rows, picks, estimator.limit**-2, gain):
        return False
    for i in range(count):
        if i >= picks:
            gain[0, i] = gain[1, i] = 0.0
        carried = design[0, best] * gain[0, i] + design[1, best] * gain[1, i]
        gain[2, i] = ((i == best) - carried) / design[2, best]
    return True
