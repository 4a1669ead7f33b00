"""A 3D view that makes and updates all its meshes, but never turns them into pixels.

Without a graphics card, a window with OpenGL in it pays for every repaint of any part.
"""

from PySide6.QtWidgets import QWidget

from hypomine_app.scene import canvas


class UnpaintedCanvas(canvas.Canvas):
    unpainted = True

    def __init__(self, parent, centre):
        super().__init__(None, centre)
        self._unshown, self.widget = self.widget, QWidget(parent)
        self.widget.camera = self._unshown.camera

    def close(self):
        self._unshown.close()
        self._unshown.deleteLater()
