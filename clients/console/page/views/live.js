// Is it working? The state, the level, the calls in progress and the words as they commit.

import { get } from "../api.js";
import { cause } from "../causes.js";
import { fill, h, icon } from "../dom.js";
import { clock, number, t } from "../language.js";
import * as parts from "../parts.js";
import { levelOf } from "../sound.js";
import { confidence, ruleOf, totals, verdictOf } from "../verdicts.js";
import { daemonsCard } from "./daemons.js";

const MOST_CALLS_SHOWN = 12;

export default async function live(root, app) {
  const [status, calls, today, now, latest] = [h(""), h(""), h(""), h(""), h("")];
  const level = parts.meter();
  const first = h("a.notice.warn", { href: "#setup", hidden: true }, t("live.needs_list"));
  root.append(
    parts.heading("live"),
    first,
    h(".figures", h(".card.figure", status, level), calls, today),
    daemonsCard(app),
    parts.card(t("live.now"), now),
    parts.card(t("live.latest"), latest),
  );
  let shownResults, counts;
  const showToday = () => {
    const known = !app.state?.lost && counts;
    const detail = known ? t("of_requests", { part: known.through, n: known.all }) : "";
    fill(today, parts.figure(t("live.today"), known ? known.share("through") : "–", detail));
  };
  app.watch((state) => {
    const streams = state.is_up ? state.streams : [];
    const inCalls = streams.filter((stream) => stream.name !== "main");
    first.hidden = !(state.is_up && state.needs_list);
    showStatus(status, state);
    showToday();
    level.show(state.is_up ? levelOf(state.level) : 0);
    const count = state.is_up ? number(inCalls.length) : "–";
    fill(calls, parts.figure(t("live.calls"), count, lineOf(state)));
    const more = streams.length - MOST_CALLS_SHOWN;
    fill(
      now,
      streams.slice(0, MOST_CALLS_SHOWN).map(streamRow),
      more > 0 && h("p.quiet", t("more", { n: more })),
      !streams.length && parts.empty(t(state.is_up ? "live.quiet" : "live.unheard")),
    );
    if (shownResults !== (shownResults = JSON.stringify(state.results))) {
      fill(latest, resultTable(state));
    }
  });
  const loadToday = async () => {
    // The rest needs no history, and the banner says what is wrong.
    counts = await get("today").then(
      (own) => totals([own]),
      () => null,
    );
    showToday();
  };
  app.onHistory(loadToday);
  await loadToday();
}

function lineOf({ lost, is_up, takes_calls, registration }) {
  if (lost) return t("live.line_unknown");
  if (!is_up) return t("live.line_down");
  if (registration) return cause(registration);
  return t(takes_calls ? "live.takes_calls" : "live.takes_no_calls");
}

function showStatus(place, { lost, is_up, state, fault, dropped }) {
  const name = lost ? "unknown" : is_up ? (state ?? "listening") : "down";
  const tone = { listening: "good", paused: "warn", unknown: "plain" }[name] ?? "bad";
  const detail = fault ? cause(fault) : dropped ? t("live.dropped", { n: dropped }) : "";
  fill(
    place,
    h("p.quiet", t("live.state")),
    h("p.value", h(`span.dot.${tone}`), t(`state.${name}`)),
    is_up && detail && h("p.quiet", detail),
  );
}

function streamRow({ name, began, words, guess, prompt, caller, is_speaking }) {
  const isCall = name !== "main";
  const source = isCall ? t("live.call_since", { time: clock(began) }) : t("microphone");
  return h(
    `.stream.${is_speaking ? "speaking" : ""}`,
    h(".avatar", icon(isCall ? "phone" : "trial")),
    h(
      "",
      h("p.quiet", source, caller && ` · ${caller}`),
      h("p.words", parts.transcript(words, guess), is_speaking && " …"),
      prompt && h("p.quiet", t("attendant"), ": ", prompt),
    ),
  );
}

function resultTable({ results }) {
  if (!results.length) return parts.empty(t("live.nothing_yet"));
  const row = (result) => {
    const [tone, verdict] = verdictOf(result);
    return [
      clock(result.wall),
      parts.quoted(result.text),
      verdict === "miss" ? ruleOf(result) : parts.badge(tone, t(`verdict.${verdict}`)),
      result.parties.map((party) => h("p", parts.party(party))),
      confidence(result.confidence),
    ];
  };
  const headings = ["time", "heard", "result", "person", "confidence"].map((key) => t(key));
  return parts.table(".results", headings, results.map(row));
}
