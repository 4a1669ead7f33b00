from dataclasses import replace

import pytest

from hypomine import Event, HypomineError, Layer, LayeredModel, Network
from hypomine._parallel import in_parallel
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.project.conflicts import ConflictError
from hypomine.project.store import Project
from hypomine.synthetic.mines import observe
from hypomine.workflows.revision import revise
from support import ROCK, T0, cloud

NETWORK, SLOWER = cloud(), LayeredModel([Layer(0, 4000)])
EVENT = observe("E1", (60, -40, -1030), T0, NETWORK, ROCK)
THEIRS = Origin("imported", 1, 2, -900)


@pytest.fixture
def other(project):
    project.events.add(EVENT)
    with Project.open(project.folder) as opened:
        yield opened


def test_edits_of_different_fields_both_stand_and_of_one_field_clash(project, other):
    other.events.change_review("E1", Review(), Review(comment="theirs"))
    project.events.change_review("E1", Review(), Review(kind="blast"))
    with pytest.raises(ConflictError, match="review of E1"):
        project.events.change_review("E1", Review(), Review(comment="ours"))
    assert other.events.review("E1") == Review(kind="blast", comment="theirs")

    seen = project.settings
    other.change_settings(seen, replace(seen, model_error=0.07))
    project.change_settings(seen, replace(seen, phases="S"))
    with pytest.raises(ConflictError):
        project.change_settings(seen, replace(seen, model_error=0.09))
    assert other.settings == replace(seen, model_error=0.07, phases="S")


def test_undoing_a_revision_leaves_anothers_model(project, other):
    fewer = Network(list(NETWORK)[1:])
    sensors = revise(project, (NETWORK, ROCK), (fewer, ROCK), "Ours")
    layers = revise(project, (fewer, ROCK), (fewer, SLOWER), "Ours")
    other.add_model(theirs := LayeredModel([Layer(0, 3000)]), "Theirs")
    with pytest.raises(ConflictError, match="The model"):
        layers.apply(project, undo=True)
    with pytest.raises(ConflictError, match="The model"):
        project.add_model(SLOWER, "Calibrated", replacing=2)
    sensors.apply(project, undo=True)
    assert (project.network(), project.model()) == (NETWORK, theirs)


def test_undoing_an_origin_leaves_anothers_preferred(project, other):
    first, ours = (project.origins.add("E1", replace(THEIRS, up=up)).id for up in (-1, -2))
    theirs = other.origins.add("E1", THEIRS).id
    project.origins.withdraw("E1", ours, first)
    assert project.origins.preferred_id("E1") == theirs
    other.origins.withdraw("E1", theirs, first)
    assert project.origins.preferred_id("E1") == first


def test_a_long_locate_yields_to_what_was_done_meanwhile(other, command, monkeypatch):
    for name in ("E2", "E3", "E4"):
        other.events.add(Event(name, EVENT.picks))

    def meanwhile(*arguments):
        other.events.change(EVENT, EVENT.without_pick("G1", "P"))
        other.origins.add("E2", THEIRS)
        other.events.remove("E3")
        return in_parallel(*arguments)

    monkeypatch.setattr("hypomine.workflows.locating.in_parallel", meanwhile)
    ended = command("locate", other.folder)
    assert ended.status == 0
    assert "E1 was edited meanwhile" in ended.err
    assert "E2 got another origin meanwhile" in ended.err
    preferred = other.origins.all_preferred()
    assert (set(preferred), preferred["E2"]) == ({"E2", "E4"}, THEIRS)


def test_the_stamp_tells_anothers_saving_from_ones_own(project, other):
    stamp = project.stamp()
    project.events.add(Event("ours"))
    assert project.stamp() == stamp
    other.events.add(Event("theirs"))
    assert project.stamp() != stamp


def test_a_busy_project_is_explained(project, other):
    with (
        other.transaction(),
        project._database.without_waiting(),
        pytest.raises(HypomineError, match="being written by another program"),
    ):
        project.events.add(Event("ours"))
