"""Relocate a cluster: link its events, fit each linked group, and report."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np
from threadpoolctl import threadpool_limits

from hypomine._bulk import in_bulk
from hypomine._progress import Progress, unheeded
from hypomine.errors import RefusedError
from hypomine.events.delays import StationTerm
from hypomine.events.origins import Origin, Refusal
from hypomine.instants import seconds_between
from hypomine.location.titles import reason_of
from hypomine.mine.precision import Precision
from hypomine.relocation.cluster import Cluster, cluster_of
from hypomine.relocation.descent import MOST_STEPS
from hypomine.relocation.fitting import Fitted, fit_pairs, fit_terms, starting_sources
from hypomine.relocation.linking import LEAST_SHARED, linked_groups
from hypomine.relocation.members import member_of, starts_of, usable_delays
from hypomine.relocation.origins import origins_of, station_terms, time_shift
from hypomine.relocation.request import Request
from hypomine.relocation.rows import rows_at


@dataclass(frozen=True)
class Group:
    """Events that were relocated together. Times are in seconds.

    `pick_scale` is how many times their stated uncertainties the picks scatter. `term_width` is
    the spread of the station terms. `fitted` is what the sampler starts from.
    """

    events: tuple[str, ...]
    converged: bool
    steps: int
    terms: tuple[StationTerm, ...] = ()
    rms_before: float | None = None
    rms: float | None = None
    pick_scale: float | None = None
    term_width: float | None = None
    delays: int = 0
    delay_rms: float | None = None
    fitted: Fitted | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Relocation:
    """`origins` follows the request's events. One that was left where it was has a refusal."""

    origins: dict[str, Origin | Refusal]
    starts: dict[str, Origin]
    groups: tuple[Group, ...]
    warnings: tuple[str, ...]


@in_bulk()
def relocate(request: Request, progress: Progress = unheeded) -> Relocation:
    """Raises `RefusedError` if no two events link. An error from `progress` cancels the work."""
    method, everything = request.method, starts_of(request)
    starts = {e.name: s for e in request.events if isinstance(s := everything[e.name], Origin)}
    results: dict[str, Origin | Refusal] = {
        event.name: Refusal(method, f"It has no start. {reason_of(start)}", start.warnings)
        for event in request.events
        if isinstance(start := everything[event.name], Refusal)
    }
    members = {
        e.name: member_of(e, starts[e.name], request) for e in request.events if e.name in starts
    }
    delays, warnings = usable_delays(request, members)
    sensors = {name: {key[::2] for key in member.stations} for name, member in members.items()}
    linked, loose = linked_groups(sensors)
    _require_links(request, linked, loose)
    for name, shared in loose.items():
        reason = (
            f"Left where it was: it shares {shared} sensors with the other events, "
            f"and needs {LEAST_SHARED}."
        )
        results[name] = Refusal(method, reason, members[name].problem.warnings)
    if len(linked) > 1:
        sizes = ", ".join(f"{len(names)} with {names[0]}" for names in linked[:6])
        warnings.append(
            f"The events form {len(linked)} groups that share no sensors ({sizes}). They were "
            "relocated apart, so their places relative to each other are no better than before."
        )

    ticks, groups = count(1), []

    def tick() -> None:
        # How many steps it takes is not known, so the bar only approaches its end.
        done = next(ticks)
        progress(done, done + 10 * len(linked))

    for names in linked:
        cluster = cluster_of([members[name] for name in names], request.master, delays)
        # The matrices are small, and on a busy machine BLAS's threads only wait for each other.
        with threadpool_limits(1, "blas"):
            group, origins = _relocate_group(cluster, request, starts, tick)
        groups.append(group)
        results |= origins
        if not group.converged:
            warnings.append(f"The {len(names)} events with {names[0]} did not converge.")
        elif group.fitted and cluster.master is None and not group.fitted.centroid:
            warnings += _drift(group.fitted)
    ordered = {event.name: results[event.name] for event in request.events}
    return Relocation(ordered, starts, tuple(groups), tuple(warnings))


def _require_links(request: Request, linked: list[list[str]], loose: dict[str, int]) -> None:
    if len(request.events) < 2:
        raise RefusedError(f"A cluster needs two events or more, not {len(request.events)}.")
    if not linked:
        raise RefusedError(
            f"Nothing links: no events with a start share {LEAST_SHARED} sensors that have "
            f"usable picks. The most is {max(loose.values(), default=0)}. Nothing was changed."
        )
    if request.master in loose:
        raise RefusedError(
            f"The master '{request.master}' shares {loose[request.master]} sensors with the "
            f"other events, and needs {LEAST_SHARED}. Choose another."
        )


def _relocate_group(
    cluster: Cluster, request: Request, starts: dict[str, Origin], tick: Callable[[], None]
) -> tuple[Group, dict[str, Origin | Refusal]]:
    names, weights = tuple(member.name for member in cluster.members), request.pair_weights
    if not len(cluster.picked):
        raise RefusedError(f"The events with {names[0]} have delays, but no usable pick.")
    try:
        fitted: Fitted | None = fit_terms(cluster, tick)
        if fitted and weights:
            fitted = fit_pairs(fitted, weights, tick)
    except np.linalg.LinAlgError:
        fitted = None
    if fitted is None or not fitted.solution.settled:
        reason = (
            f"Left where it was: the relocation did not converge in {MOST_STEPS} steps. Check "
            "the starts, the model and the largest residuals."
        )
        refusal = Refusal(request.method, reason)
        return Group(names, False, MOST_STEPS), dict.fromkeys(names, refusal)

    solution, master_time = fitted.solution, None
    if cluster.master is not None and (time := starts[names[cluster.master]].time) is not None:
        master_time = seconds_between(cluster.members[cluster.master].problem.reference, time)
    shift = time_shift(fitted, master_time)
    origins: dict[str, Origin | Refusal] = dict(origins_of(fitted, request.method, shift))
    if request.weights is not None:
        for origin in origins.values():
            assert isinstance(origin, Origin)
            origin.figures["weights"] = list(request.weights)
    group = Group(
        names,
        True,
        solution.steps,
        tuple(station_terms(fitted, shift)),
        _rms(rows_at(cluster, starting_sources(cluster)).residuals[cluster.picked]),
        _rms(solution.left[cluster.picked]),
        solution.noise.pick_scale,
        _rms(solution.noise.widths),
        len(cluster.links),
        _rms(solution.link_residuals),
    )
    return replace(group, fitted=fitted), origins


def _drift(fitted: Fitted) -> list[str]:
    """Delays that vary smoothly from one side of the network to the other pass for a shift."""
    starts = np.array([member.start for member in fitted.solution.cluster.members])
    places = fitted.solution.sources[:, :3]
    shift = float(np.linalg.norm(np.median(places - starts, axis=0)))
    common = np.median(np.trace(fitted.scatter.whole - fitted.scatter.relative, 0, 1, 2))
    if shift < max(3 * math.sqrt(abs(common)), np.linalg.norm(places.std(axis=0)) / 2):
        return []
    moved = Precision.of(fitted.solution.cluster.members[0].problem.size).length(shift)
    return [
        f"The whole cluster moved {moved} m. Delays that differ between the sides of the "
        "network look like such a shift, and the errors do not allow for that. If one event's "
        "place is well known, make it the master."
    ]


def _rms(values: np.ndarray) -> float | None:
    return float(np.sqrt(np.mean(values**2))) if len(values) else None
