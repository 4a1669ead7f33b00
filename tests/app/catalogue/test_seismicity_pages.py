import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog


@pytest.fixture
def ui(blank, whole_demo):
    ui = blank.open(whole_demo, "Catalogue")
    assert len(ui.session.summaries) == 436
    return ui


def turn_to(ui, name):
    return ui.turn_to(ui.window.desk.catalogue.pages, name)


def test_sections_are_dragged_and_one_of_all_periods_opens(ui):
    page, state = turn_to(ui, "Density"), ui.seismicity
    before, side = state.through, ui.pixels(page.sections[1])
    x, y = page.plan.pixels(before[:2])
    ui.drag(page.plan, x, y - 40, -50, 20)
    assert np.sign(state.through - before).tolist() == [-1, 0, 0]
    assert (ui.pixels(page.sections[1]) != side).any()
    ui.choose(page.by, "By month")
    ui.click(page.all_periods)
    ui.click(page.periods, *page.periods.frames()[5].center().toTuple())
    assert page.title.text().startswith("2024-08")
    assert page.plan.isVisible()
    ui.catalogue.set_filter(kind="blast")
    ui.settle()
    assert page.filters.text() == "0 of 436 events pass the filters: type blast."
    page.plan.repaint()
    assert page.plan.hint.startswith("No located events")


def test_statistics_follow_the_filter_and_everything_exports(ui, tmp_path, monkeypatch):
    page = turn_to(ui, "Statistics")
    assert page.verdict.text().startswith("b = ")
    assert "mixed" in page.notes.text()
    folder = tmp_path / "exports"
    folder.mkdir()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *asked: (str(folder / asked[2]), ""))
    for name in ("Density", "Statistics"):
        for action in turn_to(ui, name).export.menu().actions():
            action.trigger()
            ui.settle()
    assert len(list(folder.iterdir())) == 7
    ui.choose(page.scale, "Mw only")
    assert page.verdict.text().startswith("No b-value")
    ui.catalogue.set_filter(kind="blast")
    ui.settle()
    assert page.verdict.text() == "No event passes the filters."
