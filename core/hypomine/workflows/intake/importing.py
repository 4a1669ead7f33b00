"""Add files to a project: all of them, or none."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from hypomine._bulk import in_bulk
from hypomine._progress import Progress, unheeded
from hypomine._wording import first_few
from hypomine.events.observations import Event
from hypomine.events.review import Review
from hypomine.instants import SECOND
from hypomine.io.cad.dxf import PlanFile
from hypomine.io.common.catalogue import Catalogue, merged
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.sensor_names import suggestion_for, with_sensors_of
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Network
from hypomine.project.events import ALWAYS
from hypomine.project.exchange import filled
from hypomine.project.origins import SURVEYED
from hypomine.project.store import Project
from hypomine.signals.orientation import sources_told
from hypomine.workflows.intake.attaching import attach_records, overlap_notes
from hypomine.workflows.intake.duplicates import flag_pairs, told_of
from hypomine.workflows.intake.incoming import Incoming, part_of, read_files
from hypomine.workflows.intake.joining import Joining
from hypomine.workflows.intake.matching import join_to_picks, named_by_time, note_strays
from hypomine.workflows.intake.namesakes import Namesakes
from hypomine.workflows.voids import add_voids

_MOST_CLASHES = 10
_EVENTS_AT_ONCE = 2000
# Nothing is matched by time across a longer gap than this.
_REACH = 10 * SECOND
# How far an exported origin may lie from itself, in metres, and its magnitude.
_ROUNDING, _MAGNITUDE_ROUNDING = 2e-3, 0.01
_UNREVIEWED = Review()
_UNDECLARED = (
    "Files of different sensors were joined as if they had one clock. If they have not, name each "
    "sensor's recorder, or give --offset. `hypomine detach` takes a wrong join apart."
)


@dataclass
class ImportSummary:
    """How many of each thing were new to the project.

    `reviews` counts its earlier events that gained a status, a type, a panel or a comment.
    `changed` names the events that are new or have other records, picks or directions now, and
    `removed` those that became part of another. `joins` tells of each join, or of its undoing.
    """

    events: int = 0
    picks: int = 0
    directions: int = 0
    origins: int = 0
    records: int = 0
    plans: int = 0
    energies: int = 0
    magnitudes: int = 0
    reviews: int = 0
    voids: int = 0
    warnings: list[str] = field(default_factory=list)
    joins: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        counts = {name: count for name, count in vars(self).items() if isinstance(count, int)}
        one = {name: name[:-1] for name in counts} | {"energies": "energy"}
        parts = [f"{n:,} {name if n > 1 else one[name]}" for name, n in counts.items() if n > 0]
        return f"Added {', '.join(parts)}." if parts else "Nothing was new to the project."


def import_files(
    project: Project,
    paths: Sequence[Path],
    conventions: Conventions | None = None,
    progress: Progress = unheeded,
    surveyed: bool = False,
    offsets: Mapping[str, float] | None = None,
) -> ImportSummary:
    incoming = read_files(project, paths, conventions, part_of(progress, 0, 2), surveyed)
    incoming.offsets = offsets or {}
    return add_incoming(project, incoming, progress=part_of(progress, 1, 2))


def add_incoming(
    project: Project, incoming: Incoming, dry_run: bool = False, progress: Progress = unheeded
) -> ImportSummary:
    """All of it or none. A `dry_run` only tells what would be added, and what left out.

    A project that has no projection keeps that of the conventions.
    """
    summary = ImportSummary(warnings=[*incoming.warnings])
    projection = incoming.conventions.projection
    try:
        with project.rehearsal() if dry_run else project.transaction():
            joining, before = Joining(project), len(project.events)
            for recorder, late in incoming.offsets.items():
                joining.state_offset(recorder, late, (own for own, _ in incoming.triggers.values()))
            network = project.network()
            if projection and project.projection is None:
                project.projection = projection
            elif projection and projection != project.projection:
                summary.warnings.append(
                    "The projection given served these files only. The project keeps its own."
                )
            if any(table.chosen for table in incoming.conventions.log):
                project.conventions = project.conventions.remembering(incoming.conventions.log)
            idle = _meeting_nothing(project, incoming) if dry_run else set()
            _add_catalogues(project, network, incoming.catalogues, summary, progress, idle)
            for plan in incoming.plans.values():
                _add_plan(project, network, plan, summary)
            for path, voids in incoming.voids.items():
                summary.voids += add_voids(project, path, voids, summary.warnings)
            added = project.records.add(incoming.records, copy=not dry_run)
            summary.records = len(added)
            for key, path in added.items():
                project.records.note_trigger(key, *incoming.triggers[path])
            told = incoming.conventions
            summary.warnings += project.records.channels.keep(incoming.records, added, told)
            _join(project, incoming, added, joining, summary)
            _note_triaxials(project, network, incoming, summary)
            summary.events = max(len(project.events) + summary.events - before, 0)
    finally:
        project.tidy()
    summary.warnings = folded(summary.warnings)
    return summary


def _join(
    project: Project,
    incoming: Incoming,
    added: dict[int, Path],
    joining: Joining,
    summary: ImportSummary,
) -> None:
    """Records alone are looked at only beside those of their own time."""
    new = set(added.values())
    times = [time for file in incoming.records if file.path in new for time in file.span]
    whole = bool(incoming.catalogues or incoming.offsets)
    if not (whole or times):
        return
    names = {key: _text(path.stem) for key, path in added.items()}
    gone = attach_records(project, names, ALWAYS if whole else (min(times), max(times)))
    holders = dict.fromkeys(name for key in added for name in project.records.events_of(key))
    summary.joins = overlap_notes(project, holders, added)
    if summary.joins and len(project.network().recorders) == 1:
        summary.warnings += [_UNDECLARED] * (project.settings.clocks != "shared")
    changed = [*summary.changed, *holders]
    joining.match(None if incoming.offsets else changed)
    summary.joins += joining.notes
    summary.removed = [name for name in (*gone, *joining.removed) if name not in project.events]
    summary.changed = [x for x in dict.fromkeys(changed + joining.changed) if x in project.events]
    summary.warnings += told_of(flag_pairs(project, summary.changed))


def _meeting_nothing(project: Project, incoming: Incoming) -> set[str]:
    """Events of the longest file that no record or other file can join, by name or by time."""
    *others, longest = sorted(incoming.catalogues, key=lambda x: len(x.events)) or [Catalogue()]
    spans = [each.span for each in incoming.records] + [x.span for x in project.records.all()]
    for catalogue in (*others, longest):
        times = [event.first_onset for event in catalogue.events.values() if event.picks]
        times += map(catalogue.time_of, catalogue.events) if catalogue is not longest else ()
        spans += [(time, time) for time in times if time is not None]
    starts = sorted(start - _REACH for start, _ in spans)
    ends = sorted(end + _REACH for _, end in spans)
    named = {name for catalogue in others for name in catalogue.events}
    return {
        name
        for name in longest.events
        if name not in named
        if (time := longest.time_of(name)) is None or bisect(starts, time) == bisect(ends, time)
    }


def _text(name: str) -> str:
    """A file's name may hold bytes of another code page."""
    return name.encode(errors="replace").decode()


