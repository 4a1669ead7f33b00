"""`posterior`: one probability density from the onsets, the directions and the model's error."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Records
from hypomine.errors import RefusedError
from hypomine.events.figures import Figures
from hypomine.events.origins import Origin
from hypomine.inference.depth_scan import best_node, find_seeds, refine, sweep
from hypomine.inference.ensemble import ensemble_of
from hypomine.inference.fit import EAST, LOG_DENSITY, MODEL, NORTH, TIME, UP, Fit, new_fit
from hypomine.inference.heavy_tails import FULL_LINE_WEIGHT
from hypomine.inference.level_fit import fit_level
from hypomine.inference.location_pdf import LocationPdf, levels_of, starts_of
from hypomine.inference.problem import Problem
from hypomine.inference.slices import PROBABILITY, THICKNESS, cut_slices
from hypomine.location.origins import RobustFit, line_misses, origin_at
from hypomine.mine.grid import Point
from hypomine.traveltimes.observations import (
    positions_of,
)
from hypomine.velocity.layered import VelocityModel

_STEPS = 16
# With fewer numbers than this, several epicentres may fit, and are sought from more starts.
_PLENTY = 12
# The error of all S velocities together, when they are freed, in units of the model error.
_S_FREEDOM = 4.0
# An error scale is followed up if it is within this log odds of the best account so far.
_WORTH_A_LOOK = 2.0
_MOST_SCANS = 4
# Unless the model is trusted, a ray also strays by this many radians for each unit of model
# error, and the rock round a sensor turns it by this angle, which no line fit can see.
_BENDING, _SITE_ANGLE = 0.5, math.radians(1.3)


class ErrorScale(NamedTuple):
    """How much worse than stated the errors may be. The density is averaged over these."""

    onsets: float = 1.0
    directions: float = 1.0
    s_velocity: bool = False

    @property
    def log_prior(self) -> float:
        scales = self.onsets, self.directions
        return (
            -sum(2.0 + 0.5 * math.log(factor) for factor in scales if factor > 1)
            - 2.0 * self.s_velocity
        )


@dataclass(frozen=True)
class _Scan:
    scale: ErrorScale
    slices: Floats
    log_evidence: float
    best: Floats
    fit: Fit


def locate(problem: Problem) -> Origin:
    _require_enough(problem)
    lines = problem.lines.copy()
    if error := problem.settings.model_error:
        lines["sigma"] = np.hypot(lines["sigma"], math.hypot(_BENDING * error, _SITE_ANGLE))
    problem = replace(problem, lines=lines)

    starts = starts_of(problem, thorough=problem.constraints < _PLENTY)
    scans = [_scan(problem, ErrorScale(), starts)]
    while len(scans) < _MOST_SCANS and (scale := _next_scale(problem, scans)):
        hints = [scan.best[[EAST, NORTH, UP]] for scan in scans]
        scans.append(_scan(problem, scale, np.vstack([*hints, starts])))
    leader = max(scans, key=lambda scan: scan.log_evidence)
    pdf = LocationPdf(_pooled(scans, leader))

    mode = pdf.modes[0]
    point = mode[EAST], mode[NORTH], mode[UP]
    robust = _weights_at(problem, leader, mode)
    warnings = []
    if leader.scale.onsets > 2:
        warnings.append(
            f"The onsets scatter about {leader.scale.onsets:g} times more than expected. The "
            "errors are widened to match, but if the layers are wrong the miss may be larger."
        )
    figures = Figures(model_error=problem.settings.model_error)
    return origin_at(problem, point, pdf, figures, warnings, robust)


def best_point(problem: Problem) -> Point:
    return locate(problem).position


def _require_enough(problem: Problem) -> None:
    if not problem.directions:
        problem.require_picks(4, sensors=3)
    problem.require_velocities()
    places = (
        {*positions_of(problem.onsets), *positions_of(problem.lines)}
        if problem.constraints < 8
        else ()
    )
    lone = len(places) == 1 and len(problem.picks) < 2
    if problem.constraints < 3 or lone:
        raise RefusedError(
            f"Too few picks and directions: {len(problem.picks)} and {len(problem.directions)}. "
            "It takes 4 picks, or 2 picks and a direction, or 2 directions."
        )


def _fit_for(problem: Problem, scale: ErrorScale) -> Fit:
    error = problem.settings.model_error
    freedom = ensemble_of(problem.model, error)[1]._replace(s=_S_FREEDOM * error * scale.s_velocity)
    scales, layers = (scale.onsets, scale.directions), len(problem.model.layers)
    return new_fit(problem.onsets, problem.lines, problem.bounds, scales, True, freedom, layers)


def _scan(problem: Problem, scale: ErrorScale, starts: Floats) -> _Scan:
    model, error, fit = problem.model, problem.settings.model_error, _fit_for(problem, scale)
    # Looser errors blur the models into each other, so half of them are enough.
    stride = 2 if scale != ErrorScale() and len(ensemble_of(model, error)[0]) > 1 else 1
    media = _thinned(model, error, stride)
    nodes, sizes = sweep(media, fit, levels_of(problem, _STEPS), find_seeds(media[0], fit, starts))
    refine(media, fit, nodes, sizes)
    (slices, log_integral), best = cut_slices(nodes, sizes), best_node(nodes, sizes)
    slices[:, MODEL] *= stride
    best[MODEL] *= stride
    return _Scan(scale, slices, log_integral + math.log(stride) + scale.log_prior, best, fit)


@lru_cache(maxsize=8)
def _thinned(model: VelocityModel, error: float, stride: int) -> Records:
    return ensemble_of(model, error)[0][::stride].copy()


def _refitted(problem: Problem, fit: Fit, start: Floats) -> Floats:
    """Fit a node's level again, in its own model."""
    media = ensemble_of(problem.model, problem.settings.model_error)[0]
    node = np.zeros(EAST + len(fit.step))
    shared = min(len(node), len(start))
    node[:shared] = start[:shared]
    fit_level(media[int(node[MODEL])], fit, node, 0.02)
    return node


