"""Awkward triaxial records of a known line, on which the line fit is tested and measured."""

from collections.abc import Callable

import numpy as np

from hypomine.instants import after, parse_instant
from hypomine.mine.grid import azimuth_and_dip
from hypomine.mine.sensors import Channel, Sensor
from hypomine.signals.records import Trace
from hypomine.synthetic.waveforms import Samples, coloured_noise

# Each takes the time since the onset, in periods.
SHAPES: dict[str, Callable[[Samples], Samples]] = {
    "damped": lambda t: np.sin(2 * np.pi * t) * np.exp(-t),
    "emergent": lambda t: t * np.sin(2 * np.pi * t) * np.exp(-1.5 * t),
    "ricker": lambda t: (1 - 2 * (np.pi * (t - 1)) ** 2) * np.exp(-((np.pi * (t - 1)) ** 2)),
    "pulse": lambda t: (1 - 2 * np.pi * t) * np.exp(-2 * np.pi * t),
}


def line_trial(
    rng: np.random.Generator, shape: str, strength: float, coloured: bool
) -> tuple[Sensor, list[Trace], int, Samples]:
    """A tilted sensor of either hand, its traces, the onset, and the true line.

    The largest sample is `strength` times the noise. Each channel has its own offset and start.
    """
    axes = np.linalg.qr(rng.standard_normal((3, 3)))[0] * rng.choice([-1, 1])
    line = rng.standard_normal(3)
    line /= np.linalg.norm(line)
    rate, onset = float(rng.choice([1000, 2000, 5000])), parse_instant("2024-03-05T06:00:00Z")
    frequency, phase = rate / rng.uniform(12, 80), rng.random()
    peak = np.abs(SHAPES[shape]((np.arange(300) + phase) * frequency / rate)).max()
    channels, traces = [], []
    for code, axis in zip("123", axes, strict=True):
        times = (np.arange(1200) - rng.integers(400, 440) + phase) / rate
        wave = SHAPES[shape](np.maximum(times * frequency, 0)) * (times >= 0) / peak
        noise = rng.standard_normal(len(times))
        if coloured:
            noise = coloured_noise(rng, times.shape, frequency / rate, 1.0)
        samples = strength * (axis @ line) * wave + noise + rng.normal(0, 200)
        channels.append(Channel(code, *azimuth_and_dip(*axis)))
        traces.append(Trace("T", code, after(onset, times[0]), rate, samples))
    return Sensor("T", 0, 0, 0, 3, channels=tuple(channels)), traces, onset, line
