"""Our exports against what ph2dt and hypoDD 2.1b demand, as learned from their Fortran."""

import re

import numpy as np
import pytest
from pyproj import Geod

from hypomine import Pick, Sensor
from hypomine.events.delays import Delay
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.instants import DAY, SECOND
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.exchange.delays import write_delays
from hypomine.io.files import write_catalogue
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network
from support import T0

MS = SECOND // 1000
# A slash or a comma ends a list-directed read, and 2*3 is a count of repeats.
NAMES = ["G1", "Level 3/east", "2*3", "#4", "a,b", "'q", "Geophone 10", "Geophone 11"]
NETWORK = Network(Sensor(name, 300 * i, 40 * i, -600 - i) for i, name in enumerate(NAMES))
FRAME = Frame(Projection("-26.4,127.4"), NETWORK)


def fields(line, width, kinds):
    """A list-directed read from a line buffer of this width."""
    assert len(line) <= width
    assert not re.search(r"""[,/*'";\t]""", line)
    return [kind(word) for kind, word in zip(kinds, line.split(), strict=True)]


def label(word):
    assert len(word) <= 7
    return word


def written(path, picks, origin=None, frame=FRAME):
    origin = origin or Origin("l2", 100, 200, -700, T0, 0.002)
    notes = write_catalogue(path, Catalogue({"E": Event("E", picks)}, {"E": origin}), frame=frame)
    return path.read_text().splitlines(), " ".join(notes)


def test_the_three_inputs_agree_with_each_other_field_by_field(tmp_path):
    catalogue = Catalogue()
    for name, time, lag in (("first", T0 + 59_999 * MS, 0), ("second", T0 + DAY, 3 * MS)):
        picks = [Pick(x, "P", time + 100 * MS + lag, 0.001 * (i + 1)) for i, x in enumerate(NAMES)]
        catalogue.add(Event(name, picks))
        catalogue.origins[name] = Origin("l2", 300, 400, -750, time, 0.002)
    write_catalogue(tmp_path / "station.dat", catalogue, frame=FRAME)
    write_catalogue(tmp_path / "a.pha", catalogue, frame=FRAME)
    one, other = (event.picks[0].time for event in catalogue.events.values())
    delays = [Delay("first", "second", name, "P", one - other) for name in NAMES]
    write_delays(tmp_path / "dt.cc", delays, catalogue.origins, NETWORK)
    stations, phases, pairs = (
        (tmp_path / name).read_text().splitlines() for name in ("station.dat", "a.pha", "dt.cc")
    )

    # The fields of a station are counted in the first 80 columns. Elevation is in metres.
    rows = [fields(line, 80, (label, float, float, float)) for line in stations]
    places = {row[0]: row[1:] for row in rows}
    assert [each[2] for each in places.values()] == [each.up for each in NETWORK]
    numbers, travel = [], {}
    for line in phases:
        if line[0] == "#":
            head = fields(line, 180, (str, *[int] * 5, *[float] * 8, int))
            assert head[1:4] in ([2024, 3, 5], [2024, 3, 6])
            assert 0 <= head[6] < 60
            # They are held in single precision.
            latitude, longitude, depth = map(float, np.float32(head[7:10]))
            azimuth, _, far = Geod(ellps="WGS84").inv(127.4, -26.4, longitude, latitude)
            assert (azimuth, far, depth) == pytest.approx((36.87, 500, 0.75), rel=3e-3)
            assert len(str(head[14])) <= 9
            numbers.append(head[14])
        else:
            station, time, weight, phase = fields(line, 180, (label, float, float, str))
            assert station in places
            assert 0 < round(weight, 4) <= 1
            travel[numbers[-1], station, phase] = time
    assert len(travel) == 2 * len(NAMES)
    assert fields(pairs[0], 220, (str, int, int, float)) == ["#", *numbers, 0]
    assert pairs[0][0] == "#"
    for line in pairs[1:]:
        station, time, _, phase = fields(line, 220, (label, float, float, str))
        first, second = (travel[number, station, phase] for number in numbers)
        assert time == pytest.approx(first - second) == pytest.approx(-0.003)


def test_picks_that_ph2dt_would_misuse_are_not_written(tmp_path):
    network = Network([Sensor("A", 0, 0, 0), Sensor("B", 900, 0, 0, start=T0 + DAY)])
    picks = [Pick(name, "P", T0 + time * MS) for name, time in (("A", 90), ("A", 95), ("B", 99))]
    lines, notes = written(tmp_path / "a.pha", picks, frame=Frame(FRAME.projection, network))
    assert [line.split()[:2] for line in lines[1:]] == [["A", "0.090000"]]
    assert "out of service then: picks at B" in notes


@pytest.mark.parametrize(
    ("seconds", "up", "said"),
    [(0.2, -9, "above elevation -10 m"), (0.01, -700, "to 1 ms"), (1500, -700, "too far")],
)
def test_what_hypodd_would_change_is_warned_of(tmp_path, seconds, up, said):
    picks = [Pick("G1", "P", T0 + round(seconds * SECOND))]
    assert said in written(tmp_path / "a.pha", picks, Origin("l2", 0, 0, up, T0))[1]
    assert said not in written(tmp_path / "a.pha", [Pick("G1", "P", T0 + 200 * MS)])[1]
