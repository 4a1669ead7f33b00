"""The posterior when the rock may differ from its model in every way that `ModelError` lists."""

import math
from dataclasses import replace

import numpy as np

from hypomine._compiled import Floats
from hypomine.inference.correlated_fit import typical_scale
from hypomine.inference.covariance import correlated, paths_from
from hypomine.inference.depth_scan import best_node, find_seeds, refine, sweep
from hypomine.inference.ensemble import LINEAR_LAYERS, MODELS, Ensemble, ensemble_of
from hypomine.inference.fit import EAST, MODEL, NORTH, UP, Fit, Freedom, new_fit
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
from hypomine.inference.slices import cut_slices
from hypomine.mine.grid import Point
from hypomine.traveltimes.observations import as_point
from hypomine.velocity.model_error import ModelError

# The picks scatter this many times more than expected.
_POOR_FIT = 2.5


def density_of(problem: Problem, error: ModelError) -> tuple[Account, Floats]:
    """Also the logs of the factors on the layers' velocities, in the model that fits best."""
    lines = problem.lines.copy()
    lines["sigma"] = np.hypot(lines["sigma"], math.radians(error.angle) / math.sqrt(2))
    problem, starts = replace(problem, lines=lines), posterior_starts(problem)
    levels = levels_of(problem, POSTERIOR_STEPS, starts[0])

    # The covariance depends on the source, so a rough scan comes first.
    plain = ensemble_of(problem.model, error.layer, MODELS)
    fit = _fit_about(problem, as_point(starts[0]), error, plain.freedom)
    nodes, best = _rough_scan(problem, fit, levels, starts)
    if typical_scale(fit) > _POOR_FIT:
        # Setting picks aside one by one can miss two that mask each other. Reweighting seldom does.
        robust = new_fit(problem.onsets, problem.lines, problem.bounds, heavy_tails=True)
        hint = _rough_scan(problem, robust, levels, starts)[1][[EAST, NORTH, UP]]
        nodes, best = _rough_scan(problem, fit, levels, np.vstack([hint, starts]))
    rough = as_point(best[[EAST, NORTH, UP]])

    ensemble = _ensemble(problem, error)
    media, fit = ensemble.media, _fit_about(problem, rough, error, ensemble.freedom)
    others = nodes[:, :, [EAST, NORTH, UP]][:, np.abs(levels - rough[2]).argmin()]
    seeds = find_seeds(media[0], fit, np.vstack([rough, others]))
    nodes, sizes = sweep(media, fit, levels_of(problem, POSTERIOR_STEPS, rough), seeds)
    refine(media, fit, nodes, sizes)
    slices = cut_slices(nodes, sizes)[0]
    pdf = LocationPdf(slices)
    node = node_at(pdf.modes[0], slices, best_node(nodes, sizes))
    fit_level(media[int(node[MODEL])], fit, node, 0.02)
    return Account(pdf, fit, typical_scale(fit)), ensemble.logs[int(node[MODEL])]


def _rough_scan(
    problem: Problem, fit: Fit, levels: Floats, starts: Floats
) -> tuple[Floats, Floats]:
    """All nodes, and the best, at which the `fit` is left."""
    medium = problem.medium
    nodes, sizes = sweep(medium[None], fit, levels, find_seeds(medium, fit, starts))
    best = best_node(nodes, sizes)
    fit_level(medium, fit, best, 0.05)
    return nodes, best


def _ensemble(problem: Problem, error: ModelError) -> Ensemble:
    """Heterogeneity blurs the models into each other, so that fewer of them are enough."""
    blur = (error.heterogeneity + 2 * error.path) / max(error.layer, 1e-300)
    stride = 2 if blur < 0.5 and len(problem.model.layers) > 3 else 4
    if error.layer < LINEAR_LAYERS:
        stride = MODELS
    return ensemble_of(problem.model, error.layer, stride)


def _fit_about(problem: Problem, source: Point, error: ModelError, layers: Freedom) -> Fit:
    onsets = problem.onsets
    freedom = layers._replace(
        common=math.hypot(layers.common, error.velocity),
        s=error.vp_vs * bool(onsets["phase"].any()),
        gradient=error.gradient,
    )
    errors = correlated(paths_from(problem.medium, onsets, source), onsets, source, error)
    count = len(problem.model.layers)
    return new_fit(onsets, problem.lines, problem.bounds, (1, 1), True, freedom, count, errors)
