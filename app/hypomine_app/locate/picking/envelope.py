"""Only as many points of a trace as the screen can show."""

import math

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]


def envelope(samples: Samples, first: float, last: float, pixels: int) -> tuple[Samples, Samples]:
    """Positions and values that draw like all the samples from index `first` to `last`.

    Where several share a pixel, their lowest and highest stand for them, so no spike is lost.
    """
    size = int((last - first) / pixels)
    start, stop = max(math.floor(first), 0), max(min(math.ceil(last) + 1, len(samples)), 0)
    if size < 3 or stop <= start:
        return np.arange(start, stop, dtype=float), samples[start:stop]
    # Bins are counted from the first sample, so that the outline holds still while panning.
    start -= start % size
    edges = np.arange(0, stop - start, size)
    values = np.empty((len(edges), 2))
    values[:, 0] = np.minimum.reduceat(samples[start:stop], edges)
    values[:, 1] = np.maximum.reduceat(samples[start:stop], edges)
    # Going up and down by turns halves the length of the line.
    turned = slice((start // size) % 2, None, 2)
    values[turned] = values[turned, ::-1]
    return np.repeat(start + edges + (size - 1) / 2, 2), values.ravel()


def unbroken_runs(values: Samples) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
    return [slice(start, end) for start, end in edges.reshape(-1, 2).tolist()]
