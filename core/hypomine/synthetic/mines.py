"""Simulated mines, and the observations that a tremor in one would give."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hypomine.events.observations import PHASES, Direction, Event, Phase, Pick
from hypomine.instants import after
from hypomine.mine.grid import Point, azimuth_and_dip
from hypomine.mine.sensors import Network, Sensor
from hypomine.traveltimes.forward import medium_of
from hypomine.traveltimes.observations import LINE, ONSET, as_point, line_of
from hypomine.traveltimes.simulator import observe_exactly, turned
from hypomine.traveltimes.tables import records_at
from hypomine.velocity.layered import Layer, LayeredModel

# Leśniak and Pszczoła 2008, Fig 6. The paper gives no S velocities: ours are vp / sqrt(3).
LUBIN = LayeredModel(
    tuple(
        Layer(top, vp, round(vp / 3**0.5), name)
        for top, vp, name in (
            (100.0, 1800, "Tertiary and Quaternary"),
            (-52.7, 3600, "Sandstone"),
            (-402.7, 3200, "Shale"),
            (-427.7, 5800, "Anhydrite"),
            (-579.1, 4500, "Shale"),
            (-583.7, 5800, "Anhydrite"),
            (-605.7, 5800, "Dolomite"),
        )
    )
)


def flat_network(rng: np.random.Generator, uniaxial: int = 24, width: float = 5600.0) -> Network:
    """Uniaxial geophones near one level, round three triaxial ones in the roof of a panel."""
    centre = np.array([27_000.0, 10_000.0])
    places = centre + width * (rng.random((uniaxial, 2)) - 0.5)
    sensors = [
        Sensor(f"G{i:02d}", round(east, 1), round(north, 1), round(rng.uniform(-680, -612), 1), 1)
        for i, (east, north) in enumerate(places.tolist(), 1)
    ]
    turn = rng.uniform(0, 2 * np.pi)
    for i in range(3):
        angle = turn + i * 2 * np.pi / 3 + rng.normal(0, 0.15)
        east, north = (centre + 350 * np.array([np.sin(angle), np.cos(angle)])).round(1).tolist()
        sensors.append(Sensor(f"T{i + 1}", east, north, -608.0, 3))
    return Network(sensors)


def perturbed(model: LayeredModel, rng: np.random.Generator, error: float) -> LayeredModel:
    """Each layer's velocities off by its own Gaussian fraction."""
    factors = np.maximum(1 + error * rng.standard_normal(len(model.layers)), 0.3).tolist()
    layers = (
        replace(x, vp=x.vp * factor, vs=x.vs and x.vs * factor, gradient=x.gradient * factor)
        for x, factor in zip(model.layers, factors, strict=True)
    )
    return replace(model, layers=tuple(layers))


def tilted(
    line: NDArray[np.float64], rng: np.random.Generator, error: float
) -> NDArray[np.float64]:
    """A unit vector tilted by a Gaussian angle, in degrees, toward a side drawn at random."""
    side = np.cross(line, rng.standard_normal(3))
    return np.array(turned(as_point(line), as_point(side), np.radians(rng.normal(0, error))))


def observe(
    name: str,
    source: Point,
    time: int,
    network: Network,
    model: LayeredModel,
    rng: np.random.Generator | None = None,
    phases: Sequence[Phase] = ("P",),
    pick_error: float = 0.002,
    angle_error: float = 5.0,
) -> Event:
    """Picks everywhere, with S twice as uncertain, and directions at the triaxial sensors.

    Without `rng` they are exact, and only their stated uncertainties follow the errors given.
    """
    model.require("".join(phases))
    sensors = network.in_service(time)
    heard = [(sensor, phase) for phase in phases for sensor in sensors]
    triaxial = [sensor for sensor in sensors if sensor.triaxial]
    model = model.covering([sensor.position for sensor in network]).at(time)
    onsets = records_at(
        model, [s.position for s, _ in heard], [PHASES.index(p) for _, p in heard], ONSET
    )
    lines = records_at(model, [sensor.position for sensor in triaxial], kind=LINE)
    observe_exactly(medium_of(model), as_point(source), onsets, lines)
    errors = pick_error * (1 + onsets["phase"])
    seen = [np.array(line_of(line)) for line in lines]
    if rng is not None:
        onsets["time"] += rng.normal(0, errors)
        seen = [tilted(line, rng, angle_error) for line in seen]
    picks = zip(heard, onsets["time"].tolist(), errors.tolist(), strict=True)
    return Event(
        name,
        tuple(Pick(s.name, phase, after(time, t), error) for (s, phase), t, error in picks),
        tuple(
            Direction(sensor.name, *azimuth_and_dip(*line), angle_error)
            for sensor, line in zip(triaxial, seen, strict=True)
        ),
    )
