"""What every route can reach, and how routes read requests and report faults."""

import asyncio
import io
import json
import wave
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar
from urllib.parse import quote

from aiohttp import web
from aiohttp.typedefs import Handler

from oido.clients.console.history.database import Database, HistoryError
from oido.clients.console.history.recorder import Recorder
from oido.clients.console.link import Link, Setup
from oido.clients.console.live import Live
from oido.clients.console.lookups import DaemonLookups
from oido.clients.console.metrics import Metrics
from oido.clients.console.office.topics import Topics
from oido.clients.console.refusal import RefusalError
from oido.clients.console.staff.cache import StaffCache
from oido.clients.console.staff.suggestions import Suggestions
from oido.dsp.resample import Sound
from oido.errors import EndpointError, OidoError

_MAX_JSON_BYTES = 400_000  # the text of the largest office file fits

_Value = TypeVar("_Value")


class Voice(Protocol):
    """Speaks as the daemon's attendant would."""

    def say_name(self, words: Sequence[tuple[str, tuple[str, ...]]], setup: Setup) -> Sound:
        """Each word comes with its phones."""

    def say_text(self, text: str, language: str, setup: Setup) -> Sound: ...


@dataclass(frozen=True)
class Console:
    link: Link
    database: Database
    live: Live
    staff: StaffCache
    suggestions: Suggestions
    topics: Topics
    metrics: Metrics
    recorder: Recorder
    lookups: DaemonLookups
    voice: Voice
    sockets: set[web.WebSocketResponse] = field(default_factory=set)
    # Each change is worked out from the state that the one before it left.
    changing_files: asyncio.Lock = field(default_factory=asyncio.Lock)
    changing_retention: asyncio.Lock = field(default_factory=asyncio.Lock)


CONSOLE = web.AppKey("console", Console)


@web.middleware
async def explain_faults(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except RefusalError as refusal:
        content = {"error": str(refusal), "code": refusal.code} | refusal.details
        return web.json_response(content, status=refusal.status)
    except EndpointError as cause:
        return web.json_response({"error": str(cause), "code": "daemon_down"}, status=503)
    except HistoryError as cause:
        return web.json_response({"error": str(cause), "code": "history_down"}, status=503)
    except OidoError as cause:
        return web.json_response({"error": str(cause)}, status=400)
    except ConnectionError:
        return web.Response(status=400)  # whoever asked has gone


async def body_of(request: web.Request, max_bytes: int) -> bytes:
    """A body that says that it is too large is not read at all."""
    body = bytearray()
    while (request.content_length or 0) <= max_bytes and len(body) <= max_bytes:
        if not (piece := await request.content.readany()):
            return bytes(body)
        body += piece
    raise RefusalError(f"larger than the limit of {max_bytes:,} bytes", 413, "too_large")


async def json_of(request: web.Request, **kinds: type) -> list[Any]:
    """Return the values of those keys, in their order."""
    content = await object_of(request, **kinds)
    for key in kinds.keys() - content.keys():
        raise OidoError(f"send a JSON object with {key!r} as {kinds[key].__name__}")
    return [content[key] for key in kinds]


async def object_of(request: web.Request, **kinds: type) -> dict[str, Any]:
    """Return those of the keys that were sent, and are not null."""
    try:
        content = json.loads(await body_of(request, _MAX_JSON_BYTES))
        json.dumps(content, ensure_ascii=False).encode()  # half a character is no text
    except (ValueError, RecursionError):
        content = None
    for key, kind in kinds.items():
        if not isinstance(content, dict) or type(content.get(key)) not in (kind, type(None)):
            raise OidoError(f"send a JSON object with {key!r} as {kind.__name__}")
    return {key: content[key] for key in kinds if content.get(key) is not None}


def number_in(request: web.Request, key: str, default: int, low: int, high: int) -> int:
    text = request.match_info.get(key) or request.query.get(key) or str(default)
    if not (text.isascii() and text.isdecimal() and len(text) < 19 and low <= int(text) <= high):
        raise OidoError(f"{key!r} must be a whole number from {low} to {high}")
    return int(text)


async def query(request: web.Request, read: Callable[..., _Value], *arguments: Any) -> _Value:
    def work() -> _Value:
        with request.app[CONSOLE].database.transaction() as db:
            return read(db, *arguments)

    return await asyncio.to_thread(work)


def download(content: bytes, file_name: str) -> web.Response:
    disposition = f"attachment; filename*=UTF-8''{quote(file_name, safe='')}"
    kind = "text/csv" if file_name.endswith(".csv") else "application/octet-stream"
    return web.Response(
        body=content, content_type=kind, headers={"Content-Disposition": disposition}
    )


def wav_response(audio: bytes, rate_hz: int) -> web.Response:
    with wave.open(content := io.BytesIO(), "wb") as sound:
        sound.setparams((1, 2, rate_hz, 0, "NONE", ""))
        sound.writeframes(audio)
    return web.Response(body=content.getvalue(), content_type="audio/wav")
