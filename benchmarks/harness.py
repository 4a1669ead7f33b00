"""What the benchmarks share. They simulate all their own data."""

import platform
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


def heading(title: str) -> None:
    print(f"\n{title} ({platform.machine()}, {cores()} cores, Python {platform.python_version()})")


def figure(name: str, value: str) -> None:
    print(f"  {name:<56}{value}", flush=True)
