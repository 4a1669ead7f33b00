"""The public library, as a script uses it. All data are simulated."""

import ast
import inspect
import math
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.core import event as quake
from obspy.core import inventory as stations
from obspy.geodetics import gps2dist_azimuth
from trials.sizes import BruneSource, size_trial

import hypomine
from hypomine import HypomineError, Layer, LayeredModel, Origin, Refusal, Settings
from hypomine.synthetic.mines import observe
from support import ROCK, T0, TURNED, cloud, misread

# Latitude, longitude and elevation.
SOURCE = 51.401, 16.202, -900.0
STATIONS = {
    f"ST{i}": (51.4 + 0.005 * north, 16.2 + 0.008 * east, -800 + 400 * up)
    for i, (north, east, up) in enumerate(np.random.default_rng(3).uniform(-1, 1, (8, 3)))
}
START = obspy.UTCDateTime(ns=T0)
NODES = (-100, 100, 2), (-100, 100, 2), (-1000, -1000, 1)


def ray_to(place):
    """By ObsPy's geodesy: the travel time, and the unit vector in east, north and up."""
    across, azimuth, _ = gps2dist_azimuth(*SOURCE[:2], *place[:2])
    turn = math.radians(azimuth)
    ray = np.array([across * math.sin(turn), across * math.cos(turn), place[2] - SOURCE[2]])
    return np.linalg.norm(ray) / 5000, ray / np.linalg.norm(ray)


def miss_of(origin):
    across = gps2dist_azimuth(*SOURCE[:2], origin.latitude, origin.longitude)[0]
    return math.hypot(across, origin.depth + SOURCE[2])


@pytest.fixture
def inventory():
    axes = {"GPE": (90, 0), "GPN": (0, 0), "GPZ": (0, -90)}
    listed = [
        stations.Station(
            code,
            *place,
            channels=[
                stations.Channel(channel, "", *place, 0, azimuth=azimuth, dip=dip)
                for channel, (azimuth, dip) in axes.items()
            ],
        )
        for code, place in STATIONS.items()
    ]
    return obspy.Inventory([stations.Network("PL", listed)])


@pytest.fixture
def stream():
    rng, traces = np.random.default_rng(0), []
    for code, place in STATIONS.items():
        travel, line = ray_to(place)
        since = np.maximum(np.arange(8000) / 4000 - 1 - travel, 0)
        pulse = 1000 * np.sin(2 * np.pi * 120 * since) * np.exp(-60 * since)
        for channel, part in zip("ENZ", line, strict=True):
            header = {"network": "PL", "station": code, "channel": f"GP{channel}"}
            header |= {"starttime": START - 1, "sampling_rate": 4000}
            traces.append(obspy.Trace(part * pulse + rng.normal(size=8000), header))
    return obspy.Stream(traces)


@pytest.fixture
def catalog():
    picks = [
        quake.Pick(
            time=START + ray_to(place)[0],
            time_errors=quake.QuantityError(0.0005),
            phase_hint="Pg",
            waveform_id=quake.WaveformStreamID("PL", code, "", "GPZ"),
        )
        for code, place in STATIONS.items()
    ]
    picks.insert(0, quake.Pick(time=START, phase_hint="IAML", waveform_id=picks[0].waveform_id))
    size = quake.Magnitude(mag=1.2, magnitude_type="ML")
    return obspy.Catalog([quake.Event(resource_id="smi:pl/E7", picks=picks, magnitudes=[size])])


def cluster(count=8, model=ROCK):
    places = np.random.default_rng(5).uniform(-200, 200, (count, 3)) - [0, 0, 1000]
    events = [
        observe(f"E{i}", tuple(place), T0 + i * 10**11, cloud(), model, None, "PS")
        for i, place in enumerate(places)
    ]
    return events, places


def test_a_stream_and_an_inventory_give_a_located_catalog(inventory, stream):
    event = hypomine.suggest_picks(stream, inventory, name="burst")
    fitted = hypomine.fit_directions(event, stream, inventory, band=(10, 1000))
    assert len(fitted.event.directions) == len(STATIONS)
    for each in fitted.event.directions:
        assert abs(ray_to(STATIONS[each.sensor])[1] @ each.line) > math.cos(math.radians(2))
    origin = hypomine.locate(fitted.event, inventory, ROCK)
    (located,) = hypomine.to_catalog(fitted.event, {"burst": origin}, inventory)
    assert miss_of(located.preferred_origin()) < 5
    assert abs(located.preferred_origin().time - START) < 0.002


