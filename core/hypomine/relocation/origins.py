"""A fitted cluster as origins and station terms."""

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from hypomine._compiled import Floats
from hypomine._wording import first_few
from hypomine.events.delays import StationTerm
from hypomine.events.figures import Figures
from hypomine.events.origins import OUTLIER_WEIGHT, Alternative, Arrival, DirectionResidual, Origin
from hypomine.inference.heavy_tails import FULL_LINE_WEIGHT
from hypomine.instants import SECOND, after
from hypomine.relocation.cluster import Cluster
from hypomine.relocation.depths import MODE_PROBABILITY, boundary_planes
from hypomine.relocation.fitting import Fitted
from hypomine.relocation.noise import typical_sigma
from hypomine.relocation.rivals import Mirror
from hypomine.relocation.rows import ORIGIN_TIME

HELD = "This is the master, held where it was. The others' errors are measured from it."
MIRRORED = "The whole cluster also fits elsewhere, as on the other side of the sensors' level."
MISLED = "Alone, it locates at another depth. A joint fit trusts the layers, so calibrate them."
_Z95 = 1.96
# Of the square of a Gaussian number.
_MEAN_TO_MEDIAN = 2.2
# The master's error, as a share of the array's size, which keeps its ellipsoid drawable.
_HELD_ERROR = 5e-6
# A master's stated time that lies farther than this many picks' errors from theirs is not kept.
_MASTER_TIME_SLACK = 50
_LEAST_ALTERNATIVE = 0.01


def time_shift(fitted: Fitted, master_time: float | None) -> Floats:
    """What to add to each clock's origin times: station terms take up any shift common to them."""
    solution = fitted.solution
    cluster, shift = solution.cluster, np.zeros(len(solution.cluster.clocks))
    if solution.weights is not None:
        clock, weights = cluster.paths["clock"], solution.form.weight[: len(cluster.paths)]
        sums = np.bincount(clock, weights * solution.rows.residuals[: len(clock)], len(shift))
        shift = sums / np.maximum(np.bincount(clock, weights, len(shift)), 1e-300)
    if cluster.master is not None and master_time is not None:
        times = solution.sources[cluster.master, ORIGIN_TIME:] + shift
        gap = master_time - _by_clock(cluster, cluster.master, times.tolist())[0]
        if abs(gap) < _MASTER_TIME_SLACK * typical_sigma(cluster):
            return shift + gap
    return shift


def _times(fitted: Fitted) -> Floats:
    """Differences within one event leave its origin time free, so it is fitted afterwards."""
    solution, form = fitted.solution, fitted.solution.form
    if solution.weights is None or solution.weights.dd or solution.weights.ed:
        return solution.sources[:, ORIGIN_TIME:]
    residuals = solution.rows.residuals - np.average(solution.rows.residuals, weights=form.weight)
    sums = np.bincount(form.event, form.weight * residuals)
    totals = np.maximum(np.bincount(form.event, form.weight), 1e-300)
    return solution.sources[:, ORIGIN_TIME:] + (sums / totals)[:, None]


def station_terms(fitted: Fitted, shift: Floats) -> list[StationTerm]:
    """For the pair misfits, which fit none, each station's mean residual."""
    solution = fitted.solution
    cluster, form = solution.cluster, solution.form
    count = len(cluster.stations)
    if solution.weights is None:
        delays, variances = solution.terms(solution.system())
    else:
        variances = 1 / np.maximum(np.bincount(form.group, form.weight)[:count], 1e-9)
        delays = np.bincount(form.group, form.weight * solution.rows.residuals)[:count] * variances
    delays = delays + cluster.correction - shift[cluster.clock_of]
    picks = np.bincount(cluster.station_of[cluster.picked], minlength=count).tolist()
    values = zip(cluster.stations, delays.tolist(), variances.tolist(), picks, strict=True)
    return [
        StationTerm(sensor, phase, delay, math.sqrt(abs(variance)), used)
        for (sensor, phase, _), delay, variance, used in values
        if used
    ]


def _errors(fitted: Fitted) -> tuple[Floats, Floats, Floats]:
    """Each event's whole and relative covariance, and its interval of elevation."""
    linear, depths, ups = fitted.scatter, fitted.depths, fitted.solution.sources[:, 2]
    relative, common = linear.relative, _positive(linear.whole - linear.relative)
    scanned, reaches = np.zeros(len(ups)), np.zeros((len(ups), 2))
    if depths is not None:
        own = linear.alone * fitted.looseness[:, None, None] ** 2
        # Where the slopes by depth vanish, the scan knows how loose the event really is.
        curb = np.minimum(depths.covariances[:, 2, 2] / own[:, 2, 2], 1)[:, None, None]
        relative = depths.covariances + curb * _positive(linear.relative - own)
        scanned, reaches = depths.covariances[:, 2, 2], depths.intervals - ups[:, None]
        weights = fitted.solution.weights
        if weights is None or not (weights.se or weights.ed):
            # The cluster's own depth shows in how its events differ, and some of that is noise.
            noisy = min(np.median(relative[:, 2, 2]) / max(ups.var(), 1e-300), 1.0)
            stretch = np.array([1, 1, math.sqrt(1 + 1.5 * noisy)])
            common *= np.outer(stretch, stretch)
    whole = relative + common
    if fitted.shifts is not None:
        apart = fitted.shifts - (
            fitted.shifts.mean(axis=0) if fitted.solution.cluster.master is None else 0
        )
        relative, whole = relative + apart @ apart.mT, whole + fitted.shifts @ fitted.shifts.mT
    if centroid := fitted.centroid:
        whole = relative + centroid.covariance
        reaches = np.hypot(reaches, centroid.reaches)
    rest = (relative if centroid else whole)[:, 2, 2] - scanned
    reaches = np.hypot(reaches, _Z95 * np.sqrt(rest)[:, None])
    return whole, relative, ups[:, None] + reaches * [-1, 1]


