"""Far-field records of a Brune double couple in uniform rock, made in the time domain."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hypomine.events.observations import Phase
from hypomine.events.origins import Origin
from hypomine.instants import after, parse_instant
from hypomine.mine.grid import azimuth_and_dip
from hypomine.mine.sensors import Channel, Network, Sensor
from hypomine.signals.records import Record, Trace
from hypomine.synthetic.waveforms import Samples, brune_velocity
from hypomine.velocity.layered import Layer, LayeredModel

_OVERSAMPLING, _DAMPING = 6, 0.6
_TIME = parse_instant("2024-03-04")


@dataclass(frozen=True)
class BruneSource:
    """`corner` is that of S in Hz, and that of P is `p_shift` times higher."""

    magnitude: float
    corner: float
    p_shift: float = 1.3
    density: float = 2700.0
    vp: float = 5800.0
    vs: float = 3350.0
    q: float = 200.0

    @property
    def moment(self) -> float:
        return 10 ** (1.5 * self.magnitude + 9.1)

    @property
    def energy(self) -> float:
        """The closed form, in J, for P and S together."""
        p = 2 * (self.p_shift * self.corner) ** 3 / (15 * self.vp**5)
        s = self.corner**3 / (5 * self.vs**5)
        return math.pi**2 * self.moment**2 * (p + s) / self.density


@dataclass(frozen=True)
class SizeTrial:
    record: Record
    network: Network
    model: LayeredModel
    origin: Origin
    onsets: dict[tuple[str, Phase], int]


def _through(instrument: float | str | None, velocity: Samples, rate: float) -> Samples:
    """SciPy steps the geophone's equation of motion through time. The product works on spectra."""
    from scipy.signal import bilinear, lfilter

    if instrument is None:
        return velocity
    if isinstance(instrument, str):
        return np.gradient(velocity) * rate
    turn = 2 * np.pi * instrument
    return lfilter(*bilinear([1, 0, 0], [1, 2 * _DAMPING * turn, turn**2], rate), velocity)


def size_trial(
    source: BruneSource,
    rate: float,
    rng: np.random.Generator,
    sensors: int = 12,
    components: int = 3,
    clarity: float = 300.0,
    distances: tuple[float, float] = (300.0, 1200.0),
    instrument: float | str | None = None,
) -> SizeTrial:
    """A random mechanism amid tilted sensors of unlike gains, with onsets 2 ms in error.

    The median sensor's peak is `clarity` times the noise, which is white and alike everywhere.
    `instrument` is a geophone's natural frequency in Hz, or "accelerometer".
    """
    from scipy.signal import resample_poly  # slow to import

    slip, normal, _ = np.linalg.qr(rng.standard_normal((3, 3)))[0]
    tensor = source.moment * (np.outer(slip, normal) + np.outer(normal, slip))
    before, tail = 0.3 + 4 / source.corner, 0.4 + 5 / source.corner
    motions, places, onsets = {}, {}, dict[tuple[str, Phase], int]()
    for name in (f"S{number:02d}" for number in range(1, sensors + 1)):
        ray, distance = rng.standard_normal(3), rng.uniform(*distances)
        ray /= np.linalg.norm(ray)
        count = round((before + distance / source.vs + tail) * rate)
        times = np.arange(count * _OVERSAMPLING) / (rate * _OVERSAMPLING) - before
        along = ray * (ray @ tensor @ ray)
        waves: tuple[tuple[Phase, float, float, Samples], ...] = (
            ("P", source.vp, source.p_shift * source.corner, along),
            ("S", source.vs, source.corner, tensor @ ray - along),
        )
        motions[name], places[name] = np.zeros((3, count)), (distance * ray).tolist()
        for phase, velocity, corner, pattern in waves:
            travel = distance / velocity
            pulse = brune_velocity(times - travel, corner, travel / source.q)
            pulse = _through(instrument, pulse, rate * _OVERSAMPLING)
            spreading = 4 * np.pi * source.density * velocity**3 * distance
            motions[name] += np.outer(pattern / spreading, resample_poly(pulse, 1, _OVERSAMPLING))
            onsets[name, phase] = after(_TIME, travel + rng.normal(0, 0.002))

    noise = float(np.median([np.abs(motion).max() for motion in motions.values()])) / clarity
    network, traces = [], {}
    response: tuple[Any, ...] = (instrument, _DAMPING) if instrument else ()
    if instrument == "accelerometer":
        response = None, None, True
    for name, motion in motions.items():
        channels, group = [], []
        for number, axis in enumerate(np.linalg.qr(rng.standard_normal((3, 3)))[0][:components]):
            code, gain = f"GP{number + 1}", rng.uniform(10, 40) / noise
            counts = gain * (axis @ motion + rng.normal(0, noise, motion.shape[1]))
            channels.append(Channel(code, *azimuth_and_dip(*axis.tolist()), gain, *response))
            counts = np.round(counts + rng.normal(0, 300))
            group.append(Trace(name, code, after(_TIME, -before), rate, counts))
        east, north, up = places[name]
        network.append(Sensor(name, east, north, up, components, channels=tuple(channels)))
        traces[name] = tuple(group)
    model = LayeredModel((Layer(0.0, source.vp, source.vs),))
    origin = Origin("simulation", 0.0, 0.0, 0.0, _TIME)
    return SizeTrial(Record(traces), Network(network), model, origin, onsets)
