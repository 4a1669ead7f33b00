"""What an edit of the sensors would do to the events, in words."""

from collections import Counter
from functools import cached_property

from hypomine._wording import first_few
from hypomine.events.observations import Event
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine.workflows.revision import turning
from hypomine_app.setup.mine.rows import wirings

_MOST_NAMED = 6


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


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
