"""The public functions. They are kept apart from the working ones, whose arguments may change."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from hypomine._compiled import Floats
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.inference.settings import Settings
from hypomine.io.common.conventions import Conventions
from hypomine.location import methods
from hypomine.mine.sensors import Network, Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.velocity.layered import LayeredModel


class ErrorGrids(NamedTuple):
    """RMS metres, indexed [up][north][east], and NaN where no location is possible."""

    epicentre: Floats
    depth: Floats
    warnings: tuple[str, ...]


class Mine(NamedTuple):
    """What a project held when it was read. `origins` are the preferred ones, by event."""

    network: Network
    model: LayeredModel
    settings: Settings
    events: list[Event]
    origins: dict[str, Origin]


def locate(
    event: Event, network: Network, model: LayeredModel, settings: Settings | None = None
) -> Origin | Refusal:
    """Locate one event, or say why the method cannot."""
    return methods.locate(event, network, model, settings)


def relocate(
    events: Sequence[Event],
    network: Network,
    model: LayeredModel,
    settings: Settings | None = None,
    *,
    method: str = "station-terms",
    starts: Mapping[str, Origin] | None = None,
    master: str | None = None,
) -> dict[str, Origin | Refusal]:
    """Relocate a cluster together. Each origin's warnings include those of the whole run."""
    from hypomine.relocation import relocate as together
    from hypomine.relocation.request import Request

    request = Request(
        list(events), network, model, method, starts or {}, master, settings=settings or Settings()
    )
    result = together.relocate(request)
    return {
        name: replace(each, warnings=(*each.warnings, *result.warnings))
        for name, each in result.origins.items()
    }


def error_map(
    sensors: Network | Sequence[Sensor],
    model: LayeredModel,
    east: tuple[float, float, int],
    north: tuple[float, float, int],
    up: tuple[float, float, int],
    assumptions: Assumptions | None = None,
    *,
    draws: int = 100,
    seed: int = 0,
) -> ErrorGrids:
    """Each axis is its first node, its last, and their number. With 0 `draws` it is linearised."""
    from hypomine.planning.linearised.maps import linearised_map
    from hypomine.planning.linearised.misleading import cautions
    from hypomine.planning.simulated.maps import simulated_map
    from hypomine.planning.target import Span, Target

    target = Target(Span(*east), Span(*north), Span(*up))
    ground = list(sensors), model, target, assumptions or Assumptions()
    result = simulated_map(*ground, draws, seed) if draws else linearised_map(*ground)
    doubts = () if draws else cautions(*ground)
    return ErrorGrids(result.epicentre, result.depth, (*result.notes, *doubts))


def read_origins(path: Path | str, conventions: Conventions | None = None) -> dict[str, Origin]:
    """By event, from any format that holds origins."""
    from hypomine.errors import InputError
    from hypomine.io.common.catalogue import Catalogue
    from hypomine.io.files import read_any

    content = read_any(Path(path), conventions or Conventions())
    if not (isinstance(content, Catalogue) and content.origins):
        raise InputError(f"{path} holds no origins.")
    return content.origins


def read_project(folder: Path | str) -> Mine:
    """Read a project's catalogue. To change a project, use the commands."""
    from hypomine.project.store import Project

    with Project.open(folder) as project:
        contents = project.events.all(), project.origins.all_preferred()
        return Mine(project.network(), project.model(), project.settings, *contents)
