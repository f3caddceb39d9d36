"""oido serve"""

import signal
import sys
from argparse import Namespace
from contextlib import closing
from functools import partial
from pathlib import Path

from oido.cli.recognition import bundled_grammar, given, open_grammar
from oido.clients.wire import default_endpoint
from oido.daemon.microphone import MicrophoneSource
from oido.daemon.service import Service
from oido.daemon.sources import FileSource, PipeSource, Source
from oido.decoder import Grammar, Recognizer, load_model

_PIPE_RATE_HZ = 16_000


def run(arguments: Namespace) -> int:
    model = load_model(arguments.model)
    path = arguments.grammar or bundled_grammar("extension", model)
    grammar = open_grammar(path, model, arguments)
    events = arguments.events or default_endpoint("events")
    control = arguments.control or default_endpoint("control")
    compile_grammar = partial(Grammar, model=model, dictionary=arguments.dictionary)
    with closing(_open_source(arguments.input, arguments.rate)) as source:
        options = given(arguments, "threshold", "nbest")
        recognizer = Recognizer(grammar, rate=source.rate_hz, **options)
        with closing(Service(source, recognizer, compile_grammar)) as service:
            service.bind(events, control, arguments.insecure)
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: service.stop())
            print(f"oido: listening; events at {events}, control at {control}", file=sys.stderr)
            service.run()
    return 0


def _open_source(name: str, rate_hz: int | None) -> Source:
    if name == "-":
        return PipeSource(0, rate_hz or _PIPE_RATE_HZ)
    if name == "mic" or name.startswith("mic:"):
        return MicrophoneSource(name.partition(":")[2], rate_hz)
    return FileSource(Path(name))
