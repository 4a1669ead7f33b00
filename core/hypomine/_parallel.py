"""Locate many events on every core."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(
    work: Callable[[_Item], _Result], items: Iterable[_Item], chunk: int = 8
) -> Generator[_Result, None, None]:
    """Results in order. Little is queued ahead, so a caller cancels by ceasing to ask.

    Threads are enough, because the kernels release the GIL.
    """
    workers = cores()
    if workers == 1:
        yield from map(work, items)
        return
    remaining = iter(items)
    queued: deque[Future[list[_Result]]] = deque()
    pool = ThreadPoolExecutor(workers)
    try:
        while True:
            while len(queued) < 2 * workers and (some := list(islice(remaining, chunk))):
                queued.append(pool.submit(list, map(work, some)))
            if not queued:
                return
            yield from queued.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
