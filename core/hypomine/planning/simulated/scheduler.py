"""Run tiles of work on a Dask scheduler's workers."""

import asyncio
import hashlib
import logging
import pickle
import re
import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from hypomine.errors import HypomineError, InputError, RefusedError

T = TypeVar("T")
R = TypeVar("R")

_PATIENCE = 6.0  # seconds without an answer, or without a worker
_TICK = 0.2
_AHEAD = 4  # tiles sent for each of the workers' threads
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9a-fA-F:.]+\]):([0-9]{1,5})")


def on_scheduler(
    address: str,
    work: Callable[[T], R],
    tiles: Sequence[T],
    waiting: Callable[[], None] = lambda: None,
) -> Generator[tuple[int, R], None, None]:
    """Each tile's index and result, as they finish. Closing the generator cancels the rest.

    `waiting` is called a few times a second, and may raise to cancel.
    """
    address = address.strip()
    match = _ADDRESS.fullmatch(address)
    if not match or not 0 < int(match[1]) < 65536:
        raise InputError(f"'{address}' is not a scheduler's address, such as tcp://host:8786.")
    if find_spec("distributed") is None:
        raise RefusedError(
            "A scheduler needs Dask, which is not installed. Install Hypomine's cluster extra: "
            'pip install ".[cluster]" in its folder. The packaged program has none.'
        )
    # The client has a thread of its own, so that no wait on the network can delay a cancel.
    run = _Run(address, work, tiles)
    thread = threading.Thread(target=run.to_the_end, name="Dask client", daemon=True)
    thread.start()
    try:
        for _ in tiles:
            news = None
            while news is None:
                waiting()
                with suppress(Empty):
                    news = run.news.get(timeout=_TICK)
            if isinstance(news, BaseException):
                raise news
            yield news
    finally:
        run.stop.set()
        thread.join(5 * _TICK)


@cache
def source_digest() -> str:
    """Many builds bear one version number. Line endings, which Git may change, do not count."""
    root = Path(__file__).parents[2]
    sources = sorted((path.relative_to(root).parts, path) for path in root.rglob("*.py"))
    texts = (path.read_bytes().replace(b"\r\n", b"\n") for _, path in sources)
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:12]


def _errand() -> Callable[[str, str, bytes], tuple[str, Any]]:
    """A nested function travels as code, so a worker without Hypomine can still say so."""

    def hypomine_tile(wanted: str, digest: str, parcel: bytes) -> tuple[str, Any]:
        from importlib import import_module, metadata

        from distributed import get_worker

        worker = f"The worker at {get_worker().address}"
        try:
            import_module("hypomine")
            found = metadata.version("hypomine")
        except ImportError:
            return f"{worker} does not have Hypomine. Install version {wanted} there.", None
        if found != wanted:
            return f"{worker} has Hypomine {found}, and this is {wanted}. They must match.", None
        try:
            same = import_module("hypomine.planning.simulated.scheduler").source_digest() == digest
        except (ImportError, AttributeError):
            same = False
        if not same:
            advice = "Install this one there, and start the worker again."
            return f"{worker} has another build of Hypomine {found}. {advice}", None
        work, tile = pickle.loads(parcel)
        return "", work(tile)

    return hypomine_tile


def _own_versions() -> str:
    return f"Python {sys.version_info[0]}.{sys.version_info[1]} and Dask {version('distributed')}"


