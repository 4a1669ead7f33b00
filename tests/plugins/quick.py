"""`--quick`: the tests that a contributor can run in under a minute, once the kernels are compiled.

It leaves out the slow files, and every test that needs something set up for more than one test,
such as the window, the demo or a Dask scheduler.
"""

from pathlib import Path

TESTS = Path(__file__).parents[1]
SLOW = {
    TESTS / name
    for name in (
        "app/cli/test_commands.py",
        "app/cli/test_planning_commands.py",
        "core/calibration/test_sensor_check.py",
        "core/calibration/test_velocities.py",
        "core/location/test_accuracy.py",
        "core/location/test_real_rock.py",
        "core/location/test_station_corrections.py",
        "core/planning/linearised/test_maps.py",
        "core/planning/linearised/test_misleading.py",
        "core/planning/simulated/test_maps.py",
        "core/planning/simulated/test_scheduler.py",
        "core/planning/test_sites.py",
        "core/project/test_safety.py",
        "core/relocation/test_relocation.py",
        "core/relocation/test_sampling.py",
        "core/signals/test_correlation.py",
        "core/test_any_scale.py",
        "core/test_kernel_cache.py",
        "test_examples.py",
        "test_oracle.py",
    )
}
_FREE = {"tmp_path_factory", "pytestconfig"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the window and the slow files")


def is_quick(item):
    fixtures = item._fixtureinfo.name2fixturedefs
    shared = any(fixtures[name][-1].scope != "function" for name in fixtures.keys() - _FREE)
    return not shared and item.path not in SLOW


def pytest_collection_modifyitems(config, items):
    if config.option.quick:
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item)])
        items[:] = filter(is_quick, items)
