"""Set misses against their stated errors, and say whether those errors can be believed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hypomine._compiled import Floats
from hypomine.events.origins import Origin, Refusal
from hypomine.mine.grid import Point
from hypomine.mine.precision import Precision

_CONFIDENCE = 0.95
# The 95% region's reach in standard errors, in three dimensions and in one.
_REGION, _INTERVAL = 2.7955, 1.96
# The errors are said to hold only when a share under this is ruled out.
_PROVEN = 0.7
# Of a miss to its stated error, the median is 0.55 where the errors are right.
_CAUTIOUS = 0.25
_SHARED = (
    "This cannot show an error that both halves share, such as a wrong velocity or a shift of "
    "every event. Only surveyed blasts can."
)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """An event's location against its surveyed position, or one half's against the other's.

    `offset` is the first less the second, as east, north and up, and `miss` its length. `error` is
    how far the 95% region reaches in that direction. All are in metres. `inside` tells whether the
    region held, and `depth_inside` the 95% depth interval. A refused event has only a `reason`.
    """

    event: str
    miss: float | None = None
    error: float | None = None
    inside: bool | None = None
    depth_inside: bool | None = None
    offset: Point | None = None
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Validation:
    """`verdict` is holds, too small or too few, of the stated errors. `finding` says more.

    Of the `blasts` that were located, `coverage` is the share inside their 95% regions, and
    `depth_coverage` inside their depth intervals. Each range is a 95% binomial interval.
    `median_miss` and `mean_offset` are in metres. Without blasts those are None, and `halves`,
    `median_difference` and `agreement` compare two halves of the sensors. `blind` is False where
    the velocity model may have learned from the blasts, and `warnings` say why.
    """

    blasts: tuple[Comparison, ...] = ()
    median_miss: float | None = None
    coverage: float | None = None
    coverage_range: tuple[float, float] | None = None
    depth_coverage: float | None = None
    depth_coverage_range: tuple[float, float] | None = None
    mean_offset: Point | None = None
    halves: tuple[Comparison, ...] = ()
    median_difference: float | None = None
    agreement: float | None = None
    agreement_range: tuple[float, float] | None = None
    blind: bool = True
    verdict: str
    finding: str
    warnings: tuple[str, ...] = ()


def against_survey(name: str, found: Origin | Refusal, place: Point) -> Comparison:
    if isinstance(found, Refusal):
        return Comparison(event=name, reason=found.reason)
    interval = found.up_interval
    held = None if interval is None else bool(interval[0] <= place[2] <= interval[1])
    return _compared(name, np.subtract(found.position, place), np.array(found.covariance), held)


def between_halves(name: str, one: Origin | Refusal, other: Origin | Refusal) -> Comparison:
    if isinstance(one, Refusal) or isinstance(other, Refusal):
        reason = next(each.reason for each in (one, other) if isinstance(each, Refusal))
        return Comparison(event=name, reason=f"With half of its sensors: {reason}")
    covariance = np.array(one.covariance) + np.array(other.covariance)
    return _compared(name, np.subtract(one.position, other.position), covariance, None)


def _compared(name: str, offset: Floats, covariance: Floats, held: bool | None) -> Comparison:
    miss = float(np.linalg.norm(offset))
    variances, axes = np.linalg.eigh(covariance)
    toward = offset / miss if miss else axes[:, -1]
    error = _REGION / float(np.sqrt(((toward @ axes) ** 2 / np.maximum(variances, 1e-300)).sum()))
    east, north, up = offset.tolist()
    if held is None:
        held = bool(up**2 <= _INTERVAL**2 * covariance[2, 2])
    return Comparison(
        event=name,
        miss=miss,
        error=error,
        inside=miss <= error,
        depth_inside=held,
        offset=(east, north, up),
    )


class _Share:
    """How often something held, with Clopper and Pearson's interval."""

    def __init__(self, outcomes: Sequence[bool | None]) -> None:
        from scipy.special import betaincinv

        self.held, self.count = held, count = sum(map(bool, outcomes)), len(outcomes)
        tail = (1 - _CONFIDENCE) / 2
        self.value = held / count
        self.low = float(betaincinv(held, count - held + 1, tail)) if held else 0.0
        self.high = float(betaincinv(held + 1, count - held, 1 - tail)) if held < count else 1.0

    def __str__(self) -> str:
        # Rounded down, so that a range that misses 95% does not seem to reach it.
        low, high = int(100 * self.low), int(100 * self.high)
        return f"{self.held} of {self.count} (a true share of {low}% to {high}%)"


