"""Find sensors whose directions or onsets disagree with where the tremors lay."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from hypomine._compiled import Floats
from hypomine._parallel import in_parallel
from hypomine._progress import Progress, unheeded
from hypomine._wording import first_few
from hypomine.calibration.misalignment import Sightings, accounts_of
from hypomine.events.ellipsoid import semi_axes
from hypomine.events.observations import Direction, Event
from hypomine.events.origins import OUTLIER_WEIGHT, Origin
from hypomine.inference.settings import Settings
from hypomine.location.clocks import offset_text
from hypomine.location.methods import locate
from hypomine.location.predictions import model_of_day
from hypomine.mine.grid import azimuth_and_dip, unit_vector
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Channel, Network, Sensor
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.velocity.layered import VelocityModel

Verdict = Literal["sound", "misaligned", "disagrees", "late", "early", "too few", "no directions"]

FEWEST_EVENTS = 6
_MOST_EVENTS = 300
# In log likelihood: the lead that accuses a sensor, and the one that rules out a rival account.
_ACCUSES, _RULES_OUT = 8.0, 1.0
# In degrees: corrections smaller than this are within what a wrong model does.
_WORTH_CORRECTING = 10.0
# In degrees: what bent rays add to the error of an azimuth, and of a dip.
_AZIMUTH_FLOOR, _DIP_FLOOR = 2.0, 6.0
# A median squared miss, in errors, beyond which the lines are not explained. Sound ones give 1.4.
_UNEXPLAINED = 9.0
# A mean residual is a delay beyond this many of a pick's usual error, and this many both of its
# own error and of the spread between sensors, which a wrong model widens.
_DELAY_PICKS, _DELAY_ERRORS = 3.0, 4.0


@dataclass(frozen=True)
class Realignment:
    """The channels as they really point, and the matrix that mends lines measured before."""

    channels: tuple[Channel, ...]
    matrix: Floats

    def applied_to(self, direction: Direction) -> Direction:
        azimuth, dip = azimuth_and_dip(*(self.matrix @ direction.line))
        return replace(direction, azimuth=azimuth, dip=dip)


@dataclass(frozen=True)
class SensorCheck:
    """Misses are medians in degrees. `residuals` holds each phase's count, mean and its error."""

    sensor: Sensor
    verdict: Verdict
    finding: str
    directions: int = 0
    miss: float | None = None
    miss_after: float | None = None
    correction: Realignment | None = None
    residuals: dict[str, tuple[int, float, float | None]] = field(default_factory=dict)

    @property
    def headline(self) -> str:
        """As much of the finding as suits a table."""
        return self.finding if len(self.finding) < 70 else self.finding.split(". ")[0] + "."

    def residual_texts(self, precision: Precision) -> list[str]:
        """The mean P and S residuals in its unit of time, with their errors and counts."""
        texts = {
            phase: precision.time(mean, 1, "+")
            + (f" ±{precision.time(error, 1)}" if error else "")
            + f" ({count})"
            for phase, (count, mean, error) in self.residuals.items()
        }
        return [texts.get(phase, "") for phase in "PS"]


