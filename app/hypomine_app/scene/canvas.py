"""The OpenGL surface on which the elements are drawn."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QOffscreenSurface, QOpenGLContext
from PySide6.QtWidgets import QWidget
from pyvistaqt import QtInteractor

from hypomine.mine.grid import Point
from hypomine.mine.precision import Precision
from hypomine_app.scene.actors import Stage
from hypomine_app.scene.camera import Camera
from hypomine_app.scene.content import Content
from hypomine_app.scene.elements import ELEMENTS, Element
from hypomine_app.widgets.theme import theme

# How far before and behind the focus things are drawn, in a mine's metres and in views' reaches.
_DEPTH, _DEPTH_IN_REACHES = 20_000.0, 20.0
_GL_RENDERER = 0x1F01


def _drawn_in_software() -> bool:
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        return True
    renderer = str(context.functions().glGetString(_GL_RENDERER)).lower()
    context.doneCurrent()
    return "llvmpipe" in renderer or "soft" in renderer


class Canvas:
    def __init__(self, parent: QWidget, centre: Point) -> None:
        # Without a graphics card, multisampling takes a third of each frame.
        soft = _drawn_in_software()
        self.widget = QtInteractor(
            parent, auto_update=False, multi_samples=0 if soft else 8, line_smoothing=soft
        )
        self.widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.widget.setAcceptDrops(False)
        self.widget.set_background(theme().paper)
        self.widget.camera.parallel_projection = True
        self._stage = Stage(self.widget, centre)
        self._elements: list[Element] = [make(self._stage) for make in ELEMENTS]

    def draw(self, content: Content, camera: Camera, precision: Precision) -> None:
        size = self.widget.width(), self.widget.height()
        for element in self._elements:
            element.draw(content, camera, size)
        _, upward, inward = camera.frame
        focus = camera.focus - self._stage.centre
        depth = max(precision.scaled(_DEPTH), _DEPTH_IN_REACHES * camera.reach)
        lens = self.widget.camera
        lens.SetFocalPoint(*focus)
        lens.SetPosition(*(focus - depth * inward))
        lens.SetViewUp(*upward)
        lens.SetParallelScale(camera.reach)
        lens.SetClippingRange(0.01 * depth, 2 * depth)
        self.widget.update()

    def close(self) -> None:
        self.widget.close()
