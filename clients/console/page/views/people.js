// The staff list in force, with the names that need a look.

import { address, get, latestOnly } from "../api.js";
import { explain } from "../causes.js";
import { fill, h, icon, refill } from "../dom.js";
import { number, t } from "../language.js";
import * as parts from "../parts.js";
import correct from "./correct.js";
import { editList, editPerson } from "./person.js";
import { dropZone, preview, problemList } from "./upload.js";

const FILTERS = ["all", "guessed", "alike", "mended"];
const PAGE_ROWS = 50;
const MOST_ALIKE_SHOWN = 2;

export default async function people(root, app, query) {
  const [notices, list, actions, file, edits] = [h(".stack"), h(""), h(".actions"), h(""), h("")];
  const filter = { show: "all", search: query.get("search") ?? "", offset: 0 };
  const counts = Object.fromEntries(FILTERS.map((key) => [key, h("span.quiet")]));
  const search = parts.searchBox(t("people.search"), (text) => refilter({ search: text }));
  const options = FILTERS.map((key) => [key, [t(`people.${key}`), " ", counts[key]]]);
  const choices = parts.choices("show", options, "all", (show) => refilter({ show }));
  const staff = parts.card("", h(".toolbar", search, choices), list);
  const editing = h("details.card.edits", h("summary"), edits);
  let hadList;

  const load = latestOnly(
    () => get("people", filter),
    (content) => {
      hadList = content.has_list;
      staff.hidden = !content.has_list;
      editing.hidden = !content.edits?.count;
      refill(notices, noticesOf(content, review));
      refill(actions, mainActions(content, onEdited));
      refill(file, fileActions(content, review));
      if (!content.people) return fill(list);
      for (const key of FILTERS) fill(counts[key], number(content.counts[key]));
      fill(editing.firstChild, t("edit.list", { n: content.edits.count }));
      refill(edits, editList(content.edits, load));
      refill(list, peopleTable(content.people, rowActions), pager(content, turn));
    },
  );
  const refilter = (change) => {
    Object.assign(filter, { offset: 0 }, change);
    return load().catch(parts.complain);
  };
  const turn = async (offset) => {
    await refilter({ offset });
    list.querySelector("button")?.focus();
  };
  const onApplied = () => (hadList ? refilter({}) : (location.hash = "setup"));
  const review = (origin) => preview({ origin }, onApplied);
  // Somebody new is brought into view, wherever the alphabet has put them.
  const onEdited = async (added) => {
    await load();
    if (added && !list.innerText.includes(added))
      await refilter({ search: (search.value = added) });
  };
  const rowActions = (person) => {
    const action = (kind, label, open) =>
      parts.button(`.small.${kind}`, t(kind), open, {
        "aria-label": t(label, person),
        "data-key": `${kind} ${person.name}`,
      });
    return [
      parts.voiceButton(person.voiced),
      action("correct", "correct.title", () => correct(person, app.state?.language, load)),
      action("edit", "person.edit", () => editPerson(person, onEdited)),
    ];
  };

  search.value = filter.search;
  root.append(parts.heading("people", actions));
  await load();
  root.append(notices, dropZone(root, onApplied), staff, editing, file);
  app.onChange(["loaded"], load);
}

function mainActions({ has_list }, onEdited) {
  return [
    has_list &&
      h("a.button.download", { href: address("list.csv") }, icon("download"), t("people.download")),
    parts.button(".primary.add", [icon("add"), t("person.add")], () => editPerson(null, onEdited)),
  ];
}

function fileActions({ has_list, has_previous }, review) {
  return h(
    ".actions",
    has_previous &&
      parts.button(".restore", [icon("undo"), t("people.restore")], () => review("previous")),
    has_list && [
      parts.button(".columns", t("people.columns"), () => review("in_force")),
      h("a.button.original", { href: address("list") }, t("people.original")),
    ],
  );
}

function noticesOf({ fault, in_force, has_list, has_file, problems, skipped, file }, review) {
  const notice = (key, label, origin) =>
    h(
      ".notice.warn.row",
      h("p", t(key, { file })),
      parts.button(".small.review", t(label), () => review(origin)),
    );
  if (fault) return h("p.notice.bad", t("people.unreadable"), " ", explain(fault));
  const summary = t("people.problems", { n: problems.count, skipped });
  return [
    !has_list && !has_file && h("p.notice", t("people.no_list")),
    has_list && !has_file && notice("people.lost", "people.write_again", "in_force"),
    has_file && !in_force && notice("people.not_in_force", "people.review", "on_disk"),
    problems.count > 0 && h("details.notice.warn", h("summary", summary), problemList(problems)),
  ];
}

function peopleTable(people, actionsOf) {
  if (!people.length) return parts.empty(t("people.none"));
  const row = (person) => [
    h("", h("strong", person.name), person.aliases && h("p.quiet", person.aliases)),
    h("span.extension", person.extension),
    person.department,
    remarks(person),
    h(".actions", actionsOf(person)),
  ];
  const headings = [...["name", "extension", "department", "remarks"].map((key) => t(key)), ""];
  return parts.table(".staff", headings, people.map(row));
}

function remarks({ guessed, mended, edited, alike, shares_with }) {
  const like = ({ name, extension, same }) =>
    parts.badge(
      same ? "bad" : "plain",
      t(same ? "people.same" : "people.near", { name, extension }),
    );
  const badges = [
    guessed && parts.badge("warn", t("people.is_guessed")),
    mended && parts.badge("good", t("people.is_corrected")),
    edited && parts.badge("soft", t("people.is_edited")),
    shares_with.length > 0 &&
      parts.badge("warn", t("people.shares", { names: shares_with.join(", ") })),
    ...alike.slice(0, MOST_ALIKE_SHOWN).map(like),
    alike.length > MOST_ALIKE_SHOWN &&
      h("span.quiet", t("more", { n: alike.length - MOST_ALIKE_SHOWN })),
  ].filter(Boolean);
  return badges.length > 0 && h(".badges", badges);
}

function pager({ found, offset }, turn) {
  const last = Math.min(found, offset + PAGE_ROWS);
  const step = (key, to, disabled) => parts.button(".small", t(key), () => turn(to), { disabled });
  return (
    found > PAGE_ROWS &&
    h(
      ".pager",
      h("span.quiet", t("people.range", { first: offset + 1, last, n: found })),
      step("back", offset - PAGE_ROWS, offset === 0),
      step("next", last, last === found),
    )
  );
}
