"""Placing and dragging planned sensors in the 3D view."""

import numpy as np
from PySide6.QtCore import QPointF

from hypomine.mine.sensors import Sensor
from hypomine_app.scene.camera import Camera, Size, Vectors
from hypomine_app.state.planning.layouts import PLACING, Planning
from hypomine_app.widgets.map_marks import sensor_at

# Seen from nearer the horizontal than this, in degrees, a level is too thin to point at.
_EDGE_ON = 8.0


def _shift(pixels: Vectors, camera: Camera, size: Size, upright: bool) -> Vectors:
    """The move in the mine that follows the mouse: on a level, unless that is seen edge on."""
    seen = pixels * [1, -1] * 2 * camera.reach / size[1]
    if upright:
        rise = camera.frame[1, 2]
        return np.array([0, 0, seen[1] / rise if rise > 0.1 else 0])
    if abs(camera.dip) < _EDGE_ON:
        return seen @ camera.frame[:2]
    return np.append(np.linalg.solve(camera.frame[:2, :2], seen), 0)


class LayoutHand:
    def __init__(self, planning: Planning) -> None:
        self._planning = planning
        self._held: tuple[Sensor, QPointF] | None = None

    def press(self, point: QPointF, camera: Camera, size: Size) -> None:
        planning, self._held = self._planning, None
        if planning.tool in PLACING:
            return
        sensor = sensor_at(
            point, planning.sensors, planning.layout, lambda p: camera.project(p, size)
        )
        if sensor is not None:
            planning.select(sensor.name)
            self._held = (sensor, point) if planning.is_planned(sensor.name) else None

    def move(self, point: QPointF, camera: Camera, size: Size, upright: bool) -> bool:
        """Returns whether a sensor is held."""
        if self._held is None:
            return False
        sensor, start = self._held
        if self._planning.dragging or (point - start).manhattanLength() >= 4:
            shift = _shift(np.array((point - start).toTuple()), camera, size, upright)
            self._planning.drag(sensor.name, (sensor.position + shift).tolist())
        return True

    def release(self, point: QPointF, camera: Camera, size: Size, still: bool) -> None:
        planning, self._held = self._planning, None
        planning.drop()
        if still and planning.tool in PLACING:
            middle = np.array([*camera.focus[:2], planning.level])
            away = point.toTuple() - camera.project(middle, size)
            planning.place((middle + _shift(away, camera, size, False)).tolist())
