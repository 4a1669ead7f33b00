"""The error ellipsoid of a covariance."""

import math

import numpy as np
from numpy.typing import NDArray

from hypomine.events.origins import Covariance


def semi_axes(covariance: Covariance, confidence: float) -> NDArray[np.float64]:
    """Rows are the three semi-axes as vectors in metres, longest first."""
    from scipy.special import chdtri

    variances, vectors = np.linalg.eigh(np.array(covariance))
    lengths = np.sqrt(chdtri(3, 1 - confidence) * np.maximum(variances, 0.0))
    return (vectors * lengths).T[::-1]


def epicentre_error(covariance: Covariance, confidence: float) -> float:
    """The longer semi-axis of the epicentre's error ellipse."""
    (east, mixed, _), (_, north, _), _ = covariance
    largest = (east + north) / 2 + math.hypot((east - north) / 2, mixed)
    return math.sqrt(-2 * math.log(1 - confidence) * largest)
