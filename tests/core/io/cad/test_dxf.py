import ezdxf
import numpy as np
import pytest

from hypomine import Conventions, HypomineError
from hypomine.io.cad.dxf import read_dxf
from hypomine.io.files import read_any
from hypomine.mine.grid import Axes
from hypomine.project.store import Project
from hypomine.workflows.intake.importing import import_files
from support import ROCK, cloud, outside_data


@pytest.fixture
def drawing():
    return ezdxf.new()


def on(layer, **others):
    return {"dxfattribs": {"layer": layer, **others}}


def read(drawing, folder, axes=None, **saving):
    drawing.saveas(folder / "plan.dxf", **saving)
    plan = read_any(folder / "plan.dxf", Conventions(axes or Axes()))
    return {layer.name: layer for layer in plan.layers}, plan.warnings


def length(layer):
    return sum(np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in layer.lines)


@pytest.mark.parametrize("encoding", ["asc", "bin"])
def test_every_kind_of_line_has_its_true_length(drawing, tmp_path, encoding):
    space, square = drawing.modelspace(), [(0, 0), (10, 0), (10, 10), (0, 10)]
    space.add_line((0, 0), (30, 40), **on("line"))
    space.add_lwpolyline([(0, 0, 1), (100, 0, 0)], "xyb", **on("bulge", elevation=-700))
    space.add_polyline2d(square, close=True, **on("2d"))
    space.add_polyline3d([(0, 0, -10), (0, 30, -50)], **on("3d"))
    space.add_arc((0, 0), 100, 0, 90, **on("arc"))
    space.add_circle((0, 0), 50, **on("circle"))
    space.add_open_spline([(0, 0), (10, 0), (20, 0), (30, 0)], **on("spline"))
    space.add_3dface([(0, 0, 5), (3, 0, 5), (3, 4, 5)], **on("face"))
    space.add_polyface(**on("mesh")).append_face([(0, 0, 5), (3, 0, 5), (3, 4, 5)])
    space.add_hatch(**on("Ściana")).paths.add_polyline_path(square)
    space.add_text("Panel 1", **on("text"))
    layers, warnings = read(drawing, tmp_path, fmt=encoding)
    curved = {"bulge": 50 * np.pi, "arc": 50 * np.pi, "circle": 100 * np.pi, "spline": 30}
    straight = {"line": 50, "2d": 40, "3d": 50, "face": 12, "mesh": 12, "Ściana": 40}
    assert {k: length(v) for k, v in layers.items()} == pytest.approx(curved | straight, rel=1e-3)
    assert {k for k, v in layers.items() if not v.flat} == {"bulge", "3d", "face", "mesh"}
    assert layers["bulge"].lines[0].min(0) == pytest.approx((0, -50, -700), abs=0.1)
    assert not warnings


def test_blocks_are_placed_turned_scaled_and_repeated(drawing, tmp_path):
    drawing.blocks.new("stub", base_point=(1, 0)).add_line((1, 0), (11, 0))
    drawing.blocks.new("room").add_blockref("stub", (5, 0))
    space = drawing.modelspace()
    space.add_blockref("room", (100, 200, -5), **on("rooms", rotation=90, xscale=2))
    space.add_blockref("stub", (0, 0), **on("grid")).grid((2, 3), (20, 20))
    layers, _ = read(drawing, tmp_path)
    assert layers["rooms"].lines[0] == pytest.approx(np.array([(100, 210, -5), (100, 230, -5)]))
    assert length(layers["grid"]) == pytest.approx(60)


def test_what_cannot_be_drawn_is_named(drawing, tmp_path):
    space = drawing.modelspace()
    drawing.blocks.new("loop").add_blockref("loop", (0, 0))
    space.add_blockref("loop", (0, 0))
    space.add_blockref("absent", (0, 0), **on("lost"))
    space.add_ray((0, 0), (1, 0), **on("sight"))
    space.add_line((0, 0), (1e20, 0), **on("wild"))
    space.add_line((0, 0), (1, 0), **on("good"))
    layers, (warning,) = read(drawing, tmp_path)
    assert list(layers) == ["good"]
    for skipped in ("INSERT on layer 'lost'", "RAY on layer 'sight'", "LINE on layer 'wild'"):
        assert skipped in warning


def test_axes_apply_and_feet_do_not(drawing, tmp_path):
    drawing.units = ezdxf.units.FT
    drawing.modelspace().add_line((1, 2, 700), (3, 4, 710))
    layers, (warning,) = read(drawing, tmp_path, Axes("north", "west", "down"))
    assert layers["0"].lines[0].tolist() == [[-2, 1, -700], [-4, 3, -710]]
    assert "feet" in warning


def test_lines_without_elevations_are_parted_from_those_with(drawing, tmp_path):
    drawing.modelspace().add_line((0, 0, -700), (9, 0, -700), **on("roads"))
    drawing.modelspace().add_line((0, 5), (9, 5), **on("roads"))
    layers, (warning,) = read(drawing, tmp_path)
    assert {k: v.flat for k, v in layers.items()} == {"roads": False, "roads (no elevation)": True}
    assert "without elevations" in warning


