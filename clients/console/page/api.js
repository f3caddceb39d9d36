// Talks to the console.

import { explain } from "./causes.js";
import { t } from "./language.js";

export const address = (path, query = {}) => `/api/${path}?${new URLSearchParams(query)}`;

/** An error in the page's language, which keeps all that the console sent as `refusal`. */
export function faultOf(refusal) {
  const message = refusal.code ? t(`fault.${refusal.code}`, refusal) : explain(refusal.error);
  return Object.assign(new Error(message), { refusal });
}

export async function send(method, path, query, body) {
  const isJson = body?.constructor === Object;
  const response = await fetch(address(path, query), {
    method,
    body: isJson ? JSON.stringify(body) : body,
  }).catch(() => Promise.reject(faultOf({ code: "console_down" })));
  if (response.ok) return response;
  const code = response.status === 401 ? "no_token" : "unexpected";
  throw faultOf(await response.json().catch(() => ({ code })));
}

export const call = async (...request) => (await send(...request)).json();
export const get = (path, query) => call("GET", path, query);
export const post = (path, body = {}) => call("POST", path, {}, body);
export const put = (path, body) => call("PUT", path, {}, body);

export function connect(path, query) {
  return new WebSocket(location.origin.replace("http", "ws") + address(path, query));
}

/** Wraps a loader, so that an answer is dropped if a later question has been asked. */
export function latestOnly(load, show) {
  let asked = 0;
  return async (...values) => {
    const mine = ++asked;
    const content = await load(...values);
    if (mine === asked) show(content, ...values);
  };
}
