"""A tremor's source parameters, from its P and S spectra."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hypomine.errors import InputError, RefusedError
from hypomine.events.observations import PHASES, Event, Phase
from hypomine.events.origins import OUTLIER_WEIGHT, Origin
from hypomine.events.review import Review, moment_magnitude
from hypomine.instants import after, seconds_between
from hypomine.mine.grid import Point
from hypomine.mine.sensors import Network, Sensor
from hypomine.signals.records import Record, Trace
from hypomine.source.brune_fit import LEAST_Q, BruneFit, fit_brune
from hypomine.source.ground_velocity import CLIPPED, NO_GAIN, ground_velocity, has_gain
from hypomine.source.response import has_response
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
# In periods of the corner: how much of a pulse the record must hold.
_WHOLE_PULSE = 2.0
# The most that a sensor's power counts for, beside the median sensor's.
_MOST_SHARE = 16.0
# Brune's radius, in wavelengths at the corner.
_RADIUS = 2.34 / (2 * math.pi)
# No mine's tremor has passed these: Mw, m/s at a sensor, and a stress drop in Pa.
_MOST_MAGNITUDE, _MOST_VELOCITY, _MOST_STRESS = 5.7, 10.0, 1e9
_USUAL_STRESS = 3e3, 1e8
# In Hz. The usual geophones, of 4.5 to 15 Hz, would bend a spectrum with a lower corner.
_GEOPHONES_REACH = 40.0
_BELOW_BAND = "corner below the usable band"
# What a Review holds of a size, besides its moment and its magnitudes.
PARAMETERS = (
    "energy",
    "corner",
    "potency",
    "energy_ratio",
    "apparent_stress",
    "stress_drop",
    "radius",
    "peak_velocity",
)
NO_RECORD = "This event has no record to measure its size from."
# Every refusal or warning that the channels table can mend names it so.
CHANNELS_TABLE = "channels table"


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
    radius: float | None
    phase_energies: dict[Phase, float]
    peak_velocity: float


@dataclass(frozen=True)
class SourceSize:
    """In SI units. Energy, corner and radius are None where the corner lies above the band."""

    moment: Average
    energy: Average | None
    corner: Average | None
    radius: Average | None
    energy_ratio: float | None
    rigidity: float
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

    @property
    def peak_velocity(self) -> float:
        return max(each.peak_velocity for each in self.sensors.values())

    @property
    def review(self) -> Review:
        """With this size alone, which gives the potency and the stresses."""
        return Review(**self.changes_to(Review()))

    def changes_to(self, review: Review) -> dict[str, Any]:
        """The fields that store this size. What was typed or imported is left as it is."""
        changes: dict[str, Any] = {
            "rigidity": self.rigidity,
            "energy_ratio": self.energy_ratio,
            "peak_velocity": self.peak_velocity,
        }
        if review.moment is None or review.moment_source == "measured":
            changes |= {"moment": self.moment.value, "moment_source": "measured"}
            changes["corner"] = self.corner and self.corner.value
            changes["radius"] = self.radius and self.radius.value
        if review.energy is None or review.energy_source == "measured":
            changes["energy"] = self.energy and self.energy.value
            changes["energy_source"] = "measured" if self.energy else ""
        own = "moment" in changes or "energy" in changes
        return changes | {"size_note": " ".join(self.warnings) if own else ""}


class _Site(NamedTuple):
    sensor: Sensor
    traces: tuple[Trace, ...]
    onsets: dict[Phase, int]


class _Pass(NamedTuple):
    fits: dict[str, dict[Phase, BruneFit]]
    q: dict[Phase, float]
    left_out: dict[str, str]
    peaks: dict[str, float]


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
    lengths: Mapping[str, float] | None = None,
) -> SourceSize:
    """Triaxial sensors decide. Uniaxial ones see an unknown share, so they only stand in.

    Waves spread along straight lines, but for the `lengths` of the rays to some sensors.
    """
    assumptions, time = assumptions or Assumptions(), origin.time
    if time is None:
        raise RefusedError("The origin has no time, so the arrivals cannot be found.")
    if not record.traces:
        raise RefusedError(NO_RECORD)
    sensors = [sensor for name in record.traces if (sensor := network.at(name, time))]
    if not any(map(has_gain, sensors)):
        raise RefusedError(
            "No channel in this record has a gain, so its size cannot be measured. "
            f"Give the gains, in counts per m/s, in the {CHANNELS_TABLE}."
        )

    left_out: dict[str, str] = {}
    for triaxial in (True, False):
        sites = []
        for sensor in (each for each in sensors if each.triaxial == triaxial):
            p = onsets.get((sensor.name, "P"), time)
            s = onsets.get((sensor.name, "S"), after(time, _USUAL_VP_VS * seconds_between(time, p)))
            if not has_gain(sensor):
                if triaxial:
                    left_out[sensor.name] = NO_GAIN
            elif not time < p < s:
                left_out[sensor.name] = "no P between the origin time and S"
            else:
                sites.append(_Site(sensor, record.traces[sensor.name], {"P": p, "S": s}))
        found = _fit_in_suitable_windows(sites, time, assumptions)
        left_out |= found.left_out
        if found.fits:
            break
    else:
        gains = any("gain" in reason for reason in left_out.values())
        advice = f" Check the gains in the {CHANNELS_TABLE}." * gains
        raise RefusedError(f"No sensor can give a size. {left_out_text(left_out)}{advice}")

    warnings = [] if triaxial else ["From uniaxial sensors only, so it is rough."]
    used = {name: fits for name, fits in found.fits.items() if "S" in fits}
    if p_alone := not used:
        used = found.fits
        reasons = dict.fromkeys(left_out.pop(name) for name in used)
        warnings.append(f"From P alone ({'; '.join(reasons)}), so the size is rough.")
    if assumptions.q is None and LEAST_Q in found.q.values():
        warnings.append("The fitted Q is at its lower limit. State one.")
    if not model.has_s_velocities:
        warnings.append("Where the model has no vs, it is taken as vp / √3.")
    sizes = {
        each.name: _size_at(
            each,
            used[each.name],
            found.peaks[each.name],
            model,
            origin,
            assumptions.density,
            (lengths or {}).get(each.name, 0.0),
        )
        for each in sensors
        if each.name in used
    }
    # A minority that shows a corner is the minority that errs low.
    resolved = 2 * sum(bool(each.corner) for each in sizes.values()) >= len(sizes)
    if not resolved:
        warnings.append("The corner lies above the usable band, so there is no energy.")

    def average(key: str) -> Average | None:
        values = [value for each in sizes.values() if (value := getattr(each, key))]
        return (
            _average(values, power=1 if p_alone and key == "energy" else 0)
            if values and resolved
            else None
        )

    size = SourceSize(
        _average([each.moment for each in sizes.values()], power=2 if p_alone else 0),
        average("energy"),
        average("corner"),
        average("radius"),
        _energy_ratio(sizes.values()) if resolved else None,
        assumptions.density * _velocity(model, origin.position, "S") ** 2,
        found.q,
        sizes,
        left_out,
        tuple(warnings),
        assumptions,
    )
    _require_possible(size)
    return replace(size, warnings=(*warnings, *_doubts(size, sensors)))


def _require_possible(size: SourceSize) -> None:
    stress = size.review.stress_drop or 0
    for impossible, detail in (
        (size.magnitude > _MOST_MAGNITUDE, ""),
        (stress > _MOST_STRESS, f" with a stress drop of {stress / 1e6:,.0f} MPa"),
        (size.peak_velocity > _MOST_VELOCITY, f" with the ground at {size.peak_velocity:,.0f} m/s"),
    ):
        if impossible:
            raise RefusedError(
                f"The records give Mw {size.magnitude:.1f}{detail}, which no mine could have. "
                f"Check the gains and their unit in the {CHANNELS_TABLE}."
            )


def _doubts(size: SourceSize, sensors: Sequence[Sensor]) -> Iterator[str]:
    reasons, used = list(size.left_out.values()), size.sensors
    fits = [each.fits.get("S") or each.fits["P"] for each in used.values()]
    room = np.median([fit.corner / fit.spectrum.band[0] for fit in fits])
    if room < 2.5 or reasons.count(_BELOW_BAND) >= len(used):
        yield "The corner is at the foot of the usable band, so the moment is uncertain."
    if reasons.count(CLIPPED) >= len(used):
        yield "Most sensors are clipped, so the size may be too small."
    flat = any(not has_response(x) for each in sensors if each.name in used for x in each.channels)
    heeded = size.assumptions.lowest > Assumptions.lowest
    if flat and not heeded and size.corner and size.corner.value < _GEOPHONES_REACH:
        yield (
            "The response is taken as flat, so from geophones the size may be too small. "
            f"Give their natural frequency in the {CHANNELS_TABLE}."
        )
    if (stress := size.review.stress_drop) and not _USUAL_STRESS[0] < stress < _USUAL_STRESS[1]:
        yield (
            f"A stress drop of {stress / 1e6:.3g} MPa is unlikely. "
            f"Check the gains and their unit in the {CHANNELS_TABLE}."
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
    result = _Pass({}, {}, {}, {})
    # Seconds of record after each onset, where it ends before the window does.
    cut: dict[tuple[str, Phase], float] = {}
    reasons: dict[Phase, dict[str, str]] = {"P": {}, "S": {}}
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
            span = quiet[0], windows["S"][1]
            velocity, passband = ground_velocity(sensor, traces, span, assumptions.lowest)
            if not all(np.isfinite(t.samples[t.between(*quiet)]).all() for t in velocity):
                # Channels on different clocks lose their first samples in being oriented.
                quiet = velocity[0].instant_of(2), p
        except RefusedError as refusal:
            result.left_out[sensor.name] = str(refusal)
            continue
        result.peaks[sensor.name] = _peak(velocity, p)
        last = velocity[0].instant_of(len(velocity[0].samples) - 3)
        # P may pass almost unseen across one channel, but S seldom does.
        for phase in PHASES if sensor.triaxial else PHASES[1:]:
            start, end = windows[phase]
            if last < end:
                cut[sensor.name, phase] = seconds_between(onsets[phase], last)
            try:
                spectrum = spectrum_of(velocity, (start, min(end, last)), lead / 2, quiet, passband)
            except RefusedError as refusal:
                held = cut.get((sensor.name, phase), math.inf)
                early = held < min(length, _SHORTEST)
                reasons[phase][sensor.name] = _ending(phase, held) if early else str(refusal)
            else:
                spectra[phase][sensor.name] = spectrum, seconds_between(time, onsets[phase])
    for phase, group in spectra.items():
        if group:
            each, travels = zip(*group.values(), strict=True)
            fits, result.q[phase] = fit_brune(each, travels, assumptions.q)
            for name, fit in zip(group, fits, strict=True):
                held = cut.get((name, phase), math.inf)
                if held < _WHOLE_PULSE * (1 / fit.corner + fit.t_star):
                    reasons[phase][name] = _ending(phase, held)
                elif not fit.shows_level:
                    reasons[phase][name] = _BELOW_BAND
                elif group[name][1] * fit.corner < _FAR_FIELD:
                    reasons[phase][name] = "too near the source"
                else:
                    result.fits.setdefault(name, {})[phase] = fit
    # S decides, so a sensor with P alone keeps the reason why it has no S.
    result.left_out.update(reasons["S"])
    return result


def _ending(phase: Phase, held: float) -> str:
    return f"the record ends {'inside' if held > 0 else 'before'} {phase}"


def _peak(velocity: Sequence[Trace], onset: int) -> float:
    """Of the velocity's vector, from the onset on."""
    motion = np.nan_to_num([trace.samples - np.nanmedian(trace.samples) for trace in velocity])
    first = velocity[0].between(onset, onset).start
    return float(np.linalg.norm(motion[:, first:], axis=0).max(initial=0))