def folded(warnings: Iterable[str]) -> list[str]:
    """What is said again, or of several files or events before a colon, is said once."""
    subjects: dict[tuple[bool, str], list[str]] = {}
    for warning in warnings:
        subject, colon, text = warning.partition(": ")
        subjects.setdefault((bool(colon), text if colon else warning), []).append(subject)
    lines = []
    for (has_subject, text), every in subjects.items():
        names = list(dict.fromkeys(every))
        line = f"{first_few(names)}: {text}" if has_subject else text
        lines.append(f"{line} ({len(every):,} times)" if len(every) > len(names) else line)
    return lines


@in_bulk()
def _add_catalogues(
    project: Project,
    network: Network,
    catalogues: list[Catalogue],
    summary: ImportSummary,
    progress: Progress,
    idle: set[str],
) -> None:
    newly_picked: set[str] = set()
    unusable: Counter[tuple[str, str]] = Counter()
    rounding = Precision.of(network.size).scaled(_ROUNDING)
    namesakes = Namesakes(project)

    def rank(catalogue: Catalogue) -> tuple[bool, bool]:
        """Those with names first, so that the others can be matched to them. Directions last."""
        events = catalogue.events.values()
        return not catalogue.named, all(each.directions and not each.picks for each in events)

    for part, catalogue in enumerate(sorted(catalogues, key=rank)):
        catalogue = with_sensors_of(network, catalogue)
        if catalogue.named:
            catalogue = namesakes.resolved(catalogue)
        else:
            catalogue = named_by_time(project, catalogue)
        summary.warnings += catalogue.warnings
        clashing = []
        own = part_of(progress, part, len(catalogues))
        for name in _not_in_bulk(project, catalogue, summary, own, idle):
            known, event, clashes = _add_event(project, name, catalogue, summary, rounding)
            if clashes:
                clashing.append(
                    f"{name}: the file differs from the project in {', '.join(clashes)}. "
                    "The project's stay in use."
                )
            if event != known:
                summary.changed.append(name)
            if event.picks and not known.picks:
                newly_picked.add(name)
            for pick in event.picks[len(known.picks) :]:
                if network.at(pick.sensor, pick.time) is None:
                    unusable[pick.sensor, network.why_absent(pick.sensor, pick.time)] += 1
        namesakes.remember()
        if len(clashing) > _MOST_CLASHES:
            clashing[_MOST_CLASHES:] = [
                f"The file differs in {len(clashing) - _MOST_CLASHES:,} more of the events."
            ]
        summary.warnings += clashing + note_strays(project, catalogue)
    summary.warnings += join_to_picks(project, newly_picked)
    for (sensor, reason), count in unusable.items():
        picks = "its pick is" if count == 1 else f"its {count} picks are"
        hint = suggestion_for(sensor, network)
        summary.warnings.append(f"{reason}, so {picks} kept but not used. {hint}".strip())


