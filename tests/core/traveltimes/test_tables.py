"""Times in rock that is not flat layers, against closed forms and other solvers."""

import math
from dataclasses import replace
from itertools import product

import eikonalfm
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hypomine.errors import InputError
from hypomine.traveltimes import _table_files, tables
from hypomine.traveltimes.arrivals import back_ray, first_arrivals, ray_path
from hypomine.velocity.grid import VelocityGrid
from hypomine.velocity.layered import Layer, LayeredModel
from hypomine.velocity.surface import Surface
from oracle.mines import LUBIN
from oracle.rays import trace
from oracle.real_rock import random_field
from support import box_void

SENSOR = np.array([13.3, -7.1, -405.2])
SOURCES = np.random.default_rng(0).uniform([-500, -500, -900], [500, 500, -100], (200, 3))
GRADED = Layer(0, 3000, 1700, gradient=2.0)
LINEAR = VelocityGrid([-2e3] * 3, [4e3, 4e3, 2.5e3], np.broadcast_to([7 / 3, 2 / 3], (2, 2, 2)))


def degrees_between(one, other):
    return np.degrees(np.arccos(np.clip(np.vecdot(one, other), -1, 1)))


@pytest.mark.parametrize(
    "model",
    [
        LayeredModel([GRADED]),
        LayeredModel([GRADED, Layer(-300, 3600, 2040, gradient=2.0)], spacing=8),
        LayeredModel([Layer(0, 3000, 1700)], grid=LINEAR, spacing=30),
    ],
    ids=["formula", "radial table", "3D table"],
)
def test_a_gradient_gives_circular_rays(model):
    """Their centres lie at the level of zero velocity, which is 1,500 m here."""
    rays, gaps = first_arrivals(model, SOURCES, SENSOR, "S"), SOURCES - SENSOR
    below, own = 1500 - SOURCES[:, 2], 1500 - SENSOR[2]
    times = np.arccosh(1 + np.vecdot(gaps, gaps) / (2 * below * own)) / (2 * 1700 / 3000)
    assert np.sqrt(np.mean((rays.time - times) ** 2)) < 1e-4
    offsets = np.hypot(gaps[:, 0], gaps[:, 1])
    centres = (offsets**2 + below**2 - own**2) / (2 * offsets)
    assert np.median(np.abs(rays.dip - np.degrees(np.arctan2(centres, own)))) < 0.5
    for source, back, offset, centre in zip(SOURCES[:5], rays.back, offsets, centres, strict=False):
        for path in (ray_path(model, source, SENSOR), back_ray(model, SENSOR, back, offset)):
            runs = np.linalg.norm((path - SENSOR)[:, :2], axis=1)
            radii = np.hypot(runs - centre, 1500 - path[:, 2])
            assert radii == pytest.approx(math.hypot(centre, own), abs=0.02 * offset)


@pytest.mark.parametrize(("dip", "azimuth"), [(5, 40), (35, 250)])
def test_dipping_layers_are_flat_ones_turned(dip, azimuth):
    toward = math.radians(azimuth)
    turn = Rotation.from_rotvec(
        math.radians(dip) * np.array([-math.cos(toward), math.sin(toward), 0])
    )
    plane = {"dip": dip, "dip_direction": azimuth, "at_east": 100, "at_north": -50}
    shift = np.array([100, -50, 0])
    stretch, sources = 1 / math.cos(math.radians(dip)), SOURCES * [3, 3, 1]
    model = LayeredModel([replace(x, top=x.top * stretch, **plane) for x in LUBIN.layers])
    turned = turn.apply(sources) + shift, turn.apply(SENSOR) + shift
    rays, flat = first_arrivals(model, *turned), first_arrivals(LUBIN, sources, SENSOR)
    assert rays.time == pytest.approx(
        [trace(LUBIN, s, [SENSOR]).time[0] for s in sources], abs=1e-6
    )
    for name in ("back", "takeoff", "gradient"):
        assert getattr(rays, name) == pytest.approx(turn.apply(getattr(flat, name)), abs=1e-7)
    assert (model.layer_at(turned[0]) == LUBIN.layer_at(sources)).all()
    path = turn.apply(ray_path(LUBIN, sources[0], SENSOR)) + shift
    assert ray_path(model, turned[0][0], turned[1]) == pytest.approx(path, abs=1e-5)


def test_a_boundary_from_points_is_the_plane_that_they_lie_in():
    plane = Layer(-500, 5500, dip=10, dip_direction=120)
    places = np.array(list(product((-900, 0, 900), repeat=2)))
    seam = Surface(np.column_stack([places, plane.top_at(places)]))
    exact = LayeredModel([Layer(0, 4000), plane])
    model = LayeredModel([Layer(0, 4000), Layer(-500, 5500, surface=seam)], spacing=10)
    rays, true = (first_arrivals(each, SOURCES, SENSOR) for each in (model, exact))
    assert np.sqrt(np.mean((rays.time - true.time) ** 2)) < 5e-4
    assert np.median(degrees_between(rays.back, true.back)) < 2
    assert np.abs(rays.layer_times - true.layer_times).mean() < 0.05 * true.time.mean()


