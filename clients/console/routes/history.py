"""The requests so far, their audio, and how long they are kept."""

import asyncio
from dataclasses import asdict, replace

from aiohttp import web

from oido.clients.console.history import reports
from oido.clients.console.history.database import AUDIO_DAYS, LONGEST_RETENTION_DAYS
from oido.clients.console.history.search import Selection
from oido.clients.console.refusal import RefusalError
from oido.clients.console.routes.common import (
    CONSOLE,
    download,
    number_in,
    object_of,
    query,
    wav_response,
)
from oido.errors import OidoError

_LARGEST_ID = 2**62
_MOST_ROWS = 1000

routes = web.RouteTableDef()


def _selection(request: web.Request) -> Selection:
    days = number_in(request, "days", 0, 0, LONGEST_RETENTION_DAYS)
    return Selection(request.query.get("show", ""), request.query.get("search", "").strip(), days)


@routes.get("/api/requests")
async def requests(request: web.Request) -> web.Response:
    own, before = _selection(request), number_in(request, "before", 0, 0, _LARGEST_ID)
    count = number_in(request, "count", reports.PAGE_ROWS, 1, _MOST_ROWS)
    arguments = own.show, own.search, before, own.days, count
    return web.json_response(await query(request, reports.page_of_requests, *arguments))


@routes.get("/api/summary")
async def summary(request: web.Request) -> web.Response:
    days = number_in(request, "days", 14, 1, LONGEST_RETENTION_DAYS)
    figures = await query(request, reports.summary, days)
    return web.json_response(figures | {"damaged": request.app[CONSOLE].database.damaged_files})


@routes.get("/api/requests.csv")
async def export(request: web.Request) -> web.Response:
    return download(await query(request, reports.as_csv, _selection(request)), "oido-requests.csv")


@routes.get("/api/clips/{clip}")
async def clip(request: web.Request) -> web.Response:
    wanted = [number_in(request, "clip", 0, 0, _LARGEST_ID)]
    select = "SELECT audio, rate FROM clips WHERE id = ?"
    if not (row := await query(request, lambda db: db.execute(select, wanted).fetchone())):
        raise web.HTTPNotFound
    return wav_response(*row)


@routes.get("/api/retention")
async def retention(request: web.Request) -> web.Response:
    kept = request.app[CONSOLE].database.retention
    return web.json_response(asdict(kept) | {"audio_days": min(AUDIO_DAYS, kept.days)})


@routes.put("/api/retention")
async def set_retention(request: web.Request) -> web.StreamResponse:
    """Takes either setting or both. What that erases must have been agreed to, as `erases`."""
    console = request.app[CONSOLE]
    sent = await object_of(request, days=int, keeps_audio=bool, erases=dict)
    agreed = sent.pop("erases", {})
    if not 1 <= sent.get("days", 1) <= LONGEST_RETENTION_DAYS:
        raise OidoError(f"the history is kept for 1 to {LONGEST_RETENTION_DAYS} days")
    async with console.changing_retention:
        wanted = replace(console.database.retention, **sent)
        losses = await asyncio.to_thread(console.database.losses_by, wanted)
        if any(
            type(agreed.get(k, 0)) is not int or n > agreed.get(k, 0) for k, n in losses.items()
        ):
            message = (
                f"that would erase {losses['requests']} requests, {losses['clips']} recordings"
            )
            raise RefusalError(message, 409, "would_erase", erases=losses)
        await asyncio.to_thread(console.database.set_retention, wanted)
    await asyncio.to_thread(console.lookups.ask_for_audio)
    return await retention(request)
