"""Calls to a clinic: its recorded cases, and phrases that a synthesiser says."""

import csv
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
from callers import HANG_UP, Record, Reply, Utterance, converse
from harness import arguments, model_path, speak

from oido.config import Settings, Switchboard
from oido.daemon.task import Task
from oido.dsp.resample import RATE_HZ
from oido.events import Prompt, Result
from oido.training.corpus.audio_cache import load_sound

PHRASES = Path(__file__).with_name("clinic_phrases.tsv")
_VOICES = {"en": ("rms", "en-gb+m3"), "es": ("es+m3", "es-419+f2")}  # none is used in training
_BARGE_IN_S = 0.8


class Point(NamedTuple):
    """A point of the conversation, and the keys that lead to it."""

    keys: tuple[str, ...] = ()
    barges_in: bool = False


_SPELL = "999#", "998#"
_POINTS = {
    "greeting": Point(),
    "over the greeting": Point(barges_in=True),
    "over connecting": Point(("201",), barges_in=True),
    "spell": Point(_SPELL),
    "which": Point((*_SPELL, "76484#")),  # David or Karen Smith
    "confirm": Point(),  # of Robert Miller, by an attendant that is never sure
}
_CASES = (
    ("emergency", "greeting", "620"),
    ("representative", "greeting", "operator"),
    ("en-orders/0072", "greeting", "a reply"),
    ("billing-department", "greeting", "510"),
    ("refill", "greeting", "500"),
    ("make-appointment", "greeting", "520"),
    ("my-bill", "greeting", "510"),
    ("eoin-fitzgerald", "greeting", "338"),
    ("bob-miller", "greeting", "201"),
    ("bob-in-billing", "greeting", "201"),
    ("bill-turner", "greeting", "203"),
    ("deborah-scott", "greeting", "215"),
    ("hesitation", "greeting", "206"),
    ("leave-message", "greeting", "211 voicemail"),
    ("her-mobile", "greeting", "211"),
    ("her-mobile", "greeting", "211 mobile"),
    ("para-espanol", "greeting", "Spanish"),
    ("es-doctor", "greeting", "232"),
    ("yes", "confirm", "201"),
    ("sure", "confirm", "201"),
    ("yes-i-did", "confirm", "201"),
    ("great", "over connecting", "201"),
    ("hello", "over the greeting", "greeting"),
    ("first-one", "which", "224"),
    ("m-as-in-mike", "spell", "234"),
    ("tones-2001", "greeting", "keys 2001"),
)


def attendant_of(staff: Path, office: Path | None, language: str = "en") -> Task:
    settings = Settings(model_path(language), directory=staff, office=office, audiosocket="-")
    return Task.load_attendant(settings, "extension")


@cache
def clinic(language: str = "en", rings_mobiles: bool = False) -> Task:
    """It is always open, so that the hour of the run does not matter."""
    folder = arguments().cases
    lines = (folder / "office.toml").read_text("utf-8").splitlines()
    lines = [line for line in lines if not line.startswith(("open =", "closed ="))]
    if language != "en":
        lines = [line.replace('["en", "es"]', '["es", "en"]') for line in lines]
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".toml") as file:
        file.write("\n".join(["mobiles = true"] * rings_mobiles + lines))
        file.flush()
        return attendant_of(folder / "staff.csv", Path(file.name), language)


def ring(task: Task, point: str, said: Utterance, wanted: str) -> str:
    """Return what came of saying it at that point. The caller confirms the right party by key."""
    keys, barges_in = _POINTS[point]
    lead: list[Reply] = [*keys]
    if point == "confirm":
        task = replace(task, settings=replace(task.settings, switchboard=Switchboard(sure=1.1)))
        lead = [_robert_miller(task.grammar.model.language_code)]
    turns, is_asked = [*lead, said], list[Prompt]()

    def reply_to(prompt: Prompt) -> Reply:
        if turns:
            return turns.pop(0)
        if prompt.kind == "confirm" and prompt.extension == wanted[:3] and not is_asked:
            is_asked.append(prompt)
            return "1#" if point in ("greeting", "spell") else HANG_UP
        return None if prompt.kind in ("connecting", "operator") else HANG_UP

    barge_in_s = _BARGE_IN_S if barges_in else None
    chance = np.random.default_rng(0)
    record = converse(task, reply_to, chance, True, barge_in_s, barged_prompt=len(lead) + 1)
    outcome = _outcome(task, record, len(lead))
    return f"{outcome}, confirmed" if is_asked and outcome == wanted else outcome


