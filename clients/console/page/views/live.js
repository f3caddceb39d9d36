// Is it working? The state, the level, the calls in progress and the words as they commit.

import { get } from "../api.js";
import { fill, h, icon } from "../dom.js";
import { clock, number, t } from "../language.js";
import * as parts from "../parts.js";
import { levelOf } from "../sound.js";

const MOST_CALLS_SHOWN = 12;

export default async function live(root, app) {
  const [status, calls, today, now, latest] = [h(""), h(""), h(""), h(""), h("")];
  const level = parts.meter();
  root.append(
    parts.heading("live"),
    h(".figures", h(".card.figure", status, level), calls, today),
    parts.card(t("live.now"), now),
    parts.card(t("live.latest"), latest),
  );
  let shownResults;
  app.watch((state) => {
    const streams = state.is_up ? state.streams : [];
    const inCalls = streams.filter((stream) => stream.name !== "main");
    const detail = t(state.takes_calls ? "live.takes_calls" : "live.takes_no_calls");
    showStatus(status, state);
    level.show(state.is_up ? levelOf(state.level) : 0);
    fill(calls, parts.figure(t("live.calls"), number(inCalls.length), detail));
    const more = streams.length - MOST_CALLS_SHOWN;
    fill(
      now,
      streams.slice(0, MOST_CALLS_SHOWN).map(streamRow),
      more > 0 && h("p.quiet", t("more", { n: more })),
      !streams.length && parts.empty(t("live.quiet")),
    );
    if (shownResults !== (shownResults = JSON.stringify(state.results))) {
      fill(latest, resultTable(state));
    }
  });
  const showToday = async () => {
    const { all, through, share } = parts.totals([await get("today")]);
    fill(today, parts.figure(t("live.today"), share, t("of_requests", { part: through, n: all })));
  };
  app.onHistory(showToday);
  fill(today, parts.figure(t("live.today"), "–", ""));
  await showToday().catch(() => {}); // the rest needs no history, and the banner says what is wrong
}

function showStatus(place, { is_up, state, fault, dropped }) {
  const name = is_up ? (state ?? "listening") : "down";
  const tone = { listening: "good", paused: "warn" }[name] ?? "bad";
  const detail = fault ?? (dropped ? t("live.dropped", { n: dropped }) : "");
  fill(
    place,
    h("p.quiet", t("live.state")),
    h("p.value", h(`span.dot.${tone}`), t(`state.${name}`)),
    is_up && detail && h("p.quiet", detail),
  );
}

function streamRow({ name, began, words, guess, prompt, is_speaking }) {
  const isCall = name !== "main";
  return h(
    `.stream.${is_speaking ? "speaking" : ""}`,
    h(".avatar", icon(isCall ? "phone" : "trial")),
    h(
      "",
      h("p.quiet", isCall ? t("live.call_since", { time: clock(began) }) : t("microphone")),
      h("p.words", parts.transcript(words, guess), is_speaking && " …"),
      prompt && h("p.quiet", t("attendant"), ": ", prompt),
    ),
  );
}

function resultTable({ results }) {
  if (!results.length) return parts.empty(t("live.nothing_yet"));
  const row = (result) => {
    const [tone, verdict] = parts.verdictOf(result);
    return [
      clock(result.wall),
      parts.quoted(result.text),
      parts.badge(tone, t(`verdict.${verdict}`)),
      result.parties.map((party) => h("p", parts.party(party))),
      parts.confidence(result.confidence),
    ];
  };
  const headings = ["time", "heard", "result", "person", "confidence"].map((key) => t(key));
  return parts.table(".results", headings, results.map(row));
}
