"""Heavy requests take turns, so that they crowd out neither light ones nor the gateway's own work."""

import asyncio
import multiprocessing
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Final, TypeVar

from fastapi import HTTPException

MAX_WAITING: Final = 16
_PROCESS_TIMEOUT_S = 300
_POLL_S = 0.2
_T = TypeVar("_T")


class _Lane:
    def __init__(self, width: int) -> None:
        self._turns = asyncio.Semaphore(width)
        self._waiting = 0

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        if self._waiting >= MAX_WAITING:
            raise HTTPException(429, "Too many large requests are waiting. Try again shortly.", {"retry-after": "5"})
        self._waiting += 1
        try:
            async with self._turns:
                yield
        finally:
            self._waiting -= 1


class Workers:
    """The threads and the process that do slow work for requests, away from the event loop."""

    def __init__(self) -> None:
        self._threads = _Lane(2)
        self._processes = _Lane(1)

    async def in_thread(self, work: Callable[[], _T]) -> _T:
        async with self._threads.turn():
            return await asyncio.to_thread(work)

    async def in_process(self, work: Callable[[], _T]) -> _T:
        """For seconds of pure Python, which would hold the interpreter's lock. Its memory goes with the process."""
        async with self._processes.turn():
            pool = await asyncio.to_thread(multiprocessing.get_context("spawn").Pool, 1)
            try:
                result, deadline_s = pool.apply_async(work), time.monotonic() + _PROCESS_TIMEOUT_S
                while not result.ready():  # in short waits, so that a server that is stopping need not see it out
                    if time.monotonic() > deadline_s:
                        raise HTTPException(503, f"It took over {_PROCESS_TIMEOUT_S} s. Use the command line.")
                    await asyncio.to_thread(result.wait, _POLL_S)
                return result.get()
            finally:
                await asyncio.to_thread(pool.terminate)
