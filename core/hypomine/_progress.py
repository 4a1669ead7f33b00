"""How a long job tells its caller where it has got to."""

from collections.abc import Callable

# Is told how much is done, and of how much. An error from it cancels the job.
Progress = Callable[[int, int], None]


def unheeded(*_: object) -> None:
    """For a caller that shows no progress, or no warnings."""


def duration_text(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"
