"""The 3D view with its buttons. It keeps the camera, which only the analyst moves."""

from dataclasses import astuple, replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QGuiApplication,
    QMouseEvent,
    QOpenGLContext,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QSurfaceFormat,
    QWheelEvent,
)
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from hypomine.events.ellipsoid import semi_axes
from hypomine_app.scene.annotations import Annotations
from hypomine_app.scene.camera import VIEWS, Camera, Size
from hypomine_app.scene.content import Cloud, cloud_of, cluster_content, content_of, plan_content
from hypomine_app.scene.layout_hand import LayoutHand
from hypomine_app.state.catalogue.dots import bulk_of
from hypomine_app.state.workbench import Workbench
from hypomine_app.state.worker import Worker
from hypomine_app.widgets.controls import STRETCH, choice, column, holding, row, tool_button
from hypomine_app.widgets.drawing import draw_hint, small

if TYPE_CHECKING:
    from hypomine_app.scene.canvas import Canvas

Subject = Literal["events", "catalogue", "layout", "cluster"]
NO_OPENGL = "The 3D view needs OpenGL 3.2, which this display lacks. Everything else works."
NO_XWAYLAND = "On Wayland, the 3D view needs XWayland. Everything else works."
_VIEW_TIPS = {
    "3D": "Drag to turn, right-drag to pan, and roll the wheel to zoom",
    "Top": "From above, with north up",
    "W–E": "A section, looking north",
    "S–N": "A section, looking west",
}
_CONFIDENCES = {"68%": 0.68, "95%": 0.95, "99%": 0.99}
_NEAREST = 4
# Half the height of the closest framing and of the closest zoom, in a mine's metres.
_LEAST_REACH, _LEAST_ZOOMED = 10.0, 0.05
# An error map is seen from higher up than a tremor.
_PLANNING_DIP = 30.0
# While a sensor is dragged on the flat map, this view waits for a pause of so many milliseconds.
_LAG = 120


def has_opengl() -> bool:
    """Of version 3.2 or later. With an older one, as on many remote desktops, VTK crashes."""
    context, wanted = QOpenGLContext(), QSurfaceFormat()
    wanted.setVersion(3, 2)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    context.setFormat(wanted)
    unfit = QGuiApplication.platformName().startswith(("offscreen", "minimal", "wayland"))
    return not unfit and context.create() and context.format().version() >= wanted.version()


def _import_vtk(_: object) -> None:
    """Not pyvistaqt: it has PySide build all its classes, which can crash on a second thread."""
    for name in ("pyvista.plotting.plotter", "hypomine_app.scene.elements"):
        import_module(name)


