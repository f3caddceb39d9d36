"""A grammar, compiled for one model."""

import os
from pathlib import Path

from oido.decoder._search import Graph
from oido.decoder.dictionary import read_dictionary
from oido.decoder.htk import parse_htk
from oido.decoder.model import Model, load_model
from oido.decoder.network import Spoken, build_network
from oido.decoder.pronouncer import Pronouncer
from oido.decoder.word_graph import build_word_graph
from oido.errors import GrammarError
from oido.textfile import read_text, tidy_text

MAX_GRAMMAR_BYTES = 1_000_000
_WORD_COST = 6.0

PathLike = str | os.PathLike[str]


class Grammar:
    """What may be said. It never changes, so any number of recognisers can share it.

    `guesses` holds the words whose pronunciation was guessed, each with its phones.
    """

    def __init__(
        self,
        text: str,
        model: Model | PathLike = "en",
        *,
        dictionary: PathLike | None = None,
        source: str = "grammar",
    ) -> None:
        """Compile `text`, in HTK notation. `source` is its name in error messages."""
        if len(text) > MAX_GRAMMAR_BYTES:
            raise GrammarError(f"{source}: larger than the limit of {MAX_GRAMMAR_BYTES:,} bytes")
        self.model = model if isinstance(model, Model) else load_model(model)
        phones = self.model.phones
        expression = parse_htk(tidy_text(text), source)
        entries = {} if dictionary is None else read_dictionary(Path(dictionary))
        pronouncer = Pronouncer(self.model.language, phones.trees, entries)
        variants = pronouncer.pronounce_all(sorted(set(expression.words())), source)
        self.guesses: dict[str, list[str]] = {
            word: guessed
            for word in variants
            if (guessed := [" ".join(v.phones) for v in variants[word] if v.guessed])
        }
        spoken = {
            word: said
            for word in variants
            if (
                said := [
                    Spoken(v.output, phones.units(v.phones)) for v in variants[word] if v.phones
                ]
            )
        }
        skippable = {word for word in variants if not all(v.phones for v in variants[word])}
        word_graph = build_word_graph(expression, spoken, skippable, source)
        network = build_network(word_graph, spoken, phones.pauses(), _WORD_COST, source)
        self._vocabulary = network.vocabulary
        self._graph = Graph(network)

    @classmethod
    def from_file(
        cls, path: PathLike, model: Model | PathLike = "en", *, dictionary: PathLike | None = None
    ) -> "Grammar":
        text = read_text(Path(path), MAX_GRAMMAR_BYTES, GrammarError)
        return cls(text, model, dictionary=dictionary, source=str(path))
