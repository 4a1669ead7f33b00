"""Add files to a project: all of them, or none."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hypomine.events.observations import Event
from hypomine.events.review import Review
from hypomine.formats.catalogue import Catalogue, merged
from hypomine.formats.conventions import Conventions
from hypomine.formats.dxf import PlanFile
from hypomine.formats.files import read_any
from hypomine.formats.hypodd import PHASE_FILE, Frame
from hypomine.formats.hypodd_text import kind_of
from hypomine.formats.waveforms import WaveformFile
from hypomine.mine.sensors import Network
from hypomine.project.origins import SURVEYED
from hypomine.project.records import StoredRecord
from hypomine.project.store import Project
from hypomine.signals.orientation import assumption_about
from hypomine.signals.records import assemble, covers


@dataclass
class ImportReport:
    """How many of each thing were new to the project."""

    events: int = 0
    picks: int = 0
    directions: int = 0
    origins: int = 0
    records: int = 0
    plans: int = 0
    energies: int = 0
    warnings: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        counts = {name: count for name, count in vars(self).items() if isinstance(count, int)}
        one = {name: name[:-1] for name in counts} | {"energies": "energy"}
        parts = [f"{n} {name if n > 1 else one[name]}" for name, n in counts.items() if n > 0]
        return f"Added {', '.join(parts)}." if parts else "Nothing was new to the project."


@dataclass
class Incoming:
    """Files that have been read, and not yet added. `conventions.log` tells how each table was.

    `channels` holds the codes that the records have for each sensor.
    """

    conventions: Conventions
    catalogues: list[Catalogue] = field(default_factory=list)
    records: list[WaveformFile] = field(default_factory=list)
    plans: dict[str, PlanFile] = field(default_factory=dict)
    channels: dict[str, set[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def import_files(
    project: Project,
    paths: Sequence[Path],
    conventions: Conventions | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    surveyed: bool = False,
) -> ImportReport:
    return add_incoming(project, read_files(project, paths, conventions, progress, surveyed))


def read_files(
    project: Project,
    paths: Sequence[Path],
    conventions: Conventions | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    surveyed: bool = False,
) -> Incoming:
    """Writes nothing. With `surveyed`, the origins in the files are the known places of blasts."""
    network = project.network()
    conventions = replace(conventions or project.conventions, log=[])
    incoming = Incoming(conventions)
    known = [summary.name for summary in project.events.summaries()]
    frame = Frame(conventions.projection, network, known)
    for done, path in enumerate(paths):
        progress(done, len(paths))
        content = read_any(path, conventions, frame)
        if isinstance(content, PlanFile):
            if (rival := incoming.plans.get(path.stem)) and rival.layers != content.layers:
                incoming.warnings.append(f"{path} replaces {rival.path}, which has the same name.")
            incoming.plans[path.stem] = content
            continue
        if isinstance(content, Catalogue):
            if not content.origins and kind_of(path) == "phase":
                # Its picks were read without a projection, but its origins would be lost.
                frame.grid_for(path)
            if surveyed:
                content.origins = {
                    k: replace(v, method=SURVEYED) for k, v in content.origins.items()
                }
            incoming.catalogues.append(content)
            continue
        record = assemble(content.pieces, network)
        incoming.warnings += [*content.problems, *(f"{path.name}: {p}" for p in record.problems)]
        for sensor, traces in record.traces.items():
            incoming.channels.setdefault(sensor, set()).update(trace.channel for trace in traces)
        incoming.records.append(replace(content, pieces=()))
    incoming.warnings += conventions.warnings
    return incoming


def add_incoming(project: Project, incoming: Incoming, dry_run: bool = False) -> ImportReport:
    """All of it or none. A `dry_run` only tells what would be added, and what left out.

    A project that has no projection keeps that of the conventions.
    """
    report, projection = (
        ImportReport(warnings=[*incoming.warnings]),
        incoming.conventions.projection,
    )
    copies: list[Path] = []
    try:
        with project.rehearsal() if dry_run else project.transaction():
            network, before = project.network(), len(project.events.summaries())
            if projection and project.projection is None:
                project.projection = projection
            elif projection and projection != project.projection:
                report.warnings.append(
                    "The projection given served these files only. The project keeps its own."
                )
            for catalogue in incoming.catalogues:
                _add_catalogue(project, network, catalogue, report)
            for plan in incoming.plans.values():
                _add_plan(project, network, plan, report)
            added = [
                (project.records.add(file, copies, not dry_run), file.path.stem)
                for file in incoming.records
            ]
            names = {record.id: name for record, name in added if record}
            report.records = len(names)
            _attach_records(project, names)
            _note_triaxials(project, network, incoming.channels, report)
            report.events = len(project.events.summaries()) - before
    except BaseException:
        for copy in copies:
            copy.unlink(missing_ok=True)
        raise
    return report


def _add_plan(project: Project, network: Network, plan: PlanFile, report: ImportReport) -> None:
    report.warnings += plan.warnings
    report.plans += project.plans.add(plan.layers)
    drawn = np.concatenate([line[:, :2] for layer in plan.layers for line in layer.lines])
    sensors = np.array([sensor.position[:2] for sensor in network])
    gaps = np.maximum(drawn.min(0) - sensors.max(0), sensors.min(0) - drawn.max(0))
    gap = math.hypot(*np.maximum(gaps, 0))
    if gap > max(math.hypot(*np.ptp(sensors, axis=0)), 500):
        report.warnings.append(
            f"{plan.path.name} lies {gap / 1000:.1f} km from the sensors. "
            "Check that it has the same grid, axes and unit."
        )


def _add_energy(project: Project, name: str, energy: float, report: ImportReport) -> None:
    review = project.events.review(name)
    # An exported table holds six digits, and brings nothing new when it comes back.
    if review.energy is not None and math.isclose(review.energy, energy, rel_tol=1e-5):
        return
    if review.energy is not None and review.energy_source == "typed":
        report.warnings.append(
            f"{name}: the file gives an energy of {energy:g} J. "
            f"The typed {review.energy:g} J stays in use."
        )
        return
    project.events.set_review(name, replace(review, energy=energy, energy_source="imported"))
    report.energies += 1


def _add_catalogue(
    project: Project, network: Network, catalogue: Catalogue, report: ImportReport
) -> None:
    report.warnings += catalogue.warnings
    unusable: Counter[str] = Counter()
    for name, event in catalogue.events.items():
        origin = catalogue.origins.get(name)
        known = Event(name)
        if name in project.events:
            known = project.events.get(name)
            event, clashes = merged(known, event)
            project.events.change(known, event)
            if clashes:
                report.warnings.append(
                    f"{name}: the file differs from the project in {', '.join(clashes)}. "
                    "The project's stay in use."
                )
        else:
            project.events.add(event, origin.time if origin else None)
        if (review := catalogue.reviews.get(name)) and review.energy is not None:
            _add_energy(project, name, review.energy, report)
        report.picks += len(event.picks) - len(known.picks)
        report.directions += len(event.directions) - len(known.directions)
        for pick in event.picks[len(known.picks) :]:
            if network.at(pick.sensor, pick.time) is None:
                unusable[network.why_absent(pick.sensor, pick.time)] += 1
        if origin and not any(
            math.dist(each.origin.position, origin.position) < 2e-3
            and origin.method in ("imported", each.origin.method)
            and (PHASE_FILE not in origin.figures or each.origin.time == origin.time)
            for each in project.origins.of(name)
        ):
            project.origins.add(name, origin, prefer=origin.method != SURVEYED)
            report.origins += 1
    for reason, count in unusable.items():
        picks = "its pick is" if count == 1 else f"its {count} picks are"
        report.warnings.append(f"{reason}, so {picks} kept but not used.")


def _attach_records(project: Project, new_names: dict[int, str]) -> None:
    """A record goes to each event whose picks it covers, in whichever order the two arrive.

    One that covers none joins the event of a record it overlaps, or becomes a new event.
    """
    records = project.records.all()
    if not records:
        return
    events = project.events.all()
    picked = [event for event in events if event.picks]
    claimed = set()
    for record in records:
        for event in picked:
            if covers(record.span, event):
                project.records.attach(record, event.name)
                claimed.add(record.id)

    by_id = {record.id: record for record in records}
    for event in events:
        own = [] if event.picks or event.directions else project.records.ids_of(event.name)
        taken = [by_id[key] for key in own if key in claimed]
        if taken and _is_stand_in(project, event.name):
            # It only stood in for its records, whose picks have now arrived.
            project.events.remove(event.name)
            heir = project.records.events_of(taken[0].id)[0]
            for key in set(own) - claimed:
                project.records.attach(by_id[key], heir)

    for record in records:
        if record.id in new_names and record.id not in claimed:
            project.records.attach(record, _event_for(project, record, records, new_names))


def _is_stand_in(project: Project, name: str) -> bool:
    """Whether nothing of the analyst's hangs on an event, and none was cut from its record."""
    sharers = project.records.sharers_of(name)
    cut = any(project.records.cut_of(each) for each in sharers)
    return not (cut or project.origins.of(name) or project.events.review(name) != Review())


def _event_for(
    project: Project, record: StoredRecord, records: list[StoredRecord], names: dict[int, str]
) -> str:
    start, end = record.span
    for other in records:
        overlap = min(end, other.span[1]) - max(start, other.span[0])
        if overlap > (end - start) / 2 and (events := project.records.events_of(other.id)):
            return events[0]
    for summary in project.events.summaries():
        if not summary.picks and summary.time is not None and start <= summary.time <= end:
            return summary.name
    name, count = names[record.id], 1
    while name in project.events:
        count += 1
        name = f"{names[record.id]}-{count}"
    project.events.add(Event(name), start)
    return name


def _note_triaxials(
    project: Project, network: Network, channels: dict[str, set[str]], report: ImportReport
) -> None:
    """Where the sensor table does not say how many components there are, the records do."""
    three = {name for name, codes in channels.items() if len(codes) >= 3}
    learned = Network(
        replace(sensor, components=3) if sensor.name in three and not sensor.components else sensor
        for sensor in network
    )
    if learned != network:
        project.add_network(learned, "Triaxial sensors recognised from their records")
    assumed = sorted({each.name for each in network if each.name in three and not each.channels})
    if assumed:
        report.warnings.append(assumption_about(assumed))
