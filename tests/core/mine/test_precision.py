import pytest

from hypomine.mine.precision import Precision


@pytest.mark.parametrize(
    ("size", "length", "duration"),
    [
        (1e5, "1.2", "0.00 ms"),
        (50, "1.2", "0.00 ms"),
        (20, "1.23", "0.001 ms"),
        (2, "1.235", "1.2 µs"),
        (0.2, "1.2346", "1.23 µs"),
    ],
)
def test_a_small_array_gets_more_decimals(size, length, duration):
    assert Precision.of(size).length(1.23456, 1) == length
    assert Precision.of(size).duration(1.234e-6) == duration


@pytest.mark.parametrize(("instant", "seconds"), [(1_234_560, "00.0012346"), (2000, "00.0000020")])
def test_a_clock_keeps_its_width(instant, seconds):
    assert Precision.of(0.2).clock(instant, 4) == f"1970-01-01 00:00:{seconds}"
