// The top of History: the figures of a period, its days, and the names that gave trouble.

import { h } from "../dom.js";
import { day, moment, number, percent, t } from "../language.js";
import * as parts from "../parts.js";
import { totals } from "../verdicts.js";

const BARS = { good: "direct", soft: "confirmed", plain: "answered" };

export default function summaryOf({ days, names, unknown, gaps, damaged }) {
  const sums = totals(days);
  const figure = (key, label, ...more) =>
    parts.figure(t(label), sums.share(key), [
      t("of_requests", { part: sums[key], n: sums.all }),
      more,
    ]);
  const answered = sums.answered > 0 && `; ${t("history.answered", { n: sums.answered })}`;
  const gap = ({ began, ended }) =>
    h("p.notice.warn", t("history.gap", { from: moment(began), to: moment(ended) }));
  return [
    damaged.map((file) => h("p.notice.warn", t("history.damaged", { file }))),
    gaps.map(gap),
    h(
      ".figures",
      figure("through", "history.through"),
      figure("direct", "history.at_once"),
      figure("not_through", "history.not_through", answered),
    ),
    h(".pair", parts.card(t("history.by_day"), chart(days)), troubles(names, unknown)),
  ];
}

function chart(days) {
  const labelEvery = Math.ceil(days.length / 5);
  const column = (own, at) => {
    const { all, through, share } = totals([own]);
    const label = `${day(own.day)}: ${share("through")}, ${t("of_requests", { part: through, n: all })}`;
    const piece = ([tone, key]) =>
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
    ...(days.some((own) => own.answered) && { plain: "outcome.answered" }),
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
  const headings = [t("person"), t("history.missed"), t("history.confirmed")];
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
