"""What scripts may rely on. `public_surface.txt` only ever grows: a line in it is a promise.

To add what is new, run this test with HYPOMINE_PROMISE=1.
"""

import dataclasses
import inspect
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import typer

import hypomine
from hypomine._library.results import RESULTS
from hypomine.events.origins import Alternative
from hypomine.signals.records import Trace
from hypomine.synthetic.mines import observe
from hypomine_app.cli import app
from support import ROCK, T0, cloud, network_at, write_tables

PROMISED = Path(__file__).with_name("public_surface.txt")
# The members of public classes that are public too, besides the fields.
MEMBERS = {
    "Axes": "parse",
    "Event": "pick direction",
    "LayeredModel": "index_at",
    "Network": "__iter__ __len__ __contains__ at in_service",
    "Origin": "position",
    "Project": "create add record locate relocate calibrate check_sensors export report to_catalog "
    "validate summary back_up pack measure_sizes process watch",
    "Projection": "to_grid to_degrees",
    "Sensor": "position triaxial",
}
NOT_PROMISED = {
    "Assumptions.model_error",
    "Conventions.log",
    "Conventions.layouts",
    "LayeredModel.region",
    "Settings.corrections",
    "Settings.estimate",
    "Settings.automatic",
}


def parameters_of(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if f"{name}.{each.name}" not in NOT_PROMISED:
            where = "keyword" if each.kind is each.KEYWORD_ONLY else f"argument {place}"
            yield f"library {name} takes {each.name} as {where}"
            if each.default is not each.empty:
                yield f"library {name} can do without {each.name}"


def attributes_of(name, value):
    named = getattr(value, "_fields", None) or [each.name for each in dataclasses.fields(value)]
    public = (each for each in named if each[0] != "_" and f"{name}.{each}" not in NOT_PROMISED)
    return [f"library {name} has {each}" for each in public]


def library(folder):
    for name in hypomine.__all__:
        value = getattr(hypomine, name)
        assert value.__doc__, name
        yield f"library {name}"
        if name != "HypomineError":
            yield from parameters_of(name, value)
        if dataclasses.is_dataclass(value):
            yield from attributes_of(name, value)
        for member in MEMBERS.get(name, "").split():
            yield f"library {name} has {member}"
            if callable(getattr(value, member)) and member[0] != "_":
                yield from parameters_of(f"{name}.{member}", getattr(value, member))
    assert hypomine.__version__
    assert hypomine.Project(folder).folder == folder
    yield from ("library __version__", "library Project has folder")
    for name, result in RESULTS.items():
        assert not result.__doc__.startswith(f"{result.__name__}("), name
        yield from attributes_of(name, result)
    yield from attributes_of("read_record().traces[]", Trace)
    mine, node = hypomine.read_project(folder), (0, 0, 1)
    origin = hypomine.locate(mine.events[0], mine.network, mine.model)
    for name, value in {
        "read_project()": mine,
        "error_map()": hypomine.error_map(mine.network, mine.model, node, node, node, draws=0),
        "first_arrivals()": hypomine.first_arrivals(mine.model, (0, 0, 0), (1, 2, 3)),
        "Origin.arrivals[]": origin.arrivals[0],
        "Origin.directions[]": origin.directions[0],
    }.items():
        yield from attributes_of(name, value)
    rays = hypomine.first_arrivals(mine.model, (0, 0, 0), (1, 2, 3))
    yield from (f"library first_arrivals() has {x}" for x in ("azimuth", "dip") if hasattr(rays, x))
    yield from attributes_of("Origin.alternatives[]", Alternative)


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            for option in (each for each in parameter.opts if each.startswith("-")):
                yield f"command {name} takes {option}"
                if not parameter.required:
                    yield f"command {name} can do without {option}"


def keys_in(document, path):
    if isinstance(document, list):
        for item in document:
            yield from keys_in(item, f"{path}[]")
    elif isinstance(document, dict) and not path.endswith(".marks"):
        for key, value in document.items():
            yield f"{path}.{key}"
            yield from keys_in(value, f"{path}.{key}")


def documents(command, folder, demo):
    rng, network = np.random.default_rng(0), cloud()
    events = [
        observe(f"E{i}", (20 * i, -15 * i, -1000), T0 + i * 10**11, network, ROCK, rng, "PS")
        for i in range(6)
    ]
    few = replace(events[0], name="few", picks=events[0].picks[:2], directions=())
    tables = write_tables(folder, network, ROCK, [*events, few])
    (folder / "pairs.csv").write_text(
        "source_east,source_north,source_up,sensor_east,sensor_north,sensor_up\n0,0,0,1,2,3"
    )
    (folder / "blasts.csv").write_text("event,east,north,up\nE0,0,0,-1000")
    (folder / "sites.csv").write_text("sensor,east,north,up\nC,0,0,-900")
    command("export", demo, folder / "demo-sensors.csv", "--table", "sensors")
    command("export", demo, folder / "demo-picks.csv", "--table", "picks")
    command("export", demo, folder / "demo-channels.csv", "--table", "channels")
    (folder / "flat").mkdir()
    level = network_at([(*sensor.position[:2], -900) for sensor in network])
    mirrored = write_tables(
        folder / "flat", level, ROCK, [observe("E", (0, 0, -1200), T0, level, ROCK)]
    )
    recorded = "--sensors", folder / "demo-sensors.csv", *demo.glob("waveforms/E001*")
    mine, nodes = folder / "mine", ["--east", 0, 0, 1, "--north", 0, 0, 1, "--up", -990, -990, 1]
    (folder / "inbox").mkdir()
    (folder / "inbox" / "empty.mseed").touch()
    shutil.copy(recorded[-1], folder / "inbox")
    command("new", recording := folder / "recording", *recorded[:2], *tables[2:4])
    for arguments in (
        ["new", mine, *tables[:4]],
        ["import", mine, *tables[5::2]],
        ["rays", *tables[2:4], "--pairs", folder / "pairs.csv"],
        ["pick", *recorded],
        ["direction", *recorded, "--picks", folder / "demo-picks.csv"],
        [
            "direction",
            *recorded,
            "--picks",
            folder / "demo-picks.csv",
            "--channels",
            folder / "demo-channels.csv",
        ],
        ["locate", mine],
        ["locate", *tables, "--method", "times", "--solve", "vp,vs"],
        ["locate", *tables, "--method", "usbm"],
        ["locate", *tables, "--method", "single-triaxial"],
        ["locate", *mirrored],
        ["screen", mine],
        ["calibrate", mine, "--solve", "vp,vs"],
        ["check-sensors", mine],
        ["validate", mine],
        ["validate", mine, "--surveyed", folder / "blasts.csv"],
        ["relocate", mine, "--sample", "--compare"],
        ["seismicity", mine],
        ["error-map", mine, *nodes, "--draws", 0],
        ["plan", mine, *nodes, "--candidates", folder / "sites.csv", "--add", 1],
        ["size", mine],
        ["process", recording, folder / "inbox"],
        ["size", shutil.copytree(demo, folder / "demo"), "--event", "E001"],
        ["backup", mine],
        ["pack", mine, folder / "mine.zip"],
        ["export", mine, folder / "out.csv"],
        ["summary", mine, folder / "out.pdf"],
        ["report", mine, "E0", folder / "out.pdf"],
    ):
        result = command(*arguments, "--json")
        assert result.status == 0, result.err
        yield from keys_in(result.json, f"json {arguments[0]} ")


def test_no_public_name_flag_or_key_goes_away(command, tmp_path, built_demo):
    present = {*flags(), *documents(command, tmp_path, built_demo), *library(tmp_path / "mine")}
    promised = set(PROMISED.read_text().splitlines())
    assert sorted(promised - present) == [], "These were promised to scripts, and are gone."
    if os.environ.get("HYPOMINE_PROMISE"):
        PROMISED.write_text("".join(f"{line}\n" for line in sorted(present)))
    else:
        assert sorted(present - promised) == [], (
            "These are new: promise them, or make them private."
        )


def test_the_manual_lists_every_public_name():
    manual = (Path(__file__).parents[1] / "docs/reference/library.md").read_text(encoding="utf-8")
    assert [name for name in hypomine.__all__ if f"`{name}" not in manual] == []
