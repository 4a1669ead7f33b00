"""`hypomine locate` on many flat-array events, with reading and writing but without start-up."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from harness import best_time, figure, heading

from hypomine.io.common.catalogue import Catalogue
from hypomine.io.files import write_catalogue
from hypomine.synthetic.mines import LUBIN, flat_network, observe
from hypomine_app.cli import main as hypomine

VOLUME = ["--volume", "25500", "28500", "8500", "11500", "-1200", "-100"]


def write_mine(folder: Path, count: int) -> list[str]:
    rng, catalogue = np.random.default_rng(0), Catalogue()
    network = flat_network(rng)
    for i, source in enumerate(rng.uniform([26200, 9200, -800], [27800, 10800, -430], (count, 3))):
        catalogue.add(
            observe(f"E{i}", source, 1_700_000_000 * 10**9 + i * 10**11, network, LUBIN, rng)
        )
    sensors = (f"{each.name},{each.east},{each.north},{each.up}" for each in network)
    (folder / "sensors.csv").write_text("\n".join(["sensor,east,north,up", *sensors]))
    (folder / "model.csv").write_text(
        "\n".join(["top,vp", *(f"{x.top},{x.vp}" for x in LUBIN.layers)])
    )
    for table in ("picks", "directions"):
        write_catalogue(folder / f"{table}.csv", catalogue, (0, 0, 0), table)
    tables = "sensors", "model", "picks", "directions"
    return [word for table in tables for word in (f"--{table}", str(folder / f"{table}.csv"))]


def run(folder: Path, *arguments: str) -> None:
    with (
        (folder / "out").open("w") as out,
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(out),
        contextlib.suppress(SystemExit),
    ):
        hypomine(list(arguments))


def main() -> None:
    heading("locate --json on 2,000 events, with 27 picks and 3 directions each")
    process = psutil.Process()
    every = process.cpu_affinity()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        loose, project = write_mine(folder, 2000), [str(folder / "mine")]
        run(folder, "new", *project, *loose[:4])
        run(folder, "import", *project, *loose[5::2])
        for title, cores, options in (
            ("Baseline: times, one core", every[:1], [*loose, "--method", "times"]),
            ("posterior, trusted model, one core", every[:1], [*loose, "--model-error", "0"]),
            ("The same, stored in a project", every[:1], [*project, "--model-error", "0"]),
            ("posterior with model error, one core", every[:1], loose),
            ("posterior with model error, every core", every, loose),
        ):
            process.cpu_affinity(cores)
            seconds = best_time(
                lambda o=options: run(folder, "locate", *o, *VOLUME, "--json"),
                1 if options is loose else 4,
            )
            figure(title, f"{seconds / 2:.2f} ms an event")

        command = [sys.executable, "-m", "hypomine_app", "locate", *write_mine(folder, 20_000)]
        child = subprocess.Popen(
            [*command, *VOLUME, "--json"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        peak = 0
        while child.poll() is None:
            peak = max(peak, psutil.Process(child.pid).memory_info().rss)
            time.sleep(0.02)
        figure("Peak memory at 20,000 events, with model error", f"{peak / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
