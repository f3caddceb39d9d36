// Lets the columns of one list be chosen, or corrected, in its preview.

import { field } from "../dialogues.js";
import { h } from "../dom.js";
import { t } from "../language.js";

const MAIN_KINDS = ["name", "extension", "department"];
const OTHER_KINDS = ["first", "surname", "alias", "pronunciation", "secretary", "boss", "status"];

/** `columns` are the headings that were read as each kind; there are none after a refusal. */
export default function chooser({ headings, chosen, columns = {}, guessed_columns = [] }, choose) {
  const named = (label) => (/^\d+$/.test(label) ? t("column.numbered", { label }) : label);
  const select = (kind) => {
    const read = !chosen[kind] && columns[kind]?.map(named).join(", ");
    const options = [
      ["", read ? t("column.found", { read }) : t("column.automatic")],
      ...headings.map(({ label, sample }, at) => [
        String(at + 1),
        named(label) + (sample && ` (${sample})`),
      ]),
      ...(kind === "extension" ? [] : [["none", t("column.none")]]),
    ];
    const onchange = ({ target }) => {
      const others = Object.entries(chosen).filter(
        ([own, value]) => own !== kind && (value !== target.value || value === "none"),
      );
      choose(Object.fromEntries(target.value ? [...others, [kind, target.value]] : others));
    };
    const option = ([value, text]) =>
      h("option", { value, selected: value === (chosen[kind] ?? "") }, text);
    const doubt = guessed_columns.includes(kind) && h("span.badge.warn", t("upload.by_content"));
    return field(
      t(`column.${kind}`),
      h("select", { name: kind, onchange }, options.map(option)),
      doubt,
    );
  };
  const isShown = (kind) => MAIN_KINDS.includes(kind) || chosen[kind] || columns[kind];
  const kinds = [...MAIN_KINDS, ...OTHER_KINDS];
  const besides = Object.entries(columns).filter(([kind]) => !kinds.includes(kind));
  const chip = ([kind, own]) => h("li", t(`column.${kind}`), ": ", h("strong", own.join(", ")));
  const rest = kinds.filter((kind) => !isShown(kind));
  return h(
    "section.stack",
    h("h3", t("upload.columns")),
    h(".thirds", kinds.filter(isShown).map(select)),
    besides.length > 0 && h("ul.chips", besides.map(chip)),
    rest.length > 0 && h("details", h("summary", t("column.more")), h(".thirds", rest.map(select))),
  );
}
