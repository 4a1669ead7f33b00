"""A tremor's moment, radiated energy and corner frequency, from its P and S spectra."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hypomine.errors import InputError, RefusedError
from hypomine.events.observations import PHASES, Event, Phase
from hypomine.events.origins import OUTLIER_WEIGHT, Origin
from hypomine.events.review import Review, moment_magnitude
from hypomine.instants import after, seconds_between
from hypomine.mine.sensors import Network, Sensor
from hypomine.signals.records import Record, Trace
from hypomine.source.brune_fit import LEAST_Q, BruneFit, fit_brune
from hypomine.source.ground_velocity import ground_velocity, has_gain
from hypomine.source.spectra import Spectrum, spectrum_of
from hypomine.velocity.layered import LayeredModel

Onsets = Mapping[tuple[str, Phase], int]

# The root mean square of a double couple's radiation over all directions.
RADIATION = {"P": math.sqrt(4 / 15), "S": math.sqrt(2 / 5)}
# The mean power of S over the median power on one channel, for random rays and axes.
# It is not 3, because the sensors are averaged by their median.
_ONE_CHANNEL = 5.9
# In wavelengths at the corner. Any nearer, amplitudes do not fall as 1 / distance.
_FAR_FIELD = 0.5
_USUAL_VP_VS = math.sqrt(3)
# The length of a window in seconds. It starts at the first, and then follows the pulses found.
_FIRST_WINDOWS, _SHORTEST, _LONGEST = (0.25, 0.06, 1.0), 0.05, 3.0


@dataclass(frozen=True)
class Assumptions:
    """Density is in kg/m³. Without `q` it is fitted. Nothing below `lowest`, in Hz, is used."""

    density: float = 2700.0
    q: float | None = None
    lowest: float = 1.0

    def __post_init__(self) -> None:
        if not 500 <= self.density <= 10_000:
            raise InputError(f"A density of {self.density:g} kg/m³ is not that of rock.")
        if self.q is not None and not self.q >= 10:
            raise InputError(f"Q must be 10 or more, not {self.q:g}.")
        if not 0 <= self.lowest < math.inf:
            raise InputError("The lowest frequency must be zero or more.")


class Average(NamedTuple):
    """The median over sensors. `scatter` is their standard deviation, as a factor."""

    value: float
    scatter: float | None


@dataclass(frozen=True)
class SensorSize:
    distance: float
    fits: dict[Phase, BruneFit]
    moment: float
    energy: float | None
    corner: float | None


@dataclass(frozen=True)
class SourceSize:
    """In N m, J and Hz. Energy and corner are None where the corner lies above the usable band."""

    moment: Average
    energy: Average | None
    corner: Average | None
    q: dict[Phase, float]
    sensors: dict[str, SensorSize]
    left_out: dict[str, str]
    warnings: tuple[str, ...]
    assumptions: Assumptions

    @property
    def magnitude(self) -> float:
        return moment_magnitude(self.moment.value)

    @property
    def magnitude_scatter(self) -> float | None:
        return None if self.moment.scatter is None else math.log10(self.moment.scatter) / 1.5

    def changes_to(self, review: Review) -> dict[str, Any]:
        """The fields that store this size. A typed or imported energy is left as it is."""
        changes: dict[str, Any] = {
            "moment": self.moment.value,
            "corner": self.corner.value if self.corner else None,
        }
        if review.energy is None or review.energy_source == "measured":
            changes["energy"] = self.energy.value if self.energy else None
            changes["energy_source"] = "measured" if self.energy else ""
        return changes


class _Site(NamedTuple):
    sensor: Sensor
    traces: tuple[Trace, ...]
    onsets: dict[Phase, int]


class _Pass(NamedTuple):
    fits: dict[str, dict[Phase, BruneFit]]
    q: dict[Phase, float]
    left_out: dict[str, str]


def onsets_of(event: Event, origin: Origin, predicted: Onsets) -> Onsets:
    """The picks that the origin agrees with, and its predictions for the rest."""
    wrong = {(each.sensor, each.phase) for each in origin.arrivals if each.weight < OUTLIER_WEIGHT}
    picked = {(pick.sensor, pick.phase): pick.time for pick in event.picks if not pick.rejected}
    return {**predicted, **{key: time for key, time in picked.items() if key not in wrong}}


def measure_size(
    record: Record,
    network: Network,
    model: LayeredModel,
    origin: Origin,
    onsets: Onsets,
    assumptions: Assumptions | None = None,
) -> SourceSize:
    """Triaxial sensors decide. Uniaxial ones see an unknown share, so they only stand in."""
    assumptions, time = assumptions or Assumptions(), origin.time
    if time is None:
        raise RefusedError("The origin has no time, so the arrivals cannot be found.")
    if not record.traces:
        raise RefusedError("This event has no record to measure its size from.")
    sensors = [sensor for name in record.traces if (sensor := network.at(name, time))]
    if not any(map(has_gain, sensors)):
        raise RefusedError(
            "No channel in this record has a gain, so its size cannot be measured. "
            "Give the gains, in counts per m/s, in a channels table."
        )

    left_out: dict[str, str] = {}
    for triaxial in (True, False):
        sites = []
        for sensor in (each for each in sensors if each.triaxial == triaxial):
            p = onsets.get((sensor.name, "P"), time)
            s = onsets.get((sensor.name, "S"), after(time, _USUAL_VP_VS * seconds_between(time, p)))
            if not has_gain(sensor):
                if triaxial:
                    left_out[sensor.name] = "no gain"
            elif not time < p < s:
                left_out[sensor.name] = "no P between the origin time and S"
            else:
                sites.append(_Site(sensor, record.traces[sensor.name], {"P": p, "S": s}))
        found = _fit_in_suitable_windows(sites, time, assumptions)
        left_out |= found.left_out
        if found.fits:
            break
    else:
        raise RefusedError(f"No sensor can give a size. {left_out_text(left_out)}")

    warnings = [] if triaxial else ["From uniaxial sensors only, so it is rough."]
    used = {name: fits for name, fits in found.fits.items() if "S" in fits}
    if used:
        left_out |= {name: "no usable S" for name in found.fits if name not in used}
    else:
        used = found.fits
        warnings.append("From P alone, so the energy is rough.")
    if assumptions.q is None and LEAST_Q in found.q.values():
        warnings.append("The fitted Q is at its lower limit. State one.")
    if not model.has_s_velocities:
        warnings.append("Where the model has no vs, it is taken as vp / √3.")
    sizes = {
        each.name: _size_at(each, used[each.name], model, origin, assumptions.density)
        for each in sensors
        if each.name in used
    }
    energies = [each.energy for each in sizes.values() if each.energy]
    corners = [each.corner for each in sizes.values() if each.corner]
    # A minority that shows a corner is the minority that errs low.
    resolved = 2 * len(corners) >= len(sizes)
    if not resolved:
        warnings.append("The corner lies above the usable band, so there is no energy.")
    return SourceSize(
        _average([each.moment for each in sizes.values()]),
        _average(energies) if resolved else None,
        _average(corners) if resolved else None,
        found.q,
        sizes,
        left_out,
        tuple(warnings),
        assumptions,
    )


def left_out_text(left_out: Mapping[str, str]) -> str:
    names: dict[str, list[str]] = {}
    for name, reason in left_out.items():
        names.setdefault(reason, []).append(name)
    parts = [f"{', '.join(group)} ({reason.rstrip('.')})" for reason, group in names.items()]
    return f"Left out: {'; '.join(parts)}." if parts else ""


def _fit_in_suitable_windows(sites: list[_Site], time: int, assumptions: Assumptions) -> _Pass:
    """A short window would cut the pulse, and a long one gathers noise and coda."""
    first = None
    for length in _FIRST_WINDOWS:
        found = _fit(sites, time, length, assumptions)
        first = first or found
        if found.fits:
            break
    else:
        return first or found
    for _ in range(2):
        fits = [each.get("S") or each["P"] for each in found.fits.values()]
        wanted = float(np.median([4 / fit.corner + 4 * fit.t_star for fit in fits]))
        wanted = min(max(wanted, _SHORTEST), _LONGEST)
        if 0.8 < wanted / length < 1.25:
            break
        again = _fit(sites, time, wanted, assumptions)
        if not again.fits:
            break
        found, length = again, wanted
    return found


def _fit(sites: list[_Site], time: int, length: float, assumptions: Assumptions) -> _Pass:
    result = _Pass({}, {}, {})
    spectra: dict[Phase, dict[str, tuple[Spectrum, float]]] = {"P": {}, "S": {}}
    for sensor, traces, onsets in sites:
        # Room for an onset that comes before its pick or prediction.
        lead = min(0.01 + 0.02 * seconds_between(time, onsets["S"]), 0.1)
        lead = min(lead, 0.3 * seconds_between(onsets["P"], onsets["S"]))
        p, s = after(onsets["P"], -lead), after(onsets["S"], -lead)
        windows = {
            "P": (p, min(after(onsets["P"], length), s)),
            "S": (s, after(onsets["S"], length)),
        }
        quiet = after(p, -max(length, 0.2)), p
        try:
            velocity = ground_velocity(sensor, traces, (quiet[0], windows["S"][1]))
            if not all(np.isfinite(t.samples[t.between(*quiet)]).all() for t in velocity):
                # Channels on different clocks lose their first samples in being oriented.
                quiet = velocity[0].instant_of(2), p
        except RefusedError as refusal:
            result.left_out[sensor.name] = str(refusal)
            continue
        # P may pass almost unseen across one channel, but S seldom does.
        for phase in PHASES if sensor.triaxial else PHASES[1:]:
            start, end = windows[phase]
            window = start, min(end, velocity[0].instant_of(len(velocity[0].samples) - 3))
            try:
                spectrum = spectrum_of(velocity, window, lead / 2, quiet, assumptions.lowest)
            except RefusedError as refusal:
                result.left_out[sensor.name] = str(refusal)
            else:
                spectra[phase][sensor.name] = spectrum, seconds_between(time, onsets[phase])
    for phase, group in spectra.items():
        if group:
            each, travels = zip(*group.values(), strict=True)
            fits, result.q[phase] = fit_brune(each, travels, assumptions.q)
            for name, fit in zip(group, fits, strict=True):
                if not fit.shows_level:
                    result.left_out[name] = "corner below the usable band"
                elif group[name][1] * fit.corner < _FAR_FIELD:
                    result.left_out[name] = "too near the source"
                else:
                    result.fits.setdefault(name, {})[phase] = fit
    for name in result.fits:
        result.left_out.pop(name, None)
    return result


def _velocity(model: LayeredModel, up: float, phase: Phase) -> float:
    layer = model.layers[model.index_at(up)]
    return layer.vp if phase == "P" else layer.vs or layer.vp / _USUAL_VP_VS


def _size_at(
    sensor: Sensor, fits: dict[Phase, BruneFit], model: LayeredModel, origin: Origin, density: float
) -> SensorSize:
    distance = max(math.dist(sensor.position, origin.position), 1.0)
    power = 1.0 if sensor.triaxial else _ONE_CHANNEL
    at_source = {phase: _velocity(model, origin.up, phase) for phase in PHASES}
    radiated, energies = [], dict[Phase, float]()
    for phase, fit in fits.items():
        here = _velocity(model, sensor.up, phase)
        spread = 4 * math.pi * density * distance
        radiated.append(spread * math.sqrt(power * at_source[phase] ** 5 * here) * fit.level)
        if fit.shows_corner:
            energies[phase] = spread * distance * here * power * fit.squared_velocity
    # P is strong where S is weak, so together they depend far less on the direction.
    moment = math.hypot(*radiated) / math.hypot(*(RADIATION[phase] for phase in fits))
    main = fits.get("S") or fits["P"]
    if not main.shows_corner:
        return SensorSize(distance, fits, moment, None, None)
    # A missing phase gets the share that a double couple with one corner gives it.
    shares = {phase: RADIATION[phase] ** 2 / at_source[phase] ** 5 for phase in PHASES}
    energy = sum(energies.values()) * sum(shares.values()) / sum(shares[p] for p in energies)
    return SensorSize(distance, fits, moment, energy, main.corner)


def _average(values: Sequence[float]) -> Average:
    logs = np.log(values)
    middle = float(np.median(logs))
    if len(logs) < 2:
        return Average(math.exp(middle), None)
    # The median deviation of a few values is too often near zero.
    spread = logs.std(ddof=1) if len(logs) < 6 else 1.4826 * np.median(np.abs(logs - middle))
    return Average(math.exp(middle), math.exp(spread))
