"""What `seismicity` reads, and what it writes."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hypomine._compiled import Floats
from hypomine.errors import InputError
from hypomine.events.review import Review
from hypomine.instants import DAY, parse_instant
from hypomine.io.cad.dxf import read_dxf
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.writing import PICTURE_SUFFIXES
from hypomine.io.tables.event_tables import read_origin_table
from hypomine.io.tables.mine_tables import read_model
from hypomine.io.tables.seismicity_tables import STATISTICS_TABLES, write_density_table
from hypomine.mine.grid import Axes, Volume
from hypomine.mine.plan import Line, lines_of
from hypomine.project.store import Project
from hypomine.seismicity.density import DensityMaps
from hypomine.seismicity.foci import Foci
from hypomine.seismicity.statistics import Statistics
from hypomine.seismicity.wording import SIMULATED
from hypomine.velocity.layered import LayeredModel
from hypomine_app.cli.output import warn

Span = tuple[int | None, int | None]


class Source(NamedTuple):
    foci: Foci
    model: LayeredModel | None
    workings: list[Line]
    axes: Axes
    notes: list[str]


def read_source(
    path: Path, model: Path | None, plan: Path | None, conventions: Conventions
) -> Source:
    if path.is_dir():
        if model or plan or conventions != Conventions():
            raise InputError("Give a project or loose files, not both.")
        return _read_project(path)
    own = conventions.axes
    table = read_origin_table(path, conventions)
    warn(table.warnings)
    origins = [table.origins.get(name) for name in table.events]
    reviews = [table.reviews.get(name, Review()) for name in table.events]
    foci = Foci.of(
        [each and each.time for each in origins],
        [each.position if each else (None,) * 3 for each in origins],
        [each.energy for each in reviews],
        [each.moment for each in reviews],
        [each.kind != "tremor" or each.status == "rejected" for each in reviews],
    )
    # A plan without elevations has no seam to lie in here, so it is drawn in plan only.
    layers = read_dxf(plan, own).layers if plan else ()
    lines = [line for layer in layers for line in lines_of(layer, math.nan)]
    return Source(foci, read_model(model, conventions) if model else None, lines, own, [])


def _read_project(folder: Path) -> Source:
    with Project.open(folder) as project:
        events, seam = project.events.summaries(), project.seam
        foci = Foci.of(
            [each.time for each in events],
            [(each.east, each.north, each.up) for each in events],
            [each.energy for each in events],
            [each.moment for each in events],
            [each.kind != "tremor" or each.status == "rejected" for each in events],
        )
        lines = [line for each in project.shown_plan_layers() for line in lines_of(each, seam)]
        return Source(foci, project.model(), lines, project.axes, [SIMULATED] * project.simulated)


def span_of(start: str | None, end: str | None) -> Span:
    """A last day without a time of day is included whole."""
    first = parse_instant(start) if start else None
    last = parse_instant(end) + DAY * (":" not in end) if end else None
    if first is not None and last is not None and last <= first:
        raise InputError(f"--to {end} is before --from {start}.")
    return first, last


def chosen(foci: Foci, span: Span, box: tuple[float, ...] | None, tremors_only: bool) -> Foci:
    passes = ~(foci.doubtful & tremors_only)
    if span[0] is not None:
        passes &= foci.times >= float(span[0])
    if span[1] is not None:
        passes &= foci.times < float(span[1])
    if box:
        volume = Volume(*box)
        passes &= ((foci.places >= volume.low) & (foci.places <= volume.high)).all(axis=1)
    return foci[passes]


def check_names(paths: list[Path]) -> None:
    for path in paths:
        if path.suffix.lower() not in (".csv", *PICTURE_SUFFIXES):
            raise InputError(f"{path}: the suffix must be .csv, {', '.join(PICTURE_SUFFIXES)}.")
        if not path.absolute().parent.is_dir():
            raise InputError(f"{path} cannot be written: there is no such folder.")


def write_maps(path: Path, maps: DensityMaps, through: Floats, mine: Source) -> None:
    if path.suffix.lower() == ".csv":
        return write_density_table(path, maps, mine.axes)
    from hypomine.plots.seismicity import write_density_picture

    write_density_picture(path, maps, through, mine.workings, mine.axes, notes=mine.notes)


def write_statistics(path: Path, found: Statistics, mine: Source) -> None:
    if path.suffix.lower() == ".csv":
        for name, write in STATISTICS_TABLES.items():
            write(path.with_stem(f"{path.stem}-{name}"), found, mine.axes)
        return
    from hypomine.plots.seismicity import write_statistics_picture

    write_statistics_picture(path, found, mine.axes, mine.notes)


def document(maps: DensityMaps, found: Statistics) -> dict[str, Any]:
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
