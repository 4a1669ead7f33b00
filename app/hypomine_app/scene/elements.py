"""The things in the 3D view. Each redraws itself from the content, the camera and its block."""

from itertools import zip_longest
from typing import Protocol

import numpy as np
import pyvista as pv

from hypomine.events.ellipsoid import semi_axes
from hypomine.events.observations import PHASES
from hypomine.events.origins import Origin
from hypomine.mine.plan_roles import SURFACE
from hypomine_app.scene.actors import Shape, Stage
from hypomine_app.scene.camera import Camera, Size
from hypomine_app.scene.content import Content
from hypomine_app.scene.error_plane import ErrorPlane
from hypomine_app.scene.moves import Moves
from hypomine_app.scene.rock import GridSlices, Layers, Voids
from hypomine_app.widgets.theme import theme

_BALL = pv.Sphere(radius=1.0, theta_resolution=24, phi_resolution=16)
_CONE = pv.Cone(direction=(0, 0, 1), height=2.0, radius=0.9, resolution=4).triangulate()
_CUBE = pv.Cube(x_length=1.7, y_length=1.7, z_length=1.7).triangulate()
_TURN = np.linspace(0, 2 * np.pi, 49)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_MOST_DASHES = 80


class Element(Protocol):
    def draw(self, content: Content, camera: Camera, size: Size) -> None: ...


def _pixels(count: float, camera: Camera, size: Size) -> np.ndarray:
    """Axes that keep a symbol the same size on screen at any zoom."""
    return np.eye(3) * count * 2 * camera.reach / size[1]


class Sensors:
    def __init__(self, stage: Stage) -> None:
        self._uniaxial = Shape(stage, theme().muted).lit()
        self._triaxial = Shape(stage, theme().direction).lit()
        self._drawn: object = None

    def draw(self, content: Content, camera: Camera, size: Size) -> None:
        if self._drawn == (wanted := (content.sensors, content.planned, camera.reach, size)):
            return
        self._drawn = wanted
        kinds = (self._uniaxial, _CONE, False), (self._triaxial, _CUBE, True)
        for shape, solid, triaxial in kinds:
            real = (each for each in content.sensors if each not in content.planned)
            places = [each.position for each in real if each.triaxial == triaxial]
            shape.show_copies(solid, places, _pixels(5, camera, size))


class Rays:
    def __init__(self, stage: Stage) -> None:
        self._phases = {phase: Shape(stage, theme().phase(phase), 0.5) for phase in PHASES}
        self._selected = Shape(stage, theme().p, width=2.5)
        self._back = Shape(stage, theme().direction, width=2.0)
        self._outliers = Shape(stage, theme().ink, width=1.5)

    def draw(self, content: Content, camera: Camera, size: Size) -> None:
        rays = content.solution.rays if content.solution else {}
        outliers = content.solution.outliers if content.solution else set()
        good = content.good_rays
        for phase, shape in self._phases.items():
            shape.show_lines([path for key, path in good.items() if key[1] == phase])
        lines = content.solution.back_rays if content.solution else ()
        self._back.show_lines([path for name, path in lines if (name, "dir") not in outliers])
        dropped = [path for name, path in lines if (name, "dir") in outliers]
        dropped += [path for key, path in rays.items() if key in outliers]
        length = _pixels(5, camera, size)[0, 0]
        self._outliers.show_lines([dash for path in dropped for dash in _dashes(path, length)])
        self._selected.show_lines([p for key, p in good.items() if key == (content.selected, "P")])


