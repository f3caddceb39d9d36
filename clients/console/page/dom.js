// Builds elements. Every string becomes a text node, so nothing that was typed or said is markup.

const SVG = "http://www.w3.org/2000/svg";
const ICONS = {
  live: "M3 12h4l3-8 4 16 3-8h4",
  history: "M12 7v5l3 2M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0",
  people:
    "M3 20c0-4 3-6 6-6s6 2 6 6M12.5 7.5a3.5 3.5 0 1 1-7 0 3.5 3.5 0 0 1 7 0M16 4.5a3.5 3.5 0 0 1 0 6M18 14.5c2 1 3 3 3 5.5",
  trial: "M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM5 11a7 7 0 0 0 14 0M12 18v3",
  suggestions: "M9 18h6M10 21h4M9 15c0-2-3-3-3-6.5a6 5.5 0 0 1 12 0c0 3.5-3 4.5-3 6.5z",
  office: "M4 21V5l9-2v18M13 9h7v12M2 21h20M8 8v.5M8 12v.5M8 16v.5M16.5 13v.5M16.5 17v.5",
  setup:
    "M4 7h9M17 7h3M4 17h3M11 17h9M17 7a2 2 0 1 1-4 0 2 2 0 0 1 4 0M11 17a2 2 0 1 1-4 0 2 2 0 0 1 4 0",
  add: "M12 5v14M5 12h14",
  done: "M5 12.5l5 5L19 7",
  play: "M8 5v14l11-7z",
  stop: "M7 7h10v10H7z",
  speaker: "M4 10v4h3l5 4V6l-5 4zM16 9a4 4 0 0 1 0 6M18.5 6.5a8 8 0 0 1 0 11",
  upload: "M12 16V4M7 9l5-5 5 5M4 16v4h16v-4",
  download: "M12 4v12M7 11l5 5 5-5M4 16v4h16v-4",
  undo: "M9 5 4 10l5 5M4 10h10a5 5 0 0 1 0 10h-3",
  close: "M6 6l12 12M18 6 6 18",
  phone:
    "M5 4h4l2 5-2.5 1.5a11 11 0 0 0 5 5L15 13l5 2v4a2 2 0 0 1-2 2A16 16 0 0 1 3 6a2 2 0 0 1 2-2",
};

/** `h("p.quiet", {title: "x", onclick}, children...)`; the attributes may be left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes.filter(Boolean));
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (key === "style") Object.assign(element.style, value);
    else if (value != null && value !== false)
      element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** As `fill`, but the keyboard's focus goes to the control that stands for the one that had it. */
export function refill(element, ...children) {
  const keyOf = (own) =>
    own.dataset.key ?? own.getAttribute("href") ?? (own.name && own.name + (own.checked ?? ""));
  const key = element.contains(document.activeElement) && keyOf(document.activeElement);
  fill(element, ...children);
  const controls = key ? [...element.querySelectorAll("[data-key], [href], [name]")] : [];
  controls.find((own) => keyOf(own) === key)?.focus({ preventScroll: true });
  return element;
}

export function icon(name) {
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(SVG, "path")).setAttribute("d", ICONS[name]);
  return svg;
}