def _not_in_bulk(
    project: Project,
    catalogue: Catalogue,
    summary: ImportSummary,
    progress: Progress,
    idle: set[str],
) -> Iterator[str]:
    """Adds the new events that have no observations, and yields those that need more care.

    The `idle` among the new ones are only counted, which spares a dry run most of its writing.
    """
    events, origins, reviews = catalogue.events, catalogue.origins, catalogue.reviews
    names, known = list(events), set(project.events.names())

    def bare(name: str) -> bool:
        return not (events[name].picks or events[name].directions)

    def held(name: str) -> bool:
        origin, review = origins.get(name), reviews.get(name, _UNREVIEWED)
        if origin is None or origin.figures or not bare(name):
            return False
        return project.events.holds(name, review, origin.method, origin.position)

    for start in range(0, len(names), _EVENTS_AT_ONCE):
        progress(start, len(names))
        batch = names[start : start + _EVENTS_AT_ONCE]
        for new, run in groupby(batch, lambda name: name not in known and bare(name)):
            if not new:
                yield from (name for name in run if not held(name))
                continue
            rows = [(x, catalogue.time_of(x), reviews.get(x, _UNREVIEWED)) for x in run]
            located = {name: origins[name] for name, _, _ in rows if name in origins}
            written = [row for row in rows if row[0] not in idle]
            project.events.add_unpicked(written)
            first = {k: v for k, v in located.items() if k not in idle}
            project.origins.add_first(first, catalogue.automatic)
            summary.events += len(rows) - len(written)
            summary.origins += len(located)
            summary.energies += sum(review.energy is not None for _, _, review in rows)
            summary.magnitudes += sum(review.moment is not None for _, _, review in rows)


