"""Three channels, turned into ground motion toward east, north and up."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import RefusedError
from hypomine.mine.grid import Point, azimuth_and_dip, unit_vector
from hypomine.mine.sensors import Channel, Sensor
from hypomine.signals.records import Trace

COMPONENTS = ("East", "North", "Up")
# The volume that the three axes span: 1 when they are at right angles.
_LEAST_VOLUME = 0.1
# Degrees by which a header may differ from the channels table without a word.
_AGREES = 10
_ASSUMED = (
    "No orientation is given for {}, so channels ending in E, N and Z are assumed to point east, "
    "north and up."
)
_FROM_HEADERS = "The records' headers orient {}. Their north is taken for grid north."
_DISPUTED = "The records' headers and the channels table orient {} differently. The table counts."


def channel_of(sensor: Sensor, trace: Trace) -> Channel | None:
    """By the channels table, or else the record's header, or else the code's last letter."""
    if trace.orientation and not sensor.channels:
        return Channel(trace.channel, *trace.orientation)
    return sensor.channel(trace.channel)


def orient(sensor: Sensor, traces: Sequence[Trace]) -> tuple[Trace, ...]:
    """The channels may be tilted, left-handed or oblique, and may start at different samples."""
    known = [(trace, channel) for trace in traces if (channel := channel_of(sensor, trace))]
    if len(known) != 3:
        codes = ", ".join(trace.channel or "unnamed" for trace in traces)
        if len(traces) < 3:
            raise RefusedError(f"{sensor.name} has not three channels in this record ({codes}).")
        raise RefusedError(
            f"Which way the channels of {sensor.name} point ({codes}) is not known. "
            "List three of them in a channels table."
        )
    first = max((trace for trace, _ in known), key=lambda trace: trace.start)
    for trace, _ in known:
        if not math.isclose(trace.rate, first.rate, rel_tol=1e-7):
            raise RefusedError(f"The channels of {sensor.name} differ in sampling rate.")
        # In a record without noise, a still channel is simply one across the motion.
        if _still(trace.samples) and not all(_still(other.samples[:8]) for other, _ in known):
            raise RefusedError(f"Channel {trace.channel} of {sensor.name} is dead.")
    axes = np.array([channel.axis for _, channel in known])
    if abs(np.linalg.det(axes)) < _LEAST_VOLUME:
        raise RefusedError(f"The channels of {sensor.name} lie nearly in one plane.")
    gains = [channel.gain for _, channel in known]
    if None in gains and any(gains):
        raise RefusedError(f"Only some channels of {sensor.name} have a gain.")

    count = round(first.index_of(min(trace.end for trace, _ in known))) + 1
    if count < 2:
        raise RefusedError(f"The channels of {sensor.name} do not overlap in time.")
    readings = [t.resampled_from(first.start, count) / (channel.gain or 1) for t, channel in known]
    motion = np.linalg.inv(axes) @ np.array(readings)
    return tuple(
        Trace(sensor.name, name, first.start, first.rate, samples)
        for name, samples in zip(COMPONENTS, motion, strict=True)
    )


def _still(samples: NDArray[np.float64]) -> bool:
    return bool(np.fmin.reduce(samples) == np.fmax.reduce(samples))


def orientation_source(sensor: Sensor, traces: Sequence[Trace]) -> str:
    """A sentence for `sources_told`, or nothing where the channels table is all there is to it."""
    if not sensor.channels:
        return _FROM_HEADERS if all(trace.orientation for trace in traces) else _ASSUMED
    for trace in traces:
        if trace.orientation and (listed := sensor.channel(trace.channel)):
            cosine = np.dot(listed.axis, unit_vector(*trace.orientation))
            if cosine < math.cos(math.radians(_AGREES)):
                return _DISPUTED
    return ""


def sources_told(sources: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a sensor's name and its `orientation_source`."""
    names: dict[str, list[str]] = {}
    for name, sentence in sorted(set(sources)):
        names.setdefault(sentence, []).append(name)
    return [sentence.format(", ".join(own)) for sentence, own in names.items() if sentence]


def upright(sensor: Sensor, trace: Trace) -> Trace:
    """A single channel, with upward motion positive if it points more down than sideways."""
    channel = channel_of(sensor, trace)
    if channel is None or abs(channel.dip) < 45:
        return trace
    downward = (channel.dip > 0) != ((channel.gain or 1) < 0)
    samples = -trace.samples if downward else trace.samples
    return Trace(trace.sensor, "Up", trace.start, trace.rate, samples)


def along_ray(components: Sequence[Trace], back: Point) -> tuple[Trace, ...]:
    """East, north and up, turned along the ray and across it. `back` points to the source."""
    azimuth, dip = azimuth_and_dip(-back[0], -back[1], -back[2])
    axes = [unit_vector(azimuth + 90, 0), unit_vector(azimuth, dip - 90), unit_vector(azimuth, dip)]
    motion = np.array(axes) @ np.array([trace.samples for trace in components])
    names = ("SH", "SV", "Along")
    return tuple(
        replace(components[0], channel=n, samples=m) for n, m in zip(names, motion, strict=True)
    )
