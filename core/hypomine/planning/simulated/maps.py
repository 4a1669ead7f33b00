"""The error map by simulation: its tiles, and the cores or workers that run them."""

import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from threading import Event

import numpy as np

from hypomine._compiled import Floats, Integers
from hypomine._parallel import cores
from hypomine.errors import InputError
from hypomine.inference.settings import default_volume
from hypomine.mine.grid import Volume
from hypomine.mine.sensors import Network, Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.models import covered
from hypomine.planning.simulated.trials import Trials
from hypomine.planning.target import Target
from hypomine.velocity.layered import VelocityModel

MOST_DRAWS, MOST_LOCATIONS = 100_000, 10**9
_DRAWS_IN_A_TILE, _FEWEST_TILES, _MOST_TILES = 1000, 64, 20_000
_NEWS_EVERY, _MARGIN = 0.25, 1.0
_TRIAL_NODES, _TRIAL_DRAWS = 3, 20
# So many nodes make a first rough map. Each is a tile of its own, so that it comes early.
FIRST_NODES = 9


def simulated_map(
    sensors: Sequence[Sensor],
    model: VelocityModel,
    target: Target,
    assumptions: Assumptions,
    draws: int,
    seed: int = 0,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    partial: Callable[[ErrorMap], None] | None = None,
) -> ErrorMap:
    """The RMS misses of `locate`. A node is blank unless half of its draws could be located.

    `partial` is given the map as it fills in. An error raised by `progress` cancels the work.
    """
    show = None if partial is None else lambda maps: partial(maps[0])
    return simulated_maps(
        [sensors], model, target, assumptions, draws, seed, scheduler, progress, show
    )[0]


@dataclass(frozen=True)
class _InTurn:
    """For tiles whose last column says which network they belong to."""

    trials: tuple[Trials, ...]

    def __call__(self, tile: Floats, stopped: Callable[[], bool] = bool) -> Floats:
        return self.trials[int(tile[0, -1])](tile[:, :-1], stopped)


