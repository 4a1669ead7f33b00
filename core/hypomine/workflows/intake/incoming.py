"""Read the files of an import, before any project is changed."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from pathlib import Path

from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError
from hypomine.io.cad.dxf import PlanFile
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.conventions import Conventions
from hypomine.io.exchange.hypodd_text import kind_of
from hypomine.io.files import read_any
from hypomine.io.models.void_table import meshes_listed, read_voids
from hypomine.io.plausibility import check_picks
from hypomine.io.unused_options import heeded_by, unused_options
from hypomine.io.waveforms.reading import WaveformFile, timing_warnings, waveform_format
from hypomine.picking.trigger_times import trigger_time
from hypomine.project.origins import SURVEYED
from hypomine.project.storage.folder import is_project
from hypomine.project.store import Project
from hypomine.signals.orientation import orientation_source
from hypomine.signals.records import assemble
from hypomine.velocity.voids import Void

_SYSTEM_FILES = "thumbs.db", "desktop.ini"
_STEPS = 1000


@dataclass
class Incoming:
    """Files that have been read, and not yet added. `conventions.log` tells how each table was.

    `channels` holds the codes that the records have for each sensor, and `orientations` pairs
    sensors with what orients them. `triggers` has each record's sensors and trigger time.
    `offsets` are the seconds by which the analyst says that recorders are late.
    """

    conventions: Conventions
    catalogues: list[Catalogue] = field(default_factory=list)
    records: list[WaveformFile] = field(default_factory=list)
    plans: dict[str, PlanFile] = field(default_factory=dict)
    channels: dict[str, set[str]] = field(default_factory=dict)
    triggers: dict[Path, tuple[list[str], int | None]] = field(default_factory=dict)
    offsets: Mapping[str, float] = field(default_factory=dict)
    voids: dict[Path, tuple[Void, ...]] = field(default_factory=dict)
    orientations: set[tuple[str, str]] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


def files_in(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for all that lies under it, less hidden files and projects."""

    def under(folder: Path) -> Iterator[Path]:
        for path in sorted(folder.iterdir()):
            if path.name.startswith((".", "~$")) or path.name.lower() in _SYSTEM_FILES:
                continue
            if not path.is_dir():
                yield path
            elif not (path.is_symlink() or is_project(path)):
                yield from under(path)

    files: list[Path] = []
    for path in paths:
        try:
            if path.is_dir() and is_project(path):
                raise InputError(f"{path} is a project. Export its catalogue, and import that.")
            if not (own := list(under(path)) if path.is_dir() else [path]):
                raise InputError(f"The folder {path} holds no files.")
        except OSError as error:
            raise InputError(f"{error.filename} cannot be read: {error.strerror}.") from None
        files += own
    return files


def part_of(progress: Progress, part: int, parts: int) -> Progress:
    """The progress of one of several equal parts of a job, counted from 0."""
    return lambda done, total: progress(part * _STEPS + done * _STEPS // total, parts * _STEPS)


def read_files(
    project: Project,
    paths: Sequence[Path],
    conventions: Conventions | None = None,
    progress: Progress = unheeded,
    surveyed: bool = False,
) -> Incoming:
    """Writes nothing. With `surveyed`, the origins in the files are the known places of blasts."""
    network, model = project.network(), project.model()
    conventions = conventions or project.conventions
    # The caller's log is kept, so that a preview can show the columns of a refused table.
    conventions.log.clear()
    layouts = {**project.conventions.layouts, **conventions.layouts}
    conventions = project.records.channels.over(replace(conventions, layouts=layouts))
    incoming = Incoming(conventions)
    frame, paths = Frame(conventions.projection, network), files_in(paths)
    heeded: dict[Path, Set[str]] = {}
    listed = {path: meshes for path in paths if (meshes := meshes_listed(path, conventions))}
    for path in listed:
        incoming.voids[path], heeded[path] = (
            read_voids(path, conventions),
            heeded_by(path, Catalogue()),
        )
    if taken := {each.resolve() for path, meshes in listed.items() for each in (path, *meshes)}:
        paths = [path for path in paths if path.resolve() not in taken]
    for done, path in enumerate(paths):
        (own := part_of(progress, done, len(paths)))(0, 1)
        if not (frame.events or waveform_format(path)):
            frame = replace(frame, events=project.events.names())
        content = read_any(path, conventions, replace(frame, progress=own))
        heeded[path] = heeded_by(path, content)
        if isinstance(content, PlanFile):
            if (rival := incoming.plans.get(path.stem)) and rival.layers != content.layers:
                incoming.warnings.append(f"{path} replaces {rival.path}, which has the same name.")
            incoming.plans[path.stem] = content
            continue
        if isinstance(content, Catalogue):
            if not content.origins and kind_of(path) == "phase":
                # Its picks were read without a projection, but its origins would be lost.
                frame.grid_for(path)
            check_picks(content, network, model, path)
            if surveyed:
                origins = content.origins.items()
                content.origins = {k: replace(v, method=SURVEYED) for k, v in origins}
            incoming.catalogues.append(content)
            continue
        record = assemble(content.pieces, network)
        incoming.warnings += [*content.problems, *(f"{path.name}: {p}" for p in record.problems)]
        for sensor, traces in record.traces.items():
            incoming.channels.setdefault(sensor, set()).update(trace.channel for trace in traces)
            if placed := network.at(sensor, traces[0].start):
                incoming.orientations.add((sensor, orientation_source(placed, traces)))
        incoming.triggers[content.path] = list(record.traces), trigger_time(record)
        incoming.records.append(replace(content, pieces=()))
    incoming.warnings += conventions.warnings + timing_warnings(incoming.records)
    incoming.warnings += unused_options(conventions, incoming.records, heeded, project.conventions)
    incoming.warnings += conventions.idle()
    return incoming
