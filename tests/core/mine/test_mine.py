import pytest

from hypomine import Channel, HypomineError, Layer, LayeredModel, Network, Sensor
from hypomine.inference.settings import default_volume
from hypomine.mine.grid import Axes
from hypomine.synthetic.mines import LUBIN
from support import ROCK, network_at


def test_a_point_on_a_boundary_belongs_to_the_layer_below():
    assert [LUBIN.index_at(up) for up in (500, -52.6, -52.7, -605.7, -9000)] == [0, 0, 1, 6, 6]


def test_layers_of_one_rock_are_told_apart():
    assert [LUBIN.label(i) for i in (2, 4, 6)] == ["Shale (upper)", "Shale (lower)", "Dolomite"]


@pytest.mark.parametrize("velocities", [(5.8, 3.3), (3000, 3000), (-1, None)])
def test_impossible_velocities_are_refused(velocities):
    with pytest.raises(HypomineError):
        Layer(0, *velocities)


def test_a_moved_sensor_is_found_where_it_stood():
    network = Network([Sensor("A", 0, 0, 0, end=10), Sensor("A", 5, 0, 0, start=20)])
    assert [s and s.east for s in (network.at("A", t) for t in (9, 10, 20))] == [0, None, 5]
    assert "out of service" in network.why_absent("A", 10)


def test_seed_convention_for_a_channel_that_reads_up():
    assert Channel("Z", 0, -90).axis == pytest.approx((0, 0, 1))
    assert Sensor("A", 0, 0, 0).channel("GPE").axis == pytest.approx((1, 0, 0))


def test_axes_go_both_ways():
    axes = Axes.parse("south, west, down")
    assert axes.from_mine((1, 2, 3)) == (-2, -1, -3)
    assert axes.to_mine((-2, -1, -3)) == (1, 2, 3)
    with pytest.raises(HypomineError, match="once each"):
        Axes.parse("east,west,up")


def test_the_default_volume_surrounds_the_sensors_and_stops_at_the_ground():
    network = network_at([(0, 0, -100), (4000, 100, -120), (2000, 3000, -90)])
    volume = default_volume(network, ROCK)
    assert (volume.east_min, volume.east_max, volume.up_max) == (-2000, 6000, 0)
    assert volume.up_min < -1000
    assert default_volume(network, LayeredModel((Layer(-5000, 5000),))).up_max > 500