def test_a_catalog_comes_back_with_its_own_picks_and_a_new_origin(inventory, catalog):
    network, before = hypomine.read_network(inventory), catalog.copy()
    found = hypomine.locate_events(catalog, network, ROCK)
    once = hypomine.to_catalog(catalog, found.origins, network)
    (event,) = hypomine.to_catalog(list(once), found.origins, network)
    assert catalog == before
    assert (event.picks, event.magnitudes) == (before[0].picks, before[0].magnitudes)
    assert len({each.resource_id.id for each in event.origins}) == 2
    assert event.preferred_origin() is event.origins[1]
    assert miss_of(event.origins[1]) < 2
    used = [each.pick_id.id for each in event.origins[1].arrivals]
    assert sorted(used) == sorted(each.resource_id.id for each in event.picks[1:])
    back = hypomine.read_origins(once, network=network)["E7"]
    assert back.position == pytest.approx(found.origins["E7"].position)
    settings = hypomine.estimate_model_error(catalog, network, ROCK)
    assert hypomine.locate(catalog[0], network, ROCK, settings) == found.origins["E7"]


def test_a_stream_keeps_long_names_and_its_gaps_and_is_not_changed():
    network = [hypomine.Sensor(name, 0, 0, 0) for name in ("Shaft-1", "Shaft-2")]
    samples = np.ma.masked_equal([1.0, 2, 0, 4], 0)
    stream = obspy.Stream(
        [obspy.Trace(samples, {"station": each.name, "starttime": START}) for each in network]
    )
    record = hypomine.read_record(stream, network)
    (trace,) = record.traces["Shaft-2"]
    assert trace.start == T0
    np.testing.assert_array_equal(trace.samples, [1, 2, np.nan, 4])
    assert stream[1].data.data[2] == 0
    assert any("gap" in each for each in record.problems)


def test_a_long_stream_is_cut_into_its_events(inventory, stream):
    later = stream.copy()
    for trace in later:
        trace.stats.starttime += 2
    parts = hypomine.cut_record([stream, later], inventory)
    first, second = (hypomine.suggest_picks(each, inventory).pick("ST0", "P") for each in parts)
    assert (second.time - first.time) / 1e9 == pytest.approx(2, abs=0.001)


def test_a_project_is_made_from_obspys_objects(inventory, stream, catalog, tmp_path):
    project = hypomine.Project.create(tmp_path / "mine", inventory, ROCK)
    with pytest.raises(HypomineError, match=r"missing\.csv"):
        project.add(catalog, tmp_path / "missing.csv")
    added = project.add(stream, catalog)
    assert (added.events, added.picks, added.records) == (1, len(STATIONS), 1)
    again = project.add([stream, catalog])
    assert (again.events, again.picks, again.records) == (0, 0, 0)
    np.testing.assert_array_equal(project.record("E7").traces["ST0"][0].samples, stream[0].data)
    assert (
        project.locate().origins.keys() == hypomine.read_project(project).origins.keys() == {"E7"}
    )
    assert miss_of(project.to_catalog()[0].preferred_origin()) < 2
    mine = hypomine.read_project(project)
    assert miss_of(hypomine.to_catalog(mine.events, mine.origins, mine.network)[0].origins[0]) < 2
    project.export(tmp_path / "out.qml")
    assert miss_of(obspy.read_events(tmp_path / "out.qml")[0].preferred_origin()) < 2


def test_events_are_located_exported_and_read_again(tmp_path):
    events, places = cluster(2)
    few = hypomine.Event("few", events[0].picks[:2])
    found = hypomine.locate_events([*events, few], cloud(), ROCK)
    assert list(found.refusals) == ["few"]
    hypomine.export(tmp_path / "origins.csv", events, found.origins)
    again = hypomine.read_origins(tmp_path / "origins.csv")
    assert np.array([x.position for x in again.values()]) == pytest.approx(places, abs=3)
    hypomine.export(tmp_path / "model.csv", model=ROCK, table="model")
    assert hypomine.read_model(tmp_path / "model.csv") == ROCK


def test_a_late_pick_is_a_suspect():
    event = cluster(1)[0][0]
    late = event.with_pick(replace(pick := event.pick("G4", "P"), time=pick.time + 50_000_000))
    assert hypomine.screen(late, cloud(), ROCK).suspects == ("G4",)
    assert isinstance(hypomine.screen(hypomine.Event("few", [pick]), cloud(), ROCK), Refusal)


