"""A whole mine, made smaller or larger, must give the same answers made smaller or larger."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hypomine import Event, Layer, LayeredModel, Network, Origin, Settings
from hypomine.calibration.model_error import estimate_model_error
from hypomine.calibration.velocities import calibrate, sources_of
from hypomine.events.delays import Delay
from hypomine.inference.settings import SOLVERS
from hypomine.location.methods import METHODS, locate
from hypomine.location.station_corrections import corrections_from
from hypomine.picking.screening import screen
from hypomine.picking.suggestions import suggest_picks
from hypomine.picking.trigger import find_events
from hypomine.relocation.relocate import relocate
from hypomine.relocation.request import CLUSTER_METHODS, Request
from hypomine.relocation.sampling.marginals import sample
from hypomine.signals.event_directions import directions_of
from hypomine.signals.records import assemble
from hypomine.synthetic.clusters import simulate_cluster
from hypomine.synthetic.waveforms import Tremor, record_of
from support import ROCK, T0, cloud

pytestmark = pytest.mark.parametrize("factor", [1e-4, 100])
LAYERS = LayeredModel((Layer(0, 4400, 2500), Layer(-800, 5000, 2900), Layer(-1200, 5600, 3200)))
# Arrival times lie on steps of so many nanoseconds, so that they scale without rounding.
STEP = 10_000


@cache
def mine(factor, model=LAYERS):
    """Its events, network, model and starts. Velocities stay, so times scale as lengths do."""
    network, rng = cloud(12), np.random.default_rng(3)
    cluster = simulate_cluster(
        rng, network, model, 8, 0.001, 0.001, (12, 12), ("P", "S"), (40, -30, -1000)
    )

    def moved(each):
        return replace(each, **{k: factor * getattr(each, k) for k in ("east", "north", "up")})

    def timed(pick, start):
        travel = round((pick.time - start) // STEP * STEP * factor)
        return replace(pick, time=start + travel, uncertainty=factor * pick.uncertainty)

    return (
        [
            replace(e, picks=tuple(timed(pick, cluster.starts[e.name].time) for pick in e.picks))
            for e in cluster.events
        ],
        Network(map(moved, network)),
        LayeredModel(tuple(replace(layer, top=factor * layer.top) for layer in model.layers)),
        {name: moved(start) for name, start in cluster.starts.items()},
    )


def words(texts):
    return [re.sub(r"[\d.]+ (m|ms|µs)\b", "", text) for text in texts]


def assert_scaled(found, usual, factor):
    """To a hundredth of the stated error."""
    assert isinstance(usual, Origin)
    assert isinstance(found, Origin)
    errors = np.sqrt(np.diagonal(usual.covariance))
    assert (np.divide(found.position, factor) - usual.position) / errors == near(0)
    gaps = np.divide(found.covariance, factor**2) - usual.covariance
    assert gaps / np.outer(errors, errors) == near(0)
    assert (np.divide(found.up_interval, factor) - usual.up_interval) / errors[2] == near(0)
    assert found.layer_probabilities == near(usual.layer_probabilities)
    assert words(found.warnings) == words(usual.warnings)


def near(value):
    return pytest.approx(value, abs=0.01)


CHOICES = [
    *({"method": name} for name in METHODS),
    *({"method": "times", "solve": solve} for solve in (("vp",), ("vp", "vs", "q"))),
    *(
        {"method": name, "solver": solver}
        for name, method in METHODS.items()
        for solver in SOLVERS[1:]
        if "solver" in method.options
    ),
]


@pytest.mark.parametrize("choice", CHOICES, ids=lambda choice: str([*choice.values()]))
def test_every_locator_and_solver(factor, choice):
    heeded = "model_error" in METHODS[choice["method"]].options and "solver" not in choice
    for model_error in (None, 0.03) if heeded else (None,):
        settings = Settings(**choice, model_error=model_error)
        assert_scaled(first_origin(factor, settings), first_origin(1, settings), factor)


@cache
def first_origin(factor, settings):
    linear = settings.method in ("usbm", "mt-isa")
    events, network, model, _ = mine(factor, ROCK if linear else LAYERS)
    return locate(events[0], network, model, settings)


def test_screening(factor):
    def screened(factor):
        (event, *_), network, model, _ = mine(factor)
        late = replace(event.picks[4], time=event.picks[4].time + round(factor * 40e6))
        event = replace(event, picks=(*event.picks[:4], late, *event.picks[5:]))
        return screen(event, network, model, Settings())

    found, usual = screened(factor), screened(1)
    assert found.suspects == usual.suspects == ("G5",)
    assert found.marks == near(usual.marks)


@cache
def relocated(factor, method, model_error=None, master=None):
    events, network, model, starts = mine(factor)
    one, other = events[:2]
    delays = [
        Delay(one.name, other.name, a.sensor, a.phase, a.time - b.time, factor * 3e-4)
        for a, b in zip(one.picks, other.picks, strict=True)
        if master
    ]
    settings = Settings(model_error=model_error)
    return relocate(Request(events, network, model, method, starts, master, None, delays, settings))


@pytest.mark.parametrize("method", CLUSTER_METHODS)
@pytest.mark.parametrize("choice", [(None, None), (0.03, None), (None, "E00001")])
def test_relocation(factor, method, choice):
    found, usual = relocated(factor, method, *choice), relocated(1, method, *choice)
    for name, origin in usual.origins.items():
        assert_scaled(found.origins[name], origin, factor)
    assert words(found.warnings) == words(usual.warnings)


def test_sampling(factor):
    found, usual = (
        np.diagonal(sample(relocated(each, "dd").groups[0].fitted).covariances, 0, 1, 2) / each**2
        for each in (factor, 1)
    )
    # The chains part at the first rounding, and from there agree only as two seeds do.
    assert np.median(found / usual, axis=0) == pytest.approx(1, abs=0.25)


def test_station_corrections(factor):
    def corrected(factor):
        (events, network, model, _), run = mine(factor), relocated(factor, "station-terms")
        kept = corrections_from("A", run.groups[0].terms, [*run.origins.values()], network, 1)
        first, *others = network
        network = Network([replace(first, east=first.east + 5 * factor), *others])
        return kept, locate(events[0], network, model, Settings(corrections=(kept,)))

    (kept, found), (usual_kept, usual) = corrected(factor), corrected(1)
    assert_scaled(found, usual, factor)
    assert "'A' has no delay for G1 P, G1 S." in found.warnings
    if factor < 1:
        assert np.divide(kept.region.low, factor) == pytest.approx(usual_kept.region.low, abs=2)
    delays = [[row[2] for row in each.figures["sensor_delays"]] for each in (found, usual)]
    assert np.divide(delays[0], factor) == pytest.approx(delays[1], abs=2e-5)


def test_calibration(factor):
    found, usual = (
        calibrate(sources_of(*mine(each)[:3], Settings(), {})[0], ("vp", "vs"))
        for each in (factor, 1)
    )
    assert found.figures["vp"] == pytest.approx(usual.figures["vp"], rel=1e-4)
    assert found.figures["vp"] != [layer.vp for layer in LAYERS.layers]
    assert found.figures["errors"]["vp"] == pytest.approx(usual.figures["errors"]["vp"], rel=0.01)
    assert found.m0 / factor == pytest.approx(usual.m0, rel=1e-3)


def test_the_estimate_of_the_model_error(factor):
    found, usual = (estimate_model_error(*mine(each)[:3], Settings()) for each in (factor, 1))
    assert (found.path, found.vp_vs) == pytest.approx((usual.path, usual.vp_vs), rel=0.01)
    assert found.delay / factor == pytest.approx(usual.delay, rel=0.01)


def test_records_from_hertz_to_megahertz(factor):
    """The same samples at another rate: 20 MHz on the block."""
    rng, network = np.random.default_rng(2), cloud(6)
    tremor = Tremor.random((40, -30, -1000), T0, rng)
    traces = [trace for each in network for trace in record_of(tremor, each, ROCK, 2000, rng)]

    def measured(factor):
        pieces = (
            replace(each, start=T0 + round((each.start - T0) * factor), rate=each.rate / factor)
            for each in traces
        )
        record = assemble(pieces, network)
        picks = suggest_picks(record)
        lines, refused, _ = directions_of(Event("A", tuple(picks)), record, network)
        assert (len(lines), refused) == (3, {})
        instants = [*(pick.time for pick in picks), *np.ravel(find_events(record)).tolist()]
        return [(t - T0) / 1e9 / factor for t in instants], [(d.azimuth, d.dip) for d in lines]

    (times, angles), (usual_times, usual_angles) = measured(factor), measured(1)
    assert len(times) > 12
    assert times == pytest.approx(usual_times, abs=3e-5)
    assert angles == pytest.approx(np.array(usual_angles), abs=0.5)
