"""Where a whole cluster lies, when the model's error is automatic.

A joint fit places a cluster by how its events differ. In rock that is not the model those small
differences mislead, and the more events there are, the surer the fit is of them. The cluster's
mean arrival times, located as one event, say what is really known.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Records
from hypomine.errors import RefusedError
from hypomine.events.observations import Direction, Pick
from hypomine.events.origins import Origin
from hypomine.location import posterior
from hypomine.mine.grid import Volume
from hypomine.relocation.descent import Solution
from hypomine.traveltimes.arrivals import rays_between
from hypomine.traveltimes.observations import LINE, as_point
from hypomine.traveltimes.simulator import observe_exactly, tilt
from hypomine.traveltimes.tables import bind, records_at
from hypomine.velocity.layered import VelocityModel

# The stations with the most picks are enough, and a locator's time grows as their square.
_MOST_STATIONS = 80
# χ² with three degrees of freedom, at 99.9%.
_RULED_OUT = 16.3
# In variance. The mean times' own error is overstated where the events lie far apart.
_PLAINLY = 0.25


class Centroid(NamedTuple):
    """The cluster is to move by `shift`. Its middle then lies at `point`, with these errors."""

    shift: Floats
    point: Floats
    origin: Origin

    @property
    def covariance(self) -> Floats:
        gap = self.origin.position - self.point
        return np.array(self.origin.covariance) + np.outer(gap, gap)

    @property
    def reaches(self) -> Floats:
        """Of the interval of elevation, downward and upward."""
        return ((self.origin.up_interval - self.point[2]) * [-1, 1]).clip(0)


def centroid_of(solution: Solution, joint: Floats | None) -> Centroid | None:
    """None if the joint fit, whose shared covariance is `joint`, plainly knows better.

    The starts keep their centroid unless the mean times rule it out: they may rest on station
    corrections or on each event's own rays, which the mean times lack.
    """
    found = _located(solution)
    if found is None:
        return None
    origin, middle = found
    own = np.array(origin.covariance)

    def ruled_out(shift: Floats) -> bool:
        gap = middle + shift - origin.position
        return bool(gap @ np.linalg.solve(own, gap) > _RULED_OUT)

    if joint is not None and not ruled_out(np.zeros(3)):
        smaller = joint.diagonal() < own.diagonal()
        if smaller.all() and joint.trace() < _PLAINLY * own.trace():
            return None
    starts = np.array([member.start for member in solution.cluster.members])
    shift = np.median(starts - solution.sources[:, :3], axis=0)
    if ruled_out(shift) or not np.ptp(starts, axis=0).all():
        shift = origin.position - middle
    return Centroid(shift, middle + shift, origin)


def _located(solution: Solution) -> tuple[Origin, Floats] | None:
    """The origin of the mean arrival times, and the middle of the cluster as it stands."""
    cluster, form, residuals = solution.cluster, solution.form, solution.rows.residuals
    count, paths = len(cluster.stations), len(cluster.paths)
    weights = (solution.noise.trust * solution.noise.sigmas(cluster) ** -2)[:paths]
    by_event = np.bincount(form.event[:paths], weights, len(solution.sources))
    middle = np.average(solution.sources[:, :3], axis=0, weights=by_event)
    totals = np.bincount(cluster.station_of, weights, count)
    used = np.argsort(-totals, kind="stable")[: min(np.count_nonzero(totals), _MOST_STATIONS)]
    stations = [cluster.stations[i] for i in used]
    # The residuals have allowed for each day's voids, and the middle may well lie in one.
    rock = replace(cluster.model, voids=())
    onsets = records_at(rock, [each[2] for each in stations], [each[1] == "S" for each in stations])
    onsets["time"] = rays_between(rock, np.tile(middle, (len(used), 1)), onsets).time
    onsets["time"] += (
        np.bincount(cluster.station_of, weights * residuals[:paths])[used] / totals[used]
    )
    onsets["sigma"] = np.hypot(totals[used] ** -0.5, cluster.correction_error[used])
    clocks, onsets["clock"] = np.unique(cluster.clock_of[used], return_inverse=True)
    lines = _mean_lines(solution, middle, rock)
    problem = replace(
        cluster.members[0].problem,
        model=rock,
        rock=replace(cluster.error, pick_scale=1.0),
        volume=Volume(*cluster.bounds.T.ravel().tolist()),
        picks=tuple(Pick(sensor, phase, 0) for sensor, phase, _ in stations),
        onsets=onsets,
        directions=(Direction("", 0, 0),) * len(lines),
        lines=lines,
        clocks={cluster.clocks[i]: 0 for i in clocks},
    )
    try:
        origin = posterior.locate(problem)
    except RefusedError:
        return None
    return origin, middle


def _mean_lines(solution: Solution, middle: Floats, rock: VelocityModel) -> Records:
    """At each triaxial, the ray from the middle, turned as the events' lines are on average."""
    cluster, first = solution.cluster, len(solution.cluster.paths)
    given, last = cluster.lines, first + 2 * len(cluster.lines)
    sines = solution.rows.residuals[first:last].reshape(-1, 2)
    turns = sines[:, :1] * given["sideways"] + sines[:, 1:] * given["upward"]
    weights = solution.noise.trust[first:last:2].clip(1e-9, 1) / given["sigma"] ** 2
    groups = cluster.lines_by_sensor
    lines = np.array([given[own[0]] for own in groups], LINE)
    lines["table"] = 0
    observe_exactly(cluster.medium, as_point(middle), cluster.paths[:0], bind(rock, lines))
    for line, own in zip(lines, groups, strict=True):
        turn = np.average(turns[own], axis=0, weights=weights[own])
        sideways, upward = turn @ line["sideways"], turn @ line["upward"]
        if angle := float(np.hypot(sideways, upward)):
            tilt(line, angle, sideways, upward)
        line["sigma"] = weights[own].sum() ** -0.5
        line["azimuth_only"] = given["azimuth_only"][own].any()
    return lines
