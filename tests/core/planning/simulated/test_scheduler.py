import json
import math
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing

import numpy as np
import pytest

from hypomine.errors import HypomineError, InputError, RefusedError
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.simulated import scheduler as cluster
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.simulated.scheduler import on_scheduler
from hypomine.planning.target import Span, Target
from hypomine.synthetic.mines import LUBIN, flat_network

distributed = pytest.importorskip("distributed")


class Dask:
    """A real scheduler and its workers, on the loopback address alone."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.file = folder / "scheduler.json"
        self.scheduler = self.start(
            "scheduler", "--port", "0", "--scheduler-file", self.file, "--no-jupyter"
        )
        until(lambda: self.file.exists() and self.file.read_text().rstrip().endswith("}"))
        self.address = json.loads(self.file.read_text())["address"]

    def start(self, *arguments, **environment):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *map(str, arguments), *local],
            env=os.environ | environment,
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.processes.append(process)
        return process

    def workers(self, count, **environment):
        options = "--nthreads", 1, "--no-nanny", "--local-directory", self.folder
        started = [
            self.start("worker", self.address, *options, **environment) for _ in range(count)
        ]
        with self.client() as client:
            client.wait_for_workers(count, timeout=60)
        return started

    def client(self):
        return distributed.Client(self.address, set_as_default=False)

    def dismiss_workers(self):
        for process in self.processes[1:]:
            process.kill()
        with self.client() as client:
            until(lambda: not client.nthreads())

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture(scope="module")
def shared_dask(tmp_path_factory):
    with closing(Dask(tmp_path_factory.mktemp("dask"))) as running:
        yield running


@pytest.fixture
def dask(shared_dask):
    yield shared_dask
    shared_dask.dismiss_workers()


@pytest.fixture
def silent():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"tcp://127.0.0.1:{server.getsockname()[1]}"


class CancelError(Exception):
    pass


def test_one_seed_gives_one_map_even_when_a_worker_dies(dask):
    sensors = list(flat_network(np.random.default_rng(1)))
    target = Target(Span(26500, 27500, 8), Span(9500, 10500, 8), Span(-510, -510, 1))
    job = sensors, LUBIN, target, Assumptions("two-step", layer_bias=0.1, scatter=0.05), 10, 7
    local = simulated_map(*job)
    victim, _ = dask.workers(2)

    def kill_part_way(done, total):
        if total // 4 <= done < total:
            victim.kill()

    whole = simulated_map(*job, scheduler=dask.address)
    maimed = simulated_map(*job, scheduler=dask.address, progress=kill_part_way)
    assert victim.wait(10) != 0
    assert np.isfinite(local.depth).all()
    for remote in (whole, maimed):
        np.testing.assert_array_equal(remote.epicentre, local.epicentre)
        np.testing.assert_array_equal(remote.depth, local.depth)


def test_a_failed_tile_and_a_cancel_leave_nothing_on_the_scheduler(dask):
    dask.workers(1)
    assert dict(on_scheduler(dask.address, math.sqrt, [9, 4, 1])) == {0: 3, 1: 2, 2: 1}
    with pytest.raises(ValueError, match=r"domain|nonnegative"):
        list(on_scheduler(dask.address, math.sqrt, [1, -1]))
    with dask.client() as client:

        def tasks():
            return client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))

        def cancel_once_sent():
            if tasks():
                raise CancelError

        results = on_scheduler(dask.address, time.sleep, [0.2] * 1000)
        next(results)
        assert tasks()
        results.close()
        until(lambda: not tasks())
        with pytest.raises(CancelError):
            next(on_scheduler(dask.address, time.sleep, [600] * 20, cancel_once_sent))
        until(lambda: not tasks())
    until(lambda: all(each.name != "Dask client" for each in threading.enumerate()))


def test_a_worker_with_another_version_or_none_is_named(dask, tmp_path):
    record = tmp_path / "hypomine-0.0.1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: hypomine\nVersion: 0.0.1\n")
    package = tmp_path / "hypomine.py"
    package.write_text("raise ModuleNotFoundError('hypomine')")
    dask.workers(1, PYTHONPATH=str(tmp_path), PYTHONDONTWRITEBYTECODE="1")
    with pytest.raises(HypomineError, match=r"worker at tcp://127.* does not have Hypomine"):
        list(on_scheduler(dask.address, abs, [1]))
    package.write_text("")
    with pytest.raises(HypomineError, match=r"has Hypomine 0\.0\.1"):
        list(on_scheduler(dask.address, abs, [1]))


def test_a_worker_with_another_build_or_python_is_named(dask, monkeypatch):
    dask.workers(1)
    monkeypatch.setattr(cluster, "source_digest", lambda: "of other source")
    with pytest.raises(HypomineError, match=r"worker at tcp://127.* has another build"):
        list(on_scheduler(dask.address, abs, [1]))
    monkeypatch.setattr(cluster, "_own_versions", lambda: "Python 3.99 and Dask 1")
    with pytest.raises(HypomineError, match=r"has Python 3\.\d+ and Dask 20.*this is Python 3\.99"):
        list(on_scheduler(dask.address, abs, [1]))


def test_the_digest_follows_the_source_but_not_its_line_endings(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "__file__", str(tmp_path / "a" / "b" / "scheduler.py"))
    digests = []
    for text in (b"x = 1\n", b"x = 1\r\n", b"x = 2\n"):
        (tmp_path / "rays.py").write_bytes(text)
        digests.append(cluster.source_digest.__wrapped__())
    assert digests[0] == digests[1] != digests[2]


def test_a_scheduler_without_workers_is_reported(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 1.5)
    with pytest.raises(HypomineError, match="has no workers"):
        list(on_scheduler(dask.address, abs, [1]))


def test_a_scheduler_lost_part_way_is_reported(tmp_path, capfd):
    with closing(Dask(tmp_path)) as dask:
        dask.workers(1)
        results = on_scheduler(dask.address, time.sleep, [0.05] * 1000)
        next(results)
        dask.scheduler.kill()
        with pytest.raises(HypomineError, match="was lost"):
            list(results)
    assert "Traceback" not in capfd.readouterr().err


def test_a_silent_scheduler_is_reported(silent, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.5)
    with pytest.raises(HypomineError, match="does not answer"):
        list(on_scheduler(silent, abs, [1]))


def test_a_cancel_is_felt_while_connecting(silent):
    calls = iter(range(3))

    def waiting():
        if next(calls) == 2:
            raise CancelError

    with pytest.raises(CancelError):
        list(on_scheduler(silent, abs, [1], waiting))


@pytest.mark.parametrize(
    "address", ["", "two words", "127.0.0.1", "tcp://127.0.0.1:99999", "ftp://127.0.0.1:port"]
)
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="not a scheduler's address"):
        list(on_scheduler(address, abs, [1]))


def test_without_dask_the_extra_is_named(silent, monkeypatch):
    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    with pytest.raises(RefusedError, match=r"\[cluster\]"):
        list(on_scheduler(silent, abs, [1]))
