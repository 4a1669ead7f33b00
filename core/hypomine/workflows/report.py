"""What the report on a tremor says."""

import getpass
import math
import time
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

from hypomine.errors import InputError, RefusedError
from hypomine.events import verdict
from hypomine.events.ellipsoid import epicentre_error
from hypomine.events.geometry import StationGeometry, geometry_of
from hypomine.events.observations import Event
from hypomine.events.origins import OUTLIER_WEIGHT, Origin
from hypomine.events.review import Review
from hypomine.instants import SECOND, after, clock_text
from hypomine.io.common.dates import zone_named
from hypomine.io.common.writing import write_whole
from hypomine.location.clocks import Alignment, alignment, lateness, recorder_title
from hypomine.location.residuals import used_arrivals, weighted_rms
from hypomine.location.titles import method_title
from hypomine.mine.plan import nearest_working
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Network
from hypomine.project.origins import StoredOrigin
from hypomine.project.store import Project
from hypomine.seismicity.wording import axis_titles
from hypomine.signals.onsets import rough_onset
from hypomine.workflows.records import record_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hypomine.plots.report_arrivals import Readings
    from hypomine.plots.report_page import Facts, Report
    from hypomine.plots.report_views import Surroundings

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Printable(Protocol):
    @property
    def title(self) -> str: ...

    def figures(self) -> "list[Figure]": ...


class Contents(NamedTuple):
    report: "Report"
    readings: "Readings"

    @property
    def title(self) -> str:
        return self.report.title

    def figures(self) -> "list[Figure]":
        from hypomine.plots.report import figures_of

        return figures_of(*self)


def write_report(project: Project, name: str, path: Path) -> None:
    """A PDF of the event's preferred origin, written whole or not at all."""
    write_contents(contents_of(project, name, login_name()), path)


def check_pdf(path: Path) -> None:
    if path.suffix.lower() != ".pdf":
        raise InputError(f"{path}: the suffix must be .pdf.")


def write_contents(contents: Printable, path: Path) -> None:
    from hypomine.plots.report import pdf_of

    check_pdf(path)
    write_whole(path, pdf_of(contents.title, contents.figures))


def login_name() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):
        return ""


def contents_of(project: Project, name: str, analyst: str = "") -> Contents:
    from hypomine.plots.report_page import Report

    review, stored = project.events.review(name), project.origins.preferred(name)
    if stored is None:
        raise RefusedError(f"{name} has no location yet, so there is nothing to report.")
    origin, around = stored.origin, _surroundings(project, name, stored)
    when, zone = "Time not known", project.conventions.time_zone
    if origin.time is not None:
        when = _when(origin.time, around.precision, 3, zone)
    elif (near := project.events.summary(name).time) is not None:
        when = f"About {_when(near, Precision(), 0, zone)}"
    event = stored.basis.event if stored.basis else project.events.get(name)
    network = project.network(stored.basis.network_version if stored.basis else None)
    seen = geometry_of(origin, network, event.first_onset)
    flags = {"SIMULATED": project.simulated, "REJECTED": review.status == "rejected"}
    footer = f"Made by Hypomine on {clock_text(time.time_ns())[:16]} UTC."
    if project.simulated:
        footer += " The mine and this event are simulated."
    noise = review.kind == "noise"
    report = Report(
        kicker=f"{review.kind.capitalize()} report · {project.folder.name}",
        title=name,
        when=when,
        flags=tuple(flag for flag, raised in flags.items() if raised),
        verdict=verdict.NOISE
        if noise
        else verdict.sentence(origin, around.model, around.precision),
        facts={
            "Where": [fact for fact in _where(around) if not (noise and fact[0] == "Layer")],
            "How surely": _how_surely(origin, seen, around.precision),
            "How large": _how_large(review),
            "Review": [
                ("Status", "Not yet reviewed" if review.status == "new" else review.status.title()),
                ("Type", review.kind.capitalize()),
                ("Panel", review.panel or "Not given"),
                ("Analyst", analyst or "Not given"),
            ],
        },
        warnings=(
            *_changes(project, name, stored),
            *origin.warnings,
            *filter(None, [review.size_note]),
        ),
        comment=review.comment,
        footer=footer,
        surroundings=around,
    )
    return Contents(report, _readings(project, event, around))


