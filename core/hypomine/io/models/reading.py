"""A velocity model from whichever file holds it, with its voids."""

from dataclasses import replace
from pathlib import Path

from hypomine.io.common.conventions import Conventions
from hypomine.io.common.text import faults_at
from hypomine.io.models import nonlinloc_grid
from hypomine.io.models.grids import GRID, read_grid
from hypomine.io.models.layer_table import read_layers
from hypomine.io.models.void_table import read_voids
from hypomine.io.tables.header import MissingColumnsError
from hypomine.io.tables.positions import POSITION_CHOICES
from hypomine.io.tables.sheets import sheets_of
from hypomine.io.tables.table import Table
from hypomine.velocity.layered import LayeredModel


def read_model(
    path: Path | str,
    conventions: Conventions | None = None,
    voids: Path | None = None,
    spacing: float | None = None,
) -> LayeredModel:
    """A table of layers or of a grid's nodes, or NonLinLoc's grid."""
    path, conventions = Path(path), conventions or Conventions()
    model = _rock(path, conventions)
    if voids:
        listed = read_voids(voids, conventions)
        with faults_at(path):
            model = replace(model, voids=listed)
    if spacing is not None and not model.needs_tables:
        conventions.warn([f"--spacing has no effect on {path.name}, whose rays need no tables."])
    return replace(model, spacing=spacing)


def _rock(path: Path, conventions: Conventions) -> LayeredModel:
    if path.suffix.lower() in nonlinloc_grid.SUFFIXES:
        return nonlinloc_grid.read_nonlinloc_grid(path, conventions)
    sheets = sheets_of(path, conventions.encoding)
    try:
        table = Table(path, GRID, conventions, POSITION_CHOICES, sheets)
    except MissingColumnsError:
        return read_layers(path, conventions, sheets)
    # Layers may be listed with the place of the borehole that found them.
    if len(set(table.sample(lambda row: (row.raw("east"), row.raw("north")), None))) < 2:
        return read_layers(path, conventions, sheets)
    return read_grid(table)
