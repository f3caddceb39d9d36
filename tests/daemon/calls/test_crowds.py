"""Among many calls, those that can wait are read less often. Nothing else changes for them."""

import contextlib
import socket
import time

import pytest
from audiosocket import HANG_UP, frame, hello, keys
from support import accepted, hear, of, pcm, scene

from oido.config import Settings
from oido.daemon.calls import server
from oido.daemon.calls.agi import Outcomes
from oido.daemon.calls.server import CallServer
from oido.daemon.calls.transports.audiosocket import AudioSocketCall
from oido.daemon.task import Task
from oido.events import Result

CROWD_CALLS = 50


class Office:
    """A server in this process, with real sockets, that counts its reads."""

    clips = None

    def __init__(self, grammar, count, stack):
        self.events, self.reads = [], 0
        self.publish = self.events.extend
        task = Task(Settings(max_calls=count), grammar)
        self.server = stack.enter_context(contextlib.closing(CallServer(lambda: task, self)))
        port = int(self.server.listen("127.0.0.1:0", self.answer).split(":")[1])
        self.lines = [
            stack.enter_context(socket.create_connection(("127.0.0.1", port))) for _ in range(count)
        ]
        for number, line in enumerate(self.lines):
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            line.sendall(hello(number))

    def answer(self, task, publisher):
        office = self

        class Counted(AudioSocketCall):
            def receive(self, data):
                office.reads += 1
                super().receive(data)

        return Counted(Outcomes(), task, publisher)

    def say(self, data):
        """Return the number of frames, which every line has sent in real time."""
        starts = range(0, len(data), 320)
        for start in starts:
            for line in self.lines:
                line.sendall(frame(0x10, data[start : start + 320]))
            self.server.serve()
            time.sleep(0.02)
        return len(starts)

    def results(self, count):
        while len(of(Result, self.events)) < count:
            self.server.serve()
        return of(Result, self.events)


@pytest.fixture
def office(four_digits):
    with contextlib.ExitStack() as stack:
        yield lambda count: Office(four_digits, count, stack)


def test_a_crowd_is_read_less_often_and_heard_the_same(office, four_digits):
    crowd, data = office(CROWD_CALLS), pcm(scene(0.3, "two zero four one", 0.5))
    frames = crowd.say(data)
    (alone,) = of(Result, hear(four_digits, data))
    heard = [(r.text, r.confidence, r.time) for r in crowd.results(CROWD_CALLS)]
    assert heard == [(alone.text, alone.confidence, alone.time)] * CROWD_CALLS
    assert crowd.reads < 0.7 * frames * CROWD_CALLS


def test_a_few_calls_are_read_frame_by_frame(office):
    few = office(2)
    assert 2 * (few.say(pcm(scene(0.4))) - 2) <= few.reads


def test_keys_and_hanging_up_reach_a_call_whose_read_is_deferred(office):
    crowd = office(CROWD_CALLS + 2)
    crowd.say(pcm(scene(0.2)))
    crowd.lines[0].sendall(keys("2041#"))
    crowd.lines[1].sendall(keys("9536") + HANG_UP)
    crowd.lines[2].sendall(keys("0078"))
    crowd.lines[2].shutdown(socket.SHUT_WR)
    assert sorted(accepted(crowd.results(3))) == ["0 0 7 8", "2 0 4 1", "9 5 3 6"]


def test_a_call_that_a_busy_core_left_unread_gets_no_silence_put_in(
    office, four_digits, monkeypatch
):
    crowd, data = office(CROWD_CALLS), pcm(scene(0.3, "two zero four one", 0.5))
    monkeypatch.setattr(server, "_TURN_S", 0)  # one call a round
    crowd.say(data[:9600])
    time.sleep(0.7)
    for line in crowd.lines:
        line.sendall(frame(0x10, data[9600:]))
    (alone,) = of(Result, hear(four_digits, data))
    assert {(r.text, r.time) for r in crowd.results(CROWD_CALLS)} == {(alone.text, alone.time)}
