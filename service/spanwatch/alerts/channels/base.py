"""What every channel does, and how it says that it could not."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Sequence
from typing import ClassVar

from spanwatch.alerts.alert import Alert
from spanwatch.alerts.message import AlertMessage
from spanwatch.storage.remote import describe_failure

TIMEOUT_S = 15.0  # for a whole attempt, so a receiver that answers a byte at a time is cut off too


class DeliveryError(Exception):
    """A failed attempt to deliver an alert, which says whether and when to try again.

    Its text is stored and shown, so it never quotes an address, a credential or a receiver's reply.
    """

    def __init__(
        self, cause: str, *, is_final: bool = False, is_gone: bool = False, retry_after_s: float | None = None
    ) -> None:
        super().__init__(cause)
        self.is_final = is_final or is_gone  # trying this message again cannot help
        self.is_gone = is_gone  # nor can trying any other
        self.retry_after_s = retry_after_s


class AlertChannel(ABC):
    """The interface of one way to reach a receiver, with the pace at which that receiver may be called."""

    subjects_at_once: ClassVar[int] = 8
    head_start_s: ClassVar[float | None] = None  # how long an event's next message waits for an answer to the last
    pause_s: ClassVar[float] = 0  # after each message
    repeat_every_s: ClassVar[float | None] = None  # for a receiver that forgets what it is not told again

    @abstractmethod
    async def send(self, message: AlertMessage) -> None:
        """Return once the receiver has taken it."""

    async def repeat(self, firing: Sequence[Alert], ended: Sequence[Alert], now_s: float) -> None:
        """Say again which alerts stand and which have just ended. Only called where `repeat_every_s` is set."""
        raise NotImplementedError


async def attempt(sending: Awaitable[object]) -> DeliveryError | None:
    """What went wrong, if anything. No failure of one channel gets further than this."""
    try:
        async with asyncio.timeout(TIMEOUT_S):
            await sending
    except DeliveryError as error:
        return error
    except TimeoutError:
        return DeliveryError(f"no answer within {TIMEOUT_S:g} s")
    except Exception as error:
        return DeliveryError(describe_failure(error))
    return None
