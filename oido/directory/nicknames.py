"""The common nicknames of first names. A list has names from anywhere, so all apply."""

import re
from functools import cache

from nicknames import NickNamer

from oido.decoder.lexicon.letters import fold, without_accents
from oido.languages import languages


def nicknames_of(first_name: str) -> list[str]:
    """Return them capitalised, in a fixed order."""
    return _nicknames().get(without_accents(fold(first_name)), [])


@cache
def _nicknames() -> dict[str, list[str]]:
    found = {
        name: [short for short in sorted(known) if _derives_from(short, name, known)]
        for name, known in NickNamer().nickname_lookup.items()
    }
    for language in languages().values():
        for name, known in language.nicknames.items():
            found.setdefault(without_accents(name), []).extend(known.split())
    return {name: [each.capitalize() for each in known] for name, known in found.items()}


def _derives_from(nickname: str, name: str, others: set[str]) -> bool:
    """Whether it starts like the name or a part of it, or rhymes with a nickname that does.

    The English data serves genealogists too, and would also send Bill's calls to Robert.
    """
    short, full = _by_sound(nickname), _by_sound(name)
    rhymes = name[0] + nickname[1:] in others or full.startswith(short[1:3])
    return (
        nickname.isalpha()
        and len(nickname) > 1
        and (short[0] == full[0] or short[:2] in full or rhymes)
    )


def _by_sound(word: str) -> str:
    return re.sub("ch?", "k", word).replace("th", "t").replace("x", "ks").replace("ph", "f")
