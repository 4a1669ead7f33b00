"""Actors that are made once and then reshaped, so that the camera is never reset."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvista as pv
from numpy.typing import ArrayLike

from hypomine.mine.grid import Point
from hypomine_app.scene.camera import Vectors


class Stage:
    """VTK draws in single precision, so positions are taken from a local `centre`."""

    def __init__(self, plotter: Any, centre: Point) -> None:
        self.plotter, self.centre = plotter, np.array(centre)


class Shape:
    def __init__(self, stage: Stage, colour: str, opacity: float = 1.0, width: float = 1.0) -> None:
        self._centre, self._mesh = stage.centre, pv.PolyData()
        self.actor = pv.Actor(pv.DataSetMapper(self._mesh))
        self.actor.mapper.scalar_visibility = False
        self.look = self.actor.prop
        self.look.color, self.look.opacity, self.look.line_width = colour, opacity, width
        self.look.lighting = False
        stage.plotter.add_actor(self.actor, reset_camera=False, render=False, pickable=False)

    def lit(self) -> "Shape":
        self.look.lighting = True
        self.look.ambient, self.look.diffuse, self.look.specular = 0.45, 0.6, 0.0
        return self

    def _show(self, points: Vectors, **cells: Any) -> None:
        self.actor.SetVisibility(len(points) > 0)
        if len(points):
            self._mesh.ShallowCopy(pv.PolyData(points - self._centre, **cells))

    def show_lines(self, paths: Sequence[ArrayLike]) -> None:
        arrays = [np.asarray(path, float) for path in paths]
        cells, start = [], 0
        for array in arrays:
            cells += [len(array), *range(start, start + len(array))]
            start += len(array)
        self._show(np.vstack(arrays) if arrays else np.empty((0, 3)), lines=cells)

    def show_dots(self, points: Vectors, size: float, colours: ArrayLike | None = None) -> None:
        """One cell for all the points, which VTK draws far faster than a cell for each."""
        self.look.point_size, self.look.render_points_as_spheres = size, size > 5
        self._show(points, verts=np.concatenate([[len(points)], np.arange(len(points))]))
        if colours is not None and len(points):
            self._mesh.point_data.set_scalars(np.ascontiguousarray(colours), "colours")
            self.actor.mapper.SetColorModeToDirectScalars()
            self.actor.mapper.scalar_visibility = True

    def show_faces(self, corners: Vectors) -> None:
        """From [face, corner, axis]."""
        count, sides, _ = corners.shape
        faces = np.insert(np.arange(count * sides).reshape(-1, sides), 0, sides, axis=1)
        self._show(corners.reshape(-1, 3), faces=faces.ravel())

    def show_quads(self, corners: ArrayLike) -> None:
        self.show_faces(np.asarray(corners, float).reshape(-1, 4, 3))

    def show_picture(self, corners: Vectors, picture: pv.Texture) -> None:
        """The middles of the picture's corner pixels lie at the corners, from the lower left."""
        self.show_quads(corners)
        inset = 0.5 / np.array(picture.dimensions)
        square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
        self._mesh.active_texture_coordinates = inset + square * (1 - 2 * inset)
        picture.interpolate = True
        self.actor.texture = picture

    def show_copies(self, solid: pv.PolyData, places: ArrayLike, axes: ArrayLike) -> None:
        """One copy of a solid at each place. The rows of `axes` are what its own axes become."""
        centres = np.asarray(places, float).reshape(-1, 1, 3)
        points = (centres + np.asarray(solid.points) @ np.asarray(axes)).reshape(-1, 3)
        shifts = solid.n_points * np.arange(len(centres)).reshape(-1, 1, 1)
        triangles = (solid.regular_faces + shifts).reshape(-1, 3)
        self._show(points, faces=np.insert(triangles, 0, 3, axis=1).ravel())