class SceneView(QWidget):
    opened = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        saved = bench.session.view.get("camera")
        self.camera = Camera(tuple(saved[0]), *saved[1:]) if saved else Camera()
        self._framed = saved is not None
        self.content = content_of(bench, bench.session.view.get("confidence", 0.95))
        self.canvas: Canvas | None = None
        self._cloud: Cloud | None = None
        self._count = len(bench.session.summaries)
        # Each subject has a camera of its own. Those not in use are put by.
        self.subject: Subject = "events"
        self._put_by: dict[Subject, tuple[Camera, bool]] = {
            "layout": (Camera(dip=_PLANNING_DIP), False),
            "catalogue": (Camera(), False),
            "cluster": (Camera(), False),
        }
        self.glass = _Glass(self, bench)
        self._stack = QGridLayout()
        self._stack.setContentsMargins(0, 0, 0, 0)
        self._stack.addWidget(self.glass, 0, 0)

        self.views = {n: tool_button(n, _VIEW_TIPS[n], partial(self.look, n), True) for n in VIEWS}
        self.confidence = choice(
            _CONFIDENCES, self._choose_confidence, "Confidence of the ellipsoid"
        )
        self.confidence.setCurrentText(f"{self.content.confidence:.0%}")
        framings = (
            ("Tremor", "Frame the ellipsoid, and any other origins shown", self.frame_tremor),
            ("Nearby", "Frame the nearest sensors, or the catalogue", self.frame_nearby),
            ("Target", "Frame the error map", self.frame_target),
            ("Mine", "Frame every sensor", self.frame_mine),
        )
        self.framings = {name: tool_button(name, tip, act) for name, tip, act in framings}
        bar = row(*self.views.values(), STRETCH, *self.framings.values(), self.confidence, margin=3)
        self.setLayout(column(bar, holding(self._stack), spacing=0))

        # However many things change at once, they are drawn once.
        self._redraw = QTimer(self, singleShot=True, interval=0)
        self._redraw.timeout.connect(self._draw)
        self.glass.resized.connect(self._redraw.start)
        bench.picker.sensor_selected.connect(self._redraw.start)
        bench.comparison.changed.connect(self._redraw.start)
        bench.locating.compared_changed.connect(self._show_pair)
        bench.workings.changed.connect(self._redraw.start)
        bench.catalogue.changed.connect(self._renew_cloud)
        bench.catalogue.restyled.connect(self._renew_cloud)
        bench.catalogue.selection_changed.connect(self._renew_cloud)
        bench.session.events_changed.connect(self._follow_import)
        bench.cluster.changed.connect(self._renew_cluster)
        bench.catalogue.selection_changed.connect(self._renew_cluster)
        bench.locating.changed.connect(self._draw)
        self._follow = QTimer(self, singleShot=True, interval=_LAG)
        self._follow.timeout.connect(self._draw)
        for part in (bench.maps, bench.advice, bench.planning):
            part.changed.connect(self._follow_layout)
        bench.planning.selection_changed.connect(self._follow_layout)
        self.framings["Target"].hide()
        self._loader = Worker()
        if has_opengl():
            self._loader.submit(_import_vtk, self._start)
        else:
            wayland = QGuiApplication.platformName().startswith("wayland")
            self.glass.hint = NO_XWAYLAND if wayland else NO_OPENGL

    @property
    def busy(self) -> bool:
        return self._loader.busy or self._redraw.isActive() or self._follow.isActive()

    @property
    def planning(self) -> bool:
        return self.subject == "layout"

    def show_subject(self, subject: Subject) -> None:
        self._put_by[self.subject] = self.camera, self._framed
        self.subject, (self.camera, self._framed) = subject, self._put_by[subject]
        for part in (self.framings["Tremor"], self.confidence):
            part.setVisible(subject in ("events", "catalogue"))
        self.framings["Nearby"].setVisible(not self.planning)
        self.framings["Target"].setVisible(self.planning)
        self._redraw.start()

    def _follow_import(self) -> None:
        """The analyst's camera was set for another catalogue, once most events are new."""
        before, self._count = self._count, len(self._bench.session.summaries)
        if self._count > 2 * before:
            self._frame_anew("catalogue")

    def _show_pair(self) -> None:
        """Two origins of one event are seldom far enough apart to be told at a wider framing."""
        before = self.content.pair
        self._draw()
        if self.content.pair and list(self.content.pair) != list(before):
            self.frame_tremor()

    def _renew_cluster(self) -> None:
        self._frame_anew("cluster")

    def _frame_anew(self, subject: Subject) -> None:
        self._put_by[subject] = self._put_by[subject][0], False
        if self.subject == subject:
            self._framed = False
            self._redraw.start()

    def _follow_layout(self) -> None:
        if self.planning:
            elsewhere = self._bench.planning.dragging and not self.glass.holding
            (self._follow if elsewhere else self._redraw).start()

    def show_catalogue(self, shown: bool) -> None:
        self._cloud = cloud_of(self._bench.catalogue) if shown else None
        self._redraw.start()

    def _renew_cloud(self) -> None:
        if self._cloud is not None:
            self.show_catalogue(True)

    def _start(self, _: object) -> None:
        from hypomine_app.scene.canvas import Canvas

        self.canvas = Canvas(self, next(iter(self._bench.session.network)).position)
        self._stack.addWidget(self.canvas.widget, 0, 0)
        self._stack.activate()
        self.glass.raise_()
        self._redraw.start()

    def _draw(self) -> None:
        bench, confidence = self._bench, _CONFIDENCES[self.confidence.currentText()]
        if self.subject in ("events", "catalogue"):
            self.content = content_of(bench, confidence, self._cloud)
        else:
            self.content = (plan_content if self.planning else cluster_content)(bench, confidence)
        if not self._framed and self.planning:
            self.frame_target()
            # Framed again at each draw, until the analyst takes over.
            self._framed = bench.planning.dragging
        elif not self._framed and self.canvas is not None:
            cloud = self.content.cloud
            found = bool(self.content.origin or self.content.moves or (cloud and len(cloud.rows)))
            found |= bool(self.content.waiting)
            self.frame_nearby() if found else self.frame_mine()
            # The catalogue too is framed at each draw, until the analyst takes over.
            self._framed = found and self.subject != "catalogue"
        for name, button in self.views.items():
            button.setChecked(name == self.camera.view)
        if self.canvas is not None:
            self.canvas.widget.setGeometry(self.glass.geometry())
            self.canvas.draw(self.content, self.camera, bench.session.precision)
        self.glass.update()
        self._redraw.stop()
        self._follow.stop()

    def move_camera(self, camera: Camera) -> None:
        self.camera, self._framed = camera, True
        if self.content.origin is not None and self.subject == "events":
            self._bench.session.view["camera"] = astuple(camera)
        self._redraw.start()

    def look(self, view: str) -> None:
        camera = self.camera.looking(view)
        self.move_camera(
            replace(camera, dip=_PLANNING_DIP) if self.planning and view == "3D" else camera
        )

    def _frame(self, points: ArrayLike) -> None:
        least = self._bench.session.precision.scaled(_LEAST_REACH)
        self.move_camera(self.camera.around(points, self.glass.extent, least))

    def frame_target(self) -> None:
        self._frame(self._bench.planning.target.grid[[0, -1], [0, -1], [0, -1]])

    def frame_mine(self) -> None:
        sensors = self.content.sensors or list(self._bench.session.network)
        self._frame([each.position for each in (*sensors, self.content.origin) if each])

    def frame_nearby(self) -> None:
        if (run := self.content.moves) is not None:
            self._frame(np.vstack([run.before, run.after, run.stayed]))
        elif self._cloud is not None and len(self._cloud.rows):
            places, origin = self._cloud.places, self.content.origin
            # A few events alone would leave no room round the ellipsoid.
            places = bulk_of(places) if len(places) > _NEAREST else self._with_nearest(places)
            if origin and origin.covariance:
                reach = np.linalg.norm(
                    semi_axes(origin.covariance, self.content.confidence), axis=0
                )
                if reach.max() > np.ptp(places, axis=0).max() / 4:
                    places = np.vstack([places, origin.position - reach, origin.position + reach])
            self._frame(places)
        elif (origin := self.content.origin) is not None:
            self._frame(self._with_nearest(np.array([origin.position])))
        elif self.content.waiting:
            self._frame(self._with_nearest(np.array(self.content.waiting)))

    def _with_nearest(self, places: np.ndarray) -> np.ndarray:
        sensors = np.array([sensor.position for sensor in self.content.sensors]).reshape(-1, 3)
        order = np.linalg.norm(sensors - places.mean(axis=0), axis=1).argsort()
        return np.vstack([places, sensors[order[:_NEAREST]]])

    def frame_tremor(self) -> None:
        content, points = self.content, list[ArrayLike]()
        for origin in filter(None, (content.origin, *content.pair.values())):
            reach = self._bench.session.precision.scaled(50)
            if origin.covariance:
                reach = 1.3 * np.abs(semi_axes(origin.covariance, content.confidence)).max()
            points += [*np.add(origin.position, [[-reach], [reach]])]
            points += [each[:3] for each in origin.alternatives]
        if points:
            self._frame(np.array([*points, *(each.position for each in content.compared)]))

    def _choose_confidence(self, text: str) -> None:
        self._bench.session.view["confidence"] = _CONFIDENCES[text]
        self._redraw.start()

    def shut_down(self) -> None:
        """VTK must let go of its context while the window still exists."""
        self._loader.close()
        self._follow.stop()
        self._redraw.stop()
        if self.canvas is not None:
            self.canvas.close()
            self.canvas = None


