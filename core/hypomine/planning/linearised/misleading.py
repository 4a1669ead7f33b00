"""Where a linearised map may mislead, so that only a simulation tells the error."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats, Records
from hypomine.inference.fit import Freedom, new_fit
from hypomine.inference.velocities import adjusted
from hypomine.location.first_order import FirstOrder
from hypomine.mine.sensors import Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.linearised.maps import Propagation, linearised_map
from hypomine.planning.linearised.real_rock import own_share
from hypomine.planning.linearised.rival_depths import rival_errors
from hypomine.planning.models import covered
from hypomine.planning.target import Target
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.traveltimes.forward import medium_of
from hypomine.traveltimes.observations import LINE, ONSET
from hypomine.traveltimes.tables import bind, records_at
from hypomine.velocity.layered import VelocityModel

Flags = NDArray[np.bool_]

_REASONS = (
    "another depth fits nearly as well, such as the mirror image across a flat array, so the "
    "depth error may be far larger than the map shows",
    "the depth error spans a layer boundary, or the level where head waves start to arrive first",
    "a direction belongs to a head wave, which does not point at the source",
    "the error is not small beside the distances to the sensors",
    "the first onsets nearly tie, and the order in which they are picked changes the equations",
    "the error of the layers' velocities is enough to make other waves arrive first",
)
_RIVAL, _KINK, _HEAD_WAVE, _LARGE, _TIE, _OTHER_WAVES = range(6)
# Were all linear, the worst single level would add 0.81 of the depth error.
_RIVAL_RATIO = 1.15
_SPAN = 1.5  # depth errors either way
_SWITCHED_SHARE = 0.25
_LARGE_SHARE = 0.25
_RAYS_EXAMINED = 75_000


def misleading(
    sensors: Sequence[Sensor], model: VelocityModel, target: Target, assumptions: Assumptions
) -> Flags:
    """On the target's grid. On a fine one, a node takes the verdict of the nearest examined."""
    return np.asarray(_flags(tuple(sensors), model, target, assumptions).any(axis=0))


def cautions(
    sensors: Sequence[Sensor], model: VelocityModel, target: Target, assumptions: Assumptions
) -> list[str]:
    """One sentence for each way in which the map may mislead."""
    sentences = []
    for reason, flags in zip(
        _REASONS, _flags(tuple(sensors), model, target, assumptions), strict=True
    ):
        if share := flags.sum() / len(target.nodes):
            extent = "under 1%" if share < 0.01 else f"{share:.0%}"
            sentences.append(f"The linearised map may mislead on {extent} of the target: {reason}.")
    return sentences


@lru_cache(maxsize=2)
def _flags(
    sensors: tuple[Sensor, ...], model: VelocityModel, target: Target, assumptions: Assumptions
) -> Flags:
    """A grid for each reason."""
    flags = np.zeros((len(_REASONS), *target.shape), bool)
    model = covered(model, sensors, target.nodes)
    errors = linearised_map(sensors, model, target, assumptions)
    located = np.isfinite(errors.depth)
    if not located.any():
        return flags
    propagation = Propagation(model, assumptions)
    stations, noise = propagation.stations(sensors), propagation.estimator(sensors).noise
    stations = stations[stations["p"] | stations["s"]]
    examined, nearest = _lattice(
        located, _RAYS_EXAMINED // (stations["p"].sum() + stations["s"].sum())
    )
    nodes = target.grid[located][examined]
    depth, whole = errors.depth[located][examined], errors.hypocentre[located][examined]

    times, heads = _arrivals(model, nodes, stations)
    ranges = np.linalg.norm(nodes[:, None] - stations["place"], axis=2)
    heard = ranges <= noise.hearing_range
    order = np.where(heard, times, np.inf).argsort(axis=1, kind="stable")
    heard &= order.argsort(axis=1) < noise.first
    form, verdicts = propagation.form, np.zeros((len(_REASONS), len(nodes)), bool)
    # The stations that the depth rests on.
    telling = heard & stations["line"] if form.depth_from_rays else heard

    if not (form.linear or form.depth_from_rays):
        scale = np.ones(len(nodes))
        if form != FirstOrder.GENERALISED and (noise.layer or propagation.rock(sensors)):
            # These methods take the model's errors for noise in their observations.
            trusting = replace(
                assumptions, layer_bias=0.0, scatter=0.0, heterogeneity=None, model_error=None
            )
            least = linearised_map(sensors, model, target, trusting).depth[located][examined]
            scale = np.fmax(depth / least, 1.0)
        scales = np.where(heard, scale[:, None], np.inf)
        rivals = _rivals(propagation, sensors, stations, nodes, depth, times, scales)
        verdicts[_RIVAL] = rivals > _RIVAL_RATIO * depth
    # For the posterior, a kink alone changes little, and the search for rivals sees the rest.
    if not propagation.uniform and form != FirstOrder.GENERALISED:
        verdicts[_KINK] = _spans_kink(model, nodes, depth, stations, heads, telling)
    if assumptions.layer_error and len(model.layers) > 1 and model.is_uniform_layers:
        # Neighbouring layers err in opposite senses, since their contrast decides.
        logs = _SPAN * assumptions.layer_error * (-1.0) ** np.arange(len(model.layers))
        for way in (-1, 1):
            rock = adjusted(model, np.concatenate([way * logs, way * logs, [0.0]]))
            verdicts[_OTHER_WAVES] |= _switched(_arrivals(rock, nodes, stations)[1], heads, telling)
    if form.sums_distances:
        verdicts[_HEAD_WAVE] = (heads & heard & stations["line"]).any(axis=1)
    if form == FirstOrder.LINEAR_WITHOUT_DISTANCE:
        firsts = np.sort(np.where(heard & stations["p"], times, np.inf), axis=1)[:, :3]
        verdicts[_TIE] = np.diff(firsts, axis=1).min(axis=1) < _SPAN * noise.p
    verdicts[_LARGE] = whole > _LARGE_SHARE * (ranges * telling).sum(axis=1) / telling.sum(axis=1)
    flags[:, located] = verdicts[:, nearest]
    return flags


