"""`locate`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hypomine.errors import InputError
from hypomine.instants import clock_text, format_instant
from hypomine_app.cli import options, output
from hypomine_app.cli.reading import Source

if TYPE_CHECKING:
    from hypomine.events.origins import Origin, Refusal
    from hypomine.mine.grid import Axes
    from hypomine.velocity.layered import LayeredModel


_MOST_ECHOED = 30


def locate(
    source: Source,
    method: options.Method = None,
    solver: Annotated[
        str | None,
        Option(
            metavar="S",
            help="auto (default), multistart, random, simplex, geiger, damped or newton.",
        ),
    ] = None,
    solve: Annotated[
        str | None, Option(metavar="vp,vs,q", help="Further unknowns for times.")
    ] = None,
    model_error: options.ModelError = None,
    phases: options.Phases = None,
    event: options.EventNames = None,
    volume: options.SearchVolume = None,
    as_json: options.Json = False,
) -> None:
    """Locate each event. In a project, each result is added as its preferred origin."""
    from hypomine._parallel import in_parallel
    from hypomine.events.origins import Origin
    from hypomine.location import methods
    from hypomine.project.origins import Basis
    from hypomine_app.cli.inputs import opened

    with opened(source) as given:
        if method is None and (solve or solver not in (None, "auto")):
            method = "times"
        # A method asked for by name runs plain, whatever the window last chose for it.
        plain = replace(given, settings=replace(given.settings, solver="auto", solve=()))
        settings = (plain if method else given).settings_with(
            method=method,
            solver=solver,
            solve=solve,
            phases=phases,
            volume=volume,
            model_error=model_error,
        )
        heeded = methods.method_named(settings.method).options
        if solve and "solve" not in heeded:
            raise InputError(f"--solve belongs to the method times, not to {settings.method}.")
        if solver not in (None, "auto") and ("solver" not in heeded or solve):
            output.warn([f"{settings.method} has a search of its own here, and ignores --solver."])
        events, project = given.chosen(event), given.project
        versions = given.versions
        results = {}
        with output.progress_bar("Locating") as progress:
            located = in_parallel(
                lambda each: methods.locate(each, given.network, given.model, settings),
                events,
            )
            for each, result in zip(events, located, strict=True):
                results[each.name] = result
                progress(len(results), len(events))
        if project is not None:
            found = (
                (result, Basis(each, settings, *versions))
                for each in events
                if isinstance(result := results[each.name], Origin)
            )
            output.warn(project.origins.add_results(found, given.latest_origin))
    print_origins(results, given.axes, given.model, as_json)


def print_origins(
    results: dict[str, Origin | Refusal],
    axes: Axes,
    model: LayeredModel,
    as_json: bool,
    rest: dict[str, object] | None = None,
    starts: dict[str, Origin] | None = None,
) -> None:
    """`rest` is further JSON. A refused event that has one of the `starts` stays there."""
    if as_json:
        output.print_json_list(
            "origins", (_as_json(*each, starts or {}) for each in results.items()), rest
        )
    else:
        places = [f"{label} (m)" for label in axes.labels]
        headings = ["Event", "Time (UTC)", *places, "Across (m)", "Up, 95% (m)", "RMS (ms)"]
        rows = (_as_row(*each, axes, model) for each in results.items())
        output.print_table([*headings, "Notes"], rows, left=2, remarks=True)
    warnings = [f"{name}: {text}" for name, each in results.items() for text in each.warnings]
    if as_json and len(warnings) > _MOST_ECHOED:
        warnings[_MOST_ECHOED:] = [f"{len(warnings) - _MOST_ECHOED} more are in the JSON."]
    output.warn(warnings)


def _as_json(name: str, result: Origin | Refusal, starts: dict[str, Origin]) -> dict[str, object]:
    from hypomine.events.origins import Refusal

    head: dict[str, object] = {"event": name, "method": result.method}
    if isinstance(result, Refusal):
        if name in starts:
            head |= dict(zip(("east", "north", "up"), starts[name].position, strict=True))
        return head | {"status": "refused", "reason": result.reason, "warnings": result.warnings}
    return head | {
        "status": "ok",
        "east": result.east,
        "north": result.north,
        "up": result.up,
        "time": None if result.time is None else format_instant(result.time),
        "rms": result.rms,
        "covariance": result.covariance,
        "up_interval": result.up_interval,
        "alternatives": [each._asdict() for each in result.alternatives],
        "arrivals": [
            {"sensor": sensor, "phase": phase, "residual": residual, "weight": weight}
            for sensor, phase, residual, weight in result.arrivals
        ],
        "directions": [each._asdict() for each in result.directions],
        "layer_probabilities": result.layer_probabilities,
        **result.figures,
        "warnings": result.warnings,
    }


def _as_row(name: str, result: Origin | Refusal, axes: Axes, model: LayeredModel) -> list[str]:
    from hypomine.events.ellipsoid import epicentre_error
    from hypomine.events.origins import Refusal
    from hypomine.events.verdict import layer_text
    from hypomine.location.remarks import remarks

    if isinstance(result, Refusal):
        return [name, f"Refused. {result.reason}"]
    return [
        name,
        "-" if result.time is None else clock_text(result.time, 4),
        *(output.number(value) for value in axes.to_mine(result.position)),
        f"±{epicentre_error(result.covariance, 0.95):.1f}" if result.covariance else "-",
        " to ".join(output.number(up) for up in result.up_interval or ()),
        output.number(result.rms, 2, 1e3),
        "; ".join([layer_text(result, model), *remarks(result, model)]),
    ]
