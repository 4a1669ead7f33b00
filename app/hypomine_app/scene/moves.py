"""A cluster before and after, with an arrow for each event."""

import numpy as np

from hypomine_app.scene.actors import Shape, Stage
from hypomine_app.scene.camera import Camera, Size
from hypomine_app.scene.content import Content
from hypomine_app.widgets.arrows import arrow_strokes
from hypomine_app.widgets.theme import theme

_HEAD_PIXELS = 8


class Moves:
    def __init__(self, stage: Stage) -> None:
        self._arrows, self._before = Shape(stage, theme().muted, 0.7), Shape(stage, theme().muted)
        self._after, self._stayed = Shape(stage, theme().hypocentre), Shape(stage, theme().warning)

    def draw(self, content: Content, camera: Camera, size: Size) -> None:
        run, none = content.moves, np.empty((0, 3))
        before, after, stayed = (run.before, run.after, run.stayed) if run else (none, none, none)
        head = _HEAD_PIXELS * 2 * camera.reach / size[1]
        self._arrows.show_lines(list(arrow_strokes(before, after, camera.frame[:2], head)))
        scale = 1.0 if len(after) < 300 else 0.5
        self._before.show_dots(before, 3.5 * scale)
        self._after.show_dots(after, 7 * scale)
        self._stayed.show_dots(stayed, 7)
