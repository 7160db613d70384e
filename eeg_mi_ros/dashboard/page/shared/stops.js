// The stops that both screens have. Each is repeated until it is confirmed.

import { byId, say } from "./dom.js";
import { noteKeySwitch, switchReachesUs, usesKeySwitch } from "./focus.js";
import { insist, send, stopOverdue } from "./link.js";

// Seconds until a report is stale. The bridge and the chooser both report about once a second.
export const LIFETIME = 2.5;
// Seconds before the end of an announcement by which the switch must have been let go.
const LAST_MOMENT = 0.6;
const UNCONFIRMED = "The stop has not been confirmed. It is being sent again. Use the chair's own emergency stop.";

export const isFresh = ({ age }) => age !== null && age <= LIFETIME;

// Whether a stop is confirmed. A silent bridge counts too: repeats could not stop it, and each
// would close the menu.
const stands = ({ bridge }) => !bridge.moving || !isFresh(bridge);

let held = false;

/** The rider's switch. If the press is not confirmed, its repeats stop the chair and choose nothing. */
export const pressSwitch = () => insist("switch", stands, "stand");

/** Press a switch that is a key. It is one press, however long it is held. */
export function holdSwitch() {
  pressSwitch();
  noteKeySwitch();
  held = true;
}

/**
 * Call this with each frame. A key that is still down, or that goes to another window, could not
 * stop the chair, so the chair must not leave. Return whether keys reach one of our pages.
 */
export function watchSwitch({ bridge, menu, rider_screen: riderIsElsewhere }) {
  const leaves = menu?.state === "announced" && !menu.acts && menu.seconds_left < LAST_MOMENT;
  if (held && (bridge.moving || leaves)) insist("stand", stands);
  const reached = switchReachesUs();
  if (!reached && usesKeySwitch() && !riderIsElsewhere) send("unfocused");
  return reached;
}

window.addEventListener("keyup", ({ key }) => (held &&= key !== "Enter"), { capture: true });
window.addEventListener("blur", () => (held = false));

/** End the choice and the journey, and leave the chair armed. */
export const halt = () => insist("halt", stands);

export const cancelChoice = () => insist("cancel_choice", stands);

export function drawUnconfirmed() {
  say(byId("unconfirmed"), stopOverdue() && UNCONFIRMED);
}
