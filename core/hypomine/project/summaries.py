"""What the lists and the maps show of each event."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, get_type_hints

import numpy as np
from numpy.typing import NDArray


class EventSummary(NamedTuple):
    """The errors are half-widths at 95%, in metres. `events.flags.reasons` reads the `flags`."""

    name: str
    time: int | None
    picks: int
    directions: int
    has_record: bool
    method: str | None
    east: float | None
    north: float | None
    up: float | None
    across_error: float | None
    up_error: float | None
    status: str
    kind: str
    panel: str
    energy: float | None
    moment: float | None
    flags: int
    # Whether the type is the program's, which no person has yet set or confirmed.
    proposed: bool


_PLAIN: dict[object, type] = {int: int, bool: bool, float | None: float}
TYPES = {key: _PLAIN.get(hint, object) for key, hint in get_type_hints(EventSummary).items()}


class Summaries(Sequence[EventSummary]):
    """A sequence of rows, held as columns, since a mine has several hundred thousand events.

    In `columns`, an unknown number is NaN, and the time is a float. `edits` counts the changes.
    """

    def __init__(self, columns: dict[str, NDArray[Any]]) -> None:
        self._exact = columns
        self.columns = columns | {"time": columns["time"].astype(float)}
        self.edits = 0

    def __len__(self) -> int:
        return len(self.columns["name"])

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return list(self.at(row))
        values = (column.item(row) for column in self._exact.values())
        return EventSummary._make(value if value == value else None for value in values)

    def __iter__(self) -> Iterator[EventSummary]:
        return self.at(slice(None))

    def at(self, rows: Any) -> Iterator[EventSummary]:
        """`rows` is any index that NumPy takes."""
        parts: list[Any] = [column[rows] for column in self._exact.values()]
        for place, part in enumerate(parts):
            if part.dtype == float:
                parts[place] = part.astype(object)
                parts[place][np.isnan(part)] = None
        return map(EventSummary, *(part.tolist() for part in parts))

    def __setitem__(self, row: int, summary: EventSummary) -> None:
        if summary != self[row]:
            for key, value in summary._asdict().items():
                self.put(key, row, value)

    def put(self, key: str, rows: Any, values: Any) -> None:
        self._exact[key][rows] = values
        self.columns[key][rows] = math.nan if values is None and key == "time" else values
        self.edits += 1

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Summaries):
            return list(self) == other
        pairs = zip(self._exact.values(), other._exact.values(), strict=True)
        return all(np.array_equal(a, b, equal_nan=a.dtype == float) for a, b in pairs)

    def row_of(self, name: str | None) -> int | None:
        rows = np.flatnonzero(self.columns["name"] == name)
        return int(rows[0]) if len(rows) else None

    def rows_of(self, names: Iterable[str]) -> NDArray[np.intp]:
        """In the order of the rows. Names that are not listed are passed over."""
        listed = map(set(names).__contains__, self.columns["name"])
        return np.flatnonzero(np.fromiter(listed, bool, len(self)))
