// The daemons of a console that follows several: which are up, and which have the latest files.

import { cause } from "../causes.js";
import { fill, h } from "../dom.js";
import { number, t } from "../language.js";
import * as parts from "../parts.js";

export function daemonsCard(app) {
  const place = h("");
  const card = parts.card(t("daemons.title"), place);
  card.hidden = true;
  let shown;
  app.watch(({ daemons, lost }) => {
    card.hidden = Boolean(lost) || !daemons;
    if (card.hidden || shown === (shown = JSON.stringify(daemons))) return;
    const headings = ["live.state", "daemons.state", "live.calls", "daemons.files"];
    const titles = headings.map((key) => t(key));
    fill(place, parts.table(".daemons", titles, daemons.map(row)));
  });
  return card;
}

function row({ name, is_up, is_draining, is_current, fault, calls }) {
  const [tone, state] = !is_up
    ? ["bad", "state.down"]
    : is_draining
      ? ["warn", "daemons.draining"]
      : ["good", "state.listening"];
  const files = is_current ? "current" : !is_up ? "waiting" : fault ? "refused" : "behind";
  return [
    name,
    parts.badge(tone, t(state)),
    is_up ? number(calls) : "–",
    [t(`daemons.${files}`), files === "refused" && h("p.quiet", cause(fault))],
  ];
}
