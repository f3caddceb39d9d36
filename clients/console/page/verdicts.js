// How a result, a turn of a call and a period's outcomes are put into words.

import { h } from "./dom.js";
import { has, percent, t } from "./language.js";
import { clipButton, quoted } from "./parts.js";

const SURE_CONFIDENCE = 0.95;

/** What the recogniser made of one utterance: a tone, and the key of its words. */
export function verdictOf({ accepted, is_sure, parties, say }) {
  if (parties.length > 1) return ["warn", "which"];
  if (!accepted) return ["bad", "miss"];
  if (!parties.length) return ["plain", say ? "answer" : "understood"];
  return is_sure ? ["good", "dial"] : ["warn", "confirm"];
}

/** Rounded down, so that what is short of sure never reads as sure. */
export const confidence = (value) => percent(Math.floor(100 * value + 1e-9) / 100);

/** The rule that decided. An earlier release stored none, and then it follows from the rest. */
export function ruleOf({ rule, reason, confidence }) {
  const name = rule ?? reason ?? (confidence < SURE_CONFIDENCE ? "unsure" : "accept");
  const tone = reason ? "bad" : name === "accept" ? "good" : "warn";
  const words = has(`rule.${name}`) ? t(`rule.${name}`) : name;
  return h(`span.badge.rule.${tone}`, { title: t("rule", { name }) }, words);
}

export function turnOf(turn) {
  if (turn.kind) return h("li.theirs", h("p.quiet", t("attendant")), h("p", turn.text));
  return h(
    "li",
    h("p.quiet", t("caller"), " · ", confidence(turn.confidence), " ", ruleOf(turn)),
    h("p.actions", quoted(turn.text), turn.clip && clipButton(turn.clip)),
  );
}

/** The console says which outcomes count as what; this only adds up its days. */
export function totals(days) {
  const sums = {};
  for (const { day, ...counts } of days)
    for (const [key, count] of Object.entries(counts)) sums[key] = (sums[key] ?? 0) + count;
  return { ...sums, share: (key) => (sums.all ? percent(sums[key] / sums.all) : "–") };
}
