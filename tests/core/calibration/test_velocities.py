from dataclasses import replace

import numpy as np
import pytest

from hypomine import Event, HypomineError, Layer, LayeredModel, Network, Settings
from hypomine.calibration.velocities import by_month, calibrate, misfit_grid, sources_of
from hypomine.instants import DAY
from oracle.mines import SHAFT
from oracle.observing import observe, shifted
from support import ROCK, T0, cloud, network_at, write_tables


def tremors(model, network, count, seed, start=T0, phases="PS"):
    rng = np.random.default_rng(seed)
    places = rng.uniform([-300, -300, -1250], [300, 300, -750], (count, 3)).tolist()
    events = [
        observe(f"E{seed}-{i}", p, start + i * 10**10, network, model, rng, phases)
        for i, p in enumerate(places)
    ]
    return events, dict(zip((event.name for event in events), places, strict=True))


def fitted(events, network, model, solve, surveyed=None):
    return calibrate(sources_of(events, network, model, Settings(), surveyed or {})[0], solve)


def test_each_layer_is_fitted_and_one_without_rays_is_unresolved():
    true = LayeredModel([Layer(0, 2000, 1100), Layer(-200, 4400, 2500), Layer(-1000, 5600, 3200)])
    guess = LayeredModel([Layer(0, 2500, 1300), Layer(-200, 5000, 2900), Layer(-1000, 5000, 2900)])
    network = cloud(14)
    result = fitted(tremors(true, network, 40, 1)[0], network, guess, ["vp", "vs"])
    assert result.figures["unresolved"] == ["vp of Layer 1", "vs of Layer 1"]
    assert result.model.layers[0] == guess.layers[0]
    for name in ("vp", "vs"):
        for i in (1, 2):
            error = result.figures["errors"][name][i]
            assert result.figures[name][i] == pytest.approx(
                getattr(true.layers[i], name), abs=3.5 * error
            )
            assert error < 60
    grid = misfit_grid(result)
    assert np.unravel_index(grid.m0.argmin(), grid.m0.shape) == (6, 6)


def test_the_errors_are_the_real_ones():
    true, network, scores = LayeredModel([Layer(0, 5300, 3000, anisotropy=0.92)]), cloud(9), []
    for seed in range(20):
        figures = fitted(
            tremors(true, network, 12, seed)[0], network, ROCK, ["vp", "vs", "q"]
        ).figures
        scores.append((figures["vp"][0] - 5300) / figures["errors"]["vp"][0])
        scores.append((figures["q"] - 0.92) / figures["errors"]["q"])
    assert 0.65 < np.sqrt(np.mean(np.square(scores))) < 1.4


def test_velocities_and_anisotropy_round_a_shaft_from_a_model_that_is_a_tenth_slow(
    command, tmp_path
):
    found = SHAFT.layout(0, 150)
    guess = LayeredModel([Layer(400, 2000, 1000)])
    tables = write_tables(tmp_path, found[0].network, guess, [each.event for each in found])
    (period,) = command("calibrate", *tables, "--solve", "vp,vs,q", "--json").json["periods"]
    for name, true in {"vp": 2200, "vs": 1100, "q": 0.92}.items():
        miss, error = np.ravel(period[name])[0] - true, np.ravel(period["errors"][name])[0]
        assert abs(miss) < 3.3 * error
        assert abs(miss) < 0.03 * true


def test_surveyed_blasts_resolve_what_tremors_cannot():
    level = network_at([(s.east, s.north, -500) for s in cloud(9)])
    true = LayeredModel([Layer(0, 5000, 2900, anisotropy=0.85)])
    events, places = tremors(true, level, 15, 3)
    assert fitted(events, level, ROCK, ["q"]).figures["unresolved"] == ["q"]
    blasts = dict(list(places.items())[:5])
    assert fitted(events, level, ROCK, ["q"], blasts).figures["q"] == pytest.approx(0.85, abs=0.02)


def test_the_trend_by_month():
    network, events = cloud(12), []
    for month, vp in enumerate((5000, 5300)):
        events += tremors(
            LayeredModel([Layer(0, vp)]), network, 30, month, T0 + 31 * month * DAY, "P"
        )[0]
    months = by_month(sources_of(events, network, ROCK, Settings(model_error=0), {})[0])
    for month, true in zip(months, (5000, 5300), strict=True):
        figures = calibrate(month, ["vp"]).figures
        assert abs(figures["vp"][0] - true) < 3 * figures["errors"]["vp"][0] < 150


def test_nothing_to_spare_is_refused():
    event = tremors(ROCK, cloud(), 1, 0)[0][0]
    with pytest.raises(HypomineError, match="picks to spare"):
        fitted([Event("E", event.picks[:4])], cloud(), ROCK, ["vp"])


@pytest.mark.parametrize("blasts", [False, True])
def test_a_second_recorders_offset_does_not_pass_for_a_velocity(blasts):
    network = Network(replace(s, recorder="ab"[s.up < -1100]) for s in cloud(12))
    events, places = tremors(LayeredModel([Layer(0, 5300, 3000)]), network, 10, 4)
    events = [
        shifted(event, [late * (network.at(p.sensor, T0).recorder == "b") for p in event.picks])
        for event, late in zip(events, np.linspace(-0.03, 40, 10), strict=True)
    ]
    figures = fitted(events, network, ROCK, ["vp", "vs"], places if blasts else None).figures
    for name, true in (("vp", 5300), ("vs", 3000)):
        assert abs(figures[name][0] - true) < 3.3 * figures["errors"][name][0] < 0.05 * true
