"""Process what is new in a folder, once or as it arrives."""

import logging
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from hypomine._progress import unheeded
from hypomine.errors import HypomineError, InputError, ProjectError
from hypomine.io.common.conventions import Conventions
from hypomine.io.waveforms.reading import read_waveforms, waveform_format
from hypomine.mine.sensors import Network
from hypomine.project.record_files import digest_of
from hypomine.project.store import Project
from hypomine.traveltimes.watching import UnbuiltError
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.intake.importing import add_incoming
from hypomine.workflows.intake.incoming import read_files
from hypomine.workflows.locating import ready_to_locate
from hypomine.workflows.processing import inbox
from hypomine.workflows.processing.events import (
    Outcome,
    match_again,
    note_unprocessed,
    process_event,
    strike_off,
    unprocessed,
)
from hypomine.workflows.sizes import follow_origins

# Enough to match two recorders' clocks, and few enough that the analyst's edits hardly wait.
_FILES_AT_ONCE = 60
# After so many, the estimate of the model's error is renewed if the events have outgrown it.
_EVENTS_AT_ONCE = 25
# Seconds between looks, and after a failure. Looking takes at most a share of the time.
_PAUSE, _RETRY, _LOOKING = 0.2, 2.0, 0.2
_NO_RECORD = (
    "It is not a record in a known format. Import a table or a plan, and unpack an archive."
)
_ARRIVING = "It is still being written. A later run will take it."


class Step(NamedTuple):
    """What has just happened, if anything. `done` and `total` count files, and then events.

    `skipped` holds every file that is set aside now, with the reason. `problem` says why a watch
    cannot go on for the moment, and its `news` are all that it has not yet said.
    """

    skipped: dict[Path, str]
    outcome: Outcome | None = None
    warnings: tuple[str, ...] = ()
    done: int = 0
    total: int = 0
    problem: str = ""
    news: tuple[str, ...] = ()


