"""The frequency-magnitude law: completeness, and the b-value with its error."""

import math
from dataclasses import dataclass

import numpy as np

from hypomine._compiled import Floats
from hypomine.errors import InputError
from hypomine.seismicity.foci import Foci, Rows

BIN = 0.1
FEWEST = 50
ENERGY_LAW = "log₁₀ E = 1.5 M + 4.8"
SCALES = {"either": "Mw, else from energy", "moment": "Mw only", "energy": "From energy only"}
# The fullest bin lies below completeness where events fade out gradually.
_ABOVE_THE_PEAK = 2
_FEWEST_BINS = 3


def energy_of(magnitude: float) -> float:
    return 10 ** (1.5 * magnitude + 4.8)


@dataclass(frozen=True, eq=False)
class Magnitudes:
    """`name` is for an axis, and `source` says in full what they were made from."""

    values: Floats
    name: str
    source: str
    from_moment: int
    from_energy: int


def magnitudes_of(foci: Foci, scale: str = "either") -> Magnitudes:
    if scale not in SCALES:
        raise InputError(f"The magnitude is {', '.join(SCALES)}, not '{scale}'.")
    mw, me = (np.log10(foci.moments) - 9.1) / 1.5, (np.log10(foci.energies) - 4.8) / 1.5
    by_moment = np.isfinite(mw) & (scale != "energy")
    by_energy = np.isfinite(me) & ~by_moment & (scale != "moment")
    values = np.concatenate([mw[by_moment], me[by_energy]])
    moments, energies = int(by_moment.sum()), int(by_energy.sum())
    law = f"from energy in J by {ENERGY_LAW}"
    if moments and energies:
        name = "Magnitude (Mw and from energy, mixed)"
        source = f"Two magnitudes are mixed: {moments:,} are Mw, and {energies:,} are {law}."
        if len(gaps := (mw - me)[np.isfinite(mw - me)]):
            source += f" Where both are known, Mw less the other is {np.median(gaps):+z.1f}."
    elif energies:
        name, source = "Magnitude from energy", f"{energies:,} magnitudes {law}."
    elif moments:
        name, source = "Moment magnitude Mw", f"{moments:,} moment magnitudes."
    else:
        name, source = "Magnitude", "No event has such a magnitude."
    if 0 < len(values) < len(foci):
        source += f" Left out for want of one: {len(foci) - len(values):,}."
    return Magnitudes(values, name, source, moments, energies)


@dataclass(frozen=True, eq=False)
class Recurrence:
    """Counts in bins of magnitude, and log N = a - b M fitted from completeness up.

    Without a `b`, `refusal` says why.
    """

    bins: Floats
    counts: Rows
    completeness: float | None = None
    method: str = ""
    complete: int = 0
    b: float | None = None
    error: float | None = None
    refusal: str = ""

    @property
    def at_least(self) -> Rows:
        return self.counts[::-1].cumsum()[::-1]

    @property
    def a(self) -> float | None:
        if self.b is None or self.completeness is None:
            return None
        return math.log10(self.complete) + self.b * self.completeness

    def line(self) -> tuple[Floats, Floats]:
        """The fitted law's two ends: magnitudes, and counts."""
        if self.b is None or self.completeness is None:
            return np.zeros(0), np.zeros(0)
        last = min(self.bins[-1], self.completeness + math.log10(2 * self.complete) / self.b)
        ends = np.array([self.completeness, last])
        return ends, self.complete * 10 ** (-self.b * (ends - self.completeness))

    def __str__(self) -> str:
        if self.b is None:
            return self.refusal
        return (
            f"b = {self.b:.2f} ± {self.error:.2f}, from {self.complete:,} events of magnitude "
            f"{self.completeness:z.1f} and above (completeness {self.method})."
        )


def recurrence(magnitudes: Floats, completeness: float | None = None) -> Recurrence:
    """Aki's maximum likelihood with Utsu's correction for the bins, and Shi and Bolt's error."""
    if completeness is not None and not -10 <= completeness <= 10:
        raise InputError(f"Completeness is a magnitude from -10 to 10, not {completeness:g}.")
    steps = np.floor(magnitudes / BIN + 0.5).astype(np.intp)
    if not len(steps):
        return Recurrence(np.zeros(0), steps, refusal="No b-value: there are no magnitudes.")
    counts = np.bincount(steps - steps.min())
    bins = ((steps.min() + np.arange(len(counts))) * BIN).round(1)
    if completeness is None:
        first = int(steps.min() + counts.argmax()) + _ABOVE_THE_PEAK
        method = f"by maximum curvature + {_ABOVE_THE_PEAK * BIN:g}"
    else:
        # Empty bins below the smallest event would pull b down.
        first, method = max(round(completeness / BIN), int(steps.min())), "as given"
        if first > round(completeness / BIN):
            method = "raised to the smallest event"
    above, least = (steps[steps >= first] - first) * BIN, round(first * BIN, 1)
    known = bins, counts, least, method, len(above)
    if len(above) < FEWEST:
        why = f"it needs {FEWEST} events of magnitude {least:z.1f} and above, not {len(above)}"
        return Recurrence(*known, refusal=f"No b-value: {why} (completeness {method}).")
    if len(np.unique(above)) < _FEWEST_BINS:
        return Recurrence(*known, refusal="No b-value: the magnitudes are nearly all the same.")
    b = math.log10(math.e) / (float(above.mean()) + BIN / 2)
    error = math.log(10) * b**2 * float(above.std(ddof=1)) / math.sqrt(len(above))
    return Recurrence(*known, b, error)
