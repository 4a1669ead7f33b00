"""Clusters heard by two recorders, whose offset drifts and is reset."""

from dataclasses import replace

import numpy as np
import pytest

from chance import assert_at_least, in_ellipsoid
from hypomine import Event, Network, Settings
from hypomine.events.delays import Delay
from hypomine.relocation.relocate import relocate
from hypomine.relocation.request import CLUSTER_METHODS, Request
from hypomine.relocation.sampling.marginals import sample
from oracle.mines import HARD_ROCK, wide_array
from oracle.observing import observe_cluster, shifted

PANEL = {f"G{i:02d}" for i in range(1, 11)}


def drifting(count):
    return 40 + 0.013 * np.arange(count) - 170 * (np.arange(count) > count // 2)


def made(seed, offsets, **how):
    rng = np.random.default_rng(seed)
    sensors = wide_array(rng, levels=(-3000, -10))
    network = Network(replace(s, recorder="panel" if s.name in PANEL else "wide") for s in sensors)
    cluster = observe_cluster(rng, network, HARD_ROCK, len(offsets), heard=(20, 28), **how)
    events = [
        shifted(event, [late * (pick.sensor in PANEL) for pick in event.picks])
        for event, late in zip(cluster.events, offsets, strict=True)
    ]
    given = {"starts": cluster.starts, "master": "E00001", "settings": Settings(model_error=0)}
    return Request(events, network, HARD_ROCK, **given), cluster


def places(result):
    return np.array([origin.position for origin in result.origins.values()])


@pytest.mark.parametrize("method", CLUSTER_METHODS)
def test_exact_times_give_the_places_and_the_offsets_and_no_terms(method):
    request, cluster = made(1, late := drifting(10), delay_error=0, pick_error=0)
    # One event is heard by the main recorder alone, and one by the other alone.
    for i, kept in ((3, False), (4, True)):
        picks = [p for p in request.events[i].picks if (p.sensor in PANEL) == kept]
        request.events[i] = replace(request.events[i], picks=picks)
    result = relocate(replace(request, method=method))
    assert np.abs(places(result) - cluster.sources).max() < 1
    assert max(abs(term.delay) for term in result.groups[0].terms) < 2e-4
    for i, (name, origin) in enumerate(result.origins.items()):
        offsets = {} if i in (3, 4) else {"panel": late[i]}
        assert origin.figures.get("clock_offsets", {}) == pytest.approx(offsets, abs=2e-4)
        lag = (origin.time - cluster.starts[name].time) / 1e9
        assert lag == pytest.approx(late[i] * (i == 4), abs=2e-4)


@pytest.mark.parametrize("method", CLUSTER_METHODS)
def test_nothing_depends_on_the_offsets(method):
    free = {"method": method, "master": None, "settings": Settings()}
    none, some = (relocate(replace(made(2, k * drifting(10))[0], **free)) for k in (0, 1))
    assert places(some) == pytest.approx(places(none), abs=0.01)
    for one, other in zip(none.groups[0].terms, some.groups[0].terms, strict=True):
        assert one.delay == pytest.approx(other.delay, abs=1e-6)


@pytest.mark.parametrize("method", ["dd", "station-terms"])
def test_the_errors_hold(method):
    held = []
    for seed in range(8):
        request, cluster = made(seed, drifting(12))
        result = relocate(replace(request, method=method))
        regions = [origin.covariance for origin in result.origins.values()]
        held += list(in_ellipsoid(0.95, places(result) - cluster.sources, regions))[1:]
    assert_at_least(0.93, held)


def test_delays_are_by_their_sensors_clocks():
    request, cluster = made(3, drifting(6), delay_error=0, pick_error=0)
    delays = [
        Delay(one.name, other.name, pick.sensor, "P", pick.time - twin.time, 1e-4)
        for one, other in zip(request.events, request.events[1:], strict=False)
        for pick in one.picks
        if (twin := other.pick(pick.sensor, "P"))
    ]
    rng, (*events, last) = np.random.default_rng(0), request.events
    events = [shifted(each, rng.normal(0, 0.002, len(each.picks))) for each in events]
    events[2] = replace(events[2], picks=events[2].picks[1:-1])
    events.append(Event(last.name, [pick for pick in last.picks if pick.sensor not in PANEL]))
    result = relocate(replace(request, events=events, delays=delays))
    assert np.abs(places(result) - cluster.sources).max() < 2
    assert any("clock that has no pick" in text for text in result.warnings)


def test_the_samples_have_the_reported_errors():
    result = relocate(made(4, drifting(6))[0])
    sampled = sample(result.groups[0].fitted).covariances[1:, 2, 2]
    reported = [origin.covariance[2][2] for origin in result.origins.values()][1:]
    assert np.median(np.sqrt(sampled / reported)) == pytest.approx(1, abs=0.15)
