"""What every format in the registry must do."""

import errno
import math
import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from hypomine import Channel, Conventions, HypomineError, Pick, Sensor, read_model, read_network
from hypomine.events.observations import Direction, Event
from hypomine.events.origins import Arrival, Origin
from hypomine.events.review import Review
from hypomine.instants import DAY, SECOND
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.writing import Export
from hypomine.io.files import read_any, write_export
from hypomine.io.registry import CSV, FORMATS, XLSX, export_choices, format_for, format_of
from hypomine.mine.grid import Axes
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network
from support import ROCK, T0

GRID = Projection("EPSG:2180")
AXES = Axes("north", "east", "down")
NAMES = [
    "007",
    "7",
    "#3",
    "=1+1",
    "'=A1",
    '<a & "b">',
    "Łęk; 2, 3",
    "Shaft north 1",
    "Shaft north 2",
]
TILTED = ((900.0, 300.0, -500.0), (300.0, 400.0, 100.0), (-500.0, 100.0, 2500.0))
CASES = [
    pytest.param(each, table, id=f"{each.name}: {table}")
    for each in FORMATS
    for table in (each.tables if each in (CSV, XLSX) else each.tables[:1])
]
READ = [case for case in CASES if case.values[0].keeps]


def mine(names=NAMES, offset=1, place=(300_100.25, 410_050.5, -812.125), covariance=TILTED):
    wiring = (Channel("GP1", 359.5, 10, 28.8e6), Channel("GPZ", 0, -90))
    sensors = [
        Sensor(name, 300_000 + 50.5 * i, 410_000 - 7 * i, -700.25 - i, 1, channels=wiring)
        for i, name in enumerate(names)
    ]
    sensors[:1] = [replace(sensors[0], end=T0 - DAY), replace(sensors[0], up=-5.0, start=T0 - DAY)]
    catalogue = Catalogue()
    for number, name in enumerate(names):
        time = T0 + 60 * SECOND * number
        picks = [Pick(x, "P", time + 10**8 + offset + 1000 * i, 0.002) for i, x in enumerate(names)]
        # The next sample at 1 MHz.
        picks.append(replace(picks[0], time=picks[0].time + 1000, rejected=True))
        catalogue.add(Event(name, tuple(picks), (Direction(names[-1], 200.5, 31.25, 4.0, 0.9),)))
        used = (Arrival(names[0], "P", -0.00125, 0.5),)
        catalogue.origins[name] = Origin("l2", *place, time, 0.002, covariance, arrivals=used)
        catalogue.reviews[name] = Review(
            "reviewed", "blast", name, f"{name}\nand more", moment=3e11
        )
    frame = Frame(GRID, Network(sensors), names)
    return Export(catalogue, sensors[0].position, frame=frame, axes=AXES, model=ROCK)


def written(folder, form, table, export):
    path = folder / f"out{form.suffixes[0]}"
    write_export(path, replace(export, table=table))
    return path


def read(path, table, export):
    conventions = Conventions(AXES, GRID)
    if table == "channels":
        sensors = written(path.parent, CSV if path.suffix != ".csv" else XLSX, "sensors", export)
        return read_network(sensors, path, conventions)
    if table in ("sensors", "model"):
        return (read_model if table == "model" else read_network)(path, conventions=conventions)
    return read_any(path, conventions, export.frame)


