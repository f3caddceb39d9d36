"""The office file: its routes, answers, hours and greetings."""

import asyncio
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from aiohttp import web

from oido.clients.console.office import document
from oido.clients.console.refusal import RefusalError, changed_meanwhile
from oido.clients.console.routes.common import CONSOLE, Console, object_of, wav_response
from oido.clients.console.trials import pcm_of
from oido.dialogue.moves import Move
from oido.dialogue.prompts import Prompts
from oido.dialogue.script import Script
from oido.errors import EndpointError, OidoError
from oido.files.prompts import read_prompts
from oido.languages import languages
from oido.office import Hours, Office, parse_office

_MOST_SPOKEN_LETTERS = 500
_DAY_MINUTES = 24 * 60

routes = web.RouteTableDef()


@routes.get("/api/office")
async def office(request: web.Request) -> web.Response:
    return web.json_response(await asyncio.to_thread(_look, request.app[CONSOLE]))


@routes.post("/api/office")
async def change(request: web.Request) -> web.Response:
    """Changes one `part` by what differs between `seen` and `wanted`."""
    console, sent = request.app[CONSOLE], await object_of(request, part=str, seen=dict, wanted=dict)
    if not all(map(_is_a_value, sent.get("wanted", {}).values())):
        raise OidoError("a value is a text, a list of texts, true or false")

    def work() -> None:
        file = console.link.request("get_office")
        if not file["in_force"]:  # or that edit would be put in force unseen
            raise RefusalError("the office file has an unapplied edit", 409, "office_not_in_force")
        parse_office(file["text"], Path(Path(file["path"]).name))
        text = document.changed(
            file["text"], sent.get("part", ""), sent.get("seen"), sent.get("wanted")
        )
        _set_office(console, text, file["revision"])

    async with console.changing_files:
        await asyncio.to_thread(work)
    return web.json_response({})


@routes.put("/api/office")
async def put_text(request: web.Request) -> web.Response:
    """Takes the whole `text`. Without one, the file on disk is put in force."""
    console, sent = request.app[CONSOLE], await object_of(request, text=str, revision=str)
    async with console.changing_files:
        await asyncio.to_thread(_set_office, console, sent.get("text"), sent.get("revision"))
    return web.json_response({})


@routes.get("/api/office/topics")
async def topics(request: web.Request) -> web.Response:
    console = request.app[CONSOLE]

    def look() -> dict[str, Any]:
        own = Office()
        with suppress(OidoError):
            own = parse_office(console.link.request("get_office")["text"])
        return console.topics.look(own, console.link.setup.language)

    return web.json_response(await asyncio.to_thread(look))


@routes.get("/api/speech")
async def speech(request: web.Request) -> web.Response:
    console, text = request.app[CONSOLE], request.query.get("text", "").strip()
    language = request.query.get("language") or console.link.setup.language
    if not (0 < len(text) <= _MOST_SPOKEN_LETTERS and language in languages()):
        raise OidoError(f"give a known language, and a text of 1 to {_MOST_SPOKEN_LETTERS} letters")
    sound = await asyncio.to_thread(console.voice.say_text, text, language, console.link.setup)
    return wav_response(pcm_of(sound.samples), sound.rate_hz)


def _look(console: Console) -> dict[str, Any]:
    if not (setup := console.link.describe()).directory:
        raise RefusalError("the daemon has no staff list", 404, "no_list")
    file = console.link.request("get_office")
    shown = {key: file[key] for key in ("text", "revision", "in_force")}
    shown["file"] = name = Path(file["path"]).name
    try:
        own = parse_office(file["text"], Path(name))
        parts = document.parts_of(file["text"])
    except OidoError as cause:
        return shown | {"fault": {"error": str(cause), "code": getattr(cause, "code", None)}}
    prompts = read_prompts(Path(setup.prompts) if setup.prompts else None)
    return shown | {
        "parts": parts,
        "languages": own.languages or [setup.language],
        "week": _week(own.hours),
        "is_open": own.hours.is_open(time.time()),
        "operator": setup.operator,
        "usual_greetings": _usual_greetings(own, prompts, is_open=True),
        "usual_closed_greetings": _usual_greetings(own, prompts, is_open=False),
    }


def _usual_greetings(
    office: Office, wordings: Mapping[str, Mapping[str, str]], is_open: bool
) -> dict[str, str]:
    """Return what the attendant says in each language, where the file has no such greeting."""
    usual = replace(office, greeting={}) if is_open else replace(office, closed_greeting={})
    return {
        code: Script(Prompts(wording), usual, code).say(Move("greeting"), is_open).text
        for code, wording in wordings.items()
    }


def _week(hours: Hours) -> list[str]:
    """Return each day's periods from Monday on, as "08:00-12:00, 13:00-17:00"."""
    days: list[list[str]] = [[] for _ in range(7)]
    for start, minutes in sorted(hours.open) if hours.open != Hours.open else ():
        day, first = divmod(start, _DAY_MINUTES)
        ends = first, (first + minutes) % _DAY_MINUTES or _DAY_MINUTES
        days[day].append("-".join(f"{each // 60:02}:{each % 60:02}" for each in ends))
    return [*map(", ".join, days)]


def _is_a_value(value: object) -> bool:
    is_texts = isinstance(value, list) and all(isinstance(each, str) for each in value)
    return is_texts or isinstance(value, str | bool | None)


def _set_office(console: Console, text: str | None, revision: str | None) -> None:
    try:
        console.link.request("set_office", text=text, revision=revision)
    except EndpointError:
        raise
    except OidoError:
        if revision not in (None, console.link.request("get_office")["revision"]):
            raise changed_meanwhile() from None
        raise
    console.link.describe()
    console.staff.prepare()