def _next_scale(problem: Problem, scans: list[_Scan]) -> ErrorScale | None:
    """The most promising error scale not scanned yet, judged at the best place found so far."""
    leader = max(scans, key=lambda scan: scan.log_evidence)

    # Looser errors also leave more depths open, which one level does not show.
    def odds(scale: ErrorScale) -> float:
        fit = leader.fit._replace(onset_scale=scale.onsets, line_scale=scale.directions)
        if scale.s_velocity != leader.scale.s_velocity:
            fit = _fit_for(problem, scale)
        density = _refitted(problem, fit, leader.best)[LOG_DENSITY]
        return density + scale.log_prior + 0.5 * math.log(scale.onsets * scale.directions)

    known = {leader.scale: odds(leader.scale)}
    summit = None
    while (top := max(known, key=known.__getitem__)) != summit:
        summit = top
        known |= {each: odds(each) for each in _neighbours(problem, top) if each not in known}
    worthwhile = [d for d in known if known[d] > known[top] - _WORTH_A_LOOK]
    fresh = set(worthwhile) - {scan.scale for scan in scans}
    return max(sorted(fresh), key=known.__getitem__, default=None)


def _neighbours(problem: Problem, scale: ErrorScale) -> list[ErrorScale]:
    found = []
    if len(problem.picks) > 1:
        scales = scale.onsets / 2, scale.onsets * 2, scale.onsets * 8
        found += [scale._replace(onsets=factor) for factor in scales if 1 <= factor <= 4096]
    if problem.directions:
        scales = scale.directions / 3, scale.directions * 3, scale.directions * 9
        found += [scale._replace(directions=factor) for factor in scales if 1 <= factor <= 81]
    if problem.settings.model_error and 0 < problem.onsets["phase"].sum() < len(problem.picks):
        found.append(scale._replace(s_velocity=not scale.s_velocity))
    return found


def _pooled(scans: list[_Scan], leader: _Scan) -> Floats:
    if len(scans) == 1:
        return leader.slices
    odds = np.exp([scan.log_evidence - leader.log_evidence for scan in scans])
    slices = np.vstack([scan.slices for scan in scans])
    slices[:, PROBABILITY] *= np.repeat(odds / odds.sum(), [len(scan.slices) for scan in scans])
    return slices


def _weights_at(problem: Problem, leader: _Scan, mode: list[float]) -> RobustFit:
    """In the model that fits best at the reported depth."""
    slices, start = leader.slices, leader.best.copy()
    density = slices[:, PROBABILITY] / slices[:, THICKNESS]
    gap = np.abs(slices[:, UP] - mode[UP]) - slices[:, THICKNESS]
    start[MODEL] = slices[np.where(gap <= max(gap.min(), 0), density, -1).argmax(), MODEL]
    start[UP], start[EAST], start[NORTH], start[TIME] = (mode[k] for k in (UP, EAST, NORTH, TIME))
    fit, count = leader.fit, len(problem.picks)
    _refitted(problem, fit, start)
    weights = fit.weights
    # A sound direction has a good part of the weight of a perfect one, and is shown as whole.
    lines = np.minimum(weights[count::2] / (0.4 * FULL_LINE_WEIGHT), 1.0)
    return RobustFit(
        mode[TIME],
        weights[:count].round(3).tolist(),
        line_misses(fit, fit.residuals).tolist(),
        lines.round(3).tolist(),
    )
