"""A large catalogue in the commands and in the window. Needs a display or xvfb-run.

It is Elk Creek's where the test data are at hand, and otherwise simulated, in the form that an
IMS system exports. Give a project's folder to time only the window, on that project.
"""

import gzip
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from harness import figure, heading, time_command
from window import settle, shown_window

from hypomine import Layer, LayeredModel, Network, Sensor
from hypomine.project.store import Project

EVENTS, YEARS = 367_895, 4
MOST_SECONDS, MOST_MEGABYTES = 20, 1000
MOST_TO_OPEN, MOST_TO_FILTER, MOST_IN_WINDOW = 3.0, 0.3, 2000
DATA = Path(os.environ.get("HYPOMINE_TEST_DATA") or Path(__file__).parents[2] / "shared")
REAL = DATA / "data" / "elk-creek" / "ims_catalogue.csv.gz"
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
        for when, (x, y, z), tag, mw in zip(times, places, tags, magnitudes, strict=True):
            moment, energy = 10 ** (1.5 * mw + 9.1), 10 ** (1.5 * mw + 2.5)
            file.write(
                f"{str(when).replace('T', ' ')},{x:.1f},{y:.1f},{z:.1f},{tag},{mw:.1f},"
                f"{moment:.3g},{0.1 * energy:.3g},{0.9 * energy:.3g},{energy:.3g},8\n"
            )


def in_window(folder: Path) -> bool:
    with Project.open(folder) as project:
        project.set_property("view", {"workspace": 1})
        heading(f"The window at 1920 x 1080, with {len(project.events):,} events")
    with shown_window(1920, 1080) as (window, _):

        def timed(act: Callable[[], object]) -> tuple[float, float]:
            wall, processor = time.perf_counter(), time.process_time()
            act()
            settle(window)
            return time.perf_counter() - wall, time.process_time() - processor

        def report(name: str, *runs: tuple[float, float]) -> float:
            wall, processor = np.median(runs, axis=0)
            figure(name, f"{wall:.2f} s ({processor:.2f} s of processor)")
            return float(wall)

        report("Open, and load the 3D view's libraries", timed(lambda: window.open_project(folder)))
        window.show_welcome()
        opening = report("Open, and draw every view", timed(lambda: window.open_project(folder)))
        catalogue, slowest = window.bench.catalogue, 0.0
        times, east, north = (catalogue.columns[key] for key in ("time", "east", "north"))
        (west, right), (south, top) = np.nanpercentile([east, north], [5, 95], axis=1).T
        rules = {
            "magnitude": (-0.5, np.inf),
            "time": (np.nanmedian(times), np.inf),
            "status": "new",
            "name": "-01-",
            "outline": ((west, south), (right, south), (right, top), (west, top)),
        }
        for key, rule in rules.items():
            runs = []
            for _ in range(3):
                timed(catalogue.clear_filter)
                runs.append(timed(partial(catalogue.set_filter, **{key: rule})))
            name = f"Filter by {key} to {len(catalogue.shown):,}, and redraw"
            slowest = max(slowest, report(name, *runs))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    figure("Peak memory", f"{megabytes:.0f} MB")
    met = opening <= MOST_TO_OPEN and slowest <= MOST_TO_FILTER and megabytes <= MOST_IN_WINDOW
    limits = f"{MOST_TO_OPEN:g} s, {MOST_TO_FILTER:g} s and {MOST_IN_WINDOW:,} MB"
    figure(f"  within {limits}", "yes" if met else "NO")
    return met


def main(folder: Path) -> bool:
    if not (table := REAL).exists():
        write_catalogue(table := folder / "catalogue.csv.gz")
    heading("Elk Creek's catalogue" if table == REAL else f"{EVENTS:,} simulated events")
    seconds, megabytes = time_command("seismicity on the file", "seismicity", table)
    met = seconds <= MOST_SECONDS and megabytes <= MOST_MEGABYTES
    figure(f"  within {MOST_SECONDS} s and {MOST_MEGABYTES:,} MB", "yes" if met else "NO")
    network = Network(Sensor(f"G{i}", 10_000 + 500.0 * i, 5_000, 1_800) for i in range(5))
    Project.create(folder / "mine", network, LayeredModel((Layer(2_500, 4000),))).close()
    time_command("import", "import", folder / "mine", table)
    time_command("seismicity on the project", "seismicity", folder / "mine")
    return in_window(folder / "mine") and met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not (in_window(Path(sys.argv[1])) if sys.argv[1:] else main(Path(scratch))))
