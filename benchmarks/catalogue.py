"""`seismicity` and `import` on a simulated catalogue, in the form that an IMS system exports."""

import gzip
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import figure, heading, time_command

from hypomine import Layer, LayeredModel, Network, Sensor
from hypomine.project.store import Project

EVENTS, YEARS = 368_000, 4
MOST_SECONDS, MOST_MEGABYTES = 20, 1000
HEADER = (
    "Date,Location X,Location Y,Location Z,Imported Tag,Magnitude Moment,Moment Total,"
    "Energy P,Energy S,Energy Total,Num Sensors Used\n"
)


def write_catalogue(path: Path) -> None:
    rng = np.random.default_rng(0)
    gaps = 1 + rng.exponential(YEARS * 365 * 86_400_000 / EVENTS, EVENTS).astype(int)
    times = np.datetime64("2020-01-01", "ms") + gaps.cumsum()
    places = rng.normal((11_000, 5_000, 1_800), (700, 700, 200), (EVENTS, 3))
    magnitudes = rng.exponential(1 / np.log(10), EVENTS) - 1
    tags = rng.choice(["Auto", "Manual"], EVENTS)
    with gzip.open(path, "wt", compresslevel=1) as file:
        file.write(HEADER)
        for time, (x, y, z), tag, mw in zip(times, places, tags, magnitudes, strict=True):
            moment, energy = 10 ** (1.5 * mw + 9.1), 10 ** (1.5 * mw + 2.5)
            file.write(
                f"{str(time).replace('T', ' ')},{x:.1f},{y:.1f},{z:.1f},{tag},{mw:.1f},"
                f"{moment:.3g},{0.1 * energy:.3g},{0.9 * energy:.3g},{energy:.3g},8\n"
            )


def main(folder: Path) -> bool:
    write_catalogue(table := folder / "catalogue.csv.gz")
    heading(f"A gzipped catalogue of {EVENTS:,} simulated events")
    seconds, megabytes = time_command("seismicity on the file", "seismicity", table)
    met = seconds <= MOST_SECONDS and megabytes <= MOST_MEGABYTES
    figure(f"  within {MOST_SECONDS} s and {MOST_MEGABYTES:,} MB", "yes" if met else "NO")
    network = Network(Sensor(f"G{i}", 10_000 + 500.0 * i, 5_000, 1_800) for i in range(5))
    Project.create(folder / "mine", network, LayeredModel((Layer(2_500, 4000),))).close()
    time_command("import", "import", folder / "mine", table)
    time_command("seismicity on the project", "seismicity", folder / "mine")
    return met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