class Processing:
    """Its caller may stop after any step, and the next run takes up the rest."""

    def __init__(
        self, project: Project, folder: Path, conventions: Conventions | None = None
    ) -> None:
        if not project.writable:
            raise ProjectError(f"The project {project.folder} is read-only. Process into a copy.")
        self._project, self._inbox, self._conventions = project, inbox.Inbox(folder), conventions
        self._skipped: dict[Path, str] = {}

    def once(self) -> Iterator[Step]:
        ready = self._inbox.look()
        if self._inbox.waiting:
            time.sleep(inbox.QUIET)
            ready = self._inbox.look()
        yield from self._take(ready)
        yield Step(dict.fromkeys(self._inbox.waiting, _ARRIVING) | self._skipped)

    def watch(self) -> Iterator[Step]:
        """It never ends, and outlasts a share or a project that cannot be reached for a while."""
        last = Step({})
        for step in self._endless():
            new = (each for each in step.skipped.items() if last.skipped.get(each[0]) != each[1])
            news = [*step.warnings, *(set_aside(*each) for each in new)]
            if step.problem != last.problem:
                news.append(f"{step.problem} Still trying." if step.problem else "Watching again.")
            yield (last := step._replace(news=tuple(news)))

    def _endless(self) -> Iterator[Step]:
        while True:
            try:
                began, ready = time.monotonic(), self._inbox.look()
                pause = max(_PAUSE, (time.monotonic() - began) / _LOOKING)
                self._skipped = {k: v for k, v in self._skipped.items() if k in self._inbox}
                yield from self._take(ready)
                yield Step(self._skipped)
            except HypomineError as error:
                pause = _RETRY
                yield Step(self._skipped, problem=str(error))
            time.sleep(pause)

    def _take(self, paths: list[Path]) -> Iterator[Step]:
        project, starts = self._project, {}
        if paths:
            network = project.network()
            conventions = project.records.channels.over(self._conventions or project.conventions)
        for done, path in enumerate(paths):
            if (start := self._start_of(path, conventions, network)) is not None:
                starts[path] = start
                yield Step(self._skipped, done=done, total=len(paths))
        # In the order of time, so that the files of one tremor come in together.
        new = sorted(starts, key=starts.__getitem__)
        for done in range(0, len(new), _FILES_AT_ONCE):
            warnings = self._import(new[done : done + _FILES_AT_ONCE])
            yield Step(self._skipped, None, tuple(warnings), done, len(new))
        yield from self._process()

    def _start_of(self, path: Path, conventions: Conventions, network: Network) -> int | None:
        """That of a new record. Any other file is dealt with."""
        try:
            if self._project.records.holds(digest_of(path)):
                self._settle(path)
                return None
            if not waveform_format(path, conventions):
                raise InputError(_NO_RECORD if path.stat().st_size else "It is empty.")
            file = read_waveforms(path, replace(conventions, log=[]), network)
            if cut := next((each for each in file.problems if "cut short" in each), None):
                raise InputError(f"{cut} If no more is to come, import it by itself.")
            if not any(network.at(piece.sensor, piece.start) for piece in file.pieces):
                absent = (network.why_absent(x.sensor, x.start) + "." for x in file.pieces[:1])
                raise InputError(
                    " ".join(["None of its sensors is known.", *file.problems, *absent])
                )
        except OSError as error:
            # It is tried again, since Windows locks a file for as long as it is open elsewhere.
            self._skipped = self._skipped | {path: f"It cannot be read: {error.strerror}."}
        except InputError as error:
            self._settle(path, str(error))
        else:
            return file.span[0]
        return None

    def _settle(self, path: Path, reason: str = "") -> None:
        """A file that has changed since the last look goes on waiting."""
        if not self._inbox.is_unchanged(path) and reason:
            return
        self._inbox.done(path)
        if reason or path in self._skipped:
            others = {key: why for key, why in self._skipped.items() if key != path}
            self._skipped = others | {path: _sentence(path, reason)} if reason else others

    def _import(self, paths: list[Path]) -> list[str]:
        """All at once, or else one by one, to find which is at fault. Returns warnings."""
        project = self._project
        try:
            conventions = self._conventions and replace(self._conventions, log=[])
            incoming = read_files(project, paths, conventions)
            with project.transaction():
                summary = add_incoming(project, incoming)
                if not all(map(self._inbox.is_unchanged, paths)):
                    raise InputError(_ARRIVING)
                note_unprocessed(project, summary.changed)
        except HypomineError as error:
            if isinstance(error, ProjectError) and all(map(self._inbox.is_unchanged, paths)):
                raise
            if paths[1:]:
                return [warning for path in paths for warning in self._import([path])]
            self._settle(paths[0], str(error))
            return []
        finally:
            project.tidy()
        for path in paths:
            self._settle(path)
        return summary.warnings + summary.joins

    def _process(self) -> Iterator[Step]:
        project, done = self._project, 0
        # These are not matched once more, or two matches might undo each other for ever.
        rejoined = set(match_again(project, ()))
        while names := unprocessed(project):
            for left, name in zip(range(len(names), 0, -1), names[:_EVENTS_AT_ONCE], strict=False):
                outcome, warnings = self._outcome_of(name)
                yield Step(self._skipped, outcome, warnings, done := done + 1, done + left - 1)
            rejoined.update(match_again(project, rejoined))
            ready_to_locate(Inputs.of(project, ()), unheeded)
            follow_origins(project)

    def _outcome_of(self, name: str) -> tuple[Outcome | None, tuple[str, ...]]:
        try:
            outcome = process_event(self._project, name)
        except (ProjectError, UnbuiltError):
            raise
        except Exception as error:
            # Nobody may be watching, and one odd record must not hold up the rest of the shift.
            if not isinstance(error, HypomineError):
                logging.getLogger("hypomine").exception("Fault in processing %s", name)
            strike_off(self._project, name)
            return None, (f"{name}: it is imported, but could not be processed. {error}",)
        return outcome, outcome.warnings if outcome else ()


def set_aside(path: Path, reason: str) -> str:
    return f"{path} is set aside. {reason}"


def _sentence(path: Path, reason: str) -> str:
    """Without the file's name, which stands beside it."""
    for name in (str(path), path.name):
        if reason.startswith(f"{name} "):
            return f"It{reason.removeprefix(name)}"
        reason = reason.removeprefix(f"{name}: ")
    return reason[:1].upper() + reason[1:]
