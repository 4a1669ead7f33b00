"""Kill the program at random moments of a working day, and see what its project holds.

The argument is the number of kills. Each lands in one step, and afterwards the project must be
exactly as it was after the last confirmed step or the one under way, with no other files. The
rest of the day must then end as if nothing had happened. Needs fork, so not on Windows.
"""

import hashlib
import os
import random
import shutil
import signal
import sqlite3
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import ezdxf
import numpy as np
from harness import figure, heading

from hypomine import Layer, LayeredModel, Network, Sensor
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import SECOND, format_instant, parse_instant
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.project.storage import schema
from hypomine.project.storage.folder import FILE_NAME, is_project
from hypomine.project.store import Project
from hypomine.signals.records import Trace
from hypomine.workflows.intake.importing import add_incoming
from hypomine.workflows.intake.incoming import read_files
from hypomine.workflows.revision import revise

START = parse_instant("2024-03-05T06:00:00Z")
NETWORK = Network(Sensor(f"G{i}", 100.0 * i, 30.0 * i * i, -900.0) for i in range(10))
ROCK, SLOWER = LayeredModel((Layer(0, 5000),)), LayeredModel((Layer(0, 4500),))
RELEASED = list(schema.MIGRATIONS)
LATER = ["ALTER TABLE events ADD COLUMN later", "CREATE INDEX later ON picks (sensor, time)"]
Step = Callable[[Path], object]


def write_files(folder: Path, batch: int) -> list[Path]:
    rng, numbers = np.random.default_rng(batch), range(100 * batch, 100 * batch + 100)
    rows = [
        f"E{n},{sensor.name},P,{format_instant(START + 60 * n * SECOND + i * 10**7)}"
        for n in numbers
        for i, sensor in enumerate(NETWORK)
    ]
    paths = [folder / f"picks{batch}.csv", folder / f"level{batch}.dxf"]
    paths[0].write_text("\n".join(["event,sensor,phase,time", *rows]))
    drawing = ezdxf.new()
    drawing.modelspace().add_polyline3d(rng.uniform(0, 900, (20, 3)).tolist())
    drawing.saveas(paths[1])
    for n in numbers[:4]:
        paths.append(folder / f"E{n}.mseed")
        trace = Trace("G1", "Z", START + (60 * n - 1) * SECOND, 1e4, rng.normal(size=200_000))
        write_miniseed(paths[-1], [trace])
    return paths


def working_day(files: Path) -> list[tuple[str, Step]]:
    def opened(act: Callable[[Project], object]) -> Step:
        def step(folder: Path) -> None:
            with Project.open(folder) as project:
                act(project)

        return step

    def importing(paths: list[Path]) -> Step:
        # Reading writes nothing, so the kills are spent on the writing.
        with Project.create(tempfile.mkdtemp(dir=files), NETWORK, ROCK) as project:
            incoming = read_files(project, paths)
        return opened(lambda project: add_incoming(project, incoming))

    def move_pick(project: Project) -> None:
        event = project.events.get("E3")
        project.events.change(event, event.with_pick(replace(event.picks[0], time=START)))

    def keep_origins(project: Project) -> None:
        found = [(Origin("times", 1, 2, -800), project.basis(e)) for e in project.events.all()]
        project.origins.add_results(found, project.origins.latest_id())

    def migrate(folder: Path) -> None:
        schema.MIGRATIONS[:] = [*RELEASED, LATER]
        Project.open(folder).close()

    first, felt = write_files(files, 0), Review(comment="Felt at the face")
    return [
        ("new", lambda folder: Project.create(folder, NETWORK, ROCK).close()),
        ("import of records", importing(first[2:])),
        ("import of picks", importing(first[:1])),
        ("edit of a pick", opened(move_pick)),
        ("review", opened(lambda project: project.events.change_review("E3", Review(), felt))),
        ("import of picks, a plan and records", importing(write_files(files, 1))),
        ("origins of a batch", opened(keep_origins)),
        ("new model", opened(lambda p: revise(p, (NETWORK, ROCK), (NETWORK, SLOWER), "Slower"))),
        ("migration", migrate),
        ("import of a plan", importing(first[1:2])),
    ]


def rows_in(path: Path) -> dict[str, object]:
    """All but the moments at which they were made."""
    rows: dict[str, object] = {}
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        for (table,) in tables.fetchall():
            about = database.execute(f"PRAGMA table_info({table})")
            columns = ", ".join(each[1] for each in about if each[1] != "created")
            rows[table] = database.execute(f"SELECT {columns} FROM {table}").fetchall()
    return rows


def state_of(folder: Path) -> dict[str, object]:
    """What the next program finds. A folder that holds no project yet is like none."""
    if not is_project(folder):
        return {}
    Project.open(folder).close()
    return {
        str(path.relative_to(folder)): rows_in(path)
        if path.suffix in (".sqlite", ".backup")
        else path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest()
        for path in folder.rglob("*")
    }


def kill_during(steps: list[Step], folder: Path, delay: float | None) -> tuple[int, float]:
    """Returns how many steps were confirmed, and how long the program lived."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            os.write(writing, b"!")
            for step in steps:
                step(folder)
                os.write(writing, b".")
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(writing)
    with open(reading, "rb", buffering=0) as pipe:
        pipe.read(1)
        began = time.perf_counter()
        if delay is None:
            confirmed = len(pipe.read(1))
        else:
            time.sleep(delay)
            os.kill(child, signal.SIGKILL)
            confirmed = len(pipe.readall())
        lived = time.perf_counter() - began
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) in (0, -signal.SIGKILL)
    return confirmed, lived


def run(scratch: Path, kills: int) -> Counter[str]:
    names, steps = zip(*working_day(scratch), strict=True)
    folder, rng, tally = scratch / "mine", random.Random(1), Counter[str]()
    states, durations = [state_of(folder)], []

    def use_format(number: int) -> None:
        schema.MIGRATIONS[:] = RELEASED + [LATER] * (number >= names.index("migration"))

    folder.mkdir()
    for number, step in enumerate(steps):
        shutil.copytree(folder, scratch / f"before {number}")
        durations.append(kill_during([step], folder, None)[1])
        use_format(number)
        states.append(state_of(folder))

    while tally["kills"] < kills:
        number = tally["kills"] % len(steps)
        shutil.rmtree(folder)
        shutil.copytree(scratch / f"before {number}", folder)
        use_format(number)
        confirmed, _ = kill_during([steps[number]], folder, rng.uniform(0, durations[number]))
        left = {path.name for path in folder.rglob("*")}
        state = state_of(folder)
        assert state in states[number + confirmed : number + 2], f"{names[number]} was torn"
        done = state == states[number + 1]
        for later in range(number + done, len(steps)):
            use_format(later)
            steps[later](folder)
        assert state_of(folder) == states[-1], f"the day went wrong after {names[number]}"
        # One that came too late is checked all the same, but not counted.
        tally["kills"] += not confirmed
        tally["just after a confirmed step, which was kept" if confirmed else names[number]] += 1
        tally["left a journal"] += f"{FILE_NAME}-journal" in left
        tally["left other files"] += any(name.endswith((".part", ".incoming")) for name in left)
    return tally


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        counts = run(Path(temporary), int(sys.argv[1]) if len(sys.argv) > 1 else 200)
    heading("Kills, none of which lost or tore anything")
    for name, count in counts.items():
        figure(name, str(count))