def test_calibration_finds_the_true_velocities_and_a_project_takes_them(tmp_path):
    events, places = cluster(model=LayeredModel([Layer(0, 5300, 3000)]))
    blast = {"E0": Origin("surveyed", *places[0])}
    (layer,) = hypomine.calibrate(events, cloud(), ROCK, surveyed=blast).model.layers
    assert (layer.vp, layer.vs) == pytest.approx((5300, 3000), rel=0.003)
    project = hypomine.Project.create(tmp_path / "mine", cloud(), ROCK)
    project.add(events)
    project.calibrate()
    assert hypomine.read_project(project).model == ROCK
    assert project.calibrate(apply=True).model == hypomine.read_project(project).model != ROCK
    moved = project.relocate(method="dd", weights=(1, 1, 0)).origins
    stored = hypomine.read_project(project).origins
    assert [stored[x.name].method for x in events] == [moved[x.name].method for x in events]
    assert np.array([stored[x.name].position for x in events]) == pytest.approx(places, abs=5)


def test_a_turned_sensor_is_found_and_corrected(tmp_path):
    events = misread(cluster(14)[0], {"G2": TURNED})
    checks = hypomine.check_sensors(events, cloud(), ROCK)
    assert [each.sensor.name for each in checks if each.verdict == "misaligned"] == ["G2"]
    assert checks[0].residuals["P"].picks == 14
    project = hypomine.Project.create(tmp_path / "mine", cloud(), ROCK)
    project.add(events)
    project.check_sensors(apply=True)
    assert hypomine.read_project(project).network.at("G2", T0).channels == checks[1].channels != ()


def test_a_site_amid_the_nodes_beats_a_far_one():
    near, far = hypomine.Sensor("Near", 0, 0, -1050, 3), hypomine.Sensor("Far", 9000, 0, -900, 1)
    choice = hypomine.choose_sites(cloud(), ROCK, *NODES, candidates=[far, near])
    assert choice.sites == (near,)
    after = hypomine.error_map([*cloud(), near], ROCK, *NODES, draws=0)
    assert choice.steps[0].depth == pytest.approx(after.depth.mean())
    assert choice.steps[0].depth < choice.before.depth


def test_the_size_of_a_known_source():
    trial = size_trial(BruneSource(1.0, 60), 4000, np.random.default_rng(0))
    event = hypomine.Event("E", [hypomine.Pick(*key, time) for key, time in trial.onsets.items()])
    size = hypomine.measure_size(event, trial.origin, trial.record, trial.network, trial.model)
    assert size.magnitude == pytest.approx(1.0, abs=0.15)
    assert size.corner == pytest.approx(60, rel=0.3)


def test_the_b_value_of_numbers_a_catalog_and_a_table(tmp_path):
    sizes = np.random.default_rng(0).exponential(math.log10(math.e) / 1.3, 1500) - 0.05
    law = hypomine.b_value(sizes, completeness=0)
    assert (law.b, law.complete) == (pytest.approx(1.3, abs=0.1), 1500)
    some = sizes[:200]
    catalog = obspy.Catalog([quake.Event(magnitudes=[quake.Magnitude(mag=m)]) for m in some])
    rows = (
        f"E{i},2024-03-05T06:00:00Z,0,0,0,{10 ** (1.5 * m + 4.8)}\n" for i, m in enumerate(some)
    )
    (table := tmp_path / "origins.csv").write_text(
        "event,time,east,north,up,energy\n" + "".join(rows)
    )
    assert hypomine.b_value(catalog) == hypomine.b_value(table) == hypomine.b_value(some)
    assert isinstance(hypomine.b_value(sizes[:10]), Refusal)


