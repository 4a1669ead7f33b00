"""An origin's figures in a few lines."""

import math

from hypomine.events.origins import OUTLIER_WEIGHT, Origin
from hypomine.events.review import Review
from hypomine.location.residuals import used_arrivals, weighted_rms
from hypomine.mine.grid import Axes
from hypomine.mine.precision import Precision
from hypomine.seismicity.wording import axis_titles
from hypomine.workflows.solution import Solution


def position_line(origin: Origin, axes: Axes, precision: Precision) -> str:
    places = []
    values = zip(axis_titles(axes), axes.to_mine(origin.position), axes.senses, strict=True)
    for name, value, (axis, _) in values:
        error = math.sqrt(origin.covariance[axis][axis]) if origin.covariance else None
        # An error keeps one digit, or two if it begins with 1 or 2. A mine's keeps its metres.
        digits = -math.floor(math.log10(error / 3)) - precision.extra if error else 0
        usual = min(max(digits, 0), 2)
        text = f"{name} {precision.shown(value, usual)}"
        text += "" if error is None else f" ±{precision.length(error, usual)}"
        places.append(f"{text} m")
    places += ["(±1 sigma)"] * bool(origin.covariance)
    return "  ".join(each.replace(" ", "\N{NO-BREAK SPACE}") for each in places)


def size_text(review: Review) -> str:
    if review.magnitude is None:
        return "no magnitude"
    return f"Mw {review.magnitude:z.1f}".replace("-", "−")


def fit_line(solution: Solution, origin: Origin, precision: Precision) -> str:
    """The outliers count neither in the RMS nor as used."""
    event, parts = solution.request.event, []
    if (rms := weighted_rms(origin)) is not None:
        parts.append(f"{'Weighted ' * bool(origin.arrivals)}RMS {precision.duration(rms)}")
        left = weighted_rms(origin, solution.adjusted)
        if left is not None and left < 0.5 * rms:
            parts[0] += f" ({precision.time(left)} adjusted)"
    if origin.arrivals or origin.directions:
        lines = sum(each.weight >= OUTLIER_WEIGHT for each in origin.directions)
        picks = len({(pick.sensor, pick.phase) for pick in event.picks})
        counts = [f"{len(used_arrivals(origin))}/{picks} picks"] * bool(picks)
        counts += [f"{lines}/{len(event.directions)} directions"] * bool(event.directions)
        parts.append(f"{', '.join(counts)} used")
    return " · ".join(parts)