def check_sensors(
    events: Sequence[Event],
    network: Network,
    model: VelocityModel,
    settings: Settings,
    progress: Progress = unheeded,
) -> list[SensorCheck]:
    """A sensor is judged against locations that its own directions had no part in.

    The first pass uses the onsets alone. The second adds the directions that the first found
    sound, which sharpens the depths.
    """
    settings = replace(settings, method="posterior", solve=())
    events = sorted(events, key=lambda event: not event.directions)[:_MOST_EVENTS]
    trusted: set[Sensor] = set()
    checks: dict[Sensor, SensorCheck] = {}
    onsets: dict[Sensor, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))

    def sight(event: Event) -> tuple[Origin | None, list[tuple[Sensor, Floats]]]:
        return _sightings_in(event, network, model, settings, trusted)

    for stage in range(2):
        rows: dict[Sensor, list[Floats]] = defaultdict(list)
        onsets.clear()
        for done, (origin, seen) in enumerate(in_parallel(sight, events)):
            progress(stage * len(events) + done, 2 * len(events))
            for sensor, row in seen:
                rows[sensor].append(row)
            for arrival in origin.arrivals if origin else ():
                if (heard := network.at(arrival.sensor, events[done].first_onset)) is not None:
                    onsets[heard][arrival.phase].append(arrival.residual)
        checks = {sensor: _judged(sensor, np.array(own)) for sensor, own in rows.items()}
        trusted = {sensor for sensor, check in checks.items() if check.verdict == "sound"}
        if not trusted:
            break
    found = [
        replace(
            checks.get(sensor) or SensorCheck(sensor, "no directions", ""),
            residuals={phase: _mean_of(values) for phase, values in onsets[sensor].items()},
        )
        for sensor in network
        if sensor in checks or sensor in onsets
    ]
    delays = _delays(found, settings.pick_error(network, model))
    return [_with_delay(each, delays, network, settings) for each in found]


def _delays(checks: list[SensorCheck], pick_error: float) -> dict[Sensor, tuple[float, float]]:
    """The sensors that stand out from the rest, by how many seconds, and the error of that."""
    means = {
        check.sensor: (mean, error or 0.0)
        for check in checks
        for count, mean, error in [check.residuals.get("P") or check.residuals.get("S", (0, 0, 0))]
        if count >= FEWEST_EVENTS
    }
    if not means:
        return {}
    values = np.array([mean for mean, _ in means.values()])
    middle = float(np.median(values))
    spread = 1.48 * float(np.median(np.abs(values - middle)))
    return {
        sensor: (mean - middle, error)
        for sensor, (mean, error) in means.items()
        if abs(mean - middle) > max(_DELAY_PICKS * pick_error, _DELAY_ERRORS * max(error, spread))
    }


def _with_delay(
    check: SensorCheck,
    delays: dict[Sensor, tuple[float, float]],
    network: Network,
    settings: Settings,
) -> SensorCheck:
    if check.sensor not in delays:
        return check
    (delay, error), shared = delays[check.sensor], settings.clocks == "shared"
    way: Verdict = "late" if delay > 0 else "early"
    timing = f"{way.title()} by {offset_text(abs(delay), Precision.of(network.size))}."
    alike = {
        sensor.name
        for sensor, (other, doubt) in delays.items()
        if (shared or sensor.recorder == check.sensor.recorder)
        and abs(other - delay) < max(abs(other + delay) / 8, 3 * math.hypot(error, doubt))
    }
    if len(alike) > 1:
        timing += f" {first_few(sorted(alike), 6)} are {way} together, which looks like a clock. "
        if shared and check.sensor.recorder != network.recorders[0]:
            timing += "The recorders may not share one, as the settings say that they do."
        else:
            timing += "If they have their own recorder, name it in the sensor table."
    if check.verdict in ("misaligned", "disagrees"):
        return replace(check, finding=f"{check.finding} {timing}")
    agrees = " Directions agree." * (check.verdict == "sound")
    return replace(check, verdict=way, finding=timing + agrees)


def _mean_of(values: list[float]) -> tuple[int, float, float | None]:
    """The wildest tenth at each end is left out, so that an outlier does not pass for a delay."""
    cut = len(values) // 10
    kept = sorted(values)[cut : len(values) - cut]
    clipped = np.clip(values, kept[0], kept[-1])
    error = float(np.std(clipped, ddof=1) * len(values) ** 0.5 / len(kept)) if values[1:] else None
    return len(values), float(np.mean(kept)), error


