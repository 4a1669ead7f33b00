"""Turn a method's point into an origin, with its residuals, errors and warnings."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats
from hypomine.events.figures import Figures
from hypomine.events.origins import Alternative, Arrival, Covariance, DirectionResidual, Origin
from hypomine.inference.fit import Fit, new_fit
from hypomine.inference.level_fit import linearise
from hypomine.inference.location_pdf import LocationPdf
from hypomine.inference.problem import Problem
from hypomine.instants import SECOND, after
from hypomine.location.cautions import cautions, depth_is_resolved
from hypomine.location.station_corrections import delays_figure
from hypomine.mine.grid import Point
from hypomine.traveltimes.observations import as_point, centred

# An array is flat if it is no thicker than this share of its width.
_FLAT = 0.05
# An image is told if it lies this many errors off the array, has this share of the probability,
# and adds less than this to χ².
_APART, _LEAST_SHARE, _AS_WELL = 2.0, 0.1, 2.0


class RobustFit(NamedTuple):
    """The origin time, in seconds, of a fit that does not trust all its data alike."""

    time: float
    onset_weights: list[float]
    line_misses: list[float]
    line_weights: list[float]


def misfits_at(problem: Problem, point: Point) -> tuple[Floats, Floats]:
    """Each onset less its travel time, in seconds, and each direction's miss, in degrees."""
    fit = new_fit(problem.onsets, problem.lines, problem.bounds)
    linearise(problem.medium, fit, as_point(point))
    data = fit.design[-1]
    return data[: len(problem.onsets)] * problem.onsets["sigma"], line_misses(fit, data)


def line_misses(fit: Fit, residuals: Floats) -> Floats:
    count = len(fit.onsets)
    sines = np.hypot(residuals[count::2], residuals[count + 1 :: 2]) * fit.lines["sigma"]
    return np.degrees(np.arcsin(np.minimum(sines * fit.line_scale, 1.0)))


def _mirror_image(
    problem: Problem, point: Point, pdf: LocationPdf, covariance: Covariance
) -> tuple[Alternative, ...]:
    """Across a flat array it may fit as well, with too shallow a dip between for a second mode."""
    places = b"".join(problem.onsets[axis].tobytes() for axis in ("east", "north", "up"))
    if len(problem.picks) < 4 or not (plane := _plane_of(places)):
        return ()
    middle, normal = plane
    height = float((point - middle) @ normal)
    # By Markov's inequality, too little of the probability can then lie beyond the array.
    if sum(covariance[k][k] for k in range(3)) < _LEAST_SHARE * height**2:
        return ()
    image = as_point(point - 2 * height * normal)
    if (share := pdf.share_nearer(image, point)) < _LEAST_SHARE:
        return ()
    across, (low, high) = np.linalg.eigvalsh(covariance)[1], problem.bounds
    if (image < low).any() or (image > high).any() or height**2 < _APART**2 * across:
        return ()
    lags = np.column_stack([misfits_at(problem, each)[0] for each in (point, image)])
    own, other = problem.onsets["sigma"] ** -2 @ centred(lags, problem.onsets) ** 2
    return (Alternative(*image, share),) if other < own + _AS_WELL else ()


@lru_cache(maxsize=64)
def _plane_of(coordinates: bytes) -> tuple[Floats, Floats] | None:
    """Its middle and its normal, if the sensors lie nearly in one."""
    places = np.frombuffer(coordinates).reshape(3, -1).T
    middle = places.mean(axis=0)
    spreads, axes = np.linalg.eigh((places - middle).T @ (places - middle))
    return (middle, axes[:, 0]) if spreads[0] <= _FLAT**2 * spreads[1] else None


def _take_offsets(problem: Problem, lags: Floats, trust: list[float]) -> dict[str, float]:
    """Take each further clock's offset off its `lags`, and give the whole of it in seconds."""
    offsets, weights = {}, np.maximum(trust, 1e-6) / problem.onsets["sigma"] ** 2
    for number, (recorder, rough) in enumerate(problem.clocks.items()):
        if number and (own := problem.onsets["clock"] == number).any():
            lags[own] -= (rest := float(np.average(lags[own], weights=weights[own])))
            offsets[recorder] = round(rough / SECOND + rest, 9)
    return offsets


def origin_at(
    problem: Problem,
    point: Point,
    pdf: LocationPdf,
    figures: Figures | None = None,
    warnings: Sequence[str] = (),
    robust: RobustFit | None = None,
) -> Origin:
    point = float(point[0]), float(point[1]), float(point[2])
    if problem.model.voids or problem.model.layers[0].surface:
        point = problem.model_then.nearest_rock(point)
    lags, angles = misfits_at(problem, point)
    if robust is None:
        precisions = problem.onsets["sigma"] ** -2 * (problem.onsets["clock"] == 0)
        start = float(precisions @ lags / precisions.sum()) if problem.picks else 0.0
        robust = RobustFit(start, [1.0] * len(lags), angles.tolist(), [1.0] * len(angles))
    lags -= robust.time
    if len(problem.clocks) > 1 and (offsets := _take_offsets(problem, lags, robust.onset_weights)):
        figures = Figures(**figures or {}, clock_offsets=offsets)
    onsets = zip(problem.picks, lags.tolist(), robust.onset_weights, strict=True)
    lines = zip(problem.directions, robust.line_misses, robust.line_weights, strict=True)
    origin = Origin(
        problem.settings.method,
        *point,
        time=after(problem.reference, robust.time) if problem.picks else None,
        rms=math.sqrt(lags @ lags / len(lags)) if problem.picks else None,
        covariance=(covariance := pdf.covariance_about(point)),
        up_interval=pdf.up_interval(point[2]),
        alternatives=pdf.alternatives_to(point) or _mirror_image(problem, point, pdf, covariance),
        arrivals=tuple(
            Arrival(pick.sensor, pick.phase, lag, weight) for pick, lag, weight in onsets
        ),
        directions=tuple(DirectionResidual(each.sensor, *fit) for each, *fit in lines),
        layer_probabilities=pdf.layer_probabilities(problem.model),
        depth_curve=pdf.curve(),
        figures=Figures(**figures or {}),
    )
    if problem.corrections:
        origin.figures["corrections"] = problem.corrections.name
        origin.figures["sensor_delays"] = delays_figure(problem.terms)
    origin.figures["depth_resolved"] = depth_is_resolved(problem, origin)
    pressed = pdf.presses_on(problem.volume, point[2])
    told = (*cautions(problem, origin, pressed), *warnings, *problem.warnings)
    return replace(origin, warnings=told) if told else origin
