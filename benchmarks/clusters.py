"""Cluster relocation: the three methods against sensor delays, and its speed."""

import resource
from dataclasses import replace
from itertools import product

import numpy as np
from harness import best_time, figure, heading
from trials.rudna import RUDNA, wide_network

from hypomine import Settings, estimate_model_error, locate
from hypomine._parallel import in_parallel
from hypomine.relocation.relocate import relocate
from hypomine.relocation.request import CLUSTER_METHODS, Request
from hypomine.synthetic.clusters import SimulatedCluster, simulate_cluster
from hypomine.synthetic.mines import LUBIN, flat_network, perturbed

MINES = 30


def made(
    seed: int, count: int, delay_error: float, relief: float = 600
) -> tuple[Request, SimulatedCluster]:
    rng = np.random.default_rng(seed)
    network = wide_network(rng, levels=(-800 - relief / 2, -800 + relief / 2))
    cluster = simulate_cluster(rng, network, RUDNA, count, delay_error)
    trusted = Settings(model_error=0)
    return Request(cluster.events, network, RUDNA, starts=cluster.starts, settings=trusted), cluster


def accuracy(method: str, delay_error: float, relief: float) -> str:
    relative, held = [], []
    for seed in range(MINES):
        request, cluster = made(seed, 40, delay_error, relief)
        origins = list(relocate(replace(request, method=method, master="E00001")).origins.values())
        misses = np.array([each.position for each in origins]) - cluster.sources
        relative.append((misses[1:] ** 2).mean(axis=0))
        low, high = np.array([each.up_interval for each in origins]).T
        held.append((low <= cluster.sources[:, 2]) & (cluster.sources[:, 2] <= high))
    east, north, up = np.median(relative, axis=0)
    return f"{np.sqrt(east + north):.0f} / {np.sqrt(up):.0f} m, holds {np.mean(held):.0%}"


def in_wrong_layers() -> str:
    misses, held = [], []
    for seed in range(MINES):
        rng = np.random.default_rng(seed)
        network, rock = flat_network(rng), perturbed(LUBIN, rng, 0.03)
        roof = 27_000.0, 10_000.0, -520.0
        cluster = simulate_cluster(rng, network, rock, 60, 0.003, heard=(12, 27), centre=roof)
        settings = estimate_model_error(cluster.events, network, LUBIN)
        request = Request(cluster.events, network, LUBIN, starts=cluster.starts, settings=settings)
        result = relocate(request)
        for origin, source in zip(result.origins.values(), cluster.sources, strict=True):
            misses.append(abs(origin.up - source[2]))
            held.append(origin.up_interval[0] <= source[2] <= origin.up_interval[1])
    return f"station-terms misses depth by {np.median(misses):.0f} m, holds {np.mean(held):.0%}"


def main() -> None:
    heading(f"40 events and a master: RMS epicentre / depth error, the median of {MINES} mines")
    for relief, delay_error, method in product((1000, 600), (0, 0.002, 0.008), CLUSTER_METHODS):
        name = f"sensors over {relief} m, delays of {delay_error * 1e3:.0f} ms, {method}"
        figure(name, accuracy(method, delay_error, relief))
    figure("a flat array, the Lubin layers' velocities 3% off", in_wrong_layers())

    heading("Relocating with 32 sensors")
    small, large = made(0, 1000, 0.008)[0], made(0, 10_000, 0.008)[0]
    seconds = best_time(lambda: relocate(small))
    figure("1,000 events, station-terms", f"{seconds:.2f} s")
    longer = best_time(lambda: relocate(large), 2)
    figure("10,000 events", f"{longer:.2f} s, {longer / seconds:.1f} times as long")
    figure("peak memory", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    for method in CLUSTER_METHODS[1:]:
        request = replace(small, method=method)
        figure(f"1,000 events, {method}", f"{best_time(lambda r=request: relocate(r), 2):.2f} s")

    def one_by_one() -> None:
        list(in_parallel(lambda e: locate(e, small.network, RUDNA, small.settings), small.events))

    figure("baseline: the same 1,000 located one by one", f"{best_time(one_by_one, 1):.2f} s")


if __name__ == "__main__":
    main()
