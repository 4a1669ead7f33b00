"""A model's boundaries, gradients, grid and voids, held against each other and the sensors."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine._wording import first_few
from hypomine.errors import InputError
from hypomine.instants import format_instant
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Sensor
from hypomine.velocity.layered import FASTEST, LEAST_SHARE, LayeredModel
from hypomine.velocity.voids import Void

_Floats = NDArray[np.float64]
# A survey may put a sensor this many metres beyond the wall that it is fixed to.
_ON_THE_WALL = 0.5


def check_layers(model: LayeredModel) -> list[str]:
    """What needs no sensors. Surfaces are compared where both are known, if they overlap."""
    notes = []
    for index, pair in enumerate(pairwise(model.layers)):
        if not (boxes := [_box(each.surface.points) for each in pair if each.surface]):
            continue
        places = _spread(np.array([np.max(boxes, axis=0)[0], np.min(boxes, axis=0)[1]]))
        thickness = pair[0].top_at(places) - pair[1].top_at(places)
        if (thickness <= 0).mean() > 0.95:
            raise InputError(
                f"the top of {model.label(index + 1)} is not below that of {model.label(index)}. "
                "List the layers from the top down, with elevations from one datum"
            )
        notes += _pinching(model, index, thickness, "the surface's area")
    tops = [float(layer.top_at(model.reference)) for layer in model.layers]
    _check_gradients(model, np.array([model.reference]), min(tops), tops[0])
    return notes


def check_rock(
    model: LayeredModel, sensors: Sequence[Sensor], sources: ArrayLike = ()
) -> list[str]:
    """Refuses what cannot be so, and returns warnings. Without `sources`, they lie round about."""
    places, box, size = _extent(sensors, sources)
    columns = _spread(box)
    _check_gradients(model, columns, box[0, 2] - 0.3 * size * (not np.size(sources)), box[1, 2])
    notes = [*_of_surfaces(model, sensors, places, size), *_of_grid(model, sensors, places)]
    for index, (upper, lower) in enumerate(pairwise(model.layers)):
        if not (upper.surface or lower.surface):
            thickness = upper.top_at(columns) - lower.top_at(columns)
            notes += _pinching(model, index, thickness, "the sensors' area")
    return notes


def check_voids(
    model: LayeredModel, sensors: Sequence[Sensor], sources: ArrayLike = ()
) -> list[str]:
    """As `check_rock`. A sensor may lie in backfill, or in a void that opens after its end."""
    places, box, size = _extent(sensors, sources)
    notes = []
    for void in model.voids if size else ():
        gap = _gap(void.mesh.box, box)
        if gap > 10 * max(size, float(np.ptp(void.mesh.box, axis=0).max())):
            raise InputError(
                f"the void {void.name} lies {gap:.6g} m from the sensors. Give it on their grid, "
                "with their axes and unit"
            )
        notes += [f"the void {void.name} lies {gap:.4g} m from the sensors."] * (gap > size)
    inside = np.array([void.mesh.contains(places) for void in model.voids]).T
    for sensor, own in zip(sensors, inside, strict=False):
        around = [model.voids[k] for k in np.flatnonzero(own)]
        notes += _of_voids(sensor, around, Precision.of(size or 1e3).scaled(_ON_THE_WALL))
    return list(dict.fromkeys(notes))


def _extent(sensors: Sequence[Sensor], sources: ArrayLike) -> tuple[_Floats, _Floats, float]:
    places = np.array([each.position for each in sensors], float)
    box = _box(np.vstack([places, np.reshape(sources, (-1, 3))]))
    return places, box, float(np.ptp(box, axis=0).max())


def _box(points: _Floats) -> _Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _gap(one: _Floats, other: _Floats) -> float:
    return math.hypot(*np.maximum(one[0] - other[1], other[0] - one[1]).clip(0))


def _spread(box: _Floats) -> _Floats:
    """Places all over a box's plan."""
    return np.stack(np.meshgrid(*np.linspace(box[0, :2], box[1, :2], 25).T), axis=-1).reshape(-1, 2)


def _pinching(model: LayeredModel, index: int, thickness: _Floats, where: str) -> list[str]:
    share = float((thickness < 0).mean())
    note = (
        f"{model.label(index)} pinches out over {max(share, 0.01):.0%} of {where}, where the top "
        f"of {model.label(index + 1)} rises above its own."
    )
    return [note] * (share > 0)


