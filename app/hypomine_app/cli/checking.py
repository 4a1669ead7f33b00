"""`screen`, `calibrate`, `check-sensors` and `validate`."""

from __future__ import annotations

from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hypomine.errors import InputError
from hypomine.instants import clock_text, format_instant
from hypomine.mine.precision import Precision
from hypomine_app.cli import options, output
from hypomine_app.cli.options import takes
from hypomine_app.cli.reading import Source

if TYPE_CHECKING:
    from hypomine.calibration.sensor_check import SensorCheck
    from hypomine.calibration.velocities import Calibration

_Surveyed = Annotated[Path | None, takes("ORIGINS", "Blasts at known positions.")]


def screen(
    source: Source,
    phases: options.Phases = None,
    event: options.EventNames = None,
    volume: options.SearchVolume = None,
    model_error: options.ModelError = None,
    as_json: options.Json = False,
) -> None:
    """Mark suspect picks before locating. A low mark is bad."""
    from hypomine.picking import screening
    from hypomine.workflows.locating import for_each_event

    with (
        source.opened(event, phases=phases, volume=volume, model_error=model_error) as given,
        output.progress_bar("Screening") as progress,
    ):
        results = for_each_event(screening.screen, given, progress)
    listed, rows = list[dict[str, object]](), []
    for name, result in results.items():
        if isinstance(result, screening.Screening):
            marks, suspects = result.marks, result.suspects
            listed.append({"event": name, "marks": marks, "suspects": suspects})
            lowest = (f"{n} {marks[n]:.2f}" for n in sorted(marks, key=marks.__getitem__)[:4])
            rows.append([name, ", ".join(suspects) or "none", ", ".join(lowest)])
        else:
            listed.append({"event": name, "marks": {}, "suspects": [], "reason": result.reason})
            rows.append([name, f"Refused. {result.reason}"])
    if as_json:
        output.print_json({"events": listed})
    else:
        output.print_table(["Event", "Suspects", "Lowest marks"], rows, left=3)


def calibrate(
    source: Source,
    solve: Annotated[str, takes("vp,vs,q", "The unknowns.")] = "vp,vs",
    by: Annotated[str | None, takes("month", "Fit each month apart.")] = None,
    surveyed: _Surveyed = None,
    apply: Annotated[bool, Option("--apply", help="Make it the project's model.")] = False,
    phases: options.Phases = None,
    event: options.EventNames = None,
    volume: options.SearchVolume = None,
    as_json: options.Json = False,
) -> None:
    """Fit the layers' velocities and the anisotropy to many events."""
    from hypomine.workflows import calibration
    from hypomine.workflows.intake import matching

    if by not in (None, "month"):
        raise InputError(f"--by takes month, not '{by}'.")
    if apply and (source.folder is None or by):
        raise InputError("--apply needs a project, and one period: leave out --by.")
    with source.opened(event, solve=solve, phases=phases, volume=volume) as given:
        blasts = matching.origins_for(given, surveyed, output.warn) if surveyed else {}
        given.require(blasts)
        sources = calibration.sources_of(given, blasts, output.warn)
        with output.progress_bar("Calibrating") as progress:
            periods = calibration.calibrate(given, sources, progress, monthly=bool(by))
        if apply:
            calibration.use_model(given, periods[0])
    if as_json:
        output.print_json({"periods": [_period_json(period) for period in periods]})
    else:
        for period in periods:
            _print_period(period)


def _period_json(period: Calibration) -> dict[str, object]:
    from hypomine.location.grid_means import as_reported

    figures = as_reported(period.figures, period.model)
    span = {"start": format_instant(period.start), "end": format_instant(period.end)}
    fit = {"rms": period.rms, "m0": period.m0, "m0_before": period.m0_before}
    return {**span, "events": len(period.sources), **figures, **fit}


