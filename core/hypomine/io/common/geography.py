"""The mine's grid against true north, and an origin's errors as the standards state them."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import AmbiguousError, InputError
from hypomine.events.origins import Covariance
from hypomine.mine.grid import Point, azimuth_and_dip, unit_vector
from hypomine.mine.projection import Projection

NOMINAL = (
    "The mine's grid has no projection, so latitude and longitude are nominal. "
    "The position in the grid is kept beside them, as east, north and up."
)
UNPLACED = (
    "origins in latitude and longitude cannot be placed in the mine's grid without "
    "--projection. Only the picks are kept of {}."
)
# The level of the ellipsoids that are written, in per cent: NonLinLoc's, and one sigma's.
CONFIDENCE = 68.3
_FARTHEST = 1e9
_EQUATOR, _ECCENTRICITY2 = 6_378_137.0, 0.00669438


class Place(NamedTuple):
    """`convergence` is added to a grid azimuth to give a true one."""

    latitude: float
    longitude: float
    convergence: float


def place_of(position: Point, projection: Projection | None, centre: Point) -> Place:
    """Without a projection, `centre` is at latitude 0, longitude 0, and grid north is true."""
    east, north = position[:2]
    if projection:
        return Place(*projection.to_degrees(east, north), projection.convergence(east, north))
    along, across = metres_per_degree(0)
    latitude, longitude = (north - centre[1]) / along, (east - centre[0]) / across
    return Place(min(max(latitude, -89), 89), min(max(longitude, -180), 180), 0.0)


def grid_needed(path: Path) -> AmbiguousError:
    return AmbiguousError(
        f"{path} is in latitude and longitude. Name the mine's grid with "
        "--projection, such as EPSG:2180, or LAT,LON for a local one.",
        "projection",
    )


def check_position(position: Point) -> None:
    if (most := max(map(abs, position))) > _FARTHEST:
        raise InputError(f"a coordinate of {most:g} m is in no mine's grid")


def metres_per_degree(latitude: float) -> tuple[float, float]:
    """Of latitude and of longitude, on WGS 84."""
    angle = math.radians(latitude)
    squash = 1 - _ECCENTRICITY2 * math.sin(angle) ** 2
    radius = math.radians(_EQUATOR) / math.sqrt(squash)
    return radius * (1 - _ECCENTRICITY2) / squash, radius * math.cos(angle)


def bearing(azimuth: float) -> float:
    """From 0 up to 360. One remainder alone gives 360 for a hair below zero."""
    return azimuth % 360 % 360


def turned(covariance: Covariance | NDArray[np.float64], degrees: float) -> Covariance:
    """With every azimuth greater by `degrees`."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    matrix = turn @ np.asarray(covariance) @ turn.T
    east, north, up = ((a, b, c) for a, b, c in ((matrix + matrix.T) / 2).tolist())
    return east, north, up


def sigmas_within(confidence: float, dimensions: int) -> float:
    """The radius, in standard deviations, that holds this many per cent of a Gaussian."""
    from scipy.special import gammaincinv

    if not 0 < confidence < 100:
        raise InputError(f"a confidence level lies between 0 and 100, not at {confidence:g}")
    return max(math.sqrt(2 * gammaincinv(dimensions / 2, confidence / 100)), 1e-9)


class Ellipsoid(NamedTuple):
    """QuakeML's: semi-axes in metres, and Tait-Bryan angles in degrees on north, east, down.

    The major axis has the `azimuth`, and the `plunge` below the horizontal. With no `rotation`
    the minor axis is level, to its right; a rotation turns the minor axis down.
    """

    major: float
    minor: float
    intermediate: float
    plunge: float
    azimuth: float
    rotation: float

    @classmethod
    def of(cls, covariance: Covariance, confidence: float = CONFIDENCE) -> "Ellipsoid":
        variances, axes = np.linalg.eigh(covariance)
        lengths = sigmas_within(confidence, 3) * np.sqrt(np.maximum(variances, 0))
        minor, intermediate, major = lengths.tolist()
        azimuth, plunge = azimuth_and_dip(*(axes[:, 2] * (-1 if axes[2, 2] > 0 else 1)))
        right, below = _unrolled(azimuth, plunge)
        rotation = math.degrees(math.atan2(axes[:, 0] @ below, axes[:, 0] @ right)) % 180
        return cls(major, minor, intermediate, plunge, bearing(azimuth), rotation)

    def covariance(self, confidence: float = CONFIDENCE) -> Covariance:
        right, below = _unrolled(self.azimuth, self.plunge)
        cos, sin = math.cos(math.radians(self.rotation)), math.sin(math.radians(self.rotation))
        major = unit_vector(self.azimuth, self.plunge)
        axes = np.array([major, cos * right + sin * below, cos * below - sin * right]).T
        scaled = axes * self[:3] / sigmas_within(confidence, 3)
        return turned(scaled @ scaled.T, 0)


def _unrolled(azimuth: float, plunge: float) -> NDArray[np.float64]:
    return np.array([unit_vector(azimuth + 90, 0), unit_vector(azimuth, plunge + 90)])


def ellipse_of(covariance: Covariance) -> tuple[float, float, float]:
    """The epicentre's least and greatest semi-axes at `CONFIDENCE`, and the latter's azimuth."""
    variances, axes = np.linalg.eigh(np.array(covariance)[:2, :2])
    least, most = (sigmas_within(CONFIDENCE, 2) * np.sqrt(np.maximum(variances, 0))).tolist()
    return least, most, math.degrees(math.atan2(*axes[:, 1])) % 180
