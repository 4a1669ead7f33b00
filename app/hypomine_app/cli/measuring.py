"""`rays`, and the options of the commands that read records."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hypomine.errors import InputError
from hypomine.mine.precision import Precision
from hypomine_app.cli import options, output
from hypomine_app.cli.options import takes
from hypomine_app.cli.reading import Reading

if TYPE_CHECKING:
    from hypomine.io.common.conventions import Conventions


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
    voids: options.Voids = None,
    spacing: options.Spacing = None,
    as_json: options.Json = False,
) -> None:
    """Trace the first arrival between pairs of points."""
    from hypomine.io.common.text import faults_at
    from hypomine.io.models.checks import check_rock, check_voids
    from hypomine.io.models.reading import read_model
    from hypomine.io.tables.mine_tables import read_pairs
    from hypomine.mine.sensors import Sensor
    from hypomine.traveltimes.arrivals import first_arrivals

    if phase.upper() not in ("P", "S"):
        raise InputError(f"The phase is P or S, not '{phase}'.")
    conventions = reading.over()
    layers, rows = read_model(model, conventions, voids, spacing), read_pairs(pairs, conventions)
    sources, sensors = [row[:3] for row in rows], [row[3:] for row in rows]
    firsts = {tuple(place): k for k, place in reversed(list(enumerate(sensors, 1)))}
    placed = [
        Sensor(f"the sensor of pair {k}", x[0], x[1], x[2]) for x, k in reversed(firsts.items())
    ]
    for path, check in ((model, check_rock), (voids or model, check_voids)):
        with faults_at(path):
            output.warn(f"{path.name}: {x}" for x in check(layers.at(None), placed, sources))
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
