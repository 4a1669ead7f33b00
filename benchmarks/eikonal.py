"""One sensor's table on 2 million nodes, beside other solvers, in rock that has a closed form."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from harness import figure, heading

from hypomine._compiled import Floats
from hypomine.traveltimes._eikonal import solve
from hypomine.traveltimes._lattice import Lattice

# The sensor is on a node, as eikonalfm needs. The last axis is depth.
SIDE, COUNT, SENSOR = 1250.0, 126, (500.0, 750.0, 500.0)
TOP, GRADIENT = 4000.0, 1.5
# Given the velocities, the step and the distances, it returns the times.
Solver = Callable[[Floats, float, Floats], Floats]


def ours(velocities: Floats, step: float, distances: Floats) -> Floats:
    nx, ny, nz = velocities.shape
    rock = {"slowness": (TOP / velocities).astype(np.float32), "walls": np.zeros(0)}
    rock["edges"] = np.zeros(velocities.shape, np.uint8)
    lattice = Lattice((0.0, 0.0, 0.0), (step, step, step), (nx, ny, nz), False)
    return solve(lattice, rock, SENSOR) * distances / TOP


def by_eikonalfm(velocities: Floats, step: float, distances: Floats) -> Floats:
    import eikonalfm

    node = [round(x / step) for x in SENSOR]
    return distances * eikonalfm.factored_fast_marching(velocities, node, (step,) * 3, 2)


def by_pykonal(velocities: Floats, step: float, _: Floats) -> Floats:
    import pykonal

    solver = pykonal.solver.PointSourceSolver(coord_sys="cartesian")
    solver.velocity.min_coords, solver.velocity.node_intervals = (0, 0, 0), (step,) * 3
    solver.velocity.npts = velocities.shape
    solver.velocity.values, solver.src_loc = velocities, np.array(SENSOR)
    solver.solve()
    return solver.traveltime.values


def by_fteikpy(velocities: Floats, step: float, _: Floats) -> Floats:
    import fteikpy

    cells = (velocities[1:, 1:, 1:] + velocities[1:, 1:, :-1]) / 2
    return fteikpy.Eikonal3D(cells, gridsize=(step,) * 3).solve(SENSOR).grid


def trial(solver: Solver, count: int, repeats: int = 2) -> tuple[float, float]:
    """Seconds of processor, and the RMS error where no true ray leaves the box."""
    step = SIDE / (count - 1)
    nodes = step * np.indices((count,) * 3).transpose(1, 2, 3, 0)
    velocities, distances = TOP + GRADIENT * nodes[..., 2], np.linalg.norm(nodes - SENSOR, axis=-1)
    mean = np.sqrt(velocities * (TOP + GRADIENT * SENSOR[2]))
    exact, spent = 2 / GRADIENT * np.arcsinh(GRADIENT * distances / (2 * mean)), []
    for _ in range(repeats):
        start = time.process_time()
        times = solver(np.ascontiguousarray(velocities), step, distances)
        spent.append(time.process_time() - start)
    return min(spent), float(np.sqrt(np.mean((times - exact)[..., : 4 * count // 5] ** 2)))


def main() -> None:
    heading("Eikonal solvers: a gradient, in a cube 1,250 m wide")
    solvers = {"Hypomine": ours, "Peer: eikonalfm": by_eikonalfm}
    for name, solver in (
        solvers | {"Peer: pykonal": by_pykonal, "Peer: fteikpy": by_fteikpy}
    ).items():
        run = partial(trial, solver)
        try:
            run(11, 1)
        except ImportError:
            figure(name, "not installed; it is in the `peers` extra")
            continue
        for count in (COUNT, 26) if solver is ours else (COUNT,):
            seconds, error = run(count)
            figure(
                f"{name}, {count}³ nodes", f"{seconds:.2f} s of processor; {1e6 * error:.3g} µs RMS"
            )


if __name__ == "__main__":
    main()
