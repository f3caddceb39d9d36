"""A call that we place: to bridge a caller, or for the microphone."""

import asyncio
from contextlib import suppress
from urllib.parse import quote

import baresip
import numpy as np

from oido.daemon.calls.transports.sip.stack import Stack
from oido.dialogue.flow import TransferFailure
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ

FAILURES: dict[int | None, TransferFailure] = {
    **dict.fromkeys((486, 600, 603), "busy"),
    **dict.fromkeys((408, 480, 487), "no_answer"),
}
_NOT_ACCEPTABLE = 415, 488, 606
_TONE_HZ, _TONE_S, _CADENCE_S, _TONE_LEVEL = 425, 1.0, 4.0, 0.1


class NotReachedError(Exception):
    def __init__(self, cause: TransferFailure, detail: str = "") -> None:
        super().__init__(detail or cause.replace("_", " "))
        self.cause = cause


def uri_of(number: str, exchange: str) -> str:
    return f"sip:{quote(number, safe='*+')}@{exchange}"


async def ring(stack: Stack, uri: str, encrypted: bool, timeout_s: float) -> baresip.Call:
    """Return the call once it is answered, or raise `NotReachedError`. Cancelling stops it."""
    dialling = asyncio.ensure_future(stack.dial(uri, encrypted))
    try:
        call = await asyncio.shield(dialling)
        await call.wait_established(timeout_s)
    except asyncio.CancelledError:
        with suppress(baresip.BaresipError):
            await hang_up(await dialling)
        raise
    except baresip.CallTimeout:
        raise NotReachedError("no_answer") from None
    except baresip.CallFailed as cause:
        if encrypted and cause.status in _NOT_ACCEPTABLE:
            return await ring(stack, uri, False, timeout_s)
        raise NotReachedError(FAILURES.get(cause.status, "failed"), str(cause)) from None
    except baresip.BaresipError as cause:
        raise NotReachedError("failed", str(cause)) from None
    return call


async def hang_up(call: baresip.Call) -> None:
    with suppress(baresip.BaresipError):  # the other end may have been first
        await call.hangup()


def is_over(call: baresip.Call) -> bool:
    return call.state is baresip.CallState.CLOSED


class RingingTone:
    def __init__(self) -> None:
        self._sent = 0

    def next_frame(self) -> Floats:
        """Return 20 ms at 8 kHz."""
        times_s = (self._sent + np.arange(RATE_HZ // 50)) / RATE_HZ
        self._sent += len(times_s)
        tone = np.sin(2 * np.pi * _TONE_HZ * times_s) * (times_s % _CADENCE_S < _TONE_S)
        return np.asarray(_TONE_LEVEL * tone, np.float32)
