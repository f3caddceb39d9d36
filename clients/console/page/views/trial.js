// A conversation with the attendant, as a caller would have it. Nothing is dialled or kept.

import { connect, faultOf, get } from "../api.js";
import { fill, h, icon } from "../dom.js";
import { t } from "../language.js";
import * as parts from "../parts.js";
import { openMicrophone, openSilence, openStream } from "../sound.js";
import { turnOf } from "../verdicts.js";

const KEYS = "123456789*0#";
const SPEECH_LEVEL = 0.5; // of the meter's range
const [PRE_ROLL_BLOCKS, MOST_EARLY_BLOCKS] = [5, 200]; // of a tenth of a second
const NOISES = ["no_match", "interrupted"];

export default async function trial(root, app) {
  const { takes_list, has_list, has_office } = await get("setup");
  // A daemon that is no switchboard has no attendant, so there the recogniser is tried alone.
  const isCall = takes_list && (has_list || has_office);
  const [words, level, remark] = [h("p.words"), parts.meter(), h("p.quiet")];
  const talk = h("ol.talk", { "aria-live": "polite" });
  const telephone = h("input", { type: "checkbox", checked: isCall });
  const toggle = parts.button(".primary.microphone", "", () => (line ? line.hangUp() : start()));
  const key = (own) => parts.button(".key", own, () => line?.press(own), { value: own });
  const keypad = h(
    "fieldset.keypad",
    { hidden: !isCall, "aria-label": t("trial.keys") },
    [...KEYS].map(key),
  );
  let line = null;
  let committed = [];

  const show = (hint) => {
    const kind = isCall ? "call" : "listen";
    fill(
      toggle,
      icon(line ? "stop" : isCall ? "phone" : "trial"),
      t(`trial.${line ? "end_" : ""}${kind}`),
    );
    toggle.classList.toggle("on", Boolean(line));
    telephone.disabled = Boolean(line);
    keypad.disabled = !line;
    fill(words, h("span.guess", t(hint ?? (line ? "trial.listening" : `trial.hint_${kind}`))));
  };
  const add = (item) => talk.appendChild(item).scrollIntoView({ block: "nearest" });

  const take = (news) => {
    if (news.topic === "fault") parts.complain(faultOf(news));
    else if (news.topic === "ready") show();
    else if (news.topic === "prompt") add(turnOf(news));
    else if (news.topic === "call") add(ending(news));
    else if (news.topic === "result") {
      show();
      add(heard(news));
    } else if (["speech", "word", "partial"].includes(news.topic)) {
      committed = news.topic === "speech" ? [] : [...committed, news.word ?? []].flat();
      fill(words, parts.transcript(committed, news.text ?? ""), " …");
    }
  };

  async function start() {
    const query = { ...(isCall && { call: 1 }), ...(telephone.checked && { telephone: 1 }) };
    fill(talk);
    fill(remark);
    const onEnd = () => {
      line = null;
      level.show(0);
      show();
    };
    const onMute = (error) => fill(remark, error.message, " ", t("trial.keys_only"));
    line = await openLine(query, { take, onEnd, onMute, onLevel: level.show });
    if (app.left.aborted) line.hangUp();
    else show("trial.ringing");
  }

  const onkeydown = (event) => KEYS.includes(event.key) && line?.press(event.key);
  addEventListener("keydown", onkeydown, { signal: app.left });
  app.left.addEventListener("abort", () => line?.hangUp());
  talk.dataset.empty = t("trial.empty");
  show();
  root.append(
    parts.heading("trial"),
    h(
      ".booths",
      h(
        ".card.booth",
        toggle,
        level,
        words,
        remark,
        keypad,
        h("label.check", telephone, t("trial.telephone")),
      ),
      h("section.card", talk),
    ),
  );
}

/** Without a microphone, a call can still be made with the keys. */
async function openLine(query, { take, onEnd, onMute, onLevel }) {
  let [socket, isReady, isOver, spokenHz] = [null, false, false, 0];
  const send = (message) => isReady && socket.readyState === WebSocket.OPEN && socket.send(message);
  const early = [];
  const hear = (samples, loudness) => {
    onLevel(loudness);
    early.push({ samples, loudness });
    // Whoever speaks before the line is ready is still heard, but silence must not pile up.
    const isQuiet = early.every((block) => block.loudness < SPEECH_LEVEL);
    if (early.length > (isQuiet ? PRE_ROLL_BLOCKS : MOST_EARLY_BLOCKS)) early.shift();
    if (isReady) for (const block of early.splice(0)) send(block.samples);
  };
  const loudspeaker = openStream();
  const microphone = await openMicrophone(hear, Boolean(query.call)).catch((error) => {
    if (!query.call) throw error;
    onMute(error);
    return openSilence(hear);
  });
  const end = () => {
    if (isOver) return;
    isOver = true;
    microphone.close();
    onEnd();
  };
  socket = connect("trial", { rate: microphone.rate, ...query });
  socket.binaryType = "arraybuffer";
  socket.onclose = end;
  socket.onmessage = ({ data }) => {
    if (data instanceof ArrayBuffer) return isOver || loudspeaker.play(data, spokenHz);
    const news = JSON.parse(data);
    isReady ||= news.topic === "ready";
    if (news.topic === "rate") spokenHz = news.rate;
    else take(news);
  };
  return {
    press: send,
    hangUp() {
      if (isReady) send("end");
      else socket.close();
      loudspeaker.stop();
      end();
    },
  };
}

function heard(result) {
  const item = turnOf(result);
  item.classList.add(NOISES.includes(result.reason) ? "noise" : "result");
  item.append(...result.parties.map((party) => h("p", h("strong", parts.party(party)))));
  return item;
}

function ending({ outcome, name, extension, target }) {
  const tone = { connected: "good", operator: "warn" }[outcome] ?? "plain";
  const to = extension && h("p.value", parts.party({ name, extension }));
  return h(`li.ending.notice.${tone}`, h("p", t(`trial.${target ?? outcome}`)), to);
}
