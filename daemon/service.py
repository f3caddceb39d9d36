"""The daemon's one loop: audio in, events out, calls and control requests in between."""

import gc
import logging
import math
import os
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import zmq

from oido.config import Settings
from oido.daemon import memory, settings_map
from oido.daemon.audio.opening import open_source
from oido.daemon.control import ControlServer
from oido.daemon.drain import Drain
from oido.daemon.kept_files import retire_edits, with_kept_files
from oido.daemon.main_stream import MainStream
from oido.daemon.sockets.binding import admit_by_key, bind
from oido.daemon.sockets.notify import Notifier
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.daemon.worker import Worker
from oido.errors import OidoError
from oido.wire import Socket, default_endpoint

if TYPE_CHECKING:
    from oido.daemon.calls.programs.desk import Desk
    from oido.daemon.calls.server import CallServer
    from oido.daemon.calls.transports.sip.supervisor import SipSupervisor

# Well above the grammar limit, so that a large grammar is told why it is refused.
MAX_MESSAGE_BYTES = 16_000_000
_STATUS_INTERVAL_S = 1.0
# Subscribers that were waiting retry every 0.1 to 0.2 s; a recording must not outrun them.
_JOINING_S = 0.25
_LINGER_MS = 700
_NEED_A_RESTART = (
    "input rate events control insecure key client_keys"
    " audiosocket agi wyoming health attendant app"
)

_log = logging.getLogger("oido")


