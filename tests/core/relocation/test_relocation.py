from dataclasses import replace
from itertools import combinations, product
from types import SimpleNamespace

import numpy as np
import pytest

import hypomine
from chance import OTHER_LAYOUTS, assert_median_under
from hypomine import Event, Layer, LayeredModel, Network, Origin, Refusal, Settings
from hypomine.errors import InputError, RefusedError
from hypomine.events.delays import Delay
from hypomine.instants import after
from hypomine.project.store import Project
from hypomine.relocation import descent
from hypomine.relocation.misfit import pair_form, terms_form, value
from hypomine.relocation.relocate import relocate
from hypomine.relocation.request import CLUSTER_METHODS, Request, Weights
from oracle.mines import HARD_ROCK, LUBIN, flat_array, wide_array
from oracle.observing import CENTRE, observe_cluster
from oracle.rays import trace

LAYERS = LayeredModel((Layer(0, 3600, 2000), Layer(-450, 5000, 2900), Layer(-1000, 5900, 3400)))
SEVEN = [Weights(*each) for each in product((0, 1), repeat=3) if any(each)]


def made(seed, count=30, model=HARD_ROCK, levels=(-1100, -500), **how):
    rng = np.random.default_rng(seed)
    network = wide_array(rng, levels=levels)
    cluster = observe_cluster(rng, network, model, count, **how)
    settings = Settings(model_error=0.03)
    return Request(
        cluster.events, network, model, starts=cluster.starts, settings=settings
    ), cluster


def misses(relocation, cluster):
    return np.array([each.position for each in relocation.origins.values()]) - cluster.sources


@pytest.mark.parametrize("weights", [*SEVEN, Weights(0.3, 2, 0.7)])
def test_the_fast_sums_equal_the_enumerated_pairs(weights):
    rng = np.random.default_rng(0)
    event, station = np.argwhere(rng.random((5, 7)) < 0.7).T.copy()
    residuals, weight = rng.normal(size=len(event)), rng.uniform(0.5, 2, len(event))
    expected = 0.0
    for k, j in combinations(range(len(event)), 2):
        kind = 0 if station[k] == station[j] else 1 if event[k] == event[j] else 2
        expected += weights[kind] * weight[k] * weight[j] * (residuals[k] - residuals[j]) ** 2
    assert value(pair_form(event, station, weight, 7, weights), residuals) == pytest.approx(
        expected
    )


def test_station_terms_are_least_squares_with_correlated_picks():
    rng = np.random.default_rng(1)
    event, station = np.argwhere(rng.random((5, 4)) < 0.8).T.copy()
    residuals, weight = rng.normal(size=len(event)), rng.uniform(0.5, 2, len(event))
    covariance = np.diag(1 / weight) + 1.5**2 * (station[:, None] == station)
    form = terms_form(event, station, weight, np.full(4, 1.5))
    assert value(form, residuals) == pytest.approx(
        residuals @ np.linalg.solve(covariance, residuals)
    )


@pytest.mark.parametrize("method", CLUSTER_METHODS)
@pytest.mark.parametrize("model", [HARD_ROCK, LAYERS], ids=["uniform", "layered"])
@pytest.mark.parametrize("levels", [(-600, -50), (-1500, -960), (-1300, -300)], ids=str)
def test_exact_times_and_a_master_recover_the_cluster(method, model, levels):
    exact = {"delay_error": 0, "pick_error": 0, "phases": "PS"}
    request, cluster = made(3, 20, model, levels, **exact)
    result = relocate(replace(request, method=method, master="E00001"))
    assert np.abs(misses(result, cluster)).max() < 1
    for name, origin in result.origins.items():
        assert abs(origin.time - cluster.starts[name].time) < 200_000


@pytest.mark.parametrize("weights", SEVEN, ids=str)
@pytest.mark.parametrize("error", [0.03, None])
def test_any_weights_recover_the_cluster_without_a_master(weights, error):
    request, cluster = made(4, 15, delay_error=0, pick_error=0)
    result = relocate(
        replace(request, method="edd", weights=weights, settings=Settings(model_error=error))
    )
    assert np.abs(misses(result, cluster)).max() < 1
    assert abs(result.origins["E00005"].time - cluster.starts["E00005"].time) < 200_000


@pytest.mark.parametrize("method", ["dd", "station-terms"])
def test_sensor_delays_are_found_and_do_no_harm(method):
    request, cluster = made(5, pick_error=0)
    result = relocate(replace(request, method=method, master="E00001"))
    assert np.abs(misses(result, cluster)).max() < 1
    for term in result.groups[0].terms:
        assert term.delay == pytest.approx(cluster.delays[term.sensor, term.phase], abs=1e-4)


def test_the_shape_of_a_cluster_under_delays_of_8_ms():
    """The medians are those of the reference case, which also takes off the mean offset."""
    shapes = []
    for seed in range(8):
        request, cluster = made(seed, 40)
        origins = hypomine.relocate(
            request.events, request.network, HARD_ROCK, starts=cluster.starts, master="E00001"
        )
        offsets = [each.position for each in origins.values()] - cluster.sources
        shapes += list(offsets - offsets.mean(axis=0))
    east, north, up = np.transpose(shapes)
    assert_median_under(OTHER_LAYOUTS * 5.5, np.hypot(east, north))
    assert_median_under(OTHER_LAYOUTS * 28, np.abs(up))


