"""What the analyst should be told about an origin."""

import math

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats
from hypomine._wording import first_few
from hypomine.events.ellipsoid import epicentre_error
from hypomine.events.origins import OUTLIER_WEIGHT, Origin
from hypomine.inference.problem import Problem
from hypomine.mine.precision import Precision
from hypomine.traveltimes.observations import clock_columns

UNRESOLVED = "The data do not resolve the depth."
_FACES = (("west", "east"), ("south", "north"), ("bottom", "top"))
# Of the array's size.
_SHORT_INTERVAL = 0.05
# A direction disagrees when it misses by more than this many degrees, and this many errors.
_FAR_ANGLE, _FAR_ERRORS = 15.0, 3.5
# The S velocity is questioned when it is off by more than this fraction, and this many errors.
_S_FRACTION, _S_ERRORS = 0.03, 4.0
# A common offset looks like a clock's if it takes this much off χ², and this many times the rest.
_CLOCK_GAIN, _CLOCK_RATIO = 40.0, 3.0


def depth_is_resolved(problem: Problem, origin: Origin) -> bool:
    """Not if the interval fills much of the volume, or is long and dwarfs the epicentre's."""
    assert origin.up_interval is not None
    assert origin.covariance is not None
    width = origin.up_interval[1] - origin.up_interval[0]
    across = 2 * epicentre_error(origin.covariance, 0.95)
    height = problem.volume.up_max - problem.volume.up_min
    return width < 0.5 * height and (width < _SHORT_INTERVAL * problem.size or width < 3 * across)


def cautions(problem: Problem, origin: Origin, pressed: tuple[bool, bool]) -> list[str]:
    """The gravest first. `pressed` says if the density leans on the volume's bottom or top."""
    found = [_clock(problem, origin), _edge(problem, origin, pressed), _s_picks(problem, origin)]
    found.append(_directions(problem, origin))
    if not origin.figures["depth_resolved"]:
        found.append(UNRESOLVED)
    outliers = [a.sensor for a in origin.arrivals if a.phase == "P" and a.weight < OUTLIER_WEIGHT]
    if outliers:
        found.append(f"P is an outlier at {first_few(outliers, 6)}.")
    if problem.constraints <= 3:
        found.append("There are no spare observations, so a wrong one cannot show itself.")
    return [text for text in found if text]


def _edge(problem: Problem, origin: Origin, pressed: tuple[bool, bool]) -> str:
    faces, outside = [], False
    limits = zip(_FACES, origin.position, problem.volume.low, problem.volume.high, strict=True)
    for names, value, low, high in limits:
        margin = 5e-4 * (high - low)
        outside |= not low - margin <= value <= high + margin
        if not low + margin < value < high - margin:
            faces.append(names[value > low + margin])
    faces += [name for name, on in zip(_FACES[2], pressed, strict=True) if on and name not in faces]
    if outside:
        return f"The solution lies beyond the edge of the search volume ({', '.join(faces)})."
    where = f"The solution lies on the edge of the search volume ({', '.join(faces)})."
    return f"{where} The tremor may be outside it." if faces else ""


def _clock(problem: Problem, origin: Origin) -> str:
    """The triaxial sensors, or those of the outliers, may be on a recorder that nobody declared."""
    sigma, network = problem.onsets["sigma"], problem.network
    data = np.array([arrival.residual for arrival in origin.arrivals]) / sigma
    if len(problem.clocks) > 1 or len(data) < 9 or data @ data < 3 * len(data):
        return ""
    rays, names = problem.rays_from(origin.position), [pick.sensor for pick in problem.picks]
    rock = [rays.gradient, np.ones(len(data)), rays.time, rays.time * problem.onsets["phase"]]
    outliers = {each.sensor for each in origin.arrivals if each.weight < OUTLIER_WEIGHT}
    triaxials = {name for name in names if (s := network.at(name, origin.time)) and s.triaxial}

    def fitted(*further: Floats) -> tuple[float, float]:
        design = np.column_stack([*rock, *further]) / sigma[:, None]
        step = np.linalg.lstsq(design, data)[0]
        return step[-1], float(np.sum((data - design @ step) ** 2))

    for group in (triaxials, outliers):
        if 2 + (group is outliers) <= len(group) <= len(set(names)) - 5:
            (late, left), before = fitted(np.isin(names, list(group)).astype(float)), fitted()[1]
            if before - left > max(_CLOCK_GAIN, _CLOCK_RATIO * left):
                lag = Precision.of(problem.size).duration(abs(late))
                return (
                    f"{first_few(sorted(group), 6)} are {lag} {'late' if late > 0 else 'early'} "
                    "together, which looks like a clock. If they have their own recorder, name "
                    "it in the sensor table."
                )
    return ""


def _directions(problem: Problem, origin: Origin) -> str:
    usual, far = problem.settings.direction_uncertainty, {}
    for direction, (sensor, miss, weight) in zip(
        problem.directions, origin.directions, strict=True
    ):
        limit = max(_FAR_ANGLE, _FAR_ERRORS * (direction.uncertainty or usual))
        if miss > limit or (weight < 0.1 * OUTLIER_WEIGHT and miss > _FAR_ANGLE):
            far[sensor] = miss
    if not far:
        return ""
    others = "the P onsets" if problem.picks else "the others"
    return (
        f"The direction at {first_few(list(far), 6)} disagrees with {others}, by about "
        f"{np.median(list(far.values())):.0f}°. Check how the channels are oriented."
    )


def _s_picks(problem: Problem, origin: Origin) -> str:
    is_s = problem.onsets["phase"] == 1
    if not is_s.any() or is_s.all():
        return ""
    residuals, weights = np.array([arrival[2:] for arrival in origin.arrivals]).T
    trusted = weights >= OUTLIER_WEIGHT
    outliers = [a.sensor for a in origin.arrivals if a.phase == "S" and a.weight < OUTLIER_WEIGHT]
    scatter = math.sqrt(np.mean((residuals / problem.onsets["sigma"]) ** 2))
    if scatter > 2 and (trusted & is_s).any():
        slower = _s_slowness(problem, origin, residuals, trusted)
        if slower:
            return (
                f"The S picks disagree with the P onsets: they ask for an S velocity "
                f"{abs(1 / (1 + slower) - 1):.0%} {'lower' if slower > 0 else 'higher'}. "
                "Calibrate the model, or locate with P alone."
            )
    return f"S disagrees with the P onsets at {first_few(outliers, 6)}." if outliers else ""


def _s_slowness(
    problem: Problem, origin: Origin, residuals: Floats, trusted: NDArray[np.bool_]
) -> float:
    """The fraction by which S is slower than P and the model imply, or 0 if that is not clear."""
    rays = problem.rays_from(origin.position)
    times, gradients = rays.time, rays.gradient
    sigma, is_s = problem.onsets["sigma"], problem.onsets["phase"]
    design = np.column_stack([gradients, clock_columns(problem.onsets), times, times * is_s])
    design /= sigma[:, None]
    design, data = design[trusted], (residuals / sigma)[trusted]
    spare = len(data) - design.shape[1]
    if spare < 1:
        return 0.0
    inverse = np.linalg.pinv(design)
    step = inverse @ data
    error = np.linalg.norm(inverse[-1]) * max(np.linalg.norm(data - design @ step) / spare**0.5, 1)
    clear = abs(step[-1]) > max(_S_FRACTION, _S_ERRORS * error) and step[-1] > -0.9
    return float(step[-1]) if clear else 0.0
