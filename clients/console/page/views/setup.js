// From nothing to a first call: the list, the voice, the SIP account and a test.

import { get, latestOnly, post, put } from "../api.js";
import { cause } from "../causes.js";
import { ask, field, form, textInput } from "../dialogues.js";
import { h, icon, refill } from "../dom.js";
import { moment, t } from "../language.js";
import * as parts from "../parts.js";
import { editPerson } from "./person.js";
import { dropZone } from "./upload.js";

export default async function setup(root, app) {
  const list = h("ol.stack.steps");
  const load = latestOnly(
    () => get("setup"),
    (found) => {
      const steps = {
        list: listStep(found, zone, load),
        voice: voiceStep(found, load),
        line: lineStep(found, app.state ?? {}, load),
        call: callStep(found),
      };
      const next = Object.keys(steps).find((key) => !steps[key].isDone);
      const step = ([key, { isDone, content }], at) =>
        h(
          `li.card.step.${key}.${isDone ? "done" : ""}.${key === next ? "next" : ""}`,
          h(
            ".avatar",
            { title: t(isDone ? "setup.done" : "setup.to_do") },
            isDone ? icon("done") : at + 1,
          ),
          h(".stack", h("h2", t(`setup.${key}`)), content),
        );
      refill(list, Object.entries(steps).map(step));
    },
  );
  const zone = dropZone(root, load);
  root.append(parts.heading("setup"), list);
  await load();
  app.onChange(["loaded", "registration", "changes"], load);
}

const link = (view, key, classes = "") => h(`a.button${classes}`, { href: `#${view}` }, t(key));
const command = (text) => h("code", text);

function listStep({ takes_list, has_list, people }, zone, reload) {
  if (!takes_list) return { content: h("p.notice.warn", t("fault.no_list")) };
  const add = parts.button(".add", t("setup.type_in"), () => editPerson(null, reload));
  const content = has_list
    ? [
        h("p", t("upload.applied", { n: people })),
        h(".actions", link("people", "people"), link("office", "setup.office")),
      ]
    : [h("p", t("setup.list_about")), zone, h(".actions", add)];
  return { isDone: has_list, content };
}

function voiceStep({ voice, language }, reload) {
  const renew = async () => {
    await post("setup/voice");
    await reload();
    if (!(await get("setup")).voice.is_in_use) parts.toast(t("setup.no_voice_yet"), "warn");
  };
  const hear = parts.speechButton(() => t("setup.sample", {}, language), language);
  const advice = [
    h("p", t("setup.voice_how")),
    command(`oido voice install ${language}`),
    !voice.has_library && h("p.quiet", t("setup.extra", { name: "piper" })),
    h(".actions", parts.button(".renew", t("setup.renew"), renew)),
  ];
  const state = t(voice.is_in_use ? "setup.neural" : "setup.espeak", { name: voice.installed });
  const content = [h(".said", hear, h("p", state)), !voice.is_in_use && advice];
  return { isDone: voice.is_in_use, content };
}

function lineStep({ sip, attends }, { registered, registration }, reload) {
  const tone = registered ? "good" : "bad";
  const state = sip.account && [
    h("p", h("strong", sip.account)),
    registration && h(`p.notice.registration.${tone}`, cause(registration)),
  ];
  let rest;
  if (!attends) {
    rest = [
      h("p", t("setup.needs_attendant")),
      command("oido serve --attendant --sip 0.0.0.0:5060"),
    ];
  } else if (sip.is_fixed) rest = h("p.quiet", t("setup.fixed"));
  else {
    const label = t(sip.account ? "setup.change_account" : "setup.give_account");
    rest = [
      !sip.account && h("p", t("setup.line_about")),
      !sip.account && sip.has_other_line && h("p.quiet", t("setup.other_line")),
      sip.has_library
        ? h(
            ".actions",
            parts.button(".account", label, () => editAccount(sip.account, reload)),
          )
        : h("p.quiet", t("setup.extra", { name: "sip" })),
    ];
  }
  return { isDone: Boolean(registered), content: [state, rest] };
}

function editAccount(seen, reload) {
  const [, user, server] = seen.match(/^(?:sip:)?(.*)@(.*)$/) ?? [];
  const plain = { required: true, spellcheck: "false", autocapitalize: "off" };
  const inputs = [
    textInput("user", user, { ...plain, placeholder: "700" }),
    textInput("server", server, { ...plain, placeholder: "pbx.example" }),
    h("input", {
      type: "password",
      name: "password",
      required: true,
      autocomplete: "new-password",
    }),
  ];
  const send = (account, password) => put("setup/sip", { seen, account, password }).then(reload);
  const save = () => {
    const [user, server] = inputs.map(({ value }) => value.trim());
    return send(`${/^sips?:/.test(user) ? "" : "sip:"}${user}@${server}`, inputs[2].value);
  };
  const remove = async () =>
    (await ask(t("remove"), t("setup.remove_account", { seen }), t("remove"))) && send("", "");
  const fields = inputs.map((input) =>
    field(t(`setup.${input.name}`), input, input.name !== "user" && t(`setup.${input.name}_hint`)),
  );
  form(t("setup.line"), fields, save, seen && remove);
}

function callStep({ call }) {
  const last = call && [t("setup.called", { time: moment(call.began) }), " ", parts.party(call)];
  return {
    isDone: Boolean(call),
    content: [
      h("p", last || t("setup.call_about")),
      h(".actions", link("trial", "setup.try"), link("live", "live")),
    ],
  };
}
