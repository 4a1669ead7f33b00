from itertools import product

import numpy as np
import pytest

import hypomine
from hypomine import Conventions, Event, HypomineError, Origin, Pick, parse_instant, read_model
from hypomine.project.store import Project
from hypomine.workflows.changes import Staleness, model_changes
from hypomine.workflows.inputs import Inputs
from support import box_obj

PLACES = (5000, 7000, -500), (5400, 7000, -600), (5000, 7400, -700), (5400, 7400, -800)
SENSORS = "sensor,east,north,up\n" + "".join(
    "G{},{},{},{}\n".format(k, *place) for k, place in enumerate(PLACES, 1)
)
ROCK = "top,vp,vs\n0,5000,2900\n"
SEAM = (
    "hole,east,north,up\nA,4900,6900,-500\nB,5500,6900,-560\nC,4900,7500,-500\nD,5500,7500,-560\n"
)
STRATA = """top,vp,vs,name,gradient,dip,dip_direction,at_east,at_north,surface
0,3000,1700,Cover,0.5,,,,,
-300,4000,2300,Shale,,45,E,5000,7000,
,5000,2900,Floor,,,,,,seam.csv
"""


def vp_at(east, north, up):
    return 5000 + 0.5 * (east - 5000) + 0.25 * (north - 7000) - up


def grid(ups=(-900, -650, -400), easts=(5000, 5200, 5400)):
    nodes = list(product(easts, (7000, 7400), ups))
    np.random.default_rng(0).shuffle(nodes)
    rows = (f"{e},{n},{u},{vp_at(e, n, u)},{3000 - u}\n" for e, n, u in nodes)
    return "east,north,up,vp,vs\n" + "".join(rows)


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    write("seam.csv", SEAM)
    write("stope.obj", box_obj((5100, 7100, -650)))
    return write


@pytest.fixture
def new(command, write, tmp_path):
    def new(model, voids=None, *more, sensors=SENSORS):
        files = "--sensors", write("sensors.csv", sensors), "--model", write("model.csv", model)
        more += ("--voids", write("voids.csv", voids)) if voids else ()
        return command("new", tmp_path / "p", *files, *more)

    return new


def test_layers_dip_and_follow_surfaces(write, caplog):
    model = read_model(write("m.csv", STRATA))
    assert model.boundaries_at([5100, 7200, 0]) == pytest.approx([-400, -520])
    assert model.velocity_at([5100, 7200, -200], "P") == pytest.approx(3100)
    assert "Shale pinches out" in caplog.text


def test_one_row_places_every_dip_and_unread_columns_are_named(write, caplog):
    head = "top,vp,Gradient (m/s/km),Dip (deg),Dip direction,at_east,at_north,Strike\n"
    model = read_model(write("m.csv", head + "0,3000,500,45,0,70,90,270\n-50,4000,,45,0,,,270\n"))
    assert model.boundaries_at([0, 100, 0]) == pytest.approx([-60])
    assert model.layers[0].gradient == 0.5
    assert caplog.messages == ["m.csv: the model takes nothing from 'Strike'."]


def test_a_grid_is_read_in_any_order(write):
    model, place = read_model(write("g.csv", grid())), (5130, 7270, -555)
    assert model.is_grid
    assert model.velocity_at(place, "P") == pytest.approx(vp_at(*place))
    assert model.velocity_at(place, "S") == pytest.approx(3555)
    rounded = read_model(write("g.csv", grid(ups=(-900, -866.7, -833.3, -800))))
    assert rounded.grid.step[2] == pytest.approx(100 / 3)


