// The frame around the views: their tabs, the language, and the live state that they all watch.

import { connect, get } from "./api.js";
import { fill, h, icon } from "./dom.js";
import { language, setLanguage, t } from "./language.js";
import { button } from "./parts.js";
import history from "./views/history.js";
import live from "./views/live.js";
import people from "./views/people.js";
import suggestions from "./views/suggestions.js";
import trial from "./views/trial.js";

const VIEWS = { live, history, people, trial, suggestions };
const RETRY_MS = 1000;
const RELOAD_MS = 1000; // between two reloads, however many calls there are
const COUNT_MS = 5000;

const [bar, main, trouble] = ["bar", "view", "trouble"].map((id) => document.getElementById(id));
const count = h("span.count");
let state = null;
let watchers = [];
let leaving = new AbortController();

/** What a view is given. Whatever it starts must end at `left`. */
function viewContext() {
  const left = leaving.signal;
  return {
    left,
    get state() {
      return state;
    },
    watch(show) {
      watchers.push(show);
      if (state) show(state);
    },
    onHistory(reload, mustWait = () => false) {
      let seen = state?.changes;
      const timer = setInterval(() => {
        if (seen === state?.changes || document.hidden || mustWait()) return;
        seen = state.changes;
        reload().catch(() => {}); // the banner says when the console has gone
      }, RELOAD_MS);
      left.addEventListener("abort", () => clearInterval(timer));
    },
    showCount,
  };
}

function showCount({ items }) {
  fill(count, items.filter((item) => !item.harms.length).length || "");
}

async function show() {
  const [wanted, query] = location.hash.slice(1).split("?");
  const name = Object.hasOwn(VIEWS, wanted) ? wanted : "live";
  leaving.abort();
  [leaving, watchers] = [new AbortController(), []];
  document.querySelector("dialog")?.close();
  document.documentElement.lang = language;
  document.title = `${t(name)} · oido`;
  showBar(name);
  showTrouble();
  const root = h(`.view.${name}`);
  fill(main, root);
  try {
    await VIEWS[name](root, viewContext(), new URLSearchParams(query));
  } catch (error) {
    root.append(h("p.notice.bad", { role: "alert" }, error.message));
    const wasUp = state?.is_up;
    watchers.push((now) => now.is_up && !wasUp && root.isConnected && show());
  }
  root.dataset.ready = name;
}

function showBar(current) {
  const tab = (name) =>
    h(
      "a",
      { href: `#${name}`, "aria-current": name === current && "page" },
      icon(name),
      h("span", t(name)),
      name === "suggestions" && count,
    );
  const other = language === "en" ? "es" : "en";
  const translate = () => {
    setLanguage(other);
    show();
    bar.querySelector(".language").focus();
  };
  fill(
    bar,
    button(".skip", t("skip"), () => main.focus()),
    h(".brand", h("img", { src: "/page/icon.svg", alt: "" }), "oido"),
    h("nav", Object.keys(VIEWS).map(tab)),
    button(".language", t("other_language"), translate, { lang: other }),
  );
}

function showTrouble() {
  const code =
    (state?.is_lost && "console_down") ||
    (state?.is_up === false && "daemon_down") ||
    (state?.history_fault && "history_down");
  const text = code ? t(`fault.${code}`) : "";
  trouble.hidden = !code;
  if (trouble.textContent !== text) fill(trouble, text);
}

function follow() {
  const take = (now) => {
    state = now;
    showTrouble();
    for (const watcher of watchers) watcher(state);
  };
  const socket = connect("live");
  socket.onmessage = ({ data }) => take(JSON.parse(data));
  socket.onclose = () => {
    take({ results: [], ...state, streams: [], is_up: false, is_lost: true });
    setTimeout(follow, RETRY_MS);
  };
}

async function countSuggestions(seen) {
  if (!document.hidden && state?.is_up && seen !== state.changes) {
    const changes = state.changes;
    const found = await get("suggestions").catch(() => null);
    if (found) showCount(found);
    if (!found?.is_working) seen = changes;
  }
  setTimeout(countSuggestions, state ? COUNT_MS : RETRY_MS, seen);
}

// The cookie now holds the token, and the address bar need not show it.
window.history.replaceState(null, "", `/${location.hash}`);
addEventListener("hashchange", () => {
  show();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
// A file that is dropped beside its place must not replace the page.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());
follow();
show();
countSuggestions();
