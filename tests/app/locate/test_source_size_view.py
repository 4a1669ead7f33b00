import math
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from hypomine.events.review import Review
from hypomine.project.store import Project
from hypomine_app.locate.origins.source_size import SourceSizeView
from hypomine_app.state.batch import add_origins
from hypomine_app.state.workbench import Workbench


@pytest.fixture
def bench(qtbot, light, demo):
    bench = Workbench(Project.open(demo))
    yield bench
    bench.close()


@pytest.fixture
def settle(qtbot, bench):
    return lambda view: qtbot.waitUntil(
        lambda: not (bench.busy or view.worker.busy), timeout=120_000
    )


@pytest.fixture
def view(bench, settle):
    view = SourceSizeView(bench)
    view.resize(480, 230)
    view.show()
    bench.session.select("E001")
    settle(view)
    yield view
    view.close()
    view.worker.close()


def enter(qtbot, view, text):
    view.energy.selectAll()
    qtbot.keyClick(view.energy, Qt.Key.Key_Delete)
    qtbot.keyClicks(view.energy, text)
    qtbot.keyClick(view.energy, Qt.Key.Key_Return)


def test_the_demo_has_plausible_sizes(bench):
    events = bench.session.project.events
    picked = [each.name for each in bench.session.summaries if events.get(each.name).picks]
    assert len(picked) == 30
    for name in picked:
        assert 0.5 < events.review(name).magnitude < 2
        assert events.review(name).energy_source == "measured"


def test_it_shows_the_stored_size_again_in_a_small_panel(view, bench):
    review = bench.session.review
    assert view.magnitude.text().startswith(f"Mw {review.magnitude:.2f} ± ")
    assert view.sizing.size.energy.value == pytest.approx(review.energy, rel=0.02)
    assert view.stored.text().startswith("measured")
    assert (view.width(), view.height()) == (480, 230)
    for name in ("T2", "T3"):
        bench.picker.select(name)
        assert view.caption.text().startswith(f"{name}, ")
    bench.picker.select("G01")
    assert "nearest" in view.caption.text()
    view.settings.terms["energy"].setValue(0.5)
    local = f"Local magnitude {0.5 * math.log10(review.energy):.1f}"
    assert view.figures.text().startswith(local[:-1])
    assert bench.session.review.local_magnitude == pytest.approx(
        math.log10(review.energy) / 2, 0.01
    )
    view.settings.lowest.setValue(50_000)
    assert bench.sizing.assumptions.lowest == 50_000


def test_a_typed_energy_is_kept_until_it_is_cleared(qtbot, view, bench, settle):
    events = bench.session.project.events
    enter(qtbot, view, "3e4")
    before = events.review("E001")
    view.settings.density.setValue(3000)
    settle(view)
    after = events.review("E001")
    assert (after.energy, after.energy_source) == (3e4, "typed")
    assert after.moment == pytest.approx(before.moment * 3000 / 2700, rel=0.02)
    assert view.stored.text().startswith("typed")

    enter(qtbot, view, "")
    assert events.review("E001").energy == view.sizing.size.energy.value
    assert events.review("E001").energy_source == "measured"
    bench.session.history.undo()
    assert events.review("E001") == after
    assert view.energy.text() == "3.00e4"

    bench.session.change_review("import", moment=1e9, moment_source="")
    bench.sizing.want(True)
    settle(view)
    assert events.review("E001").moment == 1e9
    qtbot.mouseClick(view.replace, Qt.MouseButton.LeftButton)
    assert events.review("E001") == after


def test_a_size_is_stored_on_confirming_and_follows_the_origin(qtbot, bench):
    session, told = bench.session, []
    events, origins = session.project.events, session.project.origins
    bench.sizing.told.connect(told.append)

    def settled():
        qtbot.waitUntil(lambda: not bench.busy, timeout=120_000)
        return events.review("E002").moment

    events.set_review("E002", Review())
    session.select("E002")
    assert settled() is None
    bench.locating.confirm()
    moment = settled()
    assert told[-1].startswith(f"E002 is confirmed, with Mw {events.review('E002').magnitude:.2f}")
    assert session.summaries[1].moment == moment

    stored = origins.preferred("E002")
    add_origins(
        session, "move", [(replace(stored.origin, east=stored.origin.east + 900), stored.basis)]
    )
    assert settled() != pytest.approx(moment, rel=0.05)
    session.history.undo()
    assert settled() == pytest.approx(moment)

    events.set_review("E002", Review())
    for file in session.project.records.files_of("E002"):
        file.unlink()
    session.select("E002")
    settled()
    bench.locating.confirm()
    assert settled() is None
    assert told[-1].startswith("E002 is confirmed without a size.")
    assert "E002.mseed" in events.review("E002").size_note


@pytest.mark.parametrize("text", ["lots", "-4", "0", "nan", "inf"])
def test_a_bad_energy_changes_nothing(qtbot, view, bench, text):
    before = bench.session.review
    enter(qtbot, view, text)
    assert bench.session.review == before
    assert "above 0" in view.stored.text()


def test_leaving_the_field_does_not_make_the_energy_typed(qtbot, view, bench):
    qtbot.keyClick(view.energy, Qt.Key.Key_Return)
    assert bench.session.review.energy_source == "measured"


def test_it_says_why_there_is_no_size(qtbot, view, bench, settle):
    bench.session.select("E006")
    settle(view)
    assert "needs an origin" in view.reason.text()
    assert not view.channels.isVisible()
    assert not view.plot.isVisible()
    assert not view.magnitude.text()

    bench.session.select("E001")
    settle(view)
    view.hide()
    record = bench.picker.record
    bench.picker.record = replace(record, traces={"G01": record.traces["G01"]})
    view.show()
    settle(view)
    assert "gain" in view.reason.text()
    with qtbot.waitSignal(bench.sizing.channels_wanted, timeout=1000):
        qtbot.mouseClick(view.channels, Qt.MouseButton.LeftButton)


def test_nothing_is_measured_while_it_is_hidden(view, bench, settle):
    view.hide()
    bench.session.select("E002")
    settle(view)
    assert view.sizing.size is None
    view.show()
    settle(view)
    assert view.sizing.size.magnitude == pytest.approx(bench.session.review.magnitude, abs=0.01)
