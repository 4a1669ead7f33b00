"""The model's error is estimated once, kept, shown, and recorded in each origin."""

import pytest

import hypomine
from hypomine import Layer, LayeredModel
from hypomine.project.store import Project
from oracle import real_rock
from support import positions, write_tables


@pytest.fixture(scope="module")
def mine():
    return real_rock.patchy(1, 12, step=100.0)


@pytest.fixture
def folder(mine, tmp_path):
    hypomine.Project.create(tmp_path / "mine", mine.network, mine.model).add(mine.events)
    return tmp_path / "mine"


def sizes_of(result):
    return result.json["origins"][0]["model_error_sizes"]


def test_one_event_is_located_as_in_its_batch(mine, folder, command, tmp_path):
    loose = write_tables(tmp_path, mine.network, mine.model, mine.events)
    runs = [
        command("locate", *source, *some, "--json")
        for source in (loose, [folder])
        for some in (("--event", "E0000"), ())
    ]
    assert sizes_of(runs[0])["events"] == 12
    for run in runs[1:]:
        assert sizes_of(run) == pytest.approx(sizes_of(runs[0]), rel=0.02)
        assert positions(run.json)[0] == pytest.approx(positions(runs[0].json)[0], abs=0.1)
    assert "estimated from 12 events" in command("locate", folder).out


def test_an_origin_repeats_after_the_estimate_has_changed(mine, folder, command):
    command("locate", folder)
    with Project.open(folder) as project:
        project.keep_estimate(1, "PS", hypomine.Settings().rock(mine.network, mine.model))
        stored = project.origins.preferred("E0003")
        again, anew = (
            hypomine.locate(stored.basis.event, mine.network, mine.model, settings)
            for settings in (stored.basis.settings, project.settings)
        )
    assert again == stored.origin != anew


def test_an_estimate_belongs_to_its_model(folder, command):
    before = sizes_of(command("locate", folder, "--json"))
    with Project.open(folder) as project:
        project.add_model(LayeredModel([Layer(0, 4400, 2540)]), "Too slow")
        assert project.settings.estimate is None
    after = sizes_of(command("locate", folder, "--event", "E0001", "--json"))
    assert after["velocity"] > 0.08 > before["velocity"]


def test_a_given_error_is_that_of_each_layer(folder, command):
    origin = command("locate", folder, "--model-error", 0.03, "--json").json["origins"][0]
    assert origin["model_error"] == 0.03
    assert "model_error_sizes" not in origin
