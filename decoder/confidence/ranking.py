"""Chooses one of the search's complete sentences, and measures its lead over the others."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from oido.decoder.acoustic.model import Margins
from oido.decoder.confidence.verdict import Path
from oido.decoder.grammar.meaning import Interpreter, Meaning
from oido.decoder.search.space import SearchSpace

# A sentence is given up when an unfinished one, or silence, is cheaper by this much.
_UNFINISHED_COST = 12.0
# Voices trail off. After enough words, a last one that leaves no choice need be only faintly there.
_FADED_COST, _WORDS_BEFORE_FADING = 32.0, 4
_TIE_COST = 0.01


class Choice(NamedTuple):
    path: Path
    meaning: Meaning
    margins: Margins
    is_plausible: bool  # it is near enough the best hypothesis, complete or not


class _Candidate(NamedTuple):
    cost: float
    path: Path
    meaning: Meaning


def choose(
    sentences: list[Path], best: Path, interpreter: Interpreter, space: SearchSpace
) -> Choice:
    """Return the cheapest sentence. An invalid one counts as dearer, and may lose its place."""
    candidates = (
        _Candidate(path.cost + interpreter.rescue_cost * meaning.invalid, path, meaning)
        for path, meaning in _meanings(sentences, interpreter)
    )
    (cost, path, meaning), *others = sorted(candidates, key=lambda candidate: candidate.cost)
    # With neither slots nor a clear refusal, the words themselves are what is meant.
    is_meant = meaning.slots or (meaning.refusal and not meaning.invalid)
    rivals = [other for other in others if not is_meant or other.meaning != meaning]
    number = _digits(path, space)
    numbered = (r for r in rivals if number and _digits(r.path, space) not in ("", number))
    margins = Margins(
        rival=rivals[0].cost - cost if rivals else math.inf,
        unfinished=sentences[0].cost - best.cost,
        grammar_words=space.word_count,
        rival_costs=[rival.path.cost - path.cost for rival in rivals],
        number=next((rival.cost for rival in numbered), math.inf) - cost,
        grammar_names=space.name_count,
        number_words=sum(word.spoken.term in space.number_terms for word in path.words),
        is_invalid=meaning.invalid,
    )
    has_faded = _lacks_only_a_forced_word(best, sentences[0], space)
    is_plausible = margins.unfinished < (_FADED_COST if has_faded else _UNFINISHED_COST)
    return Choice(path, meaning, margins, is_plausible)


def _lacks_only_a_forced_word(best: Path, sentence: Path, space: SearchSpace) -> bool:
    heard = [word.spoken.term for word in best.words]
    if len(heard) < _WORDS_BEFORE_FADING:
        return False
    whole = [word.spoken.term for word in sentence.words]
    return whole == [*heard, space.forced_successors.get(heard[-1])]


def _digits(path: Path, space: SearchSpace) -> str:
    """Return those of all its numbers, run together."""
    terms = (word.spoken.term for word in path.words)
    return space.numbers.digits_of(term.said_as or term.text for term in terms)


def _meanings(sentences: list[Path], interpreter: Interpreter) -> Iterator[tuple[Path, Meaning]]:
    """Sentences that sound the same are interpreted together, since nothing can part them."""
    homophones: dict[tuple[object, ...], list[Path]] = {}
    for path in sentences:
        sound = tuple(unit for word in path.words for unit in word.spoken.units)
        homophones.setdefault(sound, []).append(path)
    for paths in homophones.values():
        tied = [path for path in paths if path.cost < paths[0].cost + _TIE_COST]
        yield paths[0], interpreter.interpret([[w.spoken for w in path.words] for path in tied])
