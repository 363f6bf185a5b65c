import asyncio
import threading
import time
from functools import partial

import pytest
from fastapi import HTTPException

from spanwatch.api import workers
from spanwatch.api.workers import MAX_WAITING, Workers


def test_heavy_requests_beyond_the_limit_are_refused_at_once():
    async def crowd():
        pool, release = Workers(), threading.Event()
        waiting = [asyncio.create_task(pool.in_thread(release.wait)) for _ in range(MAX_WAITING)]
        await asyncio.sleep(0)
        try:
            with pytest.raises(HTTPException, match="429"):
                await pool.in_thread(release.wait)
        finally:
            release.set()
        return await asyncio.gather(*waiting)

    assert asyncio.run(crowd()) == [True] * MAX_WAITING


def test_a_process_that_hangs_is_given_up(monkeypatch):
    monkeypatch.setattr(workers, "_PROCESS_TIMEOUT_S", 0.1)
    with pytest.raises(HTTPException, match="503"):
        asyncio.run(Workers().in_process(partial(time.sleep, 3600)))
