"""Flat layers of constant velocity."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine._kinds import require_numbers, tuple_of
from hypomine.errors import InputError, RefusedError

# Slower than any soil, or faster than any rock, means that the unit is wrong.
SLOWEST, FASTEST = 20.0, 20_000.0


@dataclass(frozen=True)
class Layer:
    """One layer of rock, whose `top` is an elevation in metres.

    `vp` and `vs` are horizontal, in m/s, and `anisotropy` is the vertical velocity over that.
    """

    top: float
    vp: float
    vs: float | None = None
    name: str = ""
    anisotropy: float = 1.0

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


@dataclass(frozen=True)
class LayeredModel:
    """Layers from the top down. The first continues upward, and the last downward."""

    layers: tuple[Layer, ...]
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", tuple_of(Layer, "layers", self.layers))
        if not self.layers:
            raise InputError("A model needs at least one layer.")
        for upper, lower in pairwise(self.layers):
            if lower.top >= upper.top:
                raise InputError(
                    f"The layer at {lower.top:g} m is not below the one at {upper.top:g} m."
                )

        object.__setattr__(self, "_hash", hash(self.layers))

    def __hash__(self) -> int:
        """Worked out once, because every location looks the model up in several caches."""
        return self._hash

    @cached_property
    def boundaries(self) -> tuple[float, ...]:
        return tuple(layer.top for layer in self.layers[1:])

    @property
    def has_s_velocities(self) -> bool:
        return all(layer.vs is not None for layer in self.layers)

    @property
    def ground(self) -> float:
        """The highest elevation of the rock."""
        return self.layers[0].top

    def require(self, phases: str) -> None:
        """Refuse S unless every layer has a velocity for it."""
        if "S" in phases and not self.has_s_velocities:
            lacking = [self.label(i) for i, layer in enumerate(self.layers) if layer.vs is None]
            raise RefusedError(f"The model has no S velocity (vs) for {', '.join(lacking)}.")

    def uniform(self, phase: str) -> tuple[float, float] | None:
        """The velocity and the anisotropy, if they are the same everywhere."""
        rocks = {(x.vs if phase == "S" else x.vp, x.anisotropy) for x in self.layers}
        (velocity, anisotropy), *others = rocks
        return None if others or velocity is None else (velocity, anisotropy)

    def boundaries_at(self, points: ArrayLike) -> NDArray[np.float64]:
        """The boundaries' elevations on the vertical through each point, along a last axis."""
        return np.zeros((*np.shape(points)[:-1], 1)) + self.boundaries

    def layer_at(self, points: ArrayLike) -> NDArray[np.intp]:
        """For a point, or for rows of east, north and up. A boundary belongs to the layer below."""
        return np.searchsorted(np.negative(self.boundaries), -np.asarray(points)[..., 2], "right")

    def velocity_at(self, points: ArrayLike, phase: str) -> NDArray[np.float64]:
        """In m/s, along the bedding. P stands in for an S that is not given."""
        velocities = [(phase == "S" and layer.vs) or layer.vp for layer in self.layers]
        return np.array(velocities, float)[self.layer_at(points)]

    def index_at(self, up: float) -> int:
        """Of the layer at an elevation in metres. A boundary belongs to the layer below."""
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


# What the methods take. They read it through `traveltimes.forward`, and the members above.
VelocityModel = LayeredModel
