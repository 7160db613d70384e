// The stops that both screens have. Each is repeated until it is confirmed.

import { byId, say } from "./dom.js";
import { insist, send, stopOverdue } from "./link.js";

// The bridge repeats its state every second, and the chooser its menu.
export const LIFETIME = 2.5;
const HELD_MS = 150;
const UNCONFIRMED = "The stop has not been confirmed. It is being sent again. Use the chair's own emergency stop.";

export const isFresh = ({ age }) => age !== null && age <= LIFETIME;

// Repeating cannot stop a bridge that is silent, and would close the menu each time.
const stands = ({ bridge }) => !bridge.moving || !isFresh(bridge);

let held = null;

/** The rider's switch. If the press is not confirmed, its repeats stop the chair and choose nothing. */
export const pressSwitch = () => insist("switch", stands, "stand");

/** A switch that is a key. While it is down it goes on saying so, as a switch on ROS does. */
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
