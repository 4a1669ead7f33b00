"""A little of every kind of work, so that all the kernels are compiled before they are wanted."""

from dataclasses import replace

import numpy as np

from hypomine.calibration.model_error import estimate_model_error
from hypomine.events.delays import Delay
from hypomine.inference.settings import Settings
from hypomine.location.methods import METHODS, locate
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.linearised.misleading import cautions
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.sites.choice import choose_sites, missed_most
from hypomine.planning.target import Span, Target
from hypomine.relocation.relocate import relocate
from hypomine.relocation.request import Request
from hypomine.relocation.sampling.marginals import sample
from hypomine.synthetic.clusters import simulate_cluster
from hypomine.synthetic.mines import LUBIN, flat_network
from hypomine.traveltimes.arrivals import back_ray, ray_path
from hypomine.traveltimes.tables import records_at
from hypomine.traveltimes.time_grid import times_on
from hypomine.velocity.voids import Mesh, Void

_ROOF = 27_000.0, 10_000.0, -520.0


def warm_up() -> None:
    """In the order in which an analyst is likely to need them."""
    rng = np.random.default_rng(0)
    network = flat_network(rng, 9)
    sensors = list(network)
    cluster = simulate_cluster(rng, network, LUBIN, 3, heard=(12, 12), centre=_ROOF)
    one, other, _ = cluster.events
    for method in METHODS:
        locate(one, network, LUBIN, Settings(method))
    estimate_model_error(cluster.events, network, LUBIN, Settings())
    locate(one, network, LUBIN, Settings(model_error=0.03))
    locate(one, network, LUBIN, Settings("times", "geiger"))
    ray_path(LUBIN, _ROOF, sensors[0].position)
    back_ray(LUBIN, _ROOF, (0.0, 0.6, 0.8), 100.0)

    east, north, up = (Span(middle, middle + 50, 2) for middle in _ROOF)
    target = Target(east, north, up)
    ground = LUBIN, target, Assumptions(scatter=0.03)
    cautions(sensors, *ground)
    choose_sites(sensors[3:], sensors[:3], 2, *ground)
    missed_most(sensors, *ground)
    for method in METHODS:
        simulated_map(sensors, LUBIN, target, Assumptions(method), 1)

    request = Request(cluster.events, network, LUBIN, starts=cluster.starts)
    delay = Delay(
        one.name, other.name, one.picks[0].sensor, "P", one.picks[0].time - other.picks[0].time
    )
    for each in (request, replace(request, method="dd"), replace(request, delays=[delay])):
        if fitted := relocate(each).groups[0].fitted:
            sample(fitted)

    corners = np.add(_ROOF, 200 * np.eye(4, 3))
    stope = Void("Stope", Mesh(corners, np.array([[0, 1, 2], [3, 1, 0], [3, 2, 1], [3, 0, 2]])))
    mined = replace(LUBIN, voids=(stope,), spacing=200.0)
    times_on(mined, records_at(mined, sensors[0].position), list(corners.T))
