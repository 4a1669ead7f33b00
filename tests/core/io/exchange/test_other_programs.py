"""Files as other programs write them. The samples are invented."""

import gc
import io
import json
import sys
from errno import ENOSPC
from pathlib import Path

import ezdxf
import obspy
import pytest
from obspy.core import event as qml
from obspy.core import inventory as inv

from hypomine import Conventions, HypomineError, Pick, Sensor, read_network
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.instants import SECOND
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.files import local_grid, read_any, write_catalogue
from hypomine.io.waveforms.reading import waveform_format
from hypomine.mine.grid import Axes
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine.workflows.intake.importing import import_files
from support import ROCK, T0

GRID, START = Projection("50,19"), obspy.UTCDateTime(ns=T0)
# Caister water tower, the Ordnance Survey's worked example, on ETRS89 and on the National Grid.
TOWER, TOWER_GRID = (52.658008, 1.716074), (651_409.8, 313_177.5)
UQUAKE = "https://microquake.ai/xml/event/1"


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        (path := tmp_path / "given").write_text("\n".join(lines) + "\n")
        return path

    return write


def observation(sensor="A", phase="P", second=1.0, error="GAU 0.003", rest=""):
    return f"{sensor} ? ? ? {phase} ? 20240305 0600 {second} {error} -1 -1 -1 {rest}"


def extra(item, namespace="MICROQUAKE", **values):
    item.extra = {key: {"value": x, "namespace": namespace} for key, x in values.items()}
    return item


def quakeml(path, origin, readings=()):
    """A reading is a station, a phase, seconds, and its arrival's weight or None for no arrival."""
    event = qml.Event(origins=[origin])
    for station, phase, seconds, weight in readings:
        stream = qml.WaveformStreamID("XX", station)
        event.picks.append(qml.Pick(time=START + seconds, waveform_id=stream, phase_hint=phase))
        if weight is not None:
            fit = {"phase": phase, "time_weight": weight, "time_residual": 0.0}
            origin.arrivals.append(qml.Arrival(pick_id=event.picks[-1].resource_id, **fit))
    qml.Catalog([event]).write(path, "QUAKEML")
    return path


def in_use(catalogue):
    (event,) = catalogue.events.values()
    return [(x.sensor, round((x.time - T0) / SECOND, 6)) for x in event.picks if not x.rejected]


def test_degrees_are_wgs84_when_read_and_when_written(tmp_path):
    british = Conventions(projection=Projection("EPSG:27700"))
    origin = qml.Origin(time=START, latitude=TOWER[0], longitude=TOWER[1], depth=500)
    catalogue = read_any(quakeml(tmp_path / "a.qml", origin), british)
    (read,) = catalogue.origins.values()
    # Without the shift it would be 130 m off.
    assert read.position[:2] == pytest.approx(TOWER_GRID, abs=5)
    frame = Frame(british.projection, Network([Sensor("A", *TOWER_GRID, 0)]))
    assert not write_catalogue(tmp_path / "a.xml", catalogue, table="sensors", frame=frame)
    station = obspy.read_inventory(tmp_path / "a.xml")[0][0]
    assert (station.latitude, station.longitude) == pytest.approx(TOWER, abs=7e-5)


def test_a_datum_with_no_known_shift_is_warned_of(tmp_path):
    text = "+proj=tmerc +lat_0=50 +lon_0=19 +ellps=bessel"
    sensors, path = Network([Sensor("A", 0, 0, 0)]), tmp_path / "a.xml"
    for shift, count in (("", 1), (" +towgs84=570,85,462", 0)):
        frame = Frame(Projection(text + shift), sensors)
        assert len(write_catalogue(path, Catalogue(), table="sensors", frame=frame)) == count
        assert (abs(obspy.read_inventory(path)[0][0].longitude - 19) < 1e-6) == bool(count)


