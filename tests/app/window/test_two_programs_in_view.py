from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from hypomine import Event
from hypomine.events.review import Review
from hypomine.project.store import Project
from hypomine_app.window.watching import Watch
from permissions import read_only


@pytest.fixture
def other(ui, demo):
    # The tests say when the window looks.
    ui.window.findChild(Watch).stop()
    with Project.open(demo) as project:
        yield project


def without_first_pick(event):
    return replace(event, picks=event.picks[1:])


def test_the_window_shows_anothers_changes(ui, other, qtbot):
    session, name = ui.session, ui.session.current.name
    with qtbot.assertNotEmitted(session.event_selected):
        other.events.add(Event("Earliest"), 1)
        ui.look()
    assert (session.summaries[0].name, session.summaries[session.row].name) == ("Earliest", name)
    assert "Another program" in ui.window.statusBar().currentMessage()

    other.events.change(session.current, theirs := without_first_pick(session.current))
    other.set_property("seam", -777.0)
    ui.look()
    assert (session.current, ui.workings.seam) == (theirs, -777.0)
    assert other.origins.preferred(name).basis.event == theirs
    assert not session.catch_up()


def test_no_edit_or_undo_overwrites_anothers(ui, other):
    session, name = ui.session, ui.session.current.name

    def refused():
        ui.settle()
        said = ui.window.banner.message.text()
        ui.window.banner.message.clear()
        return "another program" in said

    session.change_review("type", panel="G-7")
    session.change_review("type", comment="ours")
    other.events.set_review(name, Review(panel="G-7", comment="theirs"))
    session.history.undo()
    assert refused()
    session.history.undo()
    assert session.review == other.events.review(name) == Review(comment="theirs")

    other.settings = replace(other.settings, model_error=0.07)
    session.change_settings("change", model_error=0.09)
    assert refused()
    assert session.settings.model_error == other.settings.model_error == 0.07

    other.set_property("seam", -777.0)
    ui.workings.choose([], -500.0)
    assert refused()
    assert ui.workings.seam == other.seam == -777.0

    version = other.add_model(session.model, "Theirs")
    session.use_model(session.model, "Ours")
    assert refused()
    assert other.model_version == version

    other.events.change(session.current, theirs := without_first_pick(session.current))
    ui.locating.prefer(ui.locating.origin, session.basis(session.current))
    assert refused()
    assert session.current == theirs


def test_a_read_only_project_is_shown_and_edits_are_explained(blank, demo):
    with Project.open(demo) as project:
        event = project.events.get("E001")
        project.events.change(event, event := without_first_pick(event))
    with read_only(demo):
        ui = blank.open(demo)
        assert "(read-only)" in ui.window.windowTitle()
        assert ui.locating.origin is not None
        assert not ui.window.banner.isVisible()
        ui.session.edit(without_first_pick(event), "remove a pick")
        assert "it is read-only" in ui.window.banner.message.text()
        assert ui.session.current == event
        ui.press("Ctrl+W")


def test_names_are_never_taken_for_markup(ui, other):
    name = "<b>marked</b><img src='x.png'>"
    other.events.add(Event(name, ui.session.current.picks))
    other.events.set_review(name, Review(panel=name, comment=name))
    ui.look()
    ui.session.select(name)
    ui.settle()
    ui.window.announce(name, [name])
    labels = ui.window.findChildren(QLabel)
    formats = {each.textFormat() for each in labels if name in each.text()}
    assert formats == {Qt.TextFormat.PlainText}
    assert not any(name in each.toolTip() for each in labels)
