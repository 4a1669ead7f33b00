"""Measure and store source parameters, and keep them in step with their origins."""

import statistics
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hypomine._progress import Progress, unheeded
from hypomine.errors import RefusedError
from hypomine.events.observations import PHASES, Event, Phase
from hypomine.events.origins import Origin, Refusal
from hypomine.instants import after, seconds_between
from hypomine.location.clocks import timing_recorder
from hypomine.location.predictions import arrivals_from, fitted_by, model_of_day, path_from
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine.signals.onsets import rough_onset
from hypomine.signals.records import Record
from hypomine.source.size import NO_RECORD, Assumptions, Onsets, SourceSize, measure_size, onsets_of
from hypomine.velocity.layered import LayeredModel
from hypomine.workflows.records import record_of

NO_ORIGIN = Refusal("size", "An event needs an origin before its size can be measured.")


class Measured(NamedTuple):
    """`origin` is the id of the stored origin that it was measured for."""

    name: str
    origin: int | None
    result: SourceSize | Refusal


def assumptions_of(project: Project) -> Assumptions:
    return Assumptions(**project.get_property("size", {}))


def size_of(
    event: Event,
    origin: Origin,
    record: Record,
    network: Network,
    model: LayeredModel,
    assumptions: Assumptions,
) -> SourceSize | Refusal:
    """Where a pick is missing or is an outlier, its predicted arrival time stands in."""
    model = model_of_day(model, network, event.first_onset or origin.time)
    predicted, lengths = dict[tuple[str, Phase], int](), dict[str, float]()
    delays = {(name, phase): lag for name, phase, lag in origin.figures.get("sensor_delays", ())}
    if origin.time is not None and (sensors := network.in_service(origin.time)):
        for phase in PHASES if model.has_s_velocities else PHASES[:1]:
            rays = arrivals_from(origin, model, [x.position for x in sensors], phase)
            for sensor, travel in zip(sensors, rays.time, strict=True):
                key = sensor.name, phase
                predicted[key] = after(origin.time, travel + delays.get(key, 0))
        for sensor in () if model.is_uniform_layers else sensors:
            legs = np.diff(path_from(origin, model, sensor.position, "P"), axis=0)
            lengths[sensor.name] = float(np.linalg.norm(legs, axis=1).sum())
        late = _clock_offsets(event, origin, record, network, predicted)
        predicted = {key: after(time, late.get(key[0], 0)) for key, time in predicted.items()}
    try:
        onsets = onsets_of(event, origin, predicted)
        fitted = fitted_by(origin, model)
        return measure_size(record, network, fitted, origin, onsets, assumptions, lengths)
    except RefusedError as refusal:
        return Refusal("size", str(refusal))


def _clock_offsets(
    event: Event, origin: Origin, record: Record, network: Network, predicted: Onsets
) -> dict[str, float]:
    """By sensor. Where the origin has none, its recorder's picks tell, or else its traces."""
    sensors, found = network.in_service(origin.time), origin.figures.get("clock_offsets", {})
    late = {timing_recorder(origin, network, origin.time): 0.0, **found}
    for recorder in {each.recorder for each in sensors} - late.keys():
        own = {each.name for each in sensors if each.recorder == recorder}
        seen = {key: time for key, time in onsets_of(event, origin, {}).items() if key[0] in own}
        seen = seen or {(n, "P"): rough_onset(record.traces[n])[0] for n in own & {*record.traces}}
        lags = [seconds_between(predicted[key], seen[key]) for key in seen if key in predicted]
        late[recorder] = statistics.median_low(lags or [0.0])
    return {each.name: late[each.recorder] for each in sensors}


def measure_event(project: Project, name: str) -> Measured:
    """At its preferred origin, with the gains and responses as they are known today."""
    with project.snapshot():
        event, stored = project.events.get(name), project.origins.preferred(name)
        if stored is None:
            return Measured(name, None, NO_ORIGIN)
        if not project.records.ids_of(name):
            return Measured(name, stored.id, Refusal("size", NO_RECORD))
        network, assumptions = project.network(), assumptions_of(project)
        model = project.model(stored.basis.model_version if stored.basis else None)
    record = record_of(project, network, event)
    if not record.traces and record.problems:
        return Measured(name, stored.id, Refusal("size", record.problems[0]))
    size = size_of(event, stored.origin, record, network, model, assumptions)
    return Measured(name, stored.id, size)


def store_size(project: Project, measured: Measured) -> None:
    """Unless the origin has changed meanwhile. A refusal loses no size: it leaves a note."""
    (name, origin, result), events = measured, project.events
    with project.transaction():
        if name not in events or project.origins.preferred_id(name) != origin:
            return
        review = events.review(name)
        if isinstance(result, SourceSize):
            review = replace(review, **result.changes_to(review))
        elif "measured" in (review.moment_source, review.energy_source):
            review = replace(review, size_note=f"Kept from an earlier measurement. {result.reason}")
        elif review.moment is None:
            review = replace(review, size_note=result.reason)
        events.set_review(name, review)
        events.mark_sized(name)


def size_event(project: Project, name: str) -> SourceSize | Refusal:
    """Measure one event, and store the outcome. A typed or imported size is left as it is."""
    measured = measure_event(project, name)
    if measured.origin is not None and project.records.ids_of(name):
        store_size(project, measured)
    return measured.result


def follow_origins(project: Project, progress: Progress = unheeded) -> None:
    """Measure again each size whose event has another origin now."""
    names = project.events.moved_since_sized()
    for done, name in enumerate(names, 1):
        store_size(project, measure_event(project, name))
        progress(done, len(names))


def size_events(
    project: Project, names: Iterable[str] | None, progress: Progress
) -> Iterable[tuple[str, SourceSize | Refusal]]:
    """Each is stored as it is given, so a long run that is stopped loses nothing."""
    chosen = project.events.names() if names is None else list(dict.fromkeys(names))
    for name in chosen if names is not None else ():
        project.events.id_of(name)
    for done, name in enumerate(chosen, 1):
        yield name, size_event(project, name)
        progress(done, len(chosen))
