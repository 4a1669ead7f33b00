"""What an analyst would read off the records of a tremor whose place is known."""

import math
from dataclasses import replace
from types import SimpleNamespace

from scipy.linalg import null_space

from hypomine import Direction, Event, LayeredModel, Network, Origin, Pick
from oracle.rays import trace

# 2024-03-05T06:00:00Z
T0 = 1_709_618_400 * 10**9
CENTRE = 32_000, 8_800, -780


def scaled(model, errors):
    """The rock in which each layer's velocities are off by its own fraction."""
    return LayeredModel(
        [
            replace(layer, vp=layer.vp * (1 + error), vs=layer.vs and layer.vs * (1 + error))
            for layer, error in zip(model.layers, map(float, errors), strict=True)
        ]
    )


def perturbed(model, rng, error):
    """Gaussian errors, cut off where a velocity would all but vanish."""
    return scaled(model, rng.normal(0, error, len(model.layers)).clip(-0.7))


def tilted(line, rng, degrees):
    """Off by a Gaussian angle, and spun evenly about the true line (Leśniak and Pszczoła 2008)."""
    tilt, spin = math.radians(rng.normal(0, degrees)), rng.uniform(0, 2 * math.pi)
    side = null_space([line]) @ (math.cos(spin), math.sin(spin))
    return math.cos(tilt) * line + math.sin(tilt) * side


def direction_along(sensor, line, uncertainty):
    east, north, up = line
    azimuth, dip = math.atan2(east, north), math.atan2(-up, math.hypot(east, north))
    return Direction(sensor, math.degrees(azimuth) % 360, math.degrees(dip), uncertainty)


def observe(
    name, source, time, network, rock, rng=None, phases="P", pick_error=0.002, angle_error=5.0
):
    """A pick at every sensor, with S twice as uncertain as P, and a direction at each triaxial.

    Without `rng` they are exact, but state the same uncertainties.
    """
    sensors, picks, directions = network.in_service(time), [], []
    for phase in phases:
        rays = trace(rock, source, [sensor.position for sensor in sensors], phase)
        error = {"P": pick_error, "S": 2 * pick_error}[phase]
        for sensor, seconds, back, _ in zip(sensors, *rays, strict=True):
            late = rng.normal(0, error) if rng else 0
            picks.append(Pick(sensor.name, phase, time + round(1e9 * (seconds + late)), error))
            if phase == "P" and sensor.triaxial:
                line = tilted(back, rng, angle_error) if rng else back
                directions.append(direction_along(sensor.name, line, angle_error))
    return Event(name, tuple(picks), tuple(directions))


def shifted(event, seconds):
    """The event with its picks late by so many seconds each."""
    picks = zip(event.picks, seconds, strict=True)
    return replace(event, picks=tuple(replace(p, time=p.time + round(1e9 * s)) for p, s in picks))


def observe_cluster(
    rng,
    network,
    rock,
    count,
    delay_error=0.008,
    pick_error=0.002,
    heard=(8, 28),
    phases="P",
    centre=CENTRE,
):
    """Tremors in one panel, each `heard` by a random few of the sensors, which have fixed delays.

    The `starts` are some tens of metres off, but for the first, which can be the master.
    """
    made = SimpleNamespace(events=[], starts={})
    made.sources = rng.uniform([-150, -150, -75], [150, 150, 75], (count, 3)) + centre
    made.delays = {(s.name, x): rng.normal(0, delay_error) for s in network for x in phases}
    for number, source in enumerate(made.sources, 1):
        name, time = f"E{number:05d}", T0 + (number - 1) * 600 * 10**9
        hears = rng.permutation(len(network)) < rng.integers(*heard, endpoint=True)
        some = Network(sensor for sensor, near in zip(network, hears, strict=True) if near)
        event = observe(
            name, source, time, some, rock, rng if pick_error else None, phases, pick_error or 0.002
        )
        made.events.append(shifted(event, [made.delays[p.sensor, p.phase] for p in event.picks]))
        start = rng.normal(source, (40, 40, 80)) if number > 1 else source
        made.starts[name] = Origin("start", *start.tolist(), time)
    return made
