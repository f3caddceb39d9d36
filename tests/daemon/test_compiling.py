"""The daemon compiles in a child process, and survives whatever becomes of that."""

import errno
import logging
import os
import resource
import signal
import socket
import sys
import threading
from pathlib import Path
from queue import SimpleQueue

import pytest
from support import STAFF, hear, of, scene

from oido import GrammarError
from oido.clients import Control
from oido.daemon.child import in_child
from oido.daemon.worker import Worker
from oido.decoder import Grammar
from oido.errors import OidoError, ResourceError
from oido.events import Result

SRGS = "#ABNF 1.0; root $a; tag-format <semantics/1.0>; $a = four {out.n=4} [$b]; $b = one two;"


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda model: Grammar("( $oido.digits )", model), "four one two"),
        (lambda model: Grammar("( $oido.number )", model), "four"),
        (lambda model: Grammar("[Go]\n(yes){a!upper} [(no){b!bool}]", model), "yes"),
        (lambda model: Grammar(SRGS, model), "four one two"),
        (lambda model: Grammar.from_directory(STAFF, model), "call anna garcia"),
    ],
)
def test_a_grammar_from_a_child_gives_the_same_events(english, make, text):
    copy, samples = in_child(lambda: make(english), english), scene(0.3, text, 2.0)
    events = hear(copy, samples, threshold=0)
    assert copy.model is english
    assert of(Result, events)[0].slots and events == hear(make(english), samples, threshold=0)


def test_its_warnings_and_errors_come_back(english, caplog):
    def make():
        logging.getLogger("oido").warning("row %d", 3)
        return Grammar("( five", english)

    with pytest.raises(GrammarError, match="grammar:1:7"):
        in_child(make, english)
    assert caplog.messages == ["row 3"]


def test_it_holds_no_socket_of_the_daemon_open(english):
    with socket.socket() as own:
        is_open = Path(f"/proc/self/fd/{own.fileno()}").exists
        assert is_open() and not in_child(is_open, english)


def test_a_child_that_the_kernel_kills_is_reported(english):
    with pytest.raises(ResourceError, match="not enough memory"):
        in_child(lambda: os.kill(os.getpid(), signal.SIGKILL), english)


def test_without_a_process_it_is_refused_and_leaks_nothing(english, monkeypatch):
    def fork():
        raise OSError(errno.EAGAIN, "no more")

    monkeypatch.setattr(os, "fork", fork)
    before = len([*Path("/proc/self/fd").iterdir()])
    with pytest.raises(ResourceError, match=r"cannot start a process.*no more"):
        in_child(dict, english)
    assert len([*Path("/proc/self/fd").iterdir()]) <= before


class Loop:
    def __init__(self):
        self.wakes, self.outcomes = SimpleQueue(), []
        self.worker = Worker(lambda: self.wakes.put(None))

    def deliver(self, count):
        for _ in range(count):
            self.wakes.get(timeout=10)
            self.worker.deliver()
        return self.outcomes


def test_reloads_that_queue_up_are_merged_and_nothing_is_traced():
    loop = Loop()

    def reload():
        return "traced" if sys.gettrace() is not threading.gettrace() else "reload"

    for job in (reload, reload, lambda: "other", *[reload] * 40):
        loop.worker.submit(job, loop.outcomes.append)
    assert loop.deliver(3) == ["reload", "other", "reload"]
    assert loop.wakes.empty()


def test_without_a_thread_a_job_is_refused_and_the_next_runs(monkeypatch):
    def start(_):
        raise RuntimeError("can't start new thread")

    loop = Loop()
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", start)
        loop.worker.submit(lambda: "first", loop.outcomes.append)
    loop.worker.submit(lambda: "second", loop.outcomes.append)
    refusal, second = loop.deliver(2)
    assert isinstance(refusal, ResourceError) and second == "second"


def test_a_daemon_out_of_descriptors_refuses_a_grammar_and_goes_on(serve):
    daemon, control = serve(), Control()
    control.request("set_grammar", grammar="yes")
    usual = resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE)
    taken = {int(each.name) for each in Path(f"/proc/{daemon.pid}/fd").iterdir()}
    free = [number for number in range(max(taken) + 3) if number not in taken]
    resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, (free[1], usual[1]))
    with pytest.raises(OidoError, match="cannot start a process"):
        control.request("set_grammar", grammar="no")
    resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, usual)
    assert control.request("set_grammar", grammar="no")["ok"]