def test_a_layer_pinches_out():
    rising = Layer(-500, 6000, dip=45, dip_direction=270)
    model = LayeredModel([Layer(0, 3000), Layer(-400, 4000), rising])
    places = [(0, 0, -450), (300, 0, -450), (300, 0, -390)]
    assert model.layer_at(places).tolist() == [1, 2, 0]


def test_patchy_rock_agrees_with_eikonalfm():
    field = np.exp(0.04 * random_field(np.random.default_rng(1), (13, 13, 13), 50.0, 150.0))
    grid = VelocityGrid([0, 0, 0], [50] * 3, field)
    nodes = 10.0 * np.indices((61, 61, 61)).transpose(1, 2, 3, 0)
    ratios = eikonalfm.factored_fast_marching(
        5000 * grid.factor_at(nodes, "P"), (7, 31, 22), (10,) * 3, 2
    )
    sources, sensor = nodes[1::6, 2::6, ::6].reshape(-1, 3), nodes[7, 31, 22]
    theirs = ratios[1::6, 2::6, ::6].ravel() * np.linalg.norm(sources - sensor, axis=1)
    ours = first_arrivals(LayeredModel([Layer(600, 5000)], grid=grid), sources, sensor).time
    assert np.sqrt(np.mean((ours - theirs) ** 2)) < 1e-4


@pytest.mark.parametrize("thickness", [2, 30])
def test_waves_go_round_a_void_from_the_day_that_it_is_mined(thickness):
    """A long slot, seen end on: the way round is three straight legs. The sensor is 1 m from it.

    The two rims together may cost a step or two.
    """
    slot = box_void((-40, -90, -thickness), (50, 90, 0), start=10)
    model, sensor = LayeredModel([Layer(0, 5000)], voids=[slot], spacing=4), (-10, 0, 1)
    east, depth = np.array([(25, 0.5), (0, 3), (-30, 40), (0, 40)]).T
    sources = np.column_stack([east, 0 * east, -thickness - depth])
    ways = [math.hypot(end + 10, 1) + np.hypot(east - end, depth) for end in (-40, 50)]
    legs = thickness + np.min(ways, axis=0)
    assert first_arrivals(model.at(10), sources, sensor).time == pytest.approx(
        legs / 5000, abs=1.5 * 4 / 5000
    )
    straight = np.linalg.norm(sources - sensor, axis=1) / 5000
    assert first_arrivals(model.at(9), sources, sensor).time == pytest.approx(straight)
    assert first_arrivals(model, (40, 30, 0.5), sensor).time == pytest.approx(
        58.31 / 5000, abs=2e-5
    )
    assert ray_path(model, sources[-1], sensor)[:, 0].min() < -35
    assert model.nearest_rock((0, 0, -0.5)) == pytest.approx((0, 0, 0), abs=0.01)


def test_backfill_delays_a_wave_by_its_thickness():
    open_void = box_void((-150, -150, -7), (150, 150, 0))
    filled = replace(open_void, name="Fill", start=5, vp=1500)
    model = LayeredModel([Layer(0, 5000)], voids=[open_void, filled], spacing=8)
    time = first_arrivals(model, (0, 0, -60), (0, 0, 40)).time
    assert time == pytest.approx(93 / 5000 + 7 / 1500, abs=3e-4)
    assert not model.in_the_open((0, 0, -3))
    assert model.at(4).in_the_open((0, 0, -3))


def test_tables_are_shared_kept_and_rebuilt_if_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(_table_files, "folder", lambda: tmp_path)
    solved, solve = [], tables._solved
    monkeypatch.setattr(tables, "_solved", lambda table: solved.append(table) or solve(table))
    model = LayeredModel([Layer(0, 3000, 1700)], grid=LINEAR, spacing=97)

    def times(model, phase="P"):
        monkeypatch.setattr(tables, "_headers", {})
        monkeypatch.setattr(_table_files, "_open", {})
        return first_arrivals(model, SOURCES, SENSOR, phase).time

    first = times(model)
    assert times(replace(model, layers=[Layer(0, 6000, name="Other")])) == pytest.approx(first / 2)
    assert times(model, "S") == pytest.approx(first * 3000 / 1700)
    assert len(solved) == 1
    for path in tmp_path.iterdir():
        content = path.read_bytes()
        path.unlink()
        path.write_bytes(content[:2000] + bytes(64) + content[2064:])
    assert (times(model) == first).all()
    assert len(solved) == 2


def test_anisotropy_is_refused_where_it_cannot_be_followed():
    with pytest.raises(InputError, match="Shale has anisotropy"):
        LayeredModel([Layer(0, 3000, name="Shale", anisotropy=0.9)], grid=LINEAR)
