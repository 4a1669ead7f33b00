"""`seismicity`: where a catalogue's tremors gather, and its statistics."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hypomine_app.cli import options
from hypomine_app.cli.reading import Reading


def seismicity(
    reading: Reading,
    source: Annotated[
        Path, Argument(metavar="CATALOGUE", help="A project, or a table of origins.")
    ],
    quantity: Annotated[
        str,
        Option("--map", metavar="M", help="count, energy, spacing, epicentres or height."),
    ] = "count",
    by: Annotated[str | None, Option(metavar="month|quarter|year", help="A map for each.")] = None,
    cube: Annotated[float | None, Option(metavar="METRES", help="The side of a cube.")] = None,
    through: Annotated[
        tuple[float, float, float] | None,
        Option(metavar="E N U", help="Where the sections cross. [default: the fullest cube]"),
    ] = None,
    start: Annotated[str | None, Option("--from", metavar="DATE", help="The first day.")] = None,
    end: Annotated[str | None, Option("--to", metavar="DATE", help="The last day.")] = None,
    box: Annotated[
        tuple[float, float, float, float, float, float] | None,
        Option(metavar="E0 E1 N0 N1 U0 U1", help="Only the events in it."),
    ] = None,
    tremors_only: Annotated[
        bool, Option("--tremors-only", help="Leave out a project's blasts, noise and rejects.")
    ] = False,
    magnitude: Annotated[
        str, Option(metavar="either|moment|energy", help="either: Mw, else from energy.")
    ] = "either",
    completeness: Annotated[
        float | None, Option(metavar="M", help="[default: maximum curvature + 0.2]")
    ] = None,
    output: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="The maps, as .csv, .png, .pdf or .svg. May be repeated."),
    ] = None,
    statistics: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="A picture, or three tables named after a .csv. Repeatable."),
    ] = None,
    model: options.LooseModel = None,
    plan: Annotated[Path | None, Option(metavar="DXF", help="The workings, for a table.")] = None,
    as_json: options.Json = False,
) -> None:
    """Map where tremors gather, and give the catalogue's b-value."""
    import numpy as np

    from hypomine.errors import InputError
    from hypomine.seismicity.density import density_maps
    from hypomine.seismicity.statistics import statistics_of
    from hypomine_app.cli import seismicity_files as files
    from hypomine_app.cli.output import print_json, print_table, warn

    files.check_names([*(output or []), *(statistics or [])])
    span, mine = files.span_of(start, end), files.read_source(source, model, plan, reading.over())
    foci = files.chosen(mine.foci, span, box, tremors_only)
    maps = density_maps(foci, quantity, by, cube, span)
    found = statistics_of(foci, mine.model, magnitude, completeness)
    point = maps.busiest if through is None else np.array(through)
    low, high = maps.cubes.corners
    if through and len(foci) and not ((low <= point) & (point <= high)).all():
        raise InputError(
            "--through lies outside the cubes, which span "
            + ", ".join(f"{a:.8g} to {b:.8g}" for a, b in zip(low, high, strict=True))
            + " in east, north and up."
        )
    for path in output or []:
        files.write_maps(path, maps, point, mine)
    for path in statistics or []:
        files.write_statistics(path, found, mine)
    warnings = list(dict.fromkeys([*maps.notes, *found.notes]))
    warnings += ["No event passes the filters."] * (not len(foci))
    warn(warnings)
    if as_json:
        return print_json(files.document(maps, found) | {"warnings": warnings})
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
