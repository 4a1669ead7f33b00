"""Try the packaged program in FOLDER: read-only, with no Python on its PATH, and a new cache."""

import ctypes
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from PIL import Image
from trial import Trial, draws_the_demo, expect, locates, stage

from hypomine import parse_instant

TESTS = Path(__file__).resolve().parent.parent / "tests"
_DROP_FROM_BOUNDING_SET, _OVERRIDE_PERMISSIONS = 24, 1
_SENSORS = "sensor,east,north,up\nG1,500000,400000,-600\nG2,500001,400000,-600\n"
_START, _ONSET = "2024-03-05T06:00:00Z", 1500


@contextmanager
def read_only(folder: Path) -> Iterator[None]:
    if sys.platform != "linux":
        yield
        return
    if os.geteuid() == 0:
        # The programs that root starts from now on are bound by permissions too.
        ctypes.CDLL(None).prctl(_DROP_FROM_BOUNDING_SET, _OVERRIDE_PERMISSIONS, 0, 0, 0)
    modes = {path: path.stat().st_mode for path in (folder, *folder.rglob("*"))}
    try:
        for path, mode in modes.items():
            path.chmod(mode & ~0o222)
        expect(subprocess.call(["test", "-w", folder]), f"{folder} cannot be made read-only.")
        yield
    finally:
        for path, mode in modes.items():
            path.chmod(mode)


def share_that_differs(one: Path, other: Path) -> float:
    a, b = (np.asarray(Image.open(path).convert("RGB"), dtype=int) for path in (one, other))
    return float(np.mean(np.abs(a - b).max(axis=2) > 8))


def draws_in_3d(trial: Trial, picture: Path) -> None:
    """The picture is like that which the source draws, and unlike one without OpenGL."""
    source = Trial([sys.executable, "-m", "hypomine_app"], trial.folder)
    del source.environment["HYPOMINE_CACHE"]
    other = trial.folder / "other.png"
    source.run("demo", trial.demo, "--screenshot", other)
    expect(share_that_differs(picture, other) < 0.01, f"{picture} is not what the source draws.")
    if sys.platform == "linux":
        trial.run("demo", trial.demo, "--screenshot", other, QT_XCB_GL_INTEGRATION="none")
        expect(share_that_differs(picture, other) > 0.03, f"{picture} has no 3D view.")


def records(folder: Path) -> dict[str, bytes]:
    """One onset at 1 kHz, in every format."""
    sys.path.append(str(TESTS))
    files: Any = import_module("record_files")
    after = np.arange(3000) - _ONSET
    pulse = 20_000 * (after >= 0) * np.sin(after / 2) * np.exp(-np.abs(after) / 60)
    wave = files.WAVE = (pulse + np.random.default_rng(0).normal(0, 20, len(after))).astype(int)
    forms = "MSEED", "SAC", "SACXY", "GSE2", "SLIST", "TSPAIR"
    return {form: files.by_obspy(folder, form, wave) for form in forms} | {
        "SEG-2": files.seg2(waves=(wave, -wave), interval="0.001"),
        "SEG-Y": files.segy(interval=1000),
        "columns": f"# start: {_START}\n".encode() + files.columns(),
    }


def reads_every_record(trial: Trial) -> None:
    (trial.folder / "sensors.csv").write_text(_SENSORS)
    (trial.folder / "map.csv").write_text("number,sensor,channel\n1,G1,Z\n2,G2,Z\n")
    for form, content in records(trial.folder).items():
        (trial.folder / "record").write_bytes(content)
        picks = trial.ask("pick", "--sensors", "sensors.csv", "--channel-map", "map.csv", "record")
        times = [parse_instant(pick["time"]) - parse_instant(_START) for pick in picks["picks"]]
        expect(times and abs(min(times) / 1e6 - _ONSET) < 5, f"{form} gives {picks}.")


