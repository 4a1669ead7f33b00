"""The rays from an origin, in the mine of its own day and at the velocities that it found."""

from collections.abc import Sequence

import numpy as np

from hypomine._compiled import Floats
from hypomine.events.observations import PHASES, Phase
from hypomine.events.origins import Origin
from hypomine.inference.problem import covering
from hypomine.inference.velocities import model_in
from hypomine.location.grid_means import as_one_layer
from hypomine.mine.grid import Point, Volume
from hypomine.mine.sensors import Network
from hypomine.traveltimes.arrivals import FirstArrivals, ray_path, rays_between
from hypomine.traveltimes.tables import records_at
from hypomine.velocity.layered import VelocityModel


def model_of_day(
    model: VelocityModel, network: Network, instant: int | None, volume: Volume | None = None
) -> VelocityModel:
    """It shares the locators' tables. A project's model already knows their search `volume`."""
    return covering(model, network, volume).at(instant) if model.needs_tables else model


def fitted_by(origin: Origin, model: VelocityModel) -> VelocityModel:
    return model_in(as_one_layer(origin.figures, model), model)


def arrivals_from(
    origin: Origin, model: VelocityModel, places: Sequence[Point], phase: Phase
) -> FirstArrivals:
    """In a `model_of_day`. Its tables serve the origin's own velocities too."""
    sources = np.full((len(places), 3), origin.position, float)
    sensors = records_at(model, places, PHASES.index(phase))
    return rays_between(fitted_by(origin, model), sources, sensors)


def path_from(origin: Origin, model: VelocityModel, place: Point, phase: Phase) -> Floats:
    """Where there are tables, an origin only scales the velocities, which bends no ray."""
    traced = model if model.needs_tables else fitted_by(origin, model)
    return ray_path(traced, origin.position, place, phase)
