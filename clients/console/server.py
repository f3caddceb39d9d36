"""Puts the console together, and serves it until it is told to stop."""

import asyncio
import fcntl
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from aiohttp import web

from oido.clients.console.access import Access, token_in
from oido.clients.console.cluster.files import Store
from oido.clients.console.cluster.front import ClusterLink, ClusterLive
from oido.clients.console.cluster.member import Member
from oido.clients.console.cluster.replication import Replication
from oido.clients.console.follower import Follower
from oido.clients.console.history.database import Database
from oido.clients.console.history.recorder import Recorder
from oido.clients.console.lookups import DaemonLookups
from oido.clients.console.metrics import Metrics
from oido.clients.console.office.topics import Topics
from oido.clients.console.routes import history, live, names, office, people, setup, trial
from oido.clients.console.routes.common import CONSOLE, Console, Voice, explain_faults
from oido.clients.console.staff.cache import StaffCache
from oido.clients.console.staff.suggestions import Suggestions
from oido.errors import EndpointError, OidoError

HISTORY_FILE = "history.sqlite"
CLUSTER_FILE = "cluster.msgpack"
# While a thread learns a name, SQLite waits this long for the interpreter at every row.
_SWITCH_S = 0.0002
_PAGE = Path(__file__).with_name("page")


def serve(
    address: str,
    folder: Path,
    more_names: Sequence[str],
    daemons: Sequence[Member],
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
        link, now, stopping = daemons[0].link, daemons[0].live, threading.Event()
        jobs: list[Callable[[], None]] = []
        if daemons[0].name:
            link = cluster = ClusterLink(
                daemons, Replication(daemons, Store(folder / CLUSTER_FILE))
            )
            now = ClusterLive(cluster)
            jobs.append(partial(cluster.keep_aligned, stopping))
        token, staff = token_in(folder), StaffCache(link)
        lookups = DaemonLookups(link, [each.link for each in daemons], database, staff)
        recorder = Recorder(database, lookups, [each.name for each in daemons])
        metrics = Metrics(link, now, recorder, database)
        suggestions, topics = Suggestions(database, staff, link), Topics(database)
        console = Console(
            link, database, now, staff, suggestions, topics, metrics, recorder, lookups, voice
        )
        app = _application(console, Access(token, host, more_names))
        shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, address.rpartition(":")[0])
        url = f"http://{shown}:{listener.getsockname()[1]}/?token={token}"
        with ThreadPoolExecutor(len(daemons)) as pool:  # each waits a moment for its daemon
            feeds = pool.map(lambda each: each.subscribe(), daemons)
        for daemon, events in zip(daemons, feeds, strict=True):
            jobs.append(
                partial(Follower(daemon, metrics, recorder, lookups, stopping).follow, events)
            )
        asyncio.run(_run(app, listener, jobs, stopping, url))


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
    app: web.Application,
    listener: socket.socket,
    jobs: Sequence[Callable[[], None]],
    stopping: threading.Event,
    url: str,
) -> None:
    """Each job has a thread, and returns once `stopping` is set."""
    recorder = app[CONSOLE].recorder
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=2)
    await runner.setup()
    loop, threads = asyncio.get_running_loop(), ThreadPoolExecutor(len(jobs))
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stopping.set)
    # Should any thread fail, the console ends and does not go on showing a stale page.
    following = asyncio.gather(*(loop.run_in_executor(threads, job) for job in jobs))
    recording = asyncio.create_task(asyncio.to_thread(recorder.run))
    following.add_done_callback(lambda _: recorder.stop())
    try:
        await web.SockSite(runner, listener).start()
        print(f"The console is at {url}", flush=True)
        await asyncio.gather(following, recording)
    finally:
        stopping.set()
        recorder.stop()
        await runner.cleanup()
        await asyncio.to_thread(threads.shutdown)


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
