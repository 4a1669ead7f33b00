"""`locate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from hypomine.errors import InputError
from hypomine.instants import format_instant
from hypomine.mine.precision import Precision
from hypomine_app.cli import options, output
from hypomine_app.cli.reading import Source

if TYPE_CHECKING:
    from hypomine.events.observations import Event
    from hypomine.events.origins import Origin, Refusal
    from hypomine.mine.grid import Axes
    from hypomine.mine.sensors import Network
    from hypomine.velocity.layered import LayeredModel
    from hypomine.workflows.inputs import Inputs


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
    new: Annotated[bool, Option("--new", help="Leave reviewed and rejected events alone.")] = False,
    as_json: options.Json = False,
) -> None:
    """Locate each event. In a project, each result is added as its preferred origin."""
    from hypomine.location.methods import method_named
    from hypomine.workflows.locating import locate_events, only_new

    searched = solver not in (None, "auto")
    method = method or ("times" if solve or searched else None)
    # A method asked for by name runs plain, whatever the window last chose for it.
    own = (
        {"method": method, "solver": solver or "auto", "solve": solve or ()}
        if method
        else {"solver": solver}
    )
    with source.opened(
        event, None, phases=phases, volume=volume, model_error=model_error, **own
    ) as given:
        used = method_named(given.settings.method)
        if solve and "solve" not in used.options:
            raise InputError(f"--solve belongs to the method times, not to {used.name}.")
        if searched and ("solver" not in used.options or solve):
            output.warn([f"{used.name} has a search of its own here, and ignores --solver."])
        given = only_new(given) if new else given
        with output.progress_bar("Locating") as progress:
            results = locate_events(given, progress, output.warn)
    print_origins(results, given, as_json)


def print_origins(
    results: dict[str, Origin | Refusal],
    given: Inputs,
    as_json: bool,
    rest: dict[str, object] | None = None,
    starts: dict[str, Origin] | None = None,
) -> None:
    """`rest` is further JSON. A refused event that has one of the `starts` stays there."""
    axes, precision = given.conventions.axes, Precision.of(given.network.size)
    if as_json:
        listed = (
            origin_json(e, results[e.name], given.network, starts or {}) for e in given.events
        )
        output.print_json_list("origins", listed, rest)
    else:
        places = [f"{label} (m)" for label in axes.labels]
        headings = ["Event", "Time (UTC)", *places, "Across (m)", "Up, 95% (m)"]
        rows = (_as_row(*each, axes, given.model, precision) for each in results.items())
        output.print_table(
            [*headings, f"RMS ({precision.time_unit})", "Notes"], rows, left=2, remarks=True
        )
        _print_model_error(results)
    warnings = [f"{name}: {text}" for name, each in results.items() for text in each.warnings]
    if as_json and len(warnings) > _MOST_ECHOED:
        warnings[_MOST_ECHOED:] = [f"{len(warnings) - _MOST_ECHOED} more are in the JSON."]
    output.warn(warnings)


def _print_model_error(results: dict[str, Origin | Refusal]) -> None:
    from hypomine.events.origins import Origin
    from hypomine.velocity.model_error import ModelError

    origins = (each for each in results.values() if isinstance(each, Origin))
    if sizes := next((each.figures.get("model_error_sizes") for each in origins), None):
        error = ModelError.of(sizes)
        print(f"\n{error.basis}")
        output.print_table(["What may be wrong", "Standard deviation"], error.in_words())


def origin_json(
    event: Event, result: Origin | Refusal, network: Network, starts: dict[str, Origin]
) -> dict[str, object]:
    from hypomine.events.geometry import geometry_of
    from hypomine.events.origins import Refusal

    head: dict[str, object] = {"event": event.name, "method": result.method}
    if isinstance(result, Refusal):
        if start := starts.get(event.name):
            head |= dict(zip(("east", "north", "up"), start.position, strict=True))
        return head | {"status": "refused", "reason": result.reason, "warnings": result.warnings}
    seen = geometry_of(result, network, event.first_onset)
    return head | {
        "status": "ok",
        "east": result.east,
        "north": result.north,
        "up": result.up,
        "time": None if result.time is None else format_instant(result.time),
        "rms": result.rms,
        "covariance": result.covariance,
        "up_interval": result.up_interval,
        "azimuthal_gap": seen and seen.azimuthal_gap,
        "secondary_azimuthal_gap": seen and seen.secondary_azimuthal_gap,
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


def _as_row(
    name: str, result: Origin | Refusal, axes: Axes, model: LayeredModel, precision: Precision
) -> list[str]:
    from hypomine.events.ellipsoid import epicentre_error
    from hypomine.events.origins import Refusal
    from hypomine.events.verdict import NOISE, layer_text
    from hypomine.location.remarks import remarks

    if isinstance(result, Refusal):
        return [name, f"Refused. {result.reason}"]
    layer = "Noise" if NOISE in result.warnings else layer_text(result, model)
    across = epicentre_error(result.covariance, 0.95) if result.covariance else None
    return [
        name,
        "-" if result.time is None else precision.clock(result.time, 4),
        *(precision.length(value, 1) for value in axes.to_mine(result.position)),
        "-" if across is None else f"±{precision.length(across, 1)}",
        " to ".join(precision.length(up, 1) for up in result.up_interval or ()),
        output.time(result.rms, precision),
        "; ".join(filter(None, [layer, *remarks(result, model, precision)])),
    ]
