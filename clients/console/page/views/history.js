// Whom does it miss? The figures by day, the troublesome names, and each request.

import { address, call, get, latestOnly } from "../api.js";
import { fill, h, icon } from "../dom.js";
import { day, moment, number, percent, t } from "../language.js";
import * as parts from "../parts.js";

const PERIODS_DAYS = [7, 14, 30, 90];
const RETENTIONS_DAYS = [7, 30, 90, 180, 365];
const TONES = { direct: "good", confirmed: "soft", asked: "warn", missed: "bad", operator: "bad" };
const BARS = { good: ["direct"], soft: ["confirmed"], warn: ["asked"] };

export default async function history(root, app) {
  const [summary, list, keeping] = [h(".stack"), h(""), h("")];
  const filter = { show: "all", search: "" };
  let days = 14;
  let rows = [];

  const loadSummary = latestOnly(
    () => get("summary", { days }),
    (content) => fill(summary, summaryOf(content)),
  );
  const loadList = latestOnly(
    (before) => get("requests", { ...filter, before }),
    ({ requests, has_more }, before) => {
      const firstNew = before ? rows.length : -1;
      rows = before ? [...rows, ...requests] : requests;
      const more = () => loadList(rows.at(-1).id);
      fill(list, requestTable(rows), has_more && parts.button(".wide", t("show_more"), more));
      list.querySelectorAll("tbody tr")[firstNew]?.querySelector("button")?.focus();
      list.isPaged = Boolean(before);
    },
  );
  const refilter = (change) => {
    Object.assign(filter, change);
    loadList(0).catch(parts.complain);
  };
  const setDays = (chosen) => {
    days = chosen;
    loadSummary().catch(parts.complain);
  };

  const periods = PERIODS_DAYS.map((n) => [n, t("days", { n })]);
  const shows = ["all", "not_through", "through"].map((key) => [key, t(`history.${key}`)]);
  root.append(
    parts.heading("history", parts.choices("period", periods, days, setDays)),
    summary,
    parts.card(
      t("history.requests"),
      h(
        ".toolbar",
        parts.searchBox(t("history.search"), (search) => refilter({ search })),
        parts.choices("show", shows, filter.show, (show) => refilter({ show })),
        h("a.button", { href: address("requests.csv") }, icon("download"), t("history.export")),
      ),
      list,
    ),
    parts.card(t("keeping"), keeping),
  );
  // Rows must not move away from under the pointer or the keyboard.
  const isInUse = (place) =>
    place.isPaged || place.matches(":hover, :focus-within") || document.querySelector("dialog");
  app.onHistory(loadSummary, () => isInUse(summary));
  app.onHistory(
    () => loadList(0),
    () => isInUse(list),
  );
  const loadKeeping = async () =>
    fill(
      keeping,
      retentionForm(await get("retention"), () => Promise.all([loadSummary(), loadList(0)])),
    );
  await Promise.all([loadSummary(), loadList(0), loadKeeping()]);
}

function summaryOf({ days, names, unknown, gaps, damaged }) {
  const { all, through, direct, failed, share } = parts.totals(days);
  const of = (part) => t("of_requests", { part, n: all });
  const gap = ({ began, ended }) =>
    h("p.notice.warn", t("history.gap", { from: moment(began), to: moment(ended) }));
  return [
    damaged.map((file) => h("p.notice.warn", t("history.damaged", { file }))),
    gaps.map(gap),
    h(
      ".figures",
      parts.figure(t("history.through"), share, of(through)),
      parts.figure(t("history.at_once"), all ? percent(direct / all) : "–", of(direct)),
      parts.figure(t("history.not_through"), all ? percent(failed / all) : "–", of(failed)),
    ),
    h(".pair", parts.card(t("history.by_day"), chart(days)), troubles(names, unknown)),
  ];
}

