"""Residuals and their slopes at trial hypocentres: of the paths, the lines, and the depths."""

from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Integers, Records, kernel
from hypomine.relocation.cluster import Cluster
from hypomine.traveltimes.forward import Medium, fill_layer_times, travel_time
from hypomine.traveltimes.observations import line_miss, point_of

# The columns of a source, and of its slopes, after east and north. Each further clock adds one.
ELEVATION, ORIGIN_TIME = 2, 3


class Rows(NamedTuple):
    """One row for each path, two for each line, and one for each event's elevation.

    `slopes` are those of the predictions, by east, north, up and each clock's origin time. `bends`
    are their second derivatives by up.
    """

    residuals: Floats
    slopes: Floats
    bends: Floats


def rows_at(cluster: Cluster, sources: Floats) -> Rows:
    """`sources` holds east, north, up, and the origin time by each of the cluster's clocks."""
    count = len(cluster.paths) + 2 * len(cluster.lines) + len(sources)
    rows = Rows(np.empty(count), np.zeros((count, sources.shape[1])), np.zeros(count))
    layout = cluster.paths, cluster.first_path, cluster.lines, cluster.first_line
    _fill(cluster.medium, *layout, sources, rows)
    return rows


def events_of_rows(cluster: Cluster) -> Integers:
    events = np.arange(len(cluster.members))
    lines = np.repeat(events, 2 * np.diff(cluster.first_line))
    return np.concatenate([cluster.event_of, lines, events])


def layer_times(cluster: Cluster, sources: Floats) -> Floats:
    """For each row, the seconds that its ray spends in each layer."""
    times = np.zeros((len(events_of_rows(cluster)), len(cluster.model.layers)))
    _fill_layer_times(cluster.medium, cluster.paths, cluster.event_of, sources, times)
    return times


@kernel
def _fill_layer_times(
    medium: Medium, paths: Records, event_of: Integers, sources: Floats, times: Floats
) -> None:
    """Fill a row of `times` for each path."""
    for k in range(len(paths)):
        source = point_of(sources[event_of[k]])
        fill_layer_times(medium, paths[k], source, travel_time(medium, paths[k], source), times[k])


def link_residuals(cluster: Cluster, rows: Rows) -> Floats:
    links, predicted = cluster.links, cluster.paths["time"] - rows.residuals[: len(cluster.paths)]
    return links["lag"] - (predicted[links["one"]] - predicted[links["other"]])


@kernel
def _fill(
    medium: Medium,
    paths: Records,
    first_path: Integers,
    lines: Records,
    first_line: Integers,
    sources: Floats,
    rows: Rows,
) -> None:
    """A pick's residual is t - t₀ - T in seconds, a line's is a sine, and a depth's is -up."""
    residuals, slopes = rows.residuals, rows.slopes
    for i in range(len(sources)):
        source = point_of(sources[i])
        for k in range(first_path[i], first_path[i + 1]):
            path = paths[k]
            ray = travel_time(medium, path, source)
            timed = ORIGIN_TIME + path["clock"]
            residuals[k] = path["time"] - sources[i, timed] - ray.time
            slopes[k, 0], slopes[k, 1], slopes[k, ELEVATION] = ray.gradient
            slopes[k, timed] = 1.0
            level = (source[0] - path["east"]) ** 2 + (source[1] - path["north"]) ** 2
            if level > 0.0 and not ray.head:
                rows.bends[k] = ray.curvature * level / (level + (source[2] - path["up"]) ** 2)
        for j in range(first_line[i], first_line[i + 1]):
            miss = line_miss(medium, lines[j], source)
            for part in range(2):
                k = len(paths) + 2 * j + part
                residuals[k] = -miss.sines[part]
                slopes[k, 0], slopes[k, 1], slopes[k, ELEVATION] = miss.gradients[part]
        k = len(paths) + 2 * len(lines) + i
        residuals[k], slopes[k, ELEVATION] = -source[2], 1.0


@kernel
def gathered(slopes: Floats, event: Integers, values: Floats, events: int) -> Floats:
    """Jᵀ times each column of `values`, as [event, unknown, column]."""
    result = np.zeros((events, slopes.shape[1], values.shape[1]))
    for k in range(len(event)):
        for a in range(slopes.shape[1]):
            for c in range(values.shape[1]):
                result[event[k], a, c] += slopes[k, a] * values[k, c]
    return result
