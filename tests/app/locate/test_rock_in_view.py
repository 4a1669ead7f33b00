"""The 3D view's meshes, for models that are more than level layers."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from hypomine.velocity.grid import VelocityGrid
from hypomine.velocity.layered import Layer, LayeredModel
from hypomine_app.scene.actors import Stage
from hypomine_app.scene.camera import Camera
from hypomine_app.scene.content import Content
from hypomine_app.scene.rock import GridSlices, Layers, Voids
from hypomine_app.widgets.shades import colours_of
from hypomine_app.widgets.strata import grid_slice
from support import box_void

SIZE, CAMERA = (600, 400), Camera((0, 0, -100), 400)


def drawn(kind, model, camera=CAMERA, **more):
    element = kind(Stage(SimpleNamespace(add_actor=lambda *_, **__: None), (0, 0, 0)))
    element.draw(Content(model, [], None, 0.95, [], **more), camera, SIZE)
    return element


def points(shape):
    return np.array(shape.actor.mapper.dataset.points)


def test_walls_follow_the_dip_and_a_flat_view_cuts_through_the_focus():
    model = LayeredModel((Layer(500, 2000), Layer(-100, 4000, dip=10, dip_direction=30)))
    fall = np.tan(np.radians(10)) * np.array([0.5, 0.75**0.5])
    for view, share in (("3D", [1, 1]), ("W–E", [1, 0])):
        wall = points(drawn(Layers, model, CAMERA.looking(view)).walls[1])
        tops = wall.reshape(-1, 4, 3)[:, 0]
        assert tops[:, 2] == pytest.approx(-100 - tops[:, :2] @ (fall * share))


def test_voids_are_those_of_the_day():
    stope = box_void((0, 0, -50), (20, 20, 0), start=10, end=20)
    model = LayeredModel(
        (Layer(0, 5000),), voids=(stope, replace(stope, start=20, end=None, vp=2000))
    )
    for instant, kinds in ((5, []), (15, ["Open void"]), (25, ["Backfill"])):
        shown = drawn(Voids, model, instant=instant).kinds
        assert [kind for kind, _ in shown] == kinds
        # A box has twelve edges. The diagonals of its faces are not drawn.
        assert all(len(points(edges)) == 24 for _, edges in shown.values())


def test_slices_keep_within_the_grid_and_are_the_right_way_round():
    factors = np.ones((2, 2, 2))
    factors[1, :, 1] = 1.2
    model = LayeredModel((Layer(0, 5000),), grid=VelocityGrid((0, 0, -200), (90, 90, 190), factors))
    corners = np.vstack([points(each) for each in drawn(GridSlices, model).slices])
    assert [corners.min(0).tolist(), corners.max(0).tolist()] == [[0, 0, -200], [90, 90, -10]]
    picture = grid_slice(model, np.array([(0, 0, -200), (90, 0, -200), (90, 0, -10), (0, 0, -10)]))
    slow, fast = colours_of(np.array([0.0, 1.0])).tolist()
    assert picture[[0, 0, -1, -1], [0, -1, 0, -1], :3].tolist() == [slow, fast, slow, slow]