function chart(days) {
  const labelEvery = Math.ceil(days.length / 5);
  const column = (own, at) => {
    const { all, through, share } = parts.totals([own]);
    const label = `${day(own.day)}: ${share}, ${t("of_requests", { part: through, n: all })}`;
    const piece = ([tone, [key]]) =>
      h(`.${tone}`, { style: { height: `${(100 * own[key]) / all}%` } });
    return h(
      "li",
      { title: label, "aria-label": label },
      h(`.bar.${all ? "bad" : ""}`, all > 0 && Object.entries(BARS).map(piece)),
      h("span", (days.length - 1 - at) % labelEvery ? "" : day(own.day)),
    );
  };
  const keys = {
    good: "history.at_once",
    soft: "outcome.confirmed",
    warn: "outcome.asked",
    bad: "history.not_through",
  };
  const legend = ([tone, key]) => h("li", h(`span.dot.${tone}`), t(key));
  return [
    h(
      ".plot",
      h(
        ".axis",
        [1, 0.5, 0].map((n) => h("span", percent(n))),
      ),
      h("ol.chart", days.map(column)),
    ),
    h("ul.legend", Object.entries(keys).map(legend)),
  ];
}

function troubles(names, unknown) {
  const person = ({ name, extension, missed, confirmed }) => [
    h(
      "a",
      { href: `#people?${new URLSearchParams({ search: name || extension })}` },
      name || extension,
    ),
    number(missed),
    number(confirmed),
  ];
  const sound = ({ heard, missed }) => h("li", parts.quoted(heard), ` × ${number(missed)}`);
  const headings = [t("person"), t("outcome.missed"), t("history.confirmed")];
  return parts.card(
    t("history.troubles"),
    names.length
      ? parts.table(".counts", headings, names.map(person))
      : parts.empty(t("history.no_troubles")),
    unknown.length > 0 && [
      h("h3", t("history.unknown")),
      h("ul.chips", unknown.slice(0, 3).map(sound)),
    ],
  );
}

function requestTable(requests) {
  if (!requests.length) return parts.empty(t("history.none"));
  const row = (request) => {
    const clip = request.turns.find((turn) => turn.clip)?.clip;
    const wasMeant = request.outcome === "missed" && request.extension;
    return [
      moment(request.began),
      request.confidence === null
        ? h("span.quiet", t("history.silent"))
        : parts.quoted(request.heard),
      parts.badge(TONES[request.outcome] ?? "plain", t(`outcome.${request.outcome}`)),
      request.extension &&
        h("", wasMeant && h("span.quiet", t("history.meant"), " "), parts.party(request)),
      h(
        ".actions",
        clip && parts.clipButton(clip),
        parts.button(".small", t("details"), () => showDetails(request)),
      ),
    ];
  };
  const headings = [...["time", "heard", "outcome", "person"].map((key) => t(key)), ""];
  return parts.table(".requests", headings, requests.map(row));
}

function showDetails({ began, stream, turns }) {
  const turn = ({ kind, text, confidence, reason, clip }) => {
    if (kind) return h("li.theirs", h("p.quiet", t("attendant")), h("p", text));
    const why = [parts.confidence(confidence), reason && t(`reason.${reason}`)];
    return h(
      "li",
      h("p.quiet", [t("caller"), ...why].filter(Boolean).join(" · ")),
      h("p.actions", parts.quoted(text), clip && parts.clipButton(clip)),
    );
  };
  const source = stream === "main" ? t("microphone") : t("history.call", { name: stream });
  parts.dialogue(moment(began), h("p.quiet", source), h("ol.talk", turns.map(turn)));
}

function retentionForm(kept, reload) {
  const option = (n) => h("option", { value: n, selected: n === kept.days }, t("days", { n }));
  const choices = [...new Set([...RETENTIONS_DAYS, kept.days])].sort((a, b) => a - b);
  const days = h("select", choices.map(option));
  const audio = h("input", { type: "checkbox", name: "keeps_audio", checked: kept.keeps_audio });
  const save = async () => {
    await call("PUT", "retention", {}, { days: Number(days.value), keeps_audio: audio.checked });
    parts.toast(t("saved"));
    await reload();
  };
  return h(
    ".stack",
    h("label.row", t("keeping.days"), days),
    h("label.row", audio, t("keeping.audio")),
    h("p.quiet", t("keeping.about", { n: kept.audio_days })),
    h("", parts.button("", t("save"), save)),
  );
}
