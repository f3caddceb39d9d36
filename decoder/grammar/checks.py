"""Check symbols: of the N best sentences, the first whose code is valid is taken."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

from oido import rules
from oido.decoder.grammar.meaning import Interpreter, Meaning, Sentence
from oido.languages.es.spelling import LETTER_NAMES
from oido.languages.numbers import Numbers

_NIF_LETTERS = "TRWAGMYFPDXBNJZSQVHLCKE"
_LETTERS = {name: letter.upper() for letter, name in LETTER_NAMES.items()} | {
    "ceta": "Z", "ye": "Y", "igriega": "Y", "dobleve": "W", "dobleu": "W", "ve": "V",
}  # fmt: skip
_TWO_WORD_LETTERS = re.compile(r"\b(uve|doble|i)[ _-](doble|ve|u|griega)\b")


def luhn_fits(code: str) -> bool:
    if not re.fullmatch("[0-9]{2,}", code):
        return False
    doubled = (sum(divmod(2 * int(digit), 10)) for digit in code[-2::-2])
    return (sum(doubled) + sum(map(int, code[::-2]))) % 10 == 0


def nif_fits(code: str) -> bool:
    """A foreigner's NIE, which starts with X, Y or Z, counts too."""
    if not re.fullmatch("[XYZ0-9][0-9]{7}[A-Z]", code):
        return False
    number = int(code[:8].translate(str.maketrans("XYZ", "012")))
    return code[8] == _NIF_LETTERS[number % 23]


def _nif_of(numbers: Numbers, words: list[str]) -> str:
    """The last nine symbols, since words before them, such as "de", may be letters too."""
    words = _TWO_WORD_LETTERS.sub(r"\1\2", " ".join(words).lower()).split()
    symbols = ""
    for numeric, run in groupby(words[:-1], numbers.is_word):
        group = list(run)
        # A "y" that links no tens is the letter.
        digits = "Y" * (group[0] == "y") + numbers.digits_of(group)
        symbols += digits if numeric else _letters(group)
    return (symbols + _letters(words[-1:]))[-9:]


def _letters(words: list[str]) -> str:
    return "".join(word.upper() if len(word) == 1 else _LETTERS.get(word, "") for word in words)


CHECKS: dict[str, tuple[Callable[[Numbers, list[str]], str], Callable[[str], bool]]] = {
    "luhn": (Numbers.digits_of, luhn_fits),
    "nif": (_nif_of, nif_fits),
}


class CheckInterpreter:
    """The code is the slot "code" if the grammar fills it, and is otherwise read off the words."""

    # A wrong string passes Luhn once in ten times, so an unlikely one must not get its turn.
    rescue_cost = 20.0
    least_sentences = 3

    def __init__(self, check: str, inner: Interpreter, numbers: Numbers) -> None:
        self._read, self._fits = CHECKS[check]
        self._inner = inner
        self._numbers = numbers

    def interpret(self, homophones: Sequence[Sentence]) -> Meaning:
        meaning = self._inner.interpret(homophones)
        words = [spoken.output for spoken in homophones[0] if spoken.output]
        code = str(meaning.slots.get("code") or self._read(self._numbers, words)).upper()
        if not self._fits(code):
            return Meaning(refusal=rules.CHECK_FAILED, invalid=True)
        return replace(meaning, slots=meaning.slots | {"code": code})