def _sightings_in(
    event: Event, network: Network, model: VelocityModel, settings: Settings, trusted: set[Sensor]
) -> tuple[Origin | None, list[tuple[Sensor, Floats]]]:
    placed = [
        (d, network.at(d.sensor, event.first_onset)) for d in event.directions if not d.rejected
    ]
    origins: dict[tuple[Direction, ...], Origin | None] = {}

    def without(excluded: Sensor | None) -> Origin | None:
        others = tuple(d for d, sensor in placed if sensor in trusted and sensor != excluded)
        if others not in origins:
            result = locate(replace(event, directions=others), network, model, settings)
            origins[others] = result if isinstance(result, Origin) else None
        return origins[others]

    seen, then = [], model_of_day(model, network, event.first_onset, settings.volume)
    for direction, sensor in placed:
        origin = without(sensor)
        if sensor and origin and sum(a.weight >= OUTLIER_WEIGHT for a in origin.arrivals) > 4:
            seen.append((sensor, _sighting(direction, sensor, origin, then, settings)))
    return without(None), seen


def _sighting(
    direction: Direction, sensor: Sensor, origin: Origin, model: VelocityModel, settings: Settings
) -> Floats:
    assert origin.covariance is not None
    axes = semi_axes(origin.covariance, 0.61)  # 1.73 deviations, as six such points need
    sources = origin.position + np.vstack([np.zeros(3), axes, -axes])
    predicted, *around = first_arrivals(model, sources, sensor.position).back
    azimuth, dip = azimuth_and_dip(*predicted)
    own = math.radians(direction.uncertainty or settings.direction_uncertainty) / math.sqrt(2)
    across = []
    for vector, floor in (
        (np.array(unit_vector(azimuth + 90, 0)), _AZIMUTH_FLOOR),
        (np.array(unit_vector(azimuth, dip - 90)), 90 if direction.azimuth_only else _DIP_FLOOR),
    ):
        placing = math.sqrt(np.mean((np.array(around) @ vector) ** 2))
        across.append(vector / math.hypot(own, placing, math.radians(floor)))
    return np.array([direction.line, predicted, *across])


def _judged(sensor: Sensor, rows: Floats) -> SensorCheck:
    sightings, count = Sightings(rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3]), len(rows)
    check = SensorCheck(sensor, "sound", "Agrees.", count, sightings.median_miss(np.eye(3)))
    if count < FEWEST_EVENTS:
        finding = f"Too few events to tell: it takes {FEWEST_EVENTS}, and has {count}."
        return replace(check, verdict="too few", finding=finding)
    channels = sensor.channels or tuple(c for code in "ENZ" if (c := sensor.channel(code)))
    if len(channels) != 3 or abs(np.linalg.det([each.axis for each in channels])) < 0.1:
        finding = "Its channels table does not give three axes."
        return replace(check, verdict="disagrees", finding=finding)

    best, *rivals = accounts = accounts_of(sightings, channels)
    sound = next(account for account in accounts if not account.text)
    accused = sound.cost - best.cost > _ACCUSES and best.differs_from(sound) > _WORTH_CORRECTING
    if np.median(sightings.squares((best if accused else sound).matrix)) > _UNEXPLAINED:
        finding = "Disagrees, and no one turn or rewiring explains it."
        return replace(check, verdict="disagrees", finding=finding)
    if not accused:
        return check
    for rival in rivals:
        if rival.cost - best.cost < _RULES_OUT and rival.differs_from(best) > 2 * _WORTH_CORRECTING:
            finding = (
                "Disagrees, but the events are too few or too alike to tell why. "
                f"Either {best.text}; or {rival.text}."
            )
            return replace(check, verdict="disagrees", finding=finding)
    axes = np.array([each.axis for each in channels]) @ np.linalg.inv(best.matrix)
    angles = (azimuth_and_dip(*axis) for axis in axes.tolist())
    mended = tuple(
        replace(each, azimuth=round(azimuth, 2), dip=round(dip, 2))
        for each, (azimuth, dip) in zip(channels, angles, strict=True)
    )
    return replace(
        check,
        verdict="misaligned",
        finding=f"{best.text[0].upper()}{best.text[1:]}.",
        miss_after=sightings.median_miss(best.matrix),
        correction=Realignment(mended, best.matrix),
    )
