// The forms for a route, an answer, the hours and the greetings. Each input bears its key's name.

import { ask, field, form, textInput } from "../dialogues.js";
import { h } from "../dom.js";
import { languageName, t, weekday } from "../language.js";
import * as parts from "../parts.js";

const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const EXTENSION = { inputmode: "tel", pattern: "\\s*[0-9*#]{1,20}\\s*" };
const WORKDAY = "09:00-17:00";

/** The keys under which `values` has that text: one for all languages, or one for each. */
export function inLanguages(values, name, { languages }) {
  if (name in values) return [{ key: name, code: languages[0] }];
  const used = Object.keys(values).filter((key) => key.startsWith(`${name}.`));
  const codes = [...new Set([...languages, ...used.map((key) => key.split(".")[1])])];
  return codes.map((code) => ({ key: `${name}.${code}`, code, isOneOf: codes.length > 1 }));
}

export const nameOf = (route, file) =>
  inLanguages(route, "name", file)
    .map(({ key }) => route[key])
    .find(Boolean);

/** Makes the controls for one table of the file, and reads back those that were changed. */
class Controls {
  #readers = [];

  constructor(seen, file) {
    Object.assign(this, { seen: seen ?? {}, file });
  }

  wanted(start = this.seen) {
    const changes = this.#readers.filter(({ first, read }) => first !== JSON.stringify(read()));
    return { ...start, ...Object.fromEntries(changes.map(({ key, read }) => [key, read()])) };
  }

  watch(key, read) {
    this.#readers.push({ key, read, first: JSON.stringify(read()) });
  }

  text(key, attributes) {
    const input = textInput(key, this.seen[key], attributes);
    this.watch(key, () => input.value.trim() || null);
    return input;
  }

  list(key, attributes) {
    const area = h(
      "textarea",
      { name: key, rows: 2, ...attributes },
      [this.seen[key] ?? []].flat().join(", "),
    );
    this.watch(key, () => {
      const items = area.value.split(/[,;\n]/).map((each) => each.trim());
      return items.some(Boolean) ? items.filter(Boolean) : null;
    });
    return area;
  }

  check(key, label) {
    const box = h("input", { type: "checkbox", name: key, checked: this.seen[key] });
    this.watch(key, () => box.checked || null);
    return h("label.check", box, label);
  }

  key() {
    const option = (value) => h("option", { value, selected: value === this.seen.key }, value);
    const select = h(
      "select",
      { name: "key" },
      h("option", { value: "" }, t("office.no_key")),
      [..."123456789"].map(option),
    );
    this.watch("key", () => select.value || null);
    return field(t("office.key"), select);
  }

  /** A text in each language, which can be heard before it is saved. */
  spoken(name, label, usual = {}) {
    return this.inEach(name, label, ({ key, code }) => {
      const attributes = { name: key, rows: 2, maxlength: 500, placeholder: usual[code] };
      const area = h("textarea", attributes, this.seen[key]);
      this.watch(key, () => area.value.trim() || null);
      return h(
        ".said",
        area,
        parts.speechButton(() => area.value.trim() || usual[code], code),
      );
    });
  }

  inEach(name, label, control, hint) {
    return inLanguages(this.seen, name, this.file).map((own) =>
      field(own.isOneOf ? `${label} · ${languageName(own.code)}` : label, control(own), hint),
    );
  }
}

/** `start` holds what a new one begins with, such as a phrase that a caller used. */
export function editItem(part, seen, file, change, start) {
  const shown = seen ?? { ...(part === "route" && { name: "" }), ...start };
  const own = new Controls(shown, file);
  const phrases = () =>
    own.inEach(
      "phrases",
      t("office.phrases"),
      ({ key }) => own.list(key),
      t("office.phrases_hint"),
    );
  const fields =
    part === "answer"
      ? [own.spoken("say", t("office.say")), phrases(), own.key()]
      : [
          own.inEach("name", t("name"), ({ key, isOneOf }) =>
            own.text(key, { required: !isOneOf }),
          ),
          h(
            ".halves",
            field(t("extension"), own.text("extension", { required: true, ...EXTENSION })),
            own.key(),
          ),
          phrases(),
          own.check("urgent", t("office.urgent_about")),
        ];
  const remove = async () => {
    const n = inLanguages(seen, "phrases", file).flatMap(({ key }) => seen[key] ?? []).length;
    const text = t(`office.remove_${part}`, { n, name: nameOf(seen, file) });
    return (await ask(t("remove"), text, t("remove"))) && change(part, seen, null);
  };
  const title = t(`office.${seen ? "edit" : "add"}_${part}`);
  form(title, fields, () => change(part, seen, own.wanted()), seen && remove);
}

export function editGreetings(file, change) {
  const [open, closed] = [file.parts.office, file.parts.hours].map(
    (each) => new Controls(each, file),
  );
  const fields = [
    open.spoken("greeting", t("office.while_open"), file.usual_greetings),
    closed.spoken("greeting", t("office.while_closed"), file.usual_closed_greetings),
    h("p.quiet", t("office.greeting_hint")),
  ];
  form(t("office.greetings"), fields, () => changeBoth(open, closed, change));
}

export function editHours(file, change) {
  const [top, own] = [file.parts.office, file.parts.hours].map((each) => new Controls(each, file));
  const isSet = "open" in own.seen;
  const days = DAYS.map((day, at) =>
    textInput(day, isSet ? file.week[at] : at < 5 ? WORKDAY : "", {
      placeholder: t("office.closed"),
    }),
  );
  const week = h(
    ".week",
    { hidden: !isSet },
    days.map((input, at) => h("label", h("span", weekday(at)), input)),
    h("small.quiet", t("office.week_hint")),
  );
  const onchange = () => (week.hidden = always.checked);
  const always = h("input", { type: "checkbox", name: "always", checked: !isSet, onchange });
  own.watch("open", () => (always.checked ? null : spansOf(days.map(({ value }) => value.trim()))));
  const zones = Intl.supportedValuesOf("timeZone").map((value) => h("option", { value }));
  const fields = [
    h("label.check", always, t("office.always")),
    week,
    field(t("office.holidays"), own.list("closed"), t("office.holidays_hint")),
    h(
      ".halves",
      field(
        t("office.closed_extension"),
        own.text("extension", { placeholder: file.operator, ...EXTENSION }),
      ),
      field(
        t("office.timezone"),
        top.text("timezone", { list: "zones", placeholder: t("office.own_zone") }),
      ),
    ),
    h("datalist", { id: "zones" }, zones),
  ];
  form(t("office.hours"), fields, () => changeBoth(top, own, change));
}

/** Days in a row that have the same periods share a line, as "mon-fri 09:00-17:00". */
function spansOf(week) {
  return week.flatMap((periods, first) => {
    if (!periods || periods === week[first - 1]) return [];
    let last = first;
    while (week[last + 1] === periods) last++;
    return `${DAYS[first]}${last > first ? `-${DAYS[last]}` : ""} ${periods}`;
  });
}

async function changeBoth(top, hours, change) {
  for (const [part, own] of Object.entries({ hours, office: top }))
    if (JSON.stringify(own.wanted()) !== JSON.stringify(own.seen))
      await change(part, own.seen, own.wanted());
}
