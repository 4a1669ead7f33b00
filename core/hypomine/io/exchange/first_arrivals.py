"""Files name the paths of a phase apart, as Pg and Pn. Only the first to arrive is located."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hypomine.events.observations import Pick

NOTES = {
    "phase": "picks that are not P or S are left out: {}.",
    "later": "of two paths, such as Pg and Pn, the earlier is the first arrival. The later is "
    "switched off at {}.",
}
_OTHER = re.compile(r"I?[AV]M\w*|A|[LR][GQR]|CODA|END|[PS][A-Z]+", re.ASCII | re.IGNORECASE)


def is_other_reading(label: str) -> bool:
    """An amplitude, a coda or a later phase, rather than a slip of the hand."""
    return _OTHER.fullmatch(label) is not None


def first_arrivals(picks: Sequence[Pick], labels: Sequence[str], later: list[str]) -> list[Pick]:
    """With the later paths switched off, and their sensors added to `later`."""
    first: dict[tuple[str, str], tuple[int, str]] = {}
    for pick, label in zip(picks, labels, strict=True):
        if not pick.rejected:
            key, own = (pick.sensor, pick.phase), (pick.time, label.upper())
            first[key] = min(first.get(key, own), own)
    kept = list(picks)
    for place, (pick, label) in enumerate(zip(picks, labels, strict=True)):
        if not pick.rejected and first[pick.sensor, pick.phase][1] != label.upper():
            kept[place] = replace(pick, rejected=True)
            later.append(pick.sensor)
    return kept
