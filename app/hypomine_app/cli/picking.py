"""`pick`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from hypomine.errors import InputError
from hypomine_app.cli import options, output
from hypomine_app.cli.measuring import RecordOptions, Waveforms
from hypomine_app.cli.reading import Reading


def pick(
    reading: Reading,
    waveforms: Waveforms,
    sensors: options.Sensors,
    record_options: RecordOptions,
    cut: Annotated[
        bool, Option("--cut", help="Each file is a long record: cut it into events first.")
    ] = False,
    least_sensors: Annotated[
        int, Option(metavar="N", min=1, help="With --cut, how many sensors make an event.")
    ] = 4,
    table: Annotated[
        Path | None, Option("--output", metavar="CSV", help="Also write them as a table.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Suggest P and S onsets. Each file is one event, named after it."""
    from hypomine.events.observations import Event
    from hypomine.instants import format_instant
    from hypomine.io.common.catalogue import Catalogue
    from hypomine.io.files import read_network, write_catalogue
    from hypomine.io.waveforms.reading import read_waveforms, timing_warnings
    from hypomine.picking.suggestions import suggest_picks
    from hypomine.picking.trigger import cut_record, find_events
    from hypomine.signals.records import Record, assemble
    from hypomine_app.cli.inputs import with_grid

    paths: dict[str, Path] = {}
    for path in waveforms:
        if (other := paths.setdefault(path.stem, path)) != path:
            raise InputError(f"{other} and {path} would both be event '{path.stem}'. Rename one.")
    conventions = record_options.over(with_grid(reading.over(), sensors))
    network = read_network(sensors, None, conventions)
    catalogue, warnings, files = Catalogue(), list[str](), []
    with output.progress_bar("Picking") as progress:
        for done, (stem, path) in enumerate(paths.items()):
            progress(done, len(paths))
            file = read_waveforms(path, conventions, network)
            files.append(replace(file, pieces=()))
            whole = assemble(file.pieces, network)
            warnings += [*file.problems, *(f"{stem}: {problem}" for problem in whole.problems)]
            record = Record({n: t for n, t in whole.traces.items() if network.at(n, t[0].start)})
            parts = {stem: record}
            if cut:
                records = cut_record(record, find_events(record, least_sensors))
                parts = {f"{stem}-{number:03d}": part for number, part in enumerate(records, 1)}
                if not parts:
                    warnings.append(f"{stem}: no event triggers {least_sensors} sensors.")
            for name, part in parts.items():
                if picks := suggest_picks(part):
                    catalogue.add(Event(name, tuple(picks)))
                else:
                    warnings.append(f"{name}: no onset stands out of the noise.")
    warnings += timing_warnings(files)
    output.warn(warnings)
    if table is not None:
        write_catalogue(table, catalogue, (0, 0, 0), "picks")

    found = [(name, each) for name, event in catalogue.events.items() for each in event.picks]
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
        output.print_json({"picks": listed, "warnings": warnings})
    else:
        signs = {1: "+", -1: "-", 0: ""}
        output.print_table(
            ["Event", "Sensor", "Phase", "Time", "Error (ms)", "Polarity"],
            (
                [
                    *(name, each.sensor, each.phase, format_instant(each.time)),
                    *(output.number(each.uncertainty, 3, 1000), signs[each.polarity]),
                ]
                for name, each in found
            ),
            left=4,
        )
