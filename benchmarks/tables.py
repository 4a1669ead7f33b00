"""Locating from built travel-time tables, and the tables' true and stated errors.

`python benchmarks/tables.py SPACING` tries coarser tables than those that would be chosen.
"""

import os
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from multiprocessing import get_context
from tempfile import TemporaryDirectory

import numpy as np
from harness import figure, heading
from scipy.ndimage import gaussian_filter

from hypomine import Network, Origin, Sensor, Settings, first_arrivals, locate
from hypomine._progress import Progress, unheeded
from hypomine.events.observations import Event
from hypomine.inference.problem import covering
from hypomine.synthetic.mines import LUBIN, observe
from hypomine.traveltimes.watching import Cost, size_text, watched_by
from hypomine.velocity.grid import VelocityGrid
from hypomine.velocity.layered import Layer, LayeredModel
from hypomine.velocity.surface import Surface


class Printer:
    @contextmanager
    def building(self, cost: Cost) -> Iterator[Progress]:
        start = time.perf_counter()
        yield unheeded
        took = f"took {time.perf_counter() - start:.1f} s, of {cost.seconds:.1f} s foretold"
        figure(f"Tables at {cost.spacing}: {cost.tables}", f"{size_text(cost.size)}; {took}")

    def checked(self, note: str, warning: str) -> None:
        figure("Stated", warning or note)


def accuracy() -> None:
    """Against exact rays, in models that are written so as to need tables."""
    rng, graded = np.random.default_rng(0), Layer(0, 3000, gradient=2.0)
    factors = np.broadcast_to(np.linspace(7 / 3, 1, 81), (2, 2, 81))
    grid = VelocityGrid([-2e3] * 3, [4e3, 4e3, 25], factors)
    dipping = [replace(x, dip=5.0, dip_direction=40.0) for x in LUBIN.layers]
    corners = np.array(list(product((-4e3, 4e3), repeat=2)))
    seam = Surface(np.column_stack([corners, dipping[-1].top_at(corners)]))
    for name, exact, model, reach in (
        ("A gradient, as a grid", [graded], LayeredModel([Layer(0, 3000)], grid=grid), 500),
        ("Lubin, in a section", dipping, [replace(x, gradient=1e-9) for x in dipping], 1500),
        ("Lubin, in 3D", dipping, [*dipping[:-1], replace(dipping[-1], surface=seam)], 1500),
    ):
        sources = rng.uniform([-reach, -reach, -900], [reach, reach, -100], (2000, 3))
        models = (
            model if isinstance(model, LayeredModel) else LayeredModel(model),
            LayeredModel(exact),
        )
        gaps = np.subtract(*(first_arrivals(x, sources, (13.3, -7.1, -615.2)).time for x in models))
        rms, most = 1e3 * np.sqrt(np.mean(gaps**2)), 1e3 * np.percentile(np.abs(gaps), 95)
        figure(name, f"{rms:.2g} ms RMS; 95% within {most:.2g} ms")


def mine(count: int, spacing: float | None) -> tuple[Network, LayeredModel, list[Event]]:
    """Patchy rock whose Vp/Vs varies, so that P and S each have a table."""
    rng = np.random.default_rng(1)
    fields = [gaussian_filter(rng.standard_normal((29, 29, 25)), 2) for _ in "PS"]
    grid = VelocityGrid([0, 0, -1200], [50] * 3, *(np.exp(0.04 * x / x.std()) for x in fields))
    places = rng.uniform([100, 100, -1100], [1300, 1300, -100], (count, 3)).tolist()
    network = Network(Sensor(f"G{i}", *place, 1) for i, place in enumerate(places))
    model = LayeredModel([Layer(0, 5500, 3200)], grid=grid, spacing=spacing)
    sources = rng.uniform([200, 200, -1000], [1200, 1200, -200], (200, 3)).tolist()
    rock = covering(model, network, None)
    events = [
        observe(f"E{i}", tuple(source), i * 10**11, network, rock, rng, ("P", "S"), 0.0005)
        for i, source in enumerate(sources)
    ]
    return network, model, events


def locating(network: Network, model: LayeredModel, events: list[Event]) -> str:
    locate(events[0], network, model)
    spent = []
    for settings in (Settings(), Settings(model_error=0)):
        start = time.process_time()
        assert all(isinstance(locate(x, network, model, settings), Origin) for x in events)
        spent.append(1e3 * (time.process_time() - start) / len(events))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return "{:.1f} ms of processor an event; {:.1f} ms if trusted; ".format(*spent) + size_text(
        peak
    )


def main(spacing: float | None) -> None:
    heading("Travel-time tables")
    with TemporaryDirectory() as folder, watched_by(Printer()):
        os.environ["HYPOMINE_TABLES"] = folder
        accuracy()
        for count in (24, 100):
            # A process of its own finds the tables on disk, and has a peak memory of its own.
            with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
                pool.submit(int).result()
                found = pool.submit(locating, *mine(count, spacing)).result()
            figure(f"Locating with P and S at {count} sensors", found)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else None)
