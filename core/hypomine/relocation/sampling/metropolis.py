"""One Metropolis chain over a cluster. Running sums make a move cost only that event's rays."""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Integers, Records, inner_kernel, kernel
from hypomine.relocation.misfit import Form
from hypomine.relocation.rows import ORIGIN_TIME
from hypomine.traveltimes.forward import Medium, travel_time
from hypomine.traveltimes.observations import line_miss, point_of

# The share of moves that tuning aims to accept, and of an event's moves that are long leaps.
_ACCEPTED, _LEAPS = 0.3, 0.15


class Posterior(NamedTuple):
    """exp(-misfit / 2 / temperature) within the bounds, and the shapes of the moves."""

    medium: Medium
    paths: Records
    first_path: Integers
    lines: Records
    first_line: Integers
    form: Form
    row_order: Integers  # event i has the rows row_order[first_row[i]:first_row[i + 1]]
    first_row: Integers
    links: Records  # their lags are measured from the picks' own differences
    link_weights: Floats
    link_order: Integers  # and likewise its links
    first_link: Integers
    bounds: Floats
    temperature: float
    moves: Floats  # for each event, a root of its covariance while the others stand still
    shifts: Floats  # for each axis, how every event follows when the whole cluster moves


class Chain(NamedTuple):
    sources: Floats
    strides: Floats  # of each event's moves, and then of the three shifts


