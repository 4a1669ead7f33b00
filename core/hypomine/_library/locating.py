"""Travel times, and the location, screening and relocation of events."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from numpy.typing import ArrayLike

from hypomine._kinds import require, require_numbers, tuple_of
from hypomine._library import arguments
from hypomine._library.arguments import Events, File, Model, Origins, Sensors
from hypomine._progress import unheeded
from hypomine.errors import InputError
from hypomine.events.observations import Event, phase_of
from hypomine.events.origins import Origin, Refusal
from hypomine.inference.settings import Settings
from hypomine.io.obspy_objects import Catalog, ObspyEvent
from hypomine.location import methods
from hypomine.picking import screening
from hypomine.relocation.request import STATION_TERMS, Weights
from hypomine.traveltimes import arrivals
from hypomine.traveltimes.arrivals import FirstArrivals
from hypomine.workflows import clusters, locating, model_error
from hypomine.workflows.inputs import Inputs


@dataclass(frozen=True, kw_only=True)
class Locations:
    """Each event is in `origins` or in `refusals`, by name. `warnings` are of the whole run."""

    origins: dict[str, Origin]
    refusals: dict[str, Refusal]
    warnings: tuple[str, ...]

    @classmethod
    def _of(cls, results: Mapping[str, Origin | Refusal], warnings: Iterable[str]) -> Self:
        return cls(
            origins={name: x for name, x in results.items() if isinstance(x, Origin)},
            refusals={name: x for name, x in results.items() if isinstance(x, Refusal)},
            warnings=tuple(warnings),
        )


@dataclass(frozen=True, kw_only=True)
class Screening:
    """Of the picks of one `phase`: the sensors whose picks are `suspects`, and each one's mark.

    A mark is the mean log10 condition number of the subsets that hold the sensor. Low is bad.
    """

    phase: str
    marks: dict[str, float]
    suspects: tuple[str, ...]


def first_arrivals(
    model: Model, sources: ArrayLike, sensors: ArrayLike, phase: str = "P"
) -> FirstArrivals:
    """The earliest of the direct ray and all head waves, for rows of east, north, up.

    One source may be given for many sensors, or one sensor for many sources. Positions are in
    metres, and the times in seconds. For the voids of a given day, pass `model.at(instant)`.
    """
    rock = arguments.model_of(model)
    rays = arrivals.first_arrivals(rock, sources, sensors, phase_of(phase))
    return replace(rays, layer_times=rays.layer_times[:, :0]) if rock.is_grid else rays


def locate(
    event: Event | ObspyEvent | Catalog,
    network: Sensors,
    model: Model,
    settings: Settings | None = None,
) -> Origin | Refusal:
    """Locate one event, in metres east, north and up, or say why the method cannot."""
    sensors = arguments.network_of(network)
    rest = arguments.model_of(model), arguments.settings_of(settings)
    return methods.locate(arguments.event_of(event, sensors), sensors, *rest)


def locate_events(
    events: Events, network: Sensors, model: Model, settings: Settings | None = None
) -> Locations:
    """Locate a batch of events on every core, in metres east, north and up.

    An automatic model error is first estimated from them, unless the settings carry an estimate.
    """
    return located(arguments.inputs_of(events, network, model, settings))


def estimate_model_error(
    events: Events, network: Sensors, model: Model, settings: Settings | None = None
) -> Settings:
    """The settings, with an automatic model error whose sizes suit these events' residuals.

    Without that, an event that is located by itself gets cautious sizes.
    """
    given = arguments.inputs_of(events, network, model, settings)
    automatic = Settings().model_error
    return replace(given.settings, model_error=automatic, estimate=model_error.estimate(given))


def located(given: Inputs) -> Locations:
    warnings: list[str] = []
    return Locations._of(locating.locate_events(given, unheeded, warnings.extend), warnings)


def screen(
    event: Event | ObspyEvent | Catalog,
    network: Sensors,
    model: Model,
    settings: Settings | None = None,
) -> Screening | Refusal:
    """Mark an event's suspect picks, or say why it has too few. Marks have no unit."""
    sensors = arguments.network_of(network)
    rest = arguments.model_of(model), arguments.settings_of(settings)
    found = screening.screen(arguments.event_of(event, sensors), sensors, *rest)
    if isinstance(found, Refusal):
        return found
    return Screening(phase=found.phase, marks=found.marks, suspects=found.suspects)


def relocate(
    events: Events,
    network: Sensors,
    model: Model,
    settings: Settings | None = None,
    *,
    method: str = STATION_TERMS,
    starts: Origins | None = None,
    master: str | None = None,
    weights: Sequence[float] | None = None,
    within: float | None = None,
    delays: File | None = None,
) -> dict[str, Origin | Refusal]:
    """Relocate a cluster together. Each origin's warnings include those of the whole run.

    `method` is station-terms, dd or edd, and three `weights` replace those of dd or edd. An event
    that is not in `starts` is first located alone, and the `master` is held at its start. Sensors
    beyond `within` metres are left out. `delays` is a table or dt.cc of cross-correlation delays.
    """
    given, notes = arguments.inputs_of(events, network, model, settings), list[str]()
    choices = choices_of(given, method, master, weights, within, delays)
    begun = arguments.origins_of("starts", starts or {}, given.network, given.conventions)
    found = clusters.run_cluster(given, begun, choices, unheeded, notes.extend).relocation
    return {
        name: replace(each, warnings=(*each.warnings, *notes, *found.warnings))
        for name, each in found.origins.items()
    }


def choices_of(
    given: Inputs,
    method: str,
    master: str | None,
    weights: Sequence[float] | None,
    within: float | None,
    delays: File | None,
) -> clusters.Choices:
    require(str, "text", method=method)
    require(str | None, "an event's name", master=master)
    require_numbers(True, within=within)
    if weights is not None:
        if len(tuple_of(object, "weights", weights)) != 3:
            raise InputError("The weights are three numbers, such as (1, 1, 0).")
        for each in weights:
            require_numbers(weights=each)
    return clusters.Choices(
        method,
        None if weights is None else Weights(*weights),
        given.settings.phases,
        master,
        delay_file=None if delays is None else arguments.path_of("delays", delays),
        within=math.inf if within is None else within,
    )
