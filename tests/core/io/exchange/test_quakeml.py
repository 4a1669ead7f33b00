import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
from lxml import etree
from pyproj import Geod, Transformer
from scipy.spatial.transform import Rotation
from scipy.stats import chi2

from hypomine import Conventions, HypomineError, Pick, Sensor, locate, read_network
from hypomine.events.observations import Direction, Event
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.io.common import limits
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.geography import Ellipsoid
from hypomine.io.exchange.quakeml import read_quakeml
from hypomine.io.files import read_any, read_projection, write_catalogue
from hypomine.mine.grid import unit_vector
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine.synthetic.mines import observe
from hypomine.workflows.intake.importing import import_files
from support import ROCK, T0, cloud, outside_data

# Far west in Poland's grid, where its north is 2.2 degrees off.
GRID, PLACE = Projection("EPSG:2180"), (300_000.0, 410_000.0, -800.0)
TILTED = ((900.0, 300.0, -500.0), (300.0, 400.0, 100.0), (-500.0, 100.0, 2500.0))
DEGREES = Transformer.from_crs("EPSG:2180", "EPSG:4258", always_xy=True)


def assert_valid(path):
    schemas = Path(obspy.__file__).parent / "io/quakeml/data"
    for kind, name in ((etree.XMLSchema, "QuakeML-1.2.xsd"), (etree.RelaxNG, "QuakeML-1.2.rng")):
        validator = kind(etree.parse(schemas / name))
        assert validator.validate(etree.parse(path)), validator.error_log


def true_azimuth(start, end):
    return Geod(ellps="GRS80").inv(*DEGREES.transform(*start), *DEGREES.transform(*end))[0]


@pytest.fixture
def written(tmp_path):
    network = cloud()
    event = observe("Blast <7> & ćo", (60, -40, -1030), T0, network, ROCK, phases="PS")
    odd = Pick("A very long name", "S", T0 + 1, None, rejected=True, polarity=-1, channel="GPZ")
    event = replace(event, picks=(*event.picks, odd, replace(odd, sensor="A very long namesake")))
    catalogue = Catalogue({event.name: event}, {event.name: locate(event, network, ROCK)})
    catalogue.reviews[event.name] = Review("reviewed", "blast", "W1", "Felt", 2e5, "imported", 1e12)
    notes = write_catalogue(tmp_path / "out.qml", catalogue, (0, 0, 0))
    assert "nominal" in notes[0]
    return tmp_path / "out.qml", catalogue


@pytest.fixture
def projected(tmp_path):
    sensor = Sensor("G1", PLACE[0] - 300, PLACE[1] - 400, -700)
    # The end of the line that faces away from the source.
    line = Direction("G1", math.degrees(math.atan2(3, 4)) + 180, -11.3, 5)
    event = Event("E1", (Pick("G1", "P", T0 + 10**8),), (line,))
    catalogue = Catalogue({"E1": event}, {"E1": Origin("l2", *PLACE, T0, 0.002, TILTED)})
    frame = Frame(GRID, Network([sensor]))
    assert write_catalogue(tmp_path / "out.qml", catalogue, PLACE, frame=frame) == []
    return tmp_path / "out.qml", frame


def foreign(path, events):
    path.write_text(
        '<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" '
        'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"><eventParameters publicID="smi:a.b/c">'
        + "".join(f'<event publicID="smi:a.b/{i}">{x}</event>' for i, x in enumerate(events))
        + "</eventParameters></q:quakeml>"
    )
    return path


def pick(codes, second=1, more="", key="p"):
    return (
        f'<pick publicID="{key}"><time><value>2024-01-01T00:00:0{second}Z</value>{more}</time>'
        f"<waveformID {codes}/><phaseHint>P</phaseHint></pick>"
    )


def test_everything_survives_a_round_trip_without_a_projection(written):
    path, catalogue = written
    again = read_quakeml(path)
    assert (again.events, again.reviews) == (catalogue.events, catalogue.reviews)
    (origin,), (original,) = again.origins.values(), catalogue.origins.values()
    for key in ("position", "time", "up_interval", "arrivals"):
        assert getattr(origin, key) == getattr(original, key)
    np.testing.assert_allclose(origin.covariance, original.covariance, atol=1e-6)


def test_obspy_reads_a_valid_file_with_distinct_station_codes(written):
    assert_valid(written[0])
    (event,) = obspy.read_events(written[0])
    assert (event.event_type, event.comments[0].text) == ("mining explosion", "Felt")
    assert event.preferred_magnitude().mag == pytest.approx(1.933, abs=1e-3)
    assert len({each.waveform_id.station_code for each in event.picks}) == 12
    assert len(event.preferred_origin().arrivals) == 20


