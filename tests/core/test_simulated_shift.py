"""The files of two simulated recorders hold what their truth says."""

import numpy as np
import obspy
import pytest

from hypomine.synthetic.shift import Clock, write_shift
from hypomine.traveltimes.arrivals import first_arrivals


def test_each_recorder_writes_its_own_file_by_its_own_clock(tmp_path):
    clock = Clock(40.0, 1e-4, reset=400, offset_after=-2.0)
    shift = write_shift(tmp_path, 1, 3, clock, pulses=1, doubles=1, blasts=1, empty=True)
    assert len(list(tmp_path.iterdir())) == 12
    assert shift.empty.stat().st_size == 0
    assert {round(each.offset) for each in shift.happenings} == {40, -2}
    for each in shift.happenings:
        for recorder, path in each.files.items():
            slips = []
            for trace in obspy.read(path).select(channel="Z"):
                sensor = shift.network.at(trace.stats.station, None)
                assert sensor.recorder == recorder
                quiet = trace.data[: len(trace) // 10]
                first = np.argmax(np.abs(trace.data - quiet.mean()) > 6 * quiet.std())
                seen = (trace.stats.starttime.ns - each.time) / 1e9 + first * trace.stats.delta
                if each.tremors:
                    source = each.tremors[0].source
                    seen -= first_arrivals(shift.model, source, sensor.position).time[0]
                slips.append(seen)
            assert np.median(slips) == pytest.approx(each.offset * (recorder == "panel"), abs=0.02)
