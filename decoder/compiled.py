"""A grammar, compiled for one model."""

import copy
import gc
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Self

from oido.decoder.acoustic.model import Model
from oido.decoder.grammar.digit_graph import DigitGraph
from oido.decoder.grammar.end_policy import EndPolicy
from oido.decoder.grammar.expression import MAX_GRAMMAR_BYTES, Expression, LimitError, repeat, word
from oido.decoder.grammar.meaning import Interpreter
from oido.decoder.grammar.notation import parse_grammar, sentence_list
from oido.decoder.grammar.tags import TagInterpreter
from oido.decoder.grammar.values import with_decoys
from oido.decoder.grammar.word_graph import Node, build_word_graph
from oido.decoder.lexicon.dictionary import Dictionary, read_dictionary
from oido.decoder.lexicon.terms import NAME, UNKNOWN, Spoken, Term
from oido.decoder.models.model_file import load_model
from oido.decoder.search._search import PackedGraph
from oido.decoder.search.graph import Layout
from oido.decoder.search.places import forced_successors
from oido.decoder.search.space import SearchSpace
from oido.decoder.spotting.keyword_file import read_keywords
from oido.decoder.spotting.phrases import KeyPhrases, Phrase
from oido.errors import GrammarError, check_type
from oido.files.text import read_text, tidy_text
from oido.languages import numbers_of

_UNKNOWN_WORDS_SHOWN = 1000
# The public class has a door to staff lists, which lie above the decoder. It opens only when used.
_DOOR = "oido.directory.grammar:"

PathLike = str | os.PathLike[str]
PATHS = (str, os.PathLike)
Pronunciations = dict[Term, list[Spoken]]


@dataclass(frozen=True)
class Definition:
    """A grammar before it is compiled. `Grammar` takes one in place of a text."""

    expression: Expression
    pronunciations: Pronunciations
    model: Model
    source: str  # what errors call it
    interpreter: Interpreter | None = None  # by default its tags fill the slots
    end_policy: EndPolicy = field(default_factory=EndPolicy)
    widens_beam: bool = True
    key_phrases: KeyPhrases | None = None


