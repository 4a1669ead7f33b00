"""Hold a processed folder against the simulated shift that wrote it."""

import math
from typing import NamedTuple

from hypomine._library.processing import Processed
from hypomine.events.origins import Origin
from hypomine.project.record_files import digest_of
from hypomine.project.store import Project
from hypomine.synthetic.shift import Shift


class Verdict(NamedTuple):
    """Of one thing that happened. It is `whole` if one event has all its files, and no others."""

    kind: str
    whole: bool
    directions: int
    proposed: str
    flags: tuple[str, ...]
    miss: float


def verdicts(shift: Shift, project: Project, processed: Processed) -> list[Verdict]:
    held = {name: set(map(digest_of, project.records.files_of(name))) for name in processed.events}
    found = []
    for each in shift.happenings:
        files = [digest_of(path) for path in each.files.values()]
        name = next(name for name, own in held.items() if files[0] in own)
        whole = [own for own in held.values() if own.intersection(files)] == [set(files)]
        made, miss = processed.events[name], math.inf
        if isinstance(made.origin, Origin) and each.tremors:
            miss = min(math.dist(made.origin.position, own.source) for own in each.tremors)
        directions = len(made.event.directions)
        found.append(Verdict(each.kind, whole, directions, made.type, made.flags, miss))
    return found
