// Puts the messages of the readers and the daemon, which come in English, into the page's words.

import { language, t } from "./language.js";
import { MESSAGES, PARTS } from "./words/causes.js";

const MOST_LINES = 8;
const PLACE = /^(?:[^:]*\.\w{2,5}|the recording|the list|the password)(?::(\d+))?: (.*)$/;
const QUOTED = /^'[^']*'$/; // the user's own text

function compiled([template, es, en]) {
  const source = template.replace(/[.*+?^$()|[\]\\]/g, "\\$&").replace(/\{\d\}/g, "(.+?)");
  return { pattern: new RegExp(`^${source}$`), en: en ?? template, es };
}

const messages = MESSAGES.map(compiled);
const anyPart = [...messages, ...PARTS.map(compiled)];

function translated(text, entries = messages) {
  for (const entry of QUOTED.test(text) ? [] : entries) {
    const [whole, ...parts] = text.match(entry.pattern) ?? [];
    const own = (_, at) => translated(parts[at], anyPart) ?? parts[at];
    if (whole) return entry[language].replace(/\{(\d)\}/g, own);
  }
  return null;
}

/** One cause, without its place. */
export function cause(text) {
  const own = translated(text) ?? t("fault.untranslated", { text });
  return own.charAt(0).toUpperCase() + own.slice(1);
}

/** A message, whose lines may each start with a file's name and a line's number. */
export function explain(message = "") {
  const lines = message.split("\n");
  const shown = lines.slice(0, MOST_LINES).map((text) => {
    const [, line, rest] = text.match(PLACE) ?? [null, null, text];
    return line ? `${t("upload.line", { line })}: ${cause(rest)}` : cause(rest);
  });
  if (lines.length > MOST_LINES) shown.push(t("more", { n: lines.length - MOST_LINES }));
  return shown.join("\n");
}
