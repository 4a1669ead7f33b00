"""The arrays that the locating kernels share, and their layout."""

from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Records

# A node is one fitted level, in one MODEL, on the branch that grew from one SEED. EE, EN and NN
# are the epicentre's covariance there. From EAST on come the unknowns.
UP, MISFIT, LOG_DENSITY, MODEL, SEED, EE, EN, NN, EAST, NORTH, TIME = range(11)
# The rows of a design: the epicentre's two, the origin time's, the model's freedom, and last
# the offset of each further clock.
BY_EAST, BY_NORTH, BY_TIME, BY_MODEL = range(4)
# The rows of `spreads`. A time t has the variance FLOOR + RATE t² / (1 + SATURATION t), and a
# gradient changes it as the middle of its ray lies above LEVEL.
FLOOR, RATE, SATURATION, LEVEL = range(4)


class Correlated(NamedTuple):
    """The errors of an event's arrival times, with those of the velocity model."""

    precision: Floats  # the inverse of their correlations
    spreads: Floats


_INDEPENDENT = Correlated(np.zeros((0, 0)), np.zeros((0, 0)))


class Freedom(NamedTuple):
    """Standard deviations, as fractions, of the model errors that are fitted to first order."""

    layer: float = 0.0  # each layer's velocities
    common: float = 0.0  # all velocities together
    p: float = 0.0  # all P velocities
    s: float = 0.0  # all S velocities
    q: float = 0.0  # the anisotropy of all layers
    gradient: float = 0.0  # the growth of all velocities with depth, per metre


class Fit(NamedTuple):
    """The observations, what is assumed of their errors, and the scratch arrays of one thread."""

    onsets: Records
    lines: Records
    bounds: Floats
    onset_scale: float  # multiplies the stated uncertainties
    line_scale: float
    heavy_tails: bool
    freedom: Freedom
    clocks: int  # how many have an unknown offset
    design: Floats  # a row for each unknown and then the data, in units of the uncertainty
    normal: Floats
    step: Floats  # east and north from the trial source; the other unknowns whole
    residuals: Floats
    weights: Floats
    layer_times: Floats
    # These are empty where the errors are independent.
    precision: Floats
    spreads: Floats
    work: Floats


def new_fit(
    onsets: Records,
    lines: Records,
    bounds: Floats,
    scales: tuple[float, float] = (1.0, 1.0),
    heavy_tails: bool = False,
    freedom: Freedom | None = None,
    layers: int = 0,
    correlated: Correlated = _INDEPENDENT,
) -> Fit:
    freedom = freedom or Freedom()
    layers = layers if freedom.layer else 0
    unknowns, data = BY_MODEL + layers + sum(map(bool, freedom[1:])), len(onsets) + 2 * len(lines)
    clocks = int(onsets["clock"].max(initial=0))
    unknowns += bool(freedom.gradient) + clocks
    work = (5 + unknowns + len(onsets) // 3, 9 + 2 * unknowns + len(onsets))
    return Fit(
        onsets,
        lines,
        bounds,
        float(scales[0]),
        float(scales[1]),
        heavy_tails,
        Freedom(*map(float, freedom)),
        clocks,
        np.zeros((unknowns + 1, data)),
        np.zeros((unknowns + 1, unknowns)),
        np.zeros(unknowns),
        np.zeros(data),
        np.ones(data),
        np.zeros(layers),
        *correlated,
        np.zeros((0, 0) if correlated is _INDEPENDENT else work),
    )