@kernel
def advance(
    posterior: Posterior, chain: Chain, seed: int, tuning: float, between: int, samples: Floats
) -> None:
    """Fill `samples`, with `between` sweeps for each. A `tuning` above 0 adapts the strides."""
    np.random.seed(seed)
    form, sources, count = posterior.form, chain.sources, len(chain.sources)
    residuals, trial = np.zeros(len(form.own)), np.zeros(len(form.own))
    sums, trial_sums = np.zeros(len(form.by_group) + 1), np.zeros(len(form.by_group) + 1)
    moved, normals = sources.copy(), np.empty(sources.shape[1])
    _misfit(posterior, sources, residuals, sums)
    for sweep in range(len(samples) * between):
        for i in range(count):
            stride = chain.strides[i] * (5.0 if np.random.random() < _LEAPS else 1.0)
            for b in range(len(normals)):
                normals[b] = stride * np.random.standard_normal()
            for a in range(len(normals)):
                moved[i, a] = sources[i, a]
                for b in range(len(normals)):
                    moved[i, a] += posterior.moves[i, a, b] * normals[b]
            accepted = _try_event(posterior, i, moved[i], residuals, trial, sums)
            if accepted:
                for a in range(len(normals)):
                    sources[i, a] = moved[i, a]
            chain.strides[i] *= 1.0 + tuning * (accepted - _ACCEPTED)

        axis, before = np.random.randint(3), _total(posterior, residuals, sums)
        step = chain.strides[count + axis] * np.random.standard_normal()
        for i in range(count):
            for a in range(len(normals)):
                moved[i, a] = sources[i, a] + step * posterior.shifts[axis, i, a]
        accepted = _accepts(posterior, _misfit(posterior, moved, trial, trial_sums) - before)
        if accepted:
            for i in range(count):
                for a in range(len(normals)):
                    sources[i, a] = moved[i, a]
            residuals, trial, sums, trial_sums = trial, residuals, trial_sums, sums
        chain.strides[count + axis] *= 1.0 + 3.0 * tuning * (accepted - _ACCEPTED)
        for i in range(count):
            for a in range(3):
                samples[sweep // between, i, a] = sources[i, a]


@kernel
def _accepts(posterior: Posterior, rise: float) -> bool:
    """Metropolis's rule: with the probability exp(-rise / 2 / temperature)."""
    return bool(rise < -2.0 * posterior.temperature * math.log(np.random.random()))


@inner_kernel
def _fill_event(posterior: Posterior, i: int, source: Floats, residuals: Floats) -> bool:
    """Returns whether the source lies within the bounds."""
    place, paths = point_of(source), posterior.paths
    for a in range(3):
        if not posterior.bounds[0, a] <= source[a] <= posterior.bounds[1, a]:
            return False
    for k in range(posterior.first_path[i], posterior.first_path[i + 1]):
        ray = travel_time(posterior.medium, paths[k], place)
        residuals[k] = paths[k]["time"] - source[ORIGIN_TIME + paths[k]["clock"]] - ray.time
    for j in range(posterior.first_line[i], posterior.first_line[i + 1]):
        sideways, upward = line_miss(posterior.medium, posterior.lines[j], place).sines
        residuals[len(paths) + 2 * j], residuals[len(paths) + 2 * j + 1] = -sideways, -upward
    residuals[len(paths) + 2 * len(posterior.lines) + i] = -place[2]
    return True


@kernel
def _try_event(
    posterior: Posterior, i: int, source: Floats, residuals: Floats, trial: Floats, sums: Floats
) -> bool:
    """Accept or refuse a move of event i, and keep the residuals and the sums in step."""
    if not _fill_event(posterior, i, source, trial):
        return False
    form, rows = posterior.form, posterior.row_order
    first, last = posterior.first_row[i], posterior.first_row[i + 1]
    rise = own_before = own_after = 0.0
    for k in rows[first:last]:
        change = form.weight[k] * (trial[k] - residuals[k])
        rise += form.own[k] * (trial[k] - residuals[k]) * (trial[k] + residuals[k])
        rise -= form.by_group[form.group[k]] * change * (2.0 * sums[form.group[k]] + change)
        own_before += form.weight[k] * residuals[k]
        own_after += form.weight[k] * trial[k]
    change = own_after - own_before
    rise -= change * (
        form.by_event * (own_after + own_before) + form.by_all * (2 * sums[-1] + change)
    )
    for n in posterior.link_order[posterior.first_link[i] : posterior.first_link[i + 1]]:
        link = posterior.links[n]
        one, other = link["one"], link["other"]
        before = link["lag"] + residuals[one] - residuals[other]
        slip = (
            trial[one] - residuals[one] if form.event[one] == i else residuals[other] - trial[other]
        )
        rise += posterior.link_weights[n] * slip * (2.0 * before + slip)
    if not _accepts(posterior, rise):
        return False
    for k in rows[first:last]:
        sums[form.group[k]] += form.weight[k] * (trial[k] - residuals[k])
        residuals[k] = trial[k]
    sums[-1] += change
    return True


@inner_kernel
def _misfit(posterior: Posterior, sources: Floats, residuals: Floats, sums: Floats) -> float:
    """Fills the residuals, and their weighted sums: of each group, and last of all."""
    for i in range(len(sources)):
        if not _fill_event(posterior, i, sources[i], residuals):
            return math.inf
    form = posterior.form
    for g in range(len(sums)):
        sums[g] = 0.0
    for k in range(len(residuals)):
        sums[form.group[k]] += form.weight[k] * residuals[k]
        sums[-1] += form.weight[k] * residuals[k]
    return _total(posterior, residuals, sums)


@inner_kernel
def _total(posterior: Posterior, residuals: Floats, sums: Floats) -> float:
    """The misfit of `Form`, and the delays' χ²."""
    form = posterior.form
    total = -form.by_all * sums[-1] ** 2
    for g in range(len(form.by_group)):
        total -= form.by_group[g] * sums[g] ** 2
    for i in range(len(posterior.first_row) - 1):
        own = 0.0
        for k in posterior.row_order[posterior.first_row[i] : posterior.first_row[i + 1]]:
            total += form.own[k] * residuals[k] ** 2
            own += form.weight[k] * residuals[k]
        total -= form.by_event * own * own
    for n in range(len(posterior.links)):
        link = posterior.links[n]
        miss = link["lag"] + residuals[link["one"]] - residuals[link["other"]]
        total += posterior.link_weights[n] * miss * miss
    return total
