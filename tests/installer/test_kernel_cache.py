import os
import subprocess
import sys

MODULE = """
from hypomine._compiled import kernel, mark_warm

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
mark_warm()
"""


def start(folder, cache):
    (folder / "doubling.py").write_text(MODULE)
    environment = os.environ | {"HYPOMINE_CACHE": str(cache)}
    command = sys.executable, "-B", folder / "doubling.py"
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_the_second_start_loads_what_the_first_compiled(tmp_path):
    assert [start(tmp_path, tmp_path / "cache").stdout for _ in range(2)] == ["42 0\n", "42 1\n"]


def test_kernels_run_without_a_cache_and_are_kept_nowhere_else(tmp_path):
    (tmp_path / "file").touch()
    done = start(tmp_path, tmp_path / "file")
    assert done.stdout == "42 0\n"
    assert "cannot be written, so every start compiles again" in done.stderr
    assert not any(tmp_path.rglob("*.nbi"))
