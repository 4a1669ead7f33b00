"""Fit the velocity model to many events, and check the sensors and the stated errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hypomine._kinds import tuple_of
from hypomine._library import arguments
from hypomine._library.arguments import Events, Model, Origins, Sensors
from hypomine._progress import unheeded
from hypomine.calibration.validation import Validation
from hypomine.events.figures import VelocityErrors
from hypomine.inference.settings import Settings
from hypomine.location.grid_means import as_reported
from hypomine.mine.sensors import Channel, Sensor
from hypomine.velocity.layered import VelocityModel
from hypomine.workflows import calibration, validation
from hypomine.workflows.inputs import Inputs


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """The fitted `model`, and the number of `events` that it rests on.

    `errors` holds standard errors: "vp" and "vs" in m/s by layer, and the anisotropy's "q". One is
    None if it was held, or is named in `unresolved` and so left as it was. `rms` and the average
    unit mean error `m0` are in seconds, as is `m0_before` in the starting model.
    A grid is scaled as a whole, and its lists are empty.
    """

    model: VelocityModel
    errors: VelocityErrors
    unresolved: tuple[str, ...]
    events: int
    rms: float
    m0: float
    m0_before: float
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Residuals:
    """Of so many `picks`: the trimmed `mean` residual and its standard `error`, in seconds."""

    picks: int
    mean: float
    error: float | None


@dataclass(frozen=True, kw_only=True)
class SensorCheck:
    """`verdict` is sound, misaligned, disagrees, too few or no directions. `finding` says more.

    `miss` is the median angle in degrees between its `directions` and the rays. Where it is
    misaligned, `channels` are as they really point, and `miss_after` is the miss with them.
    `residuals` are by phase.
    """

    sensor: Sensor
    verdict: str
    finding: str
    directions: int
    miss: float | None
    miss_after: float | None
    channels: tuple[Channel, ...]
    residuals: dict[str, Residuals]


def calibrate(
    events: Events,
    network: Sensors,
    model: Model,
    settings: Settings | None = None,
    *,
    solve: Sequence[str] = ("vp", "vs"),
    surveyed: Origins | None = None,
) -> Calibration:
    """Fit the model's velocities, in m/s, to many events.

    `solve` names the unknowns: vp, vs and the anisotropy q. The events in `surveyed` are blasts,
    which are held at those origins.
    """
    return calibrated(arguments.inputs_of(events, network, model, settings), solve, surveyed)


def calibrated(
    given: Inputs, solve: Sequence[str], surveyed: Origins | None, apply: bool = False
) -> Calibration:
    given = replace(given, settings=replace(given.settings, solve=tuple_of(str, "solve", solve)))
    blasts = arguments.origins_of("surveyed", surveyed or {}, given.network, given.conventions)
    given.require(blasts)
    warnings: list[str] = []
    sources = calibration.sources_of(given, blasts, warnings.extend)
    (fit,) = calibration.calibrate(given, sources, unheeded)
    if apply:
        calibration.use_model(given, fit)
    figures = as_reported(fit.figures, fit.model)
    return Calibration(
        model=fit.model,
        errors=figures["errors"],
        unresolved=tuple(figures["unresolved"]),
        events=len(fit.sources),
        rms=fit.rms,
        m0=fit.m0,
        m0_before=fit.m0_before,
        warnings=tuple(warnings),
    )


def check_sensors(
    events: Events, network: Sensors, model: Model, settings: Settings | None = None
) -> list[SensorCheck]:
    """Find sensors that are turned or miswired, in degrees, or late, in seconds."""
    return checked(arguments.inputs_of(events, network, model, settings))


def checked(given: Inputs, apply: bool = False) -> list[SensorCheck]:
    return [
        SensorCheck(
            sensor=each.sensor,
            verdict=each.verdict,
            finding=each.finding,
            directions=each.directions,
            miss=each.miss,
            miss_after=each.miss_after,
            channels=each.correction.channels if each.correction else (),
            residuals={
                phase: Residuals(picks=picks, mean=mean, error=error)
                for phase, (picks, mean, error) in each.residuals.items()
            },
        )
        for each in calibration.check(given, unheeded, apply)
    ]


def validate(
    events: Events,
    network: Sensors,
    model: Model,
    settings: Settings | None = None,
    *,
    surveyed: Origins | None = None,
) -> Validation:
    """Locate the `surveyed` blasts blind, and set each miss in metres against its stated error.

    Without blasts, locations from two halves of the sensors are compared.
    """
    return validated(arguments.inputs_of(events, network, model, settings), surveyed)


def validated(given: Inputs, surveyed: Origins | None) -> Validation:
    blasts = arguments.origins_of("surveyed", surveyed or {}, given.network, given.conventions)
    return validation.validate(given, blasts, unheeded)