def _check_gradients(model: LayeredModel, columns: _Floats, low: float, high: float) -> None:
    if not any(layer.gradient for layer in model.layers):
        return
    inner = [layer.top_at(columns) for layer in model.layers[1:]]
    ends = np.minimum.accumulate([np.full(len(columns), high), *inner, np.full(len(columns), low)])
    ends = ends.clip(low, high)
    for index, layer in enumerate(model.layers):
        present = ends[index] > ends[index + 1]
        ups = ends[index : index + 2, present]
        vp = layer.vp + layer.gradient * (layer.top_at(columns[present]) - ups)
        for wrong in np.flatnonzero((vp <= LEAST_SHARE * layer.vp) | (vp > FASTEST)):
            raise InputError(
                f"the gradient of {model.label(index)}, {layer.gradient:g} m/s for each metre, "
                f"takes vp to {vp.flat[wrong]:.0f} m/s at the elevation {ups.flat[wrong]:.6g} m. "
                "Check its sign and unit, and the layer's top, or add a layer where it ends"
            )


def _of_surfaces(
    model: LayeredModel, sensors: Sequence[Sensor], places: _Floats, size: float
) -> Iterator[str]:
    for index, layer in enumerate(model.layers):
        if not layer.surface:
            continue
        box, title = _box(layer.surface.points)[:, :2], f"the surface of {model.label(index)}"
        gaps = np.array([_gap(box, np.array([place, place])) for place in places[:, :2]])
        if gaps.min() > max(size, np.ptp(box, axis=0).max()):
            raise InputError(
                f"{title} lies {gaps.min():.6g} m from the sensors. Give it on their grid, with "
                "their axes and unit"
            )
        if beyond := _names(sensors, gaps > size / 10):
            yield f"{title} does not reach {beyond}. Beyond its edge, that edge's elevation holds."
        heights = places[:, 2] - layer.top_at(places)
        if not index and (above := _names(sensors, (heights > size / 200) & (gaps == 0))):
            yield f"the ground lies below {above}, by up to {heights[gaps == 0].max():.4g} m."


def _of_grid(model: LayeredModel, sensors: Sequence[Sensor], places: _Floats) -> Iterator[str]:
    if not (grid := model.grid):
        return
    gaps = np.maximum(grid.low - places, places - grid.high).clip(0)
    # The cells round the outermost nodes reach half a step beyond them.
    if outside := _names(sensors, (gaps > 0.501 * grid.step).any(axis=1)):
        spans = zip(("east", "north", "up"), grid.low, grid.high, strict=True)
        told = (
            f"the grid does not reach {outside}, by up to {np.linalg.norm(gaps, axis=1).max():.5g}"
            f" m. It spans {', '.join(f'{name} {a:.7g} to {b:.7g}' for name, a, b in spans)}"
        )
        if (gaps > grid.step).any(axis=1).mean() > 0.5:
            raise InputError(f"{told}. Give it with the sensors' axes, datum and unit")
        yield f"{told}, and beyond that the velocities on its faces hold."


def _of_voids(sensor: Sensor, around: list[Void], tolerance: float) -> Iterator[str]:
    start = -(2**63) if sensor.start is None else sensor.start
    dates = {date for void in around for date in (void.start, void.end) if date is not None}
    for date in sorted({start, *dates}):
        there = sorted((x for x in around if x.exists_at(date)), key=lambda x: x.start or -math.inf)
        serving = start <= date and (sensor.end is None or date < sensor.end)
        if not (serving and there and (void := there[-1]).vp is None):
            continue
        walls = void.mesh.nearest_on_faces(sensor.position) - sensor.position
        depth = float(np.linalg.norm(walls, axis=1).min())
        told = f"{sensor.name} lies {depth:.3g} m inside the open void {void.name}"
        if depth > tolerance:
            since = f" from {format_instant(date)}" if date > start else ""
            raise InputError(
                f"{told}{since}. Mend its position or the mesh, or give the sensor an end if it "
                "was mined out"
            )
        yield f"{told}, and is taken to be on its wall."


def _names(sensors: Sequence[Sensor], chosen: ArrayLike) -> str:
    return first_few(list(dict.fromkeys(sensors[k].name for k in np.flatnonzero(chosen).tolist())))
