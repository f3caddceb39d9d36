"""What is happening now, for the page and for Prometheus."""

import asyncio
import time
from contextlib import suppress
from dataclasses import asdict

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from oido.clients.console.history.database import day_of
from oido.clients.console.history.reports import counts_by_day
from oido.clients.console.routes.common import CONSOLE, Console, query

_REFRESH_S = 0.1

routes = web.RouteTableDef()


@routes.get("/api/live")
async def live(request: web.Request) -> web.WebSocketResponse:
    console, socket = request.app[CONSOLE], web.WebSocketResponse(heartbeat=30, max_msg_size=1000)
    await socket.prepare(request)
    console.sockets.add(socket)
    sending = asyncio.create_task(_send_changes(console, socket))
    try:
        async for _ in socket:
            pass
    finally:
        sending.cancel()
        console.sockets.discard(socket)
    return socket


@routes.get("/api/today")
async def today(request: web.Request) -> web.Response:
    return web.json_response((await query(request, counts_by_day, 1))[0])


@routes.get("/metrics")
async def metrics(request: web.Request) -> web.Response:
    body = generate_latest(request.app[CONSOLE].metrics.registry)
    return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})


async def _send_changes(console: Console, socket: web.WebSocketResponse) -> None:
    """Always the whole state, so a slow page skips some and none piles up."""
    sent = None
    with suppress(ConnectionError):
        while True:
            setup = console.link.setup
            state = console.live.snapshot(setup.sure) | {
                "is_up": console.link.is_up,
                "changes": console.recorder.changes,
                "history_fault": console.recorder.fault,
                "sure": setup.sure,
                "language": setup.language,
                "takes_calls": setup.takes_calls,
                # When one of these changes, what a view has fetched is out of date.
                "day": day_of(time.time()),
                "loaded": setup.loaded,
                "retention": asdict(console.database.retention),
                "needs_list": bool(setup.directory) and not (setup.has_list or setup.has_office),
            }
            if state != sent:
                await socket.send_json(sent := state)
            await asyncio.sleep(_REFRESH_S)
