"""Refuse a value of the wrong kind with a sentence, before it can raise a TypeError further in."""

from typing import Any, TypeVar

from hypomine.errors import InputError

_Item = TypeVar("_Item")


def wrong_kind(name: str, wanted: str, value: object) -> InputError:
    kind = type(value)
    owner = "ObsPy's " if kind.__module__.startswith("obspy.") else ""
    given = "None" if value is None else owner + kind.__name__
    return InputError(f"'{name}' must be {wanted}, not {given}.")


def require(kind: Any, wanted: str, /, **values: object) -> None:
    for name, value in values.items():
        if not isinstance(value, kind):
            raise wrong_kind(name, wanted, value)


def require_numbers(optional: bool = False, /, **values: object) -> None:
    for name, value in values.items():
        is_number = hasattr(value, "__float__") and not getattr(value, "ndim", 0)
        if not (is_number or (optional and value is None)):
            raise wrong_kind(name, "a number", value)


def tuple_of(kind: type[_Item], name: str, values: object) -> tuple[_Item, ...]:
    if isinstance(values, str) or not hasattr(values, "__iter__"):
        raise wrong_kind(name, f"a list of {kind.__name__}", values)
    items = tuple(values)
    for item in items:
        if not isinstance(item, kind):
            raise wrong_kind(name, f"a list of {kind.__name__}", item)
    return items
