from datetime import date, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy import UTCDateTime

from hypomine import (
    Event,
    HypomineError,
    Network,
    Origin,
    Pick,
    Sensor,
    format_instant,
    parse_instant,
)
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


@pytest.mark.parametrize(
    ("given", "instant"),
    [
        (UTCDateTime(ns=10**18 + 7), 10**18 + 7),
        (np.datetime64("2001-09-09T01:46:40.000000007"), 10**18 + 7),
        (np.datetime64("2001-09-09T01:46"), 10**18 - 40 * 10**9),
        (np.datetime64("1970-02"), 31 * 86_400 * 10**9),
        (datetime(2001, 9, 9, 1, 46, 40, 7), 10**18 + 7000),
        (datetime(2001, 9, 9, 3, 46, 40, tzinfo=timezone(timedelta(hours=2))), 10**18),
        (date(1970, 1, 2), 86_400 * 10**9),
        ("2001-09-09T01:46:40Z", 10**18),
        (np.int64(10**18 + 7), 10**18 + 7),
        (1e18, 10**18),
        (0, 0),
        (0.0, 0),
    ],
    ids=repr,
)
def test_every_kind_of_time_becomes_whole_nanoseconds(given, instant):
    sensor = Sensor("G1", 0, 0, 0, start=given)
    kept = Pick("G1", "P", given).time, Origin("x", 0, 0, 0, given).time, sensor.start
    assert [(type(each), each) for each in (parse_instant(given), *kept)] == [(int, instant)] * 4
    assert parse_instant(format_instant(given)) == instant
    later = Sensor("G2", 0, 0, 0, start=instant + 1)
    network = Network([sensor, later])
    assert (network.at("G1", given), network.at("G2", given)) == (sensor, None)
    assert network.in_service(given) == [sensor]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (1.7e9, r"float.*UTCDateTime\(1700000000.0\)"),
        (np.float64(0.25), "float"),
        (float("nan"), "not a time"),
        (np.datetime64("NaT"), "not a time"),
        (np.datetime64("3000-01-01"), "outside the years"),
        (np.timedelta64(3, "s"), "not timedelta64"),
        (np.int64(5) * np.ones(2), "not ndarray"),
        (None, "not NoneType"),
        (True, "not bool"),
    ],
    ids=repr,
)
def test_what_is_no_instant_is_refused(given, cause):
    with pytest.raises(HypomineError, match=cause):
        Pick("G1", "P", given)


def test_integers_that_can_only_be_seconds_are_warned_of_and_kept(caplog):
    Event("from zero", [Pick("G1", "P", 1_700_000_000), Pick("G2", "P", 1_712_000_000)])
    Event("at zero", [Pick("G1", "P", 0), Pick("G2", "P", 0)])
    assert not caplog.text
    event = Event("E1", [Pick("G1", "P", 1_700_000_000), Pick("G2", "P", 1_700_000_001)])
    Sensor("G7", 0, 0, 0, end=1_700_000_000)
    assert [text[:35] for text in caplog.messages] == [
        f"{name}: 1700000000 is read as nanosecon" for name in ("E1", "G7")
    ]
    assert event.picks[0].time == 1_700_000_000


def test_a_first_arrival_may_go_by_its_other_names():
    event = Event("E", [Pick("G1", "Pg", 0), Pick("G1", "Sn", 5)])
    assert [pick.phase for pick in event.picks] == ["P", "S"]
    assert event.pick("G1", "Sg").time == 5
    with pytest.raises(HypomineError, match="not 'PmP'"):
        Pick("G1", "PmP", 0)
