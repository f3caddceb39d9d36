// Adds one person, changes one or removes one; and lists what has been edited so.

import { post } from "../api.js";
import { ask, field, form, textInput } from "../dialogues.js";
import { h } from "../dom.js";
import { t } from "../language.js";
import * as parts from "../parts.js";

const CELLS = ["name", "extension", "department", "aliases"];
const FIELDS = [...CELLS, "pronunciation", "deputies", "mobile"];
const RULES = {
  name: { required: true },
  extension: { required: true, inputmode: "numeric", pattern: "\\s*[0-9]{1,15}\\s*" },
};

export function editPerson(person, onSaved) {
  const seen = person && Object.fromEntries(CELLS.map((key) => [key, person[key]]));
  const inputs = CELLS.map((key) => textInput(key, seen?.[key], { maxlength: 300, ...RULES[key] }));
  const done = async (key, name) => {
    parts.toast(t(key, { name }));
    await onSaved(key === "person.added" ? name : null);
  };
  const save = async () => {
    const wanted = Object.fromEntries(inputs.map(({ name, value }) => [name, value.trim()]));
    try {
      await post("people", { seen, wanted });
    } catch (error) {
      if (error.refusal?.code !== "extension_taken") throw error;
      if (!(await ask(t("person.shared"), error.message, t("person.share")))) return false;
      await post("people", { seen, wanted, may_share: true });
    }
    await done(seen ? "person.changed" : "person.added", wanted.name);
  };
  const remove = async () => {
    const title = t("person.remove", seen);
    if (!(await ask(title, t("person.remove_about", seen), t("remove")))) return false;
    await post("people", { seen });
    await done("person.removed", seen.name);
  };
  const [name, extension, department, aliases] = inputs.map((input) =>
    field(t(input.name), input, input.name === "aliases" && t("person.aliases_hint")),
  );
  form(
    seen ? t("person.edit", seen) : t("person.add"),
    [name, h(".halves", extension, department), aliases, h("p.quiet", t("person.about"))],
    save,
    seen && remove,
  );
}

export const placed = (person) => [
  parts.party(person),
  person.department && h("span.quiet", " · ", person.department),
];

export function difference({ before, after }) {
  const change = (key) => [
    " ",
    h("span.quiet", t(key), ": "),
    h("del", before[key] || "–"),
    " → ",
    after[key] || "–",
  ];
  const isSame = (key) => before[key] === after[key];
  return [
    h("strong", after.name),
    isSame("department") && after.department && h("span.quiet", ` (${after.department})`),
    FIELDS.filter((key) => !isSame(key)).map(change),
  ];
}

export function editLine({ listed, wanted }) {
  const kind = !listed ? "added" : wanted ? "changed" : "removed";
  const what =
    kind === "changed" ? difference({ before: listed, after: wanted }) : placed(listed ?? wanted);
  return [parts.badge("plain", t(`edit.${kind}`)), " ", what];
}

export function editList(edits, reload) {
  const line = (edit) => {
    const undo = async () => {
      const { name } = edit.wanted ?? edit.listed;
      const title = t("person.remove", { name });
      if (!edit.listed && !(await ask(title, t("edit.undo_added", { name }), t("remove")))) return;
      await post("people/undo", { edit });
      await reload();
    };
    return h(
      ".row",
      h("p", editLine(edit), !edit.applies && [" ", parts.badge("warn", t("edit.dormant"))]),
      parts.button(".small.undo", t("undo"), undo),
    );
  };
  return parts.lines(edits, line);
}
