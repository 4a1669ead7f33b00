"""Closer looks at a cluster: its Metropolis samples, and two events' traces overlaid."""

import math
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal

from hypomine._progress import Progress
from hypomine.errors import RefusedError
from hypomine.events.observations import Phase
from hypomine.project.store import Project
from hypomine.relocation.request import Weights
from hypomine.relocation.sampling.marginals import Sampling, compare_combinations, sample
from hypomine.signals.correlation import AlignedPair
from hypomine.workflows.clusters import overlaid
from hypomine_app.state.catalogue.cluster import Clustering
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker


class Samplings(QObject):
    """Of the group that holds the event in focus. They last as long as the run."""

    changed = Signal()

    def __init__(self, cluster: Clustering) -> None:
        super().__init__()
        self._cluster, self.worker = cluster, Worker()
        self._found: dict[tuple[object, tuple[str, ...]], Any] = {}
        cluster.changed.connect(self._forget)
        cluster.focus_changed.connect(self.changed)

    def _forget(self) -> None:
        self._found.clear()
        self.worker.cancel()
        self.changed.emit()

    @property
    def possible(self) -> bool:
        group = self._cluster.group
        return group is not None and group.fitted is not None

    @property
    def own(self) -> Sampling | None:
        return self._result_of(sample)

    @property
    def seven(self) -> dict[Weights, Sampling]:
        return self._result_of(compare_combinations) or {}

    def sample(self) -> None:
        self._start(sample)

    def compare(self) -> None:
        self._start(compare_combinations)

    def _result_of(self, work: object) -> Any:
        group = self._cluster.group
        return self._found.get((work, group.events)) if group else None

    def _start(self, work: Callable[..., object]) -> None:
        if (group := self._cluster.group) is None or group.fitted is None:
            return

        def keep(result: object) -> None:
            self._found[work, group.events] = result
            self.changed.emit()

        self.worker.submit(lambda progress: work(group.fitted, progress=progress), keep)


class Overlay(QObject):
    """`result` is the traces, or the reason why there are none."""

    changed = Signal()

    def __init__(self, session: Session, cluster: Clustering) -> None:
        super().__init__()
        self._session, self._cluster, self.worker = session, cluster, Worker()
        self.result: AlignedPair | str = ""

    def candidates(self, near: str | None = None) -> list[str]:
        """The recorded events of the selection, or else of the run. With `near`, nearest first."""
        names, run = set(self._cluster.selected), self._cluster.run
        if len(names) < 2 and run is not None:
            names = set(run.events)
        places = {
            each.name: (each.east or 0, each.north or 0, each.up or 0)
            for each in self._session.summaries.at(self._session.summaries.columns["has_record"])
            if each.name in names
        }
        if (centre := places.pop(near or "", None)) is None:
            return list(places)
        return sorted(places, key=lambda name: math.dist(places[name], centre))

    def shared_picks(self, one: str, other: str) -> list[tuple[str, Phase]]:
        """The earliest first, since the nearest sensors have the clearest traces."""
        first, second = map(self._session.project.events.get, (one, other))
        known = {(pick.sensor, pick.phase) for pick in second.picks if not pick.rejected}
        picks = sorted((p for p in first.picks if not p.rejected), key=lambda p: (p.phase, p.time))
        return [(p.sensor, p.phase) for p in picks if (p.sensor, p.phase) in known]

    def compare(self, one: str, other: str, sensor: str, phase: Phase) -> None:
        def job(project: Project, _: Progress) -> AlignedPair | str:
            try:
                return overlaid(project, (one, other), sensor, phase)
            except RefusedError as refusal:
                return str(refusal)

        self.worker.submit(self._session.job(job), self._show)

    def explain(self, reason: str) -> None:
        self.worker.cancel()
        self._show(reason)

    def _show(self, result: AlignedPair | str) -> None:
        self.result = result
        self.changed.emit()
