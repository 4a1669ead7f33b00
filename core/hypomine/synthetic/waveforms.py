"""Simulated records: P along the ray, S across it, their coda, and noise."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hypomine.instants import after
from hypomine.mine.grid import Point
from hypomine.mine.sensors import Channel, Sensor
from hypomine.signals.records import Trace
from hypomine.synthetic.mines import tilted
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.velocity.layered import LayeredModel

Samples = NDArray[np.float64]

Q = 100.0
_VERTICAL = (Channel("Z", 0.0, -90.0),)
_UPRIGHT = (Channel("E", 90.0, 0.0), Channel("N", 0.0, 0.0), *_VERTICAL)


@dataclass(frozen=True)
class Tremor:
    """A slip on a plane. `amplitude` is that of P at 1 km, in counts."""

    source: Point
    time: int
    amplitude: float
    frequency: float
    slip: Samples
    normal: Samples

    @classmethod
    def random(cls, source: Point, time: int, rng: np.random.Generator) -> "Tremor":
        slip, normal, _ = np.linalg.qr(rng.standard_normal((3, 3)))[0]
        size = rng.uniform(0, 0.7)
        return cls(source, time, 2500 * 10**size, 75 * 10 ** (-size / 3), slip, normal)


def wavelet(times: Samples, frequency: float) -> Samples:
    """A few dying swings that start at time zero, with a first crest near 1."""
    cycles = np.maximum(times * frequency, 0.0)
    return 1.35 * np.sin(2 * np.pi * cycles) * np.exp(-1.1 * cycles) * -np.expm1(-14 * cycles)


def brune_velocity(lags: Samples, corner: float, t_star: float) -> Samples:
    """The rate of change of a displacement pulse of unit area."""
    from scipy.signal import fftconvolve  # slow to import
    from scipy.stats import landau

    step, turn = lags[1] - lags[0], 2 * np.pi * corner
    late = np.maximum(lags, 0.0)
    pulse = turn**2 * late * np.exp(-turn * late)
    if t_star:
        # Rock of constant Q smears an impulse into Landau's curve.
        edges = np.arange(min(len(lags), round(200 * t_star / step) + 2)) * step
        smear = np.diff(landau.cdf(edges / (t_star / 2) - 3))
        pulse = fftconvolve(pulse, smear)[: len(lags)]
    return np.diff(pulse, prepend=0.0) / step


def record_of(
    tremor: Tremor,
    sensor: Sensor,
    model: LayeredModel,
    rate: float,
    rng: np.random.Generator,
    noise: float = 45.0,
    span: tuple[float, float] = (-0.3, 2.0),
    skew: float = 0.01,
) -> list[Trace]:
    """One sensor's channels in counts, each with its own offset. They start up to `skew` late."""
    times = span[0] + rng.uniform(0, skew) + np.arange(round((span[1] - span[0]) * rate)) / rate
    distance = max(float(np.linalg.norm(np.subtract(tremor.source, sensor.position))), 50.0)
    motion = np.zeros((3, len(times)))
    for phase in ("P", "S"):
        ray = first_arrivals(model.at(tremor.time), tremor.source, sensor.position, phase)
        leaving, lag = ray.takeoff[0], times - ray.time[0]
        # The rock round a sensor is never quite the model's.
        along = tilted(-ray.back[0], rng, 2.0)
        pull = tremor.slip * (tremor.normal @ leaving) + tremor.normal * (tremor.slip @ leaving)
        if phase == "P":
            shaking = along * np.copysign(max(abs(pull @ leaving), 0.4), pull @ leaving)
            frequency = tremor.frequency
        else:
            across = pull - along * (pull @ along)
            shaking = 1.3 * across / max(float(np.linalg.norm(across)), 1e-9)
            frequency = 0.65 * tremor.frequency
        frequency /= 1 + distance / 4000
        size = tremor.amplitude * 1000 / distance
        if not sensor.triaxial:
            # Waves scattered close by let a vertical geophone feel one that arrives level.
            shaking[2] += np.copysign(0.35 * np.linalg.norm(shaking), shaking[2])
        pulse = wavelet(lag, frequency)
        if phase == "S" and any(channel.gain for channel in sensor.channels):
            # A size is measured from these sensors, so their S needs a source's spectrum.
            pulse = brune_velocity(lag, frequency, ray.time[0] / Q)
            pulse /= max(pulse.max(), 1.0)
        motion += size * np.outer(shaking, pulse)
        late = np.maximum(lag - 0.6 / frequency, 0.0)
        envelope = -np.expm1(-late * frequency) * np.exp(-late / (0.07 + distance / 30_000))
        coda = coloured_noise(rng, motion.shape, frequency / rate, 0.45)
        motion += 0.13 * size * np.linalg.norm(shaking) * envelope * coda
    motion += noise * coloured_noise(rng, motion.shape, 90 / rate, 1.3)

    start = after(tremor.time, times[0]) // 1000 * 1000
    channels = sensor.channels or (_UPRIGHT if sensor.triaxial else _VERTICAL)
    return [
        Trace(sensor.name, each.code, start, rate, np.round(each.axis @ motion + offset))
        for each, offset in zip(channels, rng.normal(0, 8 * noise, 3), strict=False)
    ]


def coloured_noise(
    rng: np.random.Generator, shape: tuple[int, ...], centre: float, width: float
) -> Samples:
    """Noise of unit size about a frequency in cycles per sample. `width` is in e-folds."""
    frequencies = np.maximum(np.fft.rfftfreq(shape[-1]), 1e-9)
    spectrum = np.fft.rfft(rng.standard_normal(shape))
    noise = np.fft.irfft(
        spectrum * np.exp(-((np.log(frequencies / centre) / width) ** 2)), shape[-1]
    )
    return noise / noise.std()