def _outcome(task: Task, record: Record, turns_before: int) -> str:
    assert record.call and task.attendant
    if record.call.outcome != "hung_up":
        reached = record.call.extension if record.call.outcome == "connected" else "operator"
        return f"{reached} {record.call.target or ''}".strip()
    *_, asked, last = [None, *(event for event in record.events if isinstance(event, Prompt))]
    results = [event for event in record.events if isinstance(event, Result)][turns_before:]
    prompts = task.attendant.script.prompts
    if not (last and results) or last.text == prompts.text("silence"):
        return "dead air"
    if not results[-1].words and results[-1].text:
        return f"keys {results[-1].text.replace(' ', '')}"
    if "¿" in last.text and task.grammar.model.language_code == "en":
        return "Spanish"
    if last.kind in ("greeting", "answer"):
        return last.kind
    for courtesy in ("hold", "listening"):
        if last.text == prompts.text(courtesy):
            return courtesy
    if asked and asked.text == last.text:
        return "again"
    if results[-1].accepted and results[-1].slots.get("answer") == "no":
        return "no"
    return (
        f"offers {last.extension or 'a choice'}" if last.kind in ("confirm", "which") else "a reply"
    )


@cache
def _robert_miller(language: str) -> Utterance:
    text = "Robert Miller" if language == "en" else "con Robert Miller"
    return Utterance.of(speak(text, _VOICES[language][0]), RATE_HZ)


def _is_right(outcome: str, wanted: str) -> bool:
    return outcome == wanted or (outcome == f"{wanted}, confirmed" and wanted != "620")


def case_rows() -> list[list[object]]:
    rows: list[list[object]] = []
    for name, point, wanted in _CASES:
        folder = arguments().dev if "/" in name else arguments().cases
        (path,) = folder.glob(f"{name}.*")
        said = Utterance.of(*load_sound(path))
        said = said if point.startswith("over") else Utterance(said.samples, 0, len(said.samples))
        allows = wanted.endswith("mobile")
        outcome = ring(clinic("en", allows), point, said, wanted)
        label = name + ", where mobiles may be rung" * allows
        rows.append([label, wanted, outcome, "yes" if _is_right(outcome, wanted) else "**no**"])
    return rows


def phrase_rows() -> list[list[object]]:
    """Each phrase is said in two voices. Those that fail are printed."""
    with PHRASES.open(encoding="utf-8") as file:
        phrases = [*csv.DictReader(file, delimiter="\t")][:: arguments().every]
    rows, everything = [], []
    for (language, group), own in groupby(phrases, lambda row: (row["language"], row["group"])):
        calls = []
        for row in own:
            for voice in _VOICES[language]:
                said = Utterance.of(speak(row["text"], voice), RATE_HZ)
                outcome = ring(clinic(language), row["point"], said, row["outcome"])
                calls.append((outcome, row["outcome"]))
                if not _is_right(*calls[-1]):
                    print(f"{row['text']} ({voice}): {outcome}, and not {row['outcome']}")
        rows.append(_phrase_row(group, language, calls))
        everything += calls
    return [*rows, _phrase_row("all", "both", everything)]


def _phrase_row(group: str, language: str, calls: Sequence[tuple[str, str]]) -> list[object]:
    wrong = (outcome[:3].isdigit() and outcome[:3] != wanted[:3] for outcome, wanted in calls)
    right = (_is_right(*call) for call in calls)
    return [group, language, len(calls), 100 * fmean(right), 100 * fmean(wrong)]
