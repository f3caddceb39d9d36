"""The configured waits reach a call."""

import re
import socket

import pytest
from audiosocket import HANG_UP, audio, hello
from support import until

from oido.clients import Subscriber
from oido.events import Result


@pytest.mark.parametrize(
    ("setting", "text"), [("", "four"), ("wait_between_digits = 3", "four nine")]
)
def test_a_slow_caller_is_waited_for(spawn, tmp_path, setting, text):
    (tmp_path / "two.gram").write_text("( $oido.digit $oido.digit )")
    (config := tmp_path / "oido.toml").write_text(f'grammar = "two.gram"\n{setting}')
    daemon = spawn("serve", "--config", config, "--audiosocket", "127.0.0.1:0", ready="listening")
    port = int(re.search(r"127\.0\.0\.1:(\d+)", daemon.greeting)[1])
    with Subscriber() as subscriber, socket.create_connection(("127.0.0.1", port)) as call:
        call.sendall(hello(1) + audio(0.3, "four", 2.2, "nine", 3.5) + HANG_UP)
        assert until(Result, subscriber)[-1].text == text
