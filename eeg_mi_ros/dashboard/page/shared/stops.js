// The stops that both screens have. Each is repeated until it is confirmed.

import { byId, say } from "./dom.js";
import { insist, send, stopOverdue } from "./link.js";

// Seconds until a report is stale. The bridge and the chooser both report about once a second.
export const LIFETIME = 2.5;
const HELD_MS = 150;
const UNCONFIRMED = "The stop has not been confirmed. It is being sent again. Use the chair's own emergency stop.";

export const isFresh = ({ age }) => age !== null && age <= LIFETIME;

// Whether a stop is confirmed. A silent bridge counts too: repeats could not stop it, and each
// would close the menu.
const stands = ({ bridge }) => !bridge.moving || !isFresh(bridge);

let held = null;

/** The rider's switch. If the press is not confirmed, its repeats stop the chair and choose nothing. */
export const pressSwitch = () => insist("switch", stands, "stand");

/** Press a switch that is a key, and repeat the press until it is released, as a ROS switch does. */
export function holdSwitch() {
  pressSwitch();
  held ??= setInterval(() => send("switch"), HELD_MS);
}

function releaseSwitch() {
  clearInterval(held);
  held = null;
}

window.addEventListener("keyup", ({ key }) => key === "Enter" && releaseSwitch(), { capture: true });
window.addEventListener("blur", releaseSwitch);

/** End the choice and the journey, and leave the chair armed. */
export const halt = () => insist("halt", stands);

export const cancelChoice = () => insist("cancel_choice", stands);

export function drawUnconfirmed() {
  say(byId("unconfirmed"), stopOverdue() && UNCONFIRMED);
}