def _print_period(period: Calibration) -> None:
    from hypomine.inference.velocities import velocity_text
    from hypomine.location.grid_means import row_title

    duration = Precision.of(period.sources[0].problem.size).duration
    print(
        f"\n{clock_text(period.start)[:10]} to {clock_text(period.end)[:10]}: "
        f"{len(period.sources)} events. Mean m0 {duration(period.m0)}, from "
        f"{duration(period.m0_before)}. q {velocity_text(period.figures, period.model, 'q')}"
    )
    text, layers = partial(velocity_text, period.figures, period.model), period.model.layers
    rows = ([row_title(period.model, i), text("vp", i), text("vs", i)] for i in range(len(layers)))
    output.print_table(["Layer", "vp (m/s)", "vs (m/s)"], rows)


def check_sensors(
    source: Source,
    apply: Annotated[bool, Option("--apply", help="Correct the project's sensors.")] = False,
    phases: options.Phases = None,
    volume: options.SearchVolume = None,
    model_error: options.ModelError = None,
    as_json: options.Json = False,
) -> None:
    """Find sensors that are turned, miswired or late."""
    from hypomine.workflows.calibration import check

    if apply and source.folder is None:
        raise InputError("--apply needs a project.")
    with (
        source.opened(phases=phases, volume=volume, model_error=model_error) as given,
        output.progress_bar("Checking") as progress,
    ):
        checks = check(given, progress, apply)
    if as_json:
        output.print_json({"sensors": list(map(_sensor_json, checks))})
    else:
        precision = Precision.of(given.network.size)
        rows = (
            [r.sensor.name, r.headline, *r.residual_texts(precision), output.number(r.miss)]
            for r in checks
        )
        residuals = (f"{phase} residual ({precision.time_unit})" for phase in "PS")
        headings = ["Sensor", "Finding", *residuals, "Miss (deg)"]
        output.print_table(headings, rows, left=2)
        more: dict[str, list[str]] = {}
        for each in checks:
            if rest := each.finding.removeprefix(each.headline).strip():
                more.setdefault(rest, []).append(each.sensor.name)
        for rest, names in more.items():
            print("\n" + f"{', '.join(names)}: " * (names[0] not in rest) + rest)


def _sensor_json(check: SensorCheck) -> dict[str, object]:
    keys = "verdict", "finding", "directions", "miss", "miss_after"
    channels = check.correction.channels if check.correction else ()
    return {
        "sensor": check.sensor.name,
        **{key: getattr(check, key) for key in keys},
        "channels": [{"channel": c.code, "azimuth": c.azimuth, "dip": c.dip} for c in channels],
        "residuals": {
            phase: dict(zip(("picks", "mean", "error"), values, strict=True))
            for phase, values in check.residuals.items()
        },
    }


def validate(
    source: Source,
    surveyed: _Surveyed = None,
    method: options.Method = None,
    model_error: options.ModelError = None,
    phases: options.Phases = None,
    volume: options.SearchVolume = None,
    as_json: options.Json = False,
) -> None:
    """Locate surveyed blasts blind, and set each miss against its stated error."""
    from hypomine.calibration.validation import headings_of, texts_of
    from hypomine.workflows import validation
    from hypomine.workflows.intake import matching
    from hypomine.workflows.locating import by_method

    with source.opened(
        None, surveyed, phases=phases, volume=volume, model_error=model_error
    ) as given:
        if method:
            given = replace(given, settings=by_method(given.settings, method))
        blasts = matching.origins_for(given, surveyed, output.warn) if surveyed else {}
        with output.progress_bar("Checking") as progress:
            found = validation.validate(given, blasts, progress)
    if as_json:
        output.print_json(asdict(found))
    else:
        precision = Precision.of(given.network.size)
        if rows := [texts_of(each, precision) for each in found.blasts or found.halves]:
            output.print_table(headings_of(bool(found.blasts)), rows, left=3)
            print()
        print(found.finding)
    output.warn(found.warnings)
