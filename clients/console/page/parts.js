// Pieces that several views share.

import { fill, h, icon } from "./dom.js";
import { percent, t } from "./language.js";
import { play } from "./sound.js";

const TOAST_MS = 6000;
const TYPING_MS = 150;
let toastTimer;

export function toast(text, tone = "good") {
  const place = fill(document.getElementById("toast"), h(`p.notice.${tone}`, text));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill(place), TOAST_MS);
}

/** Shows a fault in the open dialogue, which would hide a toast. */
export function complain(error) {
  const place = document.querySelector("dialog[open] .faults");
  if (place) fill(place, h("p.notice.bad", error.message));
  else toast(error.message, "bad");
}

/** It takes no second press while `action` is at work, but keeps the keyboard's focus. */
export function button(classes, content, action, attributes = {}) {
  const element = h(`button${classes}`, { type: "button", ...attributes }, content);
  element.addEventListener("click", async () => {
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    document.querySelector("dialog[open] .faults")?.replaceChildren();
    await (async () => action())().catch(complain);
    element.ariaBusy = null;
  });
  return element;
}

export function iconButton(name, label, action) {
  return button(".round", icon(name), action, { "aria-label": label, title: label });
}

export const clipButton = (clip, label = t("play")) =>
  iconButton("play", label, () => play(`clips/${clip}`));

/** `words` each have `written` and `phones`. */
export function voiceButton(words) {
  const query = words.flatMap(({ written, phones }) => [
    ["word", written],
    ["phones", phones],
  ]);
  const name = words.map((word) => word.written).join(" ");
  return iconButton("speaker", t("hear", { name }), () => play("voice", query));
}

export function heading(name, ...actions) {
  const titles = h("", h("h1", t(name)), h("p.quiet", t(`${name}.about`)));
  return h(".heading", titles, h(".actions", actions));
}

export const card = (title, ...content) => h("section.card", title && h("h2", title), content);
export const badge = (tone, text) => h(`span.badge.${tone}`, text);
export const empty = (text) => h("p.empty", text);
export const party = ({ name, extension }) => [name, " ", h("span.extension", extension)];
export const quoted = (text) => (text ? h("q", text) : h("span.quiet", t("no_words")));

export function figure(label, value, detail) {
  return h(".card.figure", h("p.quiet", label), h("p.value", value), h("p.quiet", detail));
}

export function table(classes, headings, rows) {
  const cell = (content) => h("td", content);
  return h(
    `table${classes}`,
    h(
      "thead",
      h(
        "tr",
        headings.map((text) => h("th", { scope: "col" }, text)),
      ),
    ),
    h(
      "tbody",
      rows.map((cells) => h("tr", cells.map(cell))),
    ),
  );
}

export function choices(name, options, chosen, onchange) {
  const option = ([value, label]) => {
    const attributes = { type: "radio", name, value, checked: value === chosen };
    return h(
      "label",
      h("input", { ...attributes, onchange: () => onchange(value) }),
      h("span", label),
    );
  };
  return h(".choices", { role: "radiogroup", "aria-label": t(name) }, options.map(option));
}

export function searchBox(label, onchange) {
  let timer;
  const oninput = ({ target }) => {
    clearTimeout(timer);
    timer = setTimeout(() => onchange(target.value), TYPING_MS);
  };
  return h("input", { type: "search", placeholder: label, "aria-label": label, oninput });
}

export function dialogue(title, ...content) {
  const element = h(
    "dialog",
    { "aria-label": title, onclose: () => element.remove() },
    h(
      ".heading",
      h("h2", title),
      iconButton("close", t("close"), () => element.close()),
    ),
    h(".faults", { role: "alert" }),
    content,
  );
  document.body.appendChild(element).showModal();
  return element;
}

export function meter() {
  const bar = h("span");
  const element = h(".meter", { role: "meter", "aria-label": t("level"), "aria-valuenow": 0 }, bar);
  element.show = (level) => {
    element.ariaValueNow = Math.round(100 * level);
    bar.style.width = `${100 * level}%`;
  };
  return element;
}

/** The committed words, and after them what the guess adds. */
export function transcript(words, guess) {
  const sure = words.join(" ");
  return [sure, h("span.guess", guess.startsWith(sure) ? guess.slice(sure.length) : "")];
}

/** What a switchboard does with a result: a tone, and the key of its words. */
export function verdictOf({ accepted, is_sure, parties }) {
  if (parties.length > 1) return ["warn", "which"];
  if (!accepted) return ["bad", "miss"];
  if (!parties.length) return ["plain", "understood"];
  return is_sure ? ["good", "dial"] : ["warn", "confirm"];
}

/** Rounded down, so that what is short of sure never reads as sure. */
export const confidence = (value) => percent(Math.floor(100 * value + 1e-9) / 100);

export function totals(days) {
  const sum = (...keys) => days.reduce((n, own) => keys.reduce((m, key) => m + own[key], n), 0);
  const [through, asked] = [sum("direct", "confirmed"), sum("asked")];
  const failed = sum("missed", "operator", "hung_up", "cut_off");
  const all = through + asked + failed;
  return { all, through, failed, direct: sum("direct"), share: all ? percent(through / all) : "–" };
}
