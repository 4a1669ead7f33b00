"""Gauss-Newton for all the events of a cluster at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hypomine._compiled import Floats
from hypomine.relocation.cluster import Cluster
from hypomine.relocation.misfit import Form, pulls, value
from hypomine.relocation.noise import Noise, reweighed, rewidened
from hypomine.relocation.request import Weights
from hypomine.relocation.rows import Rows, link_residuals, rows_at
from hypomine.relocation.system import System

MOST_STEPS = 150
# A descent has settled when a step would gain less than this much χ², and this for each event.
_SETTLED, _SETTLED_EACH = 0.02, 2e-4
_IDLE_STEPS, _STEPS_OF_LEARNING = 6, 40
# The looseness of a descent that only prepares another.
ROUGHLY = 30.0
_HELD = 1e12


@dataclass(frozen=True)
class Solution:
    """`sources` are rows of east, north, up and origin times. `rows` and `form` hold there."""

    cluster: Cluster
    sources: Floats
    noise: Noise
    weights: Weights | None
    rows: Rows
    form: Form
    steps: int = 0
    settled: bool = False

    @cached_property
    def pulls(self) -> Floats:
        return pulls(self.form, self.rows.residuals)

    @property
    def left(self) -> Floats:
        """The residuals, less what they share with others."""
        own = self.form.own
        return np.divide(self.pulls, own, out=self.rows.residuals.copy(), where=own > 0)

    @property
    def link_residuals(self) -> Floats:
        return link_residuals(self.cluster, self.rows)

    @property
    def depth_curvatures(self) -> Floats:
        """Level with a flat array, the slopes by depth vanish and the wavefronts' bend rules."""
        return np.abs(np.bincount(self.form.event, self.pulls * self.rows.bends))

    @property
    def misfit(self) -> float:
        links = self.noise.link_weights(self.cluster) @ self.link_residuals**2
        return value(self.form, self.rows.residuals) + float(links)

    def system(self, damping: Floats | float = 0.0) -> System:
        """What the data leave free is no wider than the volume, and the master does not move."""
        cluster, slopes = self.cluster, self.rows.slopes
        total = np.zeros((len(self.sources), 3)) + 12 / np.ptp(cluster.bounds, axis=0) ** 2
        if cluster.master is not None:
            slopes = slopes.copy()
            slopes[self.form.event == cluster.master, :3] = 0
        links = cluster.links, self.noise.link_weights(cluster)
        return System(self.form, slopes, total + damping, *links, cluster.held)

    def terms(self, system: System) -> tuple[Floats, Floats]:
        """Of `station-terms`: each station's delay, and its variance."""
        form, count = self.form, len(self.cluster.stations)
        sums = np.bincount(form.group, form.weight * self.rows.residuals, len(form.by_group))
        return (form.by_group * sums)[:count], system.shared.diagonal()[:count]


def solution_at(
    cluster: Cluster, sources: Floats, noise: Noise, weights: Weights | None
) -> Solution:
    sources = cluster.in_rock(sources)
    rows = rows_at(cluster, sources)
    return Solution(cluster, sources, noise, weights, rows, noise.form(cluster, weights))


def descend(
    start: Solution,
    tick: Callable[[], None],
    looseness: float = 1.0,
    learn: bool = True,
    most: int | None = None,
) -> Solution:
    """`station-terms` may `learn` the noise as it goes. The pair misfits never do."""
    learn, idle = learn and start.weights is None, 0
    cluster, weights, here = start.cluster, start.weights, start
    count = len(here.sources)
    brakes, last = np.zeros(count), np.zeros_like(here.sources)
    fitted, enough = (
        float(cluster.unknowns) + len(cluster.stations),
        _SETTLED + _SETTLED_EACH * count,
    )
    for steps in range(1, (most or MOST_STEPS) + 1):
        tick()
        before = here.noise
        learn = learn and steps < _STEPS_OF_LEARNING
        if learn:
            noise = reweighed(before, cluster, here.left, here.link_residuals, fitted)
            here = Solution(
                cluster, here.sources, noise, None, here.rows, noise.form(cluster, None)
            )
        step, gain, system = _step(here, brakes)
        if not np.isfinite(gain):
            break
        there, fall = _along(here, step)
        noise = here.noise
        if learn:
            terms, variances = there.terms(system)
            fitted = cluster.unknowns + float(np.clip(1 - variances / noise.widths**2, 0, 1).sum())
            noise = rewidened(noise, cluster, terms, variances)
        # An event that turns back has crossed a kink or a fold, and is slowed by itself.
        push = (system.own_blocks() @ last[..., None])[..., 0]
        turn, size = (step * push).sum(axis=1), (last * push).sum(axis=1)
        brakes = np.where(turn < -0.3 * size, 4 * brakes + 0.3, 0.5 * brakes)
        last = step
        form = noise.form(cluster, None) if learn else there.form
        changes = noise.pick_scale / before.pick_scale, noise.link_scale / before.link_scale
        steady = np.abs(np.log(changes)).max() < 0.01 * looseness
        # Among kinks, a step promises more than it brings.
        idle = idle + 1 if fall < 5 * enough * looseness else 0
        settled = bool((gain < enough * looseness or idle >= _IDLE_STEPS) and steady and steps > 1)
        here = Solution(cluster, there.sources, noise, weights, there.rows, form, steps, settled)
        if settled:
            break
    return here


def _step(here: Solution, brakes: Floats) -> tuple[Floats, float, System]:
    cluster, pull, count = here.cluster, here.pulls, len(here.sources)
    damping = np.zeros((count, 3))
    damping[:, 2] = here.depth_curvatures
    system = here.system(damping)
    gradient = system.gradient(pull[:, None], here.link_residuals[:, None])
    low, high = cluster.bounds
    places, pushes = here.sources[:, :3], gradient[:, :3, 0]
    held = ((places <= low) & (pushes < 0)) | ((places >= high) & (pushes > 0))
    if held.any() or brakes.any():
        stiffness = 1 / np.linalg.inv(system.own_blocks()).diagonal(axis1=1, axis2=2)[:, :3]
        system.stiffen((brakes[:, None] + _HELD * held) * stiffness)
    step = system.solve(gradient)[..., 0]
    return step, float(step.ravel() @ gradient.ravel()), system


def _along(here: Solution, step: Floats) -> tuple[Solution, float]:
    """The step, halved until it lowers the misfit, and by how much it does."""
    cluster, lowest, share = here.cluster, here.misfit, 1.0
    while share > 1e-3:
        sources = here.sources + share * step
        sources[:, :3] = sources[:, :3].clip(*cluster.bounds)
        sources = cluster.in_rock(sources)
        if cluster.master is not None:
            sources[cluster.master, :3] = here.sources[cluster.master, :3]
        rows = rows_at(cluster, sources)
        there = Solution(cluster, sources, here.noise, here.weights, rows, here.form)
        if (misfit := there.misfit) <= lowest:
            return there, lowest - misfit
        share /= 2
    return here, 0.0
