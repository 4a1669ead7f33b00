"""`--quick`: a little of every file, in under a minute however the suite grows.

It leaves out the tests that need something set up for more than one test, such as the window, the
demo or a Dask scheduler. Of the rest, the files take turns, and every function's first case comes
before any second one. Those that have not begun when the time is up are skipped. Time spent on
compiling kernels does not count.
"""

import time
from collections import Counter

import pytest

SECONDS = 40
_STARTED = time.monotonic()
_COMPILING = pytest.StashKey()
_FREE = {"tmp_path_factory", "pytestconfig"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="a little of every file, in a minute")


def pytest_configure(config):
    if config.option.quick and config.getoption("dist", "no") != "no":
        # Dealt out a few at a time, so that the workers keep to the order.
        config.option.dist, config.option.maxschedchunk = "load", 2


def needs_shared_set_up(item):
    fixtures = item._fixtureinfo.name2fixturedefs
    return any(fixtures[name][-1].scope != "function" for name in fixtures.keys() - _FREE)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if not config.option.quick:
        return
    from numba.core import event

    config.stash[_COMPILING] = event.TimingListener()
    event.register("numba:compiler_lock", config.stash[_COMPILING])
    cases, turns, place = Counter(), Counter(), {}
    for item in items:
        if not needs_shared_set_up(item):
            cases[item.path, item.originalname] += 1
            case = cases[item.path, item.originalname]
            turns[item.path, case] += 1
            place[item] = case, turns[item.path, case]
    config.hook.pytest_deselected(items=[item for item in items if item not in place])
    items[:] = sorted(place, key=place.get)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if not item.config.option.quick:
        return
    compiling = item.config.stash[_COMPILING]
    if time.monotonic() - _STARTED > SECONDS + (compiling.duration if compiling.done else 0):
        pytest.skip("--quick had no time left")