def check(form, table, export, back):
    keeps, catalogue, network = set(form.keeps), export.catalogue, export.network
    if form in (CSV, XLSX):
        keeps &= {table, "rejected", "periods"}
    if table == "model":
        assert back == export.model
    elif table in ("sensors", "channels"):
        assert len(back) == len(network)
        for one, other in zip(back, network, strict=True):
            assert math.dist(one.position, other.position) < 2e-3
            if "periods" in keeps:
                assert replace(one, channels=()) == replace(other, channels=())
            if "channels" in keeps:
                assert one.channels == other.channels
    else:
        assert list(back.events) == list(catalogue.events)
        for name, event in catalogue.events.items():
            one, other = back.origins.get(name), catalogue.origins[name]
            if "picks" in keeps:
                picks = [x for x in event.picks if "rejected" in keeps or not x.rejected]
                assert list(back.events[name].picks) == picks
            if "directions" in keeps:
                assert back.events[name].directions == event.directions
            if "origins" in keeps:
                assert math.dist(one.position, other.position) < 2e-3
                assert one.time == other.time
            if "covariance" in keeps:
                scale = np.trace(other.covariance)
                np.testing.assert_allclose(one.covariance, other.covariance, atol=1e-7 * scale)
            if "arrivals" in keeps:
                assert (one.arrivals, one.rms) == (other.arrivals, other.rms)
            if "reviews" in keeps:
                assert back.reviews[name] == catalogue.reviews[name]


@pytest.mark.parametrize(("form", "table"), READ)
def test_what_it_keeps_comes_back_whatever_the_suffix(tmp_path, form, table):
    export = mine()
    path = written(tmp_path, form, table, export).rename(tmp_path / "żółć [1].bin")
    assert (format_of(path) or CSV) is form
    check(form, table, export, read(path, table, export))


@pytest.mark.parametrize(("form", "table"), CASES)
def test_an_empty_catalogue_is_written_or_refused_in_a_sentence(tmp_path, form, table):
    try:
        path = written(tmp_path, form, table, replace(mine(), catalogue=Catalogue()))
    except HypomineError as error:
        refusal = str(error)
    else:
        assert path.stat().st_size
        return
    assert "there is none" in refusal
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("form", "table"), READ)
def test_a_file_cut_within_a_line_gives_a_sentence(tmp_path, form, table):
    export = mine()
    path = written(tmp_path, form, table, export)
    content = path.read_bytes().rstrip()
    start = content.rfind(b"\n") + 1
    end = start + min(len(content) - start, 24) - 4
    if form is CSV:
        # It has no mark at its end, so only a row that lacks what it needs can show the cut.
        end = content.index(b",", content.index(b"\n")) + 2
    path.write_bytes(content[:end])
    with pytest.raises(HypomineError, match=r"(?s)out\..*\.$"):
        read(path, table, export)


@pytest.mark.parametrize(("form", "table"), CASES)
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, form, table):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / f"out{form.suffixes[0]}").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(HypomineError, match="cannot be written: No space"):
        written(tmp_path, form, table, mine())
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_the_dialog_offers_every_format_and_each_choice_leads_to_it(tmp_path):
    reached = {
        name: format_for(tmp_path / f"a{suffix}", table)
        for name, (suffix, table) in export_choices().items()
    }
    assert set(reached.values()) == set(FORMATS)
    assert all(form.name in name for name, form in reached.items())
    with pytest.raises(HypomineError, match=r"must be .csv, .xlsx for the model"):
        format_for(tmp_path / "a.xml", "model")


_NAME = st.text("aZ07 ,;\"'<>&=+@#%/żЖ", min_size=1, max_size=14).map(lambda x: f"{x.strip()}q")


@pytest.mark.parametrize(("form", "table"), [c for c in READ if c.values[1] != "model"])
@settings(
    max_examples=8,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(
    st.lists(_NAME, min_size=1, max_size=3, unique=True),
    st.integers(0, 10**9),
    st.tuples(st.floats(2e5, 8e5), st.floats(2e5, 7e5), st.floats(-4000, 3000)),
    st.lists(st.floats(-100, 100), min_size=9, max_size=9),
)
def test_any_names_times_and_places_come_back(tmp_path, form, table, names, offset, place, root):
    matrix = np.reshape(root, (3, 3))
    export = mine(names, offset, place, tuple(map(tuple, (matrix @ matrix.T + np.eye(3)).tolist())))
    check(form, table, export, read(written(tmp_path, form, table, export), table, export))
