"""What the one-page report on a tremor says."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

from hypomine.errors import InputError, RefusedError
from hypomine.events import verdict
from hypomine.events.ellipsoid import epicentre_error
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import clock_text
from hypomine.io.common.writing import write_whole
from hypomine.mine.plan import nearest_working
from hypomine.mine.precision import Precision
from hypomine.project.origins import StoredOrigin
from hypomine.project.store import Project

if TYPE_CHECKING:
    from hypomine.plots.report_page import Facts, Report
    from hypomine.plots.report_views import Surroundings

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def write_report(project: Project, name: str, path: Path) -> None:
    """A PDF of the event's preferred origin, written whole or not at all."""
    from hypomine.plots.report_page import pdf_of

    if path.suffix.lower() != ".pdf":
        raise InputError(f"{path}: the suffix must be .pdf.")
    write_whole(path, pdf_of(report_of(project, name)))


def report_of(project: Project, name: str) -> "Report":
    from hypomine.plots.report_page import Report

    review, stored = project.events.review(name), project.origins.preferred(name)
    if stored is None:
        raise RefusedError(f"{name} has no location yet, so there is nothing to report.")
    origin, around = stored.origin, _surroundings(project, name, stored)
    when = "Time not known"
    if origin.time is not None:
        when = f"{around.precision.clock(origin.time, 3)} UTC"
    elif (near := project.events.summary(name).time) is not None:
        when = f"About {clock_text(near)} UTC"
    flags = {"SIMULATED": project.simulated, "REJECTED": review.status == "rejected"}
    footer = f"Made by Hypomine on {clock_text(time.time_ns())[:16]} UTC."
    if project.simulated:
        footer += " The mine and this event are simulated."
    footer += " The section shows what lies within the plan, seen from the side."
    return Report(
        kicker=f"{review.kind.capitalize()} report · {project.folder.name}",
        title=name,
        when=when,
        flags=tuple(flag for flag, raised in flags.items() if raised),
        verdict=verdict.sentence(origin, around.model, around.precision),
        facts={
            "Where": _where(around, project.get_property("seam") is not None),
            "How surely": _how_surely(origin, around.precision),
            "How large": _how_large(review),
            "Review": [
                ("Status", "Not yet reviewed" if review.status == "new" else review.status.title()),
                ("Type", review.kind.capitalize()),
                ("Panel", review.panel or "Not given"),
            ],
        },
        warnings=(*_changes(project, name, stored), *origin.warnings),
        comment=review.comment,
        footer=footer,
        surroundings=around,
    )


def _surroundings(project: Project, name: str, stored: StoredOrigin) -> "Surroundings":
    """The layers and sensors are those that the origin was made with."""
    from hypomine.plots.report_views import Surroundings

    origin, basis, seam = stored.origin, stored.basis, project.seam
    network = project.network(basis.network_version if basis else None)
    layers = tuple(project.shown_plan_layers())
    return Surroundings(
        origin,
        project.model(basis.model_version if basis else None),
        tuple(network.in_service(project.events.summary(name).time)),
        layers,
        seam,
        nearest_working(layers, origin.position, seam),
        project.axes,
        Precision.of(network.size),
    )


def _changes(project: Project, name: str, stored: StoredOrigin) -> list[str]:
    if (basis := stored.basis) is None:
        return []
    changed = {
        "The picks or directions have": basis.event != project.events.get(name),
        "The velocity model has": project.model(basis.model_version) != project.model(),
        "The sensor table has": project.network(basis.network_version) != project.network(),
    }
    return [f"{what} changed since this location was made." for what in changed if changed[what]]


def _where(around: "Surroundings", seam_is_set: bool) -> "Facts":
    origin, axes, working = around.origin, around.axes, around.working
    precision, metres = around.precision, around.precision.shown
    place = zip(axes.labels, axes.to_mine(origin.position), strict=True)
    seam = f"{metres(around.seam)} m{'' if seam_is_set else ', judged from the sensors'}"
    facts = [
        *((label, f"{metres(value)} m") for label, value in place),
        ("Layer", verdict.layer_text(origin, around.model)),
        ("Height", f"{_height(origin.up - around.seam, precision)} the seam"),
        ("Seam elevation", seam),
    ]
    if working is None:
        return [*facts, ("Nearest working", "Not known: no plan is shown")]
    parts = f"{metres(working.across)} m across, {_height(working.height, precision).lower()} it"
    nearest = f"{metres(working.distance)} m ({parts})\non layer “{working.layer.key}”"
    return [*facts, ("Nearest working", nearest)]


def _height(height: float, precision: Precision) -> str:
    if abs(height) <= precision.scaled(0.5):
        return "Level with"
    return f"{precision.shown(abs(height))} m {'above' if height > 0 else 'below'}"


def _how_surely(origin: Origin, precision: Precision) -> "Facts":
    across = elevation = "Error not known"
    if origin.covariance:
        radius = max(epicentre_error(origin.covariance, 0.95), precision.scaled(1))
        across = f"Within {precision.length(radius)} m (95%)"
    if origin.up_interval:
        low, high = map(precision.shown, origin.up_interval)
        remark = ", not resolved" if verdict.depth_is_unresolved(origin) else ""
        elevation = f"{low} to {high} m (95%){remark}"
    facts = [("On the plan", across), ("Elevation", elevation)]
    counts = {"onset": len(origin.arrivals), "direction": len(origin.directions)}
    if used := [f"{n} {what}{'s' * (n > 1)}" for what, n in counts.items() if n]:
        facts.append(("Located from", " and ".join(used)))
    if origin.rms is not None:
        facts.append(("Misfit", f"{precision.duration(origin.rms, 1)} RMS"))
    method = origin.method
    if "cluster" in origin.figures:
        method += f", {origin.figures['cluster']:,} events together"
    facts.append(("Method", method))
    if "corrections" in origin.figures:
        facts.append(("Corrections", origin.figures["corrections"]))
    return facts


def _how_large(review: Review) -> "Facts":
    facts = []
    if review.energy is not None:
        source = f" ({review.energy_source})" if review.energy_source else ""
        facts.append(("Energy", f"{_power(review.energy)} J{source}"))
    if review.moment is not None and review.magnitude is not None:
        facts.append(("Magnitude", f"Mw {verdict.metres(review.magnitude, 1)}"))
        facts.append(("Moment", f"{_power(review.moment)} N m"))
    return facts or [("Size", "No size is known")]


def _power(value: float) -> str:
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits} × 10{str(int(exponent)).translate(_RAISED)}"
