"""The error map in the 3D view, and the planned sensors over it."""

import numpy as np
import pyvista as pv

from hypomine_app.scene.actors import Shape, Stage
from hypomine_app.scene.camera import Camera, Size
from hypomine_app.scene.content import Content
from hypomine_app.state.planning.plane import filled_in
from hypomine_app.widgets.shades import error_colours
from hypomine_app.widgets.theme import theme

# Of 255: the workings and the sensors beneath the map show through it.
_OPACITY = 175


class ErrorPlane:
    """One textured rectangle, which is far quicker to draw than a cell for each node."""

    def __init__(self, stage: Stage) -> None:
        self._surface = Shape(stage, "white")
        self._contours = Shape(stage, theme().ink, 0.7)
        self._box = Shape(stage, theme().accent)
        self._drawn: object = ()

    def draw(self, content: Content, camera: Camera, size: Size) -> None:
        if self._drawn is (plane := content.draft.plane if content.draft else None):
            return
        self._drawn = plane
        if plane is None:
            for shape in (self._surface, self._contours, self._box):
                shape.show_lines([])
            return
        missing = ~np.isfinite(plane.values)
        colours = error_colours(
            plane.scale.shades(filled_in(plane.values, missing)), plane.scale.signed
        )
        pixels = np.dstack([colours, np.where(missing, 0, _OPACITY).astype(np.uint8)])
        corners = plane.places[[0, 0, -1, -1], [0, -1, -1, 0]]
        self._surface.show_picture(corners, pv.Texture(pixels[::-1]))
        self._contours.show_lines([line for _, line in plane.contours])
        target = plane.target
        rim = [*(target.outline or corners[:, :2].tolist())]
        levels = {target.up.first, target.up.last}
        rings = [[(*corner, up) for corner in (*rim, rim[0])] for up in levels]
        posts = [[(*corner, target.up.first), (*corner, target.up.last)] for corner in rim]
        self._box.show_lines(rings + posts)
