// Dialogues: for a form, and for a question before something is deleted.

import { h } from "./dom.js";
import { t } from "./language.js";
import { button, iconButton } from "./parts.js";

/** While its `holdOpen` is set, an attempt to close it calls that in its place. */
export function dialogue(title, ...content) {
  const leave = () => (element.holdOpen ? element.holdOpen() : element.close());
  const escape = (event) => {
    event.preventDefault();
    leave();
  };
  const element = h(
    "dialog",
    {
      "aria-label": title,
      onclose: () => element.remove(),
      oncancel: escape,
      // A browser lets only the first of two Escapes be refused as a "cancel".
      onkeydown: (event) => event.key === "Escape" && escape(event),
    },
    h(".top", h(".heading", h("h2", title), iconButton("close", t("close"), leave))),
    content,
  );
  element.firstChild.append(h(".faults", { role: "alert" }));
  element.leave = leave;
  document.body.appendChild(element).showModal();
  return element;
}

/** A save that is under way cannot be called off, so nothing offers to until it is done. */
export async function saving(element, work) {
  const ways = element.querySelectorAll(".cancel, .heading button");
  element.holdOpen = () => {};
  for (const way of ways) way.disabled = true;
  try {
    await work();
  } finally {
    element.holdOpen = null;
    for (const way of ways) way.disabled = false;
  }
}

/** Resolves to whether the answer was yes. */
export function ask(title, text, yes) {
  return new Promise((resolve) => {
    const no = button(".cancel", t("cancel"), () => element.close());
    const agree = button(".danger.agree", yes, () => element.close("yes"));
    const element = dialogue(title, h("p", text), h(".footer", no, agree));
    element.classList.add("question");
    element.addEventListener("close", () => resolve(element.returnValue === "yes"));
    no.focus();
  });
}

/** `save` and `remove` may return false, and the dialogue then stays. */
export function form(title, fields, save, remove) {
  const finish = (work) => () =>
    saving(element, async () => (await work()) === false || element.close());
  const submit = button(".primary.save", t("save"), () => body.reportValidity() && finish(save)());
  const onkeydown = (event) => {
    if (event.key !== "Enter" || !event.target.matches("input")) return;
    event.preventDefault();
    submit.click();
  };
  const body = h("form.stack", { onkeydown, onsubmit: (event) => event.preventDefault() }, fields);
  const element = dialogue(
    title,
    body,
    h(
      ".footer",
      remove && button(".remove", t("remove"), finish(remove)),
      button(".cancel", t("cancel"), () => element.close()),
      submit,
    ),
  );
  body.querySelector("input, textarea, select")?.focus();
  return element;
}

export function field(label, control, hint) {
  return h("label.field", h("span", label), control, hint && h("small.quiet", hint));
}

export function textInput(name, value, attributes = {}) {
  return h("input", { type: "text", name, value, autocomplete: "off", ...attributes });
}