def test_observations_with_headings_classes_and_trailing_fields(file):
    path = file(
        "QUALITY Pmax -1 Mamp 1.1 4",
        "PHASE ID Ins Cmp On Pha FM Date HrMn Sec Err ErrMag Coda Amp Per PriorWt",
        observation("PHASE", rest="1 > 0.1 0.2 1700000000000"),
        observation("B", error="QUAL 2", rest="remark"),
        observation("C", error="QUAL 4"),
        observation("D", rest="0 picked twice"),
        "END_PHASE",
    )
    catalogue = read_any(path, Conventions())
    (event,) = catalogue.events.values()
    read = [(each.uncertainty, each.rejected) for each in event.picks]
    assert read == [(0.003, False), (0.004, False), (None, True), (0.003, True)]
    assert "QUAL is a class" in catalogue.warnings[0]
    with pytest.raises(HypomineError, match="line 1: two observations"):
        read_any(file(observation() + observation("B")), Conventions())


def test_scatter_samples_are_not_taken_for_a_record(file):
    path = file(
        'NLLOC "a" "LOCATED" "Done."',
        "HYPOCENTER x 1 y 2 z 0.5",
        "GEOGRAPHIC OT 2024 03 05 06 00 0.0",
        "TRANSFORM NONE",
        "PHASE ID",
        *(observation(f"G{k}") for k in range(62)),
        "END_PHASE",
        "SCATTER Nsamples 2000",
        *(f"  {1 + k / 1e4:.4f}  2.0000  0.5000  1.0e+02" for k in range(2000)),
        "END_SCATTER\nEND_NLLOC",
    )
    (origin,) = read_any(path, Conventions()).origins.values()
    assert origin.position == (1000, 2000, -500)
    assert not waveform_format(path, Conventions())


@pytest.mark.parametrize("form", ["quakeml", "obs", "pha"])
def test_the_earlier_path_is_the_first_arrival_and_amplitudes_are_noted(tmp_path, file, form):
    readings = [("A", "Pg", 0.5), ("A", "Pn", 0.4), ("B", "Pn", 0.7), ("B", "Pg", 0.6)]
    readings += [("B", "IAML", 0.9)]
    if form == "quakeml":
        path = quakeml(tmp_path / "a.qml", qml.Origin(time=START), [(*x, 1) for x in readings])
    elif form == "obs":
        path = file(*(observation(*each) for each in readings))
    else:
        head = "# 2024 3 5 6 0 0.0 50 19 1 0 0 0 0 1"
        path = file(head, *(f"{at} {time} 1 {phase}" for at, phase, time in readings))
    catalogue = read_any(path, Conventions())
    assert in_use(catalogue) == [("A", 0.4), ("B", 0.6)]
    assert all(said in " ".join(catalogue.warnings) for said in ("'IAML' at B", "off at A, B"))


@pytest.mark.parametrize(
    ("readings", "kept"),
    [
        ([("A", "P", 0.1, 1), ("B", "P", 0.2, 0)], [("A", 0.1)]),
        ([("A", "Pn", 0.1, 0), ("A", "Pg", 0.2, 1)], [("A", 0.2)]),
        ([("A", "Pn", 0.1, None), ("A", "Pg", 0.2, 1)], [("A", 0.1)]),
        ([("A", "P", 0.1, None), ("A", "Pg", 0.2, 1)], [("A", 0.2)]),
        ([("A", "P", 0.1, 1), ("A", "P", 0.2, 0)], [("A", 0.1)]),
        ([("A", "P", 0.1, 0), ("B", "P", 0.2, 0)], [("A", 0.1), ("B", 0.2)]),
    ],
)
def test_the_preferred_origins_weights_say_which_picks_count(tmp_path, readings, kept):
    path = quakeml(tmp_path / "a.qml", qml.Origin(time=START), readings)
    catalogue = read_any(path, Conventions())
    assert in_use(catalogue) == kept
    assert len(next(iter(catalogue.events.values())).picks) == 2


def test_nonlinlocs_stations_in_kilometres_and_in_degrees(file):
    path = file("CONTROL 1 54321", "#GTSRCE Z XYZ 9 9 9 9", "GTSRCE A XYZ 1.5 -2 0.9 0.25")
    assert [x.position for x in read_network(path)] == [(1500, -2000, -650)]
    path = file(
        "GTSRCE A LATLON 50.01 19 0 0.2",
        "GTSRCE B LATLONDM 50 0.6 N 19 0 E 0 0.2",
        "LOCSRCE C LATLONDS 50 0 36 N 19 0 0 E 0 0.2",
    )
    places = [x.position for x in read_network(path, conventions=Conventions(projection=GRID))]
    assert places == [pytest.approx((0, 1112.3, 200), abs=0.05)] * 3
    with pytest.raises(HypomineError, match=r"line 1: .* not metres"):
        read_network(file("GTSRCE A XYZ 1500 2000 650 0"))


