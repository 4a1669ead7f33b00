"""The methods for many events, in rock that is not flat layers. Times come from closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hypomine import (
    Event,
    Layer,
    LayeredModel,
    Network,
    Origin,
    Pick,
    Sensor,
    Settings,
    calibrate,
    first_arrivals,
    locate,
)
from hypomine.errors import InputError
from hypomine.events.delays import Delay
from hypomine.events.verdict import sentence
from hypomine.location.remarks import remarks
from hypomine.mine.precision import Precision
from hypomine.picking.screening import screen
from hypomine.relocation.relocate import relocate
from hypomine.relocation.request import Request
from hypomine.synthetic.mines import perturbed
from hypomine.velocity.grid import VelocityGrid
from hypomine.workflows import solution
from oracle.observing import T0, shifted
from oracle.rays import trace
from support import box_void

HOUR = 3600 * 10**9
ABOVE = [(-20, -60, 70), (15, 65, 50), (5, 0, 90), (-100, 20, 30), (95, -35, 45)]
BELOW = [(-80, -70, -90), (85, 75, -70), (70, -80, -40), (-75, 80, -50), (0, 10, -110)]
NETWORK = Network(Sensor(f"G{i}", *place) for i, place in enumerate(ABOVE + BELOW))
SOURCES = [
    (-40, 10, -14),
    (35, -20, -45),
    (-30, -25, -30),
    (40, 20, -16),
    (0, 5, -60),
    (9, 30, -25),
]
EXACT = Settings(model_error=0.0)

FLAT = LayeredModel([Layer(200, 4000), Layer(-28, 5000)])
TURN = Rotation.from_euler("y", 25, degrees=True)
SEAM = Layer(-28 / math.cos(math.radians(25)), 5000, dip=25, dip_direction=90)
GRADED = Layer(200, 3000, gradient=5.0)
RAMP = VelocityGrid([-400] * 3, [800] * 3, np.broadcast_to([1.5, 0.5], (2, 2, 2)))
STOPE = box_void((-50, -160, -10), (50, 160, 0), start=T0 + 2 * HOUR - 10**9)


def dipping(source, sensor, _):
    return trace(FLAT, TURN.inv().apply(source), TURN.inv().apply(sensor)).time[0]


def graded(source, sensor, _):
    product = (4000 - 5 * source[2]) * (4000 - 5 * sensor[2])
    return 2 / 5 * math.asinh(5 * math.dist(source, sensor) / (2 * math.sqrt(product)))


def round_the_stope(source, sensor, time):
    """From below it. Seen end on, the way is a taut string past one wall or the other."""
    (x0, y0, z0), (x1, y1, z1) = source, sensor
    crossings = np.interp([-10, 0], [z0, z1], [x0, x1])
    if time < STOPE.start or z1 < 0 or (np.abs(crossings) > 50).all():
        return math.dist(source, sensor) / 5000
    ways = []
    for wall in (-50, 50):
        foot, top = (wall, -10), (wall, 0)
        corners = [foot] if (x1 - wall) * wall > 0 else [foot, top]
        ways.append(np.hypot(*np.diff([(x0, z0), *corners, (x1, z1)], axis=0).T).sum())
    return math.hypot(min(ways), y1 - y0) / 5000


def events_by(time_of):
    events = []
    for i, source in enumerate(SOURCES):
        time = T0 + i * HOUR
        lags = {each.name: round(1e9 * time_of(source, each.position, time)) for each in NETWORK}
        events.append(Event(f"E{i}", [Pick(n, "P", time + lag, 2e-4) for n, lag in lags.items()]))
    return events


# Each with its times, and the metres allowed: a table knows a wall to half its spacing.
MODELS = {
    "layers": (LayeredModel([FLAT.layers[0], SEAM]), dipping, 0.5),
    "gradient": (LayeredModel([GRADED]), graded, 0.5),
    "grid": (LayeredModel([Layer(200, 4000)], grid=RAMP, spacing=15), graded, 1.0),
    "voids": (LayeredModel([Layer(200, 5000)], voids=[STOPE], spacing=7), round_the_stope, 3.5),
}


@pytest.mark.parametrize("kind", MODELS)
def test_every_method_follows_the_rock(kind):
    model, time_of, metres = MODELS[kind]
    events, precision = events_by(time_of), Precision.of(NETWORK.size)

    # The last event is tied to one sensor by a delay alone, and another starts inside the stope.
    one, other = events[-1], events[-2]
    delay = Delay(one.name, other.name, "G2", "P", one.picks[2].time - other.picks[2].time, 2e-4)
    linked = [*events[:-1], replace(one, picks=one.picks[:2] + one.picks[3:])]
    starts = {
        e.name: Origin("start", x, y + 6, z + 6)
        for e, (x, y, z) in zip(events, SOURCES, strict=True)
    }
    layers = [
        [] if model.is_grid else np.eye(len(model.layers))[i] for i in model.layer_at(SOURCES)
    ]
    for request in (
        Request(events, NETWORK, model, starts=starts),
        Request(linked, NETWORK, model, starts=starts, delays=[delay], settings=EXACT),
    ):
        origins = list(relocate(request).origins.values())
        assert np.array([each.position for each in origins]) == pytest.approx(
            np.array(SOURCES), abs=metres
        )
    for origin, expected in zip(origins, layers, strict=True):
        assert origin.layer_probabilities == pytest.approx(expected, abs=0.3)
    assert ("Layer" in sentence(origin, model, precision)) != model.is_grid
    assert first_arrivals(model, SOURCES[0], (5, 0, 90)).layer_times.size == len(expected)

    for i in (0, 3):
        known = Origin("survey", *SOURCES[i], events[i].picks[0].time // HOUR * HOUR)
        asked = solution.Request(events[i], events[i].first_onset, NETWORK, model, EXACT, known)
        predicted = solution.solve(asked).predicted
        assert max(abs(predicted[p.sensor, "P"] - p.time) for p in events[i].picks) < 2e5 * metres

    assert screen(shifted(one, 0.01 * np.eye(10)[6]), NETWORK, model, EXACT).suspects == ("G6",)
    warnings = " ".join(locate(one, NETWORK, model, Settings(method="usbm")).warnings)
    assert f"needs uniform rock, and knows no {kind}." in warnings

    wrong = perturbed(model, np.random.default_rng(4), 0.06)
    fit = calibrate(events, NETWORK, wrong, EXACT, solve=["vp"])
    true = model.velocity_at(SOURCES, "P")
    assert wrong.velocity_at(SOURCES, "P") != pytest.approx(true, rel=0.03)
    assert fit.model.velocity_at(SOURCES, "P") == pytest.approx(true, rel=0.005 * metres)
    assert (fit.model.grid, fit.model.voids) == (model.grid, model.voids)
    assert len(fit.errors["vp"]) == len(expected)

    free = Settings(method="times", solve=("vp",))
    origin = locate(one, NETWORK, wrong, free)
    assert len(origin.figures["vp"]) == len(expected)
    assert any(each.startswith("vp ") for each in remarks(origin, wrong, precision))
    if kind != "layers":
        with pytest.raises(InputError, match="anisotropy q"):
            calibrate(events, NETWORK, model, solve=["vp", "q"])
        with pytest.raises(InputError, match="anisotropy q"):
            locate(one, NETWORK, model, replace(free, solve=("q",)))


def test_calibration_traces_the_rays_anew_where_layers_have_tables():
    wrong = LayeredModel([GRADED, Layer(-20, 4100 * 1.2, gradient=5 * 1.2)], spacing=3)
    blasts = {f"E{i}": Origin("survey", *source) for i, source in enumerate(SOURCES)}
    fit = calibrate(events_by(graded), NETWORK, wrong, EXACT, solve=["vp"], surveyed=blasts)
    assert [each.vp for each in fit.model.layers] == pytest.approx([3000, 4100], rel=0.003)
    assert fit.rms < 3e-5


def test_no_relocated_event_lies_in_open_air():
    """These times are those of the rock before it was mined."""
    cavern = box_void((-45, 5, -20), (-35, 15, -12), start=T0 - HOUR, end=T0 + HOUR // 2)
    model = LayeredModel([Layer(200, 5000)], voids=[cavern], spacing=12)
    events = events_by(lambda source, sensor, _: math.dist(source, sensor) / 5000)
    starts = {e.name: Origin("start", *place) for e, place in zip(events, SOURCES, strict=True)}
    found = relocate(Request(events, NETWORK, model, starts=starts, settings=EXACT)).origins["E0"]
    assert cavern.mesh.contains(SOURCES[0])
    assert not cavern.mesh.contains(found.position)
    assert math.dist(found.position, SOURCES[0]) < 10
