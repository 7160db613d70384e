// Small helpers for the document. Text from the server only ever becomes `textContent`.
// They leave the DOM alone if it is already right, because screen readers announce every change.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setTitle(text) {
  setText(document.querySelector("title"), `${text} – eeg-mi`);
}

export function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
  }
  return node;
}

export function show(node, visible) {
  node.toggleAttribute("hidden", !visible);
}

/** Show `text` in `node`, and hide the node while there is none. */
export function say(node, text) {
  setText(node, text || "");
  show(node, text);
}

export function element(tag, attributes = {}, ...children) {
  const node = setAttributes(document.createElement(tag), attributes);
  node.append(...children);
  return node;
}

export function shape(tag, attributes = {}, ...children) {
  const node = setAttributes(document.createElementNS(SVG, tag), attributes);
  node.append(...children);
  return node;
}

export function icon(name) {
  return shape("svg", { class: "icon", "aria-hidden": true }, shape("use", { href: `#i-${name}` }));
}

export function setIcon(use, name) {
  setAttributes(use, { href: `#i-${name}` });
}

const builtFrom = new WeakMap();

/** Replace the children of `node` with `build()`, unless `data` is the same as last time. */
export function rebuild(node, data, build) {
  const key = JSON.stringify(data);
  if (builtFrom.get(node) === key) return;
  builtFrom.set(node, key);
  node.replaceChildren(...build());
}

export function enable(button, enabled) {
  setAttributes(button, { "aria-disabled": !enabled });
}

let touched = null;
window.addEventListener("pointerdown", ({ target }) => (touched = target), { capture: true });

/** A press counts only if it began on the button, which may have appeared under a resting finger. */
export function onPress(button, action) {
  button.addEventListener("click", (event) => {
    const began = event.detail === 0 || button.contains(touched);
    if (began && button.getAttribute("aria-disabled") !== "true") action(event);
  });
}

/** Mark a card as stale if its data, `age` seconds old or null for never, is past `limit`. */
export function markStale(card, age, limit, what) {
  const stale = age === null || age > limit;
  card.classList.toggle("stale", stale);
  const note = age === null ? `No ${what} yet` : `No ${what} for ${Math.round(age)} s`;
  setText(card.querySelector(".stale-note"), stale ? note : "");
  return stale;
}

export const percent = (share) => (share === null ? "–" : `${Math.round(100 * share)} %`);
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
