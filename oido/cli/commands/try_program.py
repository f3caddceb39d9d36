"""oido try"""

import os
import subprocess
import sys
import tempfile
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from queue import SimpleQueue

from oido.cli.settings import settings_from
from oido.clients.monitor import describe_result
from oido.daemon.trial_call import TrialCall
from oido.errors import OidoError
from oido.events import Call, Event, Prompt, Result

_ADVICE = """\
Answer with words, with keys such as 204#, or with a recording's path.
An empty line is silence, and Ctrl-D hangs up.
"""
_POLL_S, _STOPPING_S = 0.05, 2.0


def run(arguments: Namespace) -> int:
    """Return 1 if the call was taken from the program."""
    faults: list[str] = []

    def show(event: Event) -> None:
        if isinstance(event, Call) and event.reason:
            faults.append(event.reason)
        if line := _describe(event):
            print(line, flush=True)

    settings = replace(settings_from(arguments), app=True, input="none")
    with tempfile.TemporaryDirectory(prefix="oido-", ignore_cleanup_errors=True) as folder:
        os.environ["XDG_RUNTIME_DIR"] = folder  # the default endpoints then lead to this daemon
        with (
            closing(TrialCall(settings, arguments.caller, show)) as call,
            _running(arguments.program) as program,
        ):
            call.wait_for_program(lambda: program.poll() is None)
            if arguments.answer is None:
                _converse(call, _typed(call), is_interactive=sys.stdin.isatty())
            else:
                _converse(call, iter(arguments.answer), is_interactive=False)
    return int(bool(faults))


def _converse(call: TrialCall, answers: Iterator[str], is_interactive: bool) -> None:
    if is_interactive:
        print(_ADVICE)
    while call.next_question():
        if is_interactive:
            print("> ", end="", flush=True)
        if (text := next(answers, None)) is None:
            call.hang_up()
            return
        try:
            call.reply(text.strip())
        except OidoError as cause:
            if not is_interactive:
                raise
            print(cause)


def _typed(call: TrialCall) -> Iterator[str]:
    lines: SimpleQueue[str | None] = SimpleQueue()

    def read() -> None:
        # Not through sys.stdin, whose lock a forked child or the exit would wait for.
        with suppress(OSError), open(0, errors="replace", closefd=False) as source:
            for line in source:
                lines.put(line.removeprefix("\ufeff"))
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    while True:
        while lines.empty():
            call.wait(_POLL_S)
        if (line := lines.get()) is None:
            return
        yield line


@contextmanager
def _running(command: list[str]) -> Iterator["subprocess.Popen[bytes]"]:
    command = [sys.executable, *command] if command[0].endswith(".py") else command
    environment = os.environ | {"PYTHONUNBUFFERED": "1"}
    try:
        program = subprocess.Popen(command, stdin=subprocess.DEVNULL, env=environment)
    except OSError as cause:
        raise OidoError(f"cannot run {command[0]}: {cause.strerror}") from None
    try:
        yield program
    finally:
        program.terminate()
        with suppress(subprocess.TimeoutExpired):
            program.wait(_STOPPING_S)
        program.kill()
        program.wait()


def _describe(event: Event) -> str:
    if isinstance(event, Prompt):
        who = "Program:" if event.kind in ("say", "play", "ask") else "oido:"
        return f"{who:9}{event.text or '(a recording, or nothing)'}"
    if isinstance(event, Result):
        return f"Caller:  {describe_result(event)}"
    if isinstance(event, Call):
        ending = f"goes to {event.extension}" if event.extension else "is hung up"
        return f"The call {ending}{f' ({event.reason})' if event.reason else ''}."
    return ""
