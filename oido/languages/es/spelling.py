"""Spanish spelling to phones, as the regions say it, and as they say foreign names.

Beyond the obvious letters: c is ch, h is ñ, H is ll, x is jota, z is the Castilian z, r is the
tap and @ the trill; j and w are i and u before a vowel.
"""

import re
import unicodedata

Pronunciation = tuple[str, ...]

PHONES = tuple("aeioujwptkbdgfzsxcmnhlHr@y")

_VOWEL = "[aeiouáéíóú]"
_FRONT = "[eiéí]"
# The first rule that matches wins. Each gives the usual phones, then any others.
_RULES = (
    ("ch(?=[lr])", "k"),
    ("t?ch|tx", "c"),
    ("sch", "c", "s"),
    ("sh", "c", "s"),
    ("ph", "f"),
    ("^s(?=[bcdfgklmnpqtv])", "es", "s"),
    ("ll(?![aeiouáéíóúy])", "l"),
    ("ll", "H"),
    ("ñ", "h"),
    ("rr|^r|(?<=[nls])r", "@"),
    ("h", ""),
    (f"j|g(?={_FRONT})", "x"),
    (f"gu(?={_FRONT})", "g"),
    ("ü", "w"),
    (f"z|c(?={_FRONT})", "z"),
    ("qu|ck|c|q", "k"),
    ("v", "b"),
    ("^x", "s", "x"),
    ("(?<=m[eé])x(?=ic)|(?<=oa)x(?=a)|(?<=te)x(?=a)", "x", "ks"),
    (f"x(?={_VOWEL}|$)", "ks"),
    ("x", "s", "ks"),
    (f"i(?={_VOWEL})", "j"),
    (f"u(?={_VOWEL})", "w"),
    (f"y(?!{_VOWEL})", "i"),
)
_SCANNER = re.compile("|".join(f"({rule[0]})" for rule in _RULES) + "|.")
# A foreign name may be said by these rules too. What matches `_LOOKS_FOREIGN` gets them.
_FOREIGN_SOUNDS = (
    (f"^j(?=h?{_VOWEL})|dj|dg(?=e)|^g(?=e)", "y"),
    (f"(?<![cspt])h(?={_VOWEL})", "j"),
    ("ll", "l"),
    ("th", "z"),
    ("ee", "i"),
    ("oo|ou", "u"),
    ("^x", "ch"),
)
_LOOKS_FOREIGN = re.compile(
    "[kw]|[stp]h|h(?![aeiouáéíóú])|([bdfgmnpstz])\\1|^s[^aeiouáéíóú]|^x"
    "|[bcfghmpt]$|[^aeiouáéíóú]y$|[^aeiouáéíóú]{2}$|^j.*[in]$"
)
_RARE_COST, _WEAK_COST = 2.0, 5.0
_PLAIN = str.maketrans("áéíóú", "aeiou")
_FOREIGN = str.maketrans(
    {"ç": "s", "à": "á", "è": "é", "ò": "ó", "ï": "í", "'": "", "·": ""}
    | {
        "ł": "l",
        "ø": "o",
        "đ": "d",
        "ð": "d",
        "þ": "z",
        "ß": "s",
        "æ": "ae",
        "œ": "oe",
        "\u0131": "i",
    }
)
LETTER_NAMES = {
    "b": "be", "c": "ce", "d": "de", "f": "efe", "g": "ge", "h": "hache", "j": "jota", "k": "ka",
    "l": "ele", "m": "eme", "n": "ene", "ñ": "eñe", "p": "pe", "q": "cu", "r": "erre", "s": "ese",
    "t": "te", "v": "uve", "w": "uvedoble", "x": "equis", "z": "zeta",
}  # fmt: skip


def readings(word: str) -> dict[Pronunciation, float]:
    """Return every way to say a lower-case word, each with its cost in the search."""
    return dict.fromkeys(pronounce_spanish(word), 0.0) | rarer_readings(word)


def pronounce_spanish(word: str) -> list[Pronunciation]:
    """Return the variants of a lower-case word, Castilian first; none if it is not all letters."""
    word = "".join(map(_native_letter, word.translate(_FOREIGN)))
    if not re.fullmatch("[a-záéíóúüñ]+", word):
        return []
    if all(letter in LETTER_NAMES for letter in word):
        ways = ["".join(_scan(LETTER_NAMES[letter], 0) for letter in word)]
    else:
        ways = [_scan(word, 0), _scan(word, -1)]
    # A speaker who merges z with s, or ll with y, does so throughout a word.
    ways += [reading.replace("z", "s") for reading in ways]
    ways += [reading.replace("H", "y") for reading in ways]
    undoubled = (re.sub(r"([^aeiou])\1+", r"\1", reading) for reading in ways)
    return [tuple(reading) for reading in dict.fromkeys(undoubled)]


def rarer_readings(word: str) -> dict[Pronunciation, float]:
    """Return the regional and foreign ways to say a lower-case word, each with its cost."""
    usual = pronounce_spanish(word)
    if not usual:
        return {}
    american = "".join(usual[0]).replace("z", "s").replace("H", "y")
    # In Buenos Aires ll and y are "sh", to which ch is the nearest phone.
    accents = dict.fromkeys((american.replace("y", "c"), american), _RARE_COST)
    ways = dict(accents)
    if len(american) > 3:
        for reading in accents:
            breathed = re.sub("s(?=[ptk])", "x", reading)
            ways.setdefault(re.sub("(?<=[aeiou])[sd]$", "", breathed), _WEAK_COST)
    if _LOOKS_FOREIGN.search(word):
        for pattern, spelling in _FOREIGN_SOUNDS:
            # Capitals keep what one rule has written from the next.
            word = re.sub(pattern, spelling.upper(), word)
        ways |= dict.fromkeys(map("".join, pronounce_spanish(word.lower())), _RARE_COST)
    return {tuple(each): cost for each, cost in ways.items() if tuple(each) not in usual}


def _native_letter(letter: str) -> str:
    return letter if letter in "áéíóúüñ" else unicodedata.normalize("NFD", letter)[0]


def _scan(word: str, choice: int) -> str:
    phones = (
        _RULES[match.lastindex - 1][1:][choice] if match.lastindex else match[0]
        for match in _SCANNER.finditer(word)
    )
    return "".join(phones).translate(_PLAIN)
