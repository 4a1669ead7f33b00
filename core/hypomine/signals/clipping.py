"""Clipping that happened before a recorder's anti-alias filter, whose flat tops ripple."""

import numpy as np
from numpy.typing import NDArray

# Shares of the peak: where a crest begins, below any overshoot, and how far a flat top ripples.
_CREST, _RIPPLE = 0.75, 0.03
# A rounded crest has about a quarter of its samples that near their median.
_FLAT_SHARE, _FEWEST_FLAT = 0.6, 5
_ABOVE_NOISE = 10


def flat_topped(samples: NDArray[np.float64]) -> bool:
    """Whether the crests pile up at one level, or the troughs do. Gaps are passed over."""
    some = samples[:: max(len(samples) // 400, 1)]
    if not len(some := some[np.isfinite(some)]):
        return False
    middle = np.median(some)
    swings = samples - middle
    peak = np.fmax.reduce(np.abs(swings))
    # A recorder's limits lie about evenly round zero, so a much lesser swing did not reach one.
    flat = sum(
        _piled_up(side) for side in (swings, -swings) if np.fmax.reduce(side) > _CREST * peak
    )
    # Noise may do so by chance, but hardly on both sides.
    return flat == 2 or (flat == 1 and bool(peak > _ABOVE_NOISE * np.median(abs(some - middle))))


def _piled_up(swings: NDArray[np.float64]) -> bool:
    peak = np.fmax.reduce(swings)
    crests = np.flatnonzero(swings > _CREST * peak)
    flat = crests[np.abs(swings[crests] - np.median(swings[crests])) < _RIPPLE * peak]
    if len(flat) < max(_FEWEST_FLAT, _FLAT_SHARE * len(crests)):
        return False
    # Whole counts flatten a weak trace too.
    steps = np.abs(np.diff(swings))
    fine = steps[steps > 0].min(initial=np.inf) < _RIPPLE * peak
    # A slow swell may be as flat, but has no steep flank.
    steep = steps[np.maximum(crests - 1, 0)].max() > _RIPPLE * peak
    return bool(fine and steep and (flat[3:] - flat[:-3] == 3).any())
