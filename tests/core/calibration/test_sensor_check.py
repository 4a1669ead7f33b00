from dataclasses import replace

import numpy as np
import pytest

from hypomine import Settings
from hypomine.calibration.sensor_check import check_sensors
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
