"""PocketSphinx with its stock English model. As a program, it measures itself on a file of PCM."""

import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pocketsphinx import Decoder

RATE_HZ = 16_000


def open_decoder(jsgf: str, guesses: dict[str, list[str]] | None = None, **options: Any) -> Any:
    """Its last pass, over the lattice, makes it slower and less accurate on a grammar."""
    decoder = _with_words(guesses or {}, bestpath=False, **options)
    decoder.add_jsgf_string("task", jsgf)
    decoder.activate_search("task")
    return decoder


def open_spotter(phrases: Sequence[str], guesses: dict[str, list[str]]) -> Any:
    decoder = _with_words(guesses)
    with tempfile.NamedTemporaryFile("w") as file:
        print(*(f"{phrase} /1e-45/" for phrase in phrases), sep="\n", file=file, flush=True)
        decoder.add_kws("task", file.name)
    decoder.activate_search("task")
    return decoder


def _with_words(guesses: dict[str, list[str]], **options: Any) -> Any:
    decoder = Decoder(lm=None, loglevel="FATAL", **options)
    for word, readings in guesses.items():
        for number, phones in enumerate([] if decoder.lookup_word(word) else readings, 1):
            decoder.add_word(word if number == 1 else f"{word}({number})", phones, False)
    return decoder


def decode(decoder: Any, audio: bytes) -> tuple[str, ...]:
    decoder.start_utt()
    decoder.process_raw(audio, full_utt=True)
    decoder.end_utt()
    return tuple(decoder.hyp().hypstr.split()) if decoder.hyp() else ()


def main(grammar: str, *recordings: str) -> None:
    """Print the seconds of CPU spent decoding, and the resident kilobytes."""
    decoder = open_decoder(Path(grammar).read_text())
    began = time.process_time()
    for recording in recordings:
        decode(decoder, Path(recording).read_bytes())
    resident = Path("/proc/self/status").read_text().partition("VmRSS:")[2].split()[0]
    print(time.process_time() - began, resident)


if __name__ == "__main__":
    main(*sys.argv[1:])
