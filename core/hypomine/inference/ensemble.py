"""Perturbed models, over which the posterior is averaged.

A small error in two layers of similar velocity can switch the first arrival to a head wave, which
no first-order term can follow. So most of the model's error is sampled. Each sample keeps the
rest as a first-order term, which fills the gaps between the samples.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Records
from hypomine.inference.fit import Freedom
from hypomine.traveltimes.forward import medium_of, scale_layers
from hypomine.velocity.layered import VelocityModel

MODELS = 64
# Layers that err by less than this fraction seldom change which wave comes first.
LINEAR_LAYERS = 0.004
_LINEAR_SHARE = 0.35


class Ensemble(NamedTuple):
    media: Records
    logs: Floats  # of each model's factors on the layers' velocities
    freedom: Freedom  # what is left to every one of them


@lru_cache(maxsize=16)
def ensemble_of(model: VelocityModel, error: float, stride: int = 1) -> Ensemble:
    """`error` is that of each layer's velocities, as a fraction. `stride` thins the models out."""
    layers, medium = len(model.layers), medium_of(model)
    if error == 0 or layers == 1:
        return Ensemble(medium[None], np.zeros((1, layers)), Freedom(common=error))
    if stride >= MODELS or not model.is_uniform_layers:
        return Ensemble(medium[None], np.zeros((1, layers)), Freedom(error))
    sampled = error * math.sqrt(1 - _LINEAR_SHARE**2)
    logs = sampled * _differences(layers)[::stride]
    media = np.repeat(medium[None], len(logs), axis=0)
    for factors, scaled in zip(np.exp(logs), media, strict=True):
        scale_layers(medium, factors, scaled, 2)
    # An error common to all layers only scales the times, so it is first-order exactly.
    return Ensemble(media, logs, Freedom(_LINEAR_SHARE * error, sampled / math.sqrt(layers)))


@lru_cache(maxsize=4)
def _differences(layers: int) -> Floats:
    """Evenly spread Gaussian rows with no common part. The one nearest to zero comes first."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    half = ndtri(qmc.Sobol(layers, rng=np.random.default_rng(1)).random(MODELS // 2))
    half -= half.mean(axis=1, keepdims=True)
    # Make their covariance exactly the identity, in as many directions as there are rows.
    left, sizes, right = np.linalg.svd(half, full_matrices=False)
    rank = int((sizes > 1e-9).sum())
    half = left[:, :rank] @ right[:rank] * math.sqrt(len(half) * (layers - 1) / rank)
    rows = np.vstack([half, -half])
    return rows[np.argsort(np.linalg.norm(rows, axis=1))]
