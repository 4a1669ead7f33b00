"""The sensor table's column of recorders."""

import pytest

from hypomine import read_network
from hypomine.io.common.conventions import Conventions
from hypomine.io.tables.mine_tables import read_sensors
from hypomine.mine.sensors import Network, Sensor
from hypomine.project.store import Project
from hypomine.synthetic.mines import LUBIN


def read(folder, heading, cells, **conventions):
    rows = (f"G{i},{100 * i},{i * i},-600,{cell}" for i, cell in enumerate(cells))
    (path := folder / "sensors.csv").write_text("\n".join([f"sensor,x,y,z,{heading}", *rows]))
    given = Conventions(**conventions)
    return [each.recorder for each in read_sensors(path, given)], " ".join(given.log[0].warnings)


@pytest.mark.parametrize("heading", ["recorder", "Recorder ID", "Clock", "Data logger", "System"])
def test_its_usual_headings_are_read(tmp_path, heading):
    assert read(tmp_path, heading, ["n/a", "", "", "02", "02"]) == (["", "", "", "02", "02"], "")


def test_serial_numbers_are_not_taken_for_clocks_unless_they_are_called_so(tmp_path):
    recorders, warning = read(tmp_path, "Digitizer", "abcdef")
    assert set(recorders) == {""}
    assert "--column recorder=Digitizer" in warning
    recorders, warning = read(tmp_path, "recorder", "abcdef")
    assert recorders == list("abcdef")
    assert "--clocks shared" in warning


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.xml"])
def test_the_exports_keep_it(tmp_path, name):
    network = Network(
        Sensor(f"G{i}", 99 * i, i * i, -600, recorder="07" * (i > 3)) for i in range(6)
    )
    with Project.create(tmp_path / "mine", network, LUBIN) as project:
        project.export(tmp_path / name, "sensors")
    assert [each.recorder for each in read_network(tmp_path / name)] == [""] * 4 + ["07"] * 2
