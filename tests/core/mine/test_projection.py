import math

import pytest
from pyproj import Geod

from hypomine.errors import InputError
from hypomine.io.files import read_projection
from hypomine.mine.projection import Projection
from support import outside_data


def test_a_local_grid_keeps_distance_and_azimuth_from_its_centre():
    grid = Projection.parse("51.5, 16.1")
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(16.1, 51.5, 30, 5000)
    assert grid.to_grid(latitude, longitude) == pytest.approx((2500, 4330.127), abs=0.002)
    assert Projection(str(grid)) == grid


@pytest.mark.parametrize(
    ("text", "latitude", "longitude"),
    [
        ("EPSG:32633", 51.5, 16.1),
        ("EPSG:2180", 51.5, 16.1),  # northing first
        ("EPSG:2232", 38.9, -107.5),  # feet
        ("EPSG:2053", -26.2, 28.0),  # westing and southing
        ("EPSG:2065", 50.1, 14.1),  # southing and westing, from Ferro
        ("EPSG:27572", 48.0, 2.0),  # grads from Paris
        ("EPSG:27700+5701", 54.5, -0.8),  # with heights
        ("+proj=utm +zone=33 +ellps=intl +towgs84=-87,-98,-121 +units=ft", 51.5, 16.1),
    ],
)
def test_every_grid_comes_out_in_metres_east_and_north(text, latitude, longitude):
    grid = Projection.parse(text)
    east, north = grid.to_grid(latitude, longitude)
    assert grid.to_degrees(east, north) == pytest.approx((latitude, longitude), abs=1e-7)
    there = grid.to_degrees(east + 60, north + 80)
    azimuth, _, distance = Geod(ellps="WGS84").inv(longitude, latitude, *there[::-1])
    assert distance == pytest.approx(100, rel=1e-3)
    assert abs(grid.convergence(east, north)) < 10
    assert azimuth == pytest.approx(36.87 + grid.convergence(east, north), abs=0.02)


def test_utm_has_its_known_origin_and_convergence():
    grid = Projection.parse("EPSG:32633")
    assert grid.to_grid(0, 15) == pytest.approx((500_000, 0), abs=1e-6)
    expected = 2 * math.sin(math.radians(50))
    assert grid.convergence(*grid.to_grid(50, 17)) == pytest.approx(expected, abs=1e-3)


def test_a_centre_may_lie_on_the_date_line():
    assert abs(Projection.around([(-17, 179.9), (-17, -179.9)]).centre[1]) == 180


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("EPSG:4326", "no map grid"),
        ("EPSG:1", "not LAT,LON"),
        ("-121.6,37.3", "latitude lies between"),
        ("absent.wkt", "no such file"),
    ],
)
def test_what_is_no_grid_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_projection(text)


def test_the_elk_creek_grid_is_read_from_its_file_or_its_text():
    (path,) = outside_data("data", "elk-creek").glob("*.wkt")
    grid = read_projection(str(path))
    assert read_projection(path.read_text()) == grid
    # The mine is at Somerset, Colorado.
    assert grid.to_degrees(11471, 5589) == pytest.approx((38.95, -107.47), abs=0.05)
