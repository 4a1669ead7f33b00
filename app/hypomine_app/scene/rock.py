"""The velocity model in the 3D view: its layers, its ground, its grid and its voids."""

from itertools import pairwise

import numpy as np
import pyvista as pv

from hypomine.seismicity.sections import edges_at, is_flat, places_between
from hypomine.velocity.voids import Mesh
from hypomine_app.scene.actors import Shape, Stage
from hypomine_app.scene.camera import Camera, Size, Vectors
from hypomine_app.scene.content import Content
from hypomine_app.widgets.strata import grid_slice, void_look
from hypomine_app.widgets.theme import theme

_CELLS = 24
# Degrees between two faces of a void, above which their edge is drawn.
_CREASE = 35


def _far_sides(camera: Camera, low: Vectors, high: Vectors) -> list[Vectors]:
    """Of a box, each as its two ends in plan."""
    ring = np.column_stack(
        [np.array([low, high, high, low, low])[:, 0], np.array([low, low, high, high, low])[:, 1]]
    )
    outward = np.array([(0, -1), (1, 0), (0, 1), (-1, 0)]) @ camera.frame[2, :2]
    return [ring[i : i + 2] for i in np.flatnonzero(outward > 1e-6)]


def _quads(nodes: Vectors) -> Vectors:
    """The cells of a sheet whose nodes are [row, column, axis]."""
    corners = nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]
    return np.stack(corners, axis=2).reshape(-1, 4, 3)


class Layers:
    """A block diagram: the layers on the far walls, and a faint sheet at each boundary."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self.walls: list[Shape] = []
        self._sheets, self._edges = Shape(stage, theme().muted, 0.05), Shape(stage, theme().rule)
        self.ground = Shape(stage, theme().muted, 0.4)
        self._drawn: object = None

    def draw(self, content: Content, camera: Camera, size: Size) -> None:
        model = content.model
        cut = None if is_flat(model) or camera.view == "3D" else content.cut_at(camera)
        if self._drawn == (wanted := (model, camera, size, cut)):
            return
        self._drawn, block = wanted, camera.block(size)
        self._draw_walls(content, camera, block)
        self._draw_sheets(content, camera, block)
        (west, south, bottom), (east, north, top) = block.tolist()
        ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        rims = [[(*corner, up) for corner in ring] for up in (bottom, top)]
        self._edges.show_lines(rims + [[(*corner, bottom), (*corner, top)] for corner in ring[:4]])

    def _draw_walls(self, content: Content, camera: Camera, block: Vectors) -> None:
        model = content.model
        while len(self.walls) < len(model.layers):
            self.walls.append(Shape(self._stage, theme().layer(len(self.walls)), 0.36))
        quads: list[list[Vectors]] = [[] for _ in self.walls]
        for side in [] if model.grid else _far_sides(camera, *block):
            places = places_between(model, *side)
            edges = edges_at(model, content.seen(camera, places), *block[:, 2])
            lines = [np.column_stack([places, ups]) for ups in edges]
            for own, band in zip(quads, pairwise(lines), strict=False):
                cells = _quads(np.array(band))
                own.extend(cells[(cells[:, :2, 2] > cells[:, :1:-1, 2]).any(axis=1)])
        for wall, own in zip(self.walls, quads, strict=True):
            wall.show_quads(own)

    def _draw_sheets(self, content: Content, camera: Camera, block: Vectors) -> None:
        model, (bottom, top) = content.model, block[:, 2]
        axes = np.linspace(block[0, :2], block[1, :2], 2 if is_flat(model) else _CELLS + 1).T
        places = np.stack(np.meshgrid(*axes), axis=-1)
        edges = edges_at(model, places, bottom, top)[:-1] if camera.view == "3D" else ()
        sheets = [_quads(np.dstack([places, ups])) for ups in edges]
        inside = [q[((bottom < q[..., 2]) & (q[..., 2] < top)).any(axis=1)] for q in sheets]
        self._sheets.show_quads(np.vstack(inside[1:]) if inside[1:] else [])
        # The ground is a net, whose relief can be seen and which hides nothing.
        self.ground.show_quads(inside[0] if inside else [])
        self.ground.look.style = "wireframe"


class GridSlices:
    """On the far walls, and level through the hypocentre. A flat view has the one that faces it."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self.slices: list[Shape] = []
        self._drawn: object = None

    def draw(self, content: Content, camera: Camera, size: Size) -> None:
        # An error map has colours of its own.
        model, grid = content.model, None if content.draft else content.model.grid
        if self._drawn == (wanted := grid and (model, camera, size, content.cut_at(camera))):
            return
        self._drawn = wanted
        rectangles = []
        if grid:
            block = camera.block(size)
            low, high = np.maximum(block[0], grid.low), np.minimum(block[1], grid.high)
            if (low < high).all():
                rectangles = self._rectangles(camera, low, high, content.cut_at(camera)[2])
        self.slices += [Shape(self._stage, "white") for _ in rectangles[len(self.slices) :]]
        for shape in self.slices[len(rectangles) :]:
            shape.show_lines([])
        for shape, corners in zip(self.slices, rectangles, strict=False):
            seen = np.column_stack([content.seen(camera, corners[:, :2]), corners[:, 2]])
            shape.show_picture(corners, pv.Texture(grid_slice(model, seen)))

    def _rectangles(self, camera: Camera, low: Vectors, high: Vectors, up: float) -> list[Vectors]:
        (west, south, bottom), (east, north, top) = low, high
        found = [
            [(*a, bottom), (*b, bottom), (*b, top), (*a, top)]
            for a, b in _far_sides(camera, low, high)
        ]
        if camera.dip and bottom <= up <= top:
            found.append(
                [(west, south, up), (east, south, up), (east, north, up), (west, north, up)]
            )
        return [np.array(corners) for corners in found]


def _creases(mesh: Mesh) -> Vectors:
    """The edges at which a closed mesh bends sharply, each as its two ends."""
    ends = np.stack([mesh.triangles, np.roll(mesh.triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
    one, other = np.lexsort(np.sort(ends, axis=1).T).reshape(-1, 2).T
    bends = np.vecdot(mesh.normals[one // 3], mesh.normals[other // 3])
    return mesh.vertices[ends[one[bends < np.cos(np.radians(_CREASE))]]]


class Voids:
    """Those of the event's day."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self.kinds: dict[tuple[str, str], tuple[Shape, Shape]] = {}
        self._drawn: object = ()

    def draw(self, content: Content, camera: Camera, size: Size) -> None:
        if self._drawn == (voids := content.voids):
            return
        self._drawn = voids
        for look in {void_look(void) for void in voids} - set(self.kinds):
            self.kinds[look] = Shape(self._stage, look[1], 0.16), Shape(self._stage, look[1], 0.55)
        for look, (faces, edges) in self.kinds.items():
            meshes = [void.mesh for void in voids if void_look(void) == look]
            faces.show_faces(np.vstack([np.empty((0, 3, 3)), *(each.corners for each in meshes)]))
            edges.show_lines([edge for each in meshes for edge in _creases(each)])
