// What the calls have taught about how names are really said, each for one click.

import { get, latestOnly, post } from "../api.js";
import { fill, h } from "../dom.js";
import { t } from "../language.js";
import * as parts from "../parts.js";
import { readable } from "../sound.js";
import { invitation } from "./keeping.js";

const WORKING_MS = 700;
const MOST_CLIPS_SHOWN = 5;

export default async function suggestions(root, app) {
  const [list, status] = [h(".stack"), h("", { role: "status" })];
  let timer, shown;
  const load = latestOnly(
    () => Promise.all([get("suggestions"), get("retention")]),
    ([found, kept]) => {
      clearTimeout(timer);
      if (found.is_working && !app.left.aborted) {
        timer = setTimeout(() => load().catch(parts.complain), WORKING_MS);
      }
      app.showCount(found);
      if (shown !== (shown = JSON.stringify(found.items))) {
        fill(
          list,
          found.items.map((item) => suggestion(item, load)),
        );
      }
      const waiting = found.is_working
        ? "suggestions.working"
        : !found.items.length && "suggestions.none";
      fill(
        status,
        kept.keeps_audio
          ? waiting && parts.card("", parts.empty(t(waiting)))
          : parts.card(t("suggestions.needs_audio"), invitation(t("suggestions.how"), kept, load)),
      );
    },
  );
  root.append(parts.heading("suggestions"), list, status);
  app.onHistory(load);
  await load();
}

function suggestion({ name, extension, clips, ways, recordings, dialled, reached, harms }, reload) {
  const settle = (verdict) => async () => {
    try {
      await post(`suggestions/${verdict}`, { name, extension });
      if (verdict === "accept") parts.toast(t("correct.saved", { name }));
    } finally {
      await reload();
      document.querySelector("main").focus({ preventScroll: true });
    }
  };
  const way = (each) =>
    h(
      ".row",
      parts.voiceButton([each]),
      h(
        "p",
        t("suggestions.said_as", { name: each.written }),
        " ",
        h("span.phones", readable(each.phones, each.language)),
      ),
    );
  const gain = (key, [before, after]) =>
    h(
      "li",
      h("p.value", h("span.quiet", before, " → "), after),
      h("p.quiet", t(key, { n: recordings })),
    );
  const clip = (id, at) => parts.clipButton(id, t("suggestions.play", { n: at + 1 }));
  return h(
    "section.card.stack.suggestion",
    h("h2", parts.party({ name, extension })),
    h(
      ".pair",
      h(
        ".stack",
        ways.map(way),
        h(
          ".row",
          clips.slice(0, MOST_CLIPS_SHOWN).map(clip),
          h("span.quiet", t("suggestions.from", { n: recordings })),
        ),
      ),
      h("ul.tallies", gain("suggestions.reached", reached), gain("suggestions.dialled", dialled)),
    ),
    h(
      ".footer",
      h(
        "p",
        harms.length
          ? parts.badge("bad", t("suggestions.harms", { names: harms.join(", ") }))
          : parts.badge("good", t("suggestions.harmless")),
      ),
      parts.button(".dismiss", t("suggestions.dismiss"), settle("dismiss")),
      !harms.length && parts.button(".primary.accept", t("suggestions.accept"), settle("accept")),
    ),
  );
}
