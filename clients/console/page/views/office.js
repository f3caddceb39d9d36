// The office file: where callers go, what they are told, and when the office is open.

import { faultOf, get, latestOnly, post, put } from "../api.js";
import { form } from "../dialogues.js";
import { h, icon, refill } from "../dom.js";
import { languageName, t, weekday } from "../language.js";
import * as parts from "../parts.js";
import { editGreetings, editHours, editItem, inLanguages, nameOf } from "./office_forms.js";
import topics from "./topics.js";

export default async function office(root, app) {
  const [body, actions] = [h(".stack"), h(".actions")];
  let file;
  const load = latestOnly(
    () => get("office"),
    (content) => {
      file = content;
      refill(
        actions,
        parts.button(".as-text", t("office.as_text"), () => editText(file, load)),
      );
      refill(body, noticesOf(file, load), file.parts && cards(file, change));
      uncaught.show();
    },
  );
  /** Only what differs between `seen` and `wanted` is written. */
  const change = async (part, seen, wanted) => {
    try {
      await post("office", { part, seen, wanted });
    } finally {
      await load().catch(() => {});
    }
    parts.toast(t("office.saved"));
    uncaught.load().catch(() => {});
  };
  const uncaught = topics(app, () => file, change);
  root.append(parts.heading("office", actions), body);
  await Promise.all([load(), uncaught.load().catch(() => {})]);
  root.append(uncaught.card);
  app.onChange(["loaded"], load);
}

function noticesOf({ fault, in_force, revision, file }, reload) {
  if (fault) return h("p.notice.bad", faultOf(fault).message);
  const apply = () => put("office", revision ? { revision } : { text: "" }).then(reload);
  return (
    !in_force &&
    h(
      ".notice.warn.row",
      h("p", t(revision ? "office.not_in_force" : "office.lost", { file })),
      parts.button(".small.review", t("upload.apply"), apply),
    )
  );
}

function editText({ text, revision, file }, reload) {
  const area = h("textarea.code", { rows: 18, spellcheck: "false", "aria-label": file }, text);
  const save = async () => {
    await put("office", { text: area.value, revision });
    await reload();
    parts.toast(t("office.saved"));
  };
  form(file, area, save);
}

function cards(file, change) {
  const action = (name, label, open) =>
    parts.button(`.small.${name}`, label, open, { "data-key": name });
  const card = (key, button, content) =>
    h(`section.card.${key}`, h(".heading", h("h2", t(`office.${key}`)), button), content);
  const items = (part, row) => {
    const edit = (item) => editItem(part, item, file, change);
    const add = action(`add-${part}`, [icon("add"), t(`office.add_${part}`)], () => edit(null));
    const line = (item, at) =>
      h(
        "li",
        h("", row(item, file)),
        action(`edit-${part}-${at}`, t("edit"), () => edit(item)),
      );
    const own = file.parts[part];
    const content = own.length
      ? h("ul.items", own.map(line))
      : parts.empty(t(`office.no_${part}s`));
    return card(`${part}s`, add, content);
  };
  const edit = (name, open) => action(name, t("edit"), () => open(file, change));
  return [
    h(
      ".pair",
      card("greetings", edit("edit-greetings", editGreetings), greetings(file)),
      card("hours", edit("edit-hours", editHours), hours(file)),
    ),
    items("route", routeRow),
    items("answer", answerRow),
  ];
}

function spoken(text, code, remark) {
  return h(
    ".said",
    parts.speechButton(() => text, code),
    h("p", text, remark && h("small.quiet", remark)),
  );
}

function greetings({ parts: { office, hours }, languages, ...file }) {
  const inEach = (values, usual, when) =>
    languages.map((code) => {
      const own = values[`greeting.${code}`] ?? values.greeting;
      const labels = [languages.length > 1 && languageName(code), when, !own && t("office.usual")];
      return spoken(own ?? usual[code], code, labels.filter(Boolean).join(" · "));
    });
  const everCloses = Object.keys(hours).length > 0;
  return h(
    ".stack",
    inEach(office, file.usual_greetings),
    everCloses && inEach(hours, file.usual_closed_greetings, t("office.while_closed")),
  );
}

function hours({ parts: { office, hours }, week, is_open }) {
  const fact = (label, value) => value && [h("dt", label), h("dd", value)];
  const days = week.map((periods, at) => fact(weekday(at), periods || t("office.closed")));
  return h(
    ".stack",
    h(
      "p",
      parts.badge(is_open ? "good" : "warn", t(is_open ? "office.is_open" : "office.is_closed")),
    ),
    h(
      "dl",
      "open" in hours ? days : fact(t("office.every_day"), t("office.always")),
      fact(t("office.holidays"), [hours.closed ?? []].flat().join(", ")),
      fact(t("office.closed_extension"), hours.extension),
      fact(t("office.timezone"), office.timezone),
    ),
  );
}

function phrasesOf(item, file) {
  const all = inLanguages(item, "phrases", file).flatMap(({ key }) => item[key] ?? []);
  return h(
    "ul.chips",
    all.map((phrase) => h("li", phrase)),
  );
}

const keyOf = ({ key }) => key && parts.badge("plain", t("office.key_is", { key }));

function routeRow(route, file) {
  const name = nameOf(route, file);
  return [
    h(
      "p.badges",
      h("strong", name),
      h("span.extension", route.extension),
      keyOf(route),
      route.urgent && parts.badge("bad", t("office.urgent")),
      parts.speechButton(() => name, file.languages[0]),
    ),
    phrasesOf(route, file),
  ];
}

function answerRow(answer, file) {
  const texts = inLanguages(answer, "say", file).filter(({ key }) => answer[key]);
  return [
    texts.map(({ key, code }) => spoken(answer[key], code)),
    phrasesOf(answer, file),
    keyOf(answer),
  ];
}
