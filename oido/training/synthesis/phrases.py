"""What the synthetic voices say: names, requests, numbers and plain words."""

import importlib
import random
import re
from collections.abc import Sequence
from functools import cache

from oido.decoder.lexicon.letters import fold, without_accents
from oido.decoder.lexicon.origins import origin_tables

_NUMBERS = {
    "en": (
        "zero one two three four five six seven eight nine oh ten eleven twelve thirteen fourteen "
        "fifteen sixteen seventeen eighteen nineteen twenty thirty forty fifty sixty seventy "
        "eighty ninety hundred thousand"
    ),
    "es": (
        "cero uno dos tres cuatro cinco seis siete ocho nueve diez once doce trece catorce quince "
        "dieciséis diecisiete dieciocho diecinueve veinte veintiuno veintidós veintitrés "
        "veinticuatro veinticinco veintiséis veintisiete veintiocho veintinueve treinta cuarenta "
        "cincuenta sesenta setenta ochenta noventa cien ciento doscientos trescientos "
        "cuatrocientos quinientos seiscientos setecientos ochocientos novecientos mil"
    ),
}
NUMBER_WORDS = {language: words.split() for language, words in _NUMBERS.items()}
# Numbers that differ in one sound, which the next word can supply: "fifty nine".
CLOSE_NUMBERS = {
    "en": NUMBER_WORDS["en"][14:21] + NUMBER_WORDS["en"][22:29],
    "es": ["sesenta", "setenta", "seiscientos", "setecientos", "dos", "doce", "tres", "trece"],
}
_OPENINGS = {
    "en": "call,dial,this is,can I speak to,may I talk with,good morning,is,don't call,I need,"
    "put me through to,my name is,mister,doctor,hello,yes,no,not,extension,operator",
    "es": "llame a,llama a,con,buenos días,me comunica con,soy,está,se encuentra,póngame con,"
    "el señor,la señora,busco a,quisiera hablar con,hola,sí,no,yo quiero,extensión",
}
_CLOSINGS = {"en": "please,thanks,thank you,there,speaking", "es": "por favor,gracias"}
_LOCALES = {"en": ("en_US", "en_GB", "en_IE"), "es": ("es_ES", "es_MX", "es_AR", "es_CO", "es_CL")}
_TEST_NAMES = {"athena", "jarvis"}  # the figures for names come from recordings of these


@cache
def people_names(language: str) -> tuple[list[str], list[str]]:
    """Return common first names and surnames, from Faker's lists."""
    lists = [
        importlib.import_module(f"faker.providers.person.{locale}").Provider
        for locale in _LOCALES[language]
    ]
    given, surnames = (
        sorted(
            {name.lower() for each in lists for kind in kinds for name in getattr(each, kind)}
            - _TEST_NAMES
        )
        for kinds in (("first_names_male", "first_names_female"), ("last_names",))
    )
    return [*filter(str.isalpha, given)], [*filter(str.isalpha, surnames)]


@cache
def office_names(language: str) -> tuple[list[str], list[str]]:
    """Return first names and surnames as an office has them: two in three from elsewhere."""
    locales = [each for origin in origin_tables()["origins"].values() for each in origin["locales"]]
    given, surnames = (
        [*own, *random.Random(0).sample(names_in(locales, kind), 2 * len(own))]
        for own, kind in zip(people_names(language), ("first", "last"), strict=True)
    )
    return given, surnames


def names_in(locales: Sequence[str], kind: str = "first|last") -> list[str]:
    """Return the "first" or "last" names of Faker's locales, in lower-case Latin letters."""
    names: set[str] = set()
    for locale in locales:
        module = importlib.import_module(f"faker.providers.person.{locale}")
        romanised = getattr(module, "translit", str)
        names.update(
            word
            for key, listed in vars(module.Provider).items()
            if re.search(f"({kind})_.*names", key) and isinstance(listed, list | tuple | dict)
            for name in listed
            for word in fold(romanised(name)).replace("-", " ").split()
            if re.fullmatch("[a-z]{2,}", without_accents(word))
        )
    return sorted(names)


class Phrases:
    """Draws phrases at random."""

    def __init__(
        self, language: str, vocabulary: Sequence[str], names: Sequence[Sequence[str]], seed: str
    ) -> None:
        """`names` holds the first names and the surnames."""
        self._language = language
        self._vocabulary = vocabulary
        self._given, self._surnames = names
        self._nasal = [word for word in vocabulary if word[0] in "mn"]
        self._chance = random.Random(seed)

    def draw(self) -> str:
        kinds = self._request, self._number, self._close_number, self._words
        weights = (45, 10, 30, 15) if self._language == "en" else (45, 15, 5, 35)
        return self._chance.choices(kinds, weights)[0]()

    def _request(self) -> str:
        chance = self._chance
        given, surname = chance.choice(self._given), chance.choice(self._surnames)
        parts = [chance.choice((given, surname, f"{given} {surname}"))]
        if chance.random() < 0.25:
            parts.insert(0, chance.choice(_OPENINGS[self._language].split(",")))
        if chance.random() < 0.1:
            parts.append(chance.choice(_CLOSINGS[self._language].split(",")))
        return " ".join(parts)

    def _number(self) -> str:
        words = NUMBER_WORDS[self._language][: self._chance.choice((11, None))]
        return " ".join(self._chance.choices(words, k=self._chance.randint(1, 4)))

    def _close_number(self) -> str:
        chance = self._chance
        followers = self._nasal, self._nasal, self._vocabulary, NUMBER_WORDS[self._language], [""]
        before = chance.choice(self._vocabulary) if chance.random() < 0.2 else ""
        number = chance.choice(CLOSE_NUMBERS[self._language])
        return f"{before} {number} {chance.choice(chance.choice(followers))}".strip()

    def _words(self) -> str:
        words = self._chance.choices(self._vocabulary, k=self._chance.choice((1, 1, 2, 3)))
        return " ".join(map(self._splice, words) if self._language == "es" else words)

    def _splice(self, head: str) -> str:
        """Spanish is said as it is spelt, so spliced words are a free supply of new contexts."""
        chance = self._chance
        words = head, chance.choice(self._vocabulary)
        heads, tails = (re.findall("[^aeiouáéíóúü]*[aeiouáéíóúü]+|.+", word) for word in words)
        if min(len(heads), len(tails)) < 2 or chance.random() < 0.5:
            return head
        start = "".join(heads[: chance.randrange(1, len(heads))])
        return start + "".join(tails[chance.randrange(1, len(tails)) :])
