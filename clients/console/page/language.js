// The page's words, and numbers and dates as its language writes them.

import en from "./words/en.js";
import es from "./words/es.js";

const WORDS = { en, es };
const preferred = navigator.languages.map((tag) => tag.slice(0, 2));

export let language = [localStorage.getItem("language"), ...preferred, "en"].find(
  (c) => c in WORDS,
);
let formats = {};

export function setLanguage(code) {
  localStorage.setItem("language", (language = code));
  formats = {};
}

export const has = (key) => key in WORDS[language];

/** An entry with a bar has a form for one and a form for many, by `values.n`. */
export function t(key, values = {}, code = language) {
  const forms = ((WORDS[code] ?? WORDS[language])[key] ?? key).split("|");
  const text = values.n === 1 ? forms[0] : forms.at(-1);
  const shown = (value) => (typeof value === "number" ? number(value) : value);
  return text.replace(/\{(\w+)\}/g, (_, name) => shown(values[name]));
}

function formatter(kind, options) {
  const key = Symbol();
  return (value) => {
    const locale = navigator.languages.find((tag) => tag.startsWith(language)) ?? language;
    return (formats[key] ??= new kind(locale.split("@")[0], options)).format(value);
  };
}

const dated = (options) => {
  const format = formatter(Intl.DateTimeFormat, options);
  return (when) => format(typeof when === "number" ? when * 1000 : new Date(`${when}T12:00`));
};

export const number = formatter(Intl.NumberFormat, {});
export const percent = formatter(Intl.NumberFormat, { style: "percent" });
const dayName = dated({ weekday: "long" });
export const weekday = (fromMonday) => dayName(`2024-01-0${fromMonday + 1}`);
export const languageName = (code) =>
  new Intl.DisplayNames(language, { type: "language" }).of(code);
export const clock = dated({ timeStyle: "medium" });
export const day = dated({ month: "short", day: "numeric" });
export const moment = dated({ month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });
