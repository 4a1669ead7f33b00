"""Frozen values that hold arrays, and are known by their content."""

import hashlib
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from hypomine._kinds import wrong_kind


class ByContent:
    """For a frozen dataclass whose fields are all arrays, or None."""

    def _freeze(self, name: str, values: ArrayLike, kind: DTypeLike = float) -> None:
        try:
            array = np.array(values, kind, order="C")
        except (TypeError, ValueError):
            raise wrong_kind(name, "an array of numbers", values) from None
        array.flags.writeable = False
        object.__setattr__(self, name, array)

    @cached_property
    def digest(self) -> str:
        found = hashlib.sha256()
        for name in self.__dataclass_fields__:  # type: ignore[attr-defined]
            if (array := getattr(self, name)) is not None:
                found.update(f"{name}{array.shape}".encode() + array.tobytes())
        return found.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.digest})"
