"""The straight line through the first P motion (Leśniak and Pszczoła 2008, section 4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import RefusedError
from hypomine.events.observations import Band, Direction
from hypomine.mine.grid import azimuth_and_dip
from hypomine.mine.sensors import Sensor
from hypomine.signals.filters import band_passed
from hypomine.signals.orientation import orient
from hypomine.signals.records import FASTEST_IN_A_MINE, Span, Trace

Samples = NDArray[np.float64]

_FEWEST_FITTED, _FEWEST_QUIET = 3, 5
# In degrees. A window that gives this is not made any longer.
_WANTED_ERROR = 2.0
# No sensor is aligned better than the first, and a line drawn at random errs by the second.
_LEAST_ERROR, _MOST_ERROR = 0.1, 61.0


@dataclass(frozen=True)
class MotionFit:
    """`motion` holds the fitted samples as columns of east, north, up, less the offset."""

    direction: Direction
    motion: Samples
    signal_to_noise: float


def fit_direction(
    sensor: Sensor,
    traces: Sequence[Trace],
    onset: int,
    window: Span | None = None,
    band: Band | None = None,
) -> Direction:
    """The line of P motion in a triaxial sensor's recorded channels."""
    components = [band_passed(trace, band) for trace in orient(sensor, traces)]
    return fit_motion(components, onset, window, band).direction


def fit_motion(
    components: Sequence[Trace], onset: int, window: Span | None = None, band: Band | None = None
) -> MotionFit:
    """Fit components that are oriented and filtered already. `band` is only noted."""
    clock = components[0]
    start, end = window or default_window(components, onset)
    if clock.index_of(start) <= -1 or clock.index_of(end) >= len(clock.samples):
        raise RefusedError("The fit window reaches outside the record.")
    fitted = clock.between(start, end)
    motion = _stacked(components, fitted)
    count = motion.shape[1]
    if np.isnan(motion).any():
        raise RefusedError("The fit window crosses a gap in the record.")
    if count < _FEWEST_FITTED:
        raise RefusedError(f"The fit window holds {count} samples, and needs {_FEWEST_FITTED}.")
    offset, noise = _quiet_before(components, min(fitted.start, _onset_index(clock, onset)), count)
    motion -= offset

    line, linearity, uncertainty = _line_of(motion, noise)
    azimuth, dip = azimuth_and_dip(*(line if line[2] <= 0 else -line))
    shaded = clock.instant_of(fitted.start), clock.instant_of(fitted.stop - 1)
    direction = Direction(
        clock.sensor, azimuth, dip, uncertainty, linearity, window=shaded, band=band
    )
    strength = np.abs(line @ motion).max() / math.sqrt(max(float(np.mean(noise**2)), 1e-300))
    return MotionFit(direction, motion, float(strength))


def default_window(components: Sequence[Trace], onset: int) -> Span:
    """From the onset to the crest of the first swing: about a quarter of a period.

    Where noise would spoil so short a window, it grows, to two swings at the most.
    """
    clock = components[0]
    first = _onset_index(clock, onset)
    if not 0 <= first <= len(clock.samples) - _FEWEST_FITTED:
        raise RefusedError("The P pick lies outside the record.")
    motion = _stacked(components, slice(first, first + max(_samples_in(1.0, clock), 200)))
    gaps = np.flatnonzero(np.isnan(motion).any(axis=0))
    unbroken = int(gaps[0]) if len(gaps) else motion.shape[1]
    count = _FEWEST_FITTED
    if unbroken >= _FEWEST_FITTED:
        offset, noise = _quiet_before(components, first, 0)
        motion = motion[:, :unbroken] - offset
        errors = {}
        for count in _swings(motion, math.sqrt(np.mean(noise**2))):
            errors[count] = _line_of(motion[:, :count], noise)[2]
            if errors[count] < _WANTED_ERROR:
                break
        count = min(errors, key=errors.__getitem__)
    return clock.instant_of(first), clock.instant_of(min(first + count, len(clock.samples)) - 1)


