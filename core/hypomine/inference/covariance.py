"""The covariance that a model's error gives the arrival times of one event.

The log of the slowness is a random field with the correlation exp(-d / L). Two times tᵢ and tⱼ
then share p² tᵢ tⱼ times the mean of that correlation over pairs of points on their rays.
"""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Integers, Records, kernel, summing_kernel
from hypomine.inference.fit import FLOOR, LEVEL, RATE, SATURATION, Correlated
from hypomine.mine.grid import Point
from hypomine.traveltimes.forward import SECONDS, Medium, ray_points, travel_time
from hypomine.traveltimes.observations import as_point
from hypomine.velocity.model_error import ModelError

_POINTS = 8
_USUAL_VP_VS = 1.73
# Near a source a few rays are much delayed, and most not at all. The few are better met as
# outliers, so a fit keeps only this share of their variance, and the part that moves the source.
_GAUSSIAN_SHARE, _MOVING_SHARE = 0.35, 0.2
# Of that variance in all: what shifts the source along any one axis, and what residuals show.
SHIFTING_SHARE, SHOWING_SHARE = _MOVING_SHARE + 0.395 * _GAUSSIAN_SHARE, 0.36


class Paths(NamedTuple):
    """The rays of some onsets. P and S at one sensor are taken to run through the same rock."""

    times: Floats
    is_s: Floats
    sensor: Integers  # each onset's row of `points`
    points: Floats  # [sensor, axis, point], at equal steps of time
    lateness: Floats  # of each onset, for a second of delay at its sensor

    @property
    def levels(self) -> Floats:
        """Each ray's mean elevation."""
        return self.points[:, 2].mean(axis=1)[self.sensor]

    def field(self, length: float) -> Floats:
        """The covariance, in s², for p = 1 and a correlation length in metres."""
        means = np.empty((len(self.points), len(self.points)))
        fill_correlations(self.points, float(length), means)
        return means[np.ix_(self.sensor, self.sensor)] * np.outer(self.times, self.times)

    @property
    def delays(self) -> Floats:
        """The covariance for a delay of one second at each sensor."""
        return (self.sensor[:, None] == self.sensor) * np.outer(self.lateness, self.lateness)

    def near_source(self, source: Point, share: float = 1.0, moving: float = 0.0) -> Floats:
        """The same for a second's delay round the source, shared by rays that leave it together.

        That is exp(2 (cos θ - 1)) for rays θ apart. A term in cos θ alone would only move it.
        """
        ways = self.points[:, :, 0] - source
        ways = (ways / np.linalg.norm(ways, axis=1, keepdims=True).clip(1e-300))[self.sensor]
        cosines = ways @ ways.T
        shape = share * np.exp(2 * (cosines - 1)) + moving * cosines
        return shape * np.outer(self.lateness, self.lateness)

    def heterogeneity(self, error: ModelError) -> Floats:
        sizes = error.heterogeneity**2 + error.s_heterogeneity**2 * np.outer(self.is_s, self.is_s)
        return sizes * self.field(error.correlation_length)


def paths_from(medium: Medium, onsets: Records, source: Point) -> Paths:
    times, sensor, points, lateness = _trace(medium, onsets, as_point(source))
    return Paths(times, onsets["phase"].astype(float), sensor, points, lateness)


def correlated(paths: Paths, onsets: Records, source: Point, error: ModelError) -> Correlated:
    """For a search round the `source` of the paths.

    The correlations change slowly with the source, and are held. Each variance follows its time.
    """
    rough = paths.heterogeneity(error) + np.diag((error.path * paths.times) ** 2)
    fixed = error.delay**2 * paths.delays + np.diag((error.pick_scale * onsets["sigma"]) ** 2)
    fixed += error.source**2 * paths.near_source(source, _GAUSSIAN_SHARE, _MOVING_SHARE)
    covariance = rough + fixed
    sizes, times = np.sqrt(covariance.diagonal()), np.maximum(paths.times, 1e-300)
    spreads = np.empty((4, len(onsets)))
    spreads[FLOOR] = fixed.diagonal()
    spreads[RATE] = error.heterogeneity**2 + error.path**2 + paths.is_s * error.s_heterogeneity**2
    # A long ray averages over many patches, so that its variance grows as t, not as t².
    unaveraged = spreads[RATE] * times**2 / np.maximum(rough.diagonal(), 1e-300)
    spreads[SATURATION] = np.maximum(unaveraged - 1, 0) / times
    middles = (source[2] + onsets["up"]) / 2
    spreads[LEVEL] = reference_level(onsets) + middles - paths.levels
    return Correlated(np.linalg.inv(covariance / np.outer(sizes, sizes)), spreads)


def reference_level(onsets: Records) -> float:
    """The elevation at which a gradient leaves the velocity as it is."""
    return float(onsets["up"].mean()) if len(onsets) else 0.0


@kernel
def _trace(
    medium: Medium, onsets: Records, source: Point
) -> tuple[Floats, Integers, Floats, Floats]:
    """The fields of `Paths`. S is later than P at a sensor by the ratio of their times."""
    count, sensors = len(onsets), 0
    times, lateness, sensor = np.empty(count), np.ones(count), np.empty(count, np.int64)
    points, p_times, scratch = np.empty((count, 3, _POINTS)), np.empty(count), onsets[:1].copy()
    for i in range(count):
        onset = onsets[i]
        times[i], sensor[i] = travel_time(medium, onset, source).time, sensors
        for j in range(i):
            other = onsets[j]
            if onset["east"] == other["east"] and onset["north"] == other["north"]:
                sensor[i] = sensor[j] if onset["up"] == other["up"] else sensor[i]
        if sensor[i] == sensors:
            scratch[0] = onset
            # A table serves one phase, so S then stands for both.
            scratch[0]["phase"] *= onset["table"] != 0
            corners = ray_points(medium, scratch[0], source)
            p_times[sensors], leg = corners[-1, SECONDS], 1
            for n in range(_POINTS):
                time = (n + 0.5) / _POINTS * p_times[sensors]
                while leg < len(corners) - 1 and corners[leg, SECONDS] < time:
                    leg += 1
                start, end = corners[leg - 1], corners[leg]
                share = (time - start[SECONDS]) / max(end[SECONDS] - start[SECONDS], 1e-300)
                for k in range(3):
                    points[sensors, k, n] = start[k] + share * (end[k] - start[k])
            sensors += 1
        if onset["phase"]:
            lateness[i] = times[i] / p_times[sensor[i]]
            lateness[i] = lateness[i] if lateness[i] > 1.001 else _USUAL_VP_VS
    return times, sensor, points[:sensors], lateness


@summing_kernel
def fill_correlations(points: Floats, length: float, means: Floats) -> None:
    """The mean of exp(-d / length) over the pairs of points of each two rays."""
    for i in range(len(points)):
        for j in range(i + 1):
            total = 0.0
            for a in range(_POINTS):
                east, north, up = points[i, 0, a], points[i, 1, a], points[i, 2, a]
                for b in range(_POINTS):
                    square = (east - points[j, 0, b]) ** 2 + (north - points[j, 1, b]) ** 2
                    total += math.exp(-math.sqrt(square + (up - points[j, 2, b]) ** 2) / length)
            means[i, j] = means[j, i] = total / _POINTS**2
