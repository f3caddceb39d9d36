"""The ways in which callers say a name: in their own accents, and as its own language has it."""

import math
from collections.abc import Mapping

from oido.decoder.lexicon.origins import origin_chances, origin_tables, read_as
from oido.decoder.lexicon.rewrite import Ranked, Rules, cheapest
from oido.languages.tables import Sounds

_IPA_VOWELS = "aeiouəyøɪʊʌ"  # noqa: RUF001
_CLASSES = {"V": f"[{_IPA_VOWELS}]", "C": f"[^{_IPA_VOWELS}]"}
_MOST_COST = math.log(60)  # a rarer reading is not worth its states
_MOST_ORIGINS = 4
_MOST_READINGS, _MOST_NAMES = 24, 15_000
FEW_READINGS = 4  # with no more room, what would seldom get in is not worked out
# Of the callers of somebody with a foreign name, so many read it as if it were of their language.
_NATURALISED_SHARE = 0.3


def readings_per_name(names: int) -> int:
    """Return how many a grammar with so many names has room for; 0 for only the usual ones."""
    return min(_MOST_READINGS, round(320 / math.sqrt(names))) if 0 < names <= _MOST_NAMES else 0


class NameReader:
    """Readings are phones joined by underscores."""

    def __init__(self, sounds: Sounds) -> None:
        self._own_origin = sounds.own_origin
        rules = (rule.rpartition(">") for rule in sounds.borrowed.split())
        parted = [f"{pattern}>{_parted(outputs)}" for pattern, _, outputs in rules]
        self._borrowed = Rules(" ".join([*parted, "[a-z]>=_", ".>"]), _CLASSES)
        self._accents = Rules(sounds.name_accents, {"V": "[AEIOU]"})

    def read(self, native: Mapping[str, Ranked], limit: int) -> dict[str, Ranked]:
        """Return up to `limit` readings of each lower-case name, the likeliest first at no cost.

        `native` holds each name's readings by the spelling of the callers' language.
        """
        origins = [*origin_tables()["origins"]]
        found = {}
        for name, chances in zip(native, origin_chances([*native]).tolist(), strict=True):
            shares = dict(zip(origins, chances, strict=True))
            own = _NATURALISED_SHARE + (1 - _NATURALISED_SHARE) * shares.pop(self._own_origin, 0)
            readings = self._in_accents(native[name], -math.log(own), limit)
            is_full = limit <= FEW_READINGS and len(readings) >= limit
            most_cost = min(sorted(readings)[limit - 1][0], _MOST_COST) if is_full else _MOST_COST
            for origin in sorted(shares, key=shares.__getitem__)[
                -min(1 + limit // 3, _MOST_ORIGINS) :
            ]:
                cost = -math.log((1 - _NATURALISED_SHARE) * shares[origin] + 1e-9)
                readings += self._as_from(origin, name, cost, limit) if cost < most_cost else []
            ranked = cheapest((each for each in readings if each[1]), limit)
            found[name] = [(cost - ranked[0][0], phones) for cost, phones in ranked]
        return found

    def _in_accents(self, readings: Ranked, cost: float, limit: int) -> Ranked:
        return [
            (cost + first + second, phones.replace("__", "_").strip("_"))
            for first, usual in readings
            for second, phones in self._accents.apply(usual, limit, _MOST_COST - cost - first)
        ]

    def _as_from(self, origin: str, name: str, cost: float, limit: int) -> Ranked:
        return [
            (cost + first + second, phones.strip("_"))
            for first, sounds in read_as(origin, name, 1 + limit // 4, _MOST_COST - cost)
            for second, phones in self._borrowed.apply(sounds, limit, _MOST_COST - cost - first)
        ]


def _parted(outputs: str) -> str:
    return "|".join(output and f"{output}_" for output in outputs.split("|"))
