"""Puts the console together, and serves it until it is told to stop."""

import asyncio
import fcntl
import os
import signal
import socket
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from aiohttp import web

from oido.clients.console.access import Access, token_in
from oido.clients.console.follower import Follower
from oido.clients.console.history.database import Database
from oido.clients.console.history.recorder import Recorder
from oido.clients.console.link import Link
from oido.clients.console.live import Live
from oido.clients.console.lookups import DaemonLookups
from oido.clients.console.metrics import Metrics
from oido.clients.console.office.topics import Topics
from oido.clients.console.routes import history, live, names, office, people, setup, trial
from oido.clients.console.routes.common import CONSOLE, Console, Voice, explain_faults
from oido.clients.console.staff.cache import StaffCache
from oido.clients.console.staff.suggestions import Suggestions
from oido.clients.subscriber import Subscriber
from oido.errors import EndpointError, OidoError

HISTORY_FILE = "history.sqlite"
# While a thread learns a name, SQLite waits this long for the interpreter at every row.
_SWITCH_S = 0.0002
_PAGE = Path(__file__).with_name("page")


def serve(
    address: str,
    folder: Path,
    more_names: Sequence[str],
    link: Link,
    subscribe: Callable[[], Subscriber],
    voice: Voice,
) -> None:
    """`more_names` are those by which it may be reached, beside the host in `address`."""
    host, port = _split(address)
    sys.setswitchinterval(_SWITCH_S)
    with (
        _listening(host, port, address) as listener,
        _alone_in(folder),
        closing(Database(folder / HISTORY_FILE)) as database,
    ):
        token, now, staff = token_in(folder), Live(), StaffCache(link)
        lookups = DaemonLookups(link, database, staff)
        recorder = Recorder(database, lookups)
        metrics = Metrics(link, now, recorder, database)
        follower = Follower(link, now, metrics, recorder, lookups)
        suggestions, topics = Suggestions(database, staff, link), Topics(database)
        console = Console(
            link, database, now, staff, suggestions, topics, metrics, recorder, lookups, voice
        )
        app = _application(console, Access(token, host, more_names))
        shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, address.rpartition(":")[0])
        url = f"http://{shown}:{listener.getsockname()[1]}/?token={token}"
        asyncio.run(_run(app, listener, follower, subscribe(), url))


def _application(console: Console, access: Access) -> web.Application:
    async def page(_: web.Request) -> web.Response:
        return web.Response(body=(_PAGE / "index.html").read_bytes(), content_type="text/html")

    async def close_sockets(_: web.Application) -> None:
        await asyncio.gather(*(each.close() for each in console.sockets.copy()))

    # A body is never unpacked on the way in, so its stated size is its real one.
    options = {"auto_decompress": False}
    app = web.Application(middlewares=[access.check, explain_faults], handler_args=options)
    app[CONSOLE] = console
    app.on_response_prepare.append(access.add_headers)
    app.on_shutdown.append(close_sockets)
    app.add_routes([web.get("/", page), web.static("/page", _PAGE)])
    for view in (live, history, people, names, office, setup, trial):
        app.add_routes(view.routes)
    return app


async def _run(
    app: web.Application, listener: socket.socket, follower: Follower, events: Subscriber, url: str
) -> None:
    recorder = app[CONSOLE].recorder
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=2)
    await runner.setup()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, follower.stop)
    # Should either thread fail, the console ends and does not go on showing a stale page.
    following = asyncio.create_task(asyncio.to_thread(follower.follow, events))
    recording = asyncio.create_task(asyncio.to_thread(recorder.run))
    following.add_done_callback(lambda _: recorder.stop())
    try:
        await web.SockSite(runner, listener).start()
        print(f"The console is at {url}", flush=True)
        await asyncio.gather(following, recording)
    finally:
        follower.stop()
        recorder.stop()
        await runner.cleanup()


def _split(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdecimal() and int(port) < 65536):
        raise OidoError(f"{address!r} is not HOST:PORT")
    return host.strip("[]").lower(), int(port)


def _listening(host: str, port: int, address: str) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as cause:
        reason = str(cause.strerror).partition(" (while")[0]
        raise EndpointError(f"cannot listen on {address}: {reason}") from None


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Two consoles would write each request twice."""
    os.umask(0o077)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / "lock").open("w")
    except OSError as cause:
        raise OidoError(f"cannot keep the console's files in {folder}: {cause.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OidoError(f"another console is using {folder}; give --data") from None
        yield
