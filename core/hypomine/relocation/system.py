"""The normal equations of a whole cluster, at a cost that grows as the number of events.

They are H = B - V C Vᵀ. B has a block for each event, and V a column for each sum in the misfit
that runs over many events, so Woodbury's identity leaves a system no larger than the network.
Delays between events fill in B, which is then factored as a sparse matrix.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from hypomine._compiled import Floats, Records, kernel
from hypomine.relocation.misfit import Form
from hypomine.relocation.rows import ORIGIN_TIME, gathered

# No misfit of differences fixes a shift of all origin times. This share of damping does.
_TIME_DAMPING = 1e-9
_MOST_DENSE = 2500


class System:
    def __init__(
        self,
        form: Form,
        slopes: Floats,
        damping: Floats,
        links: Records,
        link_weights: Floats,
        held: bool,
    ) -> None:
        """`damping` is added to each event's east, north and up. `held` fixes the centroid."""
        self._held = held
        self._form, self._slopes, self._links = form, slopes, links
        self._link_weights, self._events = link_weights, len(damping)
        self.blocks, self._columns = _assemble(form, slopes, damping)

    def stiffen(self, damping: Floats) -> None:
        """Add further damping, before anything has been solved."""
        self.blocks[:, range(3), range(3)] += damping

    @cached_property
    def _solve_own(self) -> Callable[[Floats], Floats]:
        return self._factor_linked() if len(self._links) else self._factor_blocks()

    @cached_property
    def responses(self) -> Floats:
        """How the events follow each shared offset."""
        return self._solve_own(self._columns)

    @cached_property
    def shared(self) -> Floats:
        """Those offsets' covariance."""
        factors = np.append(self._form.by_group, self._form.by_all)
        coupling = factors[:, None] * (_flat(self._columns).T @ _flat(self.responses))
        return np.asarray(np.linalg.solve(np.eye(len(factors)) - coupling, np.diag(factors)), float)

    def _factor_blocks(self) -> Callable[[Floats], Floats]:
        inverses = np.linalg.inv(self.blocks)
        return lambda right: inverses @ right

    def _factor_linked(self) -> Callable[[Floats], Floats]:
        from scipy import linalg, sparse
        from scipy.sparse.linalg import splu

        count, rows, links = self._events, len(self._slopes), self._links
        one, other, weights = links["one"], links["other"], self._link_weights
        ties = sparse.coo_array((weights, (one, other)), shape=(rows, rows)).tocsr()
        ties = sparse.diags_array(ties.sum(axis=0) + ties.sum(axis=1)) - ties - ties.T
        size = self._slopes.shape[1]
        unknowns = (size * self._form.event[:, None] + np.arange(size)).ravel()
        design = sparse.csr_array(
            (self._slopes.ravel(), unknowns, size * np.arange(rows + 1)), shape=(rows, size * count)
        )
        own = sparse.bsr_array((self.blocks, np.arange(count), np.arange(count + 1)))
        matrix = design.T @ (ties @ design) + own
        # Metres and seconds differ too much in size to share a pivot.
        sizes = 1 / np.sqrt(matrix.diagonal())[:, None]
        matrix = matrix * sizes * sizes.T + _TIME_DAMPING * 1e-3 * sparse.eye_array(size * count)
        if size * count <= _MOST_DENSE:
            factor = linalg.cho_factor(matrix.toarray(), overwrite_a=True, check_finite=False)
            solve = partial(linalg.cho_solve, factor, check_finite=False)
        else:
            solve = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve
        return lambda right: (sizes * solve(sizes * _flat(right))).reshape(right.shape)

    def own_blocks(self) -> Floats:
        """Each event's curvature while all else stands still, with that of its delays."""
        if not len(self._links):
            return self.blocks
        ends = self._links["one"], self._links["other"]
        weights = sum(np.bincount(end, self._link_weights, len(self._slopes)) for end in ends)
        weighted = np.reshape(weights, (-1, 1)) * self._slopes
        return self.blocks + gathered(self._slopes, self._form.event, weighted, self._events)

    def gradient(self, pulls: Floats, link_residuals: Floats) -> Floats:
        """From Q r and the delays' residuals, each with a column for each case."""
        if len(self._links):
            pulls = pulls.copy()
            _add_links(self._links, self._link_weights, link_residuals, pulls)
        return gathered(self._slopes, self._form.event, pulls, self._events)

    def solve(self, gradient: Floats) -> Floats:
        """H⁻¹ times [event, unknown, column], less any move of a held centroid."""
        step = self._solve_freely(gradient)
        if self._held:
            weights, moves = self._centroid
            step -= moves @ np.linalg.solve(weights @ _flat(moves), weights @ _flat(step))
        return step

    @cached_property
    def _centroid(self) -> tuple[Floats, Floats]:
        """Events count by their precision, or a loose one would be flung off to hold the mean."""
        weights = np.zeros((*self.blocks.shape[:2], 3))
        weights[:, :3] = np.linalg.inv(np.linalg.inv(self.own_blocks())[:, :3, :3])
        return _flat(weights).T, self._solve_freely(weights)

    def _solve_freely(self, gradient: Floats) -> Floats:
        responses = _flat(self.responses)
        shared = responses @ (self.shared @ (responses.T @ _flat(gradient)))
        return self._solve_own(gradient) + shared.reshape(gradient.shape)


def _flat(array: Floats) -> Floats:
    return array.reshape(-1, array.shape[2])


@kernel
def _assemble(form: Form, slopes: Floats, damping: Floats) -> tuple[Floats, Floats]:
    """Each event's block of B, and its rows of V."""
    count, groups, size = len(damping), len(form.by_group), slopes.shape[1]
    blocks, columns = np.zeros((count, size, size)), np.zeros((count, size, groups + 1))
    for k in range(len(slopes)):
        i = form.event[k]
        for a in range(size):
            columns[i, a, form.group[k]] += form.weight[k] * slopes[k, a]
            columns[i, a, groups] += form.weight[k] * slopes[k, a]
            for b in range(size):
                blocks[i, a, b] += form.own[k] * slopes[k, a] * slopes[k, b]
    for i in range(count):
        # Without arrival times nothing depends on the origin time, and any curvature holds it.
        for a in range(ORIGIN_TIME, size):
            own = blocks[i, a, a]
            blocks[i, a, a] += _TIME_DAMPING * own if own > 0 else 1e-6
        for a in range(size):
            for b in range(size):
                blocks[i, a, b] -= form.by_event * columns[i, a, groups] * columns[i, b, groups]
        for a in range(3):
            blocks[i, a, a] += damping[i, a]
    return blocks, columns


@kernel
def _add_links(links: Records, weights: Floats, residuals: Floats, pulls: Floats) -> None:
    """Each delay pulls on its two paths, in opposite senses."""
    for k in range(len(links)):
        for c in range(pulls.shape[1]):
            pulls[links[k]["one"], c] += weights[k] * residuals[k, c]
            pulls[links[k]["other"], c] -= weights[k] * residuals[k, c]
