"""What a layer of a plan stands for, and a guess at that from its name and shape."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

WORKING, FAULT, SURFACE, OTHER = "working", "fault", "surface", "other"
# Each shows on light and dark paper, and none is the colour of a ray.
ROLES = {WORKING: "#9c7a2e", FAULT: "#9259d6", SURFACE: "#6f9a55", OTHER: "#3fa3ad"}

# How a word of a name begins. The first row that fits decides, so a surface road is no working.
_WORDS = (
    (FAULT, r"fault|dyke|dike|shear|fractur|uskok|st(ö|oe)rung|verwerf|falla|faille|zlom|разлом"),
    (OTHER, r"planned|propos|damage|isopach|(seam|floor|roof) contour"),
    (SURFACE, r"topo|contour|d[tes]m\b|terrain|surface|relief|river|teren|powierzch|gelände"),
    (
        WORKING,
        r"working|panel|pillar|stope|drift|drive|gate|roadway|entr[yi]|tunnel|shaft|ramp|decline"
        r"|raise|cross ?cut|level|longwall|face|goa?[bf]|production|develop|chodnik|wyrobisk",
    ),
    (
        OTHER,
        r"grid|text|label|annot|dimension|defpoints|bound|lease|border|frame|title|legend"
        r"|bore|drill|sensor|geophone|station|event|geolog|ore ?body",
    ),
)
_LEAST_CONTOURS, _LINES_JUDGED = 8, 400


@dataclass(frozen=True)
class Style:
    """A role is `guessed` until the analyst gives one. Without a `colour`, the role's is used."""

    role: str = WORKING
    colour: str | None = None
    guessed: bool = True

    def __post_init__(self) -> None:
        if self.role not in ROLES or not re.fullmatch(r"#[0-9a-f]{6}", self.ink):
            raise ValueError(self)

    @property
    def ink(self) -> str:
        return self.colour or ROLES[self.role]

    def __str__(self) -> str:
        return self.role + " (guessed)" * self.guessed


def guess_role(plan: str, name: str, lines: Sequence[NDArray[np.float64]]) -> str:
    """By the layer's name, or else the file's, or else the shape."""
    for text in (name, plan):
        words = re.sub(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])", " ", text).casefold()
        for role, beginnings in _WORDS:
            if re.search(rf"\b({beginnings})", words):
                return role
    return SURFACE if _are_contours(lines[:: 1 + len(lines) // _LINES_JUDGED]) else WORKING


def _are_contours(lines: Sequence[NDArray[np.float64]]) -> bool:
    """Winding level lines at many even steps. A mine's levels are surveyed, and less even."""
    if len(lines) < _LEAST_CONTOURS or any(np.ptp(line[:, 2]) > 1e-3 for line in lines):
        return False
    steps = np.diff(np.unique(np.round([line[0, 2] for line in lines], 3)))
    if len(steps) + 1 < _LEAST_CONTOURS or np.median([len(line) for line in lines]) < 8:
        return False
    counts = steps / np.median(steps)
    return bool(np.mean(np.abs(counts - counts.round()) < 0.01) > 0.9)
