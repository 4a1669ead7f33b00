"""Building tables ahead: what is said, what is kept, and what is exported."""

import os
import re
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from hypomine._progress import unheeded
from hypomine.events.observations import Event, Pick
from hypomine.inference.settings import Settings
from hypomine.io.exchange.nonlinloc_times import write_time_grids
from hypomine.mine.sensors import Network, Sensor
from hypomine.traveltimes import _table_files, tables, watching
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.traveltimes.watching import UnbuiltError
from hypomine.velocity.layered import Layer, LayeredModel
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.locating import locate_events
from hypomine.workflows.tables import build_tables
from support import box_void

PLACES = [(0, 0, -300), (200, 10, -280), (190, 200, -110), (5, 180, -250), (90, 80, -100)]
NETWORK = Network(Sensor(f"G{i}", *map(float, place), 1) for i, place in enumerate(PLACES))
DAY = 86_400 * 10**9
STOPE = box_void((60, 60, -220), (140, 66, -160), start=2 * DAY)
MINED = LayeredModel([Layer(0, 5000, 2900)], voids=[STOPE], spacing=15)


class Log:
    def __init__(self):
        self.costs, self.steps, self.notes, self.warnings = [], [], [], []
        self.on_step = unheeded

    @contextmanager
    def building(self, cost):
        self.costs.append(cost)
        yield lambda *step: (self.steps.append(step), self.on_step())

    def checked(self, note, warning):
        self.notes += filter(None, [note])
        self.warnings += filter(None, [warning])


@pytest.fixture
def restart(tmp_path, monkeypatch):
    def forget():
        monkeypatch.setattr(tables, "_headers", {})
        monkeypatch.setattr(tables, "_checked", set())
        monkeypatch.setattr(_table_files, "_open", {})

    monkeypatch.setenv("HYPOMINE_TABLES", str(tmp_path / "tables"))
    forget()
    return forget


@pytest.fixture
def log(restart):
    with watching.watched_by(log := Log()):
        yield log


def job(model, *days, error=0.01):
    delays = np.linalg.norm(np.subtract(PLACES, (100, 120, -200)), axis=1) / 5000
    heard = list(zip(NETWORK, (1e9 * delays).astype(int).tolist(), strict=True))
    events = [
        Event(f"E{day}", tuple(Pick(x.name, "P", day * DAY + t, error) for x, t in heard))
        for day in days
    ]
    return Inputs(NETWORK, model, events, Settings("times"))


def test_a_job_is_one_build_and_a_new_void_spares_earlier_days(log, restart):
    locate_events(job(MINED, 1, 3, 4), unheeded, unheeded)
    (cost,) = log.costs
    assert log.steps == [(done, 5) for done in range(1, 6)]
    written = sum(path.stat().st_size for path in _table_files.folder().iterdir())
    assert cost.size == pytest.approx(written, rel=0.05)
    assert len(log.notes) == 1
    assert not log.warnings

    restart()
    later = replace(MINED, voids=[STOPE, box_void((20, 20, -200), (50, 50, -170), start=5 * DAY)])
    build_tables(job(later, 1, 3, 4))
    assert len(log.costs) == 1
    build_tables(job(later, 3, 6, 7))
    assert log.costs[1].tables == 5


def test_a_cancelled_build_keeps_what_it_has_done(log, restart, monkeypatch):
    monkeypatch.setattr("hypomine._parallel.cores", lambda: 1)
    log.on_step = watching.cancel
    with pytest.raises(UnbuiltError, match="cancelled"):
        build_tables(job(MINED, 3))
    restart()
    log.on_step = unheeded
    build_tables(job(MINED, 3))
    assert [cost.tables for cost in log.costs] == [5, 4]


def test_the_folder_is_bounded_and_a_build_that_cannot_fit_is_refused(log, monkeypatch):
    (folder := _table_files.folder()).mkdir()
    old, recent, killed, running = (
        "a" * 32,
        "b" * 32,
        "c" * 32 + ".0123abcd",
        "d" * 32 + ".0123abcd",
    )
    for age, name in enumerate(["notes.txt", killed, old, recent, running]):
        (folder / name).write_bytes(bytes(10**6))
        if name != running:
            os.utime(folder / name, (1e9 + age, 1e9 + age))
    monkeypatch.setattr(_table_files, "_free", lambda: 10**6)
    with pytest.raises(UnbuiltError, match=r"5 travel-time tables .* of disk.*room for 3 MB in"):
        build_tables(job(replace(MINED, spacing=2), 3))
    assert set(os.listdir(folder)) == {"notes.txt", old, recent, running}
    monkeypatch.setattr(_table_files, "_MOST_BYTES", 2 * 10**6)
    build_tables(job(MINED, 3))
    assert {"notes.txt", old, recent, running} - set(os.listdir(folder)) == {old}


def test_the_stated_error_is_near_the_true_one_and_its_cause_is_named(log, restart):
    rock = [Layer(0, 3000), Layer(-230, 6000, name="Sill"), Layer(-233, 3000)]
    model = LayeredModel([replace(x, gradient=1e-9) for x in rock], spacing=10)
    build_tables(job(model, 1, error=0.001))
    (warning,) = log.warnings
    assert "Thinner than two steps: Sill." in warning
    sources = np.random.default_rng(0).uniform((0, 0, -300), (200, 200, -100), (500, 3))
    gaps = [
        first_arrivals(model, sources, x).time - first_arrivals(LayeredModel(rock), sources, x).time
        for x in PLACES
    ]
    stated = float(re.search(r"about (\S+) ms RMS", warning)[1]) / 1e3
    assert 0.5 < stated / np.sqrt(np.mean(np.square(gaps))) < 3
    build_tables(job(MINED, 3, error=1e-5))
    assert "Thinner than two steps: Stope." in log.warnings[-1]


@pytest.mark.parametrize("gradients", [(0,), (1e-9, 1e-9)], ids=["rays", "tables"])
def test_nonlinloc_grids_hold_the_times_at_their_nodes(tmp_path, gradients):
    layers = [Layer(-200 * i, 5000, 2900, gradient=g) for i, g in enumerate(gradients)]
    write_time_grids(tmp_path / "mine.in", NETWORK, LayeredModel(layers, spacing=20))
    assert len(list(tmp_path.glob("mine.[PS].G?.time.buf"))) == 10
    grid, sensor, transform = (
        line.split() for line in (tmp_path / "mine.S.G1.time.hdr").read_text().splitlines()
    )
    assert (grid[9:], sensor[0], transform) == (["TIME", "FLOAT"], "G1", ["TRANSFORM", "NONE"])
    assert list(map(float, sensor[1:])) == [0.2, 0.01, 0.28]
    shape, corner, step = np.array(grid[:9], float).reshape(3, 3)
    nodes = corner + step * np.array(list(np.ndindex(*shape.astype(int))))
    times = np.fromfile(tmp_path / "mine.S.G1.time.buf", "<f4")
    assert times == pytest.approx(np.linalg.norm(nodes - (0.2, 0.01, 0.28), axis=1) / 2.9, abs=2e-4)
    search = (tmp_path / "mine.in").read_text().splitlines()[-1].split()
    count, low, own = np.array(search[1:10], float).reshape(3, 3)
    assert (low > corner).all()
    assert (low + own * (count - 1) < nodes[-1]).all()