class _Glass(QWidget):
    """Lies over the canvas. It bears the words, and takes the mouse."""

    resized = Signal()

    def __init__(self, scene: SceneView, bench: Workbench) -> None:
        super().__init__()
        self._scene, self._bench = scene, bench
        self._pressed = self._last = QPointF()
        self._hand, self.holding = LayoutHand(bench.planning), False
        self.hint = "Starting the 3D view…"
        self.setMinimumSize(300, 200)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def extent(self) -> Size:
        return self.width(), self.height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self._scene.canvas is None:
                draw_hint(painter, QRectF(self.rect()), self.hint)
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(small(self.font()))
            words = Annotations(painter, self._scene.content, self._scene.camera, self.extent)
            words.paint(self._bench.session.axes)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()
        if self._scene.planning and event.button() == Qt.MouseButton.LeftButton:
            self.holding = True
            self._hand.press(self._pressed, self._scene.camera, self.extent)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        shift, self._last = event.position() - self._last, event.position()
        camera = self._scene.camera
        upright = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if self.holding and self._hand.move(self._last, camera, self.extent, upright):
            return
        plain = event.buttons() == Qt.MouseButton.LeftButton and not event.modifiers()
        if plain and camera.view == "3D":
            self._scene.move_camera(camera.turned(shift.x(), shift.y()))
        else:
            self._scene.move_camera(camera.panned(shift.x(), shift.y(), self.extent))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        point, sensors = event.position(), self._scene.content.sensors
        cloud, still = self._scene.content.cloud, (point - self._pressed).manhattanLength() < 4
        if self._scene.planning:
            held, self.holding = self.holding, False
            self._hand.release(point, self._scene.camera, self.extent, still and held)
        elif still and cloud is not None and len(cloud.rows):
            pixels = self._scene.camera.project(cloud.places, self.extent)
            gaps = np.linalg.norm(pixels - point.toTuple(), axis=1)
            if gaps.min() < 10:
                self._bench.catalogue.select([cloud.rows[gaps.argmin()]])
        elif still and sensors:
            pixels = self._scene.camera.project([each.position for each in sensors], self.extent)
            gaps = np.linalg.norm(pixels - (point.x(), point.y()), axis=1)
            if gaps.min() < 12:
                self._bench.picker.select(sensors[gaps.argmin()].name)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._scene.content.cloud is not None and len(self._bench.catalogue.selected) == 1:
            self._scene.opened.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor = 1.25 ** (event.angleDelta().y() / 120)
        least = self._bench.session.precision.scaled(_LEAST_ZOOMED)
        self._scene.move_camera(self._scene.camera.zoomed(factor, least))