def simulated_maps(
    networks: Sequence[Sequence[Sensor]],
    model: VelocityModel,
    target: Target,
    assumptions: Assumptions,
    draws: int,
    seed: int,
    scheduler: str | None,
    progress: Callable[[int, int], None],
    partial: Callable[[list[ErrorMap]], None] | None,
) -> list[ErrorMap]:
    """The `simulated_map` of each network. They take turns, so that their maps fill in together."""
    trials = tuple(_trials_of(each, model, target, assumptions, draws, seed) for each in networks)
    order = _coarse_first(target)
    size = min(_DRAWS_IN_A_TILE // draws, len(order) // _FEWEST_TILES)
    size = max(size, 1 + len(order) // _MOST_TILES)
    rows = np.column_stack([order, target.grid.reshape(-1, 3)[order]])
    cuts = [*range(1, min(FIRST_NODES, len(rows))), *range(FIRST_NODES, len(rows), size)]
    tiles = [
        np.column_stack([part, np.full(len(part), place)])
        for part in np.split(rows, cuts)
        for place in range(len(trials))
    ]
    sums = np.full((len(trials), target.inside.size, 3), np.nan)
    done, total, told = 0, len(trials) * len(order), time.monotonic()

    def waiting() -> None:
        progress(done, total)

    def maps() -> list[ErrorMap]:
        return [_map_of(target, *each) for each in zip(trials, sums, strict=True)]

    if scheduler:
        from hypomine.planning.simulated.scheduler import on_scheduler

        results = on_scheduler(scheduler, _InTurn(trials), tiles, waiting)
    else:
        results = _on_cores(_InTurn(trials), tiles, waiting)
    with closing(results):
        for index, result in results:
            sums[index % len(trials), tiles[index][:, 0].astype(int)] = result
            done += len(result)
            waiting()
            if partial and done < total and time.monotonic() > told + _NEWS_EVERY:
                partial(maps())
                told = time.monotonic()
    return maps()


def expected_seconds(
    sensors: Sequence[Sensor],
    model: VelocityModel,
    target: Target,
    assumptions: Assumptions,
    draws: int,
) -> float:
    """On this computer's cores, scaled from a few draws at a few nodes."""
    trials = _trials_of(sensors, model, target, assumptions, draws, 0)
    few, nodes = replace(trials, draws=min(draws, _TRIAL_DRAWS)), target.nodes
    some = nodes[np.linspace(0, len(nodes) - 1, _TRIAL_NODES + 2).astype(int)[1:-1]]
    rows = np.column_stack([np.arange(len(some)), some])
    # The first may have to compile.
    few(rows[:1])
    start = time.thread_time()
    few(rows)
    return (time.thread_time() - start) * len(nodes) / len(rows) * draws / few.draws / cores()


def _trials_of(
    sensors: Sequence[Sensor],
    model: VelocityModel,
    target: Target,
    assumed: Assumptions,
    draws: int,
    seed: int,
) -> Trials:
    if not 1 <= draws <= MOST_DRAWS:
        raise InputError(f"A simulation takes from 1 to {MOST_DRAWS:,} draws, not {draws:,}.")
    if (count := draws * len(target.nodes)) > MOST_LOCATIONS:
        raise InputError(
            f"{draws:,} draws at {len(target.nodes):,} nodes are {count:.0e} locations, and the "
            f"limit is {MOST_LOCATIONS:.0e}. Give fewer --draws or nodes."
        )
    if seed < 0:
        raise InputError(f"A seed is a whole number from 0 up, not {seed}.")
    model.require(assumed.phases)
    network = Network(sensors)
    volume = assumed.volume or _volume_round(target, network, model)
    return Trials(
        tuple(network), covered(model, sensors, target.nodes), assumed, volume, draws, seed
    )


def _volume_round(target: Target, network: Network, model: VelocityModel) -> Volume:
    """`locate` follows a tremor out of the usual volume, so this grows where the target does."""
    usual, margin = default_volume(network, model), _MARGIN * max(network.size, target.size)
    least, most = target.nodes.min(axis=0), target.nodes.max(axis=0)
    low = np.where(least < usual.low, least - margin, usual.low)
    high = np.where((most > usual.high) & [True, True, False], most + margin, usual.high)
    return Volume(*np.column_stack([low, high]).ravel().tolist())


def _coarse_first(target: Target) -> Integers:
    """The nodes' numbers, so that the whole map shows early and then sharpens."""
    numbers = np.flatnonzero(target.inside)
    bits = np.bitwise_or.reduce(np.unravel_index(numbers, target.shape)) | 1 << 20
    return numbers[np.argsort(-(bits & -bits), kind="stable")]


def _on_cores(
    trials: _InTurn, tiles: Sequence[Floats], waiting: Callable[[], None]
) -> Generator[tuple[int, Floats], None, None]:
    """Threads are enough, because the kernels release the GIL."""
    pool, stop, remaining = ThreadPoolExecutor(cores()), Event(), enumerate(tiles)
    running: dict[Future[Floats], int] = {}
    try:
        while True:
            for index, tile in islice(remaining, 2 * cores() - len(running)):
                running[pool.submit(trials, tile, stop.is_set)] = index
            if not running:
                return
            waiting()
            for future in wait(running, _NEWS_EVERY, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _map_of(target: Target, trials: Trials, sums: Floats) -> ErrorMap:
    located, across, vertical = (part.reshape(target.shape) for part in sums.T)
    shown = 2 * located >= trials.draws
    counts = np.where(shown, located, np.nan)
    pending = target.inside & np.isnan(located)
    error = trials.assumptions.model_error
    notes = [error.basis] if error else []
    if refused := int((trials.draws - located[shown]).sum()):
        notes.append(
            f"{trials.assumptions.method} refused {refused:,} of the "
            f"{trials.draws * shown.sum():,} draws at the nodes shown. The errors are those of "
            "the rest."
        )
    volume, nodes = trials.volume, target.nodes
    if outside := int(((nodes < volume.low) | (nodes > volume.high)).any(axis=1).sum()):
        notes.append(
            f"{outside:,} of {len(nodes):,} nodes lie outside the search volume, where no tremor "
            "can be put in its true place."
        )
    errors = np.sqrt(across / counts), np.sqrt(vertical / counts)
    return ErrorMap(target, *errors, trials.draws, tuple(notes), pending if pending.any() else None)
