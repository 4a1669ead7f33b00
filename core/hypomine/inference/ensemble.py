"""Perturbed models, over which the posterior is averaged.

A small error in two layers of similar velocity can switch the first arrival to a head wave, which
no first-order term can follow. So most of the model's error is sampled. Each sample keeps the
rest as a first-order term, which fills the gaps between the samples.
"""

import math
from functools import lru_cache

import numpy as np

from hypomine._compiled import Floats, Records
from hypomine.inference.fit import Freedom
from hypomine.traveltimes.forward import (
    medium_of,
    scale_layers,
)
from hypomine.velocity.layered import VelocityModel

_MODELS = 64
_LINEAR_SHARE = 0.35


@lru_cache(maxsize=8)
def ensemble_of(model: VelocityModel, error: float) -> tuple[Records, Freedom]:
    """The medium of each model, and the freedom that is left to every one of them."""
    layers = len(model.layers)
    if error == 0 or layers == 1:
        return medium_of(model)[None], Freedom(common=error)
    sampled = error * math.sqrt(1 - _LINEAR_SHARE**2)
    factors = np.exp(sampled * _differences(layers))
    # An error common to all layers only scales the times, so it is first-order exactly.
    freedom = Freedom(_LINEAR_SHARE * error, sampled / math.sqrt(layers))
    media = np.repeat(medium_of(model)[None], len(factors), axis=0)
    for row, scaled in zip(factors, media, strict=True):
        scale_layers(medium_of(model), row, scaled, 2)
    return media, freedom


def _differences(layers: int) -> Floats:
    """Evenly spread Gaussian rows with no common part. The one nearest to zero comes first."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    half = ndtri(qmc.Sobol(layers, rng=np.random.default_rng(1)).random(_MODELS // 2))
    half -= half.mean(axis=1, keepdims=True)
    # Make their covariance exactly the identity, in as many directions as there are rows.
    left, sizes, right = np.linalg.svd(half, full_matrices=False)
    rank = int((sizes > 1e-9).sum())
    half = left[:, :rank] @ right[:rank] * math.sqrt(len(half) * (layers - 1) / rank)
    rows = np.vstack([half, -half])
    return rows[np.argsort(np.linalg.norm(rows, axis=1))]
