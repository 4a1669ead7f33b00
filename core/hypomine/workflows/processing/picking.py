"""Automatic picks and directions for a project's events. A person's own are never replaced."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from hypomine._progress import Progress
from hypomine.events.observations import Band, Event, Pick
from hypomine.inference.settings import Settings
from hypomine.mine.sensors import Network
from hypomine.picking.suggestions import Listener, Suggested
from hypomine.project.store import Project
from hypomine.signals.event_directions import directions_of
from hypomine.signals.records import Record
from hypomine.velocity.layered import LayeredModel
from hypomine.workflows.inputs import Inputs, Warn
from hypomine.workflows.locating import by_method
from hypomine.workflows.records import of_known_sensors, record_of
from hypomine.workflows.solution import STEADY_ARRIVALS, Request, solve

Refused = dict[tuple[str, str], str]


def is_untouched(event: Event) -> bool:
    """Whether no person has made, moved or switched off any of its picks and directions."""
    return all(pick.automatic and not pick.rejected for pick in event.picks) and all(
        each.window and not (each.rejected or each.azimuth_only or each.band)
        for each in event.directions
    )


def picked(
    event: Event,
    record: Record,
    network: Network,
    model: LayeredModel,
    settings: Settings,
    settled: Collection[str] = (),
) -> tuple[Event, Suggested]:
    """Pick blind, locate, and pick again near the predicted times.

    An untouched event is picked afresh. Any other only gains what it lacks, and nothing at the
    `settled` sensors.
    """
    kept = replace(event, picks=()) if is_untouched(event) else event
    listener = Listener(of_known_sensors(record, network), network)
    firsts = (pick for pick in kept.picks if pick.phase == "P" and not pick.rejected)
    guide = {(pick.sensor, pick.phase): pick.time for pick in firsts}

    def filled(picks: Iterable[Pick]) -> Event:
        # An S pick would stop the event from being located in a model of P velocities alone.
        usable = (x for x in picks if x.phase == "P" or model.has_s_velocities)
        new = (x for x in usable if x.sensor not in settled and not kept.pick(x.sensor, x.phase))
        return replace(kept, picks=(*kept.picks, *(replace(x, automatic=True) for x in new)))

    blind = replace(filled((found := listener.suggest(None, guide)).picks), directions=())
    plain = by_method(settings, "posterior")
    solution = solve(Request(blind, blind.first_onset, network, model, plain))
    if solution.origin and len(solution.origin.arrivals) >= STEADY_ARRIVALS:
        found = listener.suggest(solution.predicted, guide)
    after = filled(found.picks)

    def stands(sensor: str) -> bool:
        old = event.pick(sensor, "P")
        return old is None or old == after.pick(sensor, "P")

    return replace(after, directions=tuple(x for x in event.directions if stands(x.sensor))), found


def with_directions(
    event: Event,
    record: Record,
    network: Network,
    band: Band | None = None,
    settled: Collection[str] = (),
) -> tuple[Event, dict[str, str], list[str]]:
    """At the sensors that have none. Also gives the reason where none fits, and any assumption."""
    lacking = {
        name: traces
        for name, traces in record.traces.items()
        if name not in settled and not event.direction(name)
    }
    found, reasons, notes = directions_of(event, Record(lacking), network, band)
    for direction in found:
        event = event.with_direction(direction)
    return event, reasons, notes


def pick_project(
    project: Project, names: Iterable[str] | None, progress: Progress, warn: Warn
) -> list[Event]:
    """Store the picks, and give the events as they then stand."""
    given = Inputs.of(project, ())

    def change(event: Event, record: Record) -> Event:
        after, _ = picked(event, record, given.network, given.model, given.settings)
        warn([f"{event.name}: no onset stands out of the noise."] * (not after.picks))
        return after

    return _change_each(project, names, change, progress, warn)


def fit_project(
    project: Project, names: Iterable[str] | None, band: Band | None, progress: Progress, warn: Warn
) -> tuple[list[Event], Refused]:
    """The same for directions, with the reasons by event and sensor where none fits."""
    network, refused = project.network(), Refused()

    def change(event: Event, record: Record) -> Event:
        after, reasons, notes = with_directions(event, record, network, band)
        refused.update({(event.name, sensor): reason for sensor, reason in reasons.items()})
        warn(notes)
        return after

    return _change_each(project, names, change, progress, warn), refused


def _change_each(
    project: Project,
    names: Iterable[str] | None,
    change: Callable[[Event, Record], Event],
    progress: Progress,
    warn: Warn,
) -> list[Event]:
    """Each is stored at once, so a long run that is stopped loses nothing."""
    events, network, changed = project.events, project.network(), []
    chosen = (
        events.summaries() if names is None else list(map(events.summary, dict.fromkeys(names)))
    )
    if names is not None:
        warn(f"{each.name}: it has no record." for each in chosen if not each.has_record)
    recorded = [each.name for each in chosen if each.has_record]
    for done, name in enumerate(recorded):
        progress(done, len(recorded))
        if (status := events.review(name).status) != "new":
            warn([f"{name}: left alone, as {status}."])
            continue
        record = record_of(project, network, event := events.get(name))
        warn(f"{name}: {problem}" for problem in record.problems)
        after = change(event, record)
        with project.transaction():
            if not events.is_current(event) or events.review(name).status != "new":
                warn([f"{name}: left alone, since it was edited meanwhile."])
                continue
            if after != event:
                events.change(event, after)
        changed.append(after)
    return changed
