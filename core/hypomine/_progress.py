"""How a long job tells its caller where it has got to."""

from collections.abc import Callable

# Is told how much is done, and of how much. An error from it cancels the job.
Progress = Callable[[int, int], None]


def unheeded(*_: object) -> None:
    """For a caller that shows no progress, or no warnings."""
