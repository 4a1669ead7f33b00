"""A shift's files, as two recorders with their own clocks and triggers would write them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hypomine.instants import SECOND, after, format_instant, parse_instant, seconds_between
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.mine.sensors import Network, Sensor
from hypomine.signals.records import Trace
from hypomine.synthetic.mines import LUBIN, flat_network
from hypomine.synthetic.waveforms import Tremor, record_of, wavelet
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.velocity.layered import LayeredModel

WIDE, PANEL = "wide", "panel"
# Of each recorder: its rate, and the seconds that it keeps before and after its trigger.
_RECORDERS = {WIDE: (500.0, 0.4, 2.2), PANEL: (2000.0, 0.25, 1.25)}
_SOURCES = (26_500, 27_500), (9_500, 10_500), (-720, -450)


@dataclass(frozen=True)
class Clock:
    """It is `offset` seconds late at `start`, and gains `drift` seconds a second.

    From `reset` seconds after the start, it drifts anew from `offset_after`.
    """

    offset: float = 0.0
    drift: float = 0.0
    reset: float | None = None
    offset_after: float = 0.0

    def late(self, elapsed: float) -> float:
        if self.reset is not None and elapsed >= self.reset:
            return self.offset_after + self.drift * (elapsed - self.reset)
        return self.offset + self.drift * elapsed


@dataclass(frozen=True)
class Happening:
    """A "tremor", "double", "blast" or "pulse", at a `time` by the wide array's clock.

    A double has two `tremors`, a blast one for each hole, and a pulse none. `files` are by
    recorder, and the panel's clock was `offset` seconds late.
    """

    kind: str
    time: int
    tremors: tuple[Tremor, ...]
    offset: float
    files: dict[str, Path]


@dataclass(frozen=True)
class Shift:
    network: Network
    model: LayeredModel
    happenings: tuple[Happening, ...]
    empty: Path | None


def on_two_recorders(sensors: Iterable[Sensor]) -> Network:
    return Network(replace(each, recorder=PANEL if each.triaxial else WIDE) for each in sensors)


def write_shift(
    folder: Path,
    seed: int = 0,
    tremors: int = 8,
    clock: Clock | None = None,
    *,
    pulses: int = 0,
    doubles: int = 0,
    blasts: int = 0,
    empty: bool = False,
    missed: float = 0.0,
    gap: float = 120.0,
    start: str = "2024-03-04T06:00:00",
    network: Network | None = None,
) -> Shift:
    """Write a miniSEED file for each trigger, named by its recorder and that one's own time.

    Things happen in random order, `gap` seconds apart on average and never under 5. The panel's
    recorder misses the share `missed` of them, and every pulse. The rock is the model's.
    """
    rng, clock = np.random.default_rng(seed), clock or Clock()
    network = on_two_recorders(network or flat_network(rng, 12, 3000.0))
    kinds = ["tremor"] * tremors + ["pulse"] * pulses + ["double"] * doubles + ["blast"] * blasts
    moments = np.cumsum(5 + rng.exponential(max(gap - 5, 0), len(kinds))).round(3).tolist()
    folder.mkdir(parents=True, exist_ok=True)
    happenings = []
    for kind, moment in zip(rng.permutation(kinds).tolist(), moments, strict=True):
        time, late = after(parse_instant(start), moment), round(clock.late(moment), 6)
        sources, files = _sources(kind, time, rng), {}
        heard = rng.random() >= missed and kind != "pulse"
        for recorder, offset in [(WIDE, 0.0), (PANEL, late)][: 1 + heard]:
            sensors = [each for each in network if each.recorder == recorder]
            traces = late_by(offset, _triggered(sensors, sources, time, rng))
            stamp = "".join(filter(str.isdigit, format_instant(traces[0].start)))[:14]
            files[recorder] = folder / f"{recorder}_{stamp[:8]}_{stamp[8:]}.mseed"
            write_miniseed(files[recorder], traces)
        happenings.append(Happening(kind, time, sources, late, files))
    if nothing := folder / f"{WIDE}_empty.mseed" if empty else None:
        nothing.touch()
    return Shift(network, LUBIN, tuple(happenings), nothing)


def late_by(seconds: float, traces: Iterable[Trace]) -> list[Trace]:
    return [replace(each, start=after(each.start, seconds)) for each in traces]


def _sources(kind: str, time: int, rng: np.random.Generator) -> tuple[Tremor, ...]:
    def tremor(lag: float) -> Tremor:
        east, north, up = (round(rng.uniform(*limits), 1) for limits in _SOURCES)
        return Tremor.random((east, north, up), after(time, lag), rng)

    if kind == "blast":
        hole, delay = tremor(0), rng.uniform(0.025, 0.06)
        return tuple(
            replace(hole, time=after(time, i * delay), amplitude=hole.amplitude * charge)
            for i, charge in enumerate(rng.uniform(0.7, 1, rng.integers(5, 9)).tolist())
        )
    lags = {"tremor": [0.0], "double": [0.0, rng.uniform(0.6, 0.9)], "pulse": []}[kind]
    return tuple(map(tremor, lags))


def _triggered(
    sensors: list[Sensor], tremors: tuple[Tremor, ...], time: int, rng: np.random.Generator
) -> Iterator[Trace]:
    """One recorder's traces, about the first onset at any of its sensors."""
    rate, before, length = _RECORDERS[sensors[0].recorder]
    trigger = time
    if tremors:
        rays = (first_arrivals(LUBIN, tremors[0].source, each.position) for each in sensors)
        trigger = after(time, min(ray.time[0] for ray in rays) + rng.uniform(0, 0.02))
    start = after(trigger, -before) // (SECOND // 1000) * (SECOND // 1000)
    silence = Tremor((27_000, 10_000, -600), time, 0.0, 50.0, *np.eye(3)[:2])
    for sensor in sensors:
        parts = list[list[Trace]]()
        for tremor in tremors or (silence,):
            opens = seconds_between(tremor.time, start)
            span, noise = (opens, opens + before + length), 0.0 if parts else 45.0
            parts.append(record_of(tremor, sensor, LUBIN, rate, rng, noise, span, skew=0.0))
        for traces in zip(*parts, strict=True):
            samples = np.sum([each.samples for each in traces], axis=0)
            if not tremors:
                lags = np.arange(len(samples)) / rate - before
                samples += rng.uniform(3000, 9000) * wavelet(lags, rate / 4)
            yield replace(traces[0], start=start, samples=samples)
