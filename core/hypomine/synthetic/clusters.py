"""Simulated clusters, heard by sensors that each have a delay of their own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hypomine._compiled import Floats
from hypomine.events.observations import Event, Phase
from hypomine.events.origins import Origin
from hypomine.instants import SECOND, after, parse_instant
from hypomine.mine.grid import Point
from hypomine.mine.sensors import Network
from hypomine.synthetic.mines import observe
from hypomine.velocity.layered import LayeredModel

CENTRE = 32_000.0, 8_800.0, -780.0
_FIRST = parse_instant("2024-03-05T06:00:00Z")


@dataclass(frozen=True)
class SimulatedCluster:
    """`starts` are the true places, blurred, but for the first event's, which is exact."""

    events: list[Event]
    sources: Floats
    starts: dict[str, Origin]
    delays: dict[tuple[str, Phase], float]


def simulate_cluster(
    rng: np.random.Generator,
    network: Network,
    model: LayeredModel,
    count: int,
    delay_error: float = 0.008,
    pick_error: float = 0.002,
    heard: tuple[int, int] = (8, 28),
    phases: Sequence[Phase] = ("P",),
    centre: Point = CENTRE,
) -> SimulatedCluster:
    """Each event is `heard` by some number of sensors between the two, drawn at random."""
    sensors = list(network)
    delays = {(s.name, phase): rng.normal(0, delay_error) for s in sensors for phase in phases}
    sources = centre + rng.uniform(-1, 1, (count, 3)) * [150, 150, 75]
    blur = rng.standard_normal((count, 3)) * [40, 40, 80]
    blur[0] = 0
    events, starts = [], {}
    for i, (east, north, up) in enumerate(sources.tolist()):
        name, time = f"E{i + 1:05d}", _FIRST + 600 * i * SECOND
        chosen = rng.permutation(len(sensors))[: rng.integers(heard[0], heard[1] + 1)]
        near = Network(sensors[k] for k in sorted(chosen))
        noise = rng if pick_error else None
        event = observe(
            name, (east, north, up), time, near, model, noise, phases, pick_error or 0.002
        )
        picks = (replace(p, time=after(p.time, delays[p.sensor, p.phase])) for p in event.picks)
        events.append(replace(event, picks=tuple(picks)))
        start = (sources[i] + blur[i]).tolist()
        starts[name] = Origin("start", start[0], start[1], start[2], time)
    return SimulatedCluster(events, sources, starts, delays)
