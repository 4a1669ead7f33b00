"""`pick`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from hypomine.instants import format_instant
from hypomine.mine.precision import Precision
from hypomine_app.cli import options, output
from hypomine_app.cli.measuring import RecordOptions, Waveforms
from hypomine_app.cli.options import takes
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
    table: Annotated[Path | None, takes("CSV", "Also write them as a table.", "--output")] = None,
    as_json: options.Json = False,
) -> None:
    """Suggest P and S onsets. Each file is one event, but one-sensor files of one time join."""
    from hypomine.io.files import read_network, write_catalogue
    from hypomine.workflows.records import pick_files

    conventions = record_options.over(reading.with_grid(sensors))
    network, cut_by = read_network(sensors, None, conventions), least_sensors if cut else None
    with output.progress_bar("Picking") as progress:
        catalogue = pick_files(waveforms, network, conventions, cut_by, progress)
    output.warn(catalogue.warnings)
    if table is not None:
        write_catalogue(table, catalogue, table="picks")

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
        output.print_json({"picks": listed, "warnings": catalogue.warnings})
    else:
        signs, precision = {1: "+", -1: "-", 0: ""}, Precision.of(network.size)
        headings = ["Event", "Sensor", "Phase", "Time", f"Error ({precision.time_unit})"]
        rows = []
        for name, each in found:
            onset = format_instant(each.time), output.time(each.uncertainty, precision, 3)
            rows.append([name, each.sensor, each.phase, *onset, signs[each.polarity]])
        output.print_table([*headings, "Polarity"], rows, left=4)
