"""The requests so far, their audio, and how long they are kept."""

import asyncio
from dataclasses import asdict

from aiohttp import web

from oido.clients.console.history import reports
from oido.clients.console.history.database import AUDIO_DAYS, LONGEST_RETENTION_DAYS, Retention
from oido.clients.console.routes.common import CONSOLE, json_of, number_in, query, wav_response
from oido.errors import OidoError

_LARGEST_ID = 2**62

routes = web.RouteTableDef()


@routes.get("/api/requests")
async def requests(request: web.Request) -> web.Response:
    show, search = request.query.get("show", ""), request.query.get("search", "").strip()
    before = number_in(request, "before", 0, 0, _LARGEST_ID)
    return web.json_response(await query(request, reports.page_of_requests, show, search, before))


@routes.get("/api/summary")
async def summary(request: web.Request) -> web.Response:
    days = number_in(request, "days", 14, 1, 366)
    figures = await query(request, reports.summary, days)
    return web.json_response(figures | {"damaged": request.app[CONSOLE].database.damaged_files})


@routes.get("/api/requests.csv")
async def export(request: web.Request) -> web.Response:
    return web.Response(
        body=await query(request, reports.as_csv),
        content_type="text/csv",
        charset="utf-8",
        headers={"Content-Disposition": 'attachment; filename="oido-requests.csv"'},
    )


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
    console = request.app[CONSOLE]
    days, keeps_audio = await json_of(request, days=int, keeps_audio=bool)
    if not 1 <= days <= LONGEST_RETENTION_DAYS:
        raise OidoError(f"the history is kept for 1 to {LONGEST_RETENTION_DAYS} days")
    await asyncio.to_thread(console.database.set_retention, Retention(days, keeps_audio))
    await asyncio.to_thread(console.lookups.ask_for_audio)
    return await retention(request)
