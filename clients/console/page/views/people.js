// The staff list in force, with the names that need a look.

import { address, faultOf, get, latestOnly, post, send } from "../api.js";
import { fill, h, icon } from "../dom.js";
import { number, t } from "../language.js";
import * as parts from "../parts.js";
import correct from "./correct.js";
import { preview, problemList } from "./upload.js";

const FILTERS = ["all", "guessed", "alike", "mended"];
const PAGE_ROWS = 50;
const MOST_ALIKE_SHOWN = 2;

export default async function people(root, app, query) {
  const [notices, tools, list, restore] = [h(".stack"), h(".toolbar"), h(""), h(".actions")];
  const filter = { show: "all", search: query.get("search") ?? "", offset: 0 };
  const counts = Object.fromEntries(FILTERS.map((key) => [key, h("span.quiet")]));
  let shown;

  const load = latestOnly(
    () => get("people", filter),
    (content) => {
      shown = content;
      fill(notices, noticesOf(content, load));
      fill(restore, fileActions(content, offer));
      for (const key of FILTERS) fill(counts[key], number(content.counts?.[key] ?? 0));
      const correctOne = (person) =>
        correct(person, app.state?.language, () => load().then(() => refocus(person)));
      fill(
        list,
        content.people && [
          peopleTable(content.people, correctOne),
          pager(content.found, filter.offset, turn),
        ],
      );
    },
  );
  const refocus = ({ name }) =>
    [...list.querySelectorAll("button")]
      .find((b) => b.ariaLabel === t("correct.title", { name }))
      ?.focus();
  const refilter = (change) => {
    Object.assign(filter, { offset: 0 }, change);
    return load().catch(parts.complain);
  };
  const turn = async (offset) => {
    await refilter({ offset });
    list.querySelector("button")?.focus();
  };
  const offer = async (file) => {
    if (file.size > shown.max_bytes) throw faultOf({ code: "too_large" });
    // Read now, so that what is applied is what was previewed.
    await preview(file.name, await file.arrayBuffer(), () => refilter({}));
  };

  root.append(parts.heading("people", restore));
  await load();
  const search = parts.searchBox(t("people.search"), (text) => refilter({ search: text }));
  search.value = filter.search;
  const options = FILTERS.map((key) => [key, [t(`people.${key}`), " ", counts[key]]]);
  fill(
    tools,
    search,
    parts.choices("show", options, "all", (show) => refilter({ show })),
  );
  root.append(dropZone(root, offer), notices, parts.card("", tools, list));
}

function dropZone(root, offer) {
  const take = async (file) => {
    zone.classList.remove("over");
    zone.ariaBusy = "true";
    if (file) await offer(file).catch(parts.complain);
    [zone.ariaBusy, input.value] = [null, ""];
  };
  const input = h("input.unseen", { type: "file", onchange: () => take(input.files[0]) });
  const words = h("", h("strong", t("upload.drop")), h("p.quiet", t("upload.formats")));
  const zone = h("label.drop", input, h(".avatar", icon("upload")), words);
  root.addEventListener("dragover", () => zone.classList.add("over"));
  root.addEventListener("dragleave", () => zone.classList.remove("over"));
  root.addEventListener("drop", (event) => take(event.dataTransfer.files[0]));
  return zone;
}

function fileActions({ file, has_previous }, offer) {
  const restore = async () => {
    const content = await (await send("GET", "list", { previous: 1 })).blob();
    await offer(new File([content], t("people.previous")));
  };
  return [
    has_previous && parts.button(".restore", [icon("undo"), t("people.restore")], restore),
    h(
      "a.button",
      { href: address("list"), download: file },
      icon("download"),
      t("people.download"),
    ),
  ];
}

function noticesOf({ fault, in_force, problems, skipped }, reload) {
  const apply = async () => {
    await post("names/learnt", { add: [], remove: [] });
    await reload();
  };
  if (fault) return h("p.notice.bad", t("people.unreadable"), " ", fault);
  const summary = t("people.problems", { n: problems.count, skipped });
  return [
    !in_force &&
      h(
        ".notice.warn.row",
        t("people.not_in_force"),
        parts.button(".small", t("upload.apply"), apply),
      ),
    problems.count > 0 && h("details.notice.warn", h("summary", summary), problemList(problems)),
  ];
}

function peopleTable(people, correctOne) {
  if (!people.length) return parts.empty(t("people.none"));
  const row = (person) => [
    h("", h("strong", person.name), person.aliases && h("p.quiet", person.aliases)),
    h("span.extension", person.extension),
    person.department,
    remarks(person),
    h(
      ".actions",
      parts.voiceButton(person.words.filter((word, at) => !word.is_alias || !at)),
      parts.button(".small.correct", t("correct"), () => correctOne(person), {
        "aria-label": t("correct.title", { name: person.name }),
      }),
    ),
  ];
  const headings = [...["name", "extension", "department", "remarks"].map((key) => t(key)), ""];
  return parts.table(".staff", headings, people.map(row));
}

function remarks({ guessed, mended, alike }) {
  const like = ({ name, extension, same }) =>
    parts.badge(
      same ? "bad" : "plain",
      t(same ? "people.same" : "people.near", { name, extension }),
    );
  const badges = [
    guessed && parts.badge("warn", t("people.is_guessed")),
    mended && parts.badge("good", t("people.is_corrected")),
    ...alike.slice(0, MOST_ALIKE_SHOWN).map(like),
    alike.length > MOST_ALIKE_SHOWN &&
      h("span.quiet", t("more", { n: alike.length - MOST_ALIKE_SHOWN })),
  ].filter(Boolean);
  return badges.length > 0 && h(".badges", badges);
}

function pager(found, offset, turn) {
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