def _swings(motion: Samples, noise: float) -> list[int]:
    """Samples from the onset to the crest and the end of the first swing, then of the second."""
    size = np.linalg.norm(motion, axis=0)
    clear = np.flatnonzero(size > max(6 * noise, 2e-3 * size.max()))
    # A wave that starts long after the pick is not the one that was picked.
    if not len(clear) or clear[0] > 0.25 * len(size) + 20:
        clear = np.array([size[: max(len(size) // 50, 8)].argmax()])
    risen = int(clear[0])
    swing = motion[:, risen] @ motion
    before, later = np.flatnonzero(swing[:risen] <= 0), np.flatnonzero(swing[risen:] <= 0)
    if not len(later):
        return [len(size) + 1]
    begins, ends = int(before[-1]) if len(before) else 0, risen + int(later[0])
    crest, half = max((begins + ends) // 2, risen) + 1, ends - begins
    counts = crest, ends, ends + half // 2 + 1, ends + half
    return [max(min(count, len(size)), _FEWEST_FITTED) for count in counts]


def _line_of(motion: Samples, noise: Samples) -> tuple[Samples, float, float]:
    """The line, its linearity, and its RMS error in degrees."""
    energies, axes = np.linalg.eigh(motion @ motion.T)
    if not energies[2] > 0:
        raise RefusedError("Nothing moves in the fit window.")
    across = float(max(energies[0] + energies[1], 0.0) / energies[2])
    variance = max(_noise_variance(motion, axes, noise), across / (_independent(motion, axes) - 1))
    # Noise has a longest axis of its own, which is no direction of the wave.
    variance /= max(1 - 2 * motion.shape[1] * np.mean(noise**2) / energies[2], 1e-3) ** 2
    error = min(max(math.degrees(math.sqrt(variance)), _LEAST_ERROR), _MOST_ERROR)
    return axes[:, 2], 1 - across / 2, error


def _samples_in(seconds: float, clock: Trace) -> int:
    """Of a window that lasts so long in a mine."""
    return round(seconds * min(clock.rate, FASTEST_IN_A_MINE))


def _onset_index(clock: Trace, onset: int) -> int:
    return math.ceil(clock.index_of(onset) - 1e-3)


def _stacked(components: Sequence[Trace], samples: slice) -> Samples:
    return np.array([trace.samples[samples] for trace in components])


def _quiet_before(components: Sequence[Trace], first: int, count: int) -> tuple[Samples, Samples]:
    """The offset before sample `first`, and the noise about it."""
    length = max(20 * count, 200, _samples_in(0.1, components[0]))
    quiet = _stacked(components, slice(max(first - length, 0), max(first, 0)))
    quiet = quiet[:, np.isfinite(quiet).all(axis=0)]
    if quiet.shape[1] < _FEWEST_QUIET:
        raise RefusedError("There is too little record before the onset to measure its offset.")
    # A late pick leaves the start of the wave in the last few samples.
    quiet = quiet[:, : quiet.shape[1] - quiet.shape[1] // 20]
    offset = quiet.mean(axis=1, keepdims=True)
    return offset, quiet - offset


def _noise_variance(motion: Samples, axes: Samples, noise: Samples) -> float:
    """How far the line would turn if the wave lay on each stretch of the noise before it.

    Using the noise itself allows for its colour, and for any filter.
    """
    wave = axes[:, 2] @ motion
    energy, sideways = wave @ wave, axes[:, :2].T @ noise
    if noise.shape[1] < 3 * len(wave):
        return float(2 * np.mean(sideways**2) / energy)
    turns = [np.correlate(part, wave) / energy for part in sideways]
    return float(2 * np.mean(np.square(turns)) * (1 + 2 * len(wave) / noise.shape[1]))


def _independent(motion: Samples, axes: Samples) -> float:
    """How many separate looks the window gives across the line. A smooth curve gives few."""
    sideways = axes[:, :2].T @ motion
    shared = float(np.sum(sideways[:, 1:] * sideways[:, :-1]))
    likeness = max(shared, 0.0) / max(float(np.sum(sideways**2)), 1e-300)
    return max(motion.shape[1] * (1 - likeness) / (1 + likeness), 2.0)
