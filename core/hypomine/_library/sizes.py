"""The size of one source, and the b-value of many."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hypomine._compiled import Floats
from hypomine._kinds import require, require_numbers, wrong_kind
from hypomine._library import arguments
from hypomine._library.arguments import File, Model, Sensors, Waveforms
from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.events.review import MagnitudeFormula
from hypomine.io.common.conventions import Conventions
from hypomine.io.obspy_objects import Catalog, ObspyEvent
from hypomine.project.store import Project
from hypomine.seismicity.magnitudes import magnitudes_of, recurrence
from hypomine.source.size import PARAMETERS, Assumptions
from hypomine.source.size import SourceSize as MeasuredSize
from hypomine.workflows.seismicity import chosen, foci_of, read_foci
from hypomine.workflows.sizes import size_of


@dataclass(frozen=True, kw_only=True)
class SourceSize:
    """Medians over the `sensors`: `moment` in N m, radiated `energy` in J and `corner` in Hz.

    `magnitude` is Mw, and `magnitude_scatter` its standard deviation among sensors. Energy and
    corner are None where the corner lies above the usable band. `q` is the quality factor by
    phase, and `left_out` gives the reason for each sensor that was not used.

    `potency` is in m³, `apparent_stress` and `stress_drop` in Pa, and Brune's `radius` in metres.
    `energy_ratio` is Es/Ep, and `peak_velocity` the greatest at those sensors, in m/s. Only a
    project with a formula of its own gives a `local_magnitude`.
    """

    magnitude: float
    magnitude_scatter: float | None
    moment: float
    energy: float | None
    corner: float | None
    potency: float | None
    energy_ratio: float | None
    apparent_stress: float | None
    stress_drop: float | None
    radius: float | None
    peak_velocity: float | None
    local_magnitude: float | None
    q: dict[str, float]
    sensors: tuple[str, ...]
    left_out: dict[str, str]
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class BValue:
    """log10 N = `a` - `b` M, from the `complete` events of magnitude `completeness` and above.

    `b_error` is one standard error.
    """

    b: float
    b_error: float
    a: float
    completeness: float
    complete: int
    warnings: tuple[str, ...]


def measure_size(
    event: Event | ObspyEvent | Catalog,
    origin: Origin,
    waveforms: Waveforms,
    network: Sensors,
    model: Model,
    *,
    density: float = Assumptions.density,
    q: float | None = None,
    lowest: float = Assumptions.lowest,
) -> SourceSize | Refusal:
    """Source parameters from the P and S spectra, or why there are none.

    The channels need gains, and their responses are taken out. `density` is in kg/m³, the quality
    factor `q` is fitted unless it is given, and nothing below `lowest` Hz is used.
    """
    require(Origin, "an Origin", origin=origin)
    require_numbers(density=density, lowest=lowest)
    require_numbers(True, q=q)
    sensors = arguments.network_of(network)
    own = arguments.event_of(event, sensors)
    instant = own.first_onset or origin.time
    record = arguments.record_of(waveforms, sensors, around=instant)
    layers, assumptions = arguments.model_of(model), Assumptions(density, q, lowest)
    size = size_of(own, origin, record, sensors, layers, assumptions)
    return size if isinstance(size, Refusal) else published(size)


def published(size: MeasuredSize, formula: MagnitudeFormula | None = None) -> SourceSize:
    review = size.review
    return SourceSize(
        magnitude=size.magnitude,
        magnitude_scatter=size.magnitude_scatter,
        moment=size.moment.value,
        **{key: getattr(review, key) for key in PARAMETERS},
        local_magnitude=(formula or MagnitudeFormula()).of(
            review.energy, review.moment, review.potency
        ),
        q={str(phase): value for phase, value in size.q.items()},
        sensors=tuple(size.sensors),
        left_out=size.left_out,
        warnings=size.warnings,
    )


def b_value(
    magnitudes: Iterable[float] | Catalog | File, *, completeness: float | None = None
) -> BValue | Refusal:
    """The Gutenberg-Richter b-value by maximum likelihood, in bins of 0.1, or why there is none.

    A Catalog gives its preferred magnitudes. A project or a file of origins gives Mw, or else the
    magnitude from energy, and its blasts, noise and rejected events are left out.
    `completeness` is a magnitude, and by default that of maximum curvature plus 0.2.
    """
    require_numbers(True, completeness=completeness)
    values, notes = _magnitudes(magnitudes)
    if unknown := int(np.isnan(values).sum()):
        notes.append(f"Left out for want of a magnitude: {unknown:,}.")
    values = values[~np.isnan(values)]
    if (np.abs(values) > 15).any():
        raise InputError(f"{values[np.abs(values).argmax()]:g} is no magnitude.")
    law = recurrence(values, completeness)
    if law.b is None or law.error is None or law.a is None or law.completeness is None:
        return Refusal("b-value", law.refusal, tuple(notes))
    return BValue(
        b=law.b,
        b_error=law.error,
        a=law.a,
        completeness=law.completeness,
        complete=law.complete,
        warnings=tuple(notes),
    )


def _magnitudes(given: object) -> tuple[Floats, list[str]]:
    """NaN stands for an event without one."""
    if isinstance(given, Catalog):
        sizes = [x.preferred_magnitude() or next(iter(x.magnitudes), None) for x in given.events]
        scales = sorted({each.magnitude_type or "untyped" for each in sizes if each})
        notes = [f"Magnitudes of several types are mixed: {', '.join(scales)}."] * (len(scales) > 1)
        return np.array([each.mag if each else None for each in sizes], float), notes
    if isinstance(given, str | os.PathLike):
        notes = []
        if (path := arguments.path_of("magnitudes", given)).is_dir():
            with Project.open(path) as project:
                foci = foci_of(project.events.summaries())
        else:
            foci, notes = read_foci(path, Conventions())
        found = magnitudes_of(tremors := chosen(foci, (None, None), None, tremors_only=True))
        values = np.append(found.values, [np.nan] * (len(tremors) - len(found.values)))
        return values, notes + [found.source] * bool(found.from_moment and found.from_energy)
    if not isinstance(given, Iterable):
        raise wrong_kind("magnitudes", "numbers, a Catalog, a project or a path", given)
    for each in (listed := list(given)):
        require_numbers(True, magnitudes=each)
    return np.array(listed, float), []