class _Run:
    """The client's side. It puts results, or the failure that ended it, into `news`."""

    def __init__(self, address: str, work: Callable[[Any], Any], tiles: Sequence[Any]) -> None:
        self.address, self.work, self.tiles = address, work, tiles
        self.news: SimpleQueue[tuple[int, Any] | BaseException] = SimpleQueue()
        self.stop = threading.Event()
        self._threads = 0

    def to_the_end(self) -> None:
        try:
            asyncio.run(self._until_stopped())
        except BaseException as error:
            self.news.put(error)

    async def _until_stopped(self) -> None:
        from distributed import Client

        # Dask logs a traceback for each failure that is told here as a sentence.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        client = Client(self.address, asynchronous=True, set_as_default=False, timeout=_PATIENCE)
        job = asyncio.create_task(self._connect_and_work(client))
        try:
            while not (job.done() or self.stop.is_set()):
                await asyncio.wait([job], timeout=_TICK / 4)
            if job.done() and (error := job.exception()):
                self.news.put(error)
        finally:
            job.cancel()
            # The scheduler drops the tiles of a client that has left.
            with suppress(Exception):
                await asyncio.wait_for(client.close(), _PATIENCE)

    async def _connect_and_work(self, client: Any) -> None:
        try:
            await asyncio.wait_for(client, _PATIENCE)
        except (OSError, EOFError):
            raise HypomineError(
                f"The scheduler at {self.address} does not answer. Check the address, and that "
                "`dask scheduler` is running there."
            ) from None
        except Exception as error:
            raise HypomineError(
                f"{self.address} cannot be used as a Dask scheduler: {error}".rstrip(".") + "."
            ) from error
        jobs = [asyncio.create_task(each(client)) for each in (self._watch, self._feed)]
        try:
            await next(asyncio.as_completed(jobs))
        finally:
            for job in jobs:
                job.cancel()

    async def _watch(self, client: Any) -> None:
        """Workers may come and go, so having none is a failure only when it lasts."""
        last_seen, known = time.monotonic(), set[str]()
        while True:
            if client.status != "running":
                raise self._lost()
            try:
                threads = await asyncio.wait_for(client.nthreads(), _PATIENCE)
            except OSError:
                raise self._lost() from None
            if joined := threads.keys() - known:
                await self._compare_versions(client, sorted(joined))
                known |= joined
            self._threads = sum(threads.values())
            if self._threads:
                last_seen = time.monotonic()
            elif time.monotonic() > last_seen + _PATIENCE:
                raise HypomineError(
                    f"The scheduler at {self.address} has no workers. "
                    f"Start one with `dask worker {self.address}`."
                )
            await asyncio.sleep(_TICK)

    async def _compare_versions(self, client: Any, workers: list[str]) -> None:
        """Dask only warns, but the errand is bytecode, which can end a worker of another Python."""
        ask = client.scheduler.broadcast(msg={"op": "versions"}, workers=workers, on_error="ignore")
        try:
            answers = await asyncio.wait_for(ask, _PATIENCE)
        except OSError:
            return
        for worker, answer in answers.items():
            python, dask = (answer["packages"][name] for name in ("python", "distributed"))
            found = f"Python {'.'.join(python.split('.')[:2])} and Dask {dask}"
            if found != (own := _own_versions()):
                raise HypomineError(
                    f"The worker at {worker} has {found}, and this is {own}. They must match."
                )

    async def _feed(self, client: Any) -> None:
        """Only a few tiles are out at once: they then finish in order, and a cancel is quick."""
        errand, wanted = _errand(), (version("hypomine"), source_digest())
        remaining, left = enumerate(self.tiles), len(self.tiles)
        running: set[asyncio.Task[tuple[int, Any]]] = set()
        try:
            while left:
                for index, tile in islice(remaining, max(_AHEAD * self._threads - len(running), 0)):
                    parcel = pickle.dumps((self.work, tile))
                    running.add(
                        asyncio.create_task(self._one(client, index, errand, *wanted, parcel))
                    )
                if not running:
                    await asyncio.sleep(_TICK / 4)
                    continue
                done, _ = await asyncio.wait(running, timeout=_TICK, return_when="FIRST_COMPLETED")
                for task in done:
                    running.remove(task)
                    self.news.put(task.result())
                    left -= 1
        finally:
            for task in running:
                task.cancel()
            await asyncio.gather(*running, return_exceptions=True)

    async def _one(self, client: Any, index: int, *errand: Any) -> tuple[int, Any]:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            complaint, result = await client.submit(*errand, pure=False)
        except KilledWorker:
            raise HypomineError(
                "One part of the work ended every worker that tried it. See the workers' logs: "
                "they may be short of memory."
            ) from None
        except Exception as error:
            if client.status != "running" or isinstance(error, CancelledError | CommClosedError):
                raise self._lost() from None
            raise
        if complaint:
            raise HypomineError(complaint)
        return index, result

    def _lost(self) -> HypomineError:
        return HypomineError(f"The scheduler at {self.address} was lost before the work was done.")
