"""Mined-out voids: closed meshes that exist for a time, open or backfilled."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine._kinds import require, require_numbers
from hypomine.errors import InputError
from hypomine.instants import parse_instant
from hypomine.velocity._arrays import ByContent

_Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(ByContent):
    """A closed surface. `triangles` index `vertices`, anticlockwise as seen from outside."""

    vertices: _Floats
    triangles: NDArray[np.int64]

    def __post_init__(self) -> None:
        self._freeze("vertices", self.vertices)
        self._freeze("triangles", self.triangles, np.int64)
        vertices, triangles = self.vertices, self.triangles
        if vertices.shape[1:] != (3,) or not np.isfinite(vertices).all():
            raise InputError("Every vertex of a mesh is three numbers: east, north, up.")
        if triangles.shape[1:] != (3,) or not np.isin(triangles, range(len(vertices))).all():
            raise InputError("Every triangle of a mesh names three of its vertices.")
        starts, ends = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
        forth, back = np.sort([starts * len(vertices) + ends, ends * len(vertices) + starts])
        if (forth != back).any():
            raise InputError("The mesh has holes, or faces that are turned inside out.")
        if not self.volume > 0:
            raise InputError("The mesh encloses nothing, or is turned inside out.")

    @cached_property
    def corners(self) -> _Floats:
        """[triangle, corner, axis]."""
        return self.vertices[self.triangles]

    @cached_property
    def areas(self) -> _Floats:
        """Of each triangle, as a vector along its outward normal."""
        a, b, c = self.corners.transpose(1, 0, 2)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def normals(self) -> _Floats:
        return self.areas / np.linalg.norm(self.areas, axis=1, keepdims=True).clip(1e-300)

    @cached_property
    def box(self) -> _Floats:
        return np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @property
    def volume(self) -> float:
        return float(np.sum(self.areas * (self.corners[:, 0] - self.box[0])) / 3)

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """By the solid angle that the mesh subtends (Van Oosterom and Strackee 1983)."""
        given = np.asarray(points, float)
        rows = given.reshape(-1, 3)
        inside = ((self.box[0] < rows) & (rows < self.box[1])).all(axis=1)
        for i in np.flatnonzero(inside):
            a, b, c = ways = (self.corners - rows[i]).transpose(1, 0, 2)
            la, lb, lc = np.linalg.norm(ways, axis=2)
            below = la * lb * lc + np.vecdot(a, b) * lc + np.vecdot(b, c) * la
            angles = np.arctan2(np.vecdot(a, np.cross(b, c)), below + np.vecdot(c, a) * lb)
            inside[i] = angles.sum() > 1.5 * math.pi
        return inside.reshape(given.shape[:-1])

    def nearest_on_faces(self, point: ArrayLike) -> _Floats:
        """For each triangle, its nearest place to a point."""
        starts = self.corners - np.asarray(point, float)
        edges = np.roll(starts, -1, axis=1) - starts
        shares = (-np.vecdot(starts, edges) / np.vecdot(edges, edges).clip(1e-300)).clip(0, 1)
        rims = starts + shares[..., None] * edges
        rim = rims[np.arange(len(rims)), np.vecdot(rims, rims).argmin(axis=1)]
        over = (np.vecdot(np.cross(starts, edges), self.normals[:, None]) > 0).all(axis=1)
        foot = self.normals * np.vecdot(self.normals, starts[:, 0])[:, None]
        return np.where(over[:, None], foot, rim) + np.asarray(point, float)


@dataclass(frozen=True)
class Void:
    """It exists from `start` until `end`, in nanoseconds since 1970. None means always.

    With `vp` in m/s it is backfill, and without, open air. Where two overlap, the later one holds.
    """

    name: str
    mesh: Mesh
    start: int | None = None
    end: int | None = None
    vp: float | None = None
    vs: float | None = None

    def __post_init__(self) -> None:
        require(str, "text", name=self.name)
        require(Mesh, "a Mesh", mesh=self.mesh)
        require_numbers(True, vp=self.vp, vs=self.vs)
        for name in ("start", "end"):
            if (instant := getattr(self, name)) is not None:
                object.__setattr__(self, name, parse_instant(instant))
        if self.vp is not None and not 0 < self.vp < math.inf:
            raise InputError(f"the backfill of {self.name} needs a vp above zero")
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise InputError(f"{self.name} ends before it starts")
        if self.vs is not None and not 0 < self.vs < (self.vp or 0):
            raise InputError(f"the backfill of {self.name} needs a vs below its vp")

    def exists_at(self, instant: int | None) -> bool:
        """With no instant, when all that is listed has happened."""
        if instant is None:
            return self.end is None
        return (self.start is None or self.start <= instant) and (
            self.end is None or instant < self.end
        )
