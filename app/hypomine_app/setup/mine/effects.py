"""What is doubtful about an edit of the mine, and what it would do to the events, in words."""

import math
from collections import Counter
from functools import cached_property

from hypomine._wording import first_few
from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.io.plausibility import check_mine
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine.workflows.changes import model_changes, move_of, periods_paired, sensor_changes
from hypomine.workflows.revision import Mine, turning
from hypomine_app.setup.mine.rows import wirings

_MOST_NAMED = 6
# Of the array's size: a move that no resurvey explains, and the relief that a level top leaves out.
_LARGE_MOVE, _RELIEF = 0.02, 0.01
# A factor on a velocity, and the Vp/Vs below which Poisson's ratio is negative.
_LARGE_CHANGE, _LEAST_RATIO = 1.3, math.sqrt(2)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def summary_of(old: Mine, new: Mine) -> str:
    changes = sensor_changes(old[0], new[0]) + model_changes(old[1], new[1])
    if not changes and old != new:
        changes = ["only names or the order of rows"]
    return f"{counted(len(changes), 'change')}: {first_few(changes, _MOST_NAMED)}." * bool(changes)


def _physics(mine: Mine) -> list[str]:
    network, model = mine
    try:
        doubts = check_mine(network, model)
    except InputError as error:
        doubts = [str(error)]
    return doubts + [
        f"Vp/Vs of {model.label(index)} is {layer.vp / layer.vs:.2f}, which hardly any rock has."
        for index, layer in enumerate(model.layers)
        if layer.vs and layer.vp / layer.vs < _LEAST_RATIO
    ]


def _above_ground(mine: Mine) -> dict[str, str]:
    network, model = mine
    length = Precision.of(network.size).length
    heights = {
        x.name: x.up - float(model.layers[0].top_at(x.position))
        for x in sorted(network, key=lambda x: x.up)
    }
    return {
        name: f"{name} by {length(height)} m"
        for name, height in heights.items()
        if height > _RELIEF * network.size and not model.is_grid
    }


def doubts_about(old: Mine, new: Mine) -> list[str]:
    """What looks like a slip, and was not so before."""
    known, size = _physics(old), old[0].size
    doubts = [each for each in _physics(new) if each not in known]
    before = _above_ground(old)
    pairs = list(periods_paired(old[0], new[0]))
    raised = {now.name for was, now in pairs if was and now and now.up > was.up}
    if above := [v for k, v in _above_ground(new).items() if k not in before or k in raised]:
        doubts.append(f"Above the ground, which is the model's top: {first_few(above)}.")
    large = [
        move_of(was, now, Precision.of(size))
        for was, now in pairs
        if was and now and math.dist(was.position, now.position) > _LARGE_MOVE * size
    ]
    if large:
        doubts.append(
            f"A large move: {first_few(large)}. If a sensor was moved in the mine, end its row "
            "and add another, or earlier events will take the new place too."
        )
    if old[1].grid and not new[1].grid:
        doubts.append("The model loses its 3D grid.")
    surfaces = [sum(bool(each.surface) for each in model.layers) for _, model in (old, new)]
    if surfaces[1] < surfaces[0]:
        doubts.append(f"The model loses {counted(surfaces[0] - surfaces[1], 'surface')}.")
    if len(old[1].layers) == len(new[1].layers):
        doubts += [
            f"Vp of {new[1].label(index)} changes by {b.vp / a.vp - 1:+.0%}."
            for index, (a, b) in enumerate(zip(old[1].layers, new[1].layers, strict=True))
            if not 1 / _LARGE_CHANGE < b.vp / a.vp < _LARGE_CHANGE
        ][:3]
    return doubts


class Effects:
    def __init__(self, project: Project, network: Network) -> None:
        self._project, self._old = project, network

    @cached_property
    def _events(self) -> list[Event]:
        """Read only once an edit needs them, because a catalogue may be long."""
        return self._project.events.all()

    def of(self, new: Network, imported: bool) -> tuple[list[str], int]:
        """The warnings, and how many imported directions the edit could turn."""
        old = self._old
        was, now = ({(s.name, s.start, s.end, s.channels) for s in each} for each in (old, new))
        touched = {name for name, *_ in was - now}
        if not touched:
            return [], 0
        notes = self._orphans(new, touched)
        before, after = wirings(old), wirings(new)
        if merged := [name for name in after if len(before.get(name, ())) > 1 == len(after[name])]:
            notes.append(
                f"The channels of {first_few(merged, _MOST_NAMED)} will no longer differ by period."
            )
        turn = turning(self._events, old, new, imported)
        if turn.turned:
            notes.append(f"{counted(turn.turned, 'direction')} will be turned to the new channels.")
        if turn.stuck:
            reasons = first_few([f"{k} ({why})" for k, why in turn.stuck.items()], _MOST_NAMED)
            notes.append(f"Directions cannot be turned, and need fitting again, at {reasons}.")
        return notes, turn.imported

    def _orphans(self, new: Network, touched: set[str]) -> list[str]:
        lost: dict[str, Counter[str]] = {}
        for event in self._events:
            onset = event.first_onset
            read = [("pick", each.sensor) for each in event.picks]
            for noun, name in read + [("direction", each.sensor) for each in event.directions]:
                if name in touched and self._old.at(name, onset) and not new.at(name, onset):
                    lost.setdefault(name, Counter())[noun] += 1
        named = [
            f"{name} ({' and '.join(counted(n, noun) for noun, n in counts.items())})"
            for name, counts in lost.items()
        ]
        cause = "Removed, renamed or out of service, so left out of new locations"
        return [f"{cause}: {first_few(named, _MOST_NAMED)}."] if named else []