def _verdict(*shares: _Share) -> str:
    if any(each.high < _CONFIDENCE for each in shares):
        return "too small"
    return "holds" if all(each.low >= _PROVEN for each in shares) else "too few"


def _located(rows: Sequence[Comparison]) -> tuple[list[Comparison], str]:
    located = [each for each in rows if each.reason is None]
    refused = len(rows) - len(located)
    return located, f" {refused} of the {len(rows)} could not be located." if refused else ""


def of_blasts(blasts: Sequence[Comparison], blind: bool, precision: Precision) -> Validation:
    located, refused = _located(blasts)
    if not located:
        finding = f"Nothing was checked.{refused}"
        return Validation(blasts=tuple(blasts), blind=blind, verdict="too few", finding=finding)
    regions = _Share([each.inside for each in located])
    depths = _Share([each.depth_inside for each in located])
    misses, errors = np.array([(each.miss, each.error) for each in located]).T
    east, north, up = np.array([each.offset for each in located]).mean(axis=0).tolist()
    verdict, miss = _verdict(regions, depths), float(np.median(misses))
    wide = ", and are wider than they need be" if np.median(misses / errors) < _CAUTIOUS else ""
    nearly = min(regions.low, depths.low) >= _PROVEN
    short = "a little too small" if nearly else "too small: do not rely on them here"
    kind = "errors" if regions.high < _CONFIDENCE else "errors in depth"
    opening = {
        "holds": f"The stated errors hold at these blasts{wide}.",
        "too small": f"The stated {kind} are {short}.",
        "too few": "These blasts are too few to tell whether the stated errors hold.",
    }[verdict]
    ways = (east, "east", "west"), (north, "north", "south"), (up, "up", "down")
    shift = [
        f"{precision.length(abs(x), 1)} m {more if x >= 0 else less}" for x, more, less in ways
    ]
    return Validation(
        blasts=tuple(blasts),
        median_miss=miss,
        coverage=regions.value,
        coverage_range=(regions.low, regions.high),
        depth_coverage=depths.value,
        depth_coverage_range=(depths.low, depths.high),
        mean_offset=(east, north, up),
        blind=blind,
        verdict=verdict,
        finding=(
            f"{'' if blind else 'This check is not blind, so it may flatter. '}{opening}{refused}\n"
            f"The 95% regions held {regions}, and the depth intervals {depths}.\n"
            f"The median miss is {precision.length(miss, 1)} m. The mean offset from the surveyed "
            f"positions is {shift[0]}, {shift[1]} and {shift[2]}."
        ),
    )


def of_halves(halves: Sequence[Comparison], precision: Precision) -> Validation:
    located, refused = _located(halves)
    if not located:
        finding = (
            "Nothing was checked: there are no surveyed blasts, and no event can be located from "
            "each half of its sensors."
        )
        return Validation(halves=tuple(halves), verdict="too few", finding=finding)
    regions = _Share([each.inside for each in located])
    verdict, median = _verdict(regions), float(np.median(np.array([e.miss for e in located])))
    opening = {
        "holds": "The two halves of the sensors agree within their stated errors.",
        "too small": "The stated errors are too small: the two halves of the sensors disagree.",
        "too few": "These events are too few to tell whether two halves of the sensors agree.",
    }[verdict]
    return Validation(
        halves=tuple(halves),
        median_difference=median,
        agreement=regions.value,
        agreement_range=(regions.low, regions.high),
        verdict=verdict,
        finding=(
            f"{opening}{refused}\nTheir combined 95% regions held {regions}. The median "
            f"difference is {precision.length(median, 1)} m.\n{_SHARED}"
        ),
    )


def headings_of(blasts: bool) -> list[str]:
    name, length = ("Blast", "Miss") if blasts else ("Event", "Difference")
    lengths = (f"{each} (m)" for each in (length, "95% error", "East", "North", "Up"))
    return [name, "Region", "Depth", *lengths]


def texts_of(row: Comparison, precision: Precision) -> list[str]:
    """Under those headings. A refused event has only its name and the reason."""
    if row.miss is None or row.error is None or row.offset is None:
        return [row.event, f"Refused. {row.reason}"]
    held = ("held" if inside else "missed" for inside in (row.inside, row.depth_inside))
    return [row.event, *held, *(precision.length(x, 1) for x in (row.miss, row.error, *row.offset))]
