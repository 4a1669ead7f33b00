"""Suggested P picks against ObsPy's pickers, on simulated records and on real shots if given.

python benchmarks/picking.py [FOLDER] takes SEG-2 shots, with sensors.csv, channel-map.csv and a
manual-picks.csv of record, sensor and seconds.
"""

import csv
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from harness import best_time, figure, heading
from obspy.signal.trigger import aic_simple, pk_baer, recursive_sta_lta
from trials.onsets import KINDS, Trial, simulated_record

from hypomine import Conventions, read_network, read_record
from hypomine.instants import after
from hypomine.picking.suggestions import suggest_picks

Onsets = dict[str, tuple[int, float | None]]


def ours(trial: Trial) -> Onsets:
    picks = suggest_picks(trial.record, network=trial.network)
    return {p.sensor: (p.time, p.uncertainty) for p in picks if p.phase == "P"}


def each_trace(pick: Callable[[np.ndarray, float, int], int]) -> Callable[[Trial], Onsets]:
    """ObsPy's pickers get the last channel, which is vertical, and the wave's period in samples."""

    def run(trial: Trial) -> Onsets:
        traces = (own[-1] for own in trial.record.traces.values())
        return {
            t.sensor: (
                t.instant_of(pick(t.samples - t.offset, t.rate, round(trial.period * t.rate))),
                None,
            )
            for t in traces
        }

    return run


def baer(samples: np.ndarray, rate: float, period: int) -> int:
    scaled = (1e4 * samples / max(np.abs(samples).max(), 1e-300)).astype(np.float32)
    return pk_baer(scaled, rate, period // 2, period, 7.0, 12.0, 3 * period, period)[0]


PICKERS = {
    "Hypomine": ours,
    "ObsPy's AIC, up to the largest sample": each_trace(
        lambda x, *_: int(aic_simple(x[: max(np.abs(x).argmax(), 8)])[2:-2].argmin()) + 2
    ),
    "ObsPy's Baer and Kradolfer": each_trace(baer),
    "ObsPy's recursive STA/LTA": each_trace(
        lambda x, _, period: int((recursive_sta_lta(x, period // 2, 6 * period) > 5).argmax())
    ),
}


def shots(folder: Path) -> Iterator[Trial]:
    with (folder / "channel-map.csv").open() as file:
        codes = {row["number"]: (row["sensor"], row["channel"]) for row in csv.DictReader(file)}
    with (folder / "manual-picks.csv").open() as file:
        rows = list(csv.DictReader(file))
    network = read_network(folder / "sensors.csv")
    for path in sorted(folder.glob("*.seg2")):
        record = read_record(path, network, Conventions(channel_map=codes))
        own = (row for row in rows if row["record"] == path.stem)
        start = min(traces[0].start for traces in record.traces.values())
        truth = {row["sensor"]: after(start, float(row["seconds"])) for row in own}
        yield Trial(record, network, truth, 0.02)


def compare(title: str, trials: list[Trial], within: float) -> None:
    heading(f"{title}: P within {1e3 * within:g} ms")
    for name, picker in PICKERS.items():
        near, held = [], []
        for trial in trials:
            found = picker(trial)
            for sensor, truth in trial.truth.items():
                time, error = found.get(sensor, (0, None))
                near.append(abs(time - truth) <= within * 1e9)
                held += [abs(time - truth) <= 2e9 * error] if error else []
        seconds = best_time(lambda p=picker: p(trials[0]), 3)
        honest = f"; {np.mean(held):.0%} within two stated deviations" if held else ""
        traces = sum(map(len, trials[0].record.traces.values()))
        figure(name, f"{np.mean(near):.0%}{honest}; {seconds:.2f} s for {traces} traces")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for kind in KINDS:
        compare(f"Simulated, {kind}", [simulated_record(kind, s) for s in range(100, 112)], 0.01)
    for folder in sys.argv[1:]:
        compare("Real shots", list(shots(Path(folder))), 0.002)