def test_kilometres_from_another_zero_are_refused_with_advice_that_works(file):
    path = file("GTSRCE A XYZ 1 2 0 0", "TRANS LAMBERT WGS-84 51 16 50 52 0.0")
    with pytest.raises(HypomineError, match="not the zero") as refusal:
        read_network(path, conventions=Conventions(projection=GRID))
    advised = Projection(str(refusal.value).partition(" from ")[2].split(", ")[0])
    assert advised == local_grid(path)
    (sensor,) = read_network(path, conventions=Conventions(projection=advised))
    assert sensor.position == (1000, 2000, 0)
    with pytest.raises(HypomineError, match="rotates by 30"):
        read_network(file("TRANS SIMPLE 51 16 30", "GTSRCE A XYZ 1 2 0 0"))


@pytest.mark.parametrize("level", ["station", "channel"])
def test_fdsn_text_gives_what_stationxml_gives(tmp_path, level):
    dates = {"start_date": START - 1e6, "end_date": obspy.UTCDateTime(2599, 12, 31)}
    response = inv.Response(
        instrument_sensitivity=inv.InstrumentSensitivity(3e8, 9, "M/S", "COUNTS")
    )
    channels = [
        inv.Channel(code, "", 50.01, 19, -300, 0, *angles, response=response, **dates)
        for code, *angles in (("GP1", 20, 0), ("GP2", 110, 0), ("GPZ", 0, -90))
    ]
    station = inv.Station("A", 50.01, 19, -300, channels * (level == "channel"), **dates)
    inventory = inv.Inventory([inv.Network("XX", [station])])
    inventory.write(tmp_path / "a.xml", "STATIONXML")
    inventory.write(str(tmp_path / "a.txt"), "STATIONTXT", level=level)
    xml, text = (
        list(read_network(tmp_path / name, conventions=Conventions(projection=GRID)))
        for name in ("a.xml", "a.txt")
    )
    (saved := tmp_path / "a.csv").write_text((tmp_path / "a.txt").read_text().replace("|", ";"))
    assert text == xml == list(read_network(saved, conventions=Conventions(projection=GRID)))
    assert [(x.end, len(x.channels)) for x in text] == [(None, len(station))]
    with pytest.raises(HypomineError, match="holds sensors"):
        read_any(tmp_path / "a.txt", Conventions())


def test_depths_in_fdsn_text_are_never_passed_over_in_silence(file):
    head = "#Network | Station | Location | Channel | Latitude | Longitude | Elevation | Depth"
    rows = ["X|A|00|GPZ|50|19|200|10||", "X|A|10|GPZ|50|19|200|90||", "X|B||GPZ|50|19|7|5||"]
    conventions = Conventions(projection=GRID)
    network = read_network(file(f"{head} | StartTime | EndTime", *rows), conventions=conventions)
    assert {x.name: x.up for x in network} == {"A.00": 190, "A.10": 110, "B": 7}
    assert "not taken off it at B" in " ".join(conventions.warnings)
    with pytest.raises(HypomineError, match="line 2: it has 10 fields"):
        read_network(file(f"{head} | Dip | StartTime | EndTime", *rows), conventions=conventions)


