"""Joins the browser's microphone and loudspeaker to a trial."""

import asyncio
import re
import time
from contextlib import suppress

from aiohttp import WSMsgType, web

from oido.clients.console.routes.common import CONSOLE, number_in
from oido.clients.console.trials import HIGHEST_RATE_HZ, News, Trial, TrialCall
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ
from oido.errors import EndpointError, OidoError

_IDLE_S = 10.0
# A call's clock is its audio. Were that to rush, a voice that is in good time would seem late.
_FASTEST_PACE = 2.0

routes = web.RouteTableDef()


@routes.get("/api/trial")
async def trial(request: web.Request) -> web.WebSocketResponse:
    """After "ready" it takes 16-bit mono, up to half a second at a time, keys, or "end".

    It sends events as JSON, and with `call` the attendant's voice as 16-bit mono.
    """
    console, rate_hz = request.app[CONSOLE], number_in(request, "rate", 0, RATE_HZ, HIGHEST_RATE_HZ)
    kind = TrialCall if "call" in request.query else Trial
    own = kind(console.link, rate_hz, RATE_HZ if "telephone" in request.query else WIDE_RATE_HZ)
    socket = web.WebSocketResponse(max_msg_size=rate_hz + 1, receive_timeout=_IDLE_S)
    await socket.prepare(request)
    console.sockets.add(socket)
    with suppress(ConnectionError):
        try:
            await asyncio.to_thread(own.begin)
            await socket.send_json({"topic": "ready"})
            with suppress(TimeoutError):
                await _converse(socket, own, rate_hz)
            if not own.is_over:
                await _send(socket, await asyncio.to_thread(own.hear, b"", last=True))
        except OidoError as cause:
            code = "daemon_down" if isinstance(cause, EndpointError) else None
            await socket.send_json({"topic": "fault", "error": str(cause), "code": code})
        finally:
            console.sockets.discard(socket)
            await socket.close()
    return socket


async def _converse(socket: web.WebSocketResponse, own: Trial, rate_hz: int) -> None:
    while not own.is_over:
        message, began = await socket.receive(), time.monotonic()
        if message.type == WSMsgType.BINARY:
            await _send(socket, await asyncio.to_thread(own.hear, message.data))
            due = began + len(message.data) / (2 * rate_hz * _FASTEST_PACE)
            await asyncio.sleep(due - time.monotonic())
        elif message.type == WSMsgType.TEXT and re.fullmatch("[0-9*#]{1,20}", message.data):
            await _send(socket, await asyncio.to_thread(own.hear, b"", message.data))
        else:
            return


async def _send(socket: web.WebSocketResponse, news: News) -> None:
    for each in news:
        await (socket.send_bytes(each) if isinstance(each, bytes) else socket.send_json(each))
