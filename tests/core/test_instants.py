import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hypomine import HypomineError, format_instant, parse_instant
from hypomine.instants import clock_text


@pytest.mark.parametrize(
    ("text", "instant"),
    [
        ("1970-01-02", 86_400 * 10**9),
        ("2001-09-09T01:46:40Z", 10**18),
        ("2001-09-09T01:46:40.000000001", 10**18 + 1),
        ("2001-09-09 03:46:40,5+02:00", 10**18 + 500_000_000),
        ("2001-09-08T20:16:40-0530", 10**18),
    ],
)
def test_known_instants(text, instant):
    assert parse_instant(text) == instant


@pytest.mark.parametrize("text", ["03/05/2024", "2024-02-30", "2024-03-05T24:10:00", "9999-01-01"])
def test_doubtful_times_are_refused(text):
    with pytest.raises(HypomineError, match=text[:10]):
        parse_instant(text)


@settings(derandomize=True)
@given(st.integers(-(10**18), 4 * 10**18))
def test_every_nanosecond_survives_a_round_trip(instant):
    assert parse_instant(format_instant(instant)) == instant


def test_rounding_carries_into_the_minute():
    assert clock_text(parse_instant("2024-03-05T06:00:59.99996"), 4) == "2024-03-05 06:01:00.0000"
