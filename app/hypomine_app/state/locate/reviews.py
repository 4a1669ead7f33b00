"""Second looks at the current event, worked out only while they are on screen."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from hypomine._progress import Progress
from hypomine.events.origins import Origin, Refusal
from hypomine.location.methods import METHODS, locate
from hypomine.picking import screening
from hypomine.project.origins import Basis
from hypomine.workflows.locating import by_method
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker


class _Review(QObject):
    """`result` is for the event and settings in `basis`, and None while it is being made."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.worker, self._wanted = session, Worker(), False
        self.result: Any = None
        self.basis: Basis | None = None
        for signal in (session.event_selected, session.event_edited, session.settings_changed):
            signal.connect(self._renew)

    def want(self, wanted: bool) -> None:
        self._wanted = wanted
        self._renew()

    def _renew(self) -> None:
        had, self.result, event = self.result is not None, None, self._session.current
        if self._wanted and event is not None:
            self.basis = self._session.basis(event)
            self.worker.submit(self._job(self.basis), self._show)
        elif self.worker.busy:
            self.worker.cancel()
        if had:
            self.changed.emit()

    def _show(self, result: object) -> None:
        self.result = result
        self.changed.emit()

    @abstractmethod
    def _job(self, basis: Basis) -> Callable[[Progress], object]: ...


class Comparison(_Review):
    result: list[Origin | Refusal] | None

    def basis_for(self, method: str) -> Basis:
        assert self.basis is not None
        return replace(self.basis, settings=by_method(self.basis.settings, method))

    def _job(self, basis: Basis) -> Callable[[Progress], object]:
        network, model = self._session.network, self._session.model
        choices = [self.basis_for(name).settings for name in METHODS]
        return lambda _: [locate(basis.event, network, model, each) for each in choices]


class Screening(_Review):
    result: screening.Screening | Refusal | None

    def _job(self, basis: Basis) -> Callable[[Progress], object]:
        network, model = self._session.network, self._session.model
        return lambda _: screening.screen(basis.event, network, model, basis.settings)

    def switch_suspects_off(self) -> None:
        event, result = self._session.current, self.result
        if event and isinstance(result, screening.Screening):
            for name in result.suspects:
                if pick := event.pick(name, result.phase):
                    event = event.with_pick(replace(pick, rejected=True))
            self._session.edit(event, "switch the suspects off")
