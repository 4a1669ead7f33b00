"""A catalogue as columns, and its division into months, quarters or years."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats
from hypomine.errors import InputError

Rows = NDArray[np.intp]
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}


@dataclass(frozen=True, eq=False)
class Foci:
    """Nanoseconds; east, north, up; J; and N m. What is unknown is NaN.

    `not_tremors` marks blasts, noise and rejected events.
    """

    times: Floats
    places: Floats
    energies: Floats
    moments: Floats
    not_tremors: NDArray[np.bool_]

    @classmethod
    def of(
        cls,
        times: Any,
        places: Any,
        energies: Any = None,
        moments: Any = None,
        not_tremors: Any = 0,
    ) -> "Foci":
        """None stands for one unknown value, or for a whole column of them."""
        places = np.array(places, float).reshape(-1, 3)
        when, energy, moment, others = (
            np.broadcast_to(np.array(each, float), len(places))
            for each in (times, energies, moments, not_tremors)
        )
        return cls(when, places, energy, moment, others > 0)

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: NDArray[Any]) -> "Foci":
        return Foci(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def located(self) -> NDArray[np.bool_]:
        return np.asarray(np.isfinite(self.places).all(axis=1))

    @property
    def magnitudes(self) -> Floats:
        """Mw, or else from the energy."""
        mw, me = (np.log10(self.moments) - 9.1) / 1.5, (np.log10(self.energies) - 4.8) / 1.5
        return np.where(np.isnan(mw), me, mw)

    def cautions(self) -> list[str]:
        count = int(self.not_tremors.sum())
        return [f"Blasts, noise or rejected events are counted: {count:,}."] if count else []


class Period(NamedTuple):
    label: str
    rows: Rows


def periods_of(times: Floats, by: str | None, span: tuple[Any, Any] = (None, None)) -> list[Period]:
    """Calendar periods in UTC, from the first to the last with the empty ones between.

    `span` widens them to the dates that were asked for. Undated events are in none.
    """
    if by is None:
        return [Period("All events", np.arange(len(times)))]
    if by not in MONTHS_IN:
        raise InputError(f"The period is {', '.join(MONTHS_IN)}, not '{by}'.")

    def number(instants: Floats) -> NDArray[np.int64]:
        months = instants.astype(np.int64).astype("datetime64[ns]").astype("datetime64[M]")
        return months.astype(np.int64) // MONTHS_IN[by]

    dated = np.flatnonzero(np.isfinite(times))
    numbers, asked = number(times[dated]), np.array(span, float)
    # The span's end is not in it, and a float cannot hold the nanosecond before.
    every = np.append(numbers, number((asked - [0, 1e6])[np.isfinite(asked)]))
    if not len(every):
        return [Period("No dates", dated)]
    order, wanted = numbers.argsort(kind="stable"), np.arange(every.min(), every.max() + 1)
    groups = np.split(dated[order], np.searchsorted(numbers[order], wanted[1:]))
    return [Period(_label(n, by), rows) for n, rows in zip(wanted.tolist(), groups, strict=True)]


def _label(number: int, by: str) -> str:
    year, month = divmod(number * MONTHS_IN[by], 12)
    within = {"month": f"-{month + 1:02d}", "quarter": f" Q{month // 3 + 1}", "year": ""}
    return f"{1970 + year}{within[by]}"
