"""The numbers that head the close-up."""

import math
from collections.abc import Sequence

import numpy as np

from hypomine.events.observations import Band
from hypomine.instants import seconds_between
from hypomine.signals.records import Trace
from hypomine_app.state.locate.display import COUNTS, UNSCALED
from hypomine_app.state.workbench import Workbench

_PREFIXES = ("", "m", "µ", "n")


def prefixed(size: float, unit: str) -> tuple[float, str]:
    """The factor and the unit in which to write amplitudes of about this size."""
    if unit in (COUNTS, UNSCALED) or not size > 0:
        return 1.0, unit
    step = min(max(-math.floor(math.log10(size) / 3), 0), len(_PREFIXES) - 1)
    return 1000.0**step, _PREFIXES[step] + unit


def number(value: float) -> str:
    """To three digits, and with an exponent only where it would be long."""
    text = f"{float(f'{value:.3g}'):g}"
    return text.replace("e-0", "e-").replace("e+0", "e").replace("-", "−")


def amplitude(size: float, unit: str) -> str:
    factor, unit = prefixed(size, unit)
    return f"{number(size * factor)} {'(unit not known)' if unit == UNSCALED else unit}"


def peak_of(traces: Sequence[Trace]) -> float:
    """Of the vector sum, where the channels share their samples, and else of the largest."""
    swings = [np.abs(trace.samples - trace.offset) for trace in traces]
    if len({(trace.start, trace.rate, len(trace.samples)) for trace in traces}) == 1:
        swings = [np.linalg.norm(swings, axis=0)]
    return max((float(np.fmax.reduce(each, initial=0.0)) for each in swings), default=0.0)


def band_text(band: Band | None) -> str:
    low, high, *hum = band or (None, None)
    parts = [f"notch {each:g} Hz" for each in hum]
    if low and high:
        parts.insert(0, f"{low:g}–{high:g} Hz")
    elif low or high:
        parts.insert(0, f"{'above' if low else 'below'} {low or high:g} Hz")
    return ", ".join(parts) or "unfiltered"


def time_of_day(bench: Workbench, instant: int) -> str:
    return bench.session.precision.clock(instant, 4)[11:]


def pick_text(bench: Workbench) -> str:
    """The selected pick: its time, uncertainty and residual."""
    picker, session, solution = bench.picker, bench.session, bench.locating.solution
    if (pick := picker.pick) is None:
        return f"No {picker.phase} pick"
    sigma = session.precision.duration(pick.uncertainty or session.pick_error)
    parts = [f"{pick.phase} {time_of_day(bench, pick.time)} ±{sigma}"]
    parts.append("automatic" if pick.automatic else "manual")
    if picker.lies_outside(pick):
        parts.append("outside the record")
    elif pick.rejected:
        parts.append("off")
    elif solution and (predicted := solution.predicted.get((pick.sensor, pick.phase))) is not None:
        arrivals = solution.origin.arrivals if solution.origin else ()
        own = (a.residual for a in arrivals if (a.sensor, a.phase) == (pick.sensor, pick.phase))
        residual = next(own, seconds_between(predicted, pick.time))
        parts.append(f"residual {session.precision.duration(residual, 1, '+')}".replace("-", "−"))
    return " · ".join(parts)
