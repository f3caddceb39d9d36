// The frame around the views: their tabs, the language, and the live state that they all watch.

import { connect, get } from "./api.js";
import { fill, h, icon } from "./dom.js";
import { language, setLanguage, t } from "./language.js";
import { button, dismissToast } from "./parts.js";
import history from "./views/history.js";
import live from "./views/live.js";
import office from "./views/office.js";
import people from "./views/people.js";
import setup from "./views/setup.js";
import suggestions from "./views/suggestions.js";
import trial from "./views/trial.js";

const VIEWS = { live, history, people, office, trial, suggestions, setup };
const RETRY_MS = 1000;
const RELOAD_MS = 1000; // between two reloads, however many calls there are
const COUNT_MS = 5000;

const [bar, main, trouble] = ["bar", "view", "trouble"].map((id) => document.getElementById(id));
const count = h("span.count");
let state = null;
let connections = 0;
let watchers = [];
let leaving = new AbortController();

/** What a view is given. Whatever it starts must end at `left`. */
function viewContext() {
  const left = leaving.signal;
  /** Calls `reload` when those parts of the state have changed, or either process has restarted. */
  const onChange = (keys, reload, mustWait = () => false) => {
    const stamp = () => JSON.stringify([connections, state?.is_up, keys.map((k) => state?.[k])]);
    let seen = stamp();
    const timer = setInterval(() => {
      if (seen === stamp() || state?.lost || document.hidden || mustWait()) return;
      seen = stamp();
      reload().catch(() => {}); // the banner says what has gone
    }, RELOAD_MS);
    left.addEventListener("abort", () => clearInterval(timer));
  };
  return {
    left,
    get state() {
      return state;
    },
    watch(show) {
      watchers.push(show);
      if (state) show(state);
    },
    onChange,
    onHistory: (...rest) => onChange(["changes", "day", "retention"], ...rest),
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
  for (const open of document.querySelectorAll("dialog")) open.close();
  dismissToast();
  document.documentElement.lang = language;
  document.title = `${t(name)} · oido`;
  showBar(name);
  showTrouble();
  const root = h(`.view.${name}`);
  const context = viewContext();
  fill(main, root);
  try {
    await VIEWS[name](root, context, new URLSearchParams(query));
  } catch (error) {
    root.append(h("p.notice.bad", { role: "alert" }, error.message));
    context.onChange(["loaded", "history_fault"], show);
  }
  root.dataset.ready = name;
}

function showBar(current) {
  const tab = (name) =>
    h(
      "a",
      { href: `#${name}`, title: t(name), "aria-current": name === current && "page" },
      icon(name),
      h("span.label", t(name)),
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
    state?.lost ||
    (state?.is_up === false && "daemon_down") ||
    (state?.registered === false && "unregistered") ||
    (state?.history_fault && "history_down");
  const text = code ? t(`fault.${code}`) : "";
  trouble.hidden = !code;
  if (trouble.textContent !== text) fill(trouble, text);
}

/** While the console is `lost`, nothing is known of the daemon, and nothing is claimed. */
function follow() {
  const take = (now) => {
    if (!state && now.needs_list && !location.hash) location.hash = "setup";
    state = now;
    showTrouble();
    for (const watcher of watchers) watcher(state);
  };
  const socket = connect("live");
  socket.onopen = () => state && connections++;
  socket.onmessage = ({ data }) => take(JSON.parse(data));
  socket.onclose = async () => {
    // A socket that is refused does not say why.
    const refusal = await get("retention").catch((error) => error.refusal);
    const lost = refusal.code === "no_token" ? "no_token" : "console_down";
    take({ results: [], ...state, streams: [], is_up: null, lost });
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
