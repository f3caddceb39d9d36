"""Hearing how a name is expected, correcting it, and taking what was learnt from calls."""

import asyncio
from contextlib import suppress
from typing import Any

from aiohttp import web

from oido.clients.console.routes.common import CONSOLE, body_of, json_of, number_in, wav_response
from oido.clients.console.staff import corrections
from oido.clients.console.trials import HIGHEST_RATE_HZ, pcm_of, results_of
from oido.directory.by_ear import MAX_RECORDING_S
from oido.directory.learnt import MAX_PHONES, Learnt
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ, Sound, resample
from oido.dsp.samples import Mono
from oido.errors import OidoError

_MOST_WORDS = 12

routes = web.RouteTableDef()


@routes.get("/api/voice")
async def voice(request: web.Request) -> web.Response:
    console = request.app[CONSOLE]
    texts, phones = request.query.getall("word", []), request.query.getall("phones", [])
    words = [(text, tuple(own.split())) for text, own in zip(texts, phones, strict=False)]
    is_long = any(len(text) > 100 or len(own) > MAX_PHONES for text, own in words)
    if is_long or not 0 < len(words) <= _MOST_WORDS:
        raise OidoError(f"give 1 to {_MOST_WORDS} short words, each with its phones")
    samples, rate_hz = await asyncio.to_thread(console.voice.say_name, words, console.link.setup)
    return wav_response(pcm_of(samples), rate_hz)


@routes.post("/api/names/respell")
async def respell(request: web.Request) -> web.Response:
    word, spelling = await json_of(request, word=str, spelling=str)
    listing = await asyncio.to_thread(request.app[CONSOLE].staff.current)
    return web.json_response(await asyncio.to_thread(corrections.respelt, listing, word, spelling))


@routes.post("/api/names/say")
async def say(request: web.Request) -> web.Response:
    """The body is 16-bit mono."""
    rate_hz = number_in(request, "rate", 0, RATE_HZ, HIGHEST_RATE_HZ)
    samples = Mono().push(await body_of(request, 2 * rate_hz * MAX_RECORDING_S))
    sound = Sound(resample(samples, rate_hz, WIDE_RATE_HZ), WIDE_RATE_HZ)
    console, word = request.app[CONSOLE], request.query.get("word", "")

    def work() -> dict[str, Any]:
        heard = results_of(console.link, sound)
        return corrections.said(console.staff.current(), word, sound, heard)

    return web.json_response(await asyncio.to_thread(work))


@routes.post("/api/names/learnt")
async def set_learnt(request: web.Request) -> web.Response:
    """With nothing to add or remove, the daemon reads its list from disk again."""
    console, (add, remove) = request.app[CONSOLE], await json_of(request, add=list, remove=list)

    def work() -> None:
        with suppress(ValueError):  # the daemon says what is wrong with it
            for learnt in map(Learnt.from_map, add):
                corrections.refuse_if_it_takes_calls(console.staff.current(), learnt)
        console.link.request("set_learnt", add=add, remove=remove)
        console.staff.current()

    async with console.changing_files:
        await asyncio.to_thread(work)
    return web.json_response({})


@routes.get("/api/suggestions")
async def suggestions(request: web.Request) -> web.Response:
    return web.json_response(await asyncio.to_thread(request.app[CONSOLE].suggestions.look))


@routes.post("/api/suggestions/{verdict:accept|dismiss}")
async def settle(request: web.Request) -> web.Response:
    who, own = await json_of(request, name=str, extension=str), request.app[CONSOLE].suggestions
    await asyncio.to_thread(
        own.accept if request.match_info["verdict"] == "accept" else own.dismiss, *who
    )
    return web.json_response({})
