from dataclasses import replace

import numpy as np
import pytest

from hypomine import Settings
from hypomine.picking.screening import screen
from oracle.mines import LUBIN
from oracle.observing import observe
from support import ROCK, T0, cloud

SOURCE = (60.0, -40.0, -1030.0)


def lengthened(event, *places):
    for place in places:
        pick = event.picks[place]
        event = event.with_pick(replace(pick, time=pick.time + (pick.time - T0) // 50))
    return event


@pytest.mark.parametrize("model", [ROCK, LUBIN], ids=["uniform", "layered"])
def test_screening_finds_a_travel_time_two_percent_long(model):
    network = cloud(8, triaxial=0)
    event = observe("E", SOURCE, T0, network, model, pick_error=1e-5)
    assert screen(event, network, model, Settings(model_error=0)).suspects == ()
    for place in range(8):
        result = screen(lengthened(event, place), network, model, Settings(model_error=0))
        assert len(result.condition_numbers) == 28
        assert result.suspects == (min(result.marks, key=result.marks.get),) == (f"G{place + 1}",)


def test_screening_finds_two_as_in_the_paper_and_accuses_no_noise():
    network = cloud(8, triaxial=0)
    event = lengthened(observe("E", SOURCE, T0, network, ROCK, pick_error=1e-5), 2, 3)
    marks = screen(event, network, ROCK, Settings()).marks
    assert set(sorted(marks, key=marks.get)[:2]) == {"G3", "G4"}
    rng, many = np.random.default_rng(0), cloud(20, triaxial=0)
    events = [observe("E", SOURCE, T0, many, ROCK, rng) for _ in range(30)]
    assert not any(screen(each, many, ROCK, Settings()).suspects for each in events)
