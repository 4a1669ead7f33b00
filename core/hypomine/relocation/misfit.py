"""Every cluster misfit as one quadratic form, which never enumerates a pair.

Within a set of residuals r of weights w, the pairs' weighted squared differences add up to
Σw Σwr² - (Σwr)². Taking out a station term under a Gaussian prior leaves the same shape.
"""

from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Integers, kernel
from hypomine.relocation.request import Weights


class Form(NamedTuple):
    """rᵀQr = Σ own r² - Σ by_group (Σwr)² - by_event Σ(Σwr)² - by_all (Σwr)².

    The inner sums run over a group's rows, an event's, and all. A group is a station's picks, or
    other rows that share an unknown offset.
    """

    event: Integers
    group: Integers
    weight: Floats
    own: Floats
    by_group: Floats
    by_event: float
    by_all: float


def terms_form(event: Integers, group: Integers, weight: Floats, widths: Floats) -> Form:
    """Least squares with one offset for each group, whose prior has that group's width."""
    totals = np.bincount(group, weight, len(widths))
    return Form(event, group, weight, weight, widths**2 / (1 + totals * widths**2), 0.0, 0.0)


def pair_form(
    event: Integers, group: Integers, weight: Floats, groups: int, weights: Weights
) -> Form:
    """dd S_DD + se S_SE + ed S_ED, where a pair weighs the product of its picks' weights."""
    dd, se, ed = map(float, weights)
    in_group, in_event = np.bincount(group, weight)[group], np.bincount(event, weight)[event]
    own = weight * (ed * weight.sum() + (dd - ed) * in_group + (se - ed) * in_event)
    return Form(event, group, weight, np.maximum(own, 0), np.full(groups, dd - ed), se - ed, ed)


def counting_once(form: Form) -> Form:
    """As printed, a pair misfit counts each pick many times. This counts it once on average."""
    factor = form.weight.sum() / form.own.sum()
    return Form(*form[:3], *(factor * part for part in form[3:]))


def value(form: Form, residuals: Floats) -> float:
    return float(residuals @ pulls(form, residuals))


def pulls(form: Form, residuals: Floats) -> Floats:
    """Q r, for a vector or for each column."""
    return _pulls(form, residuals.reshape(len(residuals), -1)).reshape(residuals.shape)


@kernel
def _pulls(form: Form, residuals: Floats) -> Floats:
    """Q r, by the sums in `Form`."""
    rows, columns = residuals.shape
    by_group, by_all = np.zeros((len(form.by_group), columns)), np.zeros(columns)
    by_event = np.zeros((form.event.max() + 1, columns))
    for k in range(rows):
        for c in range(columns):
            weighted = form.weight[k] * residuals[k, c]
            by_group[form.group[k], c] += weighted * form.by_group[form.group[k]]
            by_event[form.event[k], c] += weighted * form.by_event
            by_all[c] += weighted * form.by_all
    result = np.empty((rows, columns))
    for k in range(rows):
        for c in range(columns):
            shared = by_group[form.group[k], c] + by_event[form.event[k], c] + by_all[c]
            result[k, c] = form.own[k] * residuals[k, c] - form.weight[k] * shared
    return result
