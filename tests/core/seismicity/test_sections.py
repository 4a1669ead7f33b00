import numpy as np
import pytest

from hypomine.seismicity.sections import edges_at, outline_of, places_between, seam_at
from hypomine.velocity.layered import Layer, LayeredModel
from hypomine.velocity.surface import Surface
from support import box_void


def test_a_section_follows_the_dip_and_ends_at_the_ground():
    ground = Surface([(0, -9, 50), (0, 9, 50), (400, 0, -350)])
    roof = Layer(-200, 4000, dip=45, dip_direction=270, at_east=100)
    model = LayeredModel((Layer(50, 2000, surface=ground), roof))
    places = places_between(model, (0, 0), (400, 0))[::24]
    top, middle, bottom = edges_at(model, places, -280, 0)
    assert top == pytest.approx([0, -50, -150, -250, -280])
    assert middle == pytest.approx([-280, -200, -150, -250, -280])
    assert (bottom == -280).all()
    assert seam_at(model, -230, [(100, 7), (150, 0)]) == pytest.approx([-230, -180])


def test_a_box_is_cut_along_its_diagonal():
    mesh = box_void((0, 0, -10), (30, 40, 0)).mesh
    cut = outline_of(mesh, (0.001, 0), (30.001, 40))
    assert np.linalg.norm(cut[:, 1] - cut[:, 0], axis=1).sum() == pytest.approx(120, abs=0.02)
    assert not len(outline_of(mesh, (0, 41), (1, 41)))