def exchanges_files(trial: Trial, event: str) -> None:
    trial.run("export", trial.demo, "sensors.xlsx", "--table", "sensors")
    trial.run("export", trial.demo, "model.csv", "--table", "model")
    trial.run("export", trial.demo, "events.qml")
    trial.run("new", "copy", "--sensors", "sensors.xlsx", "--model", "model.csv")
    expect(trial.ask("import", "copy", "events.qml")["picks"], "QuakeML gives no picks.")
    trial.run("export", trial.demo, "events.dxf")
    trial.run("report", trial.demo, event, "report.pdf")
    expect((trial.folder / "report.pdf").read_bytes().startswith(b"%PDF"), "There is no report.")
    trial.run("seismicity", trial.demo, "--output", "map.png")


def knows_places_and_times(trial: Trial) -> None:
    # Poland's grid has 19° E at 500 km east. Warsaw is two hours ahead of UTC in July.
    (trial.folder / "placed.csv").write_text("sensor,latitude,longitude,up\nG1,51.5,19,-600\n")
    (trial.folder / "local.csv").write_text("event,sensor,phase,time\nE,G1,P,2024-07-01 12:00:00\n")
    tables = "--sensors", "placed.csv", "--model", "model.csv"
    trial.run("new", "placed", *tables, "--projection", "EPSG:2180")
    # Windows has no zones of its own, so those that are packaged must serve.
    trial.run("import", "placed", "local.csv", "--time-zone", "Europe/Warsaw", PYTHONTZPATH="")
    for table, wanted in (("sensors", "500000"), ("picks", "2024-07-01T10:00:00")):
        trial.run("export", "placed", "out.csv", "--table", table)
        text = (trial.folder / "out.csv").read_text(encoding="utf-8")
        expect(wanted in text, f"{wanted} is not in:\n{text}")


def compiles_nothing(trial: Trial) -> None:
    elsewhere = trial.folder / "elsewhere"
    elsewhere.mkdir()
    for command in (["compile"], ["demo", str(trial.demo), "--screenshot", "again.png"]):
        said = trial.run(*command, within=elsewhere, NUMBA_DEBUG_CACHE="1")
        expect("data loaded" in said and "data saved" not in said, f"{command} compiles:\n{said}")
    expect(any(trial.cache.glob("kernels/warm-*")), "The window would compile at every start.")


def needs_no_cache(trial: Trial, unwritable: Path) -> None:
    ends = [f"{end}_{axis}" for end in ("source", "sensor") for axis in ("east", "north", "up")]
    (trial.folder / "pairs.csv").write_text(f"{','.join(ends)}\n0,0,-600,300,400,-600\n")
    (trial.folder / "rock.csv").write_text("top,vp\n0,5000\n")
    tables = "--model", "rock.csv", "--pairs", "pairs.csv"
    (ray,) = trial.ask("rays", *tables, HYPOMINE_CACHE=str(unwritable))["rays"]
    expect(abs(ray["time"] - 0.1) < 1e-9, f"500 m at 5 km/s takes {ray['time']} s.")


def check(package: Path, folder: Path) -> None:
    trial, picture = Trial([package / "hypomine"], folder), package.parent / "demo.png"
    (tools := folder / "tools").mkdir()
    if sys.platform == "linux" and (server := shutil.which("Xvfb")):
        (tools / "Xvfb").symlink_to(server)
    trial.environment["PATH"] = str(tools)
    with read_only(package):
        with stage("It starts"):
            trial.run("--version")
        with stage("It reads every format of record"):
            reads_every_record(trial)
        with stage("It compiles, builds the demo and draws it"):
            draws_the_demo(trial, picture)
        with stage("It draws in 3D"):
            draws_in_3d(trial, picture)
        with stage("It locates"):
            event = locates(trial)
        with stage("It exchanges xlsx and QuakeML, and writes DXF, PDF and PNG"):
            exchanges_files(trial, event)
        with stage("It knows a projection and a time zone"):
            knows_places_and_times(trial)
        with stage("It compiles the rest"):
            trial.run("compile")
        with stage("From another folder, it compiles nothing"):
            compiles_nothing(trial)
        with stage("It works without a cache"):
            needs_no_cache(trial, package / "cache" if sys.platform == "linux" else picture)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with TemporaryDirectory() as scratch:
        check(Path(sys.argv[1]).resolve(), Path(scratch).resolve())