def _lattice(located: Flags, most: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Of the located nodes: one from the middle of each block, and each node's block.

    Depth matters most, so levels are the last to be merged.
    """
    indices, shape = np.argwhere(located), np.array(located.shape)
    strides, most = np.ones(3, int), max(most, 1)
    while math.prod(counts := -(-shape // strides)) * located.mean() > most:
        strides[(counts * (0.25, 1, 1) * (counts > 1)).argmax()] += 1
    blocks = np.ravel_multi_index(tuple((indices // strides).T), tuple(counts))
    off_centre = np.abs(indices % strides - (strides - 1) / 2).sum(axis=1)
    order = np.lexsort((off_centre, blocks))
    names, firsts = np.unique(blocks[order], return_index=True)
    return order[firsts], names.searchsorted(blocks)


def _arrivals(model: VelocityModel, nodes: Floats, stations: Records) -> tuple[Floats, Flags]:
    shape = len(nodes), len(stations)
    places = np.tile(stations["place"], (len(nodes), 1))
    rays = first_arrivals(model, nodes.repeat(len(stations), axis=0), places)
    return rays.time.reshape(shape), rays.head.reshape(shape)


def _spans_kink(
    model: VelocityModel,
    nodes: Floats,
    depth: Floats,
    stations: Records,
    heads: Flags,
    telling: Flags,
) -> Flags:
    contrasts = [replace(a, top=b.top, name=b.name) != b for a, b in pairwise(model.layers)]
    gaps = np.abs(model.boundaries_at(nodes) - nodes[:, 2:])
    spans = ((gaps < _SPAN * depth[:, None]) & np.array(contrasts, bool)).any(axis=1)
    for way in (-_SPAN, _SPAN):
        moved = nodes + np.outer(depth, (0, 0, way))
        spans |= _switched(_arrivals(model, moved, stations)[1], heads, telling)
    return spans


def _switched(other_heads: Flags, heads: Flags, telling: Flags) -> Flags:
    changes = ((other_heads != heads) & telling).sum(axis=1)
    return np.asarray(changes > _SWITCHED_SHARE * telling.sum(axis=1))


def _rivals(
    propagation: Propagation,
    sensors: Sequence[Sensor],
    stations: Records,
    nodes: Floats,
    depth: Floats,
    times: Floats,
    scales: Floats,
) -> Floats:
    """`scales` multiplies the errors at each node and station, and is inf where none is heard."""
    model, volume = propagation.model, propagation.volume(sensors)
    noise, rock = propagation.estimator(sensors).noise, propagation.rock(sensors)
    places, onsets, sigmas = stations["place"], [], []
    vp, vs = (model.velocity_at(places, phase) for phase in "PS")
    rough = np.zeros_like(times)
    if rock and propagation.form == FirstOrder.GENERALISED:
        ranges = np.linalg.norm(nodes[:, None] - places, axis=2)
        rough = np.hypot(own_share(rock, ranges) * times, rock.delay)
    for phase, (read, error, velocity) in enumerate((("p", noise.p, vp), ("s", noise.s, vs))):
        onsets += [
            (*at["place"], phase, 0.0, 1.0, at["clock"], 0) for at in stations[stations[read]]
        ]
        unmodelled = np.hypot(noise.position, np.hypot(noise.path * times, rough) * vp) / velocity
        sigmas.append((np.hypot(noise.pick_scale * error, unmodelled) * scales)[:, stations[read]])
    lines = records_at(model, places[stations["line"]], kind=LINE)
    sigmas.append(math.hypot(noise.angle, noise.bend) * scales[:, stations["line"]])

    bounds = np.array([volume.low, volume.high], float)
    bounds[0, :2] = np.minimum(bounds[0, :2], nodes[:, :2].min(axis=0))
    bounds[1, :2] = np.maximum(bounds[1, :2], nodes[:, :2].max(axis=0))
    freedom = Freedom(noise.layer if propagation.form == FirstOrder.GENERALISED else 0.0)
    fit = new_fit(
        bind(model.covering(places).at(None), np.array(onsets, ONSET)),
        lines,
        bounds,
        freedom=freedom,
        layers=len(model.layers),
    )
    return rival_errors(
        medium_of(model), fit, nodes, depth, np.ascontiguousarray(np.hstack(sigmas))
    )
