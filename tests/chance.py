"""Assertions about independent trials, which a sound method fails once in a thousand seeds."""

import numpy as np
from scipy.stats import binom, chi2

RISK = 0.001
# A reference case has one layout of geophones. A median over others is allowed this much more.
OTHER_LAYOUTS = 1.2


def assert_at_least(share, outcomes):
    count, fewest = np.count_nonzero(outcomes), binom.ppf(RISK, len(outcomes), share)
    assert fewest > 0, "So few trials could show nothing."
    assert count >= fewest, f"{count} of {len(outcomes)} is too few for a true share of {share}."


def assert_at_most(share, outcomes):
    assert_at_least(1 - share, np.logical_not(outcomes))


def assert_median_under(limit, values):
    """The sign test."""
    assert_at_least(0.5, np.less(values, limit))


def in_ellipsoid(confidence, misses, covariances):
    sizes = [
        miss @ np.linalg.solve(each, miss) for miss, each in zip(misses, covariances, strict=True)
    ]
    return np.less(sizes, chi2.ppf(confidence, 3))


def in_interval(sources, intervals):
    low, high = np.transpose(intervals)
    ups = np.array(sources)[:, 2]
    return (low <= ups) & (ups <= high)
