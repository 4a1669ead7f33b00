from dataclasses import replace
from pathlib import Path

import obspy
import pytest
from lxml import etree
from obspy.core.inventory import Channel as Epoch
from obspy.core.inventory import InstrumentSensitivity, Inventory, Network, Response, Station

from hypomine import Channel, Conventions, HypomineError, read_network
from hypomine.instants import parse_instant
from hypomine.io.files import read_channels
from hypomine.mine.projection import Projection
from hypomine.project.store import Project

GRID, MOVED = Projection("EPSG:2180"), "2022-06-01"
# On the sphere: (16 - 19) degrees from the central meridian, times the sine of 51.5.
CONVERGENCE = -2.349


def epoch(code, location="", up=-700, depth=900, unit="M/S", gain=2e8, azimuth=30, **dates):
    response = Response(instrument_sensitivity=InstrumentSensitivity(gain, 10, unit, "COUNTS"))
    return Epoch(code, location, 51.5, 16, up, depth, azimuth, 5, response=response, **dates)


def inventory(path, *networks):
    listed = [
        Network(code, [Station("A", 51.5, 16, 200, channels=channels)])
        for code, channels in zip("XY", networks, strict=False)
    ]
    Inventory(listed, "test").write(path, "STATIONXML")
    return path


def read(tmp_path, *networks):
    conventions = Conventions(projection=GRID)
    network = read_network(inventory(tmp_path / "a.xml", *networks), None, conventions)
    return list(network), " ".join(conventions.warnings)


def turned():
    day = obspy.UTCDateTime(MOVED)
    return [
        epoch("GP1", end_date=day),
        epoch("GP1", azimuth=75, start_date=day, end_date=obspy.UTCDateTime(2599, 12, 31)),
    ]


def test_orientation_gain_and_epochs(tmp_path):
    (before, after), warnings = read(tmp_path, turned())
    assert (before.end, after.start, after.end) == (parse_instant(MOVED),) * 2 + (None,)
    assert before.channels == (Channel("GP1", before.channels[0].azimuth, 5, 2e8),)
    assert after.channels[0].azimuth == pytest.approx(75 - CONVERGENCE, abs=0.005)
    assert (before.up, warnings) == (-700, "")


def test_depth_is_taken_off_an_elevation_that_is_the_grounds(tmp_path):
    (sensor,), warnings = read(tmp_path, [epoch("GPZ", up=200)])
    assert sensor.up == -700
    assert "depth is taken off" in warnings


@pytest.mark.parametrize(
    ("unit", "gain"), [("m/s", 2e8), ("nm/s", 2e17), ("CM/S**2", 2e10), ("M", None)]
)
def test_only_gains_of_velocity_and_acceleration_are_taken(tmp_path, unit, gain):
    (sensor,), warnings = read(tmp_path, [epoch("GPZ", unit=unit)])
    assert sensor.channels[0].gain == pytest.approx(gain)
    assert ("not in counts per m/s" in warnings) == (gain is None)
    assert sensor.channels[0].accelerometer == unit.endswith("2")


@pytest.mark.parametrize(
    ("networks", "names", "said"),
    [
        ([[epoch("GPZ")], [epoch("GPZ")]], ["X.A", "Y.A"], "X.A, Y.A"),
        ([[epoch("GPZ", "00"), epoch("GPZ", "10", up=0)]], ["A.00", "A.10"], "A.00, A.10"),
        ([[epoch("GPZ"), epoch("HHZ", up=0)]], ["A.--.GP", "A.--.HH"], "several instruments"),
        ([[epoch("HNZ", unit="M/S**2"), epoch("GPZ")]], ["A"], "left out: A HNZ"),
        ([[epoch("LDO", "30", unit="PA"), epoch("GPZ")]], ["A"], "left out: A LDO"),
    ],
)
def test_instruments_never_merge_silently(tmp_path, networks, names, said):
    sensors, warnings = read(tmp_path, *networks)
    assert [(each.name, len(each.channels)) for each in sensors] == [(name, 1) for name in names]
    assert said in warnings


def test_epochs_that_contradict_each_other_are_refused(tmp_path):
    with pytest.raises(HypomineError, match="A is listed twice"):
        read(tmp_path, [epoch("GPZ"), epoch("GPZ", azimuth=31)])


def test_its_channels_go_with_a_surveyed_table(tmp_path):
    (table := tmp_path / "s.csv").write_text("sensor,east,north,up\nA,1,2,3\nB,4,5,6\n")
    path, conventions = inventory(tmp_path / "a.xml", turned()), Conventions()
    before, after, other = read_network(table, path, conventions)
    assert (before.position, before.end) == ((1, 2, 3), parse_instant(MOVED))
    assert (after.channels[0].azimuth, other.channels) == (75, ())
    assert "true north is taken for grid north" in conventions.warnings[0]
    assert read_channels(path, {"A"}, conventions) == {"A": list(after.channels)}
    assert "the latest" in conventions.warnings[-1]


@pytest.mark.parametrize("grid", [[], ["--projection", "EPSG:2180"]])
def test_a_project_is_made_from_it_and_exports_it_valid(tmp_path, command, grid):
    source, out, mine = inventory(tmp_path / "a.xml", turned()), tmp_path / "b.xml", tmp_path / "m"
    (model := tmp_path / "model.csv").write_text("top,vp\n200,5000\n")
    made = command("new", mine, "--sensors", source, "--model", model, "--datum", 200, *grid)
    assert ("No projection is given" in made.err) == (not grid)
    assert command("export", mine, out, "--table", "sensors").status == 0
    schema = Path(obspy.__file__).parent / "io/stationxml/data/fdsn-station-1.2.xsd"
    validator = etree.XMLSchema(etree.parse(schema))
    assert validator.validate(etree.parse(out)), validator.error_log
    (channel,) = obspy.read_inventory(out)[0][1]
    stated = channel.latitude, channel.longitude, channel.elevation, channel.depth, channel.azimuth
    assert stated == pytest.approx((51.5, 16, -700, 900, 75))
    assert channel.response.instrument_sensitivity.value == 2e8
    with Project.open(mine) as project:
        assert read_network(out) == project.network()


def test_without_a_projection_an_export_keeps_the_grid(demo, tmp_path):
    with Project.open(demo) as project:
        assert "nominal" in project.export(tmp_path / "a.xml", "sensors")[0]
        for one, other in zip(read_network(tmp_path / "a.xml"), project.network(), strict=True):
            assert replace(one, channels=()) == replace(other, channels=())
            for back, channel in zip(one.channels, other.channels, strict=True):
                assert back.axis == pytest.approx(channel.axis)
