// Pieces that several views share.

import { fill, h, icon } from "./dom.js";
import { t } from "./language.js";
import { play } from "./sound.js";

const TOAST_MS = 6000;
const TYPING_MS = 150;
let toastTimer;

const toastPlace = document.getElementById("toast");

/** Good news goes by itself. Bad news stays until it is closed. */
export function toast(text, tone = "good") {
  const stays = ["bad", "warn"].includes(tone);
  const close = stays && iconButton("close", t("close"), dismissToast);
  dismissToast();
  fill(toastPlace, h(`.notice.${tone}`, h("p", text), close));
  if (!stays) toastTimer = setTimeout(dismissToast, TOAST_MS);
}

export function dismissToast() {
  clearTimeout(toastTimer);
  fill(toastPlace);
}

const faultsPlace = () => [...document.querySelectorAll("dialog[open] .faults")].at(-1);

/** Shows a fault in the open dialogue, which would hide a toast. */
export function complain(error) {
  if (faultsPlace()) fill(faultsPlace(), h("p.notice.bad", error.message));
  else toast(error.message, "bad");
}

/** It takes no second press while `action` is at work, but keeps the keyboard's focus. */
export function button(classes, content, action, attributes = {}) {
  const element = h(`button${classes}`, { type: "button", ...attributes }, content);
  element.addEventListener("click", async () => {
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    faultsPlace()?.replaceChildren();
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

/** `textOf` is asked at each press, so what has been typed is heard before it is saved. */
export function speechButton(textOf, language) {
  const speak = () => textOf() && play("speech", { text: textOf(), language });
  return iconButton("speaker", t("hear_it"), speak);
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

/** `found` has the first `items`, and the `count` of all. */
export function lines({ items, count }, show) {
  const rest = count > items.length && h("li.quiet", t("more", { n: count - items.length }));
  return h(
    "ul.lines",
    items.map((item) => h("li", show(item))),
    rest,
  );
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
