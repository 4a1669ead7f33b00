"""Propose each event's type, and flag its reasons for review."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hypomine.events.flags import Flag, reasons
from hypomine.events.observations import Event
from hypomine.events.origins import OUTLIER_WEIGHT, Origin
from hypomine.inference.problem import pose
from hypomine.inference.settings import mean_velocity
from hypomine.instants import SECOND, after
from hypomine.io.common.writing import on_edge
from hypomine.location.predictions import model_of_day
from hypomine.location.simultaneous import pulse_in
from hypomine.picking.source_type import holds_another, is_pulse, ripple_delay
from hypomine.project.blasting import BlastingTimes
from hypomine.project.store import Project
from hypomine.signals.records import Record, Span
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.intake.duplicates import flag_pairs
from hypomine.workflows.records import of_known_sensors

# Four fix a place and a time, and it takes two more to tell which one is wrong.
_FEWEST = 6
# A pick misfits beyond this many of its errors, and this share of the time that P takes to cross.
_ERRORS, _OF_CROSSING = 4.0, 0.03
# The share of the picks that may misfit.
_MISFITS = 0.25
# No S lags its P by more than this many times what an origin predicts.
_MOST_STRETCH = 2.5


class Assessment(NamedTuple):
    """The type as it now stands, which may be a person's, and the names of the flags."""

    type: str
    flags: list[str]


def assess_event(
    project: Project, name: str, record: Record | None = None, second_event: bool | None = None
) -> Assessment:
    """Store the proposed type and the flags, from the event's picks and its preferred origin.

    Without a `record`, what was last seen in it stands. `second_event` is the picker's finding.
    """
    given = Inputs.of(project, [name])
    seen = None
    if record is not None:
        record = of_known_sensors(record, given.network)
        seen = Flag.SIMULTANEOUS * is_pulse(record, given.events[0])
        seen = seen or Flag.RIPPLE_FIRED * bool(ripple_delay(record))
        if not (seen or second_event):
            origin = project.origins.all_preferred([name]).get(name)
            second_event = origin is not None and holds_another(record, _arrivals(given, origin))
    with project.transaction():
        _assess(project, given, given.events[0], project.blasting_times, seen, second_event)
        flag_pairs(project, [name])
        return assessment_of(project, name)


def assess_events(given: Inputs, names: Iterable[str] | None = None) -> None:
    """After their origins have changed. With loose files nothing is stored."""
    if (project := given.project) is not None and project.writable:
        with project.transaction():
            blasting = project.blasting_times
            names = (each.name for each in given.events) if names is None else names
            present = [name for name in names if name in project.events]
            for name in present:
                _assess(project, given, project.events.get(name), blasting)
            flag_pairs(project, present)


def assessment_of(project: Project, name: str) -> Assessment:
    """As it is stored. For many events, the summaries hold `kind` and `flags`."""
    summary = project.events.summary(name)
    return Assessment(summary.kind, list(reasons(summary.flags)))


def _assess(
    project: Project,
    given: Inputs,
    event: Event,
    blasting: BlastingTimes,
    seen: int | None = None,
    second_event: bool | None = None,
) -> None:
    """`seen` holds the flags that the record's traces raise."""
    summary = project.events.summary(event.name)
    origin = project.origins.all_preferred([event.name]).get(event.name)
    seen = project.events.record_flags(event.name) if seen is None else seen
    if second_event is None:
        second_event = bool(summary.flags & Flag.TWO_EVENTS)
    flags = seen | summary.flags & (Flag.UNCERTAIN_MATCH | Flag.LIKELY_DUPLICATE)
    if not (origin and origin.arrivals) and pulse_in(
        event, pose(event, given.network, given.model, given.settings)
    ):
        flags |= Flag.SIMULTANEOUS
    if flags & Flag.SIMULTANEOUS:
        kind = "noise"
    else:
        kind = "blast" if flags & Flag.RIPPLE_FIRED else "tremor"
        flags |= Flag.TWO_EVENTS * (second_event and kind == "tremor")
        flags |= _of_location(event, origin, given)
    if summary.time is not None and blasting.periods and blasting.hold([summary.time])[0]:
        flags |= Flag.BLASTING_TIME
    project.events.propose(event.name, kind, flags, seen)


def _arrivals(given: Inputs, origin: Origin) -> dict[str, Span]:
    """Each P pick, and when S is due by the same clock."""
    firsts = (pick for pick in given.events[0].picks if pick.phase == "P" and not pick.rejected)
    known = {p: at.position for p in firsts if (at := given.network.at(p.sensor, p.time))}
    if not known:
        return {}
    model = model_of_day(
        given.model, given.network, given.events[0].first_onset, given.settings.volume
    )
    places = list(known.values())
    p = first_arrivals(model, origin.position, places, "P").time
    s = (
        first_arrivals(model, origin.position, places, "S").time
        if model.has_s_velocities
        else 2 * p
    )
    # A poor origin may put S far too early, and the real one would then pass for a new event.
    picked = [(given.events[0].pick(each.sensor, "S") or each).time - each.time for each in known]
    shares = np.divide(picked, SECOND * (s - p))
    likely = shares[(shares > 0) & (shares < _MOST_STRETCH)]
    stretch = max(float(np.median(likely)), 1) if 2 * len(likely) > len(shares) else 1
    pairs = zip(known, (stretch * (s - p)).tolist(), strict=True)
    return {pick.sensor: (pick.time, after(pick.time, lag)) for pick, lag in pairs}


def _of_location(event: Event, origin: Origin | None, given: Inputs) -> int:
    picks = {(pick.sensor, pick.phase): pick for pick in event.picks if not pick.rejected}
    angles = sum(2 - each.azimuth_only for each in event.directions if not each.rejected)
    if origin is None:
        return Flag.NOT_LOCATED | Flag.FEW_PICKS * (len(picks) + angles < _FEWEST)
    flags = Flag.EDGE_OF_VOLUME * on_edge(origin)
    if origin.arrivals:
        network, model = given.network, given.model
        usual = given.settings.pick_error(network, model)
        slack = _OF_CROSSING * network.size / mean_velocity(network, model)
        errors = [(p := picks.get(a[:2])) and p.uncertainty for a in origin.arrivals]
        limits = np.maximum([_ERRORS * (error or usual) for error in errors], slack)
        residuals, weights = np.array([each[2:] for each in origin.arrivals]).T
        misfits = (np.abs(residuals) > limits) | (weights < OUTLIER_WEIGHT)
        flags |= Flag.POOR_FIT * bool(misfits.mean() > _MISFITS)
        spare = len(misfits) + angles - len(origin.figures.get("clock_offsets", ()))
        flags |= Flag.FEW_PICKS * (spare < _FEWEST)
    return flags


def set_blasting_times(project: Project, before: str, after: str) -> None:
    """Each is text such as "05:30-06:00, 17:30-18:00". All events are flagged anew."""
    with project.transaction():
        project.change_property("blasting_times", before, after, "The blasting times", "")
        flag_blasting_times(project)


def flag_blasting_times(project: Project) -> None:
    """After those times, or the mine's time zone, have changed."""
    with project.transaction():
        columns = project.events.summaries().columns
        timed = np.isfinite(columns["time"])
        inside = project.blasting_times.hold(columns["time"][timed])
        project.events.flag_only(Flag.BLASTING_TIME, columns["name"][timed][inside].tolist())
