"""Which of a request's events and delays can be used, and where each event starts."""

import math
from collections import Counter
from dataclasses import replace

from hypomine._parallel import in_parallel
from hypomine.errors import InputError, RefusedError
from hypomine.events.delays import Delay
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.inference.problem import Station, pose
from hypomine.location.methods import locate
from hypomine.mine.grid import Point
from hypomine.relocation.cluster import Member
from hypomine.relocation.request import Request


def starts_of(request: Request) -> dict[str, Origin | Refusal]:
    starts: dict[str, Origin | Refusal] = dict(request.starts)
    lacking = [event for event in request.events if event.name not in starts]
    alone = replace(request.settings, method="posterior")
    if "model_error" not in alone.automatic:
        alone = replace(alone, model_error=0.0)
    located = in_parallel(
        lambda event: locate(event, request.network, request.model, alone), lacking
    )
    starts.update(zip((event.name for event in lacking), located, strict=True))
    if isinstance(refusal := starts.get(request.master or ""), Refusal):
        raise InputError(f"The master '{request.master}' has no place. {refusal.reason}")
    return starts


def member_of(event: Event, start: Origin, request: Request) -> Member:
    if request.within < math.inf:
        event = _near(event, start.position, request)
    problem = pose(event, request.network, request.model, request.settings)
    try:
        problem.require_velocities()
    except RefusedError as error:
        raise InputError(str(error)) from None
    if not event.picks:
        problem = replace(problem, reference=start.time or 0)
    stations = {station: i for i, station in enumerate(problem.stations)}
    return Member(event.name, problem, start.position, stations)


def _near(event: Event, start: Point, request: Request) -> Event:
    def near(name: str) -> bool:
        sensor = request.network.at(name, event.first_onset)
        return sensor is None or math.dist(sensor.position, start) <= request.within

    picks = tuple(pick for pick in event.picks if near(pick.sensor))
    return Event(event.name, picks, tuple(d for d in event.directions if near(d.sensor)))


def usable_delays(
    request: Request, members: dict[str, Member]
) -> tuple[list[tuple[Delay, Station]], list[str]]:
    """Gives the members the stations that have delays alone. Also says what is not used."""
    usable: list[tuple[Delay, Station]] = []
    unused: Counter[str] = Counter()
    shared = request.settings.clocks == "shared"
    for delay in request.delays:
        one, other = members.get(delay.event), members.get(delay.other)
        if delay.phase not in request.settings.phases:
            continue
        if one is None or other is None:
            unused["of events that are not being relocated"] += 1
            continue
        sensor = request.network.at(delay.sensor, one.problem.reference)
        if sensor is None or not sensor.in_service(other.problem.reference):
            unused["at sensors that are unknown, or were not in one place for both events"] += 1
        elif delay.phase == "S" and not request.model.has_s_velocities:
            unused["of S, for which the model has no velocities"] += 1
        elif math.dist(place := sensor.position, one.start) <= request.within:
            station = delay.sensor, delay.phase, place
            recorder = request.network.recorders[0] if shared else sensor.recorder
            if recorder not in one.clocks or recorder not in other.clocks:
                unused["on a recorder's clock that has no pick of one of the two events"] += 1
                continue
            for member in (one, other):
                if station not in member.stations:
                    member.stations[station] = len(member.stations)
                    member.recorders[station] = recorder
            usable.append((delay, station))
    return usable, [f"Not used: {count:,} delays {why}." for why, count in unused.items()]
