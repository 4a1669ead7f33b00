"""`error-map` and `plan`."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from hypomine.errors import InputError
from hypomine_app.cli import output
from hypomine_app.cli.map_options import MapOptions
from hypomine_app.cli.options import takes

if TYPE_CHECKING:
    from hypomine.mine.sensors import Sensor
    from hypomine.planning.error_map import ErrorMap
    from hypomine.workflows.maps import MapInputs

_MOST_ROWS, _QUICK_LOCATIONS = 400, 2000
_Writer = Callable[[float | None], str]


def error_map(
    given: MapOptions,
    draws: Annotated[int, takes("N", "Tremors simulated at each node; 0 linearises.")] = 100,
    smooth: Annotated[
        str | None, takes("multiquadric|bicubic", "Smooth the map that is written.")
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        takes("FILE", "Write .csv, .png, .svg or .pdf. May be repeated.", "--output"),
    ] = None,
) -> None:
    """Map the error with which tremors would be located."""
    inputs, _ = given.read()
    write = inputs.writer(outputs or [], smooth)
    result = _map_of(inputs, inputs.sensors, draws)
    output.warn(result.notes)
    if given.as_json:
        output.print_json(_map_json(result))
    else:
        _print_map(result, inputs)
    write(result)


def _map_of(inputs: MapInputs, sensors: list[Sensor], draws: int) -> ErrorMap:
    from hypomine.planning.simulated.maps import expected_seconds

    if draws * len(inputs.target.nodes) > _QUICK_LOCATIONS and not inputs.scheduler:
        output.foretell("Simulating", expected_seconds(sensors, *inputs.ground, draws))
    with output.progress_bar("Simulating" if draws else "Mapping") as progress:
        return inputs.map_of(sensors, draws, progress, " --draws 100 simulates it.")


def _writer(inputs: MapInputs) -> _Writer:
    """Of lengths."""
    decimals = inputs.precision.decimals(1)
    return lambda metres: output.number(metres, decimals)


def _map_json(result: ErrorMap) -> dict[str, Any]:
    import numpy as np

    def cells(errors: Any) -> Any:
        return np.where(np.isfinite(errors), errors, np.array(None)).tolist()

    target = result.target
    return {
        **{name: getattr(target, name).values.tolist() for name in ("east", "north", "up")},
        "epicentre_error": cells(result.epicentre),
        "depth_error": cells(result.depth),
        "draws": result.draws,
        "warnings": result.notes,
    }


def _print_map(result: ErrorMap, inputs: MapInputs) -> None:
    import numpy as np

    from hypomine.planning.error_map import QUANTITIES

    number = _writer(inputs)
    nodes, how = result.target.nodes, f"{result.draws} draws" if result.draws else "linearised"
    errors = np.column_stack([result.of(quantity).ravel() for quantity in QUANTITIES])
    names = [f"{quantity.capitalize()} (m)" for quantity in QUANTITIES]
    if len(nodes) <= _MOST_ROWS:
        rows = (
            [number(x if np.isfinite(x) else None) for x in (*inputs.axes.to_mine(n), *own)]
            for n, own in zip(nodes, errors, strict=True)
        )
        output.print_table([*inputs.axes.labels, *names], rows, left=0)
        print()
    located = errors[np.isfinite(errors[:, 2])]
    print(f"{inputs.assumptions.method}, {how}: {len(located):,} of {len(nodes):,} nodes located.")
    if len(located):
        ways = {"Least": located.min(0), "Mean": located.mean(0), "Largest": located.max(0)}
        summary = ([name, *map(number, sizes)] for name, sizes in ways.items())
        output.print_table(["RMS error", *names], summary)


def plan(
    given: MapOptions,
    candidates: Annotated[
        Path, takes("SENSORS", "Table of the sites on offer, with their components.")
    ],
    add: Annotated[int, takes("K", "How many to choose.")],
    criterion: Annotated[
        str, takes("C", "hypocentre, depth, epicentre, determinant or condition.")
    ] = "hypocentre",
    recorder: Annotated[
        str | None, takes("NAME", "Of the candidates that name none. [default: the triaxials']")
    ] = None,
    draws: Annotated[int, takes("N", "Check before and after by simulation; 0 linearises.")] = 0,
    written: Annotated[
        Path | None, takes("FILE", "Write the sites as a sensor table.", "--output")
    ] = None,
) -> None:
    """Choose the best sites for new sensors."""
    from hypomine.io.files import read_network
    from hypomine.io.tables.export_tables import write_sensors
    from hypomine.planning.sites.choice import choose_sites, with_sites

    inputs, conventions = given.read()
    if draws < 0:
        raise InputError(f"--draws cannot be {draws}.")
    offered = list(read_network(candidates, None, conventions))
    with output.progress_bar("Choosing") as progress:
        how = criterion, progress, recorder
        choice = choose_sites(inputs.sensors, offered, add, *inputs.ground, *how)
    before = _map_of(inputs, inputs.sensors, draws) if draws else choice.before
    after = _map_of(inputs, with_sites(inputs.sensors, choice.sites), draws)
    output.warn([*after.notes, *_joining(inputs, choice.sites)])
    if given.as_json:
        keys = "sensor", "east", "north", "up"
        sites = [dict(zip(keys, (s.name, *s.position), strict=True)) for s in choice.sites]
        steps = [_means(step) for step in choice.steps]
        output.print_json(
            {"sensors": sites, "before": _means(before), "after": _means(after), "steps": steps}
        )
    else:
        number = _writer(inputs)
        rows = [["Before", "", "", "", *_mean_cells(choice.before, number)]]
        for site, step in zip(choice.sites, choice.steps, strict=True):
            place = map(number, inputs.axes.to_mine(site.position))
            rows.append([f"+ {site.name}", *place, *_mean_cells(step, number)])
        if draws:
            rows.append(["Before, simulated", "", "", "", *_mean_cells(before, number)])
            rows.append(["After, simulated", "", "", "", *_mean_cells(after, number)])
        means = "Epicentre (m)", "Depth (m)", "Hypocentre (m)", "Located"
        output.print_table(["Mean error", *inputs.axes.labels, *means], rows)
    if written:
        write_sensors(written, choice.sites, inputs.axes)


def _joining(inputs: MapInputs, sites: tuple[Sensor, ...]) -> list[str]:
    known = {each.recorder for each in inputs.sensors}
    if inputs.assumptions.clocks == "shared" or len(known | {s.recorder for s in sites}) < 2:
        return []
    return [
        f"{site.name} is on {'the' if site.recorder in known else 'a new'} recorder "
        + (f"'{site.recorder}'." if site.recorder else "that has no name.")
        for site in sites
    ]


def _means(result: ErrorMap) -> dict[str, float | None]:
    from hypomine.planning.error_map import QUANTITIES

    means = {f"{quantity}_error": result.mean(quantity) for quantity in QUANTITIES}
    return {**means, "located": result.share_located}


def _mean_cells(result: ErrorMap, number: _Writer) -> list[str]:
    *means, _ = _means(result).values()
    return [*map(number, means), f"{result.share_located:.0%}"]
