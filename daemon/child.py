"""Compiles a grammar in a child process.

The child shares no interpreter lock with the daemon's loop, and its working memory goes back to
the system when it ends. It is forked, so it starts at once and already has the model.
"""

import ctypes
import gc
import io
import logging
import os
import pickle
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import QueueHandler
from pathlib import Path
from queue import SimpleQueue
from typing import Any, BinaryIO, NoReturn, TypeVar

from oido.decoder import Model
from oido.errors import OidoError, ResourceError, may_pass

_NO_MEMORY = "there is not enough memory for this grammar"
_TIMEOUT_S = 1800  # far above any grammar within the limits, even on a busy small computer
_CHUNK_BYTES = 1 << 16  # about 1 ms of unpickling
_LONGEST_WAIT_S = 0.02  # a loop that is never idle must not put the result off for ever
_PICKLE_DEPTH = 5000  # calls; a rule that refers to another takes about ten
_PR_SET_PDEATHSIG = 1

_Made = TypeVar("_Made")
_log = logging.getLogger("oido")

# The daemon's loop clears this while it works. Unpickling then pauses, for otherwise the loop
# would wait for the interpreter lock after each read of a socket.
loop_is_idle = threading.Event()
loop_is_idle.set()


def in_child(make: Callable[[], _Made], model: Model) -> _Made:
    """Return a copy of what `make` returns in a child process, sharing `model`.

    What it logs is logged here. Any failure, also for want of a process or of memory, is raised
    as an `OidoError`.
    """
    try:
        reading, writing = os.pipe()
        with open(reading, "rb") as pipe:  # noqa: PTH123 (a descriptor)
            with open(writing, "wb") as output, warnings.catch_warnings():  # noqa: PTH123
                # The child takes no lock that another thread of the daemon may hold.
                warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
                if not (pid := os.fork()):
                    _serve(make, model, output)
            try:
                chunks = deque(iter(lambda: pipe.read(_CHUNK_BYTES), b""))
            except BaseException:
                os.kill(pid, signal.SIGKILL)
                raise
            finally:
                status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    except OSError as cause:
        raise ResourceError(f"cannot start a process to compile in: {cause.strerror}") from None
    if status:
        causes = {-signal.SIGKILL: _NO_MEMORY, -signal.SIGALRM: "compiling took too long"}
        raise ResourceError(causes.get(status, f"compiling failed with status {status}"))
    # The child held all this and more, and has ended, so there is room for it.
    made, records = _Unpickler(chunks, model).load()
    for record in records:
        _log.handle(record)
    if isinstance(made, OidoError):
        raise made
    return made  # type: ignore[no-any-return]


def _serve(make: Callable[[], object], model: Model, output: BinaryIO) -> NoReturn:
    status = 1
    try:
        _detach(output.fileno())
        log: SimpleQueue[logging.LogRecord] = SimpleQueue()
        _log.handlers, _log.propagate = [QueueHandler(log)], False
        made = outcome_of(make)
        sys.setrecursionlimit(_PICKLE_DEPTH)
        _Pickler(output, model).dump((made, [log.get() for _ in range(log.qsize())]))
        output.flush()
        status = 0
    except MemoryError:
        os.kill(os.getpid(), signal.SIGKILL)  # as the kernel would
    finally:
        os._exit(status)


def outcome_of(make: Callable[[], _Made]) -> _Made | OidoError:
    """Return what `make` returns, or an error to answer with, whatever it raises."""
    try:
        return make()
    except OidoError as error:
        kind = ResourceError if may_pass(error) else type(error)
        return kind(str(error))  # without the frames, which hold much memory
    except MemoryError:
        return ResourceError(_NO_MEMORY)
    except Exception as error:
        _log.exception("compiling failed")
        return OidoError(f"compiling failed: {error!r}")


def _detach(kept: int) -> None:
    """Let go of the daemon's signals and sockets, and yield to it for CPU and memory."""
    gc.disable()  # a collection would copy every page of the daemon's
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGALRM):
        signal.signal(number, signal.SIG_DFL)
    signal.alarm(_TIMEOUT_S)
    os.closerange(3, kept)
    os.closerange(kept + 1, os.sysconf("SC_OPEN_MAX"))
    os.nice(5)
    with suppress(OSError, AttributeError):  # only Linux has these
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        Path("/proc/self/oom_score_adj").write_text("1000")


class _Pickler(pickle.Pickler):
    def __init__(self, output: BinaryIO, model: Model) -> None:
        super().__init__(output, pickle.HIGHEST_PROTOCOL)
        self._model = model

    def persistent_id(self, obj: Any) -> str | None:
        return "model" if obj is self._model else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, chunks: deque[bytes], model: Model) -> None:
        super().__init__(io.BufferedReader(_Chunks(chunks), _CHUNK_BYTES))
        self._model = model

    def persistent_load(self, pid: Any) -> Model:
        return self._model


class _Chunks(io.RawIOBase):
    """Frees each chunk as it is read, and reads only while the loop is idle."""

    def __init__(self, chunks: deque[bytes]) -> None:
        self._chunks = chunks

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        loop_is_idle.wait(_LONGEST_WAIT_S)
        chunk = self._chunks.popleft() if self._chunks else b""
        count = min(len(chunk), len(buffer))
        buffer[:count] = chunk[:count]
        if count < len(chunk):
            self._chunks.appendleft(chunk[count:])
        return count
