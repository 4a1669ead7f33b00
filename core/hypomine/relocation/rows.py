"""Residuals and their slopes at trial hypocentres: of the paths, the lines, and the depths."""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Integers, Records, inner_kernel, kernel
from hypomine.relocation.cluster import Cluster
from hypomine.traveltimes._layers import DIRECT, fill_layer_times, first_arrival

_NUDGE = 0.05


class Rows(NamedTuple):
    """One row for each path, two for each line, and one for each event's elevation.

    `slopes` are those of the predictions, by east, north, up and origin time. `bends` are their
    second derivatives by up.
    """

    residuals: Floats
    slopes: Floats
    bends: Floats


def rows_at(cluster: Cluster, sources: Floats) -> Rows:
    """`sources` holds east, north, up, and seconds after the event's reference."""
    count = len(cluster.paths) + 2 * len(cluster.lines) + len(sources)
    rows = Rows(np.empty(count), np.zeros((count, 4)), np.zeros(count))
    layout = cluster.paths, cluster.first_path, cluster.lines, cluster.first_line
    _fill(cluster.media, *layout, sources, rows)
    return rows


def events_of_rows(cluster: Cluster) -> Integers:
    events = np.arange(len(cluster.members))
    lines = np.repeat(events, 2 * np.diff(cluster.first_line))
    return np.concatenate([cluster.event_of, lines, events])


def layer_times(cluster: Cluster, sources: Floats) -> Floats:
    """For each row, the seconds that its ray spends in each layer."""
    times = np.zeros((len(events_of_rows(cluster)), len(cluster.model.layers)))
    _fill_layer_times(cluster.media, cluster.paths, cluster.event_of, sources, times)
    return times


@inner_kernel
def _fill_layer_times(
    media: Records, paths: Records, event_of: Integers, sources: Floats, times: Floats
) -> None:
    for k in range(len(paths)):
        path, source = paths[k], sources[event_of[k]]
        offset = math.hypot(source[0] - path["east"], source[1] - path["north"])
        ray = first_arrival(media[path["phase"]], source[2], path["up"], offset)
        fill_layer_times(media[path["phase"]], source[2], path["up"], ray, times[k])


def link_residuals(cluster: Cluster, rows: Rows) -> Floats:
    links, predicted = cluster.links, cluster.paths["time"] - rows.residuals[: len(cluster.paths)]
    return links["lag"] - (predicted[links["one"]] - predicted[links["other"]])


@inner_kernel
def _fill(
    media: Records,
    paths: Records,
    first_path: Integers,
    lines: Records,
    first_line: Integers,
    sources: Floats,
    rows: Rows,
) -> None:
    residuals, slopes = rows.residuals, rows.slopes
    for i in range(len(sources)):
        east, north, up, time = sources[i, 0], sources[i, 1], sources[i, 2], sources[i, 3]
        for k in range(first_path[i], first_path[i + 1]):
            path = paths[k]
            x, y, z = east - path["east"], north - path["north"], up - path["up"]
            offset = max(math.sqrt(x * x + y * y), 1e-6)
            ray = first_arrival(media[path["phase"]], up, path["up"], offset)
            residuals[k] = path["time"] - time - ray.time
            slopes[k, 0], slopes[k, 1] = ray.slowness * x / offset, ray.slowness * y / offset
            slopes[k, 2], slopes[k, 3] = ray.up_slope, 1.0
            if ray.refractor == DIRECT:
                rows.bends[k] = ray.slowness * offset / (offset * offset + z * z)
        for j in range(first_line[i], first_line[i + 1]):
            k, here = len(paths) + 2 * j, line_miss(media[0], lines[j], east, north, up)
            residuals[k], residuals[k + 1] = -here[0], -here[1]
            for axis in range(3):
                x, y, z = _NUDGE * (axis == 0), _NUDGE * (axis == 1), _NUDGE * (axis == 2)
                ahead = line_miss(media[0], lines[j], east + x, north + y, up + z)
                behind = line_miss(media[0], lines[j], east - x, north - y, up - z)
                for part in range(2):
                    # The gentler side, since the angle jumps where another wave comes first.
                    one, other = ahead[part] - here[part], here[part] - behind[part]
                    slopes[k + part, axis] = (one if abs(one) < abs(other) else other) / _NUDGE
        k = len(paths) + 2 * len(lines) + i
        residuals[k], slopes[k, 2] = -up, 1.0


@inner_kernel
def line_miss(
    medium: Records, line: Records, east: float, north: float, up: float
) -> tuple[float, float]:
    """The sines by which the predicted ray leaves the line, sideways and upward."""
    x, y = east - line["east"], north - line["north"]
    offset = max(math.sqrt(x * x + y * y), 1e-6)
    a, b = line["sideways"], line["upward"]
    if line["azimuth_only"]:
        return (a[0] * x + a[1] * y) / offset, 0.0
    ray = first_arrival(medium, up, float(line["up"]), offset)
    norm = math.sqrt(ray.sensor_sine**2 + ray.sensor_rise**2)
    level, z = ray.sensor_sine / (norm * offset), ray.sensor_rise / norm
    return level * (a[0] * x + a[1] * y), level * (b[0] * x + b[1] * y) + b[2] * z


@kernel
def gathered(slopes: Floats, event: Integers, values: Floats, events: int) -> Floats:
    """Jᵀ times each column of `values`, as [event, unknown, column]."""
    result = np.zeros((events, 4, values.shape[1]))
    for k in range(len(event)):
        for a in range(4):
            for c in range(values.shape[1]):
                result[event[k], a, c] += slopes[k, a] * values[k, c]
    return result
