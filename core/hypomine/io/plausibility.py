"""What the tables say, held against physics before any of it is stored or used."""

import math
from itertools import pairwise
from pathlib import Path
from statistics import median

from hypomine.errors import AmbiguousError, InputError
from hypomine.instants import SECOND
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.conventions import Conventions, Understood
from hypomine.io.common.text import faults_at
from hypomine.io.models.checks import check_rock, check_voids
from hypomine.io.models.layer_table import LEVELS
from hypomine.mine.sensors import Network
from hypomine.velocity.layered import LayeredModel

_EVENTS_JUDGED = 200
_LEAST_PICKS = 4


def check_mine(
    network: Network,
    model: LayeredModel,
    told: Conventions | None = None,
    sensors: Path = Path("Sensors"),
    layers: Path = Path("The velocity model"),
    voids: Path | None = None,
) -> list[str]:
    """Refuses what cannot be so, and returns warnings of what hardly can.

    Without `told`, the tables were typed, and so are in metres.
    """
    count, positions = len({each.name for each in network}), {each.position for each in network}
    if count > 2 and len(positions) == 1:
        raise InputError(
            f"{sensors}: all {count} sensors stand at one point, so nothing could be located. "
            "They may be placeholders: give the surveyed positions."
        )
    tables = [table for table in told.log if table.path == layers] if told else []
    with faults_at(layers):
        _require_place_of_dip(network, model, tables)
    notes = _check_levels(network, model, told, tables, layers)
    with faults_at(layers):
        notes += [f"{layers.name}: {note}" for note in check_rock(model, list(network))]
    with faults_at(voids := voids or layers):
        return notes + [f"{voids.name}: {note}" for note in check_voids(model, list(network))]


def _middle(network: Network) -> tuple[float, float]:
    return median(each.east for each in network), median(each.north for each in network)


def _require_place_of_dip(network: Network, model: LayeredModel, tables: list[Understood]) -> None:
    """The grid's zero serves for a table that names no place, but only if it is in the mine."""
    meanings = (meaning or "" for table in tables for _, meaning in table.columns)
    if tables and not any(meaning.startswith("at_east") for meaning in meanings):
        far = math.hypot(*_middle(network))
        if any(layer.dip for layer in model.layers) and far > 2 * network.size:
            raise InputError(
                f"the layers dip, and east 0, north 0 is {far:.0f} m from the sensors. Add the "
                "columns at_east and at_north, for the place at which the tops were measured"
            )


def _check_levels(
    network: Network,
    model: LayeredModel,
    told: Conventions | None,
    tables: list[Understood],
    layers: Path,
) -> list[str]:
    """The layers are taken as they lie under the middle of the array."""
    tops = [float(layer.top_at(_middle(network))) for layer in model.layers]
    positions, ups = {each.position for each in network}, [each.up for each in network]
    tops.sort(reverse=True)
    stack, size = tops[0] - tops[-1], network.size
    if not stack or len(positions) == 1:
        return []
    if told is None and stack < size / 200:
        return [f"The layers are {stack:g} m thick in all, under an array {size:.0f} m across."]
    stated = any(each.name in table.stated for table in tables for each in LEVELS)
    # Whoever writes km/s is likely to write km.
    in_km = any("km/" in (meaning or "") for table in tables for _, meaning in table.columns)
    if not (stated or any(layer.surface for layer in model.layers)) and stack < size / (
        20 if in_km else 200
    ):
        raise AmbiguousError(
            f"{layers}: the layers are {stack:g} m thick in all, under an array {size:.0f} m "
            "across. If they are in kilometres, give --unit layers=km. If they are that thin, "
            "give --unit layers=m.",
            "units",
        )
    where = f"the sensors lie at elevations from {min(ups):g} to {max(ups):g} m"
    if min(ups) - tops[0] > max(size, stack):
        raise InputError(
            f"{layers}: the model begins at {tops[0]:g} m, but {where}, far above it. Give both "
            "from the same datum, with up positive. If the first layer does reach the sensors, "
            "raise its top to them."
        )
    if min(ups) > tops[0] + size / 100:
        return [f"{layers.name} begins at {tops[0]:g} m, but {where}. Are those depths?"]
    if tops[-1] - max(ups) > 10 * max(size, stack):
        return [f"{layers.name} ends at {tops[-1]:g} m, but {where}. Check the datum and units."]
    return []


def check_picks(catalogue: Catalogue, network: Network, model: LayeredModel, path: Path) -> None:
    """Refuses only what holds for every event: one bad event is the locator's to flag."""
    slowest = min(layer.vp * min(layer.anisotropy, 1) for layer in model.layers)
    slowest *= model.grid.p.min() if model.grid else 1
    crossing = math.sqrt(3) * network.size / slowest
    gaps, equal = [], []
    on_main_clock = {each.name for each in network if each.recorder == network.recorders[0]}
    for event in catalogue.events.values():
        picks = [pick for pick in event.picks if pick.sensor in on_main_clock]
        times = sorted({pick.sensor: pick.time for pick in picks if pick.phase == "P"}.values())
        if len(times) >= _LEAST_PICKS:
            equal.append(times[0] == times[-1])
            gaps.append(median(b - a for a, b in pairwise(times)) / SECOND)
        if len(gaps) == _EVENTS_JUDGED:
            break
    if equal and all(equal):
        raise AmbiguousError(
            f"{path}: each event has the same onset at every sensor. That may be its origin time, "
            "or the decimals may be lost. If another column holds the arrival times, name it with "
            "--column time=HEADING.",
            "columns",
        )
    if gaps and min(gaps) > 3 * crossing:
        raise AmbiguousError(
            f"{path}: an event's onsets follow each other by {median(gaps):.3g} s, but P crosses "
            f"the whole array in {crossing:.3g} s. If the times are in milliseconds, give --unit "
            "time=ms. If the sensors are in kilometres, head their columns so, as in east (km).",
            "units",
        )
