"""Which numbers a caller may be handed on to, and handing on by REFER."""

import asyncio
import time
from typing import Literal

import baresip

from oido.daemon.calls.transports.sip.outgoing import FAILURES, is_over
from oido.daemon.task import Task
from oido.dialogue.flow import Transfer, TransferFailure

_ACCEPTED_WITHIN_S = 4.0  # a REFER is sent four times in so long
_POLL_S = 0.1


def number_for(transfer: Transfer, task: Task) -> str | None:
    """Return what to dial, or None if a caller may not be put through to it."""
    listed = task.directory.extensions if task.directory else ()
    is_allowed = (
        transfer.any_number
        or transfer.extension in listed
        or transfer.extension in task.office.extensions
        or transfer.extension == task.settings.operator
    )
    return (transfer.number or transfer.extension) if is_allowed else None


async def refer(
    call: baresip.Call, uri: str, accepted: dict[str, bool], ring_s: float
) -> TransferFailure | Literal["refused"] | None:
    """Return None once the caller has been taken from us. `accepted` is `Hooks.accepted_refers`.

    Many exchanges hang up on us as soon as they have accepted, and never say how it went.
    """
    accepted[call.call_id], give_up_at = False, time.monotonic() + _ACCEPTED_WITHIN_S
    sending = asyncio.ensure_future(call.transfer(uri, timeout=ring_s))
    try:
        while not (await asyncio.wait([sending], timeout=_POLL_S))[0]:
            if not accepted[call.call_id] and time.monotonic() >= give_up_at:
                return "refused"
        failure = sending.exception()
        if not failure or is_over(call):
            return None
        if not accepted[call.call_id]:
            return "refused"
        status = getattr(failure, "status", None)
        # Any other status may mean that the exchange lets us ring this number, but not the caller.
        return FAILURES.get(status, "refused") if status else "no_answer"
    finally:
        sending.cancel()
        del accepted[call.call_id]
