"""The posterior when only each layer's velocity may be wrong, by a given fraction."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats
from hypomine.inference.depth_scan import best_node, find_seeds, refine, sweep
from hypomine.inference.ensemble import ensemble_of
from hypomine.inference.fit import EAST, LOG_DENSITY, MODEL, NORTH, UP, Fit, new_fit
from hypomine.inference.heavy_tails import scale_prior
from hypomine.inference.level_fit import fit_level
from hypomine.inference.location_pdf import (
    POSTERIOR_STEPS,
    Account,
    LocationPdf,
    levels_of,
    node_at,
    posterior_starts,
)
from hypomine.inference.problem import Problem
from hypomine.inference.slices import PROBABILITY, cut_slices

# The error of all S velocities together, when it is allowed for, in units of the model error.
_S_ERROR = 4.0
# Other scales are followed up if they are within this log odds of the best account so far.
_WORTH_A_LOOK = 2.0
_MOST_SCANS = 4
# Unless the model is trusted, a ray also strays by this many radians for each unit of model
# error, and the rock round a sensor turns it by this angle, which no line fit can see.
_BENDING, _SITE_ANGLE = 0.5, math.radians(1.3)


class Scales(NamedTuple):
    """How much worse than stated the errors may be. The density is averaged over these."""

    onsets: float = 1.0
    directions: float = 1.0
    s_velocity: bool = False

    @property
    def log_prior(self) -> float:
        return scale_prior(self.onsets) + scale_prior(self.directions) - 2.0 * self.s_velocity


@dataclass(frozen=True)
class _Scan:
    scales: Scales
    slices: Floats
    log_evidence: float
    best: Floats
    fit: Fit


def density_of(problem: Problem) -> Account:
    if error := problem.settings.model_error:
        lines = problem.lines.copy()
        lines["sigma"] = np.hypot(lines["sigma"], math.hypot(_BENDING * error, _SITE_ANGLE))
        problem = replace(problem, lines=lines)

    starts = posterior_starts(problem)
    scans = [_scan(problem, Scales(), starts)]
    while len(scans) < _MOST_SCANS and (scales := _next_scales(problem, scans)):
        hints = [scan.best[[EAST, NORTH, UP]] for scan in scans]
        scans.append(_scan(problem, scales, np.vstack([*hints, starts])))
    leader = max(scans, key=lambda scan: scan.log_evidence)
    pdf = LocationPdf(_pooled(scans, leader))
    _refitted(problem, leader.fit, node_at(pdf.modes[0], leader.slices, leader.best))
    return Account(pdf, leader.fit, leader.scales.onsets)


def _fit_for(problem: Problem, scales: Scales) -> Fit:
    error = problem.settings.model_error
    freedom = ensemble_of(problem.model, error).freedom._replace(
        s=_S_ERROR * error * scales.s_velocity
    )
    both, layers = (scales.onsets, scales.directions), len(problem.model.layers)
    return new_fit(problem.onsets, problem.lines, problem.bounds, both, True, freedom, layers)


def _scan(problem: Problem, scales: Scales, starts: Floats) -> _Scan:
    model, error, fit = problem.model, problem.settings.model_error, _fit_for(problem, scales)
    # Looser errors blur the models into each other, so half of them are enough.
    stride = 2 if scales != Scales() and len(ensemble_of(model, error).media) > 1 else 1
    media = ensemble_of(model, error, stride).media
    seeds = find_seeds(media[0], fit, starts)
    nodes, sizes = sweep(media, fit, levels_of(problem, POSTERIOR_STEPS, seeds[0, EAST:]), seeds)
    refine(media, fit, nodes, sizes)
    (slices, log_integral), best = cut_slices(nodes, sizes), best_node(nodes, sizes)
    slices[:, MODEL] *= stride
    best[MODEL] *= stride
    return _Scan(scales, slices, log_integral + math.log(stride) + scales.log_prior, best, fit)


def _refitted(problem: Problem, fit: Fit, start: Floats) -> Floats:
    """Fit a node's level again, in its own model."""
    media = ensemble_of(problem.model, problem.settings.model_error).media
    node = np.zeros(EAST + len(fit.step))
    shared = min(len(node), len(start))
    node[:shared] = start[:shared]
    fit_level(media[int(node[MODEL])], fit, node, 0.02)
    return node


def _next_scales(problem: Problem, scans: list[_Scan]) -> Scales | None:
    """The most promising scales not scanned yet, judged at the best place found so far."""
    leader = max(scans, key=lambda scan: scan.log_evidence)

    # Looser errors also leave more depths open, which one level does not show.
    def odds(scales: Scales) -> float:
        fit = leader.fit._replace(onset_scale=scales.onsets, line_scale=scales.directions)
        if scales.s_velocity != leader.scales.s_velocity:
            fit = _fit_for(problem, scales)
        density = _refitted(problem, fit, leader.best)[LOG_DENSITY]
        return density + scales.log_prior + 0.5 * math.log(scales.onsets * scales.directions)

    known = {leader.scales: odds(leader.scales)}
    # Only a misfit that passes for outliers can hide a better scale beyond the next one.
    leaps, summit = bool(leader.fit.weights.min() < 0.5), None
    while (top := max(known, key=known.__getitem__)) != summit:
        summit = top
        nearby = _neighbours(problem, top, leaps or top != Scales())
        known |= {each: odds(each) for each in nearby if each not in known}
    worthwhile = [d for d in known if known[d] > known[top] - _WORTH_A_LOOK]
    fresh = set(worthwhile) - {scan.scales for scan in scans}
    return max(sorted(fresh), key=known.__getitem__, default=None)


def _neighbours(problem: Problem, scales: Scales, leaps: bool) -> list[Scales]:
    found = []
    if len(problem.picks) > 1:
        others = scales.onsets / 2, scales.onsets * 2, scales.onsets * 8 * leaps
        found += [scales._replace(onsets=scale) for scale in others if 1 <= scale <= 4096]
    if problem.directions:
        others = scales.directions / 3, scales.directions * 3, scales.directions * 9 * leaps
        found += [scales._replace(directions=scale) for scale in others if 1 <= scale <= 81]
    if problem.settings.model_error and 0 < problem.onsets["phase"].sum() < len(problem.picks):
        found.append(scales._replace(s_velocity=not scales.s_velocity))
    return found


def _pooled(scans: list[_Scan], leader: _Scan) -> Floats:
    if len(scans) == 1:
        return leader.slices
    odds = np.exp([scan.log_evidence - leader.log_evidence for scan in scans])
    slices = np.vstack([scan.slices for scan in scans])
    slices[:, PROBABILITY] *= np.repeat(odds / odds.sum(), [len(scan.slices) for scan in scans])
    return slices
