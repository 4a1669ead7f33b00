"""`rays` and `direction`."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hypomine.errors import InputError
from hypomine.mine.precision import Precision
from hypomine_app.cli import options, output
from hypomine_app.cli.options import takes
from hypomine_app.cli.reading import Reading

if TYPE_CHECKING:
    from hypomine.io.common.conventions import Conventions

Waveforms = Annotated[list[Path], Argument(metavar="WAVEFORM...", help="Files of records.")]


@dataclass(frozen=True)
class RecordOptions:
    """What a record may not say of itself."""

    channel_map: Annotated[Path | None, takes("FILE", "Table of number, sensor, channel.")] = None
    start: Annotated[str | None, takes("TIME", "Of the first sample, in records with no time.")] = (
        None
    )
    rate: Annotated[
        float | None, Option(metavar="HZ", min=0.001, help="Of records that leave it in doubt.")
    ] = None

    def over(self, usual: Conventions) -> Conventions:
        from hypomine.io.waveforms.channel_names import read_channel_map

        entries = read_channel_map(self.channel_map, usual) if self.channel_map else {}
        return replace(usual, channel_map=entries, start=self.start, rate=self.rate)


def rays(
    reading: Reading,
    model: options.Model,
    pairs: Annotated[Path, takes("FILE", "Table of source_east ... sensor_north, sensor_up.")],
    phase: Annotated[str, Option(metavar="P|S")] = "P",
    as_json: options.Json = False,
) -> None:
    """Trace the first arrival between pairs of points."""
    from hypomine.io.tables.layer_table import read_model
    from hypomine.io.tables.mine_tables import read_pairs
    from hypomine.traveltimes.arrivals import first_arrivals

    if phase.upper() not in ("P", "S"):
        raise InputError(f"The phase is P or S, not '{phase}'.")
    conventions = reading.over()
    layers, rows = read_model(model, conventions), read_pairs(pairs, conventions)
    sources, sensors = [row[:3] for row in rows], [row[3:] for row in rows]
    traced = first_arrivals(layers, sources, sensors, "P" if phase.upper() == "P" else "S")
    kinds = ["head" if head else "direct" for head in traced.head]
    columns = traced.time.tolist(), kinds, traced.azimuth.tolist(), traced.dip.tolist()
    results = list(zip(*columns, strict=True))
    if as_json:
        keys = "time", "kind", "azimuth", "dip"
        output.print_json({"rays": [dict(zip(keys, row, strict=True)) for row in results]})
    else:
        longest = max((math.dist(row[:3], row[3:]) for row in rows), default=0)
        fine = Precision.of(longest).decimals(7)
        output.print_table(
            ["Kind", "Time (s)", "Azimuth (deg)", "Dip (deg)"],
            ([kind, f"{t:.{fine}f}", f"{az:.2f}", f"{dip:z.2f}"] for t, kind, az, dip in results),
        )


def direction(
    reading: Reading,
    waveforms: Waveforms,
    sensors: options.Sensors,
    picks: options.Picks,
    records: RecordOptions,
    channels: options.Channels = None,
    band: Annotated[
        tuple[float, float] | None, takes("LOW HIGH", "A causal band-pass, in Hz.")
    ] = None,
    table: Annotated[Path | None, takes("CSV", "Also write them as a table.", "--output")] = None,
    as_json: options.Json = False,
) -> None:
    """Fit the line of particle motion at each P pick."""
    from hypomine.io.files import read_network, read_observations, write_catalogue
    from hypomine.signals.filters import check_band
    from hypomine.workflows.records import fit_files

    if band:
        check_band(band)
    conventions = reading.with_grid(sensors, picks)
    network = read_network(sensors, channels, conventions)
    events = read_observations(picks, None, conventions).events.values()
    found, reasons = fit_files(waveforms, events, network, records.over(conventions), band)
    refused = [{"event": e, "sensor": s, "reason": reason} for (e, s), reason in reasons.items()]
    output.warn([*found.warnings, *("{event}, {sensor}: {reason}".format(**x) for x in refused)])
    if table is not None:
        write_catalogue(table, found, table="directions")

    fitted = [(name, each) for name, event in found.events.items() for each in event.directions]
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
