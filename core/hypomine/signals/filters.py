"""Causal filters. A zero-phase filter would leak an onset backward in time."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import InputError
from hypomine.events.observations import Band
from hypomine.signals.records import Trace

_POLES = 2
# A sharper notch would still be ringing when the onset comes.
_NOTCH_SHARPNESS = 5.0
# The highest corner, as a share of the sampling rate.
_HIGHEST = 0.48
# The lowest. Below it, rounding puts the filter's poles on the unit circle.
_LOWEST = 1e-7


def band_passed(trace: Trace, band: Band | None) -> Trace:
    """A Butterworth filter, started afresh after each gap.

    One band serves records of several rates, so an upper corner beyond this one's reach is open.
    """
    sections = None if band is None else _design(band, trace.rate)
    if sections is None:
        return trace
    from scipy.signal import sosfilt, sosfilt_zi  # slow to import, and often not needed

    samples, at_rest = trace.samples.copy(), sosfilt_zi(sections)
    edges = np.flatnonzero(np.diff(np.isfinite(samples), prepend=False, append=False))
    for start, end in edges.reshape(-1, 2):
        run = samples[start:end]
        # Starting at rest on the offset keeps it from ringing.
        run[:] = sosfilt(sections, run, zi=at_rest * run[:16].mean())[0]
    return replace(trace, samples=samples)


def check_band(band: Band) -> None:
    low, high = band[:2]
    if any(corner is not None and not corner > 0 for corner in band):
        raise InputError("The corners of a filter must be above 0 Hz.")
    if low is not None and high is not None and low >= high:
        raise InputError(f"The band {low:g} to {high:g} Hz is empty: give the low corner first.")


@lru_cache(maxsize=64)
def _design(band: Band, rate: float) -> NDArray[np.float64] | None:
    from scipy.signal import butter, iirnotch, tf2sos

    check_band(band)
    if (least := min(filter(None, band), default=rate)) < _LOWEST * rate:
        raise InputError(f"A corner of {least:g} Hz is too low for a band at {rate:g} samples/s.")
    (low, high), parts = band[:2], []
    for hum in band[2:]:
        if hum is not None and hum < _HIGHEST * rate:
            parts.append(tf2sos(*iirnotch(hum, _NOTCH_SHARPNESS, fs=rate)))
    if low is not None:
        parts.append(butter(_POLES, min(low, _HIGHEST * rate), "highpass", fs=rate, output="sos"))
    if high is not None and high < _HIGHEST * rate:
        parts.append(butter(_POLES, high, "lowpass", fs=rate, output="sos"))
    return np.vstack(parts) if parts else None
