import numpy as np
import pytest

from hypomine.instants import SECOND
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.project.store import Project
from hypomine.signals.records import Trace
from support import ROCK, T0, cloud


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "mine ó", cloud(), ROCK) as created:
        yield created


@pytest.fixture
def record(tmp_path):
    """Writes three seconds of one sensor, from a second before `start`."""

    def write(name="a.mseed", start=T0, sensor="G1"):
        trace = Trace(sensor, "Z", start - SECOND, 500.0, np.arange(1500.0))
        write_miniseed(tmp_path / name, [trace])
        return tmp_path / name

    return write
