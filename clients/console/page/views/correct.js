// Corrects the words of a name, by respelling them or by saying them.

import { call, faultOf, post } from "../api.js";
import { ask, dialogue, saving } from "../dialogues.js";
import { fill, h, icon } from "../dom.js";
import { t } from "../language.js";
import * as parts from "../parts.js";
import { openMicrophone, readable } from "../sound.js";

const LONGEST_BLOCKS = 60; // of a tenth of a second
const PAUSE_BLOCKS = 7;
const SPEECH_RISE = 0.25; // of the meter's range: some 17 dB

export default function correct(person, language, onSaved) {
  const closing = new AbortController();
  const words = person.words.map((word) => new Word(word, language, closing.signal, onChanged));
  const footer = h(".footer");
  let save;

  function onChanged(isOffered) {
    const offers = words.map((word) => word.offer).filter(Boolean);
    const isRisky = offers.some((offer) => offer.harms.length);
    const disabled = offers.some((offer) => offer.takes_calls.length);
    const label = t(isRisky && !disabled ? "correct.save_anyway" : "save");
    save = parts.button(`.${isRisky ? "danger" : "primary"}.save`, label, saveAll, { disabled });
    fill(
      footer,
      parts.button(".cancel", t("cancel"), () => element.close()),
      save,
    );
    if (isOffered && !isRisky) save.focus();
  }

  /** What was typed and not yet checked is checked now, and is saved only if it is harmless. */
  async function saveAll() {
    const unchecked = words.filter((word) => word.isUnchecked);
    for (const word of unchecked) await word.respell();
    if (unchecked.some((word) => word.offer.harms.length)) return;
    const add = words.flatMap((word) => word.added);
    const remove = words.flatMap((word) => [...word.forgotten]);
    if (!(add.length + remove.length)) throw faultOf({ code: "nothing_to_save" });
    const question = t("correct.forgets", { n: remove.length });
    if (remove.length && !(await ask(t("correct.forget"), question, t("correct.forget")))) return;
    await saving(element, () => post("names/learnt", { add, remove }));
    element.close();
    parts.toast(t(add.length ? "correct.saved" : "correct.forgotten", person));
    await onSaved();
  }

  const sections = words.map((word) => word.section);
  const about = h("p.quiet", t("correct.about"));
  const element = dialogue(t("correct.title", person), about, sections, footer);
  element.addEventListener("close", () => closing.abort());
  onChanged();
  const doubtful = person.words.findIndex((word) => word.guessed);
  words[Math.max(0, doubtful)]?.spelling.focus();
}

/** One word of the name, with all that is to be saved for it. */
class Word {
  offer = null;
  forgotten = new Set();
  #retold = new Map(); // stored ways, of which the voice is now to say more or fewer
  #outcome = h("", { "aria-live": "polite" });

  constructor(word, language, closed, onChanged) {
    Object.assign(this, { word, language, closed, onChanged });
    const check = parts.button(".respell", t("correct.respell"), () => this.respell());
    this.spelling = h("input", {
      type: "text",
      maxlength: 100,
      spellcheck: "false",
      autocomplete: "off",
      placeholder: t("correct.spelling"),
      "aria-label": t("correct.spelling_of", { name: word.written }),
      oninput: () => this.#show(null),
      onkeydown(event) {
        if (event.key !== "Enter") return;
        event.preventDefault();
        check.click();
      },
    });
    this.section = h(
      "section.word",
      h("h3", word.written, " ", word.guessed && parts.badge("warn", t("people.is_guessed"))),
      !word.learnt.some((each) => each.phones === word.phones) && this.#way(word.phones),
      word.learnt.map((each) => this.#stored(each)),
      h(
        ".row",
        this.spelling,
        check,
        parts.button(".say", [icon("trial"), t("correct.say")], () => this.#say()),
      ),
      this.#outcome,
    );
  }

  get isUnchecked() {
    return !this.offer && Boolean(this.spelling.value.trim());
  }

  get added() {
    const retold = [...this.#retold].filter(
      ([stored, now]) => stored.spoken !== now.spoken && !this.forgotten.has(stored),
    );
    return [...retold.map(([, now]) => now), ...(this.offer ? [this.offer.learnt] : [])];
  }

  async respell() {
    const spelling = this.spelling.value;
    if (!spelling.trim()) return;
    const offer = await post("names/respell", { word: this.word.word, spelling });
    if (spelling === this.spelling.value) this.#show(offer);
  }

  async #say() {
    const level = parts.meter();
    this.spelling.value = "";
    this.#show(null);
    const prompt = t("correct.speak", { name: this.word.written });
    fill(this.#outcome, h(".notice", h("p", prompt), level));
    try {
      const { audio, rate } = await record(level.show, this.closed);
      const query = { word: this.word.word, rate };
      if (!this.closed.aborted) this.#show(await call("POST", "names/say", query, audio));
    } catch (error) {
      fill(this.#outcome);
      throw error;
    }
  }

  #show(offer) {
    this.offer = offer;
    fill(this.#outcome, offer && this.#offered(offer));
    this.onChanged(Boolean(offer));
  }

  #offered({ learnt, is_known, harms, takes_calls }) {
    const drop = parts.iconButton("close", t("correct.drop"), () => {
      this.spelling.value = "";
      this.#show(null);
    });
    if (takes_calls.length) {
      const text = t("fault.takes_calls", { names: takes_calls.join(", ") });
      return h(".notice.bad.offer.row", h("p", text), drop);
    }
    const remark = harms.length
      ? t("correct.harms", { names: harms.join(", ") })
      : is_known && t("correct.known");
    return h(
      `.notice.offer.${harms.length ? "warn" : "good"}`,
      this.#way(learnt.phones, spokenBox(learnt), drop),
      remark && h("p", remark),
    );
  }

  #stored(stored) {
    const now = { ...stored };
    this.#retold.set(stored, now);
    const forget = h("input.forget", {
      type: "checkbox",
      onchange: () => this.forgotten[forget.checked ? "add" : "delete"](stored),
    });
    return this.#way(
      stored.phones,
      parts.badge("good", t(`source.${stored.source}`)),
      spokenBox(now),
      h("label.check", forget, t("correct.forget")),
    );
  }

  #way(phones, ...rest) {
    return h(
      ".row",
      parts.voiceButton([{ written: this.word.written, phones }]),
      h("span.phones", readable(phones, this.language)),
      rest,
    );
  }
}

/** What is listened for and what the attendant says are two things. */
function spokenBox(learnt) {
  const onchange = ({ target }) => (learnt.spoken = target.checked);
  const box = h("input.spoken", { type: "checkbox", checked: learnt.spoken, onchange });
  return h("label.check", box, t("correct.spoken"));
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
