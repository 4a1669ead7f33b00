"""A layered model in the form that the ray kernels read."""

from functools import lru_cache

import numpy as np

from hypomine._compiled import Floats, Records
from hypomine.errors import RefusedError
from hypomine.events.observations import PHASES, Phase
from hypomine.traveltimes._layers import MEDIUM, fill_medium
from hypomine.velocity.layered import LayeredModel


def build_media(model: LayeredModel, factors: Floats | None = None) -> Records:
    """The P and the S medium, with each layer's speeds multiplied by `factors`.

    A layer without an S speed gets its P speed as a filler: see `require_speeds`.
    """
    layers = model.layers
    tops = np.array([layer.top for layer in layers], float)
    anisotropy = np.array([layer.anisotropy for layer in layers], float)
    speeds = np.array([[layer.vp, layer.vs or layer.vp] for layer in layers], float).T.copy()
    if factors is not None:
        speeds *= factors
    media = np.zeros((2, len(layers), len(layers)), MEDIUM)
    for phase in range(2):
        fill_medium(tops, speeds[phase], anisotropy, media[phase])
    return media


@lru_cache(maxsize=16)
def media_of(model: LayeredModel) -> Records:
    return build_media(model)


def require_speeds(model: LayeredModel, phase: Phase) -> None:
    if phase == "S" and not model.has_s_speeds:
        lacking = [model.label(i) for i, layer in enumerate(model.layers) if layer.vs is None]
        raise RefusedError(f"The model has no S speed (vs) for {', '.join(lacking)}.")


def medium_of(model: LayeredModel, phase: Phase) -> Records:
    require_speeds(model, phase)
    return media_of(model)[PHASES.index(phase)]
