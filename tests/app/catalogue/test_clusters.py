import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog
from trials.rudna import RUDNA, wide_network

from hypomine.events.delays import Delay
from hypomine.instants import after
from hypomine.io.exchange.delays import write_delays
from hypomine.io.files import read_any
from hypomine.location.titles import method_title
from hypomine.project.store import Project
from hypomine.relocation import descent
from hypomine.synthetic.clusters import simulate_cluster
from hypomine.workflows.report import contents_of, write_report
from hypomine_app.catalogue.clusters.form import FROM_FILE, MEASURED, OWN_WEIGHTS
from hypomine_app.widgets.theme import theme


def turn_to(ui, rows):
    ui.press("Ctrl+2")
    ui.catalogue.select(rows)
    return ui.turn_to(ui.window.desk.catalogue.pages, "Cluster")


@pytest.fixture
def panel(blank, tmp_path):
    """Fifteen events are selected, the last with two picks. A sixteenth is not located yet."""
    rng = np.random.default_rng(2)
    network = wide_network(rng, 16)
    cluster = simulate_cluster(rng, network, RUDNA, 16, heard=(12, 16))
    cluster.events[14] = replace(cluster.events[14], picks=cluster.events[14].picks[:2])
    with Project.create(tmp_path / "mine", network, RUDNA) as project, project.transaction():
        for event in cluster.events:
            project.events.add(event)
        for event in cluster.events[:15]:
            project.origins.add(event.name, cluster.starts[event.name])
    return blank.open(tmp_path / "mine", "Catalogue"), turn_to(blank, range(15)), cluster


def nudge(ui, name):
    ui.session.select(name)
    event = ui.session.current
    pick = replace(event.picks[0], time=after(event.picks[0].time, 0.001))
    ui.session.edit(event.with_pick(pick), "move a pick")
    ui.settle()


@pytest.mark.opengl
def test_a_cluster_is_shown_and_accepted_as_one_step(panel):
    ui, page, cluster = panel
    origins = ui.session.project.origins
    before = origins.all_preferred()
    ui.choose(page.form.master, "E00001")
    ui.click(page.form.start)
    assert origins.all_preferred() == before
    assert "Joint, with station corrections: 14 of 15 events" in page.summary.text()
    assert "E00015: Left where it was: it shares 2 sensors" in page.warnings.text()
    for view in (page.plan, *page.sections, ui.window.desk.scene.glass):
        assert ui.painted(view, theme().hypocentre).sum() > 100
    tails_and_tips = np.reshape(page.plan.arrows.getData(), (2, -1, 5))[:, 3, :2].T
    ends = before["E00004"].position[:2], ui.cluster.run.moved["E00004"].position[:2]
    assert tails_and_tips == pytest.approx(np.array(ends))
    residuals = ui.turn_to(page.tabs, "Residuals")
    fits = np.array([row[4:6] for row in residuals.table.texts()[1:]], float)
    assert fits[:, 1].mean() < 0.5 * fits[:, 0].mean()
    rows = ui.turn_to(page.tabs, "Station corrections").table.texts()
    delays = [(float(row[2].replace("−", "-")), cluster.delays[row[0], "P"]) for row in rows]
    assert np.corrcoef(np.transpose(delays))[0, 1] > 0.9

    ui.click(page.accept)
    assert set(ui.cluster.selected) == {each.name for each in cluster.events[:15]}
    assert [each.method for each in origins.all_preferred().values()].count("station-terms") == 14
    stored = origins.preferred("E00004")
    assert (stored.basis.event, stored.origin.figures["master"]) == (cluster.events[3], "E00001")
    assert not page.accept.isEnabled()
    ui.press("Ctrl+Z")
    assert origins.all_preferred() == before
    assert page.accept.isEnabled()