@pytest.mark.parametrize("master", [None, "E00001"])
@pytest.mark.parametrize("method", CLUSTER_METHODS)
def test_the_covariances_match_the_real_errors(method, master):
    squares, held = [], []
    for seed in range(12):
        request, cluster = made(seed, 20, delay_error=0.004, levels=(-1400, -200))
        result = relocate(replace(request, method=method, master=master))
        pairs = zip(result.origins.values(), misses(result, cluster), cluster.sources, strict=True)
        for origin, miss, source in list(pairs)[1:]:
            squares.append(miss @ np.linalg.solve(origin.covariance, miss))
            held.append(origin.up_interval[0] <= source[2] <= origin.up_interval[1])
    # The median of χ² with three degrees of freedom is 2.37.
    assert 1.6 < np.median(squares) < 3.2
    assert np.mean(held) > 0.88


def test_the_width_of_the_terms_comes_from_the_data():
    widths = [relocate(made(6, delay_error=e)[0]).groups[0].term_width for e in (0, 0.002, 0.008)]
    assert widths[0] < 0.0005
    assert widths[1:] == pytest.approx([0.002, 0.008], rel=0.35)


def test_station_terms_withstand_bad_picks():
    request, cluster = made(7, 60, heard=(14, 28))
    rng, spoiled, events = np.random.default_rng(0), [], []
    for event in request.events:
        pick = event.picks[rng.integers(len(event.picks))]
        slip = rng.choice([-1, 1]) * rng.uniform(0.02, 0.08)
        events.append(event.with_pick(replace(pick, time=after(pick.time, slip))))
        spoiled.append(pick.sensor)
    clean, result = relocate(request), relocate(replace(request, events=events))
    sizes = [misses(each, cluster).std(axis=0) for each in (clean, result)]
    assert np.linalg.norm(sizes[1]) < 1.35 * np.linalg.norm(sizes[0])
    named = [
        f"{s} P" in o.warnings[0]
        for s, o in zip(spoiled, result.origins.values(), strict=True)
        if o.warnings
    ]
    assert sum(named) >= 57


def test_directions_fix_the_depth_above_a_flat_array():
    rng = np.random.default_rng(8)
    network, centre = flat_array(rng), (27_000, 10_000, -700)
    cluster = observe_cluster(rng, network, LUBIN, 40, 0.003, heard=(27, 27), centre=centre)
    request = Request(cluster.events, network, LUBIN, starts=cluster.starts)
    blind = replace(request, events=[replace(e, directions=()) for e in cluster.events])
    seeing, without = (np.abs(misses(relocate(each), cluster)[:, 2]) for each in (request, blind))
    assert np.median(seeing) < 0.6 * np.median(without)
    assert len(relocate(request).origins["E00002"].directions) == 3


def test_errors_stay_sound_where_the_terms_all_but_vanish(built_demo):
    with Project.open(built_demo) as project:
        events = [event for event in project.events.all() if event.picks]
        mine, starts = (project.network(), project.model()), project.origins.all_preferred()
        result = relocate(Request(events, *mine, starts=starts, settings=project.settings))
    assert max(np.trace(each.covariance) for each in result.origins.values()) < 300**2


def test_events_without_a_start_are_first_located_alone():
    gaps = []
    for request, cluster in map(made, range(9, 12)):
        given, found = relocate(request), relocate(replace(request, starts={}))
        gaps.append(misses(given, cluster) - misses(found, cluster))
    assert np.median(np.abs(gaps)) < 2


def exact_delays(request, cluster, rng, error):
    times = {}
    for event, source in zip(cluster.events, cluster.sources, strict=True):
        travel = trace(HARD_ROCK, source, [s.position for s in request.network]).time
        start = cluster.starts[event.name].time
        times[event.name] = {
            s.name: after(start, t) for s, t in zip(request.network, travel, strict=True)
        }
    names = list(times)
    return [
        Delay(a, b, sensor, "P", after(times[a][sensor] - times[b][sensor], rng.normal(0, error)))
        for i, a in enumerate(names)
        for b in names[i + 1 : i + 4]
        for sensor in times[a]
    ]


@pytest.mark.parametrize("method", CLUSTER_METHODS)
def test_correlation_delays_sharpen_the_cluster(method):
    request, cluster = made(10, delay_error=0.002)
    request = replace(request, method=method, master="E00001")
    delays = exact_delays(request, cluster, np.random.default_rng(1), 2e-4)
    stray = Delay("E00001", "elsewhere", "G01", "P", 0)
    plain, result = relocate(request), relocate(replace(request, delays=[*delays, stray]))
    errors = misses(result, cluster)
    assert np.abs(errors).mean() < 0.15 * np.abs(misses(plain, cluster)).mean()
    assert result.groups[0].delay_rms == pytest.approx(2e-4, rel=0.1)
    claimed = np.sqrt([np.trace(each.covariance) for each in result.origins.values()])
    assert 0.4 < np.linalg.norm(errors, axis=1).mean() / claimed.mean() < 1.6
    assert result.warnings == ("Not used: 1 delays of events that are not being relocated.",)


