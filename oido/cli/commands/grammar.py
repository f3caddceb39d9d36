"""oido grammar"""

import csv
import io
import math
import random
import shutil
import subprocess
from argparse import Namespace
from pathlib import Path

from oido.cli.inspection import InspectedGrammar
from oido.cli.settings import settings_from
from oido.daemon.task import compile_grammar
from oido.decoder import load_model
from oido.directory.alike import sounding_alike
from oido.directory.lists.staff import is_named_as_list
from oido.directory.roster import Roster
from oido.dsp.resample import RATE_HZ, Sound
from oido.errors import GrammarError, OidoError
from oido.files.atomic import replacing

_ALIKE_SHOWN = 100


def run(arguments: Namespace) -> int:
    if arguments.action == "pronounce":
        return _pronounce(arguments)
    if arguments.action == "learn":
        from oido.cli.learning import learn

        return learn(settings_from(arguments), arguments.manifest, arguments.dry_run)
    if path := arguments.file:
        setattr(arguments, "directory" if is_named_as_list(path) else "grammar", path)
    settings = settings_from(arguments)
    if not (settings.grammar or settings.directory):
        raise OidoError("give a grammar's file, or --directory")
    try:
        grammar = compile_grammar(InspectedGrammar, settings, load_model(settings.model), "")
    except GrammarError as error:
        if path and settings.grammar and path.suffix.lower() == ".txt":
            raise GrammarError(f"{error} (if it is a staff list, give it as --directory)") from None
        raise
    if arguments.action == "check":
        _check(grammar)
    elif arguments.action == "sample":
        chance = random.Random(arguments.seed)
        _sample([grammar.sample(chance) for _ in range(arguments.count)], arguments.manifest)
    else:
        write_drawing(grammar.to_dot(), arguments.out)
    return 0


def _check(grammar: InspectedGrammar) -> None:
    count = grammar.sentence_count()
    sentences = (
        "too many to count" if count is None else "unlimited" if count == math.inf else f"{count:,}"
    )
    print(f"words: {len({term.text for term in grammar.spoken}):,}")
    print(f"sentences: {sentences}")
    print(f"nodes with nothing shared: {grammar.unit_count(False, False):,}")
    print(f"nodes with prefixes shared: {grammar.unit_count(True, False):,}")
    print(f"nodes with prefixes and suffixes shared: {grammar.unit_count(True, True):,}")
    if grammar.roster:
        _check_list(grammar.roster)
    for word, guesses in grammar.guesses.items():
        print(*(f"guessed: {word} {phones}" for phones in guesses), sep="\n")


def _check_list(roster: Roster) -> None:
    staff = roster.staff
    print(f"people: {len(staff.people):,}")
    print(f"rows skipped: {sum(problem.skipped for problem in staff.problems):,}")
    print(
        "columns:", "; ".join(f"{kind} = {', '.join(own)}" for kind, own in staff.columns.items())
    )
    for each in staff.learnt:
        print("learnt:", each.word, *each.phones)
    pairs = sounding_alike(roster)
    for pair in pairs[:_ALIKE_SHOWN]:
        one, other = (
            f"{name} (line {person.line}, extension {person.extension})"
            for name, person in zip(pair.names, pair.people, strict=True)
        )
        print(f"sound alike: {one} and {other}, {'the same' if pair.same else 'one sound apart'}")
    if len(pairs) > _ALIKE_SHOWN:
        print(f"sound alike: {len(pairs) - _ALIKE_SHOWN:,} more pairs")


def _sample(sentences: list[str], manifest: Path | None) -> None:
    if manifest is None:
        print(*sentences, sep="\n")
        return
    if manifest.exists():
        raise OidoError(f"{manifest} exists, and may name recordings already made")
    text = io.StringIO()
    rows = csv.writer(text, delimiter="\t", lineterminator="\n")
    rows.writerow(("audio", "speaker", "text"))
    for number, sentence in enumerate(sentences, 1):
        # A spreadsheet would run a cell that starts like a formula, but not after a space.
        rows.writerow((f"{number:04}.wav", "", " " * sentence.startswith(tuple("=+-@")) + sentence))
    with replacing(manifest) as file:
        file.write(text.getvalue().encode())
    print(
        f"Wrote {manifest}. Record each sentence under the name beside it, then run `oido train`."
    )


def write_drawing(dot: str, path: Path | None) -> None:
    """Print Graphviz's source, or write it, or the picture that the suffix asks for."""
    if path is None:
        print(dot, end="")
        return
    content = dot.encode()
    if kind := picture_kind(path):
        drawn = subprocess.run(
            ["dot", f"-T{kind}"], input=content, capture_output=True, check=False
        )
        if drawn.returncode:
            raise OidoError(f"Graphviz failed: {drawn.stderr.decode(errors='replace').strip()}")
        content = drawn.stdout
    with replacing(path) as file:
        file.write(content)


def picture_kind(path: Path) -> str | None:
    """Return the format that the suffix asks Graphviz for; an error if it is not installed."""
    if (kind := path.suffix.lower()[1:]) not in ("svg", "png", "pdf"):
        return None
    if not shutil.which("dot"):
        raise OidoError("a picture needs Graphviz: apt install graphviz")
    return kind


def _pronounce(arguments: Namespace) -> int:
    from oido.daemon.audio.recording import record_utterance
    from oido.directory.by_ear import phones_in, phones_in_file

    model = load_model(arguments.model or "en")
    if arguments.recording:
        print(*phones_in_file(arguments.recording, model))
    else:
        sound = Sound(record_utterance(arguments.mic, "Say the name."), RATE_HZ)
        print(*phones_in(sound, model, "microphone"))
    return 0
