"""Mines and files that several tests use."""

import os
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from hypomine import Layer, LayeredModel, Network, Sensor, format_instant, parse_instant
from hypomine.mine.grid import azimuth_and_dip, unit_vector
from oracle.mines import FLAT

T0 = parse_instant("2024-03-05T06:00:00Z")
ROCK = LayeredModel((Layer(0, 5000, 2900, "Rock"),))
FLAT_VOLUME = FLAT.volume
SHARED = Path(os.environ.get("HYPOMINE_TEST_DATA", Path(__file__).parents[2] / "shared"))


def outside_data(*parts):
    """Reference cases and real records are not ours to ship, so their tests may be skipped."""
    path = SHARED.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"{path} is absent")
    return path


def network_at(places, triaxial=0):
    return Network(
        Sensor(f"G{i}", *map(float, place), 3 if i <= triaxial else 1)
        for i, place in enumerate(places, 1)
    )


def cloud(count=10, triaxial=3, seed=1):
    """Sensors all round the point (0, 0, -1000)."""
    places = np.random.default_rng(seed).uniform(-500, 500, (count, 3)) - np.array([0, 0, 1000])
    return network_at(places, triaxial)


def flat_events(count, seed, velocity_errors="none"):
    """A flat array in the Lubin model, with (event, true source) pairs."""
    tremors = replace(FLAT, velocity_errors=velocity_errors).layout(seed, count)
    return tremors[0].network, [(each.event, each.source) for each in tremors]


def box_obj(low, size=50):
    """A cube, as the text of an OBJ file."""
    corners = ("v {} {} {}\n".format(*np.add(low, x)) for x in product((0, size), repeat=3))
    faces = "1 2 4 3", "5 7 8 6", "1 5 6 2", "3 4 8 7", "1 3 7 5", "2 6 8 4"
    return "".join(corners) + "".join(f"f {face}\n" for face in faces)


def write_tables(folder, network, model, events):
    """Returns the options that name the loose files."""
    tables = {
        "sensors": ["sensor,east,north,up,components"]
        + [f"{s.name},{s.east},{s.north},{s.up},{s.components}" for s in network],
        "model": ["top,vp,vs,name"]
        + [f"{x.top},{x.vp},{x.vs or ''},{x.name}" for x in model.layers],
        "picks": ["event,sensor,phase,time,uncertainty"]
        + [
            f"{e.name},{p.sensor},{p.phase},{format_instant(p.time)},{p.uncertainty}"
            for e in events
            for p in e.picks
        ],
        "directions": ["event,sensor,azimuth,dip,uncertainty"]
        + [
            f"{e.name},{d.sensor},{d.azimuth},{d.dip},{d.uncertainty}"
            for e in events
            for d in e.directions
        ],
    }
    options = []
    for name, lines in tables.items():
        if len(lines) > 1:
            (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
            options += [f"--{name}", folder / f"{name}.csv"]
    return options


def case_options(name):
    folder = outside_data("cases", name)
    options = []
    for table in ("sensors", "model", "picks", "directions"):
        if (folder / f"{table}.csv").exists():
            options += [f"--{table}", folder / f"{table}.csv"]
    if name.startswith("flat"):
        options += ["--volume", 25500, 28500, 8500, 11500, -1200, -100]
    elif name.startswith(("deep", "outliers")):
        options += ["--volume", 3500, 5700, 6500, 8700, -1600, -20]
    return options


def case_truth(name):
    path = outside_data("cases", name, "truth.csv")
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3))


def positions(document):
    return np.array([[each["east"], each["north"], each["up"]] for each in document["origins"]])


def angle_between_lines(one, other):
    return np.degrees(np.arccos(min(abs(np.dot(one, other)), 1.0)))


# The rows are where the channels named E, N and Z really point.
TURNED = np.array([unit_vector(130, 0), unit_vector(40, 0), (0, 0, 1)])
SWAPPED = np.array([(0, 1, 0), (1, 0, 0), (0, 0, 1)], float)


def misread(events, faults):
    """The events as they are measured when faulty sensors are taken for sound ones."""
    for name, axes in faults.items():
        angles = [azimuth_and_dip(*(axes @ event.direction(name).line)) for event in events]
        events = [
            event.with_direction(replace(event.direction(name), azimuth=azimuth, dip=dip))
            for event, (azimuth, dip) in zip(events, angles, strict=True)
        ]
    return events


def start_of(record):
    return min(trace.start for traces in record.traces.values() for trace in traces)


def box_void(low, high, name="Stope", **details):
    from scipy.spatial import ConvexHull

    from hypomine.velocity.voids import Mesh, Void

    hull = ConvexHull(np.array(np.meshgrid(*zip(low, high, strict=True))).reshape(3, -1).T)
    a, b, c = hull.points[hull.simplices].transpose(1, 0, 2)
    outward = np.vecdot(np.cross(b - a, c - a), hull.equations[:, :3]) > 0
    faces = np.where(outward[:, None], hull.simplices, hull.simplices[:, ::-1])
    return Void(name, Mesh(hull.points, faces), **details)