class Service:
    def __init__(self, read_settings: Callable[[], Settings]) -> None:
        """`read_settings` is called again at each reload."""
        memory.keep_heap_small()
        self._read_settings = read_settings
        self._stopping = self._reloading = self._was_ready = False
        self._is_told_to_stop = self._must_drain = False
        self._notifier = Notifier()
        self._calls: CallServer | None = None
        self._sip: SipSupervisor | None = None
        self._desk: Desk | None = None
        self._first_settings: Settings | None = None
        self._state: str | None = None
        self._status_due = 0.0
        self._poller = zmq.Poller()
        task = self._load()
        with ExitStack() as stack:
            self._open(task, stack)
            self.close = stack.pop_all().close
        memory.trim()
        gc.freeze()  # so that a later collection has little to walk, and holds up no call

    def _open(self, task: Task, stack: ExitStack) -> None:
        settings = self._first_settings = task.settings
        context: zmq.Context[Socket] = zmq.Context()
        stack.callback(context.destroy)
        context.linger, context.maxmsgsize = _LINGER_MS, MAX_MESSAGE_BYTES
        self._events, self._control = context.socket(zmq.XPUB), context.socket(zmq.ROUTER)
        self._events.xpub_verbose, self._events.sndhwm = True, 10_000
        self._control.rcvhwm = self._control.sndhwm = 8  # bounds what one client can make us hold
        keyed = admit_by_key([self._events, self._control], settings, stack)
        self._addresses = {
            "events": settings.events or default_endpoint("events"),
            "control": settings.control or default_endpoint("control"),
        }
        bind(self._events, self._addresses["events"], keyed or settings.insecure)
        bind(self._control, self._addresses["control"], keyed or settings.insecure)
        self._bound_at = time.monotonic()
        self._publisher = Publisher(self._events)
        self._publisher.logs_text = settings.log_text
        self._woken, self._waker = os.pipe()
        for end in (self._woken, self._waker):
            stack.callback(os.close, end)
        os.set_blocking(self._waker, False)
        self._worker = Worker(self._wake)
        source = stack.enter_context(closing(open_source(settings)))
        self._main = MainStream(source, task, self._publisher)
        self._server = ControlServer(self._control, self._main, self._publisher, self._worker)
        self._server.desk, self._server.in_force = self._desk, self._in_force
        for readable in (self._events, self._control, self._woken):
            self._poller.register(readable, zmq.POLLIN)
        if settings.serves_calls:
            from oido.daemon.calls.ports import open_ports
            from oido.daemon.calls.server import CallServer

            self._calls = CallServer(lambda: self._main.task, self._publisher)
            stack.callback(self._calls.close)
            self._addresses |= open_ports(self._calls, settings)
            self._poller.register(self._calls.descriptor, zmq.POLLIN)
        self._drain = Drain(
            self._calls, lambda: self._sip.count_calls() if self._sip else 0, self._notifier
        )
        self._server.drain = self._begin_drain
        stack.callback(lambda: self._sip.close() if self._sip else None)
        if settings.uses_sip:
            self._addresses["SIP"] = self._supervise_sip().start()

    def _supervise_sip(self) -> "SipSupervisor":
        from oido.daemon.calls.transports.sip.supervisor import SipSupervisor

        self._sip = sip = SipSupervisor(self._main, self._publisher, self._poller)
        self._main.sip_status, self._server.handset = sip.status, sip
        return sip

    def run(self) -> None:
        """Return when the audio ends or `stop` is called. Every open utterance gets its result."""
        source = self._main.source
        try:
            self._report()
            while (
                not source.is_live
                and (left_s := self._bound_at + _JOINING_S - time.monotonic()) > 0
            ):
                self._serve(left_s)
            while not self._stopping and self._main.hear(time.monotonic()):
                wait_s = self._main.wait_s
                if source.descriptor is not None:
                    wanted = zmq.POLLIN if math.isinf(wait_s) else 0
                    self._poller.register(source.descriptor, wanted)
                self._serve(wait_s)
        finally:
            self._notifier.send("STOPPING=1")
            self._main.interrupt()

    def stop(self) -> None:
        """Safe to call from a signal handler, as the next two are."""
        self._stopping = True
        self._wake()

    def drain_or_stop(self) -> None:
        """Stop once the calls have ended, if the settings allow time; a second time, at once."""
        if self._is_told_to_stop or not self._main.task.settings.drain_seconds:
            self._stopping = True
        self._is_told_to_stop = self._must_drain = True
        self._wake()

    def reload(self) -> None:
        self._reloading = True
        self._wake()

    def _load(self) -> Task:
        in_force = self._main.task if self._first_settings else None
        settings = with_kept_files(self._read_settings(), in_force)
        if settings.uses_sip:
            from oido.daemon.calls.transports.sip.options import SipOptions

            SipOptions.of(settings)
        # The port has been opened for one kind of call or the other.
        first = self._first_settings or settings
        load = Task.load_attendant if first.attendant else partial(Task.load, apart=True)
        if first.app:
            from oido.daemon.calls.programs.desk import Desk

            self._desk = self._desk or Desk()
            load = self._desk.load
        task = retire_edits(load(settings, "extension"))
        if task.settings.serves_calls:
            from oido.daemon.calls.server import allowed_networks

            allowed_networks(task.settings.allow)
        return task

    def _in_force(self) -> dict[str, Any]:
        fixed = {name: getattr(self._first_settings, name) for name in _NEED_A_RESTART.split()}
        settings = replace(self._main.task.settings, **fixed)
        addresses = self._addresses | {"SIP": self._sip.address if self._sip else ""}
        opened = {name.lower(): address for name, address in addresses.items() if address}
        return {"settings": settings_map.to_map(settings), "addresses": opened}

    def _begin_drain(self, longest_s: float) -> int:
        self._main.is_draining = True
        self._publisher.publish([self._main.status()])
        return self._drain.begin(longest_s)

    def _wake(self) -> None:
        with suppress(OSError):
            os.write(self._waker, b".")

    def _serve(self, wait_s: float) -> None:
        now = time.monotonic()
        wait_s = min(wait_s, self._status_due - now, self._notifier.watchdog_due - now)
        wait_s = min(wait_s, self._drain.wait_s)
        if self._calls:
            wait_s = min(wait_s, self._calls.wait_s)
        if self._sip:
            wait_s = min(wait_s, self._sip.wait_s)
        with self._worker.its_turn():
            polled = self._poller.poll(max(0, math.ceil(wait_s * 1000)))
        for ready, _ in polled:
            if ready is self._control:
                self._server.answer()
            elif ready is self._events:
                # The greeting tells a new subscriber that its subscription has arrived.
                if self._events.recv().startswith(b"\x01"):
                    self._publisher.publish([self._main.status()])
            elif ready == self._woken:
                os.read(self._woken, 1024)
                self._on_wake()
        if self._calls:
            self._calls.serve()
        if self._sip or self._main.task.settings.uses_sip:
            (self._sip or self._supervise_sip()).serve(dict(polled))
        now = time.monotonic()
        self._notifier.feed_watchdog(now)
        if self._drain.serve():
            self._stopping = True
        if self._report() or now >= self._status_due:
            self._publisher.publish([self._main.status()])
        if now >= self._status_due:
            self._status_due = max(
                self._status_due + _STATUS_INTERVAL_S, now + _STATUS_INTERVAL_S / 2
            )
            self._main.start_second()

    def _report(self) -> bool:
        """Tell systemd and the log when hearing starts or stops; return whether it has."""
        state = self._main.source.fault or "listening"
        if state == self._state:
            return False
        self._state = state
        # Calls need no microphone, and systemd would end a service that is never ready.
        ready = state == "listening" or (self._calls is not None and not self._was_ready)
        if ready:
            self._was_ready = True
            addresses = ", ".join(f"{name} at {at}" for name, at in self._addresses.items())
            _log.info("listening%s; %s", "" if state == "listening" else " to calls", addresses)
            self._notifier.send("READY=1", f"STATUS={state}")
        else:
            self._notifier.send(f"STATUS={state}")
        return True

    def _on_wake(self) -> None:
        self._worker.deliver()
        if self._must_drain and not self._stopping:
            self._must_drain = False
            self._begin_drain(self._main.task.settings.drain_seconds or 0)
        if self._reloading:
            self._reloading = False
            self._notifier.reloading()
            self._worker.submit(self._load, self._on_reloaded)

    def _on_reloaded(self, outcome: Task | OidoError) -> None:
        if isinstance(outcome, OidoError):
            news = f"not reloaded; the old settings stay in force: {outcome}"
        else:
            self._main.set_task(outcome)
            self._publisher.logs_text = outcome.settings.log_text
            new, old = vars(outcome.settings), vars(self._first_settings)
            fixed = ", ".join(name for name in _NEED_A_RESTART.split() if new[name] != old[name])
            news = f"reloaded, but a change of {fixed} needs a restart" if fixed else "reloaded"
        _log.info("%s", news)
        status = f"STATUS={self._state}; {news}"
        if self._was_ready:
            self._notifier.send("READY=1", status)
        else:
            self._notifier.send(status)
