// The word and icon of each class. Calibration's cues and the menu's tiles both come from here, so that a
// prompt looks like what the user trained with.

import { capital } from "./dom.js";

const WORDS = { ready: "Get ready", wait: "Relax", clench: "Clench your jaw" };
const SIGNS = ["left", "right", "forward", "backward", "hands", "feet", "wait", "ready", "clench"];
// Other names for rest, and Emotiv's mental commands.
const ALIKE = { rest: "wait", idle: "wait", neutral: "wait", push: "forward", pull: "backward" };

export const isRest = (label) => usual(label) === "wait";

function usual(label) {
  const name = label.toLowerCase();
  return Object.hasOwn(ALIKE, name) ? ALIKE[name] : name;
}

/** Return the word for a class and, as `sign`, the name of its icon, or null if it has none. */
export function prompt(label) {
  const name = usual(label);
  const word = Object.hasOwn(WORDS, name) ? WORDS[name] : capital(label);
  return { word, sign: SIGNS.includes(name) ? name : null };
}
