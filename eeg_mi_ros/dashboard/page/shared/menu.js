// The chooser's tiles and its announcement, for a real choice and for calibration's practice.

import { drawBar, makeBar } from "./bar.js";
import { element, icon, onPress, rebuild, setAttributes, setIcon, setText, show } from "./dom.js";
import { send } from "./link.js";
import { prompt } from "./prompts.js";
import { cancelChoice } from "./stops.js";

// Width over height of a tile that uses its space best.
const TILE_SHAPE = 1.25;

export const HELP = {
  choosing: "Look at the tile that you want, and do what it says.",
  announced: "Not what you wanted? Clench your jaw, press your switch, or tap below.",
};

export const isOpen = (state) => state === "choosing" || state === "announced";

/** Return what the rider of an open menu should do. */
export function helpFor({ state, scanning, asleep }) {
  if (asleep) return "To wake it, do what the small tile says. Until then, look elsewhere.";
  return scanning && state === "choosing" ? "Press when what you want is lit." : HELP[state];
}

/** Draw `menu` into a `.menu`. With `keys`, a tap on a tile makes the synthetic user follow it. */
export function drawMenu(root, menu, keys, { whileClosed = false } = {}) {
  const [tiles, announcement, round] = [".tiles", ".announcement", ".round"].map((name) => root.querySelector(name));
  const prompting = menu.state === "choosing" && !menu.scanning;
  if (round) setText(round, prompting && !menu.asleep ? `Round ${menu.round}` : "");
  show(tiles, menu.state === "choosing" || (whileClosed && menu.state !== "announced"));
  show(announcement, menu.state === "announced");
  if (!tiles.hidden) drawTiles(tiles, menu, prompting ? keys : null, prompting);
  if (menu.state === "announced") drawAnnouncement(announcement, menu);
}

function drawTiles(list, { places, asleep, scanning }, keys, prompting) {
  const names = places.map(({ name }) => name);
  rebuild(list, [names, Boolean(keys)], () => names.map((name, index) => makeTile(name, index, keys)));
  list.classList.toggle("asleep", asleep);
  list.classList.toggle("names-only", !prompting);
  arrange(list, names);
  places.forEach((place, index) => {
    const tile = list.children[index];
    // A prompt that could choose nothing would only draw the eye.
    const label = place.here ? "" : (place.prompt ?? "");
    const { word, sign } = place.here ? { word: "You are here", sign: null } : prompt(label);
    setAttributes(tile, { "data-prompt": label, "data-here": place.here });
    setAttributes(tile, { "aria-current": scanning ? place.progress === 1 : keys?.tile === index });
    setText(tile.querySelector(".name"), place.interrupted ? `Go on to ${place.name}` : place.name);
    setText(tile.querySelector(".word"), word);
    show(tile.querySelector(".icon"), sign);
    if (sign) setIcon(tile.querySelector("use"), sign);
    drawBar(tile.querySelector(".bar"), { level: place.progress, threshold: null });
    // A long name gets two lines and smaller type, and leaves the other tiles' names large.
    const shown = tile.querySelector(".name").textContent;
    tile.style.setProperty("--letters", Math.max(shown.length / 1.7, ...shown.split(" ").map((part) => part.length)));
  });
}

function makeTile(name, tile, tappable) {
  const parts = [
    element("strong", { class: "name", dir: "auto" }, name),
    element("span", { class: "prompt" }, element("span", { class: "word" }), icon("ready")),
    makeBar(name),
  ];
  if (!tappable) return element("div", { class: "tile", role: "group", "aria-label": name }, ...parts);
  const button = element("button", { class: "tile", type: "button" }, ...parts);
  onPress(button, () => send("follow_tile", { tile }));
  return button;
}

/** Lay out the tiles, but only if their names or the window's size changed: they must stay put. */
function arrange(list, names) {
  const occasion = JSON.stringify([names, innerWidth, innerHeight]);
  if (list.dataset.arrangedFor === occasion || list.classList.contains("asleep")) return;
  list.dataset.arrangedFor = occasion;
  list.style.setProperty("--rows", 1);
  const columns = bestColumns(names.length, list.getBoundingClientRect());
  list.style.setProperty("--columns", columns);
  list.style.setProperty("--rows", Math.ceil(names.length / columns));
}

/** Return the number of columns that gives the largest tiles, and leaves the fewest gaps. */
function bestColumns(count, { width, height }) {
  const merit = (columns) => {
    const rows = Math.ceil(count / columns);
    return (Math.min(width / columns / TILE_SHAPE, height / rows) * count) / (rows * columns);
  };
  const choices = Array.from({ length: Math.max(count, 1) }, (_, index) => index + 1);
  return choices.reduce((best, columns) => (merit(columns) > merit(best) ? columns : best));
}

function drawAnnouncement(box, { chosen, acts, obstacle, seconds, seconds_left: left }) {
  const verb = box.querySelector(".verb");
  if (verb) setText(verb, acts || obstacle ? "You chose" : "Going to");
  setText(box.querySelector(".name"), chosen);
  setText(box.querySelector(".countdown"), `${Math.ceil(left ?? 0)} s left to cancel`);
  box.querySelector("progress").value = seconds > 0 ? (left ?? 0) / seconds : 0;
}

// A touch anywhere on the announcement cancels, for a hand that cannot aim. Inside `.switch`, every
// touch is already a press.
for (const box of document.querySelectorAll(".announcement:not(.switch *)")) {
  box.addEventListener("pointerdown", cancelChoice);
}
