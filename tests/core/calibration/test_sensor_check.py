from dataclasses import replace

import numpy as np
import pytest

from hypomine import Settings, locate
from hypomine.calibration.sensor_check import check_sensors
from hypomine.inference.problem import pose
from hypomine.instants import after
from hypomine.location.clocks import offset_errors
from hypomine.synthetic.shift import on_two_recorders
from oracle.mines import LUBIN
from support import FLAT_VOLUME, SWAPPED, TURNED, flat_events, misread

SETTINGS = Settings(volume=FLAT_VOLUME)


def checked(count, seed, faults, velocity_errors="none"):
    network, pairs = flat_events(count, seed, velocity_errors)
    events = misread([event for event, _ in pairs], faults)
    return {r.sensor.name: r for r in check_sensors(events, network, LUBIN, SETTINGS)}


@pytest.mark.parametrize("seed", range(4))
def test_a_turned_and_a_rewired_sensor_are_found_from_twenty_events(seed):
    reports = checked(20, seed, {"T1": TURNED, "T2": SWAPPED})
    assert [reports[name].verdict for name in ("T1", "T2", "T3")] == [
        "misaligned",
        "misaligned",
        "sound",
    ]
    east, north, up = reports["T1"].correction.channels
    assert (east.azimuth, north.azimuth, up.dip) == pytest.approx((130, 40, -90), abs=3)
    assert "clockwise" in reports["T1"].finding
    assert reports["T2"].finding == "Channels E and N are swapped."
    assert reports["T2"].correction.matrix == pytest.approx(SWAPPED)


@pytest.mark.parametrize("seed", range(4))
def test_a_wrong_model_gets_no_sound_sensor_accused(seed):
    reports = checked(20, seed, {}, velocity_errors="gaussian")
    assert [reports[name].verdict for name in ("T1", "T2", "T3")] == ["sound"] * 3
    assert not {"late", "early"} & {report.verdict for report in reports.values()}


def test_too_few_events_to_tell():
    report = checked(4, 0, {"T1": TURNED})["T1"]
    assert (report.verdict, report.correction) == ("too few", None)


def test_lines_at_random_get_no_correction():
    network, pairs = flat_events(20, 0)
    rng = np.random.default_rng(0)
    events = [
        e.with_direction(
            replace(e.direction("T1"), azimuth=rng.uniform(0, 360), dip=rng.uniform(-60, 60))
        )
        for e, _ in pairs
    ]
    (report,) = (
        r for r in check_sensors(events, network, LUBIN, SETTINGS) if r.sensor.name == "T1"
    )
    assert (report.verdict, report.correction) == ("disagrees", None)


def test_a_late_sensor_shows_in_its_mean_residual():
    network, pairs = flat_events(20, 0)
    events = [e.with_pick(replace(e.picks[4], time=e.picks[4].time + 15_000_000)) for e, _ in pairs]
    means = {
        r.sensor.name: r.residuals["P"][1] for r in check_sensors(events, network, LUBIN, SETTINGS)
    }
    assert means.pop("G05") == pytest.approx(0.015, abs=0.002)
    assert max(map(abs, means.values())) < 0.002


@pytest.mark.parametrize("declared", [False, True])
def test_sensors_that_are_late_together_look_like_a_clock_until_it_is_declared(declared):
    network, pairs = flat_events(12, 1)
    late = {"T1": 0.04, "T2": 0.04, "T3": 0.04, "G07": -0.02}
    events = [
        replace(e, picks=[replace(p, time=after(p.time, late.get(p.sensor, 0))) for p in e.picks])
        for e, _ in pairs
    ]
    found = check_sensors(
        events, on_two_recorders(network) if declared else network, LUBIN, SETTINGS
    )
    named = {r.sensor.name: r.verdict for r in found if r.verdict in ("late", "early")}
    panel = [] if declared else ["T1", "T2", "T3"]
    assert named == {"G07": "early"} | dict.fromkeys(panel, "late")
    assert [r.sensor.name for r in found if "looks like a clock" in r.finding] == panel


def test_the_errors_of_a_clocks_offset_hold():
    network, pairs = flat_events(60, 2)
    network, misses = on_two_recorders(network), []
    for event, _ in pairs:
        given = event, network, LUBIN, replace(SETTINGS, model_error=0)
        origin = locate(*given)
        error = offset_errors(pose(*given), origin)["panel"]
        misses.append(origin.figures["clock_offsets"]["panel"] / error)
    # With 60 events, a true error of 1 comes out beyond these once in a thousand times.
    assert 0.7 < np.sqrt(np.mean(np.square(misses))) < 1.3
