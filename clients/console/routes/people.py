"""The staff list: showing it, previewing another, and replacing it."""

import asyncio
from pathlib import Path
from typing import Any

from aiohttp import web

from oido.clients.console.routes.common import CONSOLE, RefusalError, body_of, number_in
from oido.directory.lists.staff import MAX_DIRECTORY_BYTES, MAX_PEOPLE
from oido.errors import EndpointError, GrammarError, ModelError, OidoError

routes = web.RouteTableDef()


@routes.get("/api/people")
async def people(request: web.Request) -> web.Response:
    console, offset = request.app[CONSOLE], number_in(request, "offset", 0, 0, MAX_PEOPLE)
    show, search = request.query.get("show", ""), request.query.get("search", "")

    def look() -> dict[str, Any]:
        if console.link.is_up and not (
            console.link.setup.directory or console.link.describe().directory
        ):
            raise RefusalError("the daemon has no staff list", 404, "no_list")
        try:
            listing = console.staff.current()
        except (GrammarError, ModelError) as cause:
            return {"fault": str(cause)}
        return listing.overview() | listing.page(show, search, offset)

    content, setup = await asyncio.to_thread(look), console.link.setup
    file = {"file": Path(setup.directory or "").name, "max_bytes": MAX_DIRECTORY_BYTES}
    state = {"in_force": setup.in_force, "has_previous": setup.has_previous}
    return web.json_response(content | file | state)


@routes.get("/api/list")
async def download(request: web.Request) -> web.Response:
    link, previous = request.app[CONSOLE].link, "previous" in request.query
    reply = await asyncio.to_thread(link.request, "get_directory", previous=previous)
    return web.Response(body=reply["content"], headers={"Content-Disposition": "attachment"})


@routes.post("/api/list/preview")
async def preview(request: web.Request) -> web.Response:
    content, name = await body_of(request, MAX_DIRECTORY_BYTES), request.query.get("name", "")
    staff = request.app[CONSOLE].staff
    return web.json_response(await asyncio.to_thread(staff.preview, content, name))


@routes.put("/api/list")
async def apply(request: web.Request) -> web.Response:
    """With `revision`, only over the list beside which it was previewed."""
    content, link = await body_of(request, MAX_DIRECTORY_BYTES), request.app[CONSOLE].link
    revision = request.query.get("revision")

    async def refuse_if_changed() -> None:
        if revision not in (None, (await asyncio.to_thread(link.describe)).revision):
            raise RefusalError("the list has changed since the preview", 409, "list_changed")

    await refuse_if_changed()  # a daemon of an earlier release does not check
    try:
        over = {} if revision is None else {"revision": revision}
        await asyncio.to_thread(link.request, "set_directory", content=content, **over)
    except EndpointError:
        raise
    except OidoError:
        await refuse_if_changed()
        raise
    await asyncio.to_thread(link.describe)
    return web.json_response({})
