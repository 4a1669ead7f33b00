import csv

import ezdxf
import numpy as np
import openpyxl
import pytest
import pyvista

from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import format_instant
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.writing import Export
from hypomine.io.files import write_export
from hypomine.mine.grid import Axes
from support import T0

NAMES = ["=Łęk 1", "007", "unlocated"]
SPREAD = ((1.0, 0.0, 0.0), (0.0, 4.0, 0.0), (0.0, 0.0, 9.0))
EXPORT = Export(
    Catalogue(
        {name: Event(name) for name in NAMES},
        {
            NAMES[0]: Origin("l2", 5_500_000.125, 20, -800, T0 + 1, covariance=SPREAD),
            NAMES[1]: Origin("directions", 1, 2, 3),
        },
        reviews={NAMES[0]: Review(kind="blast", comment="=SUM(A1)\x07", energy=2e5)},
    ),
    axes=Axes("north", "east", "down"),
)
ON_THE_MINES_AXES = [(20, 5_500_000.125, 800), (2, 1, -3)]


def test_dxf_points(tmp_path):
    assert "unlocated" in write_export(tmp_path / "a.dxf", EXPORT)[0]
    drawing = ezdxf.readfile(tmp_path / "a.dxf")
    points = list(drawing.modelspace())
    assert not drawing.audit().has_errors
    assert [tuple(each.dxf.location) for each in points] == ON_THE_MINES_AXES
    assert [each.dxf.layer for each in points] == ["EVENTS_BLAST", "EVENTS_TREMOR"]
    assert {"event==Łęk 1", "energy=200000"} < {x.value for x in points[0].get_xdata("HYPOMINE")}


def test_vtk_points(tmp_path):
    write_export(tmp_path / "a.vtk", EXPORT)
    cloud = pyvista.read(tmp_path / "a.vtk")
    assert list(map(tuple, cloud.points)) == ON_THE_MINES_AXES
    names = cloud.GetPointData().GetAbstractArray("event")
    assert [names.GetValue(i) for i in range(cloud.n_verts)] == NAMES[:2]
    assert list(cloud["energy"]) == pytest.approx([2e5, np.nan], nan_ok=True)
    assert [cloud[f"{axis}_error"][0] for axis in "xyz"] == [2, 1, 3]
    write_export(tmp_path / "a.vtk", Export(Catalogue()))
    assert pyvista.read(tmp_path / "a.vtk").n_points == 0


def test_a_workbook_has_numbers_text_and_no_formula(tmp_path):
    write_export(tmp_path / "a.xlsx", EXPORT)
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx").active)
    assert not any(cell.data_type == "f" for row in rows for cell in row)
    assert [row[0].value for row in rows[1:]] == NAMES
    first = {head.value: cell.value for head, cell in zip(*rows[:2], strict=True)}
    assert (first["time"], first["east"]) == (format_instant(T0 + 1), 5_500_000.125)
    assert tuple(first[f"mine_{axis}"] for axis in "xyz") == ON_THE_MINES_AXES[0]


def test_csv_text_is_no_formula_and_a_negative_number_is_still_a_number(tmp_path):
    write_export(tmp_path / "a.csv", EXPORT)
    first = next(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines()))
    assert (first["event"], first["up"], first["mine_z"]) == ("'=Łęk 1", "-800.000", "800.000")
