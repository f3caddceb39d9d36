// What callers asked for and no route caught, each to be added with one click.

import { get, latestOnly } from "../api.js";
import { textInput } from "../dialogues.js";
import { h, refill } from "../dom.js";
import { moment, t } from "../language.js";
import * as parts from "../parts.js";
import { invitation } from "./keeping.js";
import { editItem, inLanguages, nameOf } from "./office_forms.js";

const WORKING_MS = 1000;

export default function topics(app, fileOf, change) {
  const place = h(".stack");
  let timer, shown, last;
  const load = latestOnly(
    () => Promise.all([get("office/topics"), get("retention")]),
    ([found, kept]) => {
      clearTimeout(timer);
      if (found.is_working && !app.left.aborted)
        timer = setTimeout(() => load().catch(() => {}), WORKING_MS);
      last = [found, kept];
      show();
    },
  );
  const show = () => {
    const file = fileOf();
    if (!last || shown === (shown = JSON.stringify([last, file?.revision]))) return;
    const [{ topics, unknown, is_working }, kept] = last;
    if (!kept.keeps_audio) return refill(place, invitation(t("topics.how"), kept, load));
    const rows = file?.parts ? [...topics.map(topicRow), ...unknown.map(unknownRow)] : [];
    const waiting = t(is_working ? "suggestions.working" : "topics.none");
    refill(
      place,
      rows.length ? [h("p.quiet", t("topics.about")), h("ul.items", rows)] : parts.empty(waiting),
    );
  };

  /** The route to which such callers went in the end is the one that is offered. */
  const adder = (phraseOf, language, reached) => {
    const file = fileOf();
    const routes = file.parts.route;
    const likely = routes.findIndex((route) => route.extension === reached);
    const option = (route, at) =>
      h("option", { value: at, selected: at === likely }, nameOf(route, file));
    const select = h(
      "select",
      { "aria-label": t("topics.to") },
      h("option", { value: "" }, t("topics.new_route")),
      routes.map(option),
    );
    const add = () => {
      const [phrase, route] = [phraseOf().trim(), routes[select.value]];
      if (!phrase) return;
      const own = inLanguages(route ?? {}, "phrases", { languages: [language] })[0].key;
      if (route)
        return change("route", route, { ...route, [own]: [route[own] ?? [], phrase].flat() });
      const name = phrase.charAt(0).toUpperCase() + phrase.slice(1);
      editItem("route", null, file, change, {
        name,
        [own]: [phrase],
        ...(reached && { extension: reached }),
      });
    };
    return h(".actions", select, parts.button(".small.take", t("topics.add"), add));
  };
  const topicRow = ({ phrase, language, count, clips, reached }) =>
    h(
      "li.topic",
      h(
        ".row",
        h("strong", parts.quoted(phrase)),
        h("span.quiet", t("topics.count", { n: count })),
        clips.map((clip) => parts.clipButton(clip)),
      ),
      adder(() => phrase, language, reached),
    );
  const unknownRow = ({ clip, language, began }) => {
    const label = t("topics.type", { time: moment(began) });
    const input = textInput(`said-${clip}`, "", {
      placeholder: label,
      "aria-label": label,
      maxlength: 100,
    });
    return h(
      "li",
      h(".row", parts.clipButton(clip), input),
      adder(() => input.value, language),
    );
  };

  app.onHistory(load, () => place.matches(":has(input:focus, select:focus)"));
  return { card: parts.card(t("topics"), place), load, show };
}
