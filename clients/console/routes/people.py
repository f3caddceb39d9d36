"""The staff list: showing it, editing single people, previewing another file, and applying it."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from aiohttp import web

from oido.clients.console.refusal import RefusalError
from oido.clients.console.routes.common import (
    CONSOLE,
    Console,
    body_of,
    download,
    json_of,
    number_in,
    object_of,
)
from oido.clients.console.staff import editing, export
from oido.clients.console.staff.listing import Listing, some
from oido.clients.console.staff.preview import Offer, Plan
from oido.directory.amendments import Amendments, Cells, Edit
from oido.directory.lists.formats import MAX_DIRECTORY_BYTES, MAX_PEOPLE, suffix_of
from oido.errors import EndpointError, GrammarError, ModelError, OidoError

routes = web.RouteTableDef()


@routes.get("/api/people")
async def people(request: web.Request) -> web.Response:
    console, offset = request.app[CONSOLE], number_in(request, "offset", 0, 0, MAX_PEOPLE)
    show, search = request.query.get("show", ""), request.query.get("search", "")

    def look() -> dict[str, Any]:
        try:
            listing = console.staff.current()
        except (GrammarError, ModelError) as cause:
            return {"fault": str(cause)}
        edits = some(
            listing.staff.edits[::-1],
            lambda e: (e.left or e.edit).to_map() | {"applies": bool(e.left)},
        )
        return listing.overview() | listing.page(show, search, offset) | {"edits": edits}

    content, setup = await asyncio.to_thread(look), console.link.setup
    file = {"file": Path(setup.directory or "").name, "max_bytes": MAX_DIRECTORY_BYTES}
    keys = "in_force", "has_list", "has_file", "has_previous"
    return web.json_response(content | file | {key: getattr(setup, key) for key in keys})


@routes.post("/api/people")
async def edit(request: web.Request) -> web.Response:
    """Without `seen` it adds somebody, and without `wanted` it removes them.

    An extension that somebody else has needs `may_share`.
    """
    sent = await object_of(request, seen=dict, wanted=dict, may_share=bool)
    seen, wanted = (
        _read(Cells.from_map, sent[k]) if k in sent else None for k in ("seen", "wanted")
    )
    if not (seen or wanted):
        raise OidoError("send a JSON object with 'seen' or 'wanted'")

    def amend(listing: Listing) -> Amendments:
        amendments = editing.edited(listing, seen, wanted)
        if wanted and wanted.extension != (seen and seen.extension) and not sent.get("may_share"):
            _refuse_if_taken(listing, wanted)
        return amendments

    return await _amend(request.app[CONSOLE], amend)


@routes.post("/api/people/undo")
async def undo(request: web.Request) -> web.Response:
    own = _read(Edit.from_map, *await json_of(request, edit=dict))
    return await _amend(request.app[CONSOLE], lambda listing: editing.undone(listing, own))


@routes.get("/api/list")
async def original(request: web.Request) -> web.Response:
    """The file as it came, under a name that fits its format."""
    link, previous = request.app[CONSOLE].link, "previous" in request.query
    reply = await asyncio.to_thread(link.request, "get_directory", previous=previous)
    if (content := reply["content"]) is None:
        raise web.HTTPNotFound
    return download(content, Path(link.setup.directory or "staff").stem + suffix_of(content))


@routes.get("/api/list.csv")
async def as_csv(request: web.Request) -> web.Response:
    listing = await asyncio.to_thread(request.app[CONSOLE].staff.current)
    content = await asyncio.to_thread(export.as_csv, listing.staff)
    return download(content, f"{listing.source.path.stem}.csv")


@routes.post("/api/list/preview")
async def preview(request: web.Request) -> web.Response:
    console, content = request.app[CONSOLE], await body_of(request, MAX_DIRECTORY_BYTES)

    def look() -> dict[str, Any]:
        revision = console.link.describe().revision
        return _plan(request, content, "").preview() | {"revision": revision}

    return web.json_response(await asyncio.to_thread(look))


@routes.put("/api/list")
async def apply(request: web.Request) -> web.Response:
    """With `revision`, only over the list beside which it was previewed."""
    console, content = request.app[CONSOLE], await body_of(request, MAX_DIRECTORY_BYTES)
    revision, ticket = request.query.get("revision"), request.query.get("ticket", "")

    def work() -> None:
        _refuse_if_changed(console, revision)
        plan = _plan(request, content, "replace")
        what: dict[str, Any] = {"amendments": plan.source.amendments.to_map(), "ticket": ticket}
        if request.query.get("origin") == "on_disk":
            what["on_disk"] = True
        elif not plan.adds:
            what["content"] = plan.source.content
        _set_directory(console, revision, **what)

    async with console.changing_files:
        await asyncio.to_thread(work)
    return web.json_response({})


@routes.post("/api/list/cancel")
async def cancel(request: web.Request) -> web.Response:
    """The answer says whether that was in time."""
    (ticket,), link = await json_of(request, ticket=str), request.app[CONSOLE].link
    reply = await asyncio.to_thread(link.request, "cancel_change", ticket=ticket)
    return web.json_response({"is_cancelled": reply["is_cancelled"]})


def _plan(request: web.Request, content: bytes, default_mode: str) -> Plan:
    console, query = request.app[CONSOLE], request.query
    old, origin = console.staff.current(), query.get("origin", "upload")
    if origin in ("previous", "on_disk"):
        content = console.link.request("get_directory", **{origin: True})["content"]
    elif origin == "in_force":  # its file has been lost, or its columns are chosen anew
        content = old.source.content or b""
    columns = _read(_columns, query["columns"]) if "columns" in query else None
    mode = query.get("mode", default_mode)
    return Plan(old, Offer(content, query.get("name", ""), origin, mode, columns))


def _columns(text: str) -> dict[str, str]:
    chosen = json.loads(text)
    if not (isinstance(chosen, dict) and all(isinstance(each, str) for each in chosen.values())):
        raise ValueError("'columns' must be a JSON object of texts")
    return chosen


def _read(parse: Callable[[Any], Any], content: object) -> Any:
    try:
        return parse(content)
    except (ValueError, RecursionError) as cause:
        raise OidoError(str(cause)) from None


def _refuse_if_taken(listing: Listing, wanted: Cells) -> None:
    if names := ", ".join(person.name for person in listing.holders.get(wanted.extension, ())):
        message = f"{wanted.extension} is the extension of {names}"
        raise RefusalError(message, 409, "extension_taken", names=names, extension=wanted.extension)


async def _amend(console: Console, amend: Callable[[Listing], Amendments]) -> web.Response:
    def work() -> None:
        revision = console.link.describe().revision
        _set_directory(console, revision, amendments=amend(console.staff.current()).to_map())

    async with console.changing_files:
        await asyncio.to_thread(work)
    return web.json_response({})


def _set_directory(console: Console, revision: str | None, **arguments: Any) -> None:
    """It returns once the new list can be shown."""
    try:
        console.link.request("set_directory", revision=revision, **arguments)
    except EndpointError:
        raise
    except OidoError:
        _refuse_if_changed(console, revision)
        raise
    with suppress(OidoError):
        console.staff.current()


def _refuse_if_changed(console: Console, revision: str | None) -> None:
    if revision not in (None, console.link.describe().revision):
        raise RefusalError("the list has changed since the preview", 409, "list_changed")