def test_the_standard_fields_are_true_and_in_the_standards_units(projected):
    assert_valid(projected[0])
    (event,) = obspy.read_events(projected[0])
    origin, at = event.preferred_origin(), PLACE[:2]
    assert (origin.longitude, origin.latitude) == pytest.approx(DEGREES.transform(*at), abs=1e-9)
    assert (origin.depth, origin.depth_errors.uncertainty) == pytest.approx((800, 50))
    expected = true_azimuth((at[0] - 300, at[1] - 400), at)
    assert event.picks[0].backazimuth == pytest.approx(expected, abs=0.01)

    shape = origin.origin_uncertainty.confidence_ellipsoid
    angles = [shape.major_axis_azimuth, shape.major_axis_plunge, shape.major_axis_rotation]
    # Heading, pitch and bank on north, east, down; a pitch is upwards.
    body = Rotation.from_euler("ZYX", np.multiply(angles, [1, -1, 1]), degrees=True).as_matrix()
    lengths = [shape[f"semi_{key}_axis_length"] for key in ("major", "minor", "intermediate")]
    stated = body @ np.diag(np.square(lengths)) @ body.T
    stated /= chi2.ppf(origin.origin_uncertainty.confidence_level / 100, 3)
    turn = Rotation.from_euler("z", true_azimuth(at, (at[0], at[1] + 10)), degrees=True)
    to_true = turn.as_matrix() @ [[0, 1, 0], [1, 0, 0], [0, 0, -1]]
    expected = to_true @ TILTED @ to_true.T
    np.testing.assert_allclose(stated, expected, atol=0.05)
    errors = origin.latitude_errors.uncertainty, origin.longitude_errors.uncertainty
    metres = np.multiply(errors, [111_250, 111_250 * math.cos(math.radians(origin.latitude))])
    np.testing.assert_allclose(metres, np.sqrt(np.diag(expected)[:2]), rtol=0.005)


def test_the_rotation_agrees_with_an_ellipsoid_of_the_neic():
    axes = np.array([unit_vector(139, 6), unit_vector(310, 83), unit_vector(49, 1)]).T
    scaled = axes * [16_000, 6_100, 10_900]
    assert Ellipsoid.of(scaled @ scaled.T)[3:] == pytest.approx((6, 139, 88.9), abs=0.5)


def test_place_ellipsoid_and_azimuth_survive_in_the_standard_fields_alone(projected):
    path, frame = projected
    tree = etree.parse(path)
    etree.strip_elements(tree, "{urn:hypomine:quakeml:1}*")
    tree.write(path)
    again = read_quakeml(path, frame)
    assert again.origins["E1"].position == pytest.approx(PLACE, abs=1e-3)
    np.testing.assert_allclose(again.origins["E1"].covariance, TILTED, atol=1e-3)
    (line,) = again.events["E1"].directions
    assert (line.azimuth, line.azimuth_only) == (pytest.approx(36.87, abs=0.01), True)
    unplaced = read_quakeml(path)
    assert not unplaced.origins
    assert "--projection" in unplaced.warnings[0]


def test_another_mines_grid_is_not_taken_for_ours(projected):
    longitude, latitude = DEGREES.transform(*PLACE[:2])
    local = Frame(Projection(f"{latitude:.6f},{longitude:.6f}"), Network([Sensor("G1", 0, 0, 0)]))
    again = read_quakeml(projected[0], local)
    assert again.origins["E1"].position == pytest.approx((0, 0, -800), abs=0.2)
    expected = true_azimuth(PLACE[:2], (PLACE[0] - 300, PLACE[1] - 400)) % 360
    assert again.events["E1"].directions[0].azimuth == pytest.approx(expected, abs=0.02)


def test_picks_find_their_sensors_and_two_networks_do_not_merge(tmp_path):
    codes = ['stationCode="A"', 'networkCode="X" stationCode="A" locationCode="00"']
    codes += [f'networkCode="{net}" stationCode="B"' for net in "XY"]
    codes += ['stationCode="C" locationCode="10"']
    network = Network(Sensor(name, 0, 0, 0) for name in ("A", "B", "X.B", "C.00", "C.10"))
    path = foreign(tmp_path / "a.xml", ["".join(map(pick, codes))])
    catalogue = read_quakeml(path, Frame(None, network))
    assert [p.sensor for p in catalogue.events["0"].picks] == ["A", "A", "X.B", "Y.B", "C.10"]
    assert "several networks" in catalogue.warnings[0]


