// How long requests are kept, and whether their audio is.

import { get, put } from "../api.js";
import { ask } from "../dialogues.js";
import { h, refill } from "../dom.js";
import { t } from "../language.js";
import * as parts from "../parts.js";

const RETENTIONS_DAYS = [7, 30, 90, 180, 365];

/** Sends one setting alone, so a tab that was left open cannot write back the other. */
export async function changeKeeping(change) {
  for (let erases; ;) {
    try {
      await put("retention", { ...change, erases });
      return parts.toast(t("saved"));
    } catch (error) {
      if (!(erases = error.refusal?.erases)) throw error;
    }
    const lost = Object.entries(erases).filter(([, n]) => n);
    const what = lost.map(([key, n]) => t(`keeping.${key}`, { n })).join(t("and"));
    if (!(await ask(t("keeping"), t("keeping.erases", { what }), t("keeping.erase")))) return;
  }
}

export default function keeping(app, onLoaded) {
  const place = h(".stack");
  const change = (setting) => changeKeeping(setting).finally(load).catch(parts.complain);
  async function load() {
    const kept = await get("retention");
    const option = (n) => h("option", { value: n, selected: n === kept.days }, t("days", { n }));
    const choices = [...new Set([...RETENTIONS_DAYS, kept.days])].sort((a, b) => a - b);
    const days = h(
      "select",
      { name: "days", onchange: () => change({ days: Number(days.value) }) },
      choices.map(option),
    );
    const audio = h("input", {
      type: "checkbox",
      name: "keeps_audio",
      checked: kept.keeps_audio,
      onchange: () => change({ keeps_audio: audio.checked }),
    });
    refill(
      place,
      h("label.row", t("keeping.days"), days),
      h("label.check", audio, t("keeping.audio")),
      h("p.quiet", t("keeping.about", { n: kept.audio_days })),
    );
    onLoaded(kept);
  }
  app.onChange(["retention"], load);
  return { card: parts.card(t("keeping"), place), load };
}

/** For the views that have nothing to show without audio. */
export function invitation(how, { audio_days }, reload) {
  const turnOn = () => changeKeeping({ keeps_audio: true }).then(reload);
  return h(
    ".stack",
    h("p", how),
    h("p.quiet", t("keeping.about", { n: audio_days })),
    h("", parts.button(".keep", t("keeping.audio"), turnOn)),
  );
}
