import pytest

from hypomine.planning.target import Span, Target

SIDE, LEVEL = Span(0, 990, 100), Span(-500, -500, 1)


@pytest.mark.parametrize(
    ("target", "shape"),
    [
        (Target(SIDE, SIDE, LEVEL), (1, 30, 30)),
        (Target(SIDE, SIDE, Span(-900, -500, 4)), (4, 15, 15)),
        (Target(SIDE, SIDE, Span(-900, -500, 100), section=True), (30, 1, 30)),
        (Target(Span(0, 990, 20), Span(0, 90, 3), LEVEL), (1, 3, 20)),
    ],
)
def test_a_coarser_target_covers_the_same_rock(target, shape):
    coarse = target.coarser(900)
    assert coarse.shape == shape
    assert coarse.nodes[[0, -1]].tolist() == target.nodes[[0, -1]].tolist()


def test_an_outline_that_a_coarser_grid_would_miss_keeps_its_nodes():
    strip = Target(SIDE, SIDE, LEVEL, ((5, 5), (15, 5), (15, 985), (5, 985)))
    assert strip.coarser(10) is strip
