"""Keep the estimate of the velocity model's error up to date with the project's events."""

from PySide6.QtCore import QObject, Signal

from hypomine._progress import Progress
from hypomine.inference.settings import cautious_error
from hypomine.project.store import Project
from hypomine.velocity.model_error import ModelError
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.model_error import estimate, is_outdated, usable_events
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker


class Estimating(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.worker = session, Worker()
        for signal in (session.events_changed, session.review_changed, session.settings_changed):
            signal.connect(self._check)
        self._tried: tuple[int, str, int] | None = None

    @property
    def sizes(self) -> ModelError:
        session = self._session
        stored = session.project.settings_for(session.settings, session.versions[1]).estimate
        return stored or cautious_error(session.network, session.model)

    def _check(self) -> None:
        session = self._session
        settings, version = session.settings, session.versions[1]
        if "model_error" not in settings.automatic or not session.project.writable:
            return
        state = version, settings.phases, len(usable_events(session.summaries))
        if state != self._tried and is_outdated(session.project, *state):
            self._tried = state
            self.renew()

    def renew(self) -> None:
        session = self._session
        settings, version = session.settings, session.versions[1]

        def job(project: Project, progress: Progress) -> ModelError:
            return estimate(Inputs.of(project, (), settings, version), progress)

        def keep(error: ModelError) -> None:
            if error.events:
                session.keep_estimate(version, settings.phases, error)
            self.changed.emit()

        self.worker.submit(session.job(job), keep)
