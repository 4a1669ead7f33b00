"""What the spacing of a table costs in accuracy."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats
from hypomine._wording import first_few
from hypomine.mine.grid import Point
from hypomine.traveltimes._eikonal import solve
from hypomine.traveltimes._frame import IN_VOID
from hypomine.traveltimes._lattice import Lattice, rock_on
from hypomine.traveltimes.observations import ONSET
from hypomine.traveltimes.time_grid import times_on
from hypomine.velocity.layered import Layer, VelocityModel


def error_of(
    model: VelocityModel, phase: str, lattice: Lattice, place: Point, ratios: NDArray[Any]
) -> Floats:
    """Its RMS and its 95th percentile, in metres at the first layer's velocity.

    A thin layer may be missed alike at two spacings, so the layers are also tried alone.
    """
    gaps = [_against_coarser(model, phase, lattice, place, ratios)]
    if len(model.layers) > 1:
        gaps.append(_against_rays(model, phase, lattice, place))
    return np.max([(np.sqrt(np.mean(x**2)), np.percentile(x, 95)) for x in gaps if x.size], axis=0)


def in_words(
    model: VelocityModel, phase: str, lattice: Lattice, place: Point, error: Floats, picks: float
) -> tuple[str, str]:
    """A note, and a warning if the error passes that of the `picks`, in seconds, or 0."""
    first = model.layers[0]
    rms, most = 1e3 * error / ((phase == "S" and first.vs) or first.vp)
    note = (
        f"At a spacing of {lattice.spacing}, the tables' {phase} times err by about {_ms(rms)} "
        f"RMS, and 95% by less than {_ms(most)}."
    )
    if not 0 < 1e3 * picks < most:
        return note, ""
    step, tops = lattice.step[2], _tops(model, lattice, place)
    narrow = [
        model.label(i)
        for i in range(1, len(tops) - 1)
        if 0 < tops[i] - tops[i + 1] < 2 * step
        and model.layers[i].vp > min(model.layers[i - 1].vp, model.layers[i + 1].vp)
    ]
    for void in model.voids:
        if void.mesh.volume / np.linalg.norm(void.mesh.areas, axis=1).sum() < step:
            narrow.append(void.name)
    cause = f" Thinner than two steps: {first_few(narrow)}." if narrow else ""
    return "", (
        f"{note} The picks err by only {_ms(1e3 * picks)}.{cause} Give the model a spacing below "
        f"{step:.3g} m."
    )


def _ms(value: float) -> str:
    return f"{float(f'{max(value, 1e-4):.2g}'):g} ms"


def _against_coarser(
    model: VelocityModel, phase: str, lattice: Lattice, place: Point, ratios: NDArray[Any]
) -> Floats:
    """At walls and boundaries the error is of first order, so doubling the step adds it again."""
    (x, y, z), (nx, ny, nz) = lattice.step, (n // 2 + 1 for n in lattice.shape)
    coarse = lattice._replace(step=(2 * x, 2 * y, 2 * z), shape=(nx, ny, nz))
    rock, own = rock_on(coarse, model, phase), ratios[::2, ::2, ::2]
    inner = tuple(slice(n // 6, n - n // 6) for n in own.shape)
    gaps = np.abs(solve(coarse, rock, place)[inner] - own[inner]) * _distances(coarse, place)[inner]
    in_rock = rock["edges"][inner] & IN_VOID == 0
    return gaps[in_rock] if in_rock.any() else gaps.ravel()


def _against_rays(model: VelocityModel, phase: str, lattice: Lattice, place: Point) -> Floats:
    """In a section with the same steps, through the layers at the sensor made flat and uniform."""
    tops = _tops(model, lattice, place)
    layers = [
        Layer(top, (phase == "S" and layer.vs) or layer.vp)
        for layer, top, bottom in zip(model.layers, tops, [*tops[1:], -math.inf], strict=True)
        if top > bottom
    ]
    flat, (nx, ny, nz) = VelocityModel(tuple(layers)), lattice.shape
    section = Lattice((0.0, 0.0, lattice.low[2]), lattice.step, (max(nx, ny), 1, nz), True)
    place, sensor = (0.0, 0.0, place[2]), np.zeros(1, ONSET)
    sensor["up"] = place[2]
    tabled = solve(section, rock_on(section, flat, "P"), place) * _distances(section, place)
    gaps = np.abs(tabled - layers[0].vp * times_on(flat, sensor, section.axes))
    return gaps[: 2 * len(gaps) // 3 + 1, :, nz // 6 : nz - nz // 6].ravel()


def _tops(model: VelocityModel, lattice: Lattice, place: Point) -> list[float]:
    """At the sensor, along the lattice's last axis. The first layer has no end above."""
    below = list(model.heights[1:]) if lattice.radial else model.boundaries_at(place).tolist()
    return [max(below, default=0.0) + lattice.step[2], *below]


def _distances(lattice: Lattice, place: Point) -> Floats:
    x, y, z = np.ix_(*(axis - at for axis, at in zip(lattice.axes, place, strict=True)))
    return np.sqrt(x * x + y * y + z * z)
