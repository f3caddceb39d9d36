// Whom does it miss? The period's figures, and each request.

import { address, get, latestOnly } from "../api.js";
import { dialogue } from "../dialogues.js";
import { fill, h, icon, refill } from "../dom.js";
import { moment, t } from "../language.js";
import * as parts from "../parts.js";
import { ruleOf, turnOf } from "../verdicts.js";
import keeping from "./keeping.js";
import summaryOf from "./summary.js";

const PERIODS_DAYS = [1, 7, 14, 30, 90];
const PAGE_ROWS = 50;
const MOST_RELOADED = 1000;
const POINTING_MS = 1500;
const TONES = { direct: "good", confirmed: "soft", asked: "warn", missed: "bad", operator: "bad" };

export default async function history(root, app) {
  const [summary, list, periods] = [h(".stack"), h(""), h("")];
  const exported = h("a.button.export", icon("download"), t("history.export"));
  const filter = { show: "all", search: "", days: 14 };
  let rows = [];

  const loadSummary = latestOnly(
    () => get("summary", { days: filter.days }),
    (content) => refill(summary, summaryOf(content)),
  );
  const loadList = latestOnly(
    (query) => get("requests", { ...filter, ...query }),
    ({ requests, has_more }, query) => {
      const firstNew = query?.before ? rows.length : -1;
      rows = query?.before ? [...rows, ...requests] : requests;
      const more = () => loadList({ before: rows.at(-1).id });
      refill(list, requestTable(rows), has_more && parts.button(".wide", t("show_more"), more));
      list.querySelectorAll("tbody tr")[firstNew]?.querySelector("button")?.focus();
    },
  );
  const reloadList = () =>
    loadList({ count: Math.min(MOST_RELOADED, Math.max(PAGE_ROWS, rows.length)) });
  const refilter = (change) => {
    exported.href = address("requests.csv", Object.assign(filter, change));
    return Promise.all([loadList(), "days" in change && loadSummary()]);
  };
  const refilterBy = (key) => (value) => refilter({ [key]: value }).catch(parts.complain);
  // Whatever is kept must be within reach.
  const showPeriods = ({ days }) => {
    const all = new Set([...PERIODS_DAYS, filter.days, Math.max(days, ...PERIODS_DAYS)]);
    const options = [...all].map((n) => [n, n === 1 ? t("today") : t("days", { n })]);
    refill(periods, parts.choices("period", options, filter.days, refilterBy("days")));
  };

  const shows = ["all", "not_through", "through"].map((key) => [key, t(`history.${key}`)]);
  const kept = keeping(app, showPeriods);
  root.append(
    parts.heading("history", periods),
    summary,
    parts.card(
      t("history.requests"),
      h(
        ".toolbar",
        parts.searchBox(t("history.search"), refilterBy("search")),
        parts.choices("show", shows, filter.show, refilterBy("show")),
        exported,
      ),
      list,
    ),
    kept.card,
  );
  // Rows must not move away from under a pointer that is on its way to one.
  let pointedAt = -Infinity;
  list.addEventListener("pointermove", () => (pointedAt = performance.now()));
  const isInUse = () =>
    performance.now() - pointedAt < POINTING_MS || document.querySelector("dialog");
  app.onHistory(loadSummary);
  app.onHistory(reloadList, isInUse);
  await Promise.all([refilter({ days: filter.days }), kept.load()]);
}

function requestTable(requests) {
  if (!requests.length) return parts.empty(t("history.none"));
  const row = (request) => {
    const clip = request.turns.find((turn) => turn.clip)?.clip;
    const first = request.turns.find((turn) => !turn.kind);
    const wasMeant = request.outcome === "missed" && request.extension;
    return [
      [moment(request.began), request.caller && h("p.caller", request.caller)],
      first
        ? h(".badges", parts.quoted(first.text), (first.reason || first.rule) && ruleOf(first))
        : h("span.quiet", t("history.silent")),
      parts.badge(TONES[request.outcome] ?? "plain", t(`outcome.${request.outcome}`)),
      request.extension &&
        h("", wasMeant && h("span.quiet", t("history.meant"), " "), parts.party(request)),
      h(
        ".actions",
        clip && parts.clipButton(clip),
        parts.button(".small.details", t("details"), () => showDetails(request), {
          "data-key": request.id,
        }),
      ),
    ];
  };
  const headings = [...["time", "heard", "outcome", "person"].map((key) => t(key)), ""];
  return parts.table(".requests", headings, requests.map(row));
}

function showDetails({ began, stream, caller, turns }) {
  const call = caller ? t("history.from", { caller }) : t("history.call", { name: stream });
  const source = stream === "main" ? t("microphone") : call;
  dialogue(moment(began), h("p.quiet", source), h("ol.talk", turns.map(turnOf)));
}
