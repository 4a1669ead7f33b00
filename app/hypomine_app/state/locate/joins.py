"""Merge events and detach records, each as a step that can be undone."""

from collections.abc import Callable

from hypomine._progress import Progress
from hypomine.project.store import Project
from hypomine.workflows.intake.joining import Joining, joining_in
from hypomine_app.state.session import Session


def merge(session: Session, one: str, other: str) -> list[str]:
    return _step(session, f"merge {one} and {other}", lambda joining: joining.merge(one, other))


def keep_apart(session: Session, one: str, other: str) -> list[str]:
    return _step(session, f"keep {one} and {other} apart", lambda x: x.keep_apart(one, other))


def detach(session: Session, name: str, part: str) -> list[str]:
    def work(joining: Joining) -> str:
        joining.detach(name, part)
        return name

    return _step(session, f"detach {part}", work)


def stating(session: Session, recorder: str, late: float | None) -> Callable[[Progress], Joining]:
    """For a worker, since the whole catalogue is matched again. Give its result to `stated`."""

    def work(project: Project, _: Progress) -> Joining:
        with joining_in(project) as joining:
            joining.state_offset(recorder, late)
            joining.match()
        return joining

    return session.job(work)


def stated(session: Session, joining: Joining) -> list[str]:
    return _undoable(session, "state the offset", lambda: joining)


def _step(session: Session, text: str, work: Callable[[Joining], str | None]) -> list[str]:
    """`work` returns the event that it has altered, which is then shown and located anew."""
    altered: list[str | None] = []

    def make() -> Joining:
        with joining_in(session.project) as joining:
            name = work(joining)
        altered.append(name)
        return joining

    notes = _undoable(session, text, make)
    for name in filter(None, altered):
        session.revisit(name)
        if session.current and session.current.picks:
            session.event_edited.emit()
    return notes


def _undoable(session: Session, text: str, make: Callable[[], Joining]) -> list[str]:
    made: list[Joining] = []

    def change(undo: bool) -> None:
        made[0].apply(session.project, undo) if made else made.append(make())

    session.change_mine(text, change, relocate=False)
    return made[0].notes if made else []
