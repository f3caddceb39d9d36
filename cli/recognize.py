"""oido recognize"""

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from oido.audiofile import AudioFile
from oido.cli.recognition import bundled_grammar, given, open_grammar
from oido.clients.monitor import describe_result
from oido.decoder import Grammar, Recognizer, load_model
from oido.errors import AudioError
from oido.events import Result, accepted_text


def run(arguments: Namespace) -> int:
    model = load_model(arguments.model)
    grammar = open_grammar(arguments.grammar or bundled_grammar("digits", model), model, arguments)
    status = 0
    for name in arguments.files:
        try:
            results = _recognise(Path(name), grammar, given(arguments, "threshold", "nbest"))
        except AudioError as error:
            status = 1
            if arguments.json:
                print(json.dumps({"file": name, "error": str(error)}), flush=True)
            else:
                print(f"oido: {error}", file=sys.stderr)
        else:
            print((_as_json if arguments.json else _as_text)(name, results), flush=True)
    return status


def _recognise(path: Path, grammar: Grammar, options: dict[str, Any]) -> list[Result]:
    with AudioFile(path) as file:
        recognizer = Recognizer(grammar, rate=file.rate_hz, **options)
        events = (event for block in file.blocks(1.0) for event in recognizer.feed(block))
        results = [event for event in events if isinstance(event, Result)]
    return results + [event for event in recognizer.finish() if isinstance(event, Result)]


def _as_json(name: str, results: list[Result]) -> str:
    return json.dumps({
        "file": name,
        "text": accepted_text(results),
        "slots": {key: value for r in results if r.accepted for key, value in r.slots.items()},
        "results": [result.to_map() for result in results],
    })  # fmt: skip


def _as_text(name: str, results: list[Result]) -> str:
    return "\n".join(
        f"{name}: {line}" for line in [*map(describe_result, results)] or ["no speech"]
    )
