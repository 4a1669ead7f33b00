import pickle

import numpy as np
import obspy
import pytest

from hypomine import HypomineError
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.io.waveforms.reading import read_waveforms
from hypomine.signals.records import Trace
from support import T0


@pytest.fixture
def record(tmp_path):
    samples = np.random.default_rng(0).integers(-9999, 9999, (2, 2000)).astype(float)
    traces = [Trace(f"G{i}", "Z", T0, 500.0, row) for i, row in enumerate(samples, 1)]
    write_miniseed(tmp_path / "shot [1].dat", traces)
    return tmp_path / "shot [1].dat", samples


def test_a_file_is_known_by_its_content_whatever_its_name(record):
    pieces = read_waveforms(record[0]).pieces
    assert [(p.sensor, p.start, p.rate) for p in pieces] == [("G1", T0, 500), ("G2", T0, 500)]
    np.testing.assert_equal([p.samples for p in pieces], record[1])


def test_one_broken_block_is_named_and_the_rest_is_read(record):
    path, samples = record
    data = bytearray(path.read_bytes())
    data[1024 + 64 : 1024 + 512] = bytes(448)
    path.write_bytes(data)
    file = read_waveforms(path)
    assert any("G1 Z is damaged" in problem for problem in file.problems)
    np.testing.assert_equal(
        np.hstack([p.samples for p in file.pieces if p.sensor == "G2"]), samples[1]
    )


def test_a_pickle_is_not_loaded(tmp_path):
    (tmp_path / "stream.mseed").write_bytes(pickle.dumps(obspy.Stream([obspy.Trace(np.ones(5))])))
    with pytest.raises(HypomineError, match="is not a record"):
        read_waveforms(tmp_path / "stream.mseed")
