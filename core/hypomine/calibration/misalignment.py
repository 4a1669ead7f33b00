"""The turn or the rewiring that best brings a sensor's measured lines onto the predicted ones.

A line has no sign, so reversing all three channels changes nothing, and every mirror image is
also a rotation. Of the accounts that fit, the simplest is preferred.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from hypomine._compiled import Floats
from hypomine.mine.sensors import Channel

# What each complication must gain in log likelihood.
_PER_CHANGE, _PER_TURN, _PER_TILT = 1.5, 3.5, 12.0


@dataclass(frozen=True)
class Sightings:
    """A row for each event: the measured line, the predicted one, and two vectors across that.

    Each vector across is divided by the error expected toward it, in radians.
    """

    measured: Floats
    predicted: Floats
    sideways: Floats
    upward: Floats

    def corrected(self, matrices: Floats) -> Floats:
        lines = self.measured @ np.swapaxes(matrices, -1, -2)
        return lines / np.linalg.norm(lines, axis=-1, keepdims=True)

    def squares(self, matrices: Floats) -> Floats:
        lines = self.corrected(matrices)
        return (lines * self.sideways).sum(axis=-1) ** 2 + (lines * self.upward).sum(axis=-1) ** 2

    def cost(self, matrices: Floats) -> Floats:
        """Minus the log likelihood, under Student's t, for each of a stack of corrections."""
        return 3 * np.log1p(self.squares(matrices) / 4).sum(axis=-1)

    def median_miss(self, matrix: Floats) -> float:
        cosines = np.abs((self.corrected(matrix) * self.predicted).sum(axis=1))
        return float(np.degrees(np.median(np.arccos(np.minimum(cosines, 1.0)))))


@dataclass(frozen=True)
class Account:
    """`matrix` takes a line as it was measured to the true one."""

    text: str
    matrix: Floats
    cost: float

    def differs_from(self, other: "Account") -> float:
        """The angle in degrees between two corrections."""
        relative = self.matrix @ np.linalg.inv(other.matrix)
        trace = np.trace(relative) * np.sign(np.linalg.det(relative))
        return math.degrees(math.acos(min(max((trace - 1) / 2, -1.0), 1.0)))


def accounts_of(sightings: Sightings, channels: Sequence[Channel]) -> list[Account]:
    """Every account, the best first. That of a sound sensor has no text."""
    from scipy.spatial.transform import Rotation

    angles = np.arange(-180.0, 180.0, 0.5)
    turns = Rotation.from_rotvec(np.outer(-np.radians(angles), [0, 0, 1])).as_matrix()
    accounts = []
    for changes, matrix in _rewirings(channels):
        price = _PER_CHANGE * len(changes)
        accounts.append(
            Account(", and ".join(changes), matrix, float(sightings.cost(matrix)) + price)
        )
        costs = sightings.cost(turns @ matrix)
        angle = angles[costs.argmin()]
        turn = f"it is turned {abs(angle):.0f}° {'clockwise' if angle > 0 else 'anticlockwise'}"
        cost = float(costs.min()) + price + _PER_TURN
        accounts.append(
            Account(", and ".join([*changes, turn]), turns[costs.argmin()] @ matrix, cost)
        )
    return sorted([*accounts, _any_rotation(sightings)], key=lambda account: account.cost)


def _rewirings(channels: Sequence[Channel]) -> Iterator[tuple[list[str], Floats]]:
    axes, codes = np.array([each.axis for each in channels]), [each.code for each in channels]
    for order, flipped in product(permutations(range(3)), (None, 0, 1, 2)):
        moved = [i for i in range(3) if order[i] != i]
        changes = []
        if len(moved) == 2:
            changes.append(f"channels {codes[moved[0]]} and {codes[moved[1]]} are swapped")
        elif moved:
            changes += [f"channel {codes[i]} carries {codes[order[i]]}" for i in moved[:2]]
        true_axes = axes[list(order)]
        if flipped is not None:
            true_axes[flipped] *= -1
            changes.append(f"channel {codes[flipped]} is reversed")
        yield changes, np.linalg.inv(true_axes) @ axes


def _any_rotation(sightings: Sightings) -> Account:
    from scipy.optimize import minimize
    from scipy.spatial.transform import Rotation

    trials = Rotation.from_quat(np.random.default_rng(0).standard_normal((3000, 4)))

    def cost(vector: Floats) -> float:
        return float(sightings.cost(Rotation.from_rotvec(vector).as_matrix()))

    starts = trials.as_rotvec()[sightings.cost(trials.as_matrix()).argsort()[:4]]
    best = min((minimize(cost, start) for start in starts), key=lambda fit: fit.fun)
    rotation = Rotation.from_rotvec(best.x)
    text = f"it is rotated {math.degrees(rotation.magnitude()):.0f}° about a slanting axis"
    return Account(text, rotation.as_matrix(), best.fun + _PER_TILT)
