"""Where a model's layers and voids lie on a vertical section, for whatever draws one."""

import numpy as np
from numpy.typing import ArrayLike

from hypomine._compiled import Floats
from hypomine.velocity.layered import LayeredModel
from hypomine.velocity.voids import Mesh

_STEPS = 96


def is_flat(model: LayeredModel) -> bool:
    """Whether every section of the layers looks the same."""
    return model.is_level and not model.layers[0].surface


def places_between(model: LayeredModel, start: ArrayLike, end: ArrayLike) -> Floats:
    """Rows of east and north, as many as the layers' shapes need."""
    ends = np.asarray(start, float)[:2], np.asarray(end, float)[:2]
    return np.linspace(*ends, 2 if is_flat(model) else _STEPS + 1)


def edges_at(model: LayeredModel, places: ArrayLike, bottom: float, top: float) -> Floats:
    """Each layer's top and then the last one's bottom, along a first axis, within two elevations.

    The first layer continues upward, unless the ground is a surface.
    """
    ground, shape = model.layers[0].surface, np.shape(places)[:-1]
    first = ground.elevation_at(places) if ground else np.full(shape, top)
    inner = np.moveaxis(model.boundaries_at(places), -1, 0)
    return np.minimum.accumulate([first, *inner, np.full(shape, bottom)]).clip(bottom, top)


def layer_names(model: LayeredModel) -> list[str]:
    """A grid has none."""
    return [] if model.is_grid else [model.label(index) for index in range(len(model.layers))]


def seam_at(model: LayeredModel, seam: float, places: ArrayLike) -> Floats:
    """`seam` holds at the model's reference, and keeps its distance from the nearest boundary."""
    if model.is_level:
        return np.full(np.shape(places)[:-1], seam)
    gaps = seam - np.array(model.boundaries)
    nearest = int(np.abs(gaps).argmin())
    return model.boundaries_at(places)[..., nearest] + gaps[nearest]


def outline_of(mesh: Mesh, start: ArrayLike, end: ArrayLike) -> Floats:
    """Where the vertical plane through two places cuts a mesh, as [segment, end, axis]."""
    first = np.asarray(start, float)[:2]
    east, north = np.asarray(end, float)[:2] - first
    offsets = (mesh.corners[..., :2] - first) @ (north, -east)
    onward, ahead = np.roll(offsets, -1, axis=1), np.roll(mesh.corners, -1, axis=1)
    cut = (offsets > 0) != (onward > 0)
    shares = offsets[cut] / (offsets[cut] - onward[cut])
    return (mesh.corners[cut] + shares[:, None] * (ahead - mesh.corners)[cut]).reshape(-1, 2, 3)