@pytest.mark.parametrize(
    ("kind", "form", "stored"),
    [
        ("SLOW_LEN FLOAT", "<f4", lambda v: 100 / v),
        ("VELOCITY", ">f4", lambda v: v / 1000),
        ("SLOW2_METERS DOUBLE", "<f8", lambda v: v**-2),
    ],
)
def test_nonlinlocs_values_lie_in_the_middles_of_cells(write, tmp_path, kind, form, stored):
    x, y, z = 100 * (np.indices((3, 4, 5)) + 0.5)
    vp = vp_at(5000 + x, 7000 + y, -400 - z)
    for phase, velocity in (("P", vp), ("S", vp / 1.7)):
        header = write(f"m.{phase}.mod.hdr", f"3 4 5 5 7 0.4 0.1 0.1 0.1 {kind}\nTRANSFORM  NONE\n")
        stored(velocity).astype(form).tofile(header.with_suffix(".buf"))
    model, place = read_model(tmp_path / "m.P.mod.hdr"), (5130, 7270, -555)
    assert model.velocity_at(place, "P") == pytest.approx(vp_at(*place))
    assert model.velocity_at(place, "S") == pytest.approx(vp_at(*place) / 1.7)
    write("m.S.mod.buf", "short")
    with pytest.raises(HypomineError, match=r"m\.S\.mod\.buf holds 5 bytes"):
        read_model(header)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("top,vp,dip\n0,4000,5\n", "row 2: a dip needs a dip_direction"),
        ("top,vp,dip,dip_direction\n0,4000,5,40\n", "Add the columns at_east and at_north"),
        ("top,vp,gradient\n0,4000,-5\n", "takes vp to -600 m/s at the elevation -920"),
        ("top,vp,gradient\n0,4000,500\n-99,5000,\n", "takes vp to 53500"),
        ("top,vp,surface\n0,3000,\n-700,4000,\n,5000,seam.csv\n", "Layer 3 is not below"),
        ("top,vp,surface\n0,3000,\n,5000,lost.csv\n", "lost.csv cannot be read"),
        (grid().replace("5200,7400,-650,5850.0,3650\n", ""), "east 5200, north 7400, up -650"),
        (grid(ups=(-900, -800, -700, -500)), "goes from -700 to -500"),
        (grid() + "5200,7400,-650,5000,3000\n", "row 20: row"),
        (grid().replace("5850.0", "0"), "vp is 0 m/s"),
        (grid().replace("5850.0", "5.85"), "--unit velocity=km/s"),
        (grid(ups=(400, 650, 900)), "the grid does not reach G1, G2, G3 and 1 more"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_model_is_refused(new, tmp_path, model, cause):
    result = new(model)
    assert (result.status, (tmp_path / "p").exists()) == (2, False)
    assert cause in result.err
    assert "model.csv" in result.err


@pytest.mark.parametrize(
    ("model", "note"),
    [
        (grid(ups=(-900, -750, -600)), "the grid does not reach G1, by up to 100 m"),
        (
            "top,vp,dip,dip_direction,at_east,at_north\n-400,3000,0\n-500,4000,30,270,5000,7000\n",
            "Layer 1 pinches out over 56% of the sensors' area",
        ),
        ("vp,surface\n3000,seam.csv\n", "the ground lies below G1, by up to 10 m"),
    ],
    ids=["grid", "planes", "ground"],
)
def test_what_can_be_lived_with_is_noted(new, model, note):
    result = new(model)
    assert result.status == 0
    assert note in result.err


@pytest.mark.parametrize(
    ("east", "rest", "status", "told"),
    [
        (5001, ",", 0, ""),
        (4999.8, ",", 0, "G1 lies 0.2 m inside the open void Drive, and is taken"),
        (4990, "2024-01-01,", 2, "G1 lies 10 m inside the open void Drive from 2024-01-01"),
        (4990, "2024-07-01,", 0, ""),
        (4990, ",2000", 0, ""),
        (90, ",", 2, "the void Drive lies 4860 m from the sensors"),
    ],
)
def test_a_sensor_may_lie_beside_a_void_but_not_in_it(new, write, east, rest, status, told):
    write("drive.obj", box_obj((east, 6980, -520)))
    sensors = SENSORS.replace("up\n", "up,end\n").replace("-500\n", "-500,2024-06-01\n")
    result = new(ROCK, f"name,file,start,vp\nDrive,drive.obj,{rest}\n", sensors=sensors)
    assert result.status == status
    assert told in result.err
    assert bool(told) == ("Drive" in result.err)


@pytest.mark.parametrize("table", [STRATA, grid(), ROCK], ids=["strata", "grid", "rock"])
def test_a_model_is_stored_and_exported_whole(new, command, tmp_path, table):
    voids = (
        "name,file,start,end,vp,vs\nA,stope.obj,,2024-03-01,,\nA,stope.obj,2024-03-02,,900,400\n"
    )
    assert new(table, voids, "--spacing", 12).status == 0
    given = read_model(tmp_path / "model.csv", voids=tmp_path / "voids.csv", spacing=12)
    assert given.voids[0].end == given.voids[1].start
    with Project.open(tmp_path / "p") as project:
        assert project.model() == given
        assert project.model().region is not None
        assert Inputs.of(project).model.region == project.model().region
    result = command("export", tmp_path / "p", tmp_path / "out.csv", "--table", "model")
    assert "--spacing 12" in result.err
    assert read_model(tmp_path / "out.csv", voids=tmp_path / "out-voids.csv", spacing=12) == given


def test_imported_voids_make_only_later_origins_stale(new, write, command, tmp_path):
    new(ROCK)
    with Project.open(tmp_path / "p") as project:
        for name, day in (("early", "02"), ("late", "20")):
            time = parse_instant(f"2024-03-{day}T06:00:00Z")
            project.events.add(event := Event(name, (Pick("G1", "P", time),)))
            project.origins.add(name, Origin("times", *PLACES[1], time), project.basis(event))
    write("march/A.obj", box_obj((5100, 7100, -650)))
    table = write("march/list.csv", "Stope;Mesh;Mined\nA;a.OBJ;2024-03-10\n")
    assert command("import", tmp_path / "p", table.parent).out == "Added 1 void.\n"
    assert "Nothing was new" in command("import", tmp_path / "p", table).out
    with Project.open(tmp_path / "p") as project:
        assert not project.model(1).voids
        staleness = Staleness(project)
        assert staleness.names() == {"late"}
        told = [staleness.changes(project.origins.of(x)[0].basis) for x in ("early", "late")]
        assert told == [[], ["the void A was added"]]
    write("march/list.csv", "name,file,start\nA,A.obj,2024-03-25\n")
    added = hypomine.Project(tmp_path / "p").add(table, conventions=Conventions())
    assert added.warnings == ("list.csv: replaces the project's A.",)
    with Project.open(tmp_path / "p") as project:
        assert (len(project.model().voids), Staleness(project).names()) == (1, set())


def test_a_spacing_that_no_table_could_have_is_not_stored(new, tmp_path):
    result = new(grid(), None, "--spacing", 0.05)
    assert (result.status, (tmp_path / "p").exists()) == (2, False)
    assert "Choose a wider spacing" in result.err


def test_changes_are_told(write):
    old, rock = read_model(write("m.csv", STRATA)), read_model(write("m.csv", ROCK))
    write("seam.csv", SEAM.replace("-560", "-570"))
    assert model_changes(old, read_model(write("m.csv", STRATA.replace("45,E", "40,SE")))) == [
        "the dip of Shale went from 45 to 40°",
        "the dip direction of Shale went from 90 to 135°",
        "the surface of Floor was changed",
    ]
    assert model_changes(rock, read_model(write("g.csv", grid()))) == [
        "the velocity grid was added"
    ]
