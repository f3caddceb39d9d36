"""Which vowel of a word is stressed. The recogniser's phones do not say."""

import gzip
from functools import cache

from oido import models
from oido.decoder.lexicon.phones import Pronunciation


def stressed_syllable(phones: Pronunciation, syllables: int, table: str) -> int:
    """Count from 0. The longest ending that the table has decides; see training/stress.py."""
    marked = "#", *phones
    for start in range(len(marked) + 1):
        key = f"\n{' '.join([str(syllables), *marked[start:]])}\t"
        if (found := table.find(key)) >= 0:
            return int(table[found + len(key) :][:2].strip())
    return 0


@cache
def stress_table(language: str) -> str:
    """It stays one text, which takes a tenth of a dictionary's memory. It may be empty."""
    path = models.FOLDER / f"{language}.stress"
    return gzip.decompress(path.read_bytes()).decode() if path.is_file() else ""
