"""What a second language costs an attendant, in CPU and in callers, and how often it is found."""

import random
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from callers import over_mu_law
from harness import Clip, arguments, dev_set, in_room, publish, speak, wanted
from offices import VOICES, Office

from oido.config import Settings
from oido.daemon.task import Task
from oido.decoder.multilingual import MultilingualRecognizer
from oido.events import Result

_ROUTES = {
    "Pharmacy": ("prescription", "farmacia receta"),
    "Billing": ("invoice", "facturación factura"),
    "Appointments": ("appointment", "cita citas"),
    "Emergency": ("emergency", "emergencia urgencia"),
}
_SENTENCES = (
    "{}|{}, por favor|llamo por una {}|buenos días, es sobre la {} de mi madre|necesito una {}"
)


def office_file(folder: Path, languages: Sequence[str], more_phrases: Iterable[str] = ()) -> Path:
    """The routes' extensions are 900 and on."""
    text = f"languages = {[*languages]}\n"
    routes = [(name, en, es.split()) for name, (en, es) in _ROUTES.items()]
    routes += (
        (f"Desk {'ABCDEFGHIJKLMNOPQRSTUVWXYZ'[n]}", "", [p]) for n, p in enumerate(more_phrases)
    )
    for extension, (name, english, spanish) in enumerate(routes, 900):
        text += f"[[route]]\nname = '{name}'\nextension = '{extension}'\nphrases.es = {spanish}\n"
        text += f"phrases.en = {english.split()}\nurgent = {str(name == 'Emergency').lower()}\n"
    (path := folder / "office.toml").write_text(text)
    return path


def attendant(staff: Path, languages: Sequence[str], more_phrases: Iterable[str] = ()) -> Task:
    with TemporaryDirectory() as folder:
        office = office_file(Path(folder), languages, more_phrases)
        settings = Settings(directory=staff, office=office, audiosocket="-")
        return Task.load_attendant(settings, "extension")


def first_results(task: Task, clips: Sequence[Clip]) -> tuple[list[Result | None], float]:
    """Return the result of each caller's first turn over mu-law, and the CPU's seconds for all."""
    assert task.attendant
    results, cpu_s = [], 0.0
    for number, clip in enumerate(clips):
        audio = over_mu_law(in_room(clip.samples, 0.3, 2.0, number))
        began, grammar = time.process_time(), task.attendant.grammars.request
        recognizer = MultilingualRecognizer(grammar, task.attendant.translations, nbest=5)
        events = [
            e for part in np.array_split(audio, len(audio) // 320) for e in recognizer.feed(part)
        ]
        cpu_s += time.process_time() - began
        heard = [e for e in events if isinstance(e, Result) and e.reason != "no_match"]
        results.append(next((r for r in heard if r.slots), heard[0] if heard else None))
    return results, cpu_s


def outcomes(results: Sequence[Result | None], extensions: Sequence[str]) -> list[float]:
    """In per cent: dialled, dialled or offered, wrongly dialled, and heard in Spanish."""
    counts = np.zeros(4)
    for result, extension in zip(results, extensions, strict=True):
        if result:
            offered = [p.get("extension") for p in result.slots.get("candidates", [result.slots])]
            dials, is_right = result.is_sure() and "extension" in result.slots, extension in offered
            counts += dials and is_right, is_right, dials and not is_right, result.language == "es"
    return [float(100 * count / len(results)) for count in counts]


def english_rows() -> Iterable[list[object]]:
    sets = ("en-names", "en-names"), ("en-surnames-1",) * 2, ("en-orders", "en-names")
    for name, listed in sets:
        clips, staff = dev_set(name)[:: arguments().every], arguments().dev / listed / "staff.csv"
        clips = clips[:: 3 if name == "en-orders" else 1]  # they are long
        tasks = attendant(staff, ["en"]), attendant(staff, ["en", "es"])
        # They take turns, so that other work on the machine weighs on both alike.
        runs = [[first_results(task, [clip]) for task in tasks] for clip in clips]
        extensions = [clip.slots.get("extension", "none") for clip in clips]
        cpu_s = [sum(run[n][1] for run in runs) for n in (0, 1)]
        for n, languages in enumerate(("one", "two")):
            shares = outcomes([run[n][0][0] for run in runs], extensions)
            yield [name, languages, len(clips), *shares, f"{cpu_s[n] / cpu_s[0]:.2f}"]


def spanish_rows() -> Iterable[list[object]]:
    chance, count = random.Random(0), 60 // arguments().every
    office = Office.draw("es", 100, chance)
    real = dev_set("es-phrases")[:: 8 * arguments().every]
    with TemporaryDirectory() as folder:
        staff = office.write(Path(folder, "staff.csv"))
        task = attendant(staff, ["en", "es"], (" ".join(clip.words) for clip in real))
    people = (office.request(chance) for _ in range(10 * count))
    words = [(w, str(n)) for n, (_, own) in enumerate(_ROUTES.values(), 900) for w in own.split()]
    texts = {
        "requests for a person": [p for p in people if len(p[0].split()) > 2][:count],
        "requests for a route": [
            (chance.choice(_SENTENCES.split("|")).format(word), extension)
            for word, extension in chance.choices(words, k=count)
        ],
    }
    for name, own in texts.items():
        clips = [Clip(speak(text, chance.choice(VOICES["es"])), ()) for text, _ in own]
        shares = outcomes(first_results(task, clips)[0], [extension for _, extension in own])
        yield [f"{name} (synthetic)", len(clips), *shares]
    extensions = [str(900 + len(_ROUTES) + n) for n in range(len(real))]
    shares = outcomes(first_results(task, real)[0], extensions)
    yield ["es-phrases, each as a route's phrase (real)", len(real), *shares]


def main() -> None:
    shares = "dialled", "dialled or offered", "wrong number", "heard in Spanish"
    if wanted("languages-english"):
        heading = "English speech", "languages", "callers", *shares, "CPU"
        publish("languages-english", heading, english_rows())
    if wanted("languages-spanish"):
        publish("languages-spanish", ("Spanish speech", "callers", *shares), spanish_rows())


if __name__ == "__main__":
    main()
