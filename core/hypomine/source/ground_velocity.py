"""A sensor's record in m/s, where its amplitudes can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import RefusedError
from hypomine.instants import SECOND
from hypomine.mine.sensors import Sensor
from hypomine.signals.clipping import flat_topped
from hypomine.signals.orientation import orient
from hypomine.signals.records import Span, Trace
from hypomine.source.response import Passband

NO_GAIN, CLIPPED = "no gain", "clipped"
PLACEHOLDER = "a gain of 1 on whole counts, which must be a placeholder"
# In samples: room to bring channels onto one clock, and the least that counts as padding.
_MARGIN, _PADDING = 8, 20
_FULL_SCALES = (2**15 - 1, -(2**15), 2**23 - 1, -(2**23))


def has_gain(sensor: Sensor) -> bool:
    return any(channel.gain for channel in sensor.channels)


def ground_velocity(
    sensor: Sensor, traces: Sequence[Trace], span: Span, lowest: float
) -> tuple[tuple[Trace, ...], Passband]:
    """East, north and up in `span`, or the one channel of a uniaxial sensor."""
    known = [(t, channel) for t in traces if (channel := sensor.channel(t.channel))]
    if not any(channel.gain for _, channel in known):
        raise RefusedError(NO_GAIN)
    if not sensor.triaxial:
        known = [next(each for each in known if each[1].gain)]
    passband = Passband.of([channel for _, channel in known], known[0][0].rate, lowest)
    parts = []
    for trace, channel in known:
        samples = trace.samples[trace.between(*span)]
        if not len(samples):
            raise RefusedError("no record at that time")
        if not np.isfinite(samples).all():
            raise RefusedError("a gap")
        if channel.gain in (1, -1) and samples.any() and (samples == samples.round()).all():
            raise RefusedError(PLACEHOLDER)
        if _clipped(samples) or flat_topped(samples):
            raise RefusedError(CLIPPED)
        margin = round(_MARGIN * SECOND / trace.rate)
        part = _unpadded(trace.cropped((span[0] - margin, span[1] + margin)))
        parts.append(passband.applied(part, channel))
    if sensor.triaxial:
        return orient(sensor, parts if len(parts) == 3 else traces), passband
    return (replace(parts[0], samples=parts[0].samples / (known[0][1].gain or 1)),), passband


def _unpadded(trace: Trace) -> Trace:
    """Some exports fill a record out with one value. Noise would have stirred it."""
    moving = np.diff(trace.samples) != 0
    still = int(moving[::-1].argmax())
    if still > _PADDING and moving[:_PADDING].mean() > 0.5:
        return replace(trace, samples=trace.samples[: -still - 1])
    return trace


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