def _velocity(model: LayeredModel, place: Point, phase: Phase) -> float:
    """Of the rock there, or of the backfill."""
    vp, vs = (float(model.velocity_at(place, each)) for each in PHASES)
    if model.layers[int(model.layer_at(place))].vs is None:
        vs = vp / _USUAL_VP_VS
    for void in model.voids:
        if void.vp and void.mesh.contains(place):
            vp, vs = void.vp, void.vs or void.vp / _USUAL_VP_VS
    return vp if phase == "P" else vs


def _size_at(
    sensor: Sensor,
    fits: dict[Phase, BruneFit],
    peak: float,
    model: LayeredModel,
    origin: Origin,
    density: float,
    length: float,
) -> SensorSize:
    distance = max(math.dist(sensor.position, origin.position), 1.0)
    length = max(length, distance)
    power = 1.0 if sensor.triaxial else _ONE_CHANNEL
    at_source = {phase: _velocity(model, origin.position, phase) for phase in PHASES}
    radiated, energies = [], dict[Phase, float]()
    for phase, fit in fits.items():
        here = _velocity(model, sensor.position, phase)
        spread = 4 * math.pi * density * length
        radiated.append(spread * math.sqrt(power * at_source[phase] ** 5 * here) * fit.level)
        if fit.shows_corner:
            energies[phase] = spread * length * here * power * fit.squared_velocity
    # P is strong where S is weak, so together they depend far less on the direction.
    moment = math.hypot(*radiated) / math.hypot(*(RADIATION[phase] for phase in fits))
    main = fits.get("S") or fits["P"]
    if not main.shows_corner:
        return SensorSize(distance, fits, moment, None, None, None, {}, peak)
    # A missing phase gets the share that a double couple with one corner gives it.
    shares = {phase: RADIATION[phase] ** 2 / at_source[phase] ** 5 for phase in PHASES}
    energy = sum(energies.values()) * sum(shares.values()) / sum(shares[p] for p in energies)
    radius = _RADIUS * at_source["S" if "S" in fits else "P"] / main.corner
    return SensorSize(distance, fits, moment, energy, main.corner, radius, energies, peak)


def _energy_ratio(sizes: Iterable[SensorSize]) -> float | None:
    """Of the mean energies. One sensor's own ratio tells mostly of its direction."""
    if not (both := [each.phase_energies for each in sizes if len(each.phase_energies) == 2]):
        return None
    p, s = (_average([each[phase] for each in both], power=1).value for phase in PHASES)
    return s / p


def _average(values: Sequence[float], power: int) -> Average:
    """With a `power`, the mean of that power: P alone is too often near a node for a median."""
    logs = np.log(values)
    middle = float(np.median(logs))
    if len(logs) < 2:
        return Average(math.exp(middle), None)
    # The median deviation of a few values is too often near zero.
    spread = logs.std(ddof=1) if len(logs) < 6 else 1.4826 * np.median(np.abs(logs - middle))
    if power:
        # Capped, so that one wrong gain cannot decide it.
        middle += math.log(np.minimum(np.exp(power * (logs - middle)), _MOST_SHARE).mean()) / power
    return Average(math.exp(middle), math.exp(spread))
