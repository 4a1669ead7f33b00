"""What the benchmarks share. They simulate all their own data."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable

from hypomine._parallel import cores


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """Seconds for the fastest run after a warm-up, which is the least disturbed by other work."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def time_command(name: str, *arguments: object) -> tuple[float, float]:
    """Print and return its seconds and its peak megabytes. Needs wait4, so not Windows."""
    command = [sys.executable, "-m", "hypomine_app", *map(str, arguments)]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    took, busy = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    figure(name, f"{took:.1f} s ({busy:.1f} s of processor), {megabytes:.0f} MB")
    return took, megabytes


def heading(title: str) -> None:
    print(f"\n{title} ({platform.machine()}, {cores()} cores, Python {platform.python_version()})")


def figure(name: str, value: str) -> None:
    print(f"  {name:<56}{value}", flush=True)
