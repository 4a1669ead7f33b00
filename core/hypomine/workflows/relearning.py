"""Learn the mine again without some events, so that they can be located blind.

Whatever a project learns from its events must be undone or redone in `Relearning.without`.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

from hypomine._progress import Progress
from hypomine.calibration import velocities
from hypomine.calibration.model_error import FEWEST_PICKS
from hypomine.errors import RefusedError
from hypomine.events.observations import Event
from hypomine.io.common.catalogue import Catalogue
from hypomine.mine.grid import Point
from hypomine.velocity.layered import LayeredModel
from hypomine.workflows.calibration import CALIBRATED, NONE_SURVEYED
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.locating import ready_to_locate
from hypomine.workflows.model_error import usable_events

# With this many other events, the blasts add nothing to an estimate of the model's error.
_PLENTY = 40
_MOST_FOLDS, _MOST_CALIBRATED = 5, 100
_FIELDS = {"vp": "vp", "vs": "vs", "q": "anisotropy"}


def events_to_learn_from(given: Inputs) -> list[Event]:
    if given.project is None:
        return [each for each in given.events if len(each.picks) >= FEWEST_PICKS]
    usable = set(usable_events(given.project.events.summaries()))
    return [each for each in given.events if each.name in usable]


def estimated_from(events: list[Event], given: Inputs, progress: Progress) -> Inputs:
    """With the model's error from these events alone, and no project to store anything in."""
    settings = replace(given.settings, estimate=None)
    alone = replace(given, events=events, settings=settings, project=None, loose=Catalogue())
    return ready_to_locate(alone, progress)


class Relearning:
    """`notes` say what was redone or left out. `blind` is False once something could be neither."""

    def __init__(self, given: Inputs, surveyed: Mapping[str, Point]) -> None:
        self._given, self._events = given, events_to_learn_from(given)
        self.notes: list[str] = []
        self.blind = True
        # Where the model was calibrated: from what, for which unknowns, and with what held.
        self._start: LayeredModel = given.model
        self._solve: list[str] = []
        self._held: Mapping[str, Point] = {}
        if given.project:
            self._trace_model(given.project.model_notes(), surveyed)
        if names := ", ".join(f"'{each.name}'" for each in given.settings.corrections):
            self.notes.append(
                f"The station corrections {names} may rest on the blasts, so they are left out, "
                "and are not checked."
            )

    def _trace_model(self, notes: Mapping[int, str], surveyed: Mapping[str, Point]) -> None:
        given, version = self._given, self._given.versions[1]
        assert given.project is not None
        fitted = [v for v, note in notes.items() if v <= version and note.startswith(CALIBRATED)]
        first = max(v for v in notes if v <= version and v not in fitted)
        start = given.project.model(first)
        if [each.top for each in start.layers] != [each.top for each in given.model.layers]:
            first, start = version, given.model
        pairs = list(zip(start.layers, given.model.layers, strict=True))
        self._start = start
        self._solve = [
            name
            for name, field in _FIELDS.items()
            if any(getattr(old, field) != getattr(new, field) for old, new in pairs)
        ]
        held = [v for v in fitted if not notes[v].endswith(NONE_SURVEYED)]
        if any(v > first for v in held):
            self._held = surveyed
        if self._solve:
            self.notes.append("The model was calibrated, so that is done again without each blast.")
        if any(v <= first for v in held):
            self._not_blind("The model may stem from an earlier one that was calibrated on blasts.")

    def _not_blind(self, note: str) -> None:
        self.blind = False
        self.notes.append(note)

    def folds(self, names: list[str]) -> list[list[str]]:
        """The groups to leave out in turn: as few as leave enough to learn from."""
        others = len({each.name for each in self._events}.difference(names))
        needed = others < _PLENTY or (self._solve and self._held)
        count = min(len(names), _MOST_FOLDS if needed else 1)
        return [names[first::count] for first in range(count)]

    def without(self, names: Collection[str], progress: Progress) -> Inputs:
        """The model and the settings, as they would be had these events never been recorded."""
        given, left_out = self._given, set(names)
        given = replace(given, settings=replace(given.settings, corrections=(), estimate=None))
        others = [each for each in self._events if each.name not in left_out]
        if self._solve:
            blasts = [e for e in given.events if e.name in self._held and e.name not in left_out]
            tremors = [each for each in others if each.name not in self._held]
            sample = tremors[:: len(tremors) // (_MOST_CALIBRATED + 1) + 1]
            given = replace(given, model=self._calibrated([*blasts, *sample], given, progress))
        return estimated_from(others, given, progress)

    def _calibrated(self, events: list[Event], given: Inputs, progress: Progress) -> LayeredModel:
        mine = given.network, self._start, given.settings
        try:
            sources, _ = velocities.sources_of(events, *mine, self._held)
            return velocities.calibrate(sources, self._solve, progress).model
        except RefusedError:
            # The other events teach nothing, so the model would have stayed as it was.
            return self._start
