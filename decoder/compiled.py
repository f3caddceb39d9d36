"""A grammar, compiled for one model."""

import copy
import gc
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from oido.decoder.acoustic.model import Model
from oido.decoder.grammar.expression import (
    MAX_GRAMMAR_BYTES,
    Expression,
    LimitError,
    optional,
    sequence,
    word,
)
from oido.decoder.grammar.meaning import Interpreter
from oido.decoder.grammar.notation import parse_grammar, sentence_list
from oido.decoder.grammar.tags import TagInterpreter
from oido.decoder.grammar.word_graph import Node, build_word_graph
from oido.decoder.grammar.words import split_words
from oido.decoder.lexicon.dictionary import Dictionary, read_dictionary
from oido.decoder.lexicon.terms import FILLER, NAME, Spoken, Term
from oido.decoder.models.model_file import load_model
from oido.decoder.search._search import PackedGraph
from oido.decoder.search.graph import Layout
from oido.decoder.search.places import foregone_sequels
from oido.errors import GrammarError, check_type
from oido.files.text import read_text, tidy_text

if TYPE_CHECKING:
    from oido.directory.people import StaffList
    from oido.directory.roster import Roster
    from oido.directory.switchboard import Directory

_UNKNOWN_WORDS_SHOWN = 1000

PathLike = str | os.PathLike[str]
_PATHS = (str, os.PathLike)


@dataclass(frozen=True, kw_only=True)
class SearchSpace:
    """What a recogniser needs of a grammar."""

    graph: PackedGraph
    vocabulary: tuple[Spoken, ...]  # by the numbers that the graph gives its words
    word_count: int
    name_count: int
    sequels: dict[Term, Term]  # for each word that leaves no choice of the next
    interpreter: Interpreter
    directory: "Directory | None"


