from dataclasses import replace

import numpy as np
import pytest
from trials.lines import SHAPES, line_trial

from hypomine import Channel, HypomineError, Sensor
from hypomine.instants import after
from hypomine.signals.filters import band_passed
from hypomine.signals.orientation import orient
from hypomine.signals.particle_motion import default_window, fit_direction
from hypomine.signals.records import Trace
from support import T0, angle_between_lines

UPRIGHT = Sensor("T", 0, 0, 0, 3)


def clean(line, rate=2000.0, frequency=50.0):
    times = np.arange(800) / rate - 0.2
    wave = np.sin(2 * np.pi * frequency * times) * (times > 0)
    return [
        Trace("T", c, after(T0, -0.2), rate, k * wave) for c, k in zip("ENZ", line, strict=True)
    ]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("coloured", [False, True])
def test_accuracy_and_honesty_at_40_times_the_noise(shape, coloured):
    rng, errors, claims = np.random.default_rng(7), [], []
    for _ in range(150):
        sensor, traces, onset, line = line_trial(rng, shape, 40, coloured)
        direction = fit_direction(sensor, traces, onset)
        errors.append(angle_between_lines(direction.line, line))
        claims.append(direction.uncertainty)
    error, claim = np.sqrt(np.mean(np.square([errors, claims]), axis=1))
    assert error < 3
    assert 0.5 * error < claim < 3 * error


def test_a_weak_wave_claims_a_large_error():
    rng = np.random.default_rng(1)
    trials = [line_trial(rng, "damped", 3, False) for _ in range(100)]
    fits = [(fit_direction(*trial[:3]), trial[3]) for trial in trials]
    assert (
        np.mean([angle_between_lines(f.line, line) < 2.5 * f.uncertainty for f, line in fits]) > 0.9
    )


@pytest.mark.parametrize(
    ("line", "angles"), [((1, 1, -(2**0.5)), (45, 45)), ((1, 1, 2**0.5), (225, 45))]
)
def test_up_and_down_are_not_folded_together(line, angles):
    direction = fit_direction(UPRIGHT, clean(line), T0)
    assert (direction.azimuth, direction.dip, direction.linearity) == pytest.approx((*angles, 1))


def test_the_default_window_is_a_quarter_period():
    start, end = default_window(orient(UPRIGHT, clean((1, 2, 3))), T0)
    assert start == T0
    assert (end - start) / 1e9 == pytest.approx(0.005, abs=0.0006)


def test_circular_motion_is_not_linear_and_not_sure():
    east, north, up = clean((1, 1, 0.01))
    north = replace(north, samples=np.roll(north.samples, 10))
    direction = fit_direction(UPRIGHT, [east, north, up], T0, (after(T0, 0.01), after(T0, 0.03)))
    assert direction.linearity < 0.6
    assert direction.uncertainty > 30


def test_gains_are_divided_out():
    channels = (Channel("E", 90, 0, 10.0), Channel("N", 0, 0, 1.0), Channel("Z", 0, -90, 1.0))
    direction = fit_direction(replace(UPRIGHT, channels=channels), clean((10, 1, -1)), T0)
    assert direction.azimuth == pytest.approx(45)


def test_a_window_across_a_gap_is_refused_for_that_reason():
    traces = clean((1, 2, 3))
    traces[1].samples[405:420] = np.nan
    for window in (None, (T0, after(T0, 0.005))):
        with pytest.raises(HypomineError, match="crosses a gap"):
            fit_direction(UPRIGHT, traces, T0, window)


def test_unknown_dead_and_missing_channels_are_refused():
    rng = np.random.default_rng(0)
    noisy = [replace(t, samples=t.samples + rng.normal(0, 0.01, 800)) for t in clean((1, 2, 3))]
    for traces, reason in (
        ([replace(t, channel=str(i)) for i, t in enumerate(noisy)], "not known"),
        ([*noisy[:2], replace(noisy[2], samples=np.zeros(800))], "Z of T is dead"),
        (noisy[:2], "three channels"),
    ):
        with pytest.raises(HypomineError, match=reason):
            fit_direction(UPRIGHT, traces, T0)


def test_the_filter_is_causal_and_ignores_the_offset():
    trace = clean((1, 1, 1))[0]
    filtered = band_passed(replace(trace, samples=trace.samples + 500), (10, 200)).samples
    assert np.abs(filtered[:401]).max() < 1e-9
    assert np.abs(filtered[600:]).max() == pytest.approx(1, abs=0.02)
    # Two poles: a decade above the corner, a hundredth is left.
    assert np.abs(band_passed(trace, (None, 5)).samples[760:]).max() < 0.013
