"""Travel-time grids for NonLinLoc, on the mine's grid as with TRANS NONE."""

import math
import shutil
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from hypomine._parallel import in_parallel
from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError
from hypomine.inference.problem import covering
from hypomine.inference.settings import default_volume
from hypomine.io.common.writing import require_folder, write_lines, write_whole
from hypomine.io.exchange.hypodd_text import Labels, list_renamed
from hypomine.io.exchange.nonlinloc import LONGEST_LABEL
from hypomine.mine.grid import Volume
from hypomine.mine.sensors import Network
from hypomine.traveltimes.tables import records_at
from hypomine.traveltimes.time_grid import times_on
from hypomine.traveltimes.watching import size_text
from hypomine.velocity.layered import VelocityModel

SUFFIX = ".in"
_NODES = 1_000_000


def write_time_grids(
    path: Path,
    network: Network,
    model: VelocityModel,
    volume: Volume | None = None,
    progress: Progress = unheeded,
) -> list[str]:
    """`path` gets the lines of a control file, once the grids lie beside it. Returns notes."""
    require_folder(path)
    box, phases = volume or default_volume(network, model), "PS"[: 1 + model.has_s_velocities]
    sides = np.subtract(box.high, box.low)
    step = model.spacing or float(f"{(sides.prod() / _NODES) ** (1 / 3):.2g}")
    # NonLinLoc's search must lie strictly inside the grids, so they are a node wider all round.
    shape = [math.ceil(side / step - 1e-9) + 3 for side in sides]
    corner, way = np.array([box.low[0], box.low[1], -box.high[2]]), (1, 1, -1)
    size = 4 * math.prod(shape) * len(network) * len(phases)
    if size > (free := shutil.disk_usage(path.absolute().parent).free):
        raise InputError(
            f"{path}: the grids need {size_text(size)}, and the disk has {size_text(free)} free."
        )
    axes = [way[k] * (corner[k] + step * np.arange(-1, shape[k] - 1)) for k in range(3)]

    labels = Labels(network, (), LONGEST_LABEL)
    places = {
        labels.of(x.name, x.start if x.end is None else x.end - 1): x.position for x in network
    }
    grids = [(label, phase) for phase in phases for label in places]
    then = covering(model, network, volume).at(None)
    records = records_at(then, [places[x] for x, _ in grids], ["PS".index(x) for _, x in grids])

    def grid(margin: int) -> str:
        counts = " ".join(str(count - 2 + 2 * margin) for count in shape)
        return f"{counts}  {_km(corner - margin * step)}  {_km([step] * 3)}"

    def write(index: int) -> None:
        label, phase = grids[index]
        root, times = f"{path.stem}.{phase}.{label}.time", times_on(then, records[[index]], axes)
        write_whole(path.with_name(f"{root}.buf"), times.astype("<f4").tobytes())
        head = f"{grid(1)} TIME FLOAT", f"{label} {_km(np.multiply(places[label], way))}"
        write_lines(path.with_name(f"{root}.hdr"), [*head, "TRANSFORM  NONE"])

    for done, _ in enumerate(in_parallel(write, range(len(grids)), chunk=1), 1):
        progress(done, len(grids))
    sensors = (f"GTSRCE {x} XYZ {_km(np.multiply(at, way))} 0" for x, at in places.items())
    write_lines(path, ["TRANS NONE", *sensors, f"LOCGRID {grid(0)} PROB_DENSITY SAVE"])

    notes = ["The model has no vs, so there are no S grids."] * (phases == "P")
    if model.voids:
        notes.append(
            "The grids have the voids that remain in the end. NonLinLoc may locate inside one."
        )
    rule = f"at most {LONGEST_LABEL} plain characters for sensors"
    return notes + list_renamed(path, "NonLinLoc", rule, {}, labels.given)


def _km(metres: Iterable[float]) -> str:
    return " ".join(f"{value / 1e3:z.10f}" for value in metres)
