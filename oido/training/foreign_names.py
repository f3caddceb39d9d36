"""The Spanish lexicon: English names, as Spanish speakers who know them say them."""

import re

from oido.decoder.lexicon.letters import without_accents
from oido.decoder.lexicon.lexicon import Lexicon
from oido.decoder.lexicon.phones import Pronunciation
from oido.decoder.lexicon.pronouncer import Language
from oido.languages.es.spelling import pronounce_spanish, rarer_readings
from oido.training.synthesis.phrases import people_names

_NEAREST = {
    "AA": "o", "AE": "a", "AO": "o", "AW": "au", "AY": "ai", "EH": "e", "ER": "er", "EY": "ei",
    "IH": "i", "IY": "i", "OW": "o", "OY": "oi", "UH": "u", "UW": "u", "CH": "c", "DH": "d",
    "HH": "x", "JH": "y", "NG": "n", "SH": "c", "TH": "t", "V": "b", "Y": "j", "Z": "s", "ZH": "y",
}  # fmt: skip


def spanish_with_foreign_names(english: Language) -> Language:
    """Each name keeps the readings of its spelling too, since the lexicon comes before those."""
    native = {without_accents(name) for names in people_names("es") for name in names}
    entries: dict[str, list[Pronunciation]] = {}
    for name in {name for names in people_names("en") for name in names}:
        spelt = pronounce_spanish(name)
        borrowed = [_hispanicised(name, phones) for phones in english.lexicon.look_up(name)[:1]]
        if borrowed and borrowed[0] not in spelt and (name not in native or _is_english(name)):
            rarer = [phones for phones, cost in rarer_readings(name).items() if cost < 3]
            entries[name] = [*dict.fromkeys([*spelt, *borrowed, *rarer])]
    return Language("es", Lexicon.build(entries))


def _is_english(name: str) -> bool:
    """Spanish-speaking countries have their Michaels and Jennifers too."""
    return bool(re.search("[kwy]|[cst]h|h[nm]|nn|ss|tt|[bcfgmpt]$", name))


def _hispanicised(name: str, phones: Pronunciation) -> Pronunciation:
    """A neutral vowel is said as it is spelt, as far as that can be told."""
    spelt = re.findall("[aeiou](?![aeiou])", name.replace("y", "i").removesuffix("e")) or ["e"]
    sounds, vowels = "", 0
    for place, phone in enumerate(phones):
        if phone == "AH":
            sounds += spelt[min(vowels, len(spelt) - 1)]
        elif phone == "AA" and (phones[place + 1 : place + 2] == ("R",) or "o" not in name):
            sounds += "a"
        else:
            sounds += _NEAREST.get(phone, phone.lower())
        vowels += phone[0] in "AEIOU"
    sounds = re.sub("^s(?=[^aeiouwj])", "es", re.sub("^r", "@", sounds))
    return tuple(re.sub("^j", "y", sounds))
