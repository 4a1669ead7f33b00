"""Blasts are located blind, and the check fails where the stated errors are wrong."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

import hypomine
from chance import assert_at_least, in_ellipsoid, in_interval
from hypomine import Event, Layer, LayeredModel, Origin, Settings, Volume
from hypomine.events.delays import Corrections, StationTerm
from hypomine.project.store import Project
from oracle import real_rock
from support import write_tables

TRUSTING = Settings(model_error=0)


@pytest.fixture(scope="module")
def mine():
    return real_rock.patchy(1, 60, step=100.0)


def surveyed(mine, count):
    return {e.name: Origin("surveyed", *mine.sources[e.name]) for e in mine.events[:count]}


def project_of(mine, folder, count=12):
    project = hypomine.Project.create(folder, mine.network, mine.model)
    project.add(mine.events[:count])
    return project


def test_the_errors_hold_in_patchy_rock_unless_the_model_is_trusted(mine, command, tmp_path):
    rows = (f"{name},{e},{n},{u}" for name, (e, n, u) in list(mine.sources.items())[:20])
    (blasts := tmp_path / "blasts.csv").write_text("\n".join(["event,east,north,up", *rows]))
    loose = write_tables(tmp_path, mine.network, mine.model, mine.events)
    found = command("validate", *loose, "--surveyed", blasts, "--json").json
    assert len(found["blasts"]) == 20
    assert_at_least(0.9, [each["inside"] for each in found["blasts"]])
    assert found["verdict"] == "holds"
    trusting = command("validate", *loose, "--surveyed", blasts, "--model-error", 0)
    assert "The stated errors are too small" in trusting.out
    assert "E0019" in trusting.out


def test_the_figures_are_those_of_the_origins(mine):
    events, blasts = mine.events[:20], surveyed(mine, 20)
    given = events, mine.network, mine.model, Settings(model_error=0, pick_uncertainty=0.002)
    # Pick errors at which some regions hold and some do not.
    events[:] = [Event(e.name, [replace(p, uncertainty=None) for p in e.picks]) for e in events]
    found, origins = (
        hypomine.validate(*given, surveyed=blasts),
        hypomine.locate_events(*given).origins,
    )
    offsets = np.array([origins[name].position - mine.sources[name] for name in blasts])
    inside = in_ellipsoid(0.95, offsets, [origins[name].covariance for name in blasts])
    depths = in_interval(
        [mine.sources[n] for n in blasts], [origins[n].up_interval for n in blasts]
    )
    assert 0 < inside.sum() < 20
    assert [each.inside for each in found.blasts] == inside.tolist()
    assert (found.coverage, found.depth_coverage) == (inside.mean(), depths.mean())
    assert found.coverage_range == pytest.approx(binomtest(inside.sum(), 20).proportion_ci())
    assert found.median_miss == pytest.approx(np.median(np.linalg.norm(offsets, axis=1)))
    assert found.mean_offset == pytest.approx(offsets.mean(axis=0))


def test_a_blast_is_located_as_if_it_came_after_all_that_was_learned(mine, tmp_path):
    blasts = surveyed(mine, 2)
    seen, unseen = project_of(mine, tmp_path / "seen"), project_of(mine, tmp_path / "unseen", 0)
    seen.calibrate(surveyed=blasts, apply=True)
    seen.locate()
    terms = [StationTerm(s.name, "P", i * 1e-3, 1e-4, 9) for i, s in enumerate(mine.network)]
    sites, everywhere = [s.position for s in mine.network], Volume(0, 9e3, 0, 9e3, -9e3, 0)
    with Project.open(seen.folder) as project:
        project.corrections.add(Corrections("Stope", everywhere, 2, (*terms,), (*sites,), 12))
        before = project.properties(), project.origins.latest_id()
    found = seen.validate(surveyed=blasts)
    with Project.open(seen.folder) as project:
        assert (project.properties(), project.origins.latest_id()) == before

    unseen.add(others := mine.events[1:12])
    model = unseen.calibrate(surveyed={"E0001": blasts["E0001"]}).model
    settings = hypomine.estimate_model_error(others, mine.network, model)
    origin = hypomine.locate(mine.events[0], mine.network, model, settings)
    assert found.blasts[0].offset == pytest.approx(
        origin.position - mine.sources["E0000"], abs=1e-3
    )
    assert found.blind
    assert "'Stope'" in found.warnings[-1]


def test_a_calibrated_model_that_was_then_edited_is_not_blind(mine, tmp_path):
    project, blasts = project_of(mine, tmp_path / "mine", 6), surveyed(mine, 1)
    project.calibrate(settings=TRUSTING, surveyed=blasts, apply=True)
    with Project.open(project.folder) as stored:
        stored.add_model(LayeredModel([Layer(0, 5480, 3170)]), "Edited")
    found = project.validate(TRUSTING, surveyed=blasts)
    assert not found.blind
    assert found.finding.startswith("This check is not blind")


def test_refused_blasts_are_listed(mine):
    events = [Event("E0000", mine.events[0].picks[:2]), mine.events[1]]
    given = events, mine.network, mine.model
    found = hypomine.validate(*given, surveyed=surveyed(mine, 3))
    assert [each.miss is None for each in found.blasts] == [True, False, True]
    assert [bool(each.reason) for each in found.blasts] == [True, False, True]
    assert "2 of the 3 could not be located" in found.finding
    assert found.verdict == "too few"
    assert hypomine.validate(*given, surveyed=surveyed(mine, 1)).coverage is None
    with pytest.raises(hypomine.HypomineError, match="'B1'"):
        hypomine.validate(*given, surveyed={"B1": Origin("surveyed", 0, 0, 0)})


def test_without_blasts_two_halves_are_compared(mine, command, tmp_path):
    folder = project_of(mine, tmp_path / "mine", 30).folder
    found = command("validate", folder, "--json").json
    assert (found["blasts"], found["median_miss"], found["coverage"]) == ([], None, None)
    assert (len(found["halves"]), found["verdict"]) == (30, "holds")
    assert "cannot show an error that both halves share" in found["finding"]
    assert command("validate", folder, "--model-error", 0, "--json").json["verdict"] == "too small"
    empty = project_of(mine, tmp_path / "empty", 0).folder
    assert command("validate", empty).out.startswith("Nothing was checked")
