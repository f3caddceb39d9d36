"""The spellings under which words are looked up."""

import unicodedata

# Letters whose mark is no combining accent.
_PLAIN = str.maketrans(
    {"ß": "ss", "ø": "o", "ł": "l", "æ": "ae", "œ": "oe", "đ": "d", "ð": "d", "þ": "th", "ı": "i"}  # noqa: RUF001
)


def fold(word: str) -> str:
    """Return the spelling under which words are looked up and compared."""
    return unicodedata.normalize("NFC", word).lower().replace("\u2019", "'")


def without_accents(word: str) -> str:
    """Return a lower-case word in the letters a to z, as far as it is in the Latin script."""
    if word.isascii():
        return word
    decomposed = unicodedata.normalize("NFD", word.translate(_PLAIN))
    return "".join(c for c in decomposed if not unicodedata.combining(c))