def _when(instant: int, precision: Precision, decimals: int, zone: str | None) -> str:
    """Local time first, if the project has a time zone."""
    utc = precision.clock(instant, decimals)
    offset = zone and datetime.fromtimestamp(instant // SECOND, zone_named(zone)).utcoffset()
    if not offset:
        return f"{utc} UTC" + f", which is the local time in {zone}" * bool(zone and zone != "UTC")
    local = precision.clock(instant + round(offset.total_seconds()) * SECOND, decimals)
    return f"{local} local ({zone}) · {utc} UTC"


def _readings(project: Project, event: Event, around: "Surroundings") -> "Readings":
    """The picks that made the origin, and the records of their sensors: with no picks, of all."""
    from hypomine.plots.report_arrivals import Readings

    origin, precision, unit = around.origin, around.precision, around.precision.time_unit
    places = {sensor.name: sensor.position for sensor in around.sensors}
    distances = {name: math.dist(place, origin.position) for name, place in places.items()}
    arrivals = {(each.sensor, each.phase): each for each in origin.arrivals}
    picks = sorted(event.picks, key=lambda p: (distances.get(p.sensor, math.inf), p.sensor, p.time))
    rows = []
    for pick in picks:
        ray, fit = ["", ""], ["", "", "switched off" if pick.rejected else "not used"]
        if place := places.get(pick.sensor):
            azimuth = math.degrees(math.atan2(place[0] - origin.east, place[1] - origin.north))
            ray = [precision.shown(distances[pick.sensor]), str(round(azimuth) % 360)]
        counts = pick is event.pick(pick.sensor, pick.phase) and not pick.rejected
        if counts and (arrival := arrivals.get((pick.sensor, pick.phase))):
            residual = precision.time(arrival.residual, 1, "+").replace("-", "−")
            fit = [residual, f"{arrival.weight:.2f}", "outlier" * (arrival.weight < OUTLIER_WEIGHT)]
        elif counts and not arrivals and origin.rms is None and not origin.directions:
            fit[2] = ""  # An imported origin does not say which picks it used.
        error = "" if pick.uncertainty is None else precision.time(pick.uncertainty, 1)
        motion = {1: "up", -1: "down"}.get(pick.polarity, "")
        clock = precision.clock(pick.time, 4)[11:]
        rows.append([pick.sensor, pick.phase, clock, error, motion, *ray, *fit])
    headings = (
        *("Sensor", "Phase", "Time\n(UTC)", f"Error\n({unit})", "Polarity", "Distance\n(m)"),
        *("Azimuth\n(°)", f"Residual\n({unit})", "Weight", "Note"),
    )
    recorded = record_of(project, project.network(), event).traces
    names = dict.fromkeys(p.sensor for p in picks) or sorted(distances, key=distances.__getitem__)
    traces = [recorded[name] for name in names if name in recorded]
    clocks, network = Alignment({}), Network(around.sensors) if around.sensors else None
    if network and project.settings.clocks == "separate":
        firsts = {own[0].sensor: rough_onset(own)[0] for own in traces if network.recorders[1:]}
        clocks = alignment(network, origin.time or event.first_onset, origin, {}, firsts)
    early = {each.name: -clocks.offsets.get(each.recorder, 0) for each in around.sensors}
    picks = [replace(pick, time=after(pick.time, early.get(pick.sensor, 0))) for pick in picks]
    traces = [
        tuple(replace(each, start=after(each.start, early.get(each.sensor, 0))) for each in own)
        for own in traces
    ]
    zero = origin.time and after(origin.time, -clocks.offsets.get(clocks.timing, 0))
    return Readings(headings, rows, picks, traces, zero, precision, clocks.text(precision))


def _surroundings(project: Project, name: str, stored: StoredOrigin) -> "Surroundings":
    """The layers and sensors are those that the origin was made with."""
    from hypomine.plots.report_views import Surroundings

    origin, basis, seam = stored.origin, stored.basis, project.seam
    network = project.network(basis.network_version if basis else None)
    return Surroundings(
        origin,
        project.model(basis.model_version if basis else None),
        tuple(network.in_service(project.events.summary(name).time)),
        tuple(project.linework()),
        seam,
        project.get_property("seam") is not None,
        nearest_working(project.plan_layers(), origin.position, seam),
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


def _where(around: "Surroundings") -> "Facts":
    origin, axes, working = around.origin, around.axes, around.working
    precision, metres = around.precision, around.precision.shown
    place = zip(axis_titles(axes), axes.to_mine(origin.position), strict=True)
    facts = [(label, f"{metres(value)} m") for label, value in place]
    if layer := verdict.layer_text(origin, around.model):
        facts.append(("Layer", layer))
    if around.seam_is_set:
        facts.append(("Height", f"{_height(origin.up - around.seam_here, precision)} the seam"))
    facts.append(
        ("Seam elevation", f"{metres(around.seam_here)} m" if around.seam_is_set else "Not set")
    )
    if working is None:
        return [*facts, ("Nearest working", "Not known: no plan has workings")]
    parts = f"{metres(working.across)} m across, {_height(working.height, precision).lower()} it"
    nearest = f"{metres(working.distance)} m ({parts})"
    if working.layer.flat and not around.seam_is_set:
        nearest = f"{metres(working.across)} m in plan"
    nearest += f"\non layer “{working.layer.key}”"
    return [*facts, ("Nearest working", nearest)]


def _height(height: float, precision: Precision) -> str:
    if abs(height) <= precision.scaled(0.5):
        return "Level with"
    return f"{precision.shown(abs(height))} m {'above' if height > 0 else 'below'}"


def _how_surely(origin: Origin, seen: StationGeometry | None, precision: Precision) -> "Facts":
    across = elevation = "Error not known"
    if origin.covariance:
        radius = max(epicentre_error(origin.covariance, 0.95), precision.scaled(1))
        across = f"Within {precision.length(radius)} m (95%)"
    if origin.up_interval:
        low, high = map(precision.shown, origin.up_interval)
        remark = ", not resolved" if verdict.depth_is_unresolved(origin) else ""
        elevation = f"{low} to {high} m (95%){remark}"
    facts = [("On the plan", across), ("Elevation", elevation)]
    counts = {"pick": len(origin.arrivals), "direction": len(origin.directions)}
    if used := [f"{n} {what}{'s' * (n > 1)}" for what, n in counts.items() if n]:
        facts.append(("Located from", " and ".join(used)))
    if seen is not None:
        facts.append(
            ("Azimuthal gap", f"{seen.azimuthal_gap:.0f}°, with {len(seen.azimuths)} sensors")
        )
    if (rms := weighted_rms(origin)) is not None:
        misfit = f"{precision.duration(rms, 1)} {'weighted ' * bool(origin.arrivals)}RMS"
        if outliers := len(origin.arrivals) - len(used_arrivals(origin)):
            misfit += f", without {outliers} outlier{'s' * (outliers > 1)}"
        facts.append(("Misfit", misfit))
    method = method_title(origin.method)
    if "cluster" in origin.figures:
        method += f", {origin.figures['cluster']:,} events together"
    facts.append(("Method", method))
    for name, late in origin.figures.get("clock_offsets", {}).items():
        facts.append(("Clock", f"{lateness(late, precision)} at {recorder_title(name)}"))
    if "corrections" in origin.figures:
        facts.append(("Corrections", origin.figures["corrections"]))
    return facts


def _how_large(review: Review) -> "Facts":
    facts = []
    if review.energy is not None:
        source = f" ({review.energy_source})" if review.energy_source else ""
        facts.append(("Energy", f"{power_text(review.energy)} J{source}"))
    if review.moment is not None and review.magnitude is not None:
        facts.append(("Magnitude", f"Mw {verdict.metres(review.magnitude, 1)}"))
        facts.append(("Moment", f"{power_text(review.moment)} N m"))
    if review.local_magnitude is not None:
        facts.append(("Local magnitude", verdict.metres(review.local_magnitude, 1)))
    others = (
        ("Potency", review.potency, 1, " m³"),
        ("Corner frequency", review.corner, 1, " Hz"),
        ("Source radius", review.radius, 1, " m"),
        ("Apparent stress", review.apparent_stress, 1e-6, " MPa"),
        ("Stress drop", review.stress_drop, 1e-6, " MPa"),
        ("Es/Ep", review.energy_ratio, 1, ""),
        ("Peak velocity", review.peak_velocity, 1e3, " mm/s"),
    )
    facts += [(name, _figure(x * factor) + unit) for name, x, factor, unit in others if x]
    return facts or [("Size", "No size is known")]


def _figure(value: float) -> str:
    """To two significant digits."""
    return f"{float(f'{value:.2g}'):,g}" if 1e-3 <= value < 1e5 else power_text(value)


def power_text(value: float) -> str:
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits} × 10{str(int(exponent)).translate(_RAISED)}"