class Grammar:
    """What may be said. It never changes, so any number of recognisers and threads can share it."""

    def __init__(
        self,
        text: str | Definition,
        model: Model | PathLike = "en",
        *,
        dictionary: PathLike | None = None,
        source: str = "grammar",
    ) -> None:
        """Compile `text`, in any of the notations. Errors name `source`."""
        wanted = "a grammar must be text; see also from_file and from_sentences"
        check_type(text, (str, Definition), wanted)
        if isinstance(text, str):
            if len(text) > MAX_GRAMMAR_BYTES:
                limit = f"the limit of {MAX_GRAMMAR_BYTES:,} bytes"
                raise GrammarError(f"{source}: larger than {limit}")
            model = open_model(model)
            with compiling(source):
                expression = parse_grammar(tidy_text(text), source, model.language_code)
                text = _define(expression, model, dictionary, source)
        with compiling(text.source):
            self._compile(text)

    @classmethod
    def from_file(
        cls, path: PathLike, model: Model | PathLike = "en", *, dictionary: PathLike | None = None
    ) -> Self:
        """As a file, a grammar may refer to others in its folder."""
        check_type(path, PATHS, "the grammar's file must be a path")
        file, model = Path(path), open_model(model)
        try:
            text = read_text(file, MAX_GRAMMAR_BYTES, GrammarError)
            with compiling(str(path)):
                expression = parse_grammar(text, str(path), model.language_code, file.parent)
                return cls(_define(expression, model, dictionary, str(path)))
        except GrammarError:
            resolve_name(_DOOR + "refuse_as_grammar")(file)
            raise

    @classmethod
    def from_sentences(
        cls,
        sentences: Iterable[str],
        model: Model | PathLike = "en",
        *,
        dictionary: PathLike | None = None,
    ) -> Self:
        """Listen for any one of the sentences. No character in them has a special meaning."""
        sentences = _texts(sentences, "the sentences must be a list of texts")
        with compiling("sentences"):
            expression = sentence_list(sentences)
            return cls(_define(expression, open_model(model), dictionary, "sentences"))

    @classmethod
    def from_keywords(
        cls,
        phrases: Iterable[str] | PathLike,
        model: Model | PathLike = "en",
        *,
        dictionary: PathLike | None = None,
    ) -> Self:
        """Spot phrases anywhere in free speech: a list of them, or a file with one on each line."""
        if isinstance(phrases, PATHS):
            source, texts = str(phrases), read_keywords(Path(phrases))
        else:
            source, texts = (
                "keywords",
                _texts(phrases, "keywords must be a list of texts, or a path"),
            )
        model = open_model(model)
        spotted = KeyPhrases(map(Phrase, texts), model, open_dictionary(dictionary), source)
        any_speech = _define(repeat(word(Term("...", UNKNOWN))), model, None, source)
        return cls(replace(any_speech, key_phrases=spotted))

    @classmethod
    def from_directory(
        cls,
        path: PathLike,
        model: Model | PathLike = "en",
        *,
        dictionary: PathLike | None = None,
        wake_word: str | None = None,
        any_extension: bool = False,
        columns: Mapping[str, str] | None = None,
        strict: bool = False,
        office: PathLike | None = None,
    ) -> Self:
        """Listen for requests to a switchboard, given the file of its staff list.

        `columns` says which to read where that is in doubt, as in `{"extension": "Desk"}`.
        Rows that cannot be used are skipped with a warning, or with `strict` refused.
        `office` is an office file, whose routes and answers are listened for too.
        """
        options = dictionary, wake_word, any_extension, columns, strict, office
        return cls(resolve_name(_DOOR + "define_file")(path, model, *options))

    @classmethod
    def from_office(
        cls, path: PathLike, model: Model | PathLike = "en", *, dictionary: PathLike | None = None
    ) -> Self:
        """Listen for the routes and answers of an office file, without a staff list."""
        return cls(resolve_name(_DOOR + "define_file")(None, model, dictionary, office=path))

    @property
    def model(self) -> Model:
        return self._model

    @property
    def guesses(self) -> dict[str, list[str]]:
        """The words whose pronunciation was guessed, each with its phones."""
        return {word: [*phones] for word, phones in self._guesses.items()}

    @property
    def space(self) -> SearchSpace:
        """For oido's own modules."""
        return self._space

    @property
    def key_phrases(self) -> KeyPhrases | None:
        """For oido's own modules."""
        return self._key_phrases

    def with_interpreter(self, interpreter: Interpreter) -> Self:
        """For oido's own modules: return a twin that shares the graph."""
        twin = copy.copy(self)
        twin._space = replace(self._space, interpreter=interpreter)
        return twin

    def with_end_policy(self, end_policy: EndPolicy) -> Self:
        """For oido's own modules: return a twin that shares the graph."""
        twin = copy.copy(self)
        twin._space = replace(self._space, end_policy=end_policy)
        return twin

    def _compile(self, definition: Definition) -> tuple[list[Node], Pronunciations]:
        """Return the word graph and its words, which a recogniser has no need of."""
        self._model = model = definition.model
        variants = definition.pronunciations
        if unknown := sorted({term.text[:100] for term in variants if not variants[term]}):
            more = ", ..." if len(unknown) > _UNKNOWN_WORDS_SHOWN else ""
            listed = ", ".join(unknown[:_UNKNOWN_WORDS_SHOWN]) + more
            raise GrammarError(f"{definition.source}: {model.explain_unknown(listed)}")
        self._key_phrases = spotted = definition.key_phrases
        self._guesses = {
            term.said_as or term.text: guessed
            for term, said in (variants | (spotted.variants if spotted else {})).items()
            if (guessed := [spoken.guess for spoken in said if spoken.guess])
        }
        skippable = {term for term in variants if not all(s.units for s in variants[term])}
        spoken = variants | {term: [s for s in variants[term] if s.units] for term in skippable}
        spoken = {term: said for term, said in spoken.items() if said}
        nodes = build_word_graph(definition.expression, spoken, skippable)
        if not (nodes[0].arcs or nodes[0].borrowed):
            raise GrammarError(f"{definition.source}: the grammar has no spoken word")
        numbers = numbers_of(model.language_code, [term.text for term in spoken])
        number_terms = frozenset(
            t for t in spoken if t.text.isdecimal() or numbers.is_word(t.said_as or t.text)
        )
        has_digits = not definition.interpreter and any(
            term.text.isdecimal() or numbers.digits_of([term.text]) for term in number_terms
        )
        word_cost = model.decoding.word_cost
        graph = Layout(nodes, spoken, model.pauses(), word_cost, number_terms).state_graph()
        self._space = SearchSpace(
            graph=PackedGraph(graph),
            vocabulary=tuple(graph.vocabulary),
            word_count=len({term.text for term in spoken}),
            name_count=sum(term.role == NAME for term in spoken),
            numbers=numbers,
            number_terms=number_terms,
            forced_successors=forced_successors(nodes, number_terms),
            interpreter=definition.interpreter or TagInterpreter(definition.expression, skippable),
            digit_graph=DigitGraph(nodes, spoken, numbers, number_terms) if has_digits else None,
            end_policy=definition.end_policy,
            widens_beam=definition.widens_beam,
        )
        return nodes, spoken


def open_model(model: Model | PathLike) -> Model:
    check_type(model, (Model, *PATHS), 'the model must be a name such as "en", a path or a Model')
    return model if isinstance(model, Model) else load_model(model)


def open_dictionary(path: PathLike | None) -> Dictionary:
    check_type(path or "", PATHS, "the dictionary must be the path of a file")
    return read_dictionary(Path(path)) if path else {}


@contextmanager
def compiling(source: str) -> Iterator[None]:
    """Turns a passed limit into a `GrammarError` that names `source`."""
    # Compiling makes many small objects and no cycles; collecting would double its time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except LimitError as error:
        raise GrammarError(f"{source}: {error}") from None
    finally:
        if collecting:
            gc.enable()


def _texts(texts: Iterable[str], wanted: str) -> list[str]:
    check_type(texts, Iterable, wanted, unless=(str, bytes))
    for text in (texts := list(texts)):
        check_type(text, str, wanted)
    return [tidy_text(text) for text in texts]


def _define(
    expression: Expression, model: Model, dictionary: PathLike | None, source: str
) -> Definition:
    pronounce = partial(model.pronounce, dictionary=open_dictionary(dictionary))
    expression = with_decoys(expression, model.language_code, lambda t: bool(pronounce([t])[t]))
    pronunciations = pronounce(sorted(expression.terms()))
    return Definition(expression, pronunciations, model, source)
