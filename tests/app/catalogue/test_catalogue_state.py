import math

import numpy as np
import pytest

from hypomine import Event, Layer, LayeredModel, Network, Origin, Sensor
from hypomine.events.review import Review
from hypomine.project.store import Project
from hypomine_app.catalogue.columns import columns_of
from hypomine_app.state.catalogue.events import Catalogue
from hypomine_app.state.catalogue.section import Section
from hypomine_app.state.session import Session

START = 1_700_000_000_123_456_789


@pytest.fixture
def session(qapp, tmp_path):
    network = Network(Sensor(f"G{i}", 100.0 * i, 0, -500) for i in range(4))
    project = Project.create(tmp_path / "mine", network, LayeredModel((Layer(0, 4000),)))
    with project.transaction():
        for i in (3, 1, 0, 2):
            project.events.add(Event(f"Shot {i}"), START + i)
            project.origins.add(f"Shot {i}", Origin("times", i, 0, -100.0 * i, rms=i / 1000))
            moment = 10 ** (1.5 * (i - 0.9) + 9.1)
            project.events.set_review(f"Shot {i}", Review(panel="AB"[i % 2], moment=moment))
        project.events.add(Event("Bare"))
    session = Session(project)
    session.resume()
    yield session
    session.close()


def test_the_columns_give_back_each_row_exactly(session):
    rows = [session.project.events.summary(name) for name in session.project.events.names()]
    assert list(session.summaries) == rows
    assert (session.summaries[-1], session.summaries[:2]) == (rows[-1], rows[:2])
    session.summaries[1] = rows[0]
    assert session.summaries[1] == rows[0]
    assert session.summaries != session.project.events.summaries()


@pytest.mark.parametrize(
    ("rule", "rows"),
    [
        ({"magnitude": (0.1, 1.1)}, [2, 3]),
        ({"up": (-math.inf, -200)}, [3, 4]),
        ({"panel": "B", "name": "OT 3"}, [4]),
        ({"kind": "blast", "name": "shot"}, []),
    ],
)
def test_filters(session, rule, rows):
    catalogue = Catalogue(session)
    catalogue.set_filter(**rule)
    assert catalogue.shown.tolist() == sorted(catalogue.dots.rows) == rows


def test_many_are_classified_in_one_step_or_not_at_all(session):
    def kinds():
        assert session.summaries == session.project.events.summaries()
        return [each.kind[0] for each in session.summaries]

    session.classify(np.array([1]), "kind", "noise")
    session.classify(np.array([0, 1, 2]), "kind", "blast")
    assert (kinds(), session.review.kind) == (list("bbbtt"), "blast")
    session.history.undo()
    assert (kinds(), session.review.kind) == (list("tnttt"), "tremor")
    with Project.open(session.project.folder) as other:
        other.events.set_review("Shot 1", Review(kind="noise"))
    session.history.redo()
    assert kinds() == list("tnntt")


def test_groups_are_kept_and_undone(session):
    catalogue, refusals = Catalogue(session), []
    groups = catalogue.groups
    session.history.failed.connect(refusals.append)
    assert groups.create(" Fault ", [1, 2])
    assert not groups.create("Fault", [3])
    assert "already" in refusals[0]
    catalogue.set_filter(group="Fault")
    groups.add("Fault", [4])
    groups.take_out("Fault", [1])
    assert catalogue.shown.tolist() == [2, 4]
    groups.rename("Fault", "Dyke")
    assert Catalogue(session).groups.rows("Dyke").tolist() == [2, 4]
    groups.delete("Dyke")
    assert (groups.names, len(catalogue.shown)) == ([], 5)
    for _ in range(4):
        session.history.undo()
    assert groups.rows("Fault").tolist() == [1, 2]


def test_source_parameters_are_read_when_wanted(session):
    project, catalogue, columns = session.project, Catalogue(session), columns_of(session)
    project.events.set_review("Shot 1", Review(energy=1e5, moment=3e11, rigidity=3e10, radius=50))
    project.set_property("magnitude_formula", {"energy": 0.5, "potency": 1, "constant": -2})
    session.reload()
    keys = "potency", "apparent_stress", "stress_drop", "local_magnitude", "energy", "corner"
    texts = [columns[key].text(catalogue.column(key)[2]) for key in keys]
    assert texts == ["10", "0.01", "1.05", "1.50", "1.0e5", ""]
    assert all(len(catalogue.column(key)) == 5 for key in columns)
    assert columns["name"].text("2009-11-07T05:16:54.638") == ""


def test_a_section_holds_what_lies_within_its_width():
    section = Section((0, 0), (30, 40), 10)
    places = np.array([(3 + 3.2, 4 - 2.4, -7), (3 + 4.8, 4 - 3.6, 0), (33, 44, 0), (-3, -4, 0)])
    assert section.seen(places)[0] == pytest.approx([5, -7])
    assert np.isnan(section.seen(places)[1:]).all()
    crossing, beside = np.array([(-2, 14, 0), (14, 2, 20)]), np.array([(20, 0, 0), (23, 4, 0)])
    assert section.pieces([crossing, beside]) == pytest.approx(np.array([[(10, 5), (10, 15)]]))