def _heed_alone(fitted: Fitted, whole: Floats, relative: Floats, intervals: Floats) -> None:
    """An event's error is that of its own origin, taken about its place in the cluster.

    Those that were not located alone get the mean of the others, less the loosest.
    """
    own, origins, ups = list(fitted.alone), fitted.alone.values(), fitted.solution.sources[:, 2]
    errors = np.array([origin.covariance for origin in origins])
    gaps = np.array([origin.position for origin in origins]) - fitted.solution.sources[own, :3]
    about = errors + gaps[:, :, None] * gaps[:, None]
    sizes = np.trace(about, 0, 1, 2)
    usual = sizes <= np.quantile(sizes, 0.8)
    whole[:] = relative + _positive((about - relative[own])[usual].mean(axis=0))
    whole[own] = about
    ends = np.hstack([[origin.up_interval or () for origin in origins], intervals[own]])
    intervals[:] = ups[:, None] + _Z95 * np.sqrt(whole[:, 2, 2])[:, None] * [-1, 1]
    intervals[own] = np.column_stack([ends.min(axis=1), ends.max(axis=1)])
    # Gaps in depth that the origins' own errors cannot explain are the cluster's doing.
    apart, shared = (gaps[:, 2] - np.median(gaps[:, 2])) ** 2, fitted.centroid
    common = np.array(shared.origin.covariance)[2, 2] if shared else 0
    unshared = (errors[:, 2, 2] - common).clip(0)
    added = np.full(len(ups), typical := max(_MEAN_TO_MEDIAN * np.median(apart), 1e-300))
    added[own] = (apart + typical) / 2
    relative[:, 2, 2] += added * max(1 - np.median(unshared) / typical, 0)
    whole[:, 2, 2] = np.maximum(whole[:, 2, 2], relative[:, 2, 2])


def _allow_for(mirror: Mirror, sources: Floats, whole: Floats, intervals: Floats) -> None:
    gaps = (mirror.solution.sources - sources)[:, :3]
    whole += mirror.probability * gaps[:, :, None] * gaps[:, None]
    if mirror.probability > 0.05:
        images = intervals + gaps[:, 2:]
        intervals[:, 0] = np.minimum(intervals[:, 0], images[:, 0])
        intervals[:, 1] = np.maximum(intervals[:, 1], images[:, 1])


def _positive(matrices: Floats) -> Floats:
    sizes, axes = np.linalg.eigh(matrices)
    return (axes * sizes.clip(0)[:, None]) @ axes.mT


