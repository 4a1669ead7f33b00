import math
from pathlib import Path

import numpy as np
import obspy
import pytest

from hypomine import Conventions, HypomineError, Pick, read_events
from hypomine.events.observations import Event
from hypomine.events.origins import Arrival, Origin
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.files import read_any, write_catalogue
from hypomine.mine.grid import unit_vector
from hypomine.mine.projection import Projection
from support import T0

SAMPLES = Path(obspy.__file__).parent / "io/nlloc/tests/data"
TILTED = ((900.0, 300.0, -500.0), (300.0, 400.0, 100.0), (-500.0, 100.0, 2500.0))
LINE = "A ? Z ? P c 20240305 600 61.25 GAU 2.0e-03 -1 -1 -1"


def sample(name):
    if not (SAMPLES / name).exists():
        pytest.skip("ObsPy is installed without its samples")
    return SAMPLES / name


@pytest.fixture
def written(tmp_path):
    picks = tuple(Pick(f"Shaft north {i}", "P", T0 + 10**8 + i * 1000, 0.001) for i in range(300))
    used = (Arrival(picks[0].sensor, "P", 0.001, 1.0),)
    origin = Origin("l2", 1200, -300, -800, T0, 0.002, TILTED, arrivals=used)
    catalogue = Catalogue({"E": Event("E", picks)}, {"E": origin})
    assert "a.hyp.names.csv" in write_catalogue(tmp_path / "a.hyp", catalogue, (0, 0, 0))[0]
    return tmp_path / "a.hyp"


def test_obspy_reads_kilometres_depth_down_and_distinct_short_codes(written):
    (event,) = obspy.read_events(written, "NLLOC_HYP")
    origin = event.origins[0]
    assert (origin.longitude, origin.latitude, origin.depth) == pytest.approx((1.2, -0.3, 800))
    assert origin.depth_errors.uncertainty == pytest.approx(50)
    codes = {each.waveform_id.station_code for each in event.picks}
    assert (len(codes), max(map(len, codes))) == (300, 6)
    assert "XZ 0.0005 YY 0.0004 YZ -0.0001" in written.read_text()


def test_the_covariance_has_the_axes_that_nonlinloc_itself_states():
    conventions = Conventions(projection=Projection("51.6563,7.74258"))
    (origin,) = read_any(sample("nlloc.hyp"), conventions).origins.values()
    assert origin.position == pytest.approx((-401.25, 151.25, -1433.59), abs=0.5)
    variances, axes = np.linalg.eigh(origin.covariance)
    assert np.sqrt(3.53 * variances) == pytest.approx([1371.13, 1745.31, 2516.88], rel=1e-4)
    assert abs(axes[:, 0] @ unit_vector(331.493, -13.2202)) == pytest.approx(1, abs=1e-6)
    assert origin.arrivals[0][:3] == ("HM02", "P", -0.0076)


def test_a_rotated_frame_is_turned_back(tmp_path):
    text = sample("nlloc.hyp").read_text().replace("RotCW 0.000000", "RotCW 30")
    (tmp_path / "a.hyp").write_text(text)
    conventions = Conventions(projection=Projection("51.6563,7.74258"))
    (origin,) = read_any(tmp_path / "a.hyp", conventions).origins.values()
    least = np.linalg.eigh(origin.covariance)[1][:, 0]
    assert math.isclose(abs(least @ unit_vector(301.493, -13.2202)), 1, abs_tol=1e-6)


@pytest.mark.parametrize(
    ("name", "said"), [("nlloc_v7.hyp", "--projection"), ("nlloc_rejected.hyp", "rejected")]
)
def test_origins_that_cannot_be_used_leave_their_picks(name, said):
    catalogue = read_any(sample(name), Conventions())
    assert not catalogue.origins
    assert all(event.picks for event in catalogue.events.values())
    assert said in " ".join(catalogue.warnings)


def test_observations_are_split_at_empty_lines(tmp_path):
    (path := tmp_path / "picks").write_text(f"# two\n{LINE}\n\n\n{LINE} 0\n")
    first, second = read_events(path)
    assert (first.name, second.name) == ("20240305-060101", "20240305-060101-2")
    assert (first.picks[0].polarity, first.picks[0].uncertainty) == (1, 0.002)
    assert (first.picks[0].rejected, second.picks[0].rejected) == (False, True)


def test_a_file_cut_between_lines_is_refused(written):
    written.write_text(written.read_text().partition("END_PHASE")[0])
    with pytest.raises(HypomineError, match="cut short"):
        read_any(written, Conventions())


def test_a_damaged_heading_does_not_lose_the_picks_silently(written):
    written.write_text(written.read_text().replace("PHASE ID", "PHASE?ID"))
    with pytest.raises(HypomineError, match="no PHASE line"):
        read_any(written, Conventions())
