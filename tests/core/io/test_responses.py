"""Gains and responses, through each file that holds them."""

import numpy as np
import obspy
import pytest
from obspy.core.inventory import Channel as Epoch
from obspy.core.inventory import Inventory, Network, Response, Station

from hypomine import Channel, HypomineError, Sensor
from hypomine import Network as Sensors
from hypomine.io.common.conventions import Conventions
from hypomine.io.files import read_channels
from hypomine.project.store import Project
from hypomine.source.response import shape_of
from support import ROCK

HERTZ = np.array([0.5, 4, 14, 60, 300])
CHANNELS = (
    Channel("GP1", 0, 0, 2e8, 14.0, 0.6),
    Channel("GP2", 90, 0, 4e5, accelerometer=True),
    Channel("GP3", 0, -90, 3e7, poles=(-4 + 4j, -4 - 4j, -900), zeros=(0, 0), gain_frequency=10),
)


def counts(channel):
    turns = 2 * np.pi * HERTZ if channel.accelerometer else 1
    return channel.gain * np.abs(shape_of(channel, HERTZ)) * turns


def by_obspy(response):
    return np.abs(response.get_evalresp_response_for_frequencies(HERTZ, "VEL"))


@pytest.mark.parametrize(
    ("zeros", "poles", "unit", "kind"),
    [
        ([0j, 0j], [-20 + 20j, -20 - 20j], "M/S", "RADIANS/SECOND"),
        ([0j, 0j], [-7 + 9j, -7 - 9j, -200 + 0j], "M/S", "HERTZ"),
        ([0j, 0j, 0j], [-20 + 20j, -20 - 20j], "M", "RADIANS/SECOND"),
        ([], [-900 + 900j, -900 - 900j], "M/S**2", "RADIANS/SECOND"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_stationxml_gives_what_evalresp_does(tmp_path, zeros, poles, unit, kind):
    s = 5j * (1 if kind == "HERTZ" else 2 * np.pi)
    factor = abs(np.prod(s - np.array(poles)) / np.prod(s - np.array(zeros)))
    response = Response.from_paz(
        zeros, poles, 3e6, 5, unit, "COUNTS", 5, f"LAPLACE ({kind})", factor
    )
    # ObsPy works the sensitivity out anew, and not always in the unit that it names.
    response.instrument_sensitivity.value = 3e6
    station = Station("A", 0, 0, 0, [Epoch("GPZ", "", 0, 0, 0, 0, 0, -90, response=response)])
    Inventory([Network("X", [station])], "test").write(tmp_path / "a.xml", "STATIONXML")
    (channel,) = read_channels(tmp_path / "a.xml", {"A"}, Conventions())["A"]
    assert counts(channel) == pytest.approx(by_obspy(response), rel=1e-4)


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.stationxml"])
def test_responses_come_back_from_an_export(tmp_path, name):
    network, path = Sensors([Sensor("A", 0, 0, 0, channels=CHANNELS)]), tmp_path / name
    with Project.create(tmp_path / "mine", network, ROCK) as project:
        project.export(path, "sensors" if "xml" in name else "channels")
    assert read_channels(path, {"A"}, Conventions()) == {"A": list(CHANNELS)}
    if "xml" in name:
        assert obspy.io.stationxml.core.validate_stationxml(str(path))[0]
        written = obspy.read_inventory(path)[0][0]
        for place in (0, 2):
            assert by_obspy(written[place].response) == pytest.approx(counts(CHANNELS[place]))


def read(tmp_path, headings, cells):
    (path := tmp_path / "c.csv").write_text(
        f"sensor,channel,azimuth,dip,{headings}\nA,Z,0,0,{cells}", "utf-8"
    )
    conventions = Conventions()
    return read_channels(path, {"A"}, conventions)["A"][0], conventions.warnings


@pytest.mark.parametrize(
    ("headings", "cells", "fields"),
    [
        ("gain,unit", "2,counts/(mm/s)", (2000,)),
        ("gain,gain_unit", "2,nm/s", (2e9,)),
        ("gain (counts/(cm/s²))", "2", (200, None, None, True)),
        ("gain", "9.80665 counts/g", (1, None, None, True)),
        ("gain,Sensor type", "2,Accelerometer", (2, None, None, True)),
        ("gain,Natural frequency (Hz),Damping (%)", "2,4.5,70", (2, 4.5, 0.7)),
    ],
)
def test_a_table_says_its_units_in_many_ways(tmp_path, headings, cells, fields):
    channel, _ = read(tmp_path, headings, cells)
    assert channel.gain == pytest.approx(fields[0])
    assert channel == Channel("Z", 0, 0, channel.gain, *fields[1:])


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("gain,unit", "28.8,V/(m/s)", "counts per unit"),
        ("gain (counts/(mm/s)),unit", "2,m/s", "two units"),
        ("natural_frequency,damping", "14,70", "fraction of critical"),
        ("damping", "0.7", "needs a natural frequency"),
        ("poles", "-1+2j", "frequency at which"),
    ],
)
def test_a_doubtful_response_is_refused(tmp_path, headings, cells, cause):
    with pytest.raises(HypomineError, match=f"row 2: .*{cause}"):
        read(tmp_path, headings, cells)


def test_a_gain_of_1_is_questioned(tmp_path):
    assert "placeholder" in read(tmp_path, "gain", "1")[1][0]