@pytest.mark.parametrize(
    ("added", "axes"),
    [
        ({"x": 651_200.0, "y": 4_767_400.0, "z": -150.0}, Axes()),
        ({"x": 4_767_400.0, "y": 651_200.0, "z": 150.0}, Axes("north", "east", "down")),
        (
            {
                "namespace": UQUAKE,
                "coordinates": json.dumps(
                    {"x": 4_767_400, "y": 651_200, "z": 150, "coordinate_system": "NED"}
                ),
            },
            Axes(),
        ),
    ],
)
def test_microquakes_positions_need_no_projection(tmp_path, added, axes):
    place, conventions = (651_200, 4_767_400, -150), Conventions(axes)
    path = quakeml(tmp_path / "a.qml", extra(qml.Origin(time=START), **added))
    assert [x.position for x in read_any(path, conventions).origins.values()] == [place]
    channels = [inv.Channel("X", "", 0, 0, 0, 0, 35, 10) for _ in range(2)]
    stations = [
        extra(inv.Station("A", 0, 0, 0, channels[:1]), **added),
        inv.Station("B", 0, 0, 0, [extra(channels[1], **added)]),
    ]
    inv.Inventory([inv.Network("X", stations)]).write(path := tmp_path / "a.xml", "STATIONXML")
    assert local_grid(path) is None
    read = [(x.position, x.channels[0].azimuth) for x in read_network(path, None, conventions)]
    assert read == [(place, 35)] * 2


def test_microquakes_zeros_yield_to_degrees_and_a_disagreement_is_said(tmp_path):
    for x, north, said in ((0.0, 1112.3, False), (400.0, 0, True)):
        origin = qml.Origin(time=START, latitude=50.01, longitude=19, depth=0)
        path = quakeml(tmp_path / "a.qml", extra(origin, x=x, y=0.0, z=0.0))
        catalogue = read_any(path, Conventions(projection=GRID))
        (read,) = catalogue.origins.values()
        assert read.position == pytest.approx((x, north, 0), abs=0.05)
        assert ("lie far from" in " ".join(catalogue.warnings)) == said


@pytest.mark.parametrize(
    "warning",
    [
        "The solution lies on the edge of the search volume (east). The tremor may be outside it.",
        "It lies on the edge of the search volume, and may lie beyond it.",
    ],
)
def test_an_origin_on_the_edge_is_marked_or_warned_of_in_every_export(tmp_path, warning):
    network = Network([Sensor("A", 0, 0, 0), Sensor("B", 900, 0, 0)])
    with Project.create(tmp_path / "mine", network, ROCK) as project:
        project.projection = GRID
        for name, warnings in (("1", ()), ("2", (warning,))):
            project.events.add(Event(name, [Pick("A", "P", T0 + int(name) * SECOND)]))
            project.origins.add(name, Origin("dd", 5, 5, -500, T0, warnings=warnings))
        for suffix in ("hyp", "pha", "reloc", "loc", "dxf", "vtk"):
            assert "far out: 2." in " ".join(project.export(tmp_path / f"a.{suffix}"))
        for suffix in ("csv", "qml"):
            project.export(tmp_path / f"a.{suffix}")
            assert (tmp_path / f"a.{suffix}").read_text().count(warning) == 1
    events = obspy.read_events(tmp_path / "a.hyp", "NLLOC_HYP")
    assert [each.origins[0].evaluation_status for each in events] == [None, "rejected"]
    points = ezdxf.readfile(tmp_path / "a.dxf").modelspace()
    assert [(1000, "on_edge=yes") in x.get_xdata("HYPOMINE") for x in points] == [False, True]
    flags = (tmp_path / "a.vtk").read_bytes().partition(b"on_edge 1 2 double\n")[2]
    assert flags.startswith(bytes(8) + b"\x3f\xf0")
    for suffix in ("qml", "csv"):
        with Project.create(tmp_path / suffix, network, ROCK) as other:
            import_files(other, [tmp_path / f"a.{suffix}"])
            assert "far out: 2." in " ".join(other.export(tmp_path / "b.hyp"))


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_full_disk_gives_one_sentence_and_no_later_complaint(tmp_path, monkeypatch, suffix):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(ENOSPC, "No space left on device")

    complaints, opened = [], Path.open
    monkeypatch.setattr(sys, "unraisablehook", complaints.append)
    monkeypatch.setattr(
        Path, "open", lambda at, *a, **k: Full() if at.parent == tmp_path else opened(at, *a, **k)
    )
    with pytest.raises(HypomineError, match="No space left"):
        write_catalogue(tmp_path / f"a.{suffix}", Catalogue({"A": Event("A")}))
    gc.collect()
    assert not complaints
