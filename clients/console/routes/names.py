"""Hearing how a name is expected, correcting it, and taking what was learnt from calls."""

import asyncio

from aiohttp import web

from oido.clients.console.routes.common import CONSOLE, body_of, json_of, number_in, wav_response
from oido.clients.console.staff import corrections
from oido.directory.by_ear import MAX_RECORDING_S
from oido.directory.learnt import MAX_PHONES
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ, Sound, resample
from oido.dsp.samples import Mono
from oido.errors import OidoError

HIGHEST_RATE_HZ = 192_000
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
    samples, rate_hz = await asyncio.to_thread(console.voice, words, console.link.setup)
    return wav_response((samples.clip(-1, 1) * 32767).astype("<i2").tobytes(), rate_hz)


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
    listing = await asyncio.to_thread(request.app[CONSOLE].staff.current)
    word = request.query.get("word", "")
    return web.json_response(await asyncio.to_thread(corrections.said, listing, word, sound))


@routes.post("/api/names/learnt")
async def set_learnt(request: web.Request) -> web.Response:
    """With nothing to add or remove, the daemon still reads its list again."""
    add, remove = await json_of(request, add=list, remove=list)
    await asyncio.to_thread(request.app[CONSOLE].link.request, "set_learnt", add=add, remove=remove)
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
