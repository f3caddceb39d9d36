"""The letters' names, and spelling by example: "M as in Mike"."""

from string import ascii_lowercase

from oido.decoder.grammar.expression import Expression, choice, marked, optional, repeat, sequence
from oido.decoder.lexicon.letters import without_accents
from oido.decoder.lexicon.terms import FILLER, Term
from oido.directory.requests import Say
from oido.languages.tables import Letters

LETTER = "letter"  # a role
_BARE_LETTER_COST = 14.0  # so that the surnames' own letters win where there is no example
_ALPHABET_COST = 3.0
_OTHER_EXAMPLE_COST = 20.0  # any two sounds would pass for "like" and a word


def ways_to_say(letter: str, spelling: Letters) -> list[Term]:
    return [
        Term(letter, LETTER, phones=tuple(name.strip("/").split()))
        if name.startswith("/")
        else Term(letter, LETTER, name)
        for name in spelling.names.get(letter, [letter])
    ]


def spelt_with_examples(
    spelling: Letters, say: Say, unknown: Expression
) -> tuple[Expression, Expression]:
    """Return letters that start with an example, and any that have one or a spelling alphabet's.

    These are loops of any letters, and not a tree of the surnames, which examples would swell.
    """
    as_in = choice(
        sequence(say(Term(text, FILLER)) for text in phrase.split())
        for phrase in filter(str.strip, spelling.as_in.split(","))
    )
    bare, explained = [], []
    for letter in ascii_lowercase:
        words = _starting_with(letter, f"{spelling.examples} {spelling.alphabet}")
        bare.append(choice(map(say, ways_to_say(letter, spelling))))
        explained.append(sequence([bare[-1], as_in, choice(say(Term(w, FILLER)) for w in words)]))
    example = choice(
        [*explained, sequence([choice(bare), marked(as_in, cost=_OTHER_EXAMPLE_COST), unknown])]
    )
    code = choice(
        say(Term(letter, LETTER, text))
        for letter in ascii_lowercase
        for text in _starting_with(letter, spelling.alphabet)
    )
    code, plain = marked(code, cost=_ALPHABET_COST), marked(choice(bare), cost=_BARE_LETTER_COST)
    rest = repeat(choice([example, code, plain]))
    first = sequence([optional(plain), example])  # a run of bare letters would outbid the surnames
    anywhere = sequence([choice([first, sequence([code, code])]), optional(rest)])
    return sequence([example, rest]), anywhere


def _starting_with(letter: str, words: str) -> list[str]:
    return [word for word in words.split() if without_accents(word.lower())[0] == letter]
