// Speak, and see what would be dialled. Nothing is.

import { connect, faultOf } from "../api.js";
import { fill, h, icon } from "../dom.js";
import { percent, t } from "../language.js";
import * as parts from "../parts.js";
import { openMicrophone } from "../sound.js";

const MOST_SHOWN = 6;
const NOISES = ["no_match", "interrupted"];

export default function trial(root, app) {
  const [words, level] = [h("p.words.large"), parts.meter()];
  const results = h("ol.stack", { "aria-live": "polite" });
  const telephone = h("input", { type: "checkbox", checked: app.state?.takes_calls });
  const toggle = parts.button(".primary.microphone", "", () => (stop ? stop() : start()));
  let stop = null;
  let committed = [];

  const showToggle = () => {
    fill(toggle, icon(stop ? "stop" : "trial"), t(stop ? "trial.stop" : "trial.start"));
    toggle.classList.toggle("on", Boolean(stop));
    telephone.disabled = Boolean(stop);
    fill(words, h("span.guess", t(stop ? "trial.listening" : "trial.hint")));
  };

  const take = (news) => {
    if (news.topic === "fault") return parts.complain(faultOf(news));
    if (news.topic === "speech") committed = [];
    if (news.topic === "word") committed.push(news.word);
    if (news.topic !== "result")
      return fill(words, parts.transcript(committed, news.text ?? ""), " …");
    showToggle();
    if (NOISES.includes(news.reason)) {
      return fill(words, h("span.guess", t(`reason.${news.reason}`)));
    }
    results.prepend(resultCard(news, app.state.sure));
    results.children[MOST_SHOWN]?.remove();
  };

  async function start() {
    let socket;
    const early = [];
    const microphone = await openMicrophone((samples, loudness) => {
      level.show(loudness);
      early.push(samples);
      if (socket?.readyState === WebSocket.OPEN)
        for (const block of early.splice(0)) socket.send(block);
    });
    if (app.left.aborted) return microphone.close();
    socket = connect("trial", {
      rate: microphone.rate,
      ...(telephone.checked && { telephone: 1 }),
    });
    const mine = (stop = () => {
      microphone.close();
      if (socket.readyState === WebSocket.OPEN) socket.send("end");
      else socket.close();
      stop = null;
      level.show(0);
      showToggle();
    });
    socket.onmessage = ({ data }) => take(JSON.parse(data));
    socket.onclose = () => stop === mine && stop();
    showToggle();
  }

  app.left.addEventListener("abort", () => stop?.());
  showToggle();
  root.append(
    parts.heading("trial"),
    h(".card.booth", toggle, level, words, h("label.row", telephone, t("trial.telephone"))),
    results,
  );
}

function resultCard(result, sure) {
  const [tone, verdict] = parts.verdictOf(result);
  const gauge = h(
    ".gauge",
    { title: t("trial.sure", { share: percent(sure) }) },
    h(`span.${tone}`, { style: { width: `${100 * result.confidence}%` } }),
    h("i", { style: { left: `${100 * sure}%` } }),
  );
  return h(
    `li.card.result.${verdict}`,
    h(
      "",
      parts.badge(tone, t(`trial.${verdict}`)),
      result.parties.map((party) => h("p.value", parts.party(party))),
      verdict === "miss" && h("p.value", t(`reason.${result.reason}`)),
      h("p", h("span.quiet", t("heard"), " "), parts.quoted(result.text)),
    ),
    h("", h("p.quiet", t("confidence")), h("p.value", parts.confidence(result.confidence)), gauge),
  );
}
