"""Which clock each sensor of a map keeps, and which recorder a new sensor joins."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from hypomine.mine.sensors import Sensor


def recorders_of(sensors: Iterable[Sensor]) -> list[str]:
    """The one with most sensors is first."""
    return [name for name, _ in Counter(each.recorder for each in sensors).most_common()]


def usual_recorder(standing: Sequence[Sensor]) -> str:
    """That of most triaxial sensors, or without any, of most sensors."""
    triaxial = [each for each in standing if each.triaxial]
    return next(iter(recorders_of(triaxial or standing)), "")


def joined(sites: Iterable[Sensor], recorder: str) -> list[Sensor]:
    """Those that name no recorder join this one."""
    return [replace(each, recorder=each.recorder or recorder) for each in sites]


def clocks_of(sensors: Sequence[Sensor], standing: Sequence[Sensor]) -> list[int]:
    """A number for each sensor. The main recorder of those `standing` has 0."""
    names = list(dict.fromkeys(recorders_of(standing) + recorders_of(sensors)))
    return [names.index(each.recorder) for each in sensors]
