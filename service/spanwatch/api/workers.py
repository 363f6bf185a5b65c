"""Heavy requests take turns, so that they crowd out neither light ones nor the gateway's own work."""

import asyncio
import multiprocessing
from collections.abc import Callable
from typing import Final, TypeVar

from fastapi import HTTPException

MAX_WAITING: Final = 16
_PROCESS_TIMEOUT_S = 300
_T = TypeVar("_T")


class _Lane:
    def __init__(self, width: int) -> None:
        self._turns = asyncio.Semaphore(width)
        self._waiting = 0

    async def run(self, work: Callable[[], _T]) -> _T:
        if self._waiting >= MAX_WAITING:
            raise HTTPException(429, "Too many large requests are waiting. Try again shortly.", {"retry-after": "5"})
        self._waiting += 1
        try:
            async with self._turns:
                return await asyncio.to_thread(work)
        finally:
            self._waiting -= 1


class Workers:
    def __init__(self) -> None:
        self._threads = _Lane(2)
        self._processes = _Lane(1)

    async def in_thread(self, work: Callable[[], _T]) -> _T:
        return await self._threads.run(work)

    async def in_process(self, work: Callable[[], _T]) -> _T:
        """For seconds of pure Python, which would hold the interpreter's lock. Its memory goes with the process."""

        def run() -> _T:
            with multiprocessing.get_context("spawn").Pool(1) as pool:  # leaving it ends the process, done or not
                try:
                    return pool.apply_async(work).get(_PROCESS_TIMEOUT_S)
                except multiprocessing.TimeoutError:
                    raise HTTPException(503, f"It took over {_PROCESS_TIMEOUT_S} s. Use the command line.") from None

        return await self._processes.run(run)
