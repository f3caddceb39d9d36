// Shows what a file was understood to say, and what it would change, before it is applied.

import { call, faultOf, latestOnly, post } from "../api.js";
import { cause } from "../causes.js";
import { dialogue } from "../dialogues.js";
import { h, icon, refill } from "../dom.js";
import { number, t } from "../language.js";
import * as parts from "../parts.js";
import chooser from "./columns.js";
import { difference, editLine, placed } from "./person.js";

const MAX_BYTES = 5_000_000;
const MOST_UNFOLDED = 8;

/** A file may be dropped anywhere on `root`. */
export function dropZone(root, onApplied) {
  const take = async (file) => {
    zone.classList.remove("over");
    zone.ariaBusy = "true";
    if (file) await offer(file).catch(parts.complain);
    [zone.ariaBusy, input.value] = [null, ""];
  };
  const offer = async (file) => {
    if (file.size > MAX_BYTES) throw faultOf({ code: "too_large" });
    // Read now, so that what is applied is what was previewed.
    await preview({ name: file.name }, onApplied, await file.arrayBuffer());
  };
  const input = h("input.unseen", { type: "file", onchange: () => take(input.files[0]) });
  const words = h("", h("strong", t("upload.drop")), h("p.quiet", t("upload.formats")));
  const zone = h("label.drop", input, h(".avatar", icon("upload")), words);
  root.ondragover = () => zone.classList.add("over");
  root.ondragleave = () => zone.classList.remove("over");
  root.ondrop = (event) => take(event.dataTransfer.files[0]);
  return zone;
}

/** `query` has the `name` of an upload, or the `origin` of a list that the daemon has. */
export async function preview(query, onApplied, content) {
  const [body, footer] = [h(".stack"), h(".footer")];
  let found, element;
  const look = latestOnly(
    () => call("POST", "list/preview", query, content).catch((fault) => ({ fault })),
    (answer) => {
      found = answer;
      body.ariaBusy = null;
      element ??= dialogue(query.name ?? t(`upload.${query.origin}`), body, footer);
      refill(body, found.fault ? refusal(found.fault, change) : report(found, change));
      refill(
        footer,
        !found.fault && h("p.quiet", t(`upload.safe_${found.mode}`)),
        parts.button(".cancel", t("cancel"), () => element.leave()),
        !found.fault && applyButton(found, apply),
      );
    },
  );
  const change = (more) => {
    if (element.holdOpen) return;
    Object.assign(query, more);
    body.ariaBusy = "true";
    footer.querySelector(".apply")?.setAttribute("disabled", "");
    look();
  };
  const apply = async () => {
    const ticket = Math.random().toString(36).slice(2);
    let wasCalledOff = false;
    element.holdOpen = async () => {
      wasCalledOff = true;
      const answer = await post("list/cancel", { ticket }).catch(parts.complain);
      if (!answer?.is_cancelled) return;
      element.close();
      parts.toast(t("upload.cancelled"), "plain");
    };
    body.inert = true;
    try {
      await call(
        "PUT",
        "list",
        { ...query, mode: found.mode, revision: found.revision, ticket },
        content,
      );
    } catch (error) {
      if (wasCalledOff) return;
      if (error.refusal.code === "list_changed") await look();
      throw error;
    } finally {
      [element.holdOpen, body.inert] = [null, false];
    }
    element.close();
    await onApplied();
    if (wasCalledOff) parts.complain(faultOf({ code: "too_late" }));
    else parts.toast(t("upload.applied", { n: found.counts.all }));
  };
  await look();
}

function applyButton({ removed }, apply) {
  const label = removed.count
    ? t("upload.apply_removing", { n: removed.count })
    : t("upload.apply");
  return parts.button(`.${removed.count ? "danger" : "primary"}.apply`, label, apply);
}

const columnsOf = (found, change) =>
  chooser(found, (columns) => change({ columns: JSON.stringify(columns) }));

function refusal({ message, refusal: found }, change) {
  return [
    h("p.notice.bad", { role: "alert" }, message),
    found.headings && columnsOf(found, change),
  ];
}

function report(found, change) {
  const { added, removed, changed, problems, counts, shared, lapsed_edits, kept_edits } = found;
  const tally = (key, n) => h("li", h("p.value", number(n)), h("p.quiet", t(`upload.${key}`)));
  const modes = ["add", "replace"].map((mode) => [mode, t(`upload.${mode}`, { n: found.in_file })]);
  const sharers = ({ extension, names }) => [h("strong", extension), ": ", names.join(", ")];
  const lapsed = (edit) => [editLine(edit), h("p.quiet", t(`edit.${edit.fate}`))];
  return [
    found.can_add && parts.choices("mode", modes, found.mode, (mode) => change({ mode })),
    h(
      "ul.tallies",
      tally("people", counts.all),
      tally("added", added.count),
      tally("changed", changed.count),
      tally("removed", removed.count),
      tally("skipped", found.skipped),
    ),
    columnsOf(found, change),
    some("removed", removed, placed, ".notice.bad", true),
    some("lapsed", lapsed_edits, lapsed, ".notice.warn", true),
    some("shared", shared, sharers, ".notice.warn"),
    problems.count > 0 &&
      section("problems", problems, problemList(problems), ".notice.warn", true),
    some("changed", changed, difference),
    some("added", added, placed),
    some("kept", kept_edits, editLine),
    !(added.count + removed.count + changed.count) && [
      h("h3", t("upload.same")),
      parts.lines({ items: found.sample }, placed),
    ],
    counts.guessed + counts.alike > 0 && h("p.quiet", t("upload.to_check", counts)),
  ];
}

export function problemList(problems) {
  return parts.lines(problems, (problem) => [
    problem.line > 0 && h("strong", t("upload.line", problem), " "),
    cause(problem.cause),
    " ",
    problem.skipped && parts.badge("bad", t("upload.is_skipped")),
  ]);
}

function section(key, { count }, content, classes = "", open = count <= MOST_UNFOLDED) {
  const title = h("summary", `${t(`upload.${key}`)} (${number(count)})`);
  return h(`details.${key}${classes}`, { open }, title, content);
}

function some(key, found, show, ...style) {
  return found.count > 0 && section(key, found, parts.lines(found, show), ...style);
}
