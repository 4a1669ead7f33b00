"""Two recorders whose clocks disagree, in the oracle's flat mine."""

import math
from dataclasses import replace

import numpy as np
import pytest

from chance import assert_at_least, in_ellipsoid
from hypomine import Network, Settings, locate
from hypomine.instants import after
from hypomine.location.methods import METHODS
from oracle.mines import FLAT, tremors_in

SETTINGS = Settings(volume=FLAT.volume, model_error=0)


def two_recorders(tremor, late, declared=True):
    event, network, _ = tremor
    panel = {sensor.name for sensor in network if sensor.triaxial}
    picks = (replace(p, time=after(p.time, late * (p.sensor in panel))) for p in event.picks)
    named = (replace(s, recorder="panel" if s.name in panel else "wide") for s in network)
    return replace(event, picks=tuple(picks)), Network(named) if declared else network


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("error", [0, None])
def test_no_locator_is_moved_by_the_offset(method, error):
    tremor = tremors_in(FLAT, 8)[1]
    settings = replace(SETTINGS, method=method, model_error=error)
    near, far = (locate(*two_recorders(tremor, s), FLAT.model, settings) for s in (0.03, -4000.25))
    assert far.position == pytest.approx(near.position, abs=0.01)
    assert far.time == near.time
    if "clock_offsets" in near.figures:
        gap = near.figures["clock_offsets"]["panel"] - far.figures["clock_offsets"]["panel"]
        assert gap == pytest.approx(4000.28, abs=1e-6)


@pytest.mark.parametrize("method", ["posterior", "two-step"])
def test_the_offset_is_found_and_the_errors_hold(method):
    settings, misses, alone, slips, regions = replace(SETTINGS, method=method), [], [], [], []
    for number, tremor in enumerate(tremors_in(FLAT, 96)):
        event, network = two_recorders(tremor, late := 2 + 1e-3 * number)
        origin = locate(event, network, FLAT.model, settings)
        wide = tuple(p for p in event.picks if network.at(p.sensor, p.time).recorder == "wide")
        other = locate(replace(event, picks=wide), network, FLAT.model, settings)
        misses.append(np.subtract(origin.position, tremor.source))
        alone.append(math.dist(other.position, tremor.source))
        slips.append(origin.figures["clock_offsets"]["panel"] - late)
        regions.append(origin.covariance)
    assert np.median(np.linalg.norm(misses, axis=1)) <= 1.1 * np.median(alone)
    assert np.median(np.abs(slips)) < 0.004
    assert_at_least(0.95, in_ellipsoid(0.95, np.array(misses), regions))


@pytest.mark.parametrize("method", ["posterior", "two-step"])
def test_an_undeclared_clock_is_named_and_a_shared_one_is_not(method):
    def named(late):
        for tremor in tremors_in(FLAT, 24):
            given = two_recorders(tremor, late, declared=False)
            origin = locate(*given, FLAT.model, replace(SETTINGS, method=method))
            yield any("looks like a clock" in text for text in origin.warnings)

    assert sum(named(0.03)) >= 20
    assert sum(named(2.0)) >= 20
    assert not any(named(0))


def test_shared_clocks_are_one():
    tremor = tremors_in(FLAT, 8)[0]
    shared = locate(*two_recorders(tremor, 0), FLAT.model, replace(SETTINGS, clocks="shared"))
    assert shared == locate(tremor.event, tremor.network, FLAT.model, SETTINGS)
