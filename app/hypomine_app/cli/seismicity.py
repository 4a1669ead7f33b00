"""`seismicity`: where a catalogue's tremors gather, and its statistics."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from hypomine.errors import InputError
from hypomine.instants import DAY, parse_instant
from hypomine_app.cli import options
from hypomine_app.cli.options import takes
from hypomine_app.cli.output import print_json, print_table, progress_bar, warn
from hypomine_app.cli.reading import Reading

if TYPE_CHECKING:
    from hypomine.seismicity.density import DensityMaps
    from hypomine.seismicity.statistics import Statistics


def seismicity(
    reading: Reading,
    source: Annotated[Path, Argument(metavar="CATALOGUE", help="A project, or a file of origins.")],
    quantity: Annotated[
        str, takes("M", "count, energy, spacing, epicentres or height.", "--map")
    ] = "count",
    by: Annotated[str | None, takes("month|quarter|year", "A map for each.")] = None,
    cube: Annotated[float | None, takes("METRES", "The side of a cube.")] = None,
    through: Annotated[
        tuple[float, float, float] | None,
        takes("E N U", "Where the sections cross. [default: the fullest cube]"),
    ] = None,
    start: Annotated[str | None, takes("DATE", "The first day.", "--from")] = None,
    end: Annotated[str | None, takes("DATE", "The last day.", "--to")] = None,
    box: Annotated[
        tuple[float, float, float, float, float, float] | None,
        takes("E0 E1 N0 N1 U0 U1", "Only the events in it."),
    ] = None,
    tremors_only: Annotated[
        bool, Option("--tremors-only", help="Leave out blasts, noise and rejects.")
    ] = False,
    magnitude: Annotated[
        str, takes("either|moment|energy", "either: Mw, else from energy.")
    ] = "either",
    completeness: Annotated[float | None, takes("M", "[default: maximum curvature + 0.2]")] = None,
    output: Annotated[
        list[Path] | None, takes("FILE", "The maps, as .csv, .png, .pdf or .svg. May be repeated.")
    ] = None,
    statistics: Annotated[
        list[Path] | None,
        takes("FILE", "A picture, or three tables named after a .csv. Repeatable."),
    ] = None,
    model: options.LooseModel = None,
    voids: options.Voids = None,
    plan: Annotated[Path | None, takes("DXF", "The workings, for a file.")] = None,
    as_json: options.Json = False,
) -> None:
    """Map where tremors gather, and give the catalogue's b-value."""
    from hypomine.io.common.conventions import Conventions
    from hypomine.io.common.writing import check_table_or_picture
    from hypomine.io.models.reading import read_model
    from hypomine.mine.grid import Volume
    from hypomine.project.store import Project
    from hypomine.seismicity.density import density_maps
    from hypomine.seismicity.statistics import statistics_of
    from hypomine.workflows.seismicity import Backdrop, chosen, crossing, foci_of, read_foci

    check_table_or_picture([*(output or []), *(statistics or [])])
    span, conventions = _span(start, end), reading.over()
    if voids and not model:
        raise InputError("--voids goes with --model.")
    layers = read_model(model, conventions, voids) if model else None
    if not source.is_dir():
        with progress_bar("Reading") as progress:
            foci, notes = read_foci(source, conventions, progress)
        warn(notes)
        backdrop = Backdrop.of_plan(plan, conventions.axes)
    elif model or plan or conventions != Conventions():
        raise InputError("Give a project or loose files, not both.")
    else:
        with Project.open(source) as project:
            foci, backdrop = foci_of(project.events.summaries()), Backdrop.of(project)
            layers = project.model()
    foci = chosen(foci, span, box and Volume(*box), tremors_only)
    maps = density_maps(foci, quantity, by, cube, span)
    found = statistics_of(foci, layers, magnitude, completeness)
    point = crossing(maps, through if len(foci) else None)
    for path in output or []:
        backdrop.write_maps(path, maps, point)
    for path in statistics or []:
        backdrop.write_statistics(path, found)
    warnings = list(dict.fromkeys([*maps.notes, *found.notes]))
    warnings += ["No event passes the filters."] * (not len(foci))
    warn(warnings)
    if as_json:
        return print_json(_document(maps, found) | {"warnings": warnings})
    cells = f"{'Cubes' if maps.in_cubes else 'Squares'} of {maps.cubes.side:g} m"
    rows = (
        [each.label, str(each.events), str(len(each.counts)), str(each.counts.max(initial=0))]
        for each in maps.periods
    )
    print_table(["Period", "Located", cells, "Most in one"], rows)
    if found.strata:
        print()
        print_table(["Layer", "Events"], ([each.name, str(each.events)] for each in found.strata))
    print(f"\n{found.magnitudes.source}\n{found.law}")


def _span(start: str | None, end: str | None) -> tuple[int | None, int | None]:
    """A last day without a time of day is included whole."""
    first = parse_instant(start) if start else None
    last = parse_instant(end) + DAY * (":" not in end) if end else None
    if first is not None and last is not None and last <= first:
        raise InputError(f"--to {end} is before --from {start}.")
    return first, last


def _document(maps: DensityMaps, found: Statistics) -> dict[str, Any]:
    import numpy as np

    law, names = found.law, ("east", "north", "up")[: 2 + maps.in_cubes]
    periods = [
        {"period": each.label, "events": each.events}
        | dict(zip(names, maps.cubes.centre_of(each.cells).T.tolist(), strict=False))
        | {
            "counts": each.counts.tolist(),
            "values": np.where(np.isnan(each.values), np.array(None), each.values).tolist(),
        }
        for each in maps.periods
    ]
    return {
        "events": found.events,
        "energy": float(found.energies[-1]) if found.has_energy else None,
        "map": maps.quantity,
        "cube": maps.cubes.side,
        "periods": periods,
        "heights": {"edges": found.edges.tolist(), "counts": found.heights.tolist()},
        "layers": [{"layer": each.name, "events": each.events} for each in found.strata],
        "magnitudes": {
            "from_moment": found.magnitudes.from_moment,
            "from_energy": found.magnitudes.from_energy,
            "bins": law.bins.tolist(),
            "counts": law.counts.tolist(),
            "completeness": law.completeness,
            "complete": law.complete,
            "a": law.a,
            "b": law.b,
            "b_error": law.error,
            "reason": law.refusal or None,
        },
    }
