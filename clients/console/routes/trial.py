"""Passes the browser's microphone to the daemon on trial. No event of it is published."""

import asyncio
import os
from contextlib import suppress

from aiohttp import WSMsgType, web

from oido.clients.console.link import Link
from oido.clients.console.live import shown
from oido.clients.console.routes.common import CONSOLE, number_in
from oido.clients.console.routes.names import HIGHEST_RATE_HZ
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ, Resampler
from oido.dsp.samples import Mono
from oido.errors import EndpointError, OidoError
from oido.events import Result, event_from_map

_IDLE_S = 10.0

routes = web.RouteTableDef()


class _Trial:
    def __init__(self, link: Link, rate_hz: int, heard_hz: int) -> None:
        self._link = link
        self._named = {"name": f"trial-{os.urandom(4).hex()}", "rate": heard_hz}
        self._mono, self._resampler = Mono(), Resampler(rate_hz, heard_hz)

    def hear(self, audio: bytes, last: bool = False) -> list[dict[str, object]]:
        samples = self._resampler.push(self._mono.push(audio))
        audio = (samples.clip(-1, 1) * 32767).astype("<i2").tobytes()
        news = []
        for topic, content in self._link.request("trial", audio=audio, last=last, **self._named)[
            "events"
        ]:
            event = event_from_map(topic, content)
            if isinstance(event, Result):
                content = shown(event, self._link.setup.sure)
            news.append({"topic": topic} | content)
        return news


@routes.get("/api/trial")
async def trial(request: web.Request) -> web.WebSocketResponse:
    """Takes 16-bit mono, up to half a second at a time, and any text for the end."""
    console, rate_hz = request.app[CONSOLE], number_in(request, "rate", 0, RATE_HZ, HIGHEST_RATE_HZ)
    own = _Trial(console.link, rate_hz, RATE_HZ if "telephone" in request.query else WIDE_RATE_HZ)
    socket = web.WebSocketResponse(max_msg_size=rate_hz + 1, receive_timeout=_IDLE_S)
    await socket.prepare(request)
    console.sockets.add(socket)
    with suppress(ConnectionError):
        try:
            with suppress(TimeoutError):
                while (message := await socket.receive()).type == WSMsgType.BINARY:
                    for news in await asyncio.to_thread(own.hear, message.data):
                        await socket.send_json(news)
            for news in await asyncio.to_thread(own.hear, b"", last=True):
                await socket.send_json(news)
        except OidoError as cause:
            code = "daemon_down" if isinstance(cause, EndpointError) else None
            await socket.send_json({"topic": "fault", "error": str(cause), "code": code})
        finally:
            console.sockets.discard(socket)
            await socket.close()
    return socket
