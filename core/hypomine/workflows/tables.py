"""Build the travel-time tables that a job needs, before it starts."""

import statistics
from collections.abc import Iterable, Sequence

from hypomine._progress import Progress, unheeded
from hypomine.events.observations import Event
from hypomine.inference.problem import covering
from hypomine.mine.grid import Point
from hypomine.mine.sensors import Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.models import covered
from hypomine.planning.target import Target
from hypomine.traveltimes.tables import build, table_for
from hypomine.velocity.layered import VelocityModel
from hypomine.workflows.inputs import Inputs


def build_tables(
    given: Inputs, progress: Progress = unheeded, events: Iterable[Event] | None = None
) -> None:
    """For the sensors and phases that the events use, each among the voids of its own day.

    The build has a bar of its own, so `progress` stays at zero, and serves to cancel it.
    """
    if not given.model.needs_tables:
        return
    network, settings = given.network, given.settings
    model = covering(given.model, network, settings.volume)
    wanted: dict[tuple[VelocityModel, Point, str], None] = {}
    errors, usual = [], settings.pick_error(network, model)
    for event in given.events if events is None else events:
        instant = event.first_onset
        if (then := model.at(instant)).needs_tables:
            picks = [p for p in event.picks if not p.rejected and p.phase in settings.phases]
            used = [(p.sensor, p.time, p.phase) for p in picks]
            lines = [(d.sensor, instant, "P") for d in event.directions if not d.rejected]
            for name, time, phase in (*used, *lines):
                if sensor := network.at(name, time):
                    wanted[then, sensor.position, phase] = None
            errors += [p.uncertainty or usual for p in picks if p.phase == settings.phases[0]]
    tables = [table_for(*each) for each in wanted]
    build(tables, statistics.median(errors or [usual]), lambda _, total: progress(0, total))


def build_map_tables(
    sensors: Sequence[Sensor],
    model: VelocityModel,
    target: Target,
    assumed: Assumptions,
    progress: Progress,
) -> None:
    if sensors and (model := covered(model, sensors, target.nodes)).needs_tables:
        model.require(assumed.phases)
        tables = [table_for(model, x.position, phase) for phase in assumed.phases for x in sensors]
        build(tables, assumed.pick_error, lambda _, total: progress(0, total))
