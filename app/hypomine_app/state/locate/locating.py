"""Keep the current event's origin up to date with its picks."""

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from hypomine.errors import ProjectError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.location.methods import METHODS
from hypomine.location.station_corrections import sets_over
from hypomine.project.conflicts import ConflictError
from hypomine.project.origins import SURVEYED, TRUTH, Basis, StoredOrigin
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.solution import Request, Solution, solve, without_directions
from hypomine.workflows.triage import assess_events
from hypomine_app.state.history import Edit
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker

# Most results come this soon, and the edit and its origin are then drawn in one frame.
_GRACE = 0.06


class Locating(QObject):
    """After every edit the result replaces the event's one draft origin, until that is kept."""

    changed = Signal()
    onsets_alone_changed = Signal()
    compared_changed = Signal()
    confirmed = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._origins = session, session.project.origins
        self.worker = Worker()
        self.solution: Solution | None = None
        self.stored: StoredOrigin | None = None
        self.truth: Origin | None = None
        # Only a backdrop, so it waits for a pause in the edits, and lags behind them.
        self.onsets_alone: Origin | None = None
        self.backdrop = Worker()
        # The origins that are being compared in the history, by their labels.
        self.compared: dict[str, Origin] = {}
        # The origin on show, with the picks and settings that it is shown for. Those of an
        # imported or outdated origin did not make it, so an undo could not otherwise find it again.
        self._on_show: tuple[Basis, StoredOrigin] | None = None
        self._left: dict[Basis, StoredOrigin] = {}
        # Confirmed while its origin was still on its way.
        self._confirming: Event | None = None
        self.pause = QTimer(self, singleShot=True, interval=150)
        self.pause.timeout.connect(self._locate_onsets_alone)
        session.event_selected.connect(self.show_preferred)
        session.event_edited.connect(self._relocate)
        session.settings_changed.connect(self._relocate)

    @property
    def origin(self) -> Origin | None:
        return self.solution.origin if self.solution else None

    def show_preferred(self) -> None:
        event = self._session.current
        self.solution = self.stored = self.truth = self.onsets_alone = None
        self.backdrop.cancel()
        self.worker.cancel()
        if event is not None:
            known = (each.origin for each in reversed(self._origins.of(event.name)))
            self.truth = next((each for each in known if each.method in (TRUTH, SURVEYED)), None)
            stored = self._origins.preferred(event.name)
            if stored and (stored.basis is None or stored.basis.event == event):
                self._explain(stored)
            else:
                self._relocate()
        self.changed.emit()

    def _explain(self, stored: StoredOrigin) -> None:
        """An origin is drawn in the model and network that it was made with."""
        session, project = self._session, self._session.project
        assert session.current is not None
        now = session.basis(session.current)
        self._leave(now)
        basis = stored.basis or now
        stale = (basis.network_version, basis.model_version) != session.versions
        self._on_show = (now, stored) if stale or not stored.draft else None
        network, model = project.network(basis.network_version), project.model(basis.model_version)
        request = Request(
            basis.event, session.instant, network, model, basis.settings, stored.origin
        )
        self.worker.submit(
            lambda _: solve(request), lambda found: self._show(found, stored), _GRACE
        )

    def _relocate(self) -> None:
        session = self._session
        if session.current is None:
            return
        basis = session.basis(session.current)
        self._leave(basis)
        known = self._origins.of(session.current.name)[::-1]
        left = self._left.get(basis)
        if left and not left.draft and left.created not in (each.created for each in known):
            left = None
        if stored := left or next((each for each in known if self._answers(each, basis)), None):
            self._explain(self._return_to(stored, basis.event))
            return
        request = Request(
            basis.event, session.instant, session.network, session.model, basis.settings
        )
        self.worker.submit(
            lambda _: solve(request), lambda found: self._store(found, basis), _GRACE
        )

    def _leave(self, basis: Basis) -> None:
        """Note the origin on show, unless nothing has changed: it is then to be made afresh."""
        if self._on_show is not None:
            (before, stored), self._on_show = self._on_show, None
            self._left[before] = stored
            if before == basis:
                del self._left[before]

    def _answers(self, stored: StoredOrigin, basis: Basis) -> bool:
        """Whether it is what `basis` would give. So undoing an edit brings a cluster's back."""
        if stored.basis is None:
            return False
        made = stored.basis
        if made.settings.method not in METHODS:
            made = replace(made, settings=self._session.project.settings)
        if made != basis or stored.origin.method not in METHODS:
            return made == basis
        place = stored.origin.position
        due = (each for each in sets_over(basis.settings.corrections, place) if each.holds(place))
        return stored.basis.settings.corrections == tuple(due)[:1]

    def _store(self, solution: Solution, basis: Basis) -> None:
        name, stored, project = basis.event.name, None, self._session.project
        if not project.writable:
            self._show(solution, None)
            return
        try:
            with project.transaction():
                # If another program has edited the event, its edit is about to be shown.
                if project.events.is_current(basis.event):
                    stored = self._replace_draft(name, solution, basis)
                    self._reassess(name)
        finally:
            self._show(solution, stored)

    def _reassess(self, name: str) -> None:
        """Flags follow the analyst's edits. An event that is picked by hand needs none."""
        session = self._session
        if (summary := session.project.events.summary(name)).flags or summary.proposed:
            mine = session.network, session.model
            assess_events(Inputs(*mine, [], session.settings, project=session.project), [name])

    def _replace_draft(self, name: str, solution: Solution, basis: Basis) -> StoredOrigin | None:
        if solution.origin is not None:
            picks = basis.event.picks
            unseen = bool(picks) and all(p.automatic and not p.rejected for p in picks)
            return self._origins.add(name, solution.origin, basis, True, automatic=unseen)
        last = self._origins.preferred(name)
        if last and last.basis and last.basis.event != basis.event:
            # It rests on picks that are gone, so it must not be exported as current.
            self._origins.drop_draft(name)
            self._origins.prefer(name, None)
        return None

    def _return_to(self, stored: StoredOrigin, event: Event) -> StoredOrigin:
        """A draft that has since been replaced is stored again."""
        project = self._session.project
        if not project.writable:
            return stored
        try:
            with project.transaction():
                if project.events.is_current(event):
                    if not stored.draft:
                        self._origins.drop_draft(event.name)
                    elif stored.created not in (x.created for x in self._origins.of(event.name)):
                        stored = self._origins.add(event.name, stored.origin, stored.basis, True)
                    self._origins.prefer(event.name, stored.id)
                    self._reassess(event.name)
        except ProjectError as error:
            self._session.history.failed.emit(str(error))
        return stored

    def _show(self, solution: Solution, stored: StoredOrigin | None) -> None:
        self.solution, self.stored = solution, stored
        if solution.origin and solution.origin.directions:
            self.pause.start()
        else:
            self.onsets_alone = None
            self.backdrop.cancel()
        self._session.refresh_summary()
        self.changed.emit()
        confirming, self._confirming = self._confirming, None
        if confirming == solution.request.event:
            self.confirm()

    def _locate_onsets_alone(self) -> None:
        if self.solution and self.origin and self.origin.directions:
            request = self.solution.request
            self.backdrop.submit(lambda _: without_directions(request), self._show_onsets_alone)

    def _show_onsets_alone(self, result: Origin | Refusal) -> None:
        self.onsets_alone = result if isinstance(result, Origin) else None
        self.onsets_alone_changed.emit()

    def compare(self, origins: dict[str, Origin]) -> None:
        if origins != self.compared:
            self.compared = origins
            self.compared_changed.emit()

    def prefer(self, origin: Origin, basis: Basis) -> None:
        """Keep another method's origin as the preferred one."""
        name, added = basis.event.name, list[int]()
        before = self._origins.preferred_id(name)

        def change(undo: bool) -> None:
            with self._session.project.transaction():
                if undo:
                    self._origins.withdraw(name, added[-1], before)
                else:
                    self._session.project.events.expect(basis.event)
                    added.append(self._origins.add(name, origin, basis, automatic=False).id)
            self._session.revisit(name)
            stored = self._origins.preferred(name)
            self._session.adopt(stored.basis.settings if stored and stored.basis else last)
            self.show_preferred()

        last, text = self._session.settings, "prefer another method's origin"
        self._session.history.do(Edit.of(text, change))

    def go_back_to(self, stored: StoredOrigin) -> None:
        """Prefer an earlier origin, with the picks and directions that made it."""
        session, event = self._session, self._session.current
        if event is None:
            return
        earlier = stored.basis.event if stored.basis else event
        before = self._origins.preferred_id(event.name)

        def change(undo: bool) -> None:
            with session.project.transaction():
                session.project.events.change(*((earlier, event) if undo else (event, earlier)))
                self._origins.prefer(event.name, before if undo else stored.id)
            session.select(event.name)
            session.refresh_summary()

        session.history.do(Edit.of("restore an origin", change))

    def confirm(self) -> None:
        """Keep the origin, mark the event as reviewed, and go on to the next that is new."""
        session = self._session
        if self.worker.busy:
            self._confirming = session.current
        elif session.row is not None and self.origin is None:
            session.history.failed.emit(
                "There is no origin to confirm. Pick more, or reject the event."
            )
        elif session.row is not None:
            if self.can_keep and not self.keep():
                return
            if session.change_review("confirm the event", status="reviewed"):
                self.confirmed.emit(session.summaries[session.row].name)
                session.step_to_new()

    @property
    def can_keep(self) -> bool:
        return self.stored is not None and self.stored.draft and not self.worker.busy

    def keep(self) -> bool:
        """Make the draft a lasting origin, which later edits leave alone."""
        draft = self.stored
        if not self.can_keep or draft is None or draft.basis is None:
            return False
        event, name, kept = draft.basis.event, draft.basis.event.name, list[int]()

        def store(as_draft: bool) -> None:
            with self._session.project.transaction():
                self._session.project.events.expect(event)
                if self._origins.chosen_since(name, kept[-1] if kept else draft.id):
                    raise ConflictError(f"The origin of {name}")
                review = self._session.project.events.review(name)
                self._origins.drop_draft(name)
                if as_draft:
                    self._origins.remove(kept[-1])
                mode = as_draft and draft.automatic
                kept.append(
                    self._origins.add(name, draft.origin, draft.basis, as_draft, True, mode).id
                )
                # It is the same origin, so its review stands.
                self._session.project.events.set_review(name, review)
            self._session.revisit(name)
            self.show_preferred()

        return self._session.history.do(Edit.of("commit the origin", store))
