from dataclasses import replace

import numpy as np
import pytest
from trials.rudna import RUDNA, wide_network

from hypomine import Settings
from hypomine.events.delays import Delay
from hypomine.relocation.relocate import relocate
from hypomine.relocation.request import CLUSTER_METHODS, Request
from hypomine.relocation.sampling.marginals import (
    COMBINATIONS,
    Sampling,
    compare_combinations,
    sample,
)
from hypomine.synthetic.clusters import simulate_cluster


def surrounded(method="station-terms", master="E00001", delay_error=0.002, count=8):
    """Sensors at all depths, so that the errors are linear and the covariances exact."""
    rng = np.random.default_rng(1)
    network = wide_network(rng, levels=(-3500, -10))
    cluster = simulate_cluster(rng, network, RUDNA, count, delay_error, heard=(20, 28))
    trusted = Settings(model_error=0)
    return Request(cluster.events, network, RUDNA, method, cluster.starts, master, settings=trusted)


def spread_ratio(result, sampling):
    reported = np.array([origin.covariance for origin in result.origins.values()])
    return np.sqrt(sampling.covariances[1:, 2, 2] / reported[1:, 2, 2])


@pytest.mark.parametrize("master", [None, "E00001"])
@pytest.mark.parametrize("method", CLUSTER_METHODS)
def test_the_samples_have_the_reported_errors(method, master):
    result = relocate(surrounded(method, master))
    sampling = sample(result.groups[0].fitted)
    assert sampling.converged
    assert np.median(spread_ratio(result, sampling)) == pytest.approx(1, abs=0.15)
    centres = sampling.samples.mean(axis=(0, 1))
    gaps = np.abs(centres - [origin.position for origin in result.origins.values()])
    assert (gaps[1:] ** 2 < 0.25 * sampling.covariances[1:].diagonal(axis1=1, axis2=2)).all()
    assert np.isnan(sampling.information[0]) == (master is not None)


def test_delays_count_in_the_sampled_misfit():
    request, rng = surrounded(), np.random.default_rng(2)
    exact = simulate_cluster(rng, request.network, RUDNA, 8, 0, 0, heard=(32, 32))
    delays = [
        Delay(a.name, b.name, p.sensor, "P", p.time - q.time + round(rng.normal(0, 2e5)))
        for i, a in enumerate(exact.events)
        for b in exact.events[:i]
        for p, q in zip(a.picks, b.picks, strict=True)
    ]
    events = [
        replace(
            e, picks=tuple(replace(p, time=p.time + round(rng.normal(0, 2e6))) for p in e.picks)
        )
        for e in exact.events
    ]
    result = relocate(replace(request, events=events, starts=exact.starts, delays=delays))
    sampling = sample(result.groups[0].fitted)
    assert np.sqrt(sampling.covariances[1:, 2, 2]).max() < 1
    assert np.median(spread_ratio(result, sampling)) == pytest.approx(1, abs=0.2)


def drawn(shape=(4, 400, 2, 3), spread=10.0):
    return np.random.default_rng(0).normal(0, spread, shape)


def test_the_information_of_a_bell_curve():
    sampling = Sampling(("A", "B"), drawn(), 1.0, 2000.0)
    expected = np.log(2000 / (10 * np.sqrt(2 * np.pi * np.e)))
    assert sampling.information == pytest.approx([expected] * 2, abs=0.06)
    assert sampling.verdict.startswith("Converged")


def test_chains_that_disagree_or_crawl_have_not_converged():
    apart, crawling = drawn(), drawn()
    apart[0, :, 1, 2] += 15
    crawling[:, :, 0] = crawling[:, :, 0].cumsum(axis=1)
    assert Sampling(("A", "B"), apart, 1.0, 2000.0).unsettled == ["B"]
    assert "Not converged for 1 of 2" in Sampling(("A", "B"), crawling, 1.0, 2000.0).verdict


def test_one_seed_gives_one_sampling():
    fitted = relocate(surrounded(count=3)).groups[0].fitted
    one, same, other = (sample(fitted, seed).samples for seed in (1, 1, 2))
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)


def test_with_large_sensor_delays_dd_tells_most_of_the_seven():
    fitted = relocate(surrounded(delay_error=0.008)).groups[0].fitted
    samplings = compare_combinations(fitted)
    assert tuple(samplings) == COMBINATIONS
    told = {weights: np.nanmean(each.information) for weights, each in samplings.items()}
    assert max(told, key=told.get) == (1, 0, 0)