def _dashes(path: np.ndarray, length: float) -> np.ndarray:
    """Each as its two ends."""
    along = np.append(0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    count = int(np.clip(along[-1] / (2 * length), 1, _MOST_DASHES))
    ends = np.linspace(0, along[-1], 2 * count)
    return np.column_stack([np.interp(ends, along, axis) for axis in path.T]).reshape(-1, 2, 3)


def _hoops(origin: Origin, confidence: float) -> list[np.ndarray]:
    if not origin.covariance:
        return []
    axes = semi_axes(origin.covariance, confidence)
    return [origin.position + _CIRCLE @ axes[pair] for pair in ([0, 1], [0, 2], [1, 2])]


class Hypocentre:
    def __init__(self, stage: Stage) -> None:
        colour = theme().hypocentre
        self._point, self._shell = Shape(stage, colour).lit(), Shape(stage, colour, 0.22)
        self._hoops = Shape(stage, colour, width=1.3)
        self._truth = Shape(stage, theme().ink, width=2)

    def draw(self, content: Content, camera: Camera, size: Size) -> None:
        origin, truth = content.origin, content.truth
        places = [origin.position] if origin else []
        self._point.show_copies(_BALL, places, _pixels(3.5, camera, size))
        if origin and origin.covariance:
            axes = semi_axes(origin.covariance, content.confidence)
            self._shell.show_copies(_BALL, places, axes)
            self._hoops.show_lines(_hoops(origin, content.confidence))
        else:
            self._shell.show_lines([])
            self._hoops.show_lines([])
        arms = _pixels(6, camera, size)[: 3 if truth else 0]
        centre = np.array(truth.position if truth else 0)
        self._truth.show_lines([[centre - arm, centre + arm] for arm in arms])


class OtherOrigins:
    """The other modes, each on a line from the hypocentre, and the origins being compared."""

    def __init__(self, stage: Stage) -> None:
        self._modes = Shape(stage, theme().hypocentre, 0.5)
        self._links = Shape(stage, theme().hypocentre)
        self._methods = Shape(stage, theme().accent).lit()
        self._hoops = Shape(stage, theme().accent, width=1.3)

    def draw(self, content: Content, camera: Camera, size: Size) -> None:
        origin = content.origin
        modes = [each[:3] for each in origin.alternatives] if origin else []
        self._modes.show_copies(_BALL, modes, _pixels(6, camera, size))
        self._links.show_lines([[origin.position, mode] for mode in modes] if origin else [])
        earlier = [
            each for each in content.pair.values() if not origin or each.position != origin.position
        ]
        self._hoops.show_lines([h for each in earlier for h in _hoops(each, content.confidence)])
        places = [each.position for each in (*content.compared, *earlier)]
        self._methods.show_copies(_BALL, places, _pixels(3, camera, size))


class Plans:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._shapes: list[Shape] = []
        self._drawn: object = None

    def draw(self, content: Content, camera: Camera, size: Size) -> None:
        if self._drawn is not content.workings:
            self._drawn = content.workings
            self._shapes += [
                Shape(self._stage, theme().muted) for _ in content.workings[len(self._shapes) :]
            ]
            for shape, drawn in zip_longest(self._shapes, content.workings):
                shape.show_lines(drawn.lines if drawn else [])
        for shape, drawn in zip(self._shapes, content.workings, strict=False):
            shape.look.color, shape.look.opacity = drawn.colour, drawn.opacity
            # Stronger where they must show through an error map.
            shape.look.line_width = 2 if content.draft and drawn.role != SURFACE else 1


class Events:
    """The catalogue, in a few sizes of dot. Selected events are larger, and of one colour."""

    _SIZES = 5

    def __init__(self, stage: Stage) -> None:
        self._sizes = [Shape(stage, theme().ink) for _ in range(self._SIZES)]
        self._selected = Shape(stage, theme().hypocentre)
        self._drawn: object = ()

    def draw(self, content: Content, camera: Camera, size: Size) -> None:
        if self._drawn is (cloud := content.cloud):
            return
        self._drawn = cloud
        if cloud is None:
            for shape in (*self._sizes, self._selected):
                shape.show_lines([])
            return
        radii = np.linspace(cloud.radii.min(initial=99), cloud.radii.max(initial=0), self._SIZES)
        classes = np.abs(cloud.radii[:, None] - radii).argmin(axis=1)
        for index, (shape, radius) in enumerate(zip(self._sizes, radii.tolist(), strict=True)):
            own = (classes == index) & ~cloud.selected
            shape.show_dots(cloud.places[own], 1.7 * radius, cloud.colours[own])
        self._selected.show_dots(cloud.places[cloud.selected], 2 * radii.min() + 4)


ELEMENTS = (
    Layers,
    GridSlices,
    Voids,
    Plans,
    Sensors,
    Rays,
    Hypocentre,
    OtherOrigins,
    Events,
    Moves,
    ErrorPlane,
)