def test_every_argument_of_the_wrong_kind_gets_a_sentence(tmp_path, stream):
    (event,), _ = cluster(1)
    project = hypomine.Project.create(tmp_path / "mine", cloud(), ROCK)
    project.add(event)
    project.export(table := tmp_path / "table.csv", table="picks")
    sound = {"event": event, "events": [event], "picks": table, "waveforms": stream, "name": "E0"}
    sound |= {"network": cloud(), "sensors": cloud(), "candidates": cloud(), "model": ROCK}
    sound |= {"origin": Origin("", 0, 0, 0, T0), "path": table, "folder": tmp_path / "new"}
    sound |= dict(zip(("east", "north", "up"), NODES, strict=True))
    sound |= {"magnitudes": [1.0], "sources": (0, 0, 0), "text": T0, "instant": T0}
    sound |= {"one": "E0", "other": "E1", "part": "A"}
    own = {
        "read_network": {"sensors": tmp_path / "sensors.csv"},
        "first_arrivals": {"sensors": (1, 1, 1)},
        "add": {"sources": event},
    }
    project.export(own["read_network"]["sensors"], table="sensors")
    functions = [getattr(hypomine, name) for name in hypomine.__all__ if name.islower()]
    functions += [getattr(project, name) for name in vars(type(project)) if name[0] != "_"]
    for function in functions:
        parameters = inspect.signature(function).parameters
        known = sound | own.get(function.__name__, {})
        usual = {key: known[key] for key, x in parameters.items() if x.default is x.empty}
        for key in (key for key, x in parameters.items() if not isinstance(x.default, bool)):
            for wrong in (object(), [object()], 1j):
                given = usual | {key: wrong}
                spread = [given.pop("sources")] if function.__name__ == "add" else []
                # A generator looks at its arguments when it is first asked.
                begin = next if inspect.isgeneratorfunction(function) else id
                with pytest.raises(HypomineError):
                    begin(function(*spread, **given))


@pytest.mark.parametrize(
    ("make", "sentence"),
    [
        (lambda: hypomine.Sensor("G", "1", 0, 0), "'east' must be a number, not str"),
        (lambda: hypomine.Channel("Z", 0, None), "'dip' must be a number, not None"),
        (lambda: hypomine.Direction("G", "north", 0), "'azimuth'"),
        (lambda: hypomine.Event("E", [quake.Pick()]), "list of Pick, not ObsPy's Pick"),
        (lambda: hypomine.Network("sensors.csv"), "list of Sensor, not str"),
        (lambda: LayeredModel([(0, 5000)]), "list of Layer, not tuple"),
        (lambda: Layer(0, "5000"), "'vp'"),
        (lambda: Settings(volume=(0, 1, 0, 1, 0, 1)), "a Volume, not tuple"),
        (lambda: hypomine.Volume(0, 1, 0, 1, 0, "1"), "'up_max'"),
        (lambda: hypomine.Assumptions(scatter=None), "'scatter'"),
        (lambda: hypomine.Conventions(projection="EPSG:2180"), "a Projection, not str"),
        (lambda: hypomine.Projection(2180), "text, not int"),
        (lambda: hypomine.read_network(obspy.Stream()), "not ObsPy's Stream"),
        (lambda: hypomine.read_network(obspy.Inventory()), "^Inventory lists no stations"),
        (lambda: hypomine.read_record(obspy.Stream(), cloud()), "no samples"),
        (lambda: hypomine.locate(obspy.Catalog(), cloud(), ROCK), "the Catalog holds 0"),
        (lambda: hypomine.to_catalog([hypomine.Event("E")] * 2), "Two events"),
        (lambda: hypomine.to_catalog([], {"E": Origin("", 0, 0, 0)}), "no events, named E"),
    ],
)
def test_the_sentence_names_the_cause(make, sentence):
    with pytest.raises(HypomineError, match=sentence):
        make()


def test_importing_loads_nothing_slow():
    script = "import sys, hypomine; hypomine.__version__, hypomine.Pick; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"numba", "obspy", "scipy", "matplotlib"}.isdisjoint(loaded)


def test_type_checkers_see_the_names_that_scripts_get(tmp_path):
    home = Path(hypomine.__file__)
    declared = {
        each.name: node.module
        for node in ast.walk(ast.parse(home.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("hypomine")
        for each in node.names
    }
    assert declared == {name: getattr(hypomine, name).__module__ for name in hypomine.__all__}
    assert home.with_name("py.typed").exists()

    # Only the package's front is checked, since following its imports would take half a minute.
    (tmp_path / "script.py").write_text("import hypomine\nhypomine.locate\nhypomine.nonsense(1)\n")
    line = [sys.executable, "-m", "mypy", "--follow-imports=skip", f"--cache-dir={os.devnull}"]
    line += ["--no-site-packages", "--ignore-missing-imports", "script.py", home]
    said = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False).stdout
    (error,) = (each for each in said.splitlines() if ": error:" in each)
    assert error.startswith('script.py:3: error: Module has no attribute "nonsense"')
