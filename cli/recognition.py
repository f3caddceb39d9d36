"""What the commands that recognise have in common."""

import sys
from argparse import Namespace
from importlib.resources import files
from pathlib import Path
from typing import Any

from oido.decoder import Grammar, Model
from oido.errors import GrammarError


def open_grammar(path: Path, model: Model, arguments: Namespace) -> Grammar:
    """Compile the grammar, and tell the user of any pronunciation that had to be guessed."""
    grammar = Grammar.from_file(path, model, dictionary=arguments.dictionary)
    if grammar.guesses:
        lines = (f"{word} {phones}" for word, all_ in grammar.guesses.items() for phones in all_)
        print(
            "oido: guessed these pronunciations; correct any in a --dictionary file:",
            *lines,
            sep="\n  ",
            file=sys.stderr,
        )
    return grammar


def bundled_grammar(name: str, model: Model) -> Path:
    path = Path(str(files("oido.models") / f"{model.language.code}-{name}.gram"))
    if not path.is_file():
        raise GrammarError("this model's language has no default grammar; give --grammar")
    return path


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    """Return the options that the user set; the others keep the library's defaults."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
