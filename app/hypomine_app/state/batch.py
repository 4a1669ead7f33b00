"""Locate many events in the background, as one undoable step."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from hypomine._progress import Progress
from hypomine.events.origins import Origin, Refusal
from hypomine.location.methods import locate
from hypomine.location.titles import method_title, reason_of
from hypomine.project.origins import Basis, superseded_note
from hypomine.project.store import Project
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.locating import by_method, for_each_event, ready_to_locate
from hypomine.workflows.triage import assess_events
from hypomine_app.state.session import Session

Located = tuple[Inputs, dict[str, Origin | Refusal]]


def batch(
    session: Session,
    names: set[str] | None = None,
    method: str | None = None,
    version: int | None = None,
) -> Callable[[Progress], Located]:
    """A job, with the project's settings as they are now. `version` is the model's."""
    settings = by_method(session.defaults, method) if method else session.defaults

    def run(project: Project, progress: Progress) -> Located:
        given = Inputs.of(project, None if names is None else sorted(names), settings, version)
        given = ready_to_locate(given, progress)
        given = replace(given, events=[e for e in given.events if e.picks or e.directions])
        return given, for_each_event(locate, given, progress)

    return session.job(run)


def store_batch(session: Session, *runs: Located) -> tuple[str, list[str]]:
    """Returns the outcome, and a line for each event that was not located."""
    project, kept, problems = session.project, [], []
    for given, event, result in ((g, e, found[e.name]) for g, found in runs for e in g.events):
        if isinstance(result, Refusal):
            problems.append(f"{event.name}: {reason_of(result)}")
        elif not project.events.is_current(event):
            problems.append(f"{event.name} was edited meanwhile, and keeps its origin.")
        elif project.origins.chosen_since(event.name, given.latest_origin):
            problems.append(f"{event.name} got another origin meanwhile, and keeps it.")
        else:
            kept.append((result, given.basis(event)))
    reviewed = set(project.events.named("status", "reviewed"))
    problems += superseded_note([b.event.name for _, b in kept if b.event.name in reviewed])
    for given, found in runs:
        refused = [name for name, result in found.items() if isinstance(result, Refusal)]
        assess_events(replace(given, project=project), refused)
    if kept:
        add_origins(session, f"locate {len(kept)} events", kept)
    elif problems:
        session.reload()
    methods = "; ".join(sorted({method_title(given.settings.method) for given, _ in runs}))
    return f"Located {len(kept)} events ({methods}).", problems


def add_origins(
    session: Session,
    text: str,
    found: Sequence[tuple[Origin, Basis]],
    note: Callable[[bool], None] = lambda stored: None,
) -> None:
    """As preferred origins, in one undoable step. `note` is told whenever they come or go."""
    origins = session.project.origins
    added: list[tuple[str, int, int | None]] = []

    def change(undo: bool) -> None:
        with session.project.transaction():
            if undo:
                for name, identifier, before in added:
                    origins.withdraw(name, identifier, before)
            else:
                added.clear()
                for origin, basis in found:
                    session.project.events.expect(basis.event)
                    name, before = basis.event.name, origins.preferred_id(basis.event.name)
                    added.append((name, origins.add(name, origin, basis).id, before))
            assess_events(Inputs.of(session.project, ()), (name for name, _, _ in added))
        note(not undo)

    session.change_mine(text, change, relocate=False)
