"""Write an error map as a table."""

import math
from pathlib import Path

from hypomine.errors import RefusedError
from hypomine.io.common.writing import write_rows
from hypomine.io.tables.export_tables import position_headings
from hypomine.mine.grid import Axes
from hypomine.mine.precision import Precision
from hypomine.planning.error_map import QUANTITIES, ErrorMap


def require_finished(error_map: ErrorMap) -> None:
    """In a file, a node that was not reached would pass for one that cannot be located."""
    if error_map.pending is not None:
        raise RefusedError("The simulation has not finished, so its map cannot be exported.")


def write_map_table(path: Path, error_map: ErrorMap, axes: Axes) -> None:
    """A row for each node of the target. The errors are empty where no location is possible."""
    require_finished(error_map)
    target, rows = error_map.target, []
    columns = [error_map.of(each)[target.inside].tolist() for each in QUANTITIES]
    precision = Precision.of(target.size or error_map.mean("hypocentre") or 0)
    for node, *errors in zip(target.nodes.tolist(), *columns, strict=True):
        place = [precision.length(value, 3) for value in axes.to_mine(node)]
        rows.append([*place, *(precision.length(x, 3) if math.isfinite(x) else "" for x in errors)])
    write_rows(path, [*position_headings(axes), *(f"{each}_error" for each in QUANTITIES)], rows)