def test_the_preferred_origins_pick_counts_and_its_level_is_heeded(tmp_path):
    level = "<uncertainty>0.0196</uncertainty><confidenceLevel>95</confidenceLevel>"
    origin = (
        '<origin publicID="o"><time><value>2024-01-01T00:00:00Z</value></time>'
        "<arrival><pickID>manual</pickID><phase>Pg</phase></arrival></origin>"
    )
    picks = pick('stationCode="A"') + pick('stationCode="A"', 2, level, "manual")
    event = read_quakeml(foreign(tmp_path / "a.xml", [picks + origin])).events["0"]
    assert event.pick("A", "P").uncertainty == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-8-sig"])
def test_a_file_saved_again_in_another_encoding_reads_the_same(written, encoding):
    path, catalogue = written
    path.write_text("\r\n" + path.read_text("utf-8"), encoding)
    assert read_any(path, Conventions()).events == catalogue.events


@pytest.mark.parametrize("kind", ["outside", "bomb"])
def test_no_entity_is_loaded_or_expanded(tmp_path, kind):
    (secret := tmp_path / "private.txt").write_text("private words")
    entities = f'<!ENTITY e9 SYSTEM "{secret.as_uri()}">'
    if kind == "bomb":
        entities = '<!ENTITY e0 "ha">' + "".join(
            f'<!ENTITY e{i + 1} "{f"&e{i};" * 20}">' for i in range(9)
        )
    path = foreign(tmp_path / "a.xml", ["<comment><text>&e9;</text></comment>"])
    path.write_text(f"<!DOCTYPE quakeml [{entities}]>{path.read_text()}")
    with pytest.raises(HypomineError, match=r"DOCTYPE|entity") as refusal:
        read_any(path, Conventions())
    assert "private words" not in str(refusal.value)


def test_limits_are_stated(written, monkeypatch):
    monkeypatch.setattr(limits, "XML_ELEMENTS", 1000)
    wide = foreign(written[0].with_name("wide.xml"), [f"<pick>{'<a/>' * 50_000}</pick>"])
    with pytest.raises(HypomineError, match="more than 1,000 others"):
        read_quakeml(wide)
    monkeypatch.setattr(limits, "XML_BYTES", 1000)
    with pytest.raises(HypomineError, match="the limit"):
        read_quakeml(written[0])


def test_a_position_in_no_mine_is_refused(written):
    path, _ = written
    path.write_text(re.sub(r"(<hypomine:up>)[^<]*", r"\g<1>1e29", path.read_text("utf-8")), "utf-8")
    with pytest.raises(HypomineError, match=r"line \d+: a coordinate of 1e\+29 m"):
        read_quakeml(path)


def test_a_cut_file_is_refused_with_its_line(written):
    path, _ = written
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(HypomineError, match=r"out.qml is not readable QuakeML: .*line \d+"):
        read_quakeml(path)


def test_a_review_fills_a_project_but_overwrites_nothing(written, tmp_path):
    path, catalogue = written
    ((name, review),) = catalogue.reviews.items()
    with Project.create(tmp_path / "mine", cloud(), ROCK) as project:
        import_files(project, [path])
        assert project.events.review(name) == review
        project.events.set_review(name, own := replace(review, kind="tremor", comment="No blast"))
        assert str(import_files(project, [path])) == "Nothing was new to the project."
        assert project.events.review(name) == own


def test_elk_creek_imported_twice_is_exported_valid_with_each_pick_once(tmp_path):
    folder = outside_data("data", "elk-creek")
    source, out = folder / "burst_events.qml", tmp_path / "out.qml"
    conventions = Conventions(projection=read_projection(str(next(folder.glob("*.wkt")))))
    network = read_network(folder / "station_list.csv")
    with Project.create(tmp_path / "mine", network, ROCK, conventions) as project:
        assert [import_files(project, [source]).picks for _ in range(2)] == [89, 0]
        project.export(out)
        origins = project.origins.all_preferred()
        assert import_files(project, [out]).picks == 0
    assert_valid(out)

    def picks(path):
        found = r'(?s)<pick .*?<value>(.*?)<.*?stationCode="(.*?)".*?<phaseHint>(.)'
        return Counter(re.findall(found, path.read_text()))

    assert picks(out) == picks(source)
    assert min(math.dist(x.position, (11471, 5589, 1591)) for x in origins.values()) < 2
