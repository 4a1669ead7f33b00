"""The files that can be made of a layout. Each is a job for a worker, on frozen values."""

from collections.abc import Callable

from hypomine.errors import RefusedError
from hypomine.io.tables.export_tables import write_sensors
from hypomine.io.tables.map_tables import write_map_table
from hypomine.planning.error_map import ErrorMap
from hypomine.plots.error_maps import write_map_picture
from hypomine_app.state.catalogue.seismicity import Writer
from hypomine_app.state.workbench import Workbench


def _whole(bench: Workbench, own: ErrorMap | None) -> ErrorMap:
    maps = bench.maps
    if not maps.current:
        raise RefusedError("The map is still being worked out. Try again in a moment.")
    if own is None and maps.problem and maps.after is None:
        raise RefusedError(f"There is no map to export. {maps.problem}")
    if own is None or own.pending is not None:
        raise RefusedError("The simulation is unfinished. Finish it, or show the linearised map.")
    return own


def _picture(bench: Workbench) -> Writer:
    planning, stage = bench.planning, bench.maps.stage
    own = _whole(bench, bench.maps.drawn(stage))
    lines, axes = bench.workings.drawn, bench.session.axes
    sensors = planning.before if stage == "Before" else planning.after
    planned = [each for each in sensors if each not in planning.before]
    real = [each for each in sensors if each not in planned]
    return lambda path: write_map_picture(path, own, real, lines, axes, planned)


def _table(bench: Workbench) -> Writer:
    own, axes = _whole(bench, bench.maps.drawn(bench.maps.stage)), bench.session.axes
    return lambda path: write_map_table(path, own, axes)


def _sensors(bench: Workbench) -> Writer:
    sensors, axes = bench.planning.after, bench.session.axes
    return lambda path: write_sensors(path, sensors, axes)


def _proposal(bench: Workbench) -> Writer:
    from hypomine.plots.proposal import Proposal, write_proposal

    planning, maps = bench.planning, bench.maps
    proposal = Proposal(
        planning.layout,
        planning.before,
        planning.after,
        _whole(bench, maps.before),
        _whole(bench, maps.after),
        maps.conditions.assumptions,
        planning.required,
        maps.quantity,
        bench.workings.drawn,
        bench.session.axes,
        bench.session.simulated,
    )
    return lambda path: write_proposal(path, proposal)


# For each: the end of the file's name, the kinds of file, and what gathers the values.
EXPORTS: dict[str, tuple[str, str, Callable[[Workbench], Writer]]] = {
    "The maps as a picture…": ("maps.png", "PNG (*.png)", _picture),
    "The maps as a table…": ("maps.csv", "Table (*.csv)", _table),
    "The layout as a sensor table…": ("sensors.csv", "Table (*.csv)", _sensors),
    "A proposal as a PDF…": ("proposal.pdf", "PDF (*.pdf)", _proposal),
}