def origins_of(fitted: Fitted, method: str, shift: Floats) -> Iterator[tuple[str, Origin]]:
    solution, depths = fitted.solution, fitted.depths
    cluster, robust = solution.cluster, solution.weights is None
    whole, relative, intervals = _errors(fitted)
    mirror = (
        fitted.mirror if fitted.mirror and fitted.mirror.probability >= _LEAST_ALTERNATIVE else None
    )
    if mirror:
        _allow_for(mirror, solution.sources, whole, intervals)
    if fitted.alone:
        _heed_alone(fitted, whole, relative, intervals)
    if cluster.master is not None:
        error = _HELD_ERROR * cluster.members[0].problem.size
        whole[cluster.master] = relative[cluster.master] = error**2 * np.eye(3)
        intervals[cluster.master] = solution.sources[cluster.master, 2] + error * np.array([-2, 2])
    intervals = intervals.clip(*cluster.bounds[:, 2])
    whole = (whole + whole.mT) / 2
    spreads = np.sqrt([relative[:, 0, 0] + relative[:, 1, 1], relative[:, 2, 2]]).T.tolist()
    paths, left = len(cluster.paths), solution.left
    trust = solution.noise.trust if robust else np.ones(len(left))
    residuals, weights = left.tolist(), trust.clip(0, 1).round(3).tolist()
    sines = np.hypot(*left[paths : paths + 2 * len(cluster.lines)].reshape(-1, 2).T)
    angles = np.degrees(np.arcsin(sines.clip(0, 1))).tolist()
    line_trust = (trust[paths::2] / (0.4 * FULL_LINE_WEIGHT)).clip(0, 1).round(3).tolist()
    times, sources = (_times(fitted) + shift).tolist(), solution.sources[:, :3]
    on_edge = ((sources <= cluster.bounds[0]) | (sources >= cluster.bounds[1])).any(axis=1)
    firsts = zip(cluster.first_path.tolist(), cluster.first_line.tolist(), strict=True)
    shared = Figures(corrections=cluster.corrections.name) if cluster.corrections else Figures()
    if rock := cluster.members[0].problem.rock:
        shared["model_error_sizes"] = rock.sizes
    planes = boundary_planes(cluster, sources)
    columns = sources.tolist(), whole.tolist(), intervals.tolist(), firsts
    for i, (member, place, covariance, interval, (path, line)) in enumerate(
        zip(cluster.members, *columns, strict=False)
    ):
        problem, held = member.problem, i == cluster.master
        own = residuals[path : path + len(problem.picks)]
        picks = zip(problem.picks, own, weights[path : path + len(own)], strict=True)
        arrivals = tuple(Arrival(pick.sensor, pick.phase, lag, w) for pick, lag, w in picks)
        warnings = [HELD] if held else []
        if on_edge[i] and not held:
            warnings.append("It lies on the edge of the search volume, and may lie beyond it.")
        if outliers := [f"{a.sensor} {a.phase}" for a in arrivals if a.weight < OUTLIER_WEIGHT]:
            warnings.append(f"Outliers: {first_few(outliers, 6)}.")
        own_interval = fitted.alone[i].up_interval if i in fitted.alone else None
        if own_interval and not own_interval[0] <= place[2] <= own_interval[1]:
            warnings.append(MISLED)
        others = _alternatives(depths.modes[i], place) if depths and not held else ()
        if mirror:
            east, north, up = mirror.solution.sources[i, :3].tolist()
            others = (Alternative(east, north, up, mirror.probability),)
            warnings.append(MIRRORED)
        elif fitted.centroid and fitted.centroid.origin.alternatives:
            other = fitted.centroid.origin.alternatives[0]
            east, north, up = (np.subtract(other[:3], fitted.centroid.point) + place).tolist()
            others = (Alternative(east, north, up, other.probability),)
            warnings.append(MIRRORED)
        start, offsets = _by_clock(cluster, i, times[i])
        origin = Origin(
            method,
            place[0],
            place[1],
            place[2],
            time=after(problem.reference, start),
            rms=math.hypot(*own) / math.sqrt(len(own)) if own else None,
            covariance=(tuple(covariance[0]), tuple(covariance[1]), tuple(covariance[2])),
            up_interval=(interval[0], interval[1]),
            alternatives=others,
            arrivals=arrivals,
            directions=tuple(
                DirectionResidual(each.sensor, angles[line + j], line_trust[line + j])
                for j, each in enumerate(problem.directions if robust else ())
            ),
            layer_probabilities=_layers(fitted, i, planes[i], whole[i]),
            figures={
                "relative_epicentre_error": spreads[i][0],
                "relative_depth_error": spreads[i][1],
                **shared,
                **offsets,
            },
            warnings=(*warnings, *problem.warnings),
        )
        yield member.name, origin


def _by_clock(cluster: Cluster, i: int, times: list[float]) -> tuple[float, Figures]:
    """The origin time by the event's first clock, and how late its others are."""
    (first, _), *others = cluster.members[i].clocks.items()
    start = times[cluster.clocks.index(first)]
    offsets = {
        name: round(rough / SECOND + times[cluster.clocks.index(name)] - start, 9)
        for name, rough in others
    }
    return start, Figures(clock_offsets=offsets) if offsets else Figures()


def _alternatives(modes: Floats, place: list[float]) -> tuple[Alternative, ...]:
    if modes[1, MODE_PROBABILITY] < _LEAST_ALTERNATIVE:
        return ()
    east, north, up, _, probability = max(modes.tolist(), key=lambda m: math.dist(m[:3], place))
    return (Alternative(east, north, up, probability),)


def _layers(fitted: Fitted, i: int, planes: Floats, covariance: Floats) -> tuple[float, ...]:
    """From the scan, as far as the event's own error outweighs that of its whole cluster."""
    if alone := fitted.alone.get(i):
        return alone.layer_probabilities
    if not len(planes):
        return () if fitted.solution.cluster.model.is_grid else (1.0,)
    across = np.column_stack([-planes[:, 1:], np.ones(len(planes))])
    errors = np.sqrt(np.vecdot(across @ covariance, across))
    below = map(NormalDist().cdf, (planes[:, 0] - fitted.solution.sources[i, 2]) / errors)
    shares = -np.diff(np.minimum.accumulate([1.0, *below, 0.0]))
    if fitted.depths is not None:
        own = min(fitted.depths.covariances[i, 2, 2] / covariance[2, 2], 1.0)
        shares += own * (fitted.depths.layers[i] - shares)
    return tuple(shares.tolist())
