"""Which event a table means by a name, when recorders use names again and events are joined."""

from dataclasses import replace
from itertools import count

from hypomine.events.observations import Event
from hypomine.instants import DAY
from hypomine.io.common.catalogue import Catalogue
from hypomine.project.joins import Join
from hypomine.project.store import Project
from hypomine.workflows.intake.matching import ONE_TREMOR, with_names


class Namesakes:
    """For the tables of one import, those with picks first. The others follow their names."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._meant: dict[str, str] = {}
        self._new: list[Join] = []

    def resolved(self, catalogue: Catalogue) -> Catalogue:
        names, notes, former = dict[str, str](), [], self._project.joins.former_names()
        for name, event in catalogue.events.items():
            if not (event.picks or event.directions or name in former or name in self._meant):
                continue
            known = self._project.joins.namesakes(name)
            if not event.picks:
                meant = self._meant.get(name) or self._without_times(event, known)
            elif known and (gaps := self._gaps(event, known)):
                meant = min(gaps, key=gaps.__getitem__)
            elif name in self._project.events:
                options = (f"{name}-{number}" for number in count(2))
                taken = self._project.events, catalogue.events
                meant = next(x for x in options if not any(x in each for each in taken))
                self._new.append(Join(meant, "renamed", name))
                notes.append(f"{name} is the name of an event of another time, so this is {meant}.")
            else:
                meant = name
            self._meant |= {name: meant} if event.picks else {}
            names |= {name: meant} if meant != name else {}
        return replace(with_names(catalogue, names), warnings=[*catalogue.warnings, *notes])

    def remember(self) -> None:
        """Once the events that got a new name are stored."""
        while self._new:
            self._project.joins.add(self._new.pop())

    def _gaps(self, event: Event, known: list[str]) -> dict[str, int]:
        """How far each lies from the picks, without those that are of another tremor."""
        gaps, project = dict[str, int](), self._project
        for name in known:
            picks = project.events.get(name).picks
            spans = {pick.sensor: (pick.time, pick.time) for pick in picks}
            records = project.records.of(name)
            spans = {sensor: each.span for each in records for sensor in each.sensors} | spans
            shared = {
                pick.sensor: max(span[0] - pick.time, pick.time - span[1], 0)
                for pick in event.picks
                if (span := spans.get(pick.sensor))
            }
            if len(shared) > 1:
                gap, most = min(shared.values()), ONE_TREMOR
            else:
                # Other sensors may have another clock, and a single pick may be mistyped.
                times = [*(pick.time for pick in picks), *(each.span[0] for each in records)]
                gap = min((abs(time - event.picks[0].time) for time in times), default=0)
                gap, most = gap + ONE_TREMOR, DAY if not shared else 2**64
            gaps |= {name: gap} if gap <= most else {}
        return gaps

    def _without_times(self, event: Event, known: list[str]) -> str:
        """The one that has these directions, or else the latest that awaits them."""
        if len(known) < 2:
            return known[0] if known else event.name

        def fit(name: str) -> tuple[int, int]:
            own = self._project.events.get(name)
            pairs = [(each, own.direction(each.sensor)) for each in event.directions]
            same = sum(old is not None and abs(old.azimuth - x.azimuth) < 1e-6 for x, old in pairs)
            return same, sum(old is None and bool(own.pick(x.sensor, "P")) for x, old in pairs)

        return max(reversed(known) if event.directions else known, key=fit)
