"""Which new sites would help most, and which sensor would be missed most."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError
from hypomine.mine.sensors import Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import QUANTITIES, ErrorMap, Quantity
from hypomine.planning.linearised.maps import Linearised, Propagation
from hypomine.planning.models import without_tables
from hypomine.planning.recorders import joined, usual_recorder
from hypomine.planning.scale import array_at
from hypomine.planning.sites.candidates import MOST_CANDIDATES
from hypomine.planning.sites.scores import CRITERIA, Scores
from hypomine.planning.sites.search import Search
from hypomine.planning.target import Target
from hypomine.velocity.layered import VelocityModel

__all__ = ["CRITERIA", "Choice", "Loss", "choose_sites", "missed_most", "with_sites"]

_TICKS = 1000
# A candidate within this share of the array's size stands where the sensor of its name does.
_SAME_PLACE = 2.5e-4


@dataclass(frozen=True)
class Choice:
    """The sites, best first, and in `steps` the map after each one more of them."""

    sites: tuple[Sensor, ...]
    before: ErrorMap
    after: ErrorMap
    steps: tuple[ErrorMap, ...]


@dataclass(frozen=True)
class Loss:
    """The map without one sensor: its mean error in metres, and the share that it locates.

    `growth` is the fraction by which the mean error grows, over the nodes located both with and
    without the sensor.
    """

    sensor: str
    mean: float | None
    growth: float | None
    share_located: float


def with_sites(sensors: Sequence[Sensor], sites: Sequence[Sensor]) -> list[Sensor]:
    """The network with the sites added. One with a sensor's name is its upgrade."""
    return list({each.name: each for each in (*sensors, *sites)}.values())


def choose_sites(
    sensors: Sequence[Sensor],
    candidates: Sequence[Sensor],
    count: int,
    model: VelocityModel,
    target: Target,
    assumptions: Assumptions,
    criterion: str = "hypocentre",
    progress: Progress = unheeded,
    recorder: str | None = None,
) -> Choice:
    """The `count` candidates that give the least mean of the criterion, on the linearised map.

    A node that cannot be located counts as an error as large as the search volume. A candidate
    that names no recorder joins `recorder`, or else that of the triaxial sensors. In a model that
    needs tables, the search uses the layers most like it, and the maps use the model itself.
    """
    if criterion not in CRITERIA:
        raise InputError(f"There is no criterion '{criterion}'. Choose from {', '.join(CRITERIA)}.")
    if count < 1:
        raise InputError(f"The number of sites to add must be at least 1, not {count}.")
    if count > len(candidates):
        raise InputError(
            f"There are more sites to add ({count}) than candidates ({len(candidates)})."
        )
    usual = usual_recorder(sensors) if recorder is None else recorder
    candidates = _checked(sensors, joined(candidates, usual))
    propagation = Propagation(model, assumptions)
    nodes = target.nodes[propagation.searched(target.nodes)]
    if not len(nodes):
        raise InputError("The whole target lies outside the search volume.")

    def tell(share: float) -> None:
        progress(min(round(share * _TICKS), _TICKS - 1), _TICKS)

    tried = Propagation(without_tables(model, nodes), assumptions)
    scores_on = partial(Scores, tried, sensors, candidates, criterion=criterion)
    sites = tuple(candidates[i] for i in Search(scores_on, nodes, candidates, count, tell).best())
    linearised, maps = Linearised(model, target, assumptions), []
    for added in range(count, -1, -1):
        maps.append(linearised.map(with_sites(sensors, sites[:added])))
        tell(1.0)
    before, *steps = reversed(maps)
    progress(_TICKS, _TICKS)
    return Choice(sites, before, steps[-1], tuple(steps))


def _checked(sensors: Sequence[Sensor], candidates: Sequence[Sensor]) -> list[Sensor]:
    if len(candidates) > MOST_CANDIDATES:
        raise InputError(
            f"There are {len(candidates):,} candidates, and the limit is {MOST_CANDIDATES:,}."
        )
    name, uses = Counter(each.name for each in candidates).most_common(1)[0]
    if uses > 1:
        raise InputError(f"The candidate {name} is listed {uses} times.")
    standing, checked = {each.name: each for each in sensors}, []
    size = array_at(each.position for each in (*sensors, *candidates)).size
    for candidate in candidates:
        if (sensor := standing.get(candidate.name)) is None:
            checked.append(candidate)
            continue
        gap = np.linalg.norm(np.subtract(sensor.position, candidate.position))
        if gap > _SAME_PLACE * size or sensor.triaxial or not candidate.triaxial:
            raise InputError(
                f"The candidate {candidate.name} has the name of a sensor. Rename it, or, to "
                "weigh an upgrade of a uniaxial sensor, give it the same place and 3 components."
            )
        checked.append(replace(sensor, components=3))
    return checked


def missed_most(
    sensors: Sequence[Sensor],
    model: VelocityModel,
    target: Target,
    assumptions: Assumptions,
    quantity: Quantity = "hypocentre",
    progress: Progress = unheeded,
) -> list[Loss]:
    """Worst loss first. A node that goes blank counts as an error as large as the search volume."""
    if quantity not in QUANTITIES:
        raise InputError(f"There is no error '{quantity}'. Choose from {', '.join(QUANTITIES)}.")
    if not len(sensors):
        return []
    linearised = Linearised(model, target, assumptions)
    blank = Propagation(model, assumptions).estimator(sensors).limit
    whole, ranked = linearised.map(sensors).of(quantity), []
    for index, sensor in enumerate(sensors):
        without = linearised.map([*sensors[:index], *sensors[index + 1 :]])
        errors = without.of(quantity)
        both = np.isfinite(whole) & np.isfinite(errors)
        growth = float(errors[both].sum() / whole[both].sum() - 1) if both.any() else None
        loss = Loss(sensor.name, without.mean(quantity), growth, without.share_located)
        ranked.append((float(np.nan_to_num(errors[target.inside], nan=blank).mean()), loss))
        progress(index + 1, len(sensors))
    return [loss for _, loss in sorted(ranked, key=lambda each: -each[0])]
