"""The steps from an empty start to a first call."""

import asyncio
import ipaddress
from typing import Any

from aiohttp import web

from oido.clients.console.history.database import HistoryError
from oido.clients.console.history.request import PUT_THROUGH
from oido.clients.console.refusal import RefusalError
from oido.clients.console.routes.common import CONSOLE, json_of, query
from oido.errors import OidoError
from oido.events import MAIN_STREAM

routes = web.RouteTableDef()


@routes.get("/api/setup")
async def setup(request: web.Request) -> web.Response:
    console = request.app[CONSOLE]

    def look() -> dict[str, Any]:
        own = console.link.describe()
        keys = "has_list", "has_office", "attends", "language", "takes_calls"
        try:
            people = len(console.staff.current().people)
        except OidoError:
            people = 0
        state = console.link.request("get_setup")
        return {key: getattr(own, key) for key in keys} | {
            "takes_list": bool(own.directory),
            "people": people,
            "voice": state["voice"],
            "sip": state["sip"],
        }

    select = "SELECT began, name, extension FROM requests WHERE stream != ? AND outcome IN "
    select += f"{PUT_THROUGH} AND id > (SELECT max(id) - 1000 FROM requests) ORDER BY id DESC"
    try:
        call = await query(request, lambda db: db.execute(select, [MAIN_STREAM]).fetchone())
    except HistoryError:
        call = None
    return web.json_response(await asyncio.to_thread(look) | {"call": call and dict(call)})


@routes.post("/api/setup/voice")
async def renew_voice(request: web.Request) -> web.Response:
    """Has the daemon take up a voice that has been installed since it started."""
    await asyncio.to_thread(request.app[CONSOLE].link.request, "renew_voice")
    return web.json_response({})


@routes.put("/api/setup/sip")
async def set_account(request: web.Request) -> web.Response:
    """The password is passed on to the daemon, and nothing ever hands it back."""
    is_local = ipaddress.ip_address(request.remote or "0.0.0.0").is_loopback
    if not (is_local or request.headers.get("Origin", "").startswith("https:")):
        raise RefusalError("a password is taken only from localhost or over HTTPS", 403, "in_clear")
    seen, account, password = await json_of(request, seen=str, account=str, password=str)
    link = request.app[CONSOLE].link
    await asyncio.to_thread(
        link.request, "set_sip", revision=seen, account=account, password=password
    )
    await asyncio.to_thread(link.describe)
    return web.json_response({})
