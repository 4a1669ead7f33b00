"""Error maps by propagating small errors through each locator: quick enough to follow a drag."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats, Integers, Records, kernel
from hypomine._parallel import cores
from hypomine.errors import InputError, RefusedError
from hypomine.inference.settings import default_volume
from hypomine.location.first_order import FirstOrder
from hypomine.location.methods import method_named
from hypomine.mine.grid import Volume
from hypomine.mine.sensors import Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.linearised.methods import Estimator, estimate
from hypomine.planning.linearised.rays import (
    Rays,
    RayTable,
    bytes_per_ray,
    columns_of,
    stations_of,
    times_between,
)
from hypomine.planning.linearised.rows import Noise, Rows, new_rows
from hypomine.planning.models import covered
from hypomine.planning.recorders import clocks_of, recorders_of
from hypomine.planning.scale import array_at, crossing_time
from hypomine.planning.target import Target
from hypomine.velocity.layered import VelocityModel
from hypomine.velocity.model_error import ModelError

# An error of zero cannot be a weight. It is taken as this many radians, or this share of the time
# that P takes to cross the array.
_LEAST_ERROR = 1e-6
_KEPT_BYTES = 256 << 20
_NODES_AT_ONCE = 2_500
_SPARE_SLOTS = 6


class Propagation:
    """A model and assumptions, in the form that the kernels read."""

    def __init__(self, model: VelocityModel, assumptions: Assumptions) -> None:
        if (form := method_named(assumptions.method).first_order) is None:
            raise InputError(
                f"The method '{assumptions.method}' has no linearised map. Map it by simulation."
            )
        self.model, self.assumptions, self.form = model, assumptions, form
        self.phases = "P" if self.form.linear else assumptions.phases
        self.uniform = model.uniform("P") is not None

    def clocks(self, sensors: Sequence[Sensor]) -> int:
        return 1 if self.assumptions.clocks == "shared" else len(recorders_of(sensors))

    def stations(self, sensors: Sequence[Sensor], standing: Sequence[Sensor] = ()) -> Records:
        """Where most are only candidates, those `standing` say which clock is the main one."""
        lines = not (self.form.linear or self.form == FirstOrder.ONSETS)
        stations = stations_of(sensors, self.phases, lines)
        if self.clocks(sensors) > 1:
            stations["clock"] = clocks_of(sensors, standing)
        if stations["s"].any() and self.form != FirstOrder.RAYS:
            try:
                self.model.require("S")
            except RefusedError as error:
                raise InputError(f"{error} Give one, or map with P alone.") from None
        return stations

    def between(self, stations: Records) -> Floats:
        needed = self.form.linear and not self.uniform
        return times_between(stations, self.model) if needed else np.zeros((0, 0))

    def volume(self, sensors: Sequence[Sensor]) -> Volume:
        """Where the locator would search."""
        array = array_at(each.position for each in sensors)
        return self.assumptions.volume or default_volume(array, self.model)

    def rock(self, sensors: Sequence[Sensor]) -> ModelError | None:
        return self.assumptions.rock(array_at(each.position for each in sensors).size)

    def estimator(self, sensors: Sequence[Sensor]) -> Estimator:
        assumed, volume = self.assumptions, self.volume(sensors)
        array = array_at(each.position for each in sensors)
        rock = assumed.rock(array.size) or ModelError(path=assumed.path_error)
        least = _LEAST_ERROR * crossing_time(array, self.model)
        noise = Noise(
            max(float(assumed.pick_error), least),
            max(float(assumed.s_error), least),
            max(math.radians(assumed.angle_error) / math.sqrt(2), _LEAST_ERROR),
            float(assumed.position_error),
            float(assumed.layer_error),
            float(rock.path),
            float(assumed.hearing_range or math.inf),
            min(assumed.first or 2**31, 2**31),
            float(rock.pick_scale),
            math.radians(rock.angle) / math.sqrt(2),
        )
        velocity, anisotropy = self.model.uniform("P") or (0.0, 1.0)
        limit = math.dist(volume.low, volume.high)
        return Estimator(
            self.form, noise, limit, float(velocity), 1 / anisotropy, self.clocks(sensors)
        )

    def rows(self, stations: int) -> Rows:
        return new_rows(stations, columns_of(self.model, self.assumptions)[1])

    def searched(self, nodes: Floats) -> NDArray[np.bool_]:
        """Which nodes lie in rock, and in any given volume that the method keeps to."""
        volume, in_rock = self.assumptions.volume, ~self.model.at(None).in_the_open(nodes)
        if volume is None or self.form.linear:
            return in_rock
        return in_rock & ((nodes >= volume.low) & (nodes <= volume.high)).all(axis=1)


class Linearised:
    """Maps of one target for any network. A sensor that has not moved keeps its rays."""

    def __init__(self, model: VelocityModel, target: Target, assumptions: Assumptions) -> None:
        self.model, self.target, self.assumptions = model, target, assumptions
        self._propagation = Propagation(model, assumptions)
        self._searched = self._propagation.searched(target.nodes)
        self._tables: dict[int, RayTable] = {}
        self._slots = 0
        self._lock = threading.Lock()

    def map(self, sensors: Sequence[Sensor]) -> ErrorMap:
        """A node is blank if the method would refuse a tremor there, if the observations leave
        a direction free, or if the error exceeds the diagonal of the search volume."""
        errors = np.full((2, len(self.target.nodes)), np.nan)
        if len(sensors):
            with self._lock:
                self._fill(sensors, errors)
            errors[:, ~self._searched] = np.nan
        epicentre, depth = map(self.target.spread, errors)
        return ErrorMap(self.target, epicentre, depth, notes=self._notes(errors[0]))

    def _fill(self, sensors: Sequence[Sensor], errors: Floats) -> None:
        propagation, nodes = self._propagation, self.target.nodes
        stations, estimator = propagation.stations(sensors), propagation.estimator(sensors)
        between, chosen = propagation.between(stations), np.arange(len(sensors))
        rock, model = propagation.rock(sensors), covered(self.model, sensors, nodes)
        if len(sensors) > self._slots:
            self._tables, self._slots = {}, len(sensors) + _SPARE_SLOTS
        kept = _KEPT_BYTES // (self._slots * bytes_per_ray(self.model, self.assumptions))
        step = max(min(_NODES_AT_ONCE, kept), 1)

        def fill_part(start: int) -> None:
            part, rows = slice(start, start + step), propagation.rows(len(sensors))
            table = self._tables.get(start)
            if table is None or table.rock != rock:
                table = RayTable(nodes[part], model, self.assumptions, rock, self._slots)
                if start + step <= kept:
                    self._tables[start] = table
            rays = table.rays(stations, between)
            _fill_errors(rays, chosen, estimator, rows, errors[0, part], errors[1, part])

        on_every_core(fill_part, range(0, len(nodes), step))

    def _notes(self, errors: Floats) -> tuple[str, ...]:
        notes, method, form = [], self.assumptions.method, self._propagation.form
        if self.assumptions.model_error:
            notes.append(self.assumptions.model_error.basis)
        outside = int((~self._searched).sum())
        if outside:
            rock = "the rock or " * bool(self.model.voids or self.model.layers[0].surface)
            where = f"outside {rock}the search volume"
            notes.append(f"Blank, {where}: {outside:,} of {len(errors):,} nodes.")
        if blank := int(np.isnan(errors).sum()) - outside:
            notes.append(
                f"Blank: {blank:,} of {len(errors):,} nodes, where {method} has too few usable "
                "observations or its error would exceed the size of the search volume."
            )
        if form.sums_distances:
            notes.append(
                f"The method {method} sums distances to rays, which a linearised map only "
                "approximates."
            )
        if form.linear and not self._propagation.uniform:
            notes.append(f"The method {method} knows no layers. The map includes that miss.")
        return tuple(notes)


def linearised_map(
    sensors: Sequence[Sensor], model: VelocityModel, target: Target, assumptions: Assumptions
) -> ErrorMap:
    return Linearised(model, target, assumptions).map(sensors)


def rudna_average(
    sensors: Sequence[Sensor], model: VelocityModel, target: Target, assumptions: Assumptions
) -> ErrorMap:
    """The mean of the errors by onsets and by directions (Leśniak, Rudna, section 3).

    Where the rays alone fix no point, as with one triaxial sensor, the directional error is that
    of `single-triaxial`. A node needs both errors.
    """
    times, crossing, single = (
        linearised_map(sensors, model, target, replace(assumptions, method=method))
        for method in ("times", "directions", "single-triaxial")
    )
    crossed = np.isfinite(crossing.depth)
    return ErrorMap(
        target,
        (times.epicentre + np.where(crossed, crossing.epicentre, single.epicentre)) / 2,
        (times.depth + np.where(crossed, crossing.depth, single.depth)) / 2,
        notes=(
            "Rudna's average of the errors by onsets and by directions is a rough rule, shown "
            "for comparison. No locator has these errors.",
        ),
    )


def on_every_core(work: Callable[[int], None], parts: range) -> None:
    """The kernels release the GIL, so threads are enough."""
    if len(parts) == 1:
        work(parts[0])
        return
    with ThreadPoolExecutor(cores()) as pool:
        list(pool.map(work, parts))


@kernel
def _fill_errors(
    rays: Rays, chosen: Integers, estimator: Estimator, rows: Rows, epicentre: Floats, depth: Floats
) -> None:
    """RMS metres at each node that can be located."""
    covariance = rows.covariance
    for node in range(len(rays.nodes)):
        if estimate(rays, node, chosen, estimator, rows):
            epicentre[node] = math.sqrt(covariance[0, 0] + covariance[1, 1])
            depth[node] = math.sqrt(covariance[2, 2])
