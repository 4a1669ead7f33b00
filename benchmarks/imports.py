"""Import 100,000 and 1,000,000 simulated picks through the command. Needs wait4, so not Windows."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import figure, heading, time_command

from hypomine import Layer, LayeredModel, Network, Sensor
from hypomine.instants import SECOND, format_instant, parse_instant
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.project.store import Project
from hypomine.signals.records import Trace

START, APART = parse_instant("2024-01-01T00:00:00Z"), 600 * SECOND
SENSORS, RECORDS = 20, 5000


def write_picks(path: Path, picks: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("event,sensor,phase,time,uncertainty\n")
        for event in range(picks // SENSORS):
            for sensor, delay in enumerate(rng.integers(0, 400_000, SENSORS).tolist()):
                onset = format_instant(START + event * APART + 1000 * delay)
                file.write(f"E{event},G{sensor},P,{onset},0.002\n")


def measure(name: str, project: Path, *files: Path) -> None:
    time_command(name, "import", project, *files)


def main(folder: Path) -> None:
    network = Network(Sensor(f"G{i}", 100.0 * i, 9.0 * i * i, -900.0) for i in range(SENSORS))
    rock, records = LayeredModel((Layer(0, 5000),)), []
    heading(f"Importing, at {SENSORS} picks an event")
    for number in range(RECORDS):
        records.append(folder / f"R{number}.mseed")
        trace = Trace("G1", "Z", START + number * APART - SECOND, 100.0, np.arange(300.0))
        write_miniseed(records[-1], [trace])
    Project.create(folder / "recorded", network, rock).close()
    measure(f"{RECORDS:,} short records", folder / "recorded", *records)
    for picks in (100_000, 1_000_000):
        table, project = folder / "picks.csv", folder / str(picks)
        write_picks(table, picks)
        Project.create(project, network, rock).close()
        measure(f"{picks:,} picks into an empty project", project, table)
        measure("  again, into the project that holds them", project, table)
        recorded = shutil.copytree(folder / "recorded", folder / f"recorded {picks}")
        measure(f"  into the project of {RECORDS:,} records", recorded, table)
        start = time.perf_counter()
        Project.open(recorded).close()
        figure("  opening that project, with its check", f"{time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