class Grammar:
    """What may be said. It never changes, so any number of recognisers and threads can share it."""

    _awake: "Grammar | None"
    _interpreter: Interpreter
    _space: SearchSpace

    def __init__(
        self,
        text: str,
        model: Model | PathLike = "en",
        *,
        dictionary: PathLike | None = None,
        source: str = "grammar",
    ) -> None:
        """Compile `text`, in any of the notations. Errors name `source`."""
        check_type(text, str, "a grammar must be text; see also from_file and from_sentences")
        if len(text) > MAX_GRAMMAR_BYTES:
            raise GrammarError(f"{source}: larger than the limit of {MAX_GRAMMAR_BYTES:,} bytes")
        with self._compiling(model, dictionary, source):
            self._compile(parse_grammar(tidy_text(text), source, self.model.language_code))

    @classmethod
    def from_file(
        cls, path: PathLike, model: Model | PathLike = "en", *, dictionary: PathLike | None = None
    ) -> Self:
        """As a file, a grammar may refer to others in its folder."""
        check_type(path, _PATHS, "the grammar's file must be a path")
        grammar, file = cls.__new__(cls), Path(path)
        try:
            text = read_text(file, MAX_GRAMMAR_BYTES, GrammarError)
            with grammar._compiling(model, dictionary, str(path)):
                language = grammar.model.language_code
                grammar._compile(parse_grammar(text, str(path), language, file.parent))
        except GrammarError:
            from oido.directory.lists.staff import is_staff_list

            if is_staff_list(file):
                advice = "give it as --directory, or to Grammar.from_directory"
                raise GrammarError(f"{path}: a staff list, not a grammar; {advice}") from None
            raise
        return grammar

    @classmethod
    def from_sentences(
        cls,
        sentences: Iterable[str],
        model: Model | PathLike = "en",
        *,
        dictionary: PathLike | None = None,
    ) -> Self:
        """Listen for any one of the sentences. No character in them has a special meaning."""
        wanted = "the sentences must be a list of texts"
        check_type(sentences, Iterable, wanted, unless=(str, bytes))
        for sentence in (sentences := list(sentences)):
            check_type(sentence, str, wanted)
        grammar = cls.__new__(cls)
        with grammar._compiling(model, dictionary, "sentences"):
            grammar._compile(sentence_list([tidy_text(sentence) for sentence in sentences]))
        return grammar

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
    ) -> Self:
        """Listen for requests to a switchboard, given the file of its staff list.

        `columns` says which to read where that is in doubt, as in `{"extension": "Desk"}`.
        Rows that cannot be used are skipped with a warning, or with `strict` refused.
        """
        from oido.directory.lists.staff import read_staff

        check_type(path, _PATHS, "the staff list must be the path of a file")
        check_type(wake_word or "", str, "the wake word must be text")
        check_type(columns or {}, Mapping, 'columns must be like {"extension": "Desk"}')
        staff = read_staff(Path(path), columns)
        return cls.from_staff(staff, model, dictionary, wake_word, any_extension, strict)

    @classmethod
    def from_staff(
        cls,
        staff: "StaffList",
        model: Model | PathLike,
        dictionary: PathLike | None = None,
        wake_word: str | None = None,
        any_extension: bool = False,
        strict: bool = False,
    ) -> Self:
        """For oido's own modules: `from_directory` for a list that has been read."""
        from oido.directory.roster import Roster
        from oido.directory.switchboard import build_switchboard

        grammar = cls.__new__(cls)
        with grammar._compiling(model, dictionary, str(staff.path)):
            roster = Roster(staff, grammar.model, grammar._dictionary)
            grammar._review(roster, strict)
            expression, grammar._directory, variants = build_switchboard(
                roster, grammar.model, grammar._dictionary, any_extension
            )
            grammar._compile_requests(expression, variants, wake_word)
        return grammar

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
    def awake(self) -> "Grammar | None":
        """For oido's own modules: if it has a wake word, its twin in which that may be left out."""
        return self._awake

    def _compile_requests(
        self, request: Expression, variants: dict[Term, list[Spoken]], wake_word: str | None
    ) -> None:
        from oido.directory.waking import WakeInterpreter

        if waking := [Term(text, FILLER) for text in split_words(wake_word or "")]:
            variants = variants | self.model.pronounce(waking, self._dictionary)
            request = sequence([optional(sequence(map(word, waking))), request])
        self._compile(request, variants)
        if waking:
            self._awake = copy.copy(self)
            self._interpreter = WakeInterpreter(waking, self._interpreter)
            self._space = replace(self._space, interpreter=self._interpreter)

    def _review(self, roster: "Roster", strict: bool) -> None:
        roster.report(strict)

    @contextmanager
    def _compiling(
        self, model: Model | PathLike, dictionary: PathLike | None, source: str
    ) -> Iterator[None]:
        check_type(model, (Model, *_PATHS), 'the model must be "en", "es", a path or a Model')
        check_type(dictionary or "", _PATHS, "the dictionary must be the path of a file")
        self._model = model if isinstance(model, Model) else load_model(model)
        self._source = source
        self._awake = None
        self._directory: Directory | None = None
        self._dictionary: Dictionary = read_dictionary(Path(dictionary)) if dictionary else {}
        # Compiling makes many small objects and no cycles; collecting would double its time.
        collecting = gc.isenabled()
        gc.disable()
        try:
            yield
        except LimitError as error:
            raise GrammarError(f"{source}: {error}") from None
        finally:
            self._dictionary = {}
            if collecting:
                gc.enable()

    def _compile(
        self,
        expression: Expression,
        variants: dict[Term, list[Spoken]] | None = None,
    ) -> None:
        variants = variants or self.model.pronounce(sorted(expression.terms()), self._dictionary)
        if unknown := sorted({term.text[:100] for term in variants if not variants[term]}):
            more = ", ..." if len(unknown) > _UNKNOWN_WORDS_SHOWN else ""
            listed = ", ".join(unknown[:_UNKNOWN_WORDS_SHOWN]) + more
            raise GrammarError(f"{self._source}: {self.model.explain_unknown(listed)}")
        self._guesses = {
            term.said_as or term.text: guessed
            for term in variants
            if (guessed := [spoken.guess for spoken in variants[term] if spoken.guess])
        }
        skippable = {term for term in variants if not all(s.units for s in variants[term])}
        spoken = variants | {term: [s for s in variants[term] if s.units] for term in skippable}
        spoken = {term: said for term, said in spoken.items() if said}
        nodes = build_word_graph(expression, spoken, skippable)
        if not (nodes[0].arcs or nodes[0].borrowed):
            raise GrammarError(f"{self._source}: the grammar has no spoken word")
        self._interpreter = self._directory or TagInterpreter(expression, skippable)
        self._lay_out(nodes, spoken)

    def _lay_out(self, nodes: list[Node], spoken: dict[Term, list[Spoken]]) -> None:
        graph = Layout(
            nodes, spoken, self.model.pauses(), self.model.decoding.word_cost
        ).state_graph()
        self._space = SearchSpace(
            graph=PackedGraph(graph),
            vocabulary=tuple(graph.vocabulary),
            word_count=len({term.text for term in spoken}),
            name_count=sum(term.role == NAME for term in spoken),
            sequels=foregone_sequels(nodes),
            interpreter=self._interpreter,
            directory=self._directory,
        )
