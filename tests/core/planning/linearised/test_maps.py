from dataclasses import replace

import numpy as np
import pytest

from hypomine import Layer, LayeredModel, Network, Sensor, Volume
from hypomine.errors import InputError
from hypomine.inference.settings import Settings
from hypomine.instants import after
from hypomine.location import methods
from hypomine.location.methods import METHODS
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.linearised import maps as linearised
from hypomine.planning.linearised.maps import Linearised, linearised_map, rudna_average
from hypomine.planning.target import Span, Target
from hypomine.traveltimes.arrivals import first_arrivals
from oracle.observing import observe, perturbed
from support import ROCK, T0, cloud, network_at

LAYERS = LayeredModel(
    (Layer(0, 4000, 2300, anisotropy=0.9), Layer(-800, 4600, 2650), Layer(-1150, 5000, 2900))
)
LEVEL = Target(Span(-400, 400, 5), Span(-300, 300, 4), Span(-1100, -900, 2))
NODE = (60.0, -40.0, -980.0)


def at(node):
    return Target(*(Span(x, x, 1) for x in node))


def errors_at(node, sensors, model, assumptions):
    errors = linearised_map(list(sensors), model, at(node), assumptions)
    return errors.epicentre.item(), errors.depth.item()


def split(covariance):
    return np.sqrt([covariance[0, 0] + covariance[1, 1], covariance[2, 2]])


def test_six_sensors_on_the_axes_give_the_closed_form():
    sensors = network_at(np.vstack([np.eye(3), -np.eye(3)]) * 300 + NODE)
    each_axis = 0.002 * 5000 / np.sqrt(2)
    for method in ("times", "posterior"):
        errors = errors_at(NODE, sensors, ROCK, Assumptions(method))
        assert errors == pytest.approx((each_axis * np.sqrt(2), each_axis), rel=1e-4)


@pytest.mark.parametrize("method", ["times", "posterior"])
def test_every_source_of_error_agrees_with_dense_algebra_in_uniform_rock(method):
    sensors = list(cloud(triaxial=0))
    assumptions = Assumptions(method, "PS", 0.001, 0.003, 5, 8, 0.03, 0.04, 0.01)
    errors = linearised_map(sensors, ROCK, LEVEL, assumptions)
    places = np.array([each.position for each in sensors] * 2)
    velocities, picks = np.repeat([5000, 2900], 10), np.repeat([0.001, 0.003], 10)
    for node, *found in zip(LEVEL.nodes, errors.epicentre.flat, errors.depth.flat, strict=True):
        ranges = np.linalg.norm(node - places, axis=1)
        times = ranges / velocities
        design = np.column_stack([(node - places) / (ranges * velocities)[:, None], np.ones(20)])
        noise = np.diag(picks**2 + (0.01 * times) ** 2) + 0.05**2 * np.outer(times, times)
        noise += 8**2 * np.tile(np.eye(10), (2, 2)) / np.outer(velocities, velocities)
        weights = np.diag(picks**-2) if method == "times" else np.linalg.inv(noise)
        gain = np.linalg.solve(design.T @ weights @ design, design.T @ weights)
        assert found == pytest.approx(split(gain @ noise @ gain.T), rel=1e-3)


def test_bent_rays_and_head_waves_agree_with_finite_differences():
    sensors = [*cloud(8, triaxial=8), Sensor("Far", 3000, 0, -1100, 3)]
    places = [each.position for each in sensors]
    assert first_arrivals(LAYERS, NODE, places).head.any()

    def observed(change):
        layers = (
            replace(layer, vp=layer.vp * (1 + error))
            for layer, error in zip(LAYERS.layers, change[4:], strict=True)
        )
        rays = first_arrivals(LayeredModel(tuple(layers)), NODE + change[:3], places)
        lines = rays.back.ravel() / (np.radians(0.5) / np.sqrt(2))
        return np.append((rays.time + change[3]) / 0.004, lines)

    steps = np.array([0.05] * 3 + [1e-4] * 4)
    design = np.array([observed(x) - observed(-x) for x in np.diag(steps)]).T / (2 * steps)
    prior = np.diag([0] * 4 + [0.03**-2] * 3)
    assumptions = Assumptions(pick_error=0.004, angle_error=0.5, scatter=0.03)
    assert errors_at(NODE, sensors, LAYERS, assumptions) == pytest.approx(
        split(np.linalg.inv(design.T @ design + prior)), rel=0.01
    )


@pytest.mark.parametrize("method", METHODS)
def test_each_method_has_the_errors_that_locate_makes(method):
    rng, network = np.random.default_rng(2), cloud(12, triaxial=4, seed=4)
    model = ROCK if method in ("usbm", "mt-isa") else LAYERS
    scatter = 0.0 if method == "posterior" else 0.003
    settings, misses = Settings(method, model_error=0), []
    for _ in range(200):
        rock = perturbed(model, rng, scatter)
        event = observe("E", NODE, T0, network, rock, rng, pick_error=0.0005, angle_error=0.7)
        misses.append(np.subtract(methods.locate(event, network, model, settings).position, NODE))
    assumptions = Assumptions(method, pick_error=0.0005, angle_error=0.7, scatter=scatter)
    assert errors_at(NODE, network, model, assumptions) == pytest.approx(
        split(np.transpose(misses) @ misses / len(misses)), rel=0.2
    )


