"""Records that mislead a picker: bursts of band-limited noise, in a mine with uneven rock."""

from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt

from hypomine import Network, Sensor
from hypomine.instants import after
from hypomine.signals.records import Record, Trace

KINDS = "a plain tremor", "a weak first arrival", "a faint earlier disturbance", "two tremors"
START, RATE, PERIOD = 1_700_000_000 * 10**9, 1000, 0.025


class Trial(NamedTuple):
    record: Record
    network: Network
    truth: dict[str, int]
    period: float


def simulated_record(kind: str, seed: int) -> Trial:
    """Sixteen triaxial sensors. The truth is the largest tremor's first arrival."""
    rng, times = np.random.default_rng(seed), np.arange(3500) / RATE
    places = rng.uniform([-600, -600, -30], [600, 600, 30], (16, 3))
    source, other = rng.uniform([-400, -400, -200], [400, 400, -50], (2, 3))

    def noise(low: float, high: float) -> np.ndarray:
        band = butter(2, (low, high), "bandpass", fs=RATE, output="sos")
        samples = sosfilt(band, rng.standard_normal((3, len(times))))
        return samples / samples.std()

    def arrival(at: float, size: float, lasting: float = 0.08) -> np.ndarray:
        lag = np.maximum(times - at, 0)
        return (
            size
            * noise(0.5 / PERIOD, 2 / PERIOD)
            * -np.expm1(-lag / 0.006)
            * np.exp(-lag / lasting)
        )

    traces, truth = {}, {}
    for number, place in enumerate(places):
        distance, elsewhere = np.linalg.norm([place - source, place - other], axis=1)
        travel, size = distance / 4000 * rng.normal(1, 0.02), 2e4 / distance
        samples = noise(2, 200) + arrival(2 + 1.8 * travel, 4 * size, 0.15)
        if kind == "a weak first arrival":
            samples += arrival(2 + travel, size * rng.uniform(0.05, 0.2), 0.3)
            samples += arrival(2 + 1.35 * travel, 2 * size)
        else:
            samples += arrival(2 + travel, size)
        if kind in KINDS[2:]:
            before = (0.15 if kind == "a faint earlier disturbance" else 1.0) * 1e4 / elsewhere
            samples += arrival(1 + elsewhere / 4000, before, 0.15)
            samples += arrival(1 + 1.8 * elsewhere / 4000, 2 * before, 0.25)
        name = f"G{number}"
        traces[name] = tuple(
            Trace(name, c, START, RATE, x) for c, x in zip("ENZ", samples, strict=True)
        )
        truth[name] = after(START, 2 + travel)
    network = Network(
        Sensor(name, *place, 3) for name, place in zip(traces, places.tolist(), strict=True)
    )
    return Trial(Record(traces), network, truth, PERIOD)
