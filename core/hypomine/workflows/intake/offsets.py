"""The offsets between a project's recorders."""

from collections.abc import Mapping
from typing import NamedTuple

from hypomine._progress import Progress, unheeded
from hypomine.events.origins import Origin
from hypomine.inference.problem import pose
from hypomine.location.clocks import offset_errors
from hypomine.workflows.inputs import Inputs


class Offset(NamedTuple):
    """At an event, a clock was `late` by these seconds, with a standard deviation."""

    event: str
    time: int
    late: float
    error: float


def offsets_in_time(
    given: Inputs, origins: Mapping[str, Origin], progress: Progress = unheeded
) -> dict[str, list[Offset]]:
    """For each recorder but the main one, from the origins that have picks on both."""
    main, *others = given.network.recorders
    found: dict[str, list[Offset]] = {name: [] for name in others}
    for done, event in enumerate(given.events):
        progress(done, len(given.events))
        origin = origins.get(event.name)
        if origin and origin.time is not None and (late := origin.figures.get("clock_offsets")):
            problem = pose(event, given.network, given.model, given.settings)
            if main in problem.clocks:
                for name, error in offset_errors(problem, origin).items():
                    found[name].append(Offset(event.name, origin.time, late[name], error))
    return {name: sorted(own, key=lambda each: each.time) for name, own in found.items()}
