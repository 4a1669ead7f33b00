from dataclasses import replace

import numpy as np
import pytest

from hypomine.instants import after
from hypomine.signals.records import Trace, assemble
from support import T0, network_at, start_of

NETWORK = network_at([(0, 0, 0), (1, 0, 0)])


def piece(sensor, first, samples, rate=1000.0):
    return Trace(sensor, "Z", after(T0, first / rate), rate, np.array(samples, float))


def test_faults_are_named_and_the_rest_is_kept():
    pieces = [piece("G1", 0, [1, 2]), piece("G1", 4, [5, 6]), piece("G2", 0, [np.nan] * 3)]
    record = assemble([*pieces, piece("X9", 0, [1, 2])], NETWORK)
    np.testing.assert_equal(record.traces["G1"][0].samples, [1, 2, np.nan, np.nan, 5, 6])
    assert "G2" not in record.traces
    gap, empty, unknown = record.problems
    assert "G1 Z has a gap: 2 samples" in gap
    assert "G2 Z holds no numbers" in empty
    assert "X9 is not in the sensor table" in unknown


def test_overlapping_pieces_join_without_complaint():
    record = assemble([piece("G1", 2, [3, 4, 5]), piece("G1", 0, [1, 2, 3])], NETWORK)
    assert record.traces["G1"][0].samples.tolist() == [1, 2, 3, 4, 5]
    assert not record.problems


def test_a_clock_between_samples_is_interpolated():
    trace = piece("G1", 0, np.sin(0.4 * np.arange(50)))
    shifted = trace.resampled_from(trace.instant_of(10.3), 20)
    assert shifted == pytest.approx(np.sin(0.4 * (10.3 + np.arange(20))), abs=1e-3)


def test_an_overlap_that_disagrees_is_named():
    record = assemble([piece("G1", 0, [1, 2, 3]), piece("G1", 2, [9, 4, 5])], NETWORK)
    assert record.traces["G1"][0].samples.tolist() == [1, 2, 3, 4, 5]
    assert "G1 Z overlaps itself with different samples" in record.problems[0]


@pytest.mark.parametrize("rate", [500, 48000, 200_000])
def test_a_microsecond_makes_no_gap_and_parts_no_components(rate):
    wave = np.sin(np.arange(40.0))
    z, later = piece("G1", 0, wave[:20], rate), piece("G1", 20, wave[20:], rate)
    east = Trace("G1", "E", T0 - 1000, rate, wave)
    record = assemble([z, replace(later, start=later.start - 1000), east], NETWORK)
    assert not record.problems
    for trace in record.traces["G1"]:
        np.testing.assert_equal(trace.resampled_from(start_of(record), 40), wave)


def test_at_one_megahertz_a_microsecond_is_a_sample():
    east = Trace("G1", "E", T0 + 1000, 1e6, np.arange(9.0))
    record = assemble([piece("G1", 0, range(9), 1e6), east], NETWORK)
    assert [trace.start - T0 for trace in record.traces["G1"]] == [1000, 0]


def test_a_piece_between_ticks_makes_no_gap():
    record = assemble([piece("G1", 0, range(9)), piece("G1", 9.3, np.arange(9.3, 18))], NETWORK)
    assert not record.problems
    assert record.traces["G1"][0].samples[11:16] == pytest.approx(range(11, 16))


def test_pieces_far_apart_do_not_fill_the_memory():
    record = assemble([piece("G1", 0, [1, 2]), piece("G1", 1e9, [1, 2])], NETWORK)
    assert record.problems == ("G1 Z has gaps too long to be shown whole, and is left out.",)
