// The stops that both screens have. Each is repeated until it is confirmed.

import { byId, say } from "./dom.js";
import { insist, stopOverdue } from "./link.js";

// The bridge repeats its state every second, and the chooser its menu.
export const LIFETIME = 2.5;
const UNCONFIRMED = "The stop has not been confirmed. It is being sent again. Use the chair's own emergency stop.";

export const isFresh = ({ age }) => age !== null && age <= LIFETIME;

// Repeating cannot stop a bridge that is silent, and would close the menu each time.
const stands = ({ bridge }) => !bridge.moving || !isFresh(bridge);

/** The rider's switch. Its repeats only stop: they never choose a tile. */
export const pressSwitch = () => insist("switch", stands, "halt");

/** End the choice and the journey, and leave the chair armed. */
export const halt = () => insist("halt", stands);

export const cancelChoice = () => insist("cancel_choice", stands);

export function drawUnconfirmed() {
  say(byId("unconfirmed"), stopOverdue() && UNCONFIRMED);
}
