"""Failures that the analyst can act on. Any other exception is a bug."""


class HypomineError(Exception):
    """Input that cannot be used, or is too little, or a project that cannot be opened or written.

    Its message names the cause, in a sentence for the analyst.
    """


class InputError(HypomineError, ValueError):
    """A file, a value or an option that cannot be used."""


class AmbiguousError(InputError):
    """A file that can be read in more ways than one. `convention` names what would settle it."""

    def __init__(self, message: str, convention: str = "") -> None:
        super().__init__(message)
        self.convention = convention


class RefusedError(HypomineError):
    """The input is sound, but too little for what was asked of it."""


class ProjectError(HypomineError):
    """A project that cannot be opened or written."""
