"""`pick` and `direction`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hypomine.errors import InputError
from hypomine.instants import format_instant
from hypomine.mine.precision import Precision
from hypomine_app.cli import options, output
from hypomine_app.cli.measuring import RecordOptions
from hypomine_app.cli.options import takes
from hypomine_app.cli.reading import Reading

Waveforms = Annotated[
    list[Path], Argument(metavar="PROJECT|WAVEFORM...", help="A project, or files of records.")
]


def _project_in(
    paths: list[Path], names: list[str] | None, records: RecordOptions, **loose: object
) -> Path | None:
    """The project's folder, if that was given. `loose` holds the options that are for files."""
    given = [
        f"--{key.replace('_', '-')}" for key, value in (loose | vars(records)).items() if value
    ]
    if not any(map(os.path.isdir, paths)):
        if names:
            raise InputError("--event chooses among the events of a project, and not among files.")
        return None
    if paths[1:] or given:
        raise InputError(
            f"Give a project by itself, without {given[0] if given else 'other files'}, "
            "or else files of records and no folder."
        )
    return options.with_warnings(paths[0])


def pick(
    reading: Reading,
    waveforms: Waveforms,
    record_options: RecordOptions,
    sensors: options.LooseSensors = None,
    event: options.EventNames = None,
    cut: Annotated[
        bool, Option("--cut", help="Each file is a long record: cut it into events first.")
    ] = False,
    least_sensors: Annotated[
        int, Option(metavar="N", min=1, help="With --cut, how many sensors make an event.")
    ] = 4,
    table: Annotated[Path | None, takes("CSV", "Also write them as a table.", "--output")] = None,
    as_json: options.Json = False,
) -> None:
    """Suggest P and S onsets. A project stores them as automatic picks.

    Each loose file is one event, but one-sensor files of one time join.
    """
    from hypomine.io.common.catalogue import Catalogue
    from hypomine.io.files import read_network, write_catalogue
    from hypomine.project.store import Project
    from hypomine.workflows.intake.importing import folded
    from hypomine.workflows.processing.picking import pick_project
    from hypomine.workflows.records import pick_files

    if folder := _project_in(waveforms, event, record_options, sensors=sensors, cut=cut):
        with Project.open(folder) as project, output.progress_bar("Picking") as progress:
            network, notes = project.network(), list[str]()
            events = pick_project(project, event or None, progress, notes.extend)
        catalogue = Catalogue({each.name: each for each in events}, warnings=folded(notes))
    elif sensors is None:
        raise InputError("Give a project folder, or --sensors with the files of records.")
    else:
        conventions = record_options.over(reading.with_grid(sensors))
        network, cut_by = read_network(sensors, None, conventions), least_sensors if cut else None
        with output.progress_bar("Picking") as progress:
            catalogue = pick_files(waveforms, network, conventions, cut_by, progress)
    output.warn(catalogue.warnings)
    if table is not None:
        write_catalogue(table, catalogue, table="picks")

    found = [(name, each) for name, own in catalogue.events.items() for each in own.picks]
    if as_json:
        listed = [
            {
                "event": name,
                "sensor": each.sensor,
                "phase": each.phase,
                "time": format_instant(each.time),
                "uncertainty": each.uncertainty,
                "polarity": each.polarity,
            }
            for name, each in found
        ]
        output.print_json({"picks": listed, "warnings": catalogue.warnings})
    else:
        signs, precision = {1: "+", -1: "-", 0: ""}, Precision.of(network.size)
        headings = ["Event", "Sensor", "Phase", "Time", f"Error ({precision.time_unit})"]
        rows = []
        for name, each in found:
            onset = format_instant(each.time), output.time(each.uncertainty, precision, 3)
            rows.append([name, each.sensor, each.phase, *onset, signs[each.polarity]])
        output.print_table([*headings, "Polarity"], rows, left=4)


def direction(
    reading: Reading,
    waveforms: Waveforms,
    records: RecordOptions,
    sensors: options.LooseSensors = None,
    picks: options.LoosePicks = None,
    event: options.EventNames = None,
    channels: options.Channels = None,
    band: Annotated[
        tuple[float, float] | None, takes("LOW HIGH", "A causal band-pass, in Hz.")
    ] = None,
    table: Annotated[Path | None, takes("CSV", "Also write them as a table.", "--output")] = None,
    as_json: options.Json = False,
) -> None:
    """Fit the line of particle motion at each P pick. A project stores those that it lacks."""
    from hypomine.io.common.catalogue import Catalogue
    from hypomine.io.files import read_network, read_observations, write_catalogue
    from hypomine.project.store import Project
    from hypomine.signals.filters import check_band
    from hypomine.workflows.intake.importing import folded
    from hypomine.workflows.processing.picking import fit_project
    from hypomine.workflows.records import fit_files

    if band:
        check_band(band)
    tables = {"sensors": sensors, "picks": picks, "channels": channels}
    if folder := _project_in(waveforms, event, records, **tables):
        with Project.open(folder) as project, output.progress_bar("Fitting") as progress:
            notes: list[str] = []
            events, reasons = fit_project(project, event or None, band, progress, notes.extend)
        found = Catalogue({each.name: each for each in events}, warnings=folded(notes))
    elif sensors is None or picks is None:
        raise InputError("Give a project folder, or --sensors and --picks with the records.")
    else:
        conventions = reading.with_grid(sensors, picks)
        network = read_network(sensors, channels, conventions)
        events = list(read_observations(picks, None, conventions).events.values())
        found, reasons = fit_files(waveforms, events, network, records.over(conventions), band)
    refused = [{"event": e, "sensor": s, "reason": reason} for (e, s), reason in reasons.items()]
    output.warn([*found.warnings, *("{event}, {sensor}: {reason}".format(**x) for x in refused)])
    if table is not None:
        write_catalogue(table, found, table="directions")

    fitted = [(name, each) for name, own in found.events.items() for each in own.directions]
    keys = "azimuth", "dip", "uncertainty", "linearity"
    if as_json:
        listed = [
            {"event": name, "sensor": each.sensor, **{key: getattr(each, key) for key in keys}}
            for name, each in fitted
        ]
        output.print_json({"directions": listed, "refused": refused, "warnings": found.warnings})
    else:
        output.print_table(
            ["Event", "Sensor", "Azimuth (deg)", "Dip (deg)", "Error (deg)", "Linearity"],
            ([n, d.sensor, *(output.number(getattr(d, k), 2) for k in keys)] for n, d in fitted),
            left=2,
        )
