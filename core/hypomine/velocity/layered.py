"""The velocity model: layers, with a grid of factors on them and voids in them."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import compress, pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine._kinds import require, require_numbers, tuple_of
from hypomine.errors import InputError, RefusedError
from hypomine.instants import parse_instant
from hypomine.mine.grid import Point, Volume, rounded_box
from hypomine.velocity.grid import VelocityGrid
from hypomine.velocity.surface import Surface
from hypomine.velocity.voids import Void

# Slower than any soil, or faster than any rock, means that the unit is wrong.
SLOWEST, FASTEST = 20.0, 20_000.0
# However far a gradient is followed, rock keeps this share of the velocity at its layer's top.
LEAST_SHARE = 0.05
_STEEPEST = 80.0
# Tables reach this share of their size beyond what they must hold.
_MARGIN = 0.25


@dataclass(frozen=True)
class Layer:
    """One layer of rock, whose `top` is an elevation in metres.

    `vp` and `vs` are horizontal, in m/s, and `anisotropy` is the vertical velocity over that.
    `gradient` is the gain of vp in m/s for each metre below the top, and vs keeps its ratio.
    With a `dip` in degrees, the top is a plane that descends toward the azimuth `dip_direction`,
    and has the elevation `top` at `at_east`, `at_north`. A `surface` stands in for that plane.
    """

    top: float
    vp: float
    vs: float | None = None
    name: str = ""
    anisotropy: float = 1.0
    _: KW_ONLY
    gradient: float = 0.0
    dip: float = 0.0
    dip_direction: float = 0.0
    at_east: float = 0.0
    at_north: float = 0.0
    surface: Surface | None = None

    def __post_init__(self) -> None:
        require_numbers(top=self.top, vp=self.vp, anisotropy=self.anisotropy)
        require_numbers(True, vs=self.vs)
        if not math.isfinite(self.top):
            raise InputError("the top of a layer must be a number")
        for label, velocity in (("vp", self.vp), ("vs", self.vs)):
            if velocity is not None and not SLOWEST <= velocity <= FASTEST:
                raise InputError(f"{label} is {velocity:g} m/s, which is no velocity of rock")
        if self.vs is not None and self.vs >= self.vp:
            raise InputError(f"vs ({self.vs:g} m/s) must be below vp ({self.vp:g} m/s)")
        if not 0.2 <= self.anisotropy <= 5:
            raise InputError(
                f"anisotropy is {self.anisotropy:g}, but it is the vertical velocity over the "
                "horizontal one, so 1 means none"
            )
        place = {"at_east": self.at_east, "at_north": self.at_north}
        shape = {"gradient": self.gradient, "dip": self.dip, "dip_direction": self.dip_direction}
        require_numbers(False, **shape, **place)
        require(Surface | None, "a Surface", surface=self.surface)
        if not all(map(math.isfinite, (shape | place).values())):
            raise InputError("a layer's gradient, its dip and their place must be numbers")
        if not 0 <= self.dip <= _STEEPEST:
            raise InputError(f"dip is {self.dip:g}°, but must be from 0 to {_STEEPEST:g}")

    @property
    def slope(self) -> tuple[float, float]:
        """The metres that a plane top descends for each metre east, and north."""
        fall, azimuth = math.tan(math.radians(self.dip)), math.radians(self.dip_direction)
        return round(fall * math.sin(azimuth), 12) + 0.0, round(fall * math.cos(azimuth), 12) + 0.0

    def top_at(self, points: ArrayLike) -> NDArray[np.float64]:
        """The elevation of its top on the vertical through a point, or through each row."""
        if self.surface:
            return self.surface.elevation_at(points)
        gaps = np.asarray(points, float)[..., :2] - (self.at_east, self.at_north)
        return self.top - gaps @ self.slope


@dataclass(frozen=True)
class LayeredModel:
    """Layers from the top down. The first continues upward, and the last downward.

    Where a top rises above the next one up, the layer between them pinches out.
    A `grid` multiplies the layers' velocities, and `voids` replace them. Where travel times
    need tables, `spacing` is that of their nodes in metres, if it is not to be chosen.
    """

    layers: tuple[Layer, ...]
    _: KW_ONLY
    grid: VelocityGrid | None = None
    voids: tuple[Void, ...] = ()
    spacing: float | None = None
    # What the tables hold. See `covering`.
    region: Volume | None = field(default=None, compare=False, repr=False)
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", tuple_of(Layer, "layers", self.layers))
        object.__setattr__(self, "voids", tuple_of(Void, "voids", self.voids))
        require(VelocityGrid | None, "a VelocityGrid", grid=self.grid)
        require_numbers(True, spacing=self.spacing)
        if not self.layers:
            raise InputError("A model needs at least one layer.")
        tops = [float(layer.top_at(self.reference)) for layer in self.layers]
        for (upper, high), (lower, low) in pairwise(zip(self.layers, tops, strict=True)):
            if low >= high and not (upper.surface or lower.surface):
                raise InputError(
                    f"The layer at {lower.top:g} m is not below the one at {upper.top:g} m."
                )
        if not self.is_uniform_layers:
            for index in (i for i, layer in enumerate(self.layers) if layer.anisotropy != 1):
                raise InputError(
                    f"{self.label(index)} has anisotropy, which is allowed for only in parallel "
                    "layers without a gradient, a grid or voids."
                )
        if self.spacing is not None and not 0 < self.spacing < math.inf:
            raise InputError(f"The spacing of the tables must be above zero, not {self.spacing:g}.")
        object.__setattr__(self, "_hash", hash((self.layers, self.grid, self.voids)))

    def __hash__(self) -> int:
        """Worked out once, because every location looks the model up in several caches."""
        return self._hash

    @cached_property
    def reference(self) -> Point:
        """The place at which a layer's one elevation is given."""
        for layer in self.layers:
            if layer.dip and not layer.surface:
                return layer.at_east, layer.at_north, 0.0
        for surface in (layer.surface for layer in self.layers if layer.surface):
            east, north, _ = surface.points.mean(axis=0).tolist()
            return east, north, 0.0
        return 0.0, 0.0, 0.0

    @cached_property
    def normal(self) -> Point | None:
        """The upward unit vector across the bedding, if all that bends rays is parallel planes."""
        bending = self.layers[0 if self.layers[0].gradient or not self.layers[1:] else 1 :]
        slopes = {layer.slope for layer in bending}
        if len(slopes) > 1 or any(
            x.surface and (x.gradient or x is not self.layers[0]) for x in bending
        ):
            return None
        east, north = slopes.pop()
        size = math.hypot(east, north, 1)
        return east / size, north / size, 1 / size

    @cached_property
    def heights(self) -> tuple[float, ...]:
        """Of the layers' tops along the `normal`, or else their elevations at the `reference`."""
        east, north, _ = self.reference
        tops = [(east, north, float(layer.top_at(self.reference))) for layer in self.layers]
        return tuple((np.array(tops) @ (self.normal or (0, 0, 1))).tolist())

    @cached_property
    def is_level(self) -> bool:
        """Whether each boundary has one elevation."""
        return not any(layer.dip or layer.surface for layer in self.layers[1:])

    @cached_property
    def is_uniform_layers(self) -> bool:
        """Whether it is parallel layers of constant velocity, in which rays are exact."""
        graded = any(layer.gradient for layer in self.layers)
        return not (graded or self.grid or self.voids) and self.normal is not None

    @cached_property
    def needs_tables(self) -> bool:
        """One layer with a gradient has a closed form."""
        alone = len(self.layers) == 1 and self.normal and not (self.grid or self.voids)
        return not (self.is_uniform_layers or alone)

    @property
    def is_grid(self) -> bool:
        """Whether it has no layers to speak of: the one that it has holds the mean velocities."""
        return self.grid is not None and len(self.layers) == 1

    @cached_property
    def boundaries(self) -> tuple[float, ...]:
        """Their elevations at the `reference`."""
        if self.is_level:
            return tuple(layer.top for layer in self.layers[1:])
        return tuple(self.boundaries_at(self.reference).tolist())

    def at(self, instant: int | None) -> "LayeredModel":
        """With the voids of that day alone. With no instant, those that remain in the end."""
        instant = instant if instant is None or type(instant) is int else parse_instant(instant)
        if not self.voids:
            return self
        return _with_voids(self, self.region, tuple(each.exists_at(instant) for each in self.voids))

    def covering(self, sensors: ArrayLike, others: ArrayLike = ()) -> "LayeredModel":
        """With a `region` that holds the sensors. A first one holds the `others` too.

        Beyond it, times are extrapolated along the line from the sensor.
        """
        if not self.needs_tables:
            return self
        points, region = np.reshape(sensors, (-1, 3)), self.region
        if region and ((region.low <= points) & (points <= region.high)).all():
            return self
        points = np.vstack([points, np.reshape(others, (-1, 3))])
        boxes = np.reshape([void.mesh.box for void in self.voids], (-1, 3))
        # A new void well within the margin changes no region, so earlier days keep their tables.
        half = _MARGIN / 2 * np.ptp(points, axis=0).max()
        if ((boxes < points.min(axis=0) - half) | (boxes > points.max(axis=0) + half)).any():
            points = np.vstack([points, boxes])
        margin = _MARGIN * (np.ptp(points, axis=0).max() or 1.0)
        low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
        if self.is_grid and self.grid:
            low = np.minimum(np.maximum(low, self.grid.low), points.min(axis=0))
            high = np.maximum(np.minimum(high, self.grid.high), points.max(axis=0))
        if region:
            low, high = np.minimum(low, region.low), np.maximum(high, region.high)
        box = rounded_box(low.tolist(), (high + 1e-3 * margin).tolist(), 100 * margin)
        return replace(self, region=box)

    @property
    def has_s_velocities(self) -> bool:
        return all(layer.vs is not None for layer in self.layers)

    @property
    def ground(self) -> float:
        """The highest elevation of the rock."""
        top = self.layers[0]
        if top.dip and not top.surface:
            return math.inf
        return float(top.surface.points[:, 2].max()) if top.surface else top.top

    def in_the_open(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point lies in an open void, of any date, or above a ground surface."""
        given, ground = np.asarray(points, float), self.layers[0].surface
        found = np.zeros(given.shape[:-1], bool)
        for void in self.voids:
            found = np.where(void.mesh.contains(given), void.vp is None, found)
        return found | (given[..., 2] > ground.elevation_at(given)) if ground else found

    def nearest_rock(self, point: Point) -> Point:
        """The point itself, unless it is `in_the_open`."""
        if not self.in_the_open(point):
            return point
        walls = [void.mesh.nearest_on_faces(point) for void in self.voids]
        if ground := self.layers[0].surface:
            walls.append(np.array([[*point[:2], ground.elevation_at(point)]]))
        ways = np.vstack(walls) - point
        for way in ways[np.linalg.norm(ways, axis=1).argsort()]:
            if not self.in_the_open(beyond := point + 1.01 * way):
                return beyond[0].item(), beyond[1].item(), beyond[2].item()
        return point

    def require(self, phases: str) -> None:
        """Refuse S unless every layer has a velocity for it."""
        if "S" in phases and not self.has_s_velocities:
            lacking = [self.label(i) for i, layer in enumerate(self.layers) if layer.vs is None]
            raise RefusedError(f"The model has no S velocity (vs) for {', '.join(lacking)}.")

    def uniform(self, phase: str) -> tuple[float, float] | None:
        """The velocity and the anisotropy, if they are the same everywhere."""
        rocks = {(x.vs if phase == "S" else x.vp, x.anisotropy) for x in self.layers}
        (velocity, anisotropy), *others = rocks
        if (
            self.grid
            or self.voids
            or any(x.gradient or (x.dip and anisotropy != 1) for x in self.layers)
        ):
            return None
        return None if others or velocity is None else (velocity, anisotropy)

    def boundaries_at(self, points: ArrayLike) -> NDArray[np.float64]:
        """The boundaries' elevations on the vertical through each point, along a last axis."""
        if self.is_level:
            return np.zeros((*np.shape(points)[:-1], 1)) + self.boundaries
        tops = np.stack([layer.top_at(points) for layer in self.layers[1:]], axis=-1)
        return np.minimum.accumulate(tops, axis=-1)

    def layer_at(self, points: ArrayLike) -> NDArray[np.intp]:
        """For a point, or for rows of east, north and up. A boundary belongs to the layer below."""
        ups = np.asarray(points)[..., 2]
        if self.is_level:
            return np.searchsorted(np.negative(self.boundaries), -ups, "right")
        return (ups[..., None] <= self.boundaries_at(points)).sum(axis=-1)

    def velocity_at(self, points: ArrayLike, phase: str) -> NDArray[np.float64]:
        """Of the rock, in m/s, along the bedding. P stands in for an S that is not given."""
        velocities = [(phase == "S" and layer.vs) or layer.vp for layer in self.layers]
        found = np.array(velocities, float)[indices := self.layer_at(points)]
        for index, layer in enumerate(self.layers):
            if layer.gradient:
                gain = (
                    layer.gradient / layer.vp * (layer.top_at(points) - np.asarray(points)[..., 2])
                )
                found = found * np.maximum(1 + gain * (indices == index), LEAST_SHARE)
        return found * self.grid.factor_at(points, phase) if self.grid else found

    def index_at(self, up: float) -> int:
        """Of the layer at an elevation, at the `reference`. A boundary belongs to the one below."""
        require_numbers(up=up)
        return sum(up <= boundary for boundary in self.boundaries)

    def label(self, index: int) -> str:
        """A name that tells this layer from the others, even from another of the same rock."""
        names = [layer.name for layer in self.layers]
        name = names[index]
        if not name:
            return f"Layer {index + 1}"
        count, place = names.count(name), names[:index].count(name)
        if count == 1:
            return name
        return f"{name} ({('upper', 'lower')[place] if count == 2 else place + 1})"


@lru_cache(maxsize=64)
def _with_voids(model: LayeredModel, _: Volume | None, kept: tuple[bool, ...]) -> LayeredModel:
    voids = sorted(compress(model.voids, kept), key=lambda void: void.start or -math.inf)
    return replace(model, voids=tuple(replace(void, start=None, end=None) for void in voids))


# What the methods take. They read it through `traveltimes.forward`, and the members above.
VelocityModel = LayeredModel
