"""Flat layers of constant speed."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from hypomine.errors import InputError

# Slower than any soil, or faster than any rock, means that the unit is wrong.
SLOWEST, FASTEST = 20.0, 20_000.0


@dataclass(frozen=True)
class Layer:
    """`top` is an elevation, speeds are horizontal, and `anisotropy` is vertical over that."""

    top: float
    vp: float
    vs: float | None = None
    name: str = ""
    anisotropy: float = 1.0

    def __post_init__(self) -> None:
        if not math.isfinite(self.top):
            raise InputError("the top of a layer must be a number")
        for label, speed in (("vp", self.vp), ("vs", self.vs)):
            if speed is not None and not SLOWEST <= speed <= FASTEST:
                raise InputError(f"{label} is {speed:g} m/s, which is no speed of rock")
        if self.vs is not None and self.vs >= self.vp:
            raise InputError(f"vs ({self.vs:g} m/s) must be below vp ({self.vp:g} m/s)")
        if not 0.2 <= self.anisotropy <= 5:
            raise InputError(
                f"anisotropy is {self.anisotropy:g}, but it is the vertical speed over the "
                "horizontal one, so 1 means none"
            )


@dataclass(frozen=True)
class LayeredModel:
    """Layers from the top down. The first continues upward, and the last downward."""

    layers: tuple[Layer, ...]
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", tuple(self.layers))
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
    def has_s_speeds(self) -> bool:
        return all(layer.vs is not None for layer in self.layers)

    def index_at(self, up: float) -> int:
        """A point on a boundary belongs to the layer below."""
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
