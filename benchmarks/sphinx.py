"""PocketSphinx with its stock English model. As a program, it hears files or a microphone."""

import json
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pocketsphinx import Decoder, Endpointer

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


def measure(decoder: Any, recordings: Sequence[str]) -> None:
    """Print the seconds of CPU spent decoding, and the resident kilobytes."""
    began = time.process_time()
    for recording in recordings:
        decode(decoder, Path(recording).read_bytes())
    resident = Path("/proc/self/status").read_text().partition("VmRSS:")[2].split()[0]
    print(time.process_time() - began, resident)


def listen(decoder: Any) -> None:
    """Decode the microphone behind PocketSphinx's own endpointer, as its examples do."""
    import sounddevice

    endpointer, in_speech = Endpointer(), False
    size = endpointer.frame_bytes // 2
    with sounddevice.RawInputStream(RATE_HZ, size, channels=1, dtype="int16") as microphone:
        print("listening", flush=True)
        while True:
            if (speech := endpointer.process(bytes(microphone.read(size)[0]))) is None:
                continue
            if not in_speech:
                decoder.start_utt()
            decoder.process_raw(speech)
            if not (in_speech := endpointer.in_speech):
                decoder.end_utt()


def main(grammar: Path, recordings: Sequence[str]) -> None:
    """Guessed pronunciations may lie beside the grammar, in JSON."""
    beside = grammar.with_suffix(".json")
    guesses = json.loads(beside.read_text()) if beside.exists() else {}
    decoder = open_decoder(grammar.read_text(), guesses)
    if recordings:
        measure(decoder, recordings)
    else:
        listen(decoder)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
