import numpy as np
import pytest

from hypomine.instants import after
from hypomine.signals.records import Trace, assemble
from support import T0, network_at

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