def _add_plan(project: Project, network: Network, plan: PlanFile, summary: ImportSummary) -> None:
    summary.warnings += plan.warnings
    # The analyst's choice stands for a layer that the project has already.
    if new := set(plan.hidden) - {layer.key for layer in project.plans.layers()}:
        hidden = project.get_property("hidden_plan_layers") or ()
        project.set_property("hidden_plan_layers", sorted({*hidden, *new}))
    known, changed = project.plans.names(), project.plans.add(plan.layers)
    summary.plans += changed
    drawn = np.concatenate([line[:, :2] for layer in plan.layers for line in layer.lines])
    sensors = np.array([sensor.position[:2] for sensor in network])
    gaps = np.maximum(drawn.min(0) - sensors.max(0), sensors.min(0) - drawn.max(0))
    gap = math.hypot(*np.maximum(gaps, 0))
    if gap > max(math.hypot(*np.ptp(sensors, axis=0)), Precision.of(network.size).scaled(500)):
        far = f"{gap / 1000:.1f} km" if gap > 500 else f"{gap:.3g} m"
        summary.warnings.append(
            f"{plan.path.name} lies {far} from the sensors. "
            "Check that it has the same grid, axes and unit."
        )
    if changed and plan.layers[0].plan in known:
        summary.warnings.append(f"{plan.path.name}: replaces the project's plan of that name.")


def _add_energy(project: Project, name: str, energy: float, summary: ImportSummary) -> None:
    review = project.events.review(name)
    # An exported table holds six digits, and brings nothing new when it comes back.
    if review.energy is not None and math.isclose(review.energy, energy, rel_tol=1e-5):
        return
    if review.energy is not None and review.energy_source == "typed":
        summary.warnings.append(
            f"{name}: the file gives an energy of {energy:g} J. "
            f"The typed {review.energy:g} J stays in use."
        )
        return
    project.events.set_review(name, replace(review, energy=energy, energy_source="imported"))
    summary.energies += 1


def _add_event(
    project: Project, name: str, catalogue: Catalogue, summary: ImportSummary, rounding: float
) -> tuple[Event, Event, list[str]]:
    """Returns the event as it was and as it is now, and where the file differed."""
    event, known, clashes = catalogue.events[name], Event(name), list[str]()
    origin = catalogue.origins.get(name)
    if new := name not in project.events:
        project.events.add(event, catalogue.time_of(name))
    elif (known := project.events.get(name)) != event:
        event, clashes = merged(known, event)
        if event != known:
            project.events.change(known, event)
    review, own = catalogue.reviews.get(name), project.events.review(name)
    judged = own.status != "new"
    if origin:
        same = [
            each.id
            for each in project.origins.of(name)
            if math.dist(each.origin.position, origin.position) < rounding
            and origin.method in ("imported", each.origin.method)
            and ("phase_file" not in origin.figures or each.origin.time == origin.time)
        ]
        if not same:
            prefer, automatic = origin.method != SURVEYED, catalogue.automatic.get(name)
            same.append(project.origins.add(name, origin, None, False, prefer, automatic).id)
            summary.origins += 1
            if prefer and own.status == "reviewed":
                own = project.events.review(name)
                if not review or review.status != "reviewed":
                    summary.warnings.append(f"{name}: this origin supersedes a reviewed one.")
        # The file's review is of the file's origin.
        foreign = project.origins.preferred_id(name) not in (None, *same)
        if review and review.status == "reviewed" and foreign:
            review = replace(review, status="new")
    if review:
        if (fuller := filled(own, review, judged)) != own:
            project.events.set_review(name, fuller)
            summary.magnitudes += fuller.moment != own.moment
            summary.reviews += not new and replace(fuller, moment=own.moment) != own
        ours, theirs = own.magnitude, review.magnitude
        if ours is not None and theirs is not None and abs(ours - theirs) > _MAGNITUDE_ROUNDING:
            clashes.append("the magnitude")
    if review and review.energy is not None:
        _add_energy(project, name, review.energy, summary)
    summary.picks += len(event.picks) - len(known.picks)
    summary.directions += len(event.directions) - len(known.directions)
    return known, event, clashes


def _note_triaxials(
    project: Project, network: Network, incoming: Incoming, summary: ImportSummary
) -> None:
    """Where the sensor table does not say how many components there are, the records do."""
    three = {name for name, codes in incoming.channels.items() if len(codes) >= 3}
    learned = Network(
        replace(sensor, components=3) if sensor.name in three and not sensor.components else sensor
        for sensor in network
    )
    if learned != network:
        project.add_network(learned, "Triaxial sensors recognised from their records")
    summary.warnings += sources_told(each for each in incoming.orientations if each[0] in three)