@pytest.mark.parametrize("method", ["usbm", "mt-isa"])
def test_the_linear_methods_follow_each_onset_as_their_locators_do(method):
    network, model = cloud(), LayeredModel((Layer(0, 5000, anisotropy=0.8),))
    event, gain = observe("E", NODE, T0, network, model), []
    for pick in event.picks:
        picks = [replace(x, time=after(x.time, 1e-5)) if x is pick else x for x in event.picks]
        origin = methods.locate(
            replace(event, picks=tuple(picks)), network, model, Settings(method)
        )
        gain.append(np.subtract(origin.position, NODE) * 0.002 / 1e-5)
    assert errors_at(NODE, network, model, Assumptions(method)) == pytest.approx(
        split(np.transpose(gain) @ gain), rel=0.01
    )


@pytest.mark.parametrize("method", ["usbm", "mt-isa"])
def test_the_linear_methods_miss_in_layers_even_with_exact_onsets(method):
    event = observe("E", NODE, T0, cloud(), LAYERS)
    miss = np.subtract(methods.locate(event, cloud(), LAYERS, Settings(method)).position, NODE)
    assert errors_at(NODE, cloud(), LAYERS, Assumptions(method, pick_error=0)) == pytest.approx(
        split(np.outer(miss, miss)), rel=0.01
    )


def test_only_the_sensors_in_range_or_first_reached_count():
    sensors = sorted(cloud(12), key=lambda each: np.linalg.norm(np.subtract(each.position, NODE)))
    reach = np.linalg.norm(np.subtract(sensors[6].position, NODE)) + 0.01
    nearest = pytest.approx(errors_at(NODE, sensors[:7], ROCK, Assumptions()))
    assert errors_at(NODE, sensors[::-1], ROCK, Assumptions(first=7)) == nearest
    assert errors_at(NODE, sensors[::-1], ROCK, Assumptions(hearing_range=reach)) == nearest
    assert errors_at(NODE, sensors, ROCK, Assumptions()) != nearest


def test_a_sensor_gives_only_its_own_phases():
    sensors = [replace(each, phases="P") for each in cloud()]
    deaf = Sensor("S only", 0, 0, -900, 3, phases="S")
    expected = pytest.approx(errors_at(NODE, cloud(), ROCK, Assumptions()))
    assert errors_at(NODE, sensors, ROCK, Assumptions(phases="PS")) == expected
    assert errors_at(NODE, [*sensors, deaf], ROCK, Assumptions()) == expected


@pytest.mark.parametrize("method", METHODS)
def test_too_few_sensors_leave_blanks_and_zero_errors_do_not(method):
    exact = Assumptions(method, pick_error=0, angle_error=0)
    assert 0 < errors_at(NODE, cloud(), ROCK, exact)[1] < 0.1
    for sensors in ([], list(cloud(3, triaxial=0))):
        errors = linearised_map(sensors, ROCK, LEVEL, exact)
        assert np.isnan(errors.hypocentre).all()
        assert "Blank" in errors.notes[0]


def test_a_node_that_cannot_be_located_is_blank():
    flat = network_at([(x, y, -1000) for x in (-500, 0, 400) for y in (-400, 100, 500)], 1)
    box = Volume(-500, 500, -500, 500, -900, 0)
    for node, assumptions in (
        ((50, 50, -1000), Assumptions("times")),  # in the plane of the sensors
        ((50, 50, -1000.01), Assumptions("times")),
        ((50, 50, -1200), Assumptions("mt-isa")),
        ((-490, -390, -1300), Assumptions("single-triaxial")),  # under the triaxial sensor
        ((50, 50, -1200), Assumptions(volume=box)),
    ):
        assert np.isnan(errors_at(node, flat, ROCK, assumptions)).all()
    assert np.isfinite(errors_at((50, 50, -1200), flat, ROCK, Assumptions("single-triaxial"))).all()


@pytest.mark.parametrize("kept", [10**9, 20_000])
def test_a_drag_gives_the_maps_that_a_fresh_start_does(kept, monkeypatch):
    assumptions, sensors = Assumptions(phases="PS", scatter=0.02, first=8), list(cloud())
    networks = [
        [*sensors[: 4 + step], Sensor("New", 20.0 * (step % 9), 0, -950, 3 if step % 2 else 1)]
        for step in range(20)
    ]
    fresh = [linearised_map(each, LAYERS, LEVEL, assumptions).depth for each in networks]
    monkeypatch.setattr(linearised, "_KEPT_BYTES", kept)
    maps = Linearised(LAYERS, LEVEL, assumptions)
    np.testing.assert_allclose([maps.map(each).depth for each in networks], fresh)


def test_rudna_averages_the_two_methods():
    both = [errors_at(NODE, cloud(), ROCK, Assumptions(x)) for x in ("times", "directions")]
    average = rudna_average(list(cloud()), ROCK, at(NODE), Assumptions())
    assert (average.epicentre.item(), average.depth.item()) == pytest.approx(np.mean(both, axis=0))
    assert "rough rule" in average.notes[0]


def test_a_map_that_cannot_be_made_is_refused(monkeypatch):
    monkeypatch.setitem(methods.METHODS, "new", replace(methods.METHODS["times"], first_order=None))
    with pytest.raises(InputError, match="no linearised map"):
        errors_at(NODE, cloud(), ROCK, Assumptions("new"))
    with pytest.raises(InputError, match="no S velocity"):
        errors_at(NODE, Network(cloud()), LayeredModel((Layer(0, 5000),)), Assumptions(phases="PS"))
