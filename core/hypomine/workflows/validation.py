"""Check the stated errors against surveyed blasts, or else between two halves of the sensors."""

from collections.abc import Mapping
from dataclasses import replace

from hypomine._progress import Progress
from hypomine.calibration import validation
from hypomine.calibration.validation import Comparison, Validation
from hypomine.errors import InputError
from hypomine.events.observations import Event, Pick
from hypomine.events.origins import Origin
from hypomine.location.methods import locate, method_named
from hypomine.mine.grid import Point
from hypomine.mine.precision import Precision
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.locating import for_each_event
from hypomine.workflows.relearning import Relearning, estimated_from, events_to_learn_from

_MOST_HALVED = 100


def validate(given: Inputs, surveyed: Mapping[str, Origin], progress: Progress) -> Validation:
    """A project's own surveyed blasts are checked too. Nothing is stored."""
    method_named(given.settings.method)
    if surveyed and not any(each.name in surveyed for each in given.events):
        raise InputError(
            f"No surveyed blast has the name of an event. The first is '{next(iter(surveyed))}'."
        )
    known = given.project.origins.surveyed() if given.project else {}
    known |= {name: origin.position for name, origin in surveyed.items()}
    return _of_blasts(given, known, progress) if known else _of_halves(given, progress)


def _of_blasts(given: Inputs, known: Mapping[str, Point], progress: Progress) -> Validation:
    events, relearning = {each.name: each for each in given.events}, Relearning(given, known)
    found = {n: Comparison(event=n, reason="There is no event of this name.") for n in known}
    folds = relearning.folds([name for name in known if name in events])
    for place, names in enumerate(folds):

        def advance(done: int, total: int, place: int = place) -> None:
            progress(place, len(folds))

        blind = replace(relearning.without(names, advance), events=[events[n] for n in names])
        for name, result in for_each_event(locate, blind, advance).items():
            found[name] = validation.against_survey(name, result, known[name])
    precision = Precision.of(given.network.size)
    checked = validation.of_blasts(list(found.values()), relearning.blind, precision)
    return replace(checked, warnings=tuple(relearning.notes))


def _of_halves(given: Inputs, progress: Progress) -> Validation:
    events = events_to_learn_from(given)
    given, count = estimated_from(events, given, progress), min(len(events), _MOST_HALVED)
    pairs = [halves_of(events[i * len(events) // count], given) for i in range(count)]
    one, other = (
        for_each_event(locate, replace(given, events=[pair[side] for pair in pairs]), progress)
        for side in (0, 1)
    )
    rows = [validation.between_halves(name, one[name], other[name]) for name in one]
    return validation.of_halves(rows, Precision.of(given.network.size))


def halves_of(event: Event, given: Inputs) -> list[Event]:
    """Each clock's sensors are dealt out in order of arrival, so each half has near and far."""

    def turn(pick: Pick) -> tuple[str, int]:
        sensor = given.network.at(pick.sensor, pick.time)
        return sensor.recorder if sensor and given.settings.clocks == "separate" else "", pick.time

    picks = sorted((each for each in event.picks if not each.rejected), key=turn)
    sensors = list(dict.fromkeys([p.sensor for p in picks] + [d.sensor for d in event.directions]))
    return [
        Event(
            event.name,
            [each for each in picks if each.sensor in half],
            [each for each in event.directions if each.sensor in half],
        )
        for half in (sensors[::2], sensors[1::2])
    ]
