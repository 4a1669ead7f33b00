import numpy as np
import pytest

from hypomine.project.store import Project
from hypomine.seismicity.sections import seam_at


def test_the_demos_face_advances_and_keeps_its_law(command, built_whole_demo):
    asked = "seismicity", built_whole_demo, "--from", "2024-07-01", "--by", "quarter", "--json"
    found = command(*asked).json
    easts = [np.average(each["east"], weights=each["counts"]) for each in found["periods"]]
    assert len(easts) == 4
    assert easts == sorted(easts)
    assert found["magnitudes"]["b"] == pytest.approx(1, abs=0.2)


def test_the_demos_plan_follows_its_dip_and_only_late_tremors_see_the_goaf(built_whole_demo):
    with Project.open(built_whole_demo) as project:
        model, corners = project.model(), np.vstack(project.plan_layers()[0].lines)
        assert np.ptp(corners[:, 2]) > 50
        assert corners[:, 2] == pytest.approx(seam_at(model, project.seam, corners), abs=0.1)
        days = [project.events.get(name).first_onset for name in ("E001", "F001", "F400")]
    assert [model.at(day).needs_tables for day in (*days, None)] == [False, False, True, False]


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "origins.csv"
    path.write_text("event,x,y,z,time,energy\na,105,12,507,2024-01-31T12:00,1e4\nb,,,,,\n")
    return "seismicity", path, "--axes", "north,east,down"


def test_a_table_is_mapped_in_the_mines_axes(command, table, tmp_path):
    files = "--output", tmp_path / "m.csv", "--statistics", tmp_path / "s.png"
    span = "--from", "2023-12-01", "--to", "2024-01-31", "--by", "month"
    assert "No b-value" in command(*table, *span, *files, "--map", "height", "--cube", 10).out
    assert (tmp_path / "m.csv").read_text().split() == [
        "period,x,y,side,events,mean_z",
        "2023-12,,,10,0,",
        "2024-01,105.00,15.00,10,1,507",
    ]


def test_an_empty_period_is_drawn_and_says_so(command, table, tmp_path):
    files = "--output", tmp_path / "m.svg", "--statistics", tmp_path / "s.svg"
    assert "No event passes" in command(*table, "--from", "2030-01-01", *files).err
    for name in ("m.svg", "s.svg"):
        assert "No located events" in (tmp_path / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "slip", ["--map x", "--by week", "--cube 0", "--output m.doc", "--through 0 0 0"]
)
def test_slips_are_refused(command, table, slip):
    result = command(*table, *slip.split())
    assert (result.status, result.err[:6]) == (2, "Error:")


def test_blasts_and_a_box_are_left_out_of_a_loose_table(command, tmp_path):
    rows = ["A,0,0,-5,2024-01-01,tremor", "B,0,0,-5,2024-01-02,blast", "C,900,0,-5,2024-01-03,"]
    (path := tmp_path / "origins.csv").write_text("\n".join(["event,x,y,z,time,type", *rows]))

    def counted(*options):
        return command("seismicity", path, *options, "--json").json["events"]

    assert (counted(), counted("--tremors-only")) == (3, 2)
    assert counted("--tremors-only", "--box", -10, 10, -10, 10, -10, 10) == 1
