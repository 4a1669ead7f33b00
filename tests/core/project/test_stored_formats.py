"""A project of each released format, with invented values, must open whole for ever.

Each lies in stored/ as an SQL dump with its records. Never edit one: add the next format's.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from hypomine import Direction, Event, HypomineError, Layer, LayeredModel, Network, Sensor
from hypomine.events.delays import Corrections, StationTerm
from hypomine.events.observations import Pick
from hypomine.events.origins import Alternative, Arrival, DepthCurve, DirectionResidual, Origin
from hypomine.events.review import Review
from hypomine.inference.settings import Settings
from hypomine.mine.grid import Axes, Volume
from hypomine.mine.sensors import Channel
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.layout import Layout
from hypomine.planning.target import Span, Target
from hypomine.project.layouts import Study
from hypomine.project.origins import Basis
from hypomine.project.records import load_record
from hypomine.project.storage import schema
from hypomine.project.store import Project
from support import T0

VERSIONS = range(1, len(schema.MIGRATIONS) + 1)
CHANNELS = Channel("E", 95.0, 1.0, 2e8), Channel("N", 5.0, 0.0, 2e8), Channel("Z", 0.0, -90.0, -2e8)
SENSORS = (
    Sensor("007", 1.5, 2.5, -900.0, 3, T0 - 10**15, T0 + 10**15, CHANNELS),
    Sensor("Żelazny", 400.0, -30.0, -910.0, 1, phases="P"),
)
NETWORKS = Network(SENSORS[:1]), Network(SENSORS)
MODELS = (
    LayeredModel((Layer(0.0, 5000.0),)),
    LayeredModel((Layer(0.0, 2200.0, 1100.0, "Sand"), Layer(-400.0, 5900.0, 3300.0, "Dolomite"))),
)
BOX = Volume(-500.0, 500.0, -400.0, 400.0, -1200.0, -100.0)
SETTINGS = Settings("times", "auto", ("vp",), "P", BOX, 0.04, 0.003, 6.0)
EVENT = Event(
    "E1",
    (Pick("007", "P", T0 + 1, 0.001, False, -1, "Z"), Pick("Żelazny", "S", T0 + 9, None, True)),
    (Direction("007", 10.0, -20.0, 1.5, 0.98, True, False, (T0, T0 + 5), (None, 200.0, 50.0)),),
)
REVIEW = Review("reviewed", "blast", "G-7", "Felt at the face", 1e5, "typed", 3e11, 42.0)
TERMS = (StationTerm("007", "P", 0.004, 0.001, 12),)
CORRECTIONS = Corrections("Panel G-7", BOX, 2, TERMS, ((1.5, 2.5, -900.0),), 12)
ORIGIN = Origin(
    "times",
    *(10.0, 20.0, -800.0, T0 - 10**8, 0.0015),
    ((4.0, 1.0, 0.0), (1.0, 9.0, 2.0), (0.0, 2.0, 25.0)),
    (-812.0, -791.0),
    (Alternative(10.0, 20.0, -1000.0, 0.1),),
    (Arrival("007", "P", -0.001, 0.9),),
    (DirectionResidual("007", 3.0, 1.0),),
    (0.25, 0.75),
    DepthCurve(-1200.0, -100.0, (0.1, 1.0, 0.2)),
    {"m0": 0.002},
    ("Few picks.",),
)
SURVEY = Origin("surveyed", 11.0, 21.0, -801.0)
STUDY = Study(
    (Layout("East", SENSORS[:1], frozenset("A"), frozenset("B"), (("C", "P"),), T0),),
    Target(Span(0, 9, 4), Span(0, 8, 3), Span(-9, -9, 1), ((0, 0), (9, 0), (9, 8))),
    Assumptions("times", "PS", 0.004),
    15.0,
)
PROPERTIES = {
    "simulated": True,
    "seam": -905.0,
    "hidden_plan_layers": ["level/Faults"],
    "size": {"density": 2600.0, "q": 150.0, "lowest": 4.5},
    "view": {"event": "E1", "workspace": 1},
}


def restored(version, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "stored" / str(version), tmp_path / "mine")
    with closing(sqlite3.connect(folder / "project.sqlite")) as database:
        database.executescript((folder / "project.sql").read_text("utf-8"))
    return folder


@pytest.mark.parametrize("version", VERSIONS)
def test_the_schema_of_a_released_format_is_never_edited(version, tmp_path):
    with (
        closing(sqlite3.connect(restored(version, tmp_path) / "project.sqlite")) as stored,
        closing(sqlite3.connect(":memory:")) as built,
    ):
        schema.migrate(built, version)
        assert schema.definitions(built) == schema.definitions(stored), "Append a migration."
        for (table,) in stored.execute("SELECT name FROM sqlite_master WHERE type = 'table'"):
            assert stored.execute(f"SELECT 1 FROM {table}").fetchone(), f"{table} is empty"


@pytest.mark.parametrize("version", VERSIONS)
def test_a_stored_project_opens_whole(version, tmp_path):
    with Project.open(restored(version, tmp_path)) as project:
        assert (project.network(1), project.network()) == NETWORKS
        assert (project.model(1), project.model()) == MODELS
        assert project.model_notes() == {1: "First table", 2: "Calibrated"}
        assert project.settings == SETTINGS
        assert {key: project.get_property(key) for key in PROPERTIES} == PROPERTIES
        told = project.conventions
        assert (told.axes, told.projection.text) == (Axes.parse("north,east,down"), "EPSG:2180")
        assert (told.datum, told.time_zone, told.date_order) == (150.0, "Europe/Warsaw", "dmy")
        assert (told.decimal, told.encoding) == ("comma", "cp1250")
        assert project.events.all() == [EVENT, Event("cut")]
        assert project.events.reviews() == {"E1": REVIEW, "cut": Review()}
        assert [(each.origin, each.basis, each.draft) for each in project.origins.of("E1")] == [
            (SURVEY, None, False),
            (ORIGIN, Basis(EVENT, SETTINGS, 2, 2), True),
        ]
        assert project.origins.preferred("E1").basis.settings.corrections == (CORRECTIONS,)
        assert project.origins.all_preferred() == {"E1": ORIGIN}
        assert (project.corrections.all(), project.layouts.study()) == ((CORRECTIONS,), STUDY)
        (layer,) = project.plans.layers()
        assert (layer.plan, layer.name, layer.flat) == ("level", "Drifts", True)
        assert layer.lines[0].tolist() == [[0, 1, 0], [2.125, 3, 0]]
        assert project.records.cut_of("cut") == (T0 + 10, T0 + 20)
        assert project.get_property("unmapped_channels") == ["9"]
        (file,) = files = project.records.files_of("E1")
        assert file.conventions.channel_map == {"1": ("007", "E"), "2": ("007", "N")}
        assert file.conventions.time_zone == "Europe/Warsaw"
        (trace,) = load_record(files, project.network(), T0).traces["007"]
        assert (trace.start, trace.rate, trace.samples.tolist()) == (T0, 500, list(range(20)))


def test_an_upgrade_keeps_the_old_file_as_it_was(tmp_path):
    folder = restored(1, tmp_path)
    with closing(sqlite3.connect(folder / "project.sqlite")) as database:
        before = list(database.iterdump())
    Project.open(folder).close()
    with closing(sqlite3.connect(folder / "project.format-1.backup")) as database:
        assert list(database.iterdump()) == before
    with closing(sqlite3.connect(folder / "project.sqlite")) as database:
        assert schema.version_of(database) == 2
        assert database.execute("SELECT DISTINCT kind FROM models").fetchall() == [("layers",)]


def test_the_defaults_of_format_1_become_automatic_but_not_in_its_origins(tmp_path):
    folder = restored(1, tmp_path)
    usual = "'{0}.model_error', 0.03, '{0}.pick_uncertainty', 0.002, '{0}.volume', NULL"
    with closing(sqlite3.connect(folder / "project.sqlite")) as database, database:
        database.execute(
            f"UPDATE origins SET basis = json_set(basis, {usual.format('$.settings')})"
        )
        database.execute(
            f"UPDATE properties SET value = json_set(value, {usual.format('$')}) "
            "WHERE key = 'settings'"
        )
    with Project.open(folder) as project:
        assert project.settings == Settings("times", "auto", ("vp",), "P", direction_uncertainty=6)
        # 500 m round the sensors, in whole metres.
        volume = Volume(-499, 900, -530, 503, -1410, -400)
        made = Settings("times", "auto", ("vp",), "P", volume, 0.03, 0.002, 6.0)
        assert project.origins.preferred("E1").basis.settings == made != project.settings


def test_a_simulated_map_of_format_2(tmp_path):
    with Project.open(restored(2, tmp_path)) as project:
        saved = project.layouts.simulated_map("a digest")
    assert (saved.mean("epicentre"), saved.mean("depth"), saved.share_located) == (4.5, 20, 0.5)


def test_a_model_of_an_unknown_kind_is_refused_by_name(tmp_path):
    folder = restored(2, tmp_path)
    with closing(sqlite3.connect(folder / "project.sqlite")) as database, database:
        database.execute("UPDATE models SET kind = 'tetrahedra'")
    with pytest.raises(HypomineError, match="'tetrahedra', which needs a newer"):
        Project.open(folder)


def test_an_upgraded_project_keeps_responses_recorders_and_source_parameters(tmp_path):
    channels = (
        Channel("Z", 0, -90, 2e8, 14.0, 0.6),
        Channel("N", 0, 0, 4e5, None, None, True, (-900 + 800j, -900 - 800j), (0,), 10.0),
    )
    sensor = Sensor("A", 0, 0, 0, channels=channels, recorder="shaft")
    event = Event("new", (Pick("A", "P", T0, automatic=True),))
    review = Review(energy=1e6, moment=3e11, rigidity=3e10, radius=50.0, size_note="Rough.")
    with Project.open(restored(1, tmp_path)) as project:
        project.add_network(Network([sensor]), "")
        project.events.add(event)
        project.events.set_review("new", review)
        project.origins.add("new", ORIGIN, project.basis(event))
        project.set_property("magnitude_formula", {"energy": 0.5, "potency": 1, "constant": -2})
        assert list(project.network()) == [sensor]
        assert project.events.get("new") == project.origins.preferred("new").basis.event == event
        assert (stored := project.events.review("new")) == review
    assert (stored.potency, stored.apparent_stress, stored.local_magnitude) == (10, 1e5, 2)
    assert stored.stress_drop == pytest.approx(1.05e6)