def test_a_relocated_origin_lasts_until_its_picks_change(panel, tmp_path):
    ui, page, _ = panel
    ui.click(page.form.start)
    ui.click(page.accept)
    project = ui.session.project
    kept = project.origins.preferred("E00004")
    ui.session.select("E00004")
    ui.press("Ctrl+1")
    assert ui.locating.stored == kept == project.origins.preferred("E00004")
    assert "one of 14 events relocated together" in ui.origin.figures.text()
    assert ui.painted(ui.turn_to(ui.origin.tabs, "Depth"), theme().hypocentre).any()
    arrival = kept.origin.arrivals[0]
    lag = ui.session.current.pick(*arrival[:2]).time - ui.locating.solution.predicted[arrival[:2]]
    assert lag / 1e9 == pytest.approx(arrival.residual, abs=1e-5)
    assert ui.turn_to(ui.origin.tabs, "History").table.texts()[-1][1] == method_title(
        "station-terms"
    )

    facts = contents_of(project, "E00004").report.facts["How surely"]
    assert ("Method", "Joint, with station corrections, 14 events together") in facts
    write_report(project, "E00004", tmp_path / "report.pdf")
    for path in (tmp_path / "origins.csv", tmp_path / "events.xml"):
        project.export(path)
        assert "station-terms" in path.read_text()
    exported = read_any(tmp_path / "origins.csv", project.conventions).origins["E00004"]
    assert math.dist(exported.position, kept.origin.position) < 0.2

    nudge(ui, "E00004")
    assert ui.locating.origin.method == "posterior"
    ui.press("Ctrl+Z")
    assert project.origins.preferred("E00004") == kept


def test_a_stale_or_unsettled_run_cannot_be_accepted(panel, monkeypatch):
    ui, page, _ = panel
    ui.choose(page.form.method, OWN_WEIGHTS)
    page.form.weights[2].setValue(0)
    ui.click(page.form.start)
    assert "the weights 1,1,0" in page.summary.text()
    nudge(ui, "E00003")
    assert "E00003 has changed since" in page.warnings.text()
    assert not page.accept.isEnabled()
    ui.press("Ctrl+Z")
    assert page.accept.isEnabled()
    ui.session.use_model(RUDNA, "Again")
    ui.cluster.accept()
    assert "model have changed" in ui.window.banner.message.text()
    assert not ui.cluster.accepted

    monkeypatch.setattr(descent, "MOST_STEPS", 1)
    ui.click(turn_to(ui, range(15)).form.start)
    assert "did not converge" in page.warnings.text()
    assert not page.accept.isEnabled()
    assert not ui.turn_to(page.tabs, "Station corrections").keep.isEnabled()

    ui.cluster.start()
    page.job_bar.cancel.click()
    ui.settle()
    assert ui.cluster.run is None


def test_the_delays_correct_a_new_event(panel):
    ui, page, cluster = panel
    ui.click(page.form.start)
    project, view = ui.session.project, ui.turn_to(page.tabs, "Station corrections")
    ui.click(view.keep)
    assert "needs a name" in ui.window.banner.message.text()
    QTest.keyClicks(view.name, "Panel 3")
    ui.click(view.keep)
    (kept,) = project.corrections.all()
    ui.click_row(view.sets, 0)
    ui.click(view.remove)
    assert view.sets.texts() == []
    ui.session.history.undo()
    assert view.sets.texts()[0][0] == "Panel 3"

    ui.session.select("E00016")
    ui.press("Ctrl+1")
    assert "corrected by 'Panel 3'" in ui.origin.figures.text()
    assert ui.locating.stored.basis.settings.corrections == (kept,)
    assert project.events.get("E00016") == cluster.events[15]
    ui.window.locate_all()
    ui.settle()
    assert project.origins.preferred("E00002").basis.settings.corrections == (kept,)

    # The corrections are not taken off twice.
    ui.click(turn_to(ui, range(15)).form.start)
    again = [term.delay for term in ui.cluster.group.terms]
    assert np.std(again) == pytest.approx(np.std([term.delay for term in kept.terms]), rel=0.3)

    # Another program's set of the same name is not removed in place of ours.
    with Project.open(project.folder) as other:
        other.corrections.remove(kept.name)
        other.corrections.add(theirs := replace(kept, terms=kept.terms[1:]))
    ui.cluster.remove_corrections(kept)
    assert "'Panel 3' was changed meanwhile" in ui.window.banner.message.text()
    assert project.corrections.all() == (theirs,)