def test_an_event_that_shares_too_few_sensors_is_left_and_named():
    request, _ = made(11, 10, heard=(32, 32))
    lone = replace(request.events[3], picks=request.events[3].picks[:3])
    result = relocate(replace(request, events=[*request.events[:3], lone, *request.events[4:]]))
    left = [name for name, each in result.origins.items() if isinstance(each, Refusal)]
    assert left == ["E00004"]
    assert "shares 3 sensors" in result.origins["E00004"].reason
    with pytest.raises(RefusedError, match="master 'E00004' shares 3"):
        relocate(replace(request, events=[*request.events[:3], lone], master="E00004"))


def two_mines():
    parts = [made(seed, 8, pick_error=0, delay_error=0) for seed in (12, 13)]
    (one, first), (other, second) = parts
    network = Network([*one.network, *(replace(s, name=f"x{s.name}") for s in other.network)])
    events = [
        Event(f"x{e.name}", tuple(replace(p, sensor=f"x{p.sensor}") for p in e.picks))
        for e in other.events
    ]
    starts = one.starts | {f"x{name}": start for name, start in other.starts.items()}
    request = Request([*one.events, *events], network, HARD_ROCK, starts=starts)
    return request, SimpleNamespace(sources=np.vstack([first.sources, second.sources]))


def test_groups_that_share_no_sensors_are_relocated_apart():
    request, cluster = two_mines()
    result = relocate(request)
    assert [len(group.events) for group in result.groups] == [8, 8]
    assert "2 groups" in result.warnings[0]
    assert np.abs(misses(result, cluster)).max() < 1
    with pytest.raises(RefusedError, match="Nothing links"):
        relocate(replace(request, events=[request.events[0], request.events[-1]]))


def test_a_sensor_that_moved_has_a_term_for_each_place():
    request, _ = made(14, 12, heard=(32, 32))
    first, *others = request.network
    moved = request.starts["E00007"].time
    periods = replace(first, end=moved), replace(first, start=moved, up=first.up + 0.5)
    result = relocate(replace(request, network=Network([*periods, *others])))
    assert [term.picks for term in result.groups[0].terms if term.sensor == first.name] == [6, 6]


def test_far_sensors_can_be_left_out():
    request, _ = made(15, 10, heard=(32, 32))
    used = {term.sensor for term in relocate(replace(request, within=2500)).groups[0].terms}
    ranges = {s.name: np.linalg.norm(np.subtract(s.position, CENTRE)) for s in request.network}
    assert {name for name in ranges if ranges[name] < 2200} <= used
    assert max(ranges[name] for name in used) < 2800


def test_a_run_that_does_not_converge_is_no_result(monkeypatch):
    monkeypatch.setattr(descent, "MOST_STEPS", 1)
    result = relocate(made(16, 10)[0])
    assert not any(isinstance(each, Origin) for each in result.origins.values())
    assert "did not converge" in result.warnings[0]
    assert not result.groups[0].converged


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"master": "E99"}, "master 'E99'"),
        ({"method": "hypo"}, "hypo"),
        ({"weights": Weights(1, 0, 0)}, "dd and edd"),
        ({"method": "dd", "weights": Weights(0, 0, 0)}, "all zero"),
        ({"method": "dd", "weights": Weights(1, -1, 0)}, "negative"),
        ({"model": LayeredModel((Layer(0, 5700),))}, "no S velocity"),
    ],
)
def test_bad_requests_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        relocate(replace(made(17, 4, phases="PS")[0], **changes))


def test_phases_can_be_chosen():
    request, _ = made(18, 6, phases="PS")
    result = relocate(replace(request, settings=Settings(phases="S")))
    assert {term.phase for term in result.groups[0].terms} == {"S"}


def test_above_a_plane_of_sensors_the_mirror_image_is_told():
    request, cluster = made(19, levels=(-600, -600), delay_error=0.002)
    origin = relocate(request).origins["E00003"]
    assert "other side" in origin.warnings[0]
    assert origin.alternatives[0].up == pytest.approx(-1200 - origin.up, abs=30)
    assert origin.up_interval[0] < cluster.sources[2, 2] < -600 < origin.up_interval[1]


@pytest.mark.parametrize("seed", range(20, 24))
def test_wrong_velocities_widen_the_errors_and_right_ones_hardly(seed):
    request, _ = made(seed, 60, delay_error=0.001)

    def error(vp, model_error):
        rock, settings = LayeredModel((Layer(0, vp),)), Settings(model_error=model_error)
        origins = relocate(replace(request, model=rock, settings=settings)).origins.values()
        return np.mean([np.trace(each.covariance) for each in origins]) ** 0.5

    right, wrong = (error(vp, 0.03) / error(vp, 0) - 1 for vp in (5700, 5400))
    assert 0 < right < 0.01
    assert wrong > 5 * right
