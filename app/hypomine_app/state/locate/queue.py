"""The order in which events deserve the analyst's time."""

import numpy as np
from numpy.typing import NDArray

from hypomine_app.state.locate.search import Columns

# Where no magnitude is set, large is one unit above the median, which is this factor in moment.
_LARGE = 10**1.5


def large_from(columns: Columns, magnitude: float | None) -> float:
    """A moment in N m: that of the project's `magnitude` of a large event, where it has one."""
    if magnitude is not None:
        # As the list rounds it.
        return float(10 ** (1.5 * (magnitude - 0.05) + 9.1))
    known = columns["moment"][np.isfinite(columns["moment"])]
    return _LARGE * float(np.median(known)) if len(known) else np.inf


def queued(columns: Columns, rows: NDArray[np.intp], large: float) -> NDArray[np.intp]:
    """The large and the flagged events that await review come first, and noise last of them.

    Each of those groups has its largest first. The other rows keep their order.
    """
    moments = columns["moment"][rows]
    first = np.flatnonzero((moments >= large) | (columns["flags"][rows] != 0))
    first = first[columns["status"][rows[first]] == "new"]
    noise = columns["kind"][rows[first]] == "noise"
    first = first[np.lexsort((-np.nan_to_num(moments[first]), noise))]
    return np.concatenate([rows[first], np.delete(rows, first)])