def test_delays_are_read_from_a_file(panel, tmp_path, monkeypatch):
    ui, page, cluster = panel
    (one, other), path = cluster.events[:2], tmp_path / "delays.csv"
    pairs = [(p, q) for p in one.picks if (q := other.pick(p.sensor, "P"))]
    delays = [Delay(one.name, other.name, p.sensor, "P", p.time - q.time) for p, q in pairs]
    write_delays(path, delays, {})
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    ui.choose(page.form.delays, FROM_FILE)
    ui.click(page.form.start)
    assert f"with {len(delays)} differential times" in page.summary.text()
    path.unlink()
    ui.click(page.form.start)
    assert "delays.csv" in ui.window.banner.message.text()
    assert not page.accept.isEnabled()


def test_the_marginals_and_the_seven_combinations(panel):
    ui, page, _ = panel
    ui.catalogue.select(range(6))
    ui.choose(page.form.master, "E00001")
    ui.click(page.form.start)
    view = ui.turn_to(page.tabs, "Sampling")
    ui.click(view.sample)
    assert ui.samplings.own.verdict in view.verdict.text()
    east, density = view.marginals[0].listDataItems()[-1].getData()
    place = ui.cluster.run.moved["E00002"].east
    assert np.average(east, weights=density) == pytest.approx(place, abs=10)
    ui.click(view.compare)
    assert len(view.seven.listDataItems()) == len(view.table.texts()) == 7
    ui.choose(view.chosen, "E00001")
    assert "is the master" in view.verdict.text()
    ui.click(page.form.start)
    assert not view.seven.listDataItems()


def test_records_are_correlated_and_overlaid(blank, demo, tmp_path, monkeypatch):
    ui = blank.open(demo, "Catalogue")
    page = turn_to(ui, [row for row, each in enumerate(ui.session.summaries) if each.picks][:8])
    overlay = ui.turn_to(page.tabs, "Traces")
    assert "Correlation" in overlay.note.text()
    for plot in (overlay.by_picks, overlay.by_delay):
        assert ui.painted(plot, theme().hypocentre, 70).sum() > 100
    ui.choose(page.form.delays, MEASURED)
    ui.click(page.form.start)
    assert (measured := ui.cluster.run.request.delays)
    for name in ("delays.csv", "dt.cc"):
        answer = str(tmp_path / name), ""
        for asking in ("getSaveFileName", "getOpenFileName"):
            monkeypatch.setattr(QFileDialog, asking, lambda *_, answer=answer: answer)
        ui.click(page.save_delays)
        ui.choose(page.form.delays, FROM_FILE)
        ui.click(page.form.start)
        read = [each.difference for each in ui.cluster.run.request.delays]
        assert sorted(read) == pytest.approx(sorted(d.difference for d in measured), abs=1e5, rel=0)
    ui.catalogue.select([])
    assert overlay.first.count() == 8


def test_empty_plots_say_what_to_do_until_there_is_a_result(panel):
    ui, page, _ = panel
    checks = [ui.turn_to(page.tabs, title) for title in ("Residuals", "Station corrections")]
    plots = [view.plot for view in checks]
    assert all("Relocate a cluster" in plot.hint for plot in plots)
    ui.turn_to(page.tabs, "Before and after")
    assert all(ui.painted(view, theme().accent).sum() > 60 for view in (page.plan, *page.sections))
    assert not page.save_delays.isVisible()
    ui.click(page.form.start)
    assert not any(plot.hint for plot in plots)
    assert all("Sample" in plot.hint for plot in ui.turn_to(page.tabs, "Sampling").marginals)
