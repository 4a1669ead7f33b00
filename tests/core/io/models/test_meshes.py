import struct

import ezdxf
import numpy as np
import pytest
from ezdxf.render import MeshBuilder

from hypomine import Axes, Conventions, HypomineError
from hypomine.io.models.surfaces import read_surface
from hypomine.io.models.void_table import read_voids

# An L in plan, 10 m high, whose roof cannot be fanned out from its first corner.
OUTLINE = [(30, 0), (30, 10), (10, 10), (10, 30), (0, 30), (0, 0)]
CORNER = np.array([27000, 9000, -800])
POINTS = (np.array([(x, y, z) for z in (0, 10) for x, y in OUTLINE]) + CORNER).tolist()
WALLS = [[k, (k + 1) % 6, (k + 1) % 6 + 6, k + 6] for k in range(6)]
FACES = [*WALLS, [5, 4, 3, 2, 1, 0], [6, 7, 8, 9, 10, 11]]
QUADS = [*WALLS, [0, 1, 2, 5], [2, 3, 4, 5], [6, 7, 8, 11], [8, 9, 10, 11]]
TRIANGLES = [[a, *rest] for a, b, c, d in QUADS for rest in ((b, c), (c, d))]


def obj(faces, points=POINTS):
    lines = ["# stope", "o L", *("v {} {} {}".format(*each) for each in points), "vn 0 0 1"]
    return "\n".join(lines + ["f " + " ".join(f"{k + 1}//1" for k in face) for face in faces])


def read(path, content=None, **told):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    conventions = Conventions(**told)
    return [void.mesh for void in read_voids(path, conventions)], conventions.warnings


def assert_whole(found, notes=()):
    (mesh,), warnings = found
    assert mesh.volume == pytest.approx(5000, rel=1e-4)
    assert np.linalg.norm(mesh.areas, axis=1).sum() == pytest.approx(2200, rel=1e-4)
    assert mesh.contains(CORNER + np.array([(25, 5, 5), (15, 15, 5)])).tolist() == [True, False]
    assert warnings == list(notes)


@pytest.mark.parametrize(
    "faces",
    [FACES, TRIANGLES, [x[::-1] for x in FACES], FACES + [x[::-1] for x in FACES], FACES * 2],
    ids=["concave", "turned at random", "inside out", "two-sided", "twice"],
)
def test_faces_are_split_and_turned_outward(tmp_path, faces):
    assert_whole(read(tmp_path / "a.obj", obj(faces)))


def test_stl_is_welded(tmp_path):
    corners = np.array(POINTS)[TRIANGLES]
    jitter = np.random.default_rng(1).uniform(-1e-4, 1e-4, corners.shape)
    facets = ("".join("vertex {} {} {}\n".format(*x) for x in each) for each in corners + jitter)
    text = "".join(f"facet normal 0 0 0\nouter loop\n{x}endloop\nendfacet\n" for x in facets)
    assert_whole(read(tmp_path / "a.stl", f"solid a\n{text}endsolid a\n"))
    packed = b"".join(struct.pack("<12fH", 0, 0, 0, *each.ravel(), 0) for each in corners)
    binary = b"solid".ljust(80) + struct.pack("<I", len(corners)) + packed
    assert_whole(read(tmp_path / "b.STL", binary))
    with pytest.raises(HypomineError, match="cut short"):
        read(tmp_path / "c.stl", binary[:-60])


@pytest.mark.parametrize("kind", ["render_3dfaces", "render_polyface", "render_mesh"])
def test_dxf_faces_are_read_without_the_lines_beside_them(tmp_path, kind):
    drawing, builder = ezdxf.new(), MeshBuilder()
    builder.add_mesh([(y, x, -z) for x, y, z in POINTS], QUADS)
    getattr(builder, kind)(drawing.modelspace())
    drawing.modelspace().add_lwpolyline([(0, 0), (9, 0), (9, 9)], close=True)
    drawing.saveas(tmp_path / "a.dxf")
    assert_whole(read(tmp_path / "a.dxf", axes=Axes("north", "east", "down")))


def test_a_small_hole_is_closed_and_a_large_one_refused(tmp_path):
    found = read(tmp_path / "a.obj", obj(FACES[1:]))
    assert_whole(found, ["a.obj: a hole of 100 m² was closed."])
    with pytest.raises(HypomineError, match=r"a\.obj: the mesh is not closed.* 500 m²"):
        read(tmp_path / "a.obj", obj(FACES[:-1]))


def test_a_concave_quadrilateral_is_split_within_its_outline(tmp_path):
    dart = [(x, y, z) for z in (0, 1) for x, y in ((4, 0), (1, 1), (0, 4), (0, 0))]
    walls = [[k, (k + 1) % 4, (k + 1) % 4 + 4, k + 4] for k in range(4)]
    (mesh,), _ = read(tmp_path / "a.obj", obj([*walls, [0, 3, 2, 1], [4, 5, 6, 7]], dart))
    assert np.abs(mesh.areas[:, 2]).sum() == pytest.approx(8)


def test_bodies_that_overlap_are_kept_apart(tmp_path):
    faces = FACES + [[k + 12 for k in face[::-1]] for face in FACES]
    meshes, _ = read(tmp_path / "a.obj", obj(faces, POINTS + np.add(POINTS, 3).tolist()))
    assert [mesh.volume for mesh in meshes] == pytest.approx([5000, 5000])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("v 1 2\n", "line 1: a vertex is three numbers"),
        ("v 1 2 3\nf 1 2 3", "line 2: a face needs"),
        ("v 1 2 nan\n", "no place on Earth"),
        (obj([]), "no faces"),
        ("", "no faces"),
    ],
)
def test_a_bad_mesh_is_refused(tmp_path, text, cause):
    with pytest.raises(HypomineError, match=cause):
        read(tmp_path / "a.obj", text)


def test_contours_give_a_surface_without_their_frame(tmp_path):
    drawing = ezdxf.new()
    for up in (500, 520, 540):
        line = [(5 * up, north) for north in (0, 100, 200)]
        drawing.modelspace().add_lwpolyline(line, dxfattribs={"elevation": up})
    drawing.modelspace().add_lwpolyline([(2400, -50), (2800, -50), (2800, 250)])
    drawing.saveas(tmp_path / "a.dxf")
    surface, notes = read_surface(tmp_path / "a.dxf", Conventions())
    assert surface.elevation_at([2650, 30]) == pytest.approx(530)
    assert notes == ["a.dxf: lines without an elevation are left out: 1."]


def test_a_solid_is_no_surface(tmp_path):
    (tmp_path / "a.obj").write_text(obj(QUADS))
    with pytest.raises(HypomineError, match="a solid"):
        read_surface(tmp_path / "a.obj", Conventions())


def test_thinning_keeps_a_peak(tmp_path, monkeypatch):
    monkeypatch.setattr("hypomine.io.models.surfaces._MOST_POINTS", 400)
    plan = np.random.default_rng(2).uniform(-500, 500, (3000, 2))
    points = np.column_stack([plan, 80 * np.exp(-(plan**2).sum(axis=1) / 60**2)])
    np.savetxt(tmp_path / "a.csv", points, "%.4f", ",", header="x,y,z", comments="")
    surface, (note,) = read_surface(tmp_path / "a.csv", Conventions())
    assert len(surface.points) <= 400
    assert "of its 3,000 points are kept" in note
    assert np.abs(surface.elevation_at(points) - points[:, 2]).max() < 2
