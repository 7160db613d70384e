// The keyboard of the attendant's page: Stop, the rider's switch, and a synthetic user's keys.

import { byId } from "../shared/dom.js";
import { insist, send } from "../shared/link.js";
import { holdSwitch, isFresh } from "../shared/stops.js";
import { typing } from "./editor.js";

const ARROWS = { ArrowLeft: "left", ArrowRight: "right", ArrowUp: "wait", ArrowDown: "wait" };
const CONTROLS = "button:not([aria-disabled='true']), summary, a, input, select";

let mayMove = true;

export const setMayMove = (value) => (mayMove = value);

// A name may hold spaces, but only while there is nothing that the space bar would have to stop.
export const spaceTypes = () => typing() && !mayMove;

/** The emergency stop. If no bridge was ever heard, none can confirm it, and the server says so. */
export const stop = () => insist("stop", ({ bridge }) => (bridge.state === "stopped" && isFresh(bridge)) || bridge.age === null);

/** Enter is the rider's switch, unless the attendant has tabbed to a control and the chair stands. */
function onEnter(event) {
  const control = event.target.closest?.(CONTROLS);
  const activates = control && (!mayMove || control.closest("#controls"));
  // A key that is stuck must not arm again after each fault.
  if (event.repeat || !activates) event.preventDefault();
  if (!event.repeat && (mayMove || !control)) holdSwitch();
}

function onKey(event) {
  if (byId("drive").hidden) return;
  const inField = typing() || event.target === byId("go-place");
  const plain = !inField && !byId("keys").hidden && !(event.altKey || event.metaKey || event.ctrlKey);
  const down = event.type === "keydown";
  if ((event.key === " " && !spaceTypes()) || event.key === "Escape") {
    // The space bar must never press the button that has the focus, which may be Arm.
    event.preventDefault();
    if (down) stop();
  } else if (event.key === "Enter") {
    if (down) onEnter(event);
  } else if (event.key in ARROWS && plain) {
    event.preventDefault();
    if (down && !event.repeat) send("imagine", { label: ARROWS[event.key] });
  } else if (event.key.toLowerCase() === "c" && plain && down && !event.repeat) {
    send("clench");
  }
}

for (const type of ["keydown", "keyup"]) window.addEventListener(type, onKey, { capture: true });
// A control that has been used does not keep the focus, or the switch would use it once more.
byId("drive").addEventListener("click", ({ target }) => target.closest("button, summary, a")?.blur());
byId("drive").addEventListener("mousedown", (event) => event.target.closest("button") && event.preventDefault());
