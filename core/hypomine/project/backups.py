"""Rolling backups of a project's database, and the whole project packed into one file."""

import re
import sqlite3
import tempfile
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError, ProjectError
from hypomine.io.common.writing import some, whole
from hypomine.project.record_files import RecordFiles, digest_of, portable_name
from hypomine.project.storage.folder import FILE_NAME, WAVEFORMS, partial_in, partials_in, publish
from hypomine.project.store import Project

_FOLDER = "backups"
_NAME = re.compile(r"\d{4}-\d\d-\d\dT\d{6}\.\d{3}Z\.backup")
_DAY, _MONTH = len("2024-03-05"), len("2024-03")
# How many are kept of the latest backups, and of the first of each day and of each month.
_KEPT = ((None, 3), (_DAY, 7), (_MONTH, 3))
_ABANDONED = 86_400  # seconds, after which nobody is still writing a copy


def _new_name() -> str:
    return f"{datetime.now(UTC):%Y-%m-%dT%H%M%S.%f}"[:-3] + "Z.backup"


def backups_of(folder: Path) -> list[Path]:
    """The oldest first."""
    return sorted(each for each in folder.glob(f"{_FOLDER}/*") if _NAME.fullmatch(each.name))


def back_up(project: Project) -> Path:
    """Of the database alone, since records are never rewritten."""
    place = project.folder / _FOLDER
    partial = partial_in(place)
    try:
        if place.resolve() != project.folder.resolve() / _FOLDER:
            raise ProjectError(f"{place} is a link, and may lead outside the project. Remove it.")
        place.mkdir(exist_ok=True)
        partial.touch(exist_ok=False)
        _write_sound_copy(project, partial)
        publish(partial, backup := place / _new_name())
    except OSError as error:
        raise ProjectError(
            f"No backup can be written in {place}: {error.strerror or 'its name is taken'}. "
            "Pack the project to another folder."
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()
    with suppress(OSError):
        _thin_out(project.folder, backup)
    return backup


def back_up_daily(folder: Path) -> None:
    today = _new_name()[:_DAY]
    if not any(each.name.startswith(today) for each in backups_of(folder)):
        with Project.open(folder) as project:
            back_up(project)


def _write_sound_copy(project: Project, path: Path) -> None:
    """A damaged copy must never push out a sound one."""
    project.write_copy(path)
    with closing(sqlite3.connect(path)) as copy, suppress(sqlite3.DatabaseError):
        if copy.execute("PRAGMA quick_check(1)").fetchone() == ("ok",):
            return
    raise ProjectError(f"The project {project.folder} is damaged, and so was not copied.")


def _thin_out(folder: Path, newest: Path) -> None:
    # Those dated later are another clock's, and must not push out ours.
    backups, kept = [each for each in backups_of(folder) if each <= newest], set[Path]()
    for length, count in _KEPT:
        firsts = {each.name[:length]: each for each in reversed(backups)}
        kept.update(list(firsts.values())[:count])
    left = partials_in(folder / _FOLDER)
    abandoned = [each for each in left if each.stat().st_mtime < time.time() - _ABANDONED]
    for each in {*backups, *abandoned} - kept:
        each.unlink()


def pack(project: Project, path: Path, progress: Progress = unheeded) -> list[str]:
    """A zip of the database at one moment, and the records that it lists. Returns warnings."""
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path}: the suffix must be .zip.")
    top = portable_name(project.folder.resolve().name)
    files = RecordFiles(project.folder / WAVEFORMS)
    faulty: dict[str, list[str]] = {}
    with (
        whole(path) as file,
        tempfile.TemporaryDirectory() as scratch,
        ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive,
    ):
        _write_sound_copy(project, database := Path(scratch, FILE_NAME))
        archive.write(database, f"{top}/{FILE_NAME}")
        with closing(sqlite3.connect(database)) as copy:
            records = copy.execute("SELECT file, sha256 FROM records").fetchall()
        for done, (name, digest) in enumerate(records):
            progress(done, len(records))
            source, name = files.path_of(name, digest), files.place_of(name).name
            try:
                if digest_of(source) != digest:
                    faulty.setdefault("have changed since their import", []).append(name)
            except OSError:
                faulty.setdefault("cannot be read, and were left out", []).append(name)
            else:
                archive.write(source, f"{top}/{WAVEFORMS}/{name}")
    return [
        f"These records {fault}: {some(names)}. Import them again, and pack once more."
        for fault, names in faulty.items()
    ]
