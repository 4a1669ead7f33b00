import csv
from dataclasses import replace

import pytest

import hypomine
from hypomine.events.review import Review
from hypomine.project.store import Project
from hypomine.source.size import PARAMETERS


def test_sizes_are_stored_exported_and_follow_a_relocation(command, demo, tmp_path):
    imported = Review(energy=7.0, energy_source="typed", moment=1e9)
    with Project.open(demo) as project:
        project.events.set_review("E001", Review())
        project.events.set_review("E002", imported)
        project.set_property("magnitude_formula", {"moment": 1, "constant": -9})
        origin = project.origins.preferred("E001").origin
        project.origins.add("E001", replace(origin, east=origin.east + 900))
    chosen = "--event", "E001", "--event", "E002"
    first, second, unpicked = command("size", demo, *chosen, "--event", "E006", "--json").json[
        "sizes"
    ]
    assert (first["status"], unpicked["status"], unpicked["magnitude"]) == ("ok", "refused", None)
    assert "imported Mw" in " ".join(second["warnings"])
    with Project.open(demo) as project:
        assert project.events.review("E001").stress_drop == first["stress_drop"]

    assert command("locate", demo, *chosen).status == 0
    with Project.open(demo) as project:
        moved, kept = map(project.events.review, ("E001", "E002"))
    assert moved.moment != pytest.approx(first["moment"], rel=0.05)
    assert (kept.energy, kept.moment) == (7, 1e9)
    assert hypomine.Project(demo).measure_sizes(["E001"])["E001"].moment == moved.moment

    command("export", demo, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as file:
        row = next(csv.DictReader(file))
    for key in ("potency", "apparent_stress", "peak_velocity", "local_magnitude"):
        assert float(row[key]) == pytest.approx(getattr(moved, key), rel=1e-5)
    command("export", demo, tmp_path / "out.qml")
    mine = hypomine.read_project(demo)
    hypomine.Project.create(tmp_path / "other", mine.network, mine.model).add(tmp_path / "out.qml")
    with Project.open(tmp_path / "other") as project:
        assert project.events.review("E001") == replace(
            moved, energy_source="imported", moment_source=""
        )
    hypomine.Project.create(tmp_path / "third", mine.network, mine.model).add(tmp_path / "out.csv")
    with Project.open(tmp_path / "third") as project:
        back = project.events.review("E001")
    assert back.size_note == moved.size_note
    for key in PARAMETERS:
        assert getattr(back, key) == pytest.approx(getattr(moved, key), rel=1e-4)
    assert command("size", demo, "--event", "none").status == 2
