"""Let pytest-xdist's workers share what is slow to make: compiled kernels and built projects."""

import gc
import os
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from filelock import FileLock

# As the `hypomine` command sets them, and before NumPy is loaded.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(20_000)


def pytest_configure(config):
    if hasattr(config, "workerinput"):
        compile_each_kernel_once(Path(config.option.basetemp).parent / "locks")
    else:
        # The workers inherit this, so that no test reads or adds to the user's own tables.
        tables = TemporaryDirectory(prefix="hypomine-tables-", ignore_cleanup_errors=True)
        os.environ["HYPOMINE_TABLES"] = tables.name
        config.add_cleanup(tables.cleanup)


def pytest_collection_finish():
    # What has been imported stays to the end, so the collector need not keep scanning it.
    gc.freeze()


def compile_each_kernel_once(folder):
    """A worker waits for another that is compiling the same kernel, and loads it from the cache."""
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import Dispatcher

    compile_alone = Dispatcher.compile

    def compile_in_turn(kernel, signature):
        lock = folder / f"{kernel.py_func.__module__}.{kernel.py_func.__code__.co_firstlineno}"
        # Numba's own lock comes first, or two threads could each hold one and want the other.
        with global_compiler_lock, FileLock(lock, is_singleton=True):
            return compile_alone(kernel, signature)

    Dispatcher.compile = compile_in_turn


@pytest.fixture(scope="session")
def build_once(request, tmp_path_factory):
    """Gives the folder that `build(folder)` made, in whichever worker asked first. Only read it."""
    own = tmp_path_factory.getbasetemp()
    common = own.parent if hasattr(request.config, "workerinput") else own

    def built(name, build):
        with FileLock(common / "locks" / name):
            if not (common / name).exists():
                build(common / name)
        return common / name

    return built
