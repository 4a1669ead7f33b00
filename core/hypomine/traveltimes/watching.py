"""Whoever shows the building of tables, which any job on any thread may need."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple, Protocol

from hypomine._progress import Progress, duration_text
from hypomine.errors import HypomineError


class UnbuiltError(HypomineError):
    """A build was cancelled, or has no room. The event that needed it is not at fault."""


class Cost(NamedTuple):
    """Of the tables that are missing. `spacing` is in words, and `size` in bytes."""

    tables: int
    spacing: str
    seconds: float
    size: int

    def __str__(self) -> str:
        return (
            f"Building {self.tables:,} travel-time table{'s' * (self.tables > 1)} at a spacing of "
            f"{self.spacing} needs about {duration_text(self.seconds)} and "
            f"{size_text(self.size)} of disk."
        )


class Watcher(Protocol):
    """It is called on the thread of the job, for one build at a time."""

    def building(self, cost: Cost) -> AbstractContextManager[Progress]: ...

    def checked(self, note: str, warning: str) -> None:
        """What the spacing costs in accuracy. Either may be empty."""


watchers: list[Watcher] = []
# Each cancel ends the build that is running, and those that wait for their turn.
cancels = 0


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Only the latest watcher is told."""
    watchers.append(watcher)
    try:
        yield
    finally:
        watchers.remove(watcher)


def cancel() -> None:
    global cancels
    cancels += 1


def size_text(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB"
