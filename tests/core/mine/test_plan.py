from dataclasses import replace

import numpy as np
import pytest

from hypomine.mine.plan import PlanLayer, lines_of, linework_of, nearest_working
from hypomine.mine.plan_roles import Style
from hypomine.project.store import Project
from support import ROCK, network_at


def layer(name, *lines, flat=False, plan="mine"):
    return PlanLayer(plan, name, tuple(np.array(line, float) for line in lines), flat)


GATE = layer("gate", [(0, 0, 0), (100, 0, 0)], flat=True)
RAMP = layer("ramp", [(0, 200, -600), (100, 200, -500)])


def test_a_flat_layer_lies_in_the_seam_and_another_stays_where_it_was_drawn():
    assert lines_of(GATE, -700)[0].tolist() == [[0, 0, -700], [100, 0, -700]]
    assert lines_of(RAMP, -700)[0][:, 2].tolist() == [-600, -500]
    assert not GATE.lines[0][:, 2].any()


def test_the_nearest_working_may_be_between_two_corners():
    working = nearest_working([RAMP, GATE], (40, 30, -660), -700)
    assert working.layer.key == "mine: gate"
    assert working.point == pytest.approx((40, 0, -700))
    assert (working.distance, working.across, working.height) == pytest.approx((50, 30, 40))
    assert nearest_working([RAMP, GATE], (40, 30, -660), -1700).layer is RAMP


def test_lines_end_where_they_end_and_are_not_joined():
    pair = layer("pair", [(0, 0, 5), (10, 0, 5), (10, 0, 5)], [(90, 0, 5), (100, 0, 5)])
    assert nearest_working([pair], (40, 0, 5), 0).distance == pytest.approx(30)
    assert nearest_working([layer("empty")], (0, 0, 0), 0) is None


def test_it_agrees_with_points_set_densely_along_the_lines():
    rng = np.random.default_rng(0)
    lines = rng.uniform(-300, 300, (30, 2, 3))
    dense = np.linspace(lines[:, 0], lines[:, 1], 5000).reshape(-1, 3)
    for point in rng.uniform(-400, 400, (10, 3)):
        found = nearest_working([layer("all", *lines)], tuple(point), 0).distance
        assert found == pytest.approx(np.linalg.norm(dense - point, axis=1).min(), abs=0.02)


def hill(levels):
    turn = np.linspace(0, 2 * np.pi, 30)
    return [
        np.column_stack([np.cos(turn) * (900 - up), np.sin(turn) * (900 - up), 0 * turn + up])
        for up in levels
    ]


def test_a_role_is_guessed_from_the_layers_name_then_the_files_then_the_shape():
    named = {
        "MajorFaults": "fault",
        "Default": "working",
        "DTM_5m": "surface",
        "LW12_face": "working",
    }
    named |= {"Surface roads": "surface", "Seam contours": "other", "Lease boundary": "other"}
    assert {name: layer(name, *RAMP.lines).likely_role for name in named} == named
    assert layer("0", *RAMP.lines, plan="uskoki").likely_role == "fault"
    assert layer("7", *hill(range(0, 100, 5))).likely_role == "surface"
    assert layer("7", *hill(np.arange(20) ** 1.5)).likely_role == "working"


def test_only_workings_are_near_and_a_surface_is_thinned_to_whole_contours():
    fault = replace(GATE, style=Style("fault"))
    assert nearest_working([fault, RAMP], (40, 30, -660), -700).layer is RAMP
    ground = replace(layer("topo", *hill(range(0, 800, 2))), style=Style("surface"))
    behind, _, working = linework_of([fault, RAMP, ground], -700, 0)
    levels = [line[0, 2] for line in behind.lines]
    assert 6 < len(levels) < 20
    assert len(set(np.diff(levels))) == 1
    assert (behind.label, working.lines) == ("Surface", list(RAMP.lines))
    (flat,) = linework_of([replace(GATE, style=Style("surface"))], -700, 120)
    assert flat.lines[0][0, 2] == 120


def test_a_project_keeps_replaces_hides_and_removes_plans(tmp_path):
    network = network_at([(0, 0, up) for up in (0, 5, 10, -700, -710, -730)])
    other = layer("gate", [(0, 0, 1), (1, 1, 1)], plan="other")
    with Project.create(tmp_path, network, ROCK) as project:
        assert project.seam == -710
        project.set_property("seam", 0)
        assert project.plans.add([GATE, RAMP, other]) == 2
        assert project.plans.add([GATE, RAMP]) == 0
        project.set_property("hidden_plan_layers", [GATE.key])
    with Project.open(tmp_path) as project:
        assert project.seam == 0
        assert project.shown_plan_layers() == [RAMP, other]
        assert project.plans.add([GATE]) == 1
        assert project.plans.layers() == [GATE, other]
        project.plans.remove("mine")
        assert project.plans.layers() == [other]
