"""A relocation's origins, as a project keeps them."""

import time
from dataclasses import replace

from hypomine.events.figures import Figures
from hypomine.events.origins import Origin
from hypomine.instants import format_instant
from hypomine.location.station_corrections import delays_figure
from hypomine.project.origins import Basis
from hypomine.relocation.relocate import Relocation
from hypomine.relocation.request import Request


def with_bases(
    request: Request, relocation: Relocation, versions: tuple[int, int]
) -> list[tuple[Origin, Basis]]:
    """`versions` are of the network and the model. The origins of a run share `cluster_run`."""
    events, found = {event.name: event for event in request.events}, []
    run = format_instant(time.time_ns())
    for group in relocation.groups:
        terms = {term[:2]: term for term in group.terms}
        shared: Figures = {
            "cluster": len(group.events),
            "cluster_run": run,
            "master": request.master if request.master in group.events else None,
            "pick_scale": group.pick_scale,
            "correlation_delays": group.delays,
        }
        for name in group.events:
            if isinstance(origin := relocation.origins[name], Origin):
                own = (terms[each[:2]] for each in origin.arrivals if each[:2] in terms)
                figures = origin.figures | shared
                figures["start"] = list(relocation.starts[name].position)
                figures["sensor_delays"] = delays_figure(own)
                basis = Basis(events[name], request.settings, *versions)
                found.append((replace(origin, figures=figures), basis))
    return found