@pytest.mark.parametrize(
    ("damage", "kept", "said"),
    [
        (lambda text: text.replace("222.5", "2x2.5"), "ac", "POLYLINE on layer 'b'"),
        (lambda text: text.replace("222.5\n", ""), "ac", "POLYLINE on layer 'b'"),
        (lambda text: text.replace("333.5\n 21\n0.0\n", "333.5\n"), "ab", "LINE on layer 'c'"),
        (lambda text: text.replace("\nDICTIONARY\n", "\n\0\0\n"), "abc", "damaged"),
        (lambda text: text[: text.index("333.5") + 2], "ab", "cut short"),
    ],
)
def test_damage_costs_only_the_entity_that_it_hits(drawing, tmp_path, damage, kept, said):
    space, path = drawing.modelspace(), tmp_path / "plan.dxf"
    space.add_lwpolyline([(0, 0), (111.5, 0)], **on("a"))
    space.add_polyline3d([(0, 0, 1), (222.5, 0, 1), (5, 5, 1), (9, 9, 1)], **on("b"))
    space.add_line((0, 0), (333.5, 0), **on("c"))
    drawing.saveas(path)
    path.write_text(damage(path.read_text()))
    plan = read_dxf(path, Axes())
    assert "".join(layer.name for layer in plan.layers) == kept
    assert said in " ".join(plan.warnings)


def test_a_drawing_without_lines_and_a_dwg_are_refused(drawing, tmp_path):
    with pytest.raises(HypomineError, match="holds no lines"):
        read(drawing, tmp_path)
    (tmp_path / "plan.dwg").write_bytes(b"AC1032" + bytes(200))
    with pytest.raises(HypomineError, match="Save it as DXF"):
        read_any(tmp_path / "plan.dwg", Conventions())


def test_import_goes_by_content_and_is_all_or_nothing(drawing, tmp_path):
    plan, bad = tmp_path / "level.txt", tmp_path / "bad.csv"
    line = drawing.modelspace().add_line((0, 0), (10, 0))
    drawing.saveas(plan)
    bad.write_text("nothing of use")
    with Project.create(tmp_path / "mine", cloud(), ROCK) as project:
        with pytest.raises(HypomineError):
            import_files(project, [plan, bad])
        assert not project.plans.layers()
        report = import_files(project, [plan])
        assert (str(report), report.warnings) == ("Added 1 plan.", [])
        assert import_files(project, [plan]).plans == 0
        line.translate(50_000, 0, 0)
        drawing.saveas(plan)
        assert "km from the sensors" in import_files(project, [plan]).warnings[0]
        (layer,) = project.plans.layers()
        assert (layer.key, layer.lines[0][0, 0]) == ("level: 0", 50_000)


def test_the_plans_of_elk_creek():
    counts = {"faults": 1, "placeholder_workings": 1, "production": 4, "sig_events": 10}
    plans = {x: read_dxf(outside_data("data", "elk-creek", f"{x}.dxf"), Axes()) for x in counts}
    assert {name: len(plan.layers) for name, plan in plans.items()} == counts
    assert not any(plan.warnings for plan in plans.values())
    (panels,) = plans["placeholder_workings"].layers
    assert [1750 < line[0, 2] < 1830 for line in panels.lines] == [True] * 7


def test_a_mesh_is_drawn_by_its_faces(drawing, tmp_path):
    with drawing.modelspace().add_mesh(**on("stope")).edit_data() as mesh:
        mesh.add_face([(0, 0, -5), (3, 0, -5), (3, 4, -5)])
        mesh.add_face([(0, 0, -5), (3, 0, -5), (3, 0, -7), (0, 0, -7)])
    layers, warnings = read(drawing, tmp_path)
    assert (length(layers["stope"]), warnings) == (pytest.approx(22), ())


@pytest.mark.parametrize("version", ["R12", "R2018"])
@pytest.mark.parametrize("codes", [(10, 11, 20, 21, 30, 31), (10, 20, 11, 21, 31, 30)])
def test_coordinates_may_come_in_any_order(tmp_path, codes, version):
    drawing, values = ezdxf.new(version), {10: 1.0, 20: 2.0, 30: -3.0, 11: 4.0, 21: 5.0, 31: -6.0}
    drawing.layers.add("old").freeze()
    drawing.modelspace().add_line((1, 2, -3), (4, 5, -6), **on("old"))
    drawing.saveas(path := tmp_path / "plan.dxf")
    usual, mixed = ("".join(f" {c}\n{values[c]}\n" for c in each) for each in (values, codes))
    assert usual in path.read_text()
    path.write_text(path.read_text().replace(usual, mixed))
    plan = read_dxf(path, Axes())
    assert plan.layers[0].lines[0].tolist() == [[1, 2, -3], [4, 5, -6]]
    assert (plan.hidden, len(plan.warnings)) == (("plan: old",), 1)


def test_what_the_drawing_hides_starts_hidden(drawing, tmp_path):
    drawing.layers.add("Frozen").freeze()
    drawing.layers.add("off").off()
    space, ends = drawing.modelspace(), ((0, 0), (9, 9))
    for layer in ("FROZEN", "off", "drive"):
        space.add_line(*ends, **on(layer))
    space.add_line(*ends, **on("drive", invisible=1))
    for layer in ("Frozen", "off"):
        drawing.blocks.new(layer).add_line(*ends, **on(f"in {layer}"))
        space.add_blockref(layer, (0, 0), **on(layer))
    drawing.saveas(tmp_path / "plan.dxf")
    with Project.create(tmp_path / "p", cloud(4, 0), ROCK) as project:
        import_files(project, [tmp_path / "plan.dxf"])
        shown = {layer.name: len(layer.lines) for layer in project.shown_plan_layers()}
        assert shown == {"drive": 1, "in off": 1}
        project.set_property("hidden_plan_layers", [])
        import_files(project, [tmp_path / "plan.dxf"])
        assert len(project.shown_plan_layers()) == 6
