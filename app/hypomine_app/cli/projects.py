"""`new`, `import`, `export`, `report`, `backup` and `pack`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hypomine_app.cli import options, output
from hypomine_app.cli.joining import offsets_in
from hypomine_app.cli.measuring import RecordOptions
from hypomine_app.cli.options import takes
from hypomine_app.cli.reading import Reading


def new(
    reading: Reading,
    folder: options.ProjectFolder,
    sensors: options.Sensors,
    model: options.Model,
    channels: options.Channels = None,
    voids: options.Voids = None,
    spacing: options.Spacing = None,
    clocks: options.Clocks = None,
    as_json: options.Json = False,
) -> None:
    """Create a project from the mine's tables."""
    from hypomine.inference.settings import Settings
    from hypomine.io.files import read_mine
    from hypomine.project.store import Project

    conventions = reading.with_grid(sensors)
    network, layers = read_mine(sensors, channels, model, conventions, voids, spacing)
    chosen = None if clocks is None else Settings(clocks=clocks)
    with Project.create(folder, network, layers, conventions) as project:
        if chosen:
            project.settings = chosen
    output.tell(table for table in conventions.log if table.columns and table.clean)
    counts = {"sensors": len({sensor.name for sensor in network}), "layers": len(layers.layers)}
    counts["voids"] = len({void.name for void in layers.voids})
    if as_json:
        output.print_json({"project": str(folder), **counts})
    else:
        rock = f"Nodes: {layers.grid.p.size:,}" if layers.grid else f"Layers: {counts['layers']}"
        rock += f". Voids: {counts['voids']}" * bool(voids)
        print(f"Created {folder}. Sensors: {counts['sensors']}. {rock}.")


def import_(
    reading: Reading,
    folder: options.ProjectFolder,
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="Told apart by content. A folder gives its files."),
    ],
    records: RecordOptions,
    surveyed: Annotated[
        bool, Option("--surveyed", help="The origins are blasts at known positions.")
    ] = False,
    offset: Annotated[
        list[str] | None,
        takes("[RECORDER=]SECONDS", "Roughly how late a recorder's clock is. May be repeated."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Add waveforms, picks, directions, origins, voids or DXF plans to a project."""
    from hypomine.project.store import Project
    from hypomine.workflows.intake.importing import import_files
    from hypomine.workflows.sizes import follow_origins

    with Project.open(folder) as project, output.progress_bar("Importing") as progress:
        conventions = replace(records.over(reading.over(project.conventions)), log=[])
        report = import_files(project, files, conventions, progress, surveyed, offsets_in(offset))
        follow_origins(project, progress)
    output.tell(table for table in conventions.log if table.columns)
    output.warn(report.warnings)
    if as_json:
        output.print_json(
            {k: v for k, v in vars(report).items() if k not in ("changed", "removed")}
        )
    else:
        print(*report.joins, report, sep="\n")


def export(
    folder: options.ProjectFolder,
    file: Annotated[
        Path,
        Argument(
            metavar="FILE",
            help="Ends in .csv, .xlsx, .qml, .xml, .dxf, .vtk, NonLinLoc's .obs or .hyp, "
            "or hypoDD's .pha, .reloc or .dat. With .in, NonLinLoc's travel-time grids are written "
            "beside it.",
        ),
    ],
    table: Annotated[
        str,
        takes(
            "NAME",
            "What a table lists: origins, picks, directions, sensors, channels or model. "
            "With sensors or channels, .xml is StationXML.",
        ),
    ] = "origins",
    projection: options.MapProjection = None,
    as_json: options.Json = False,
) -> None:
    """Write the catalogue, the sensors or the model. The suffix picks the format."""
    from hypomine.io.exchange.nonlinloc_times import SUFFIX, write_time_grids
    from hypomine.io.files import read_projection
    from hypomine.project.store import Project

    with Project.open(folder) as project:
        if file.suffix.lower() == SUFFIX:
            mine = project.network(), project.model(), project.settings.volume
            with output.progress_bar("Writing the grids") as progress:
                notes = write_time_grids(file, *mine, progress)
        else:
            notes = project.export(file, table, read_projection(projection) if projection else None)
    output.warn(notes)
    _wrote(file, as_json, warnings=notes)


def report(
    folder: options.ProjectFolder,
    event: Annotated[str, Argument(metavar="EVENT", help="The name of a located event.")],
    file: Annotated[Path, Argument(metavar="FILE", help="Ends in .pdf.")],
    as_json: options.Json = False,
) -> None:
    """Write a report on a tremor."""
    from hypomine.project.store import Project
    from hypomine.workflows.report import write_report

    with Project.open(folder) as project:
        write_report(project, event, file)
    _wrote(file, as_json, event=event)


def backup(folder: options.ProjectFolder, as_json: options.Json = False) -> None:
    """Add a copy of the database to the project's rolling backups."""
    from hypomine.project.backups import back_up
    from hypomine.project.store import Project

    with Project.open(folder) as project:
        file = back_up(project)
    _wrote(file, as_json)


def pack(
    folder: options.ProjectFolder,
    file: Annotated[Path, Argument(metavar="FILE", help="Ends in .zip.")],
    as_json: options.Json = False,
) -> None:
    """Write a project, with its records, into one file to keep or send."""
    from hypomine.project import backups
    from hypomine.project.store import Project

    with Project.open(folder) as project, output.progress_bar("Packing") as progress:
        notes = backups.pack(project, file, progress)
    output.warn(notes)
    _wrote(file, as_json, warnings=notes)


def _wrote(file: Path, as_json: bool, **more: object) -> None:
    if as_json:
        output.print_json({"file": str(file), **more})
    else:
        print(f"Wrote {file}.")
