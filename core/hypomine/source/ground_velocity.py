"""A sensor's record in m/s, where its amplitudes can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import RefusedError
from hypomine.mine.sensors import Sensor
from hypomine.signals.orientation import orient
from hypomine.signals.records import Span, Trace

_FULL_SCALES = (2**15 - 1, -(2**15), 2**23 - 1, -(2**23))


def has_gain(sensor: Sensor) -> bool:
    return any(channel.gain for channel in sensor.channels)


def ground_velocity(sensor: Sensor, traces: Sequence[Trace], span: Span) -> tuple[Trace, ...]:
    """East, north and up, or the one channel of a uniaxial sensor. Only `span` is checked."""
    known = [(t, channel) for t in traces if (channel := sensor.channel(t.channel))]
    if not any(channel.gain for _, channel in known):
        raise RefusedError("no gain")
    for trace, _ in known:
        samples = trace.samples[trace.between(*span)]
        if not len(samples):
            raise RefusedError("no record at that time")
        if not np.isfinite(samples).all():
            raise RefusedError("a gap")
        if _clipped(samples):
            raise RefusedError("clipped")
    if sensor.triaxial:
        return orient(sensor, traces)
    trace, gain = next((trace, channel.gain) for trace, channel in known if channel.gain)
    return (replace(trace, samples=trace.samples / gain),)


def _clipped(samples: NDArray[np.float64]) -> bool:
    """Whole counts flatten a gentle crest too, but only a clipped one has steep sides."""
    values, steps = np.unique(samples), np.abs(np.diff(samples))
    if len(values) < 2:
        return False
    for extreme in values[0], values[-1]:
        # A recorder's limits lie about evenly round zero, so the lesser swing did not reach one.
        if abs(extreme) < 0.5 * np.abs(values).max():
            continue
        held = samples == extreme
        steep = steps[held[1:] != held[:-1]].max() > 8 * np.diff(values).min()
        count = held.sum()
        if (count >= 2 and extreme in _FULL_SCALES) or (count >= 3 and steep):
            return True
    return False
