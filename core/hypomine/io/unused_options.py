"""Say which options had no effect, so that nobody believes a file was retimed or converted."""

from collections.abc import Mapping, Sequence, Set
from pathlib import Path

from hypomine.io.cad.dxf import PlanFile
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.text import read_bytes
from hypomine.io.common.writing import some
from hypomine.io.common.xml_text import root_of
from hypomine.io.waveforms.reading import WaveformFile

# A project keeps a projection and a channel map for later files, so those always have an effect.
_OF_TABLES = {"axes", "datum", "time_zone", "date_order", "decimal", "encoding", "sheet", "units"}
_OF_RECORDS = ("start", "rate")


def heeded_by(path: Path, content: Catalogue | WaveformFile | PlanFile) -> Set[str]:
    """The fields of the conventions that may have had a say in how a file was read."""
    if isinstance(content, WaveformFile):
        return content.heeded
    if isinstance(content, PlanFile):
        return {"axes"}
    if root_of(path):
        return {"axes", "datum", "units"}
    return _OF_TABLES if read_bytes(path, 2) == b"PK" else _OF_TABLES - {"sheet"}


def unused_options(
    given: Conventions,
    records: Sequence[WaveformFile],
    heeded: Mapping[Path, Set[str]] | None = None,
    usual: Conventions | None = None,
) -> list[str]:
    """A start or a rate is answered for by each record. With `heeded`, of every file that was
    read, so is any option that differs from the `usual` and served none of them."""
    warnings = []
    for name in (*_OF_RECORDS, *sorted(_OF_TABLES)):
        if getattr(given, name) == getattr(usual or Conventions(), name):
            continue
        paths, cause = list[Path](), ""
        if records and name in _OF_RECORDS:
            paths = [file.path for file in records if name not in file.heeded]
            cause = f": a record that states its own {name} keeps it"
        elif heeded and not any(name in each for each in heeded.values()):
            paths = list(heeded)
        if paths:
            option = "unit" if name == "units" else name.replace("_", "-")
            warnings.append(f"--{option} has no effect on {some([p.name for p in paths])}{cause}.")
    return warnings
