"""An edit says what it expects to replace, so that it never overwrites another program's."""

from dataclasses import fields, replace
from typing import Any, TypeVar

from hypomine.errors import ProjectError

_Value = TypeVar("_Value")


class ConflictError(ProjectError):
    def __init__(self, what: str) -> None:
        super().__init__(
            f"{what} was changed meanwhile by another program or an import, "
            "so this edit was not saved."
        )


def settled(stored: _Value, before: _Value, after: _Value, what: str) -> _Value:
    """What to store for an edit from `before` to `after`."""
    if before == after:
        return stored
    if stored not in (before, after):
        raise ConflictError(what)
    return after


def settled_fields(stored: Any, before: Any, after: Any, what: str) -> Any:
    """The same for each field of a dataclass, so that edits of different fields both stand."""
    values = {
        name: settled(getattr(stored, name), getattr(before, name), getattr(after, name), what)
        for name in (field.name for field in fields(stored))
    }
    return replace(stored, **values)
