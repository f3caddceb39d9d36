// Corrects one word of a name, by respelling it or by saying it.

import { call, post } from "../api.js";
import { fill, h, icon } from "../dom.js";
import { t } from "../language.js";
import * as parts from "../parts.js";
import { openMicrophone, readable } from "../sound.js";

const LONGEST_BLOCKS = 60; // of a tenth of a second
const PAUSE_BLOCKS = 7;
const SPEECH_RISE = 0.25; // of the meter's range: some 17 dB

export default function correct(person, language, onSaved) {
  const closing = new AbortController();
  const change = async (add, remove) => {
    await post("names/learnt", { add, remove });
    dialogue.close();
    parts.toast(t(add.length ? "correct.saved" : "correct.forgotten", { name: person.name }));
    await onSaved();
  };
  const sections = person.words.map((word) => wordSection(word, language, change, closing.signal));
  const dialogue = parts.dialogue(
    t("correct.title", { name: person.name }),
    h("p.quiet", t("correct.about")),
    sections,
  );
  dialogue.addEventListener("close", () => closing.abort());
  const doubtful = Math.max(
    0,
    person.words.findIndex((word) => word.guessed),
  );
  sections[doubtful]?.querySelector("input").focus();
}

function wordSection({ word, written, phones, guessed, learnt }, language, change, closed) {
  const way = (own, ...rest) =>
    h(
      ".row",
      parts.voiceButton([{ written, phones: own }]),
      h("span.phones", readable(own, language)),
      rest,
    );
  const taught = (each) =>
    way(
      each.phones,
      parts.badge("good", t(`source.${each.source}`)),
      parts.button(".small.forget", t("correct.forget"), () => change([], [each])),
    );
  const outcome = h("", { "aria-live": "polite" });
  const offer = ({ learnt: found, is_known, harms }) => {
    const tone = harms.length ? "warn" : "good";
    const save = parts.button(".primary.save", t(harms.length ? "correct.save_anyway" : "save"), () =>
      change([found], []),
    );
    const remark = harms.length
      ? t("correct.harms", { names: harms.join(", ") })
      : is_known && t("correct.known");
    fill(outcome, h(`.notice.${tone}`, way(found.phones, save), remark && h("p", remark)));
    save.focus();
  };
  const spelling = h("input", {
    type: "text",
    maxlength: 100,
    spellcheck: "false",
    autocomplete: "off",
    placeholder: t("correct.spelling"),
    "aria-label": t("correct.spelling_of", { name: written }),
    onkeydown(event) {
      if (event.key !== "Enter") return;
      event.preventDefault();
      respell.click();
    },
  });
  const respell = parts.button("", t("correct.respell"), async () => {
    if (spelling.value.trim())
      offer(await post("names/respell", { word, spelling: spelling.value }));
  });
  const say = parts.button(".say", [icon("trial"), t("correct.say")], async () => {
    const level = parts.meter();
    fill(outcome, h(".notice", h("p", t("correct.speak", { name: written })), level));
    try {
      const { audio, rate } = await record(level.show, closed);
      if (!closed.aborted) offer(await call("POST", "names/say", { word, rate }, audio));
    } catch (error) {
      fill(outcome);
      throw error;
    }
  });
  return h(
    "section.word",
    h("h3", written, " ", guessed && parts.badge("warn", t("people.is_guessed"))),
    !learnt.some((each) => each.phones === phones) && way(phones),
    learnt.map(taught),
    h(".row", spelling, respell, say),
    outcome,
  );
}

/** Until a pause after something clearly louder than the quietest block. */
async function record(showLevel, closed) {
  const [blocks, levels] = [[], []];
  let finish;
  const finished = new Promise((resolve) => (finish = resolve));
  const microphone = await openMicrophone((samples, level) => {
    blocks.push(samples);
    levels.push(level);
    showLevel(level);
    const bound = Math.max(...levels.slice(0, -PAUSE_BLOCKS)) - SPEECH_RISE;
    const hasSpoken = bound > Math.min(...levels.filter(Boolean)) || bound > SPEECH_RISE;
    const hasPaused = hasSpoken && levels.slice(-PAUSE_BLOCKS).every((each) => each < bound);
    if (hasPaused || blocks.length >= LONGEST_BLOCKS || closed.aborted) finish();
  });
  await finished;
  microphone.close();
  return { audio: new Blob(blocks), rate: microphone.rate };
}
