// The driving view and its controls.

import { drawBar, makeBar } from "../shared/bar.js";
import {
  byId, capital, element, enable, markStale, onPress, percent, rebuild, say, setAttributes, setIcon,
  setText, setTitle, show,
} from "../shared/dom.js";
import { drawSignal } from "../shared/head.js";
import { insist, send } from "../shared/link.js";
import { isRest } from "../shared/prompts.js";
import { isFresh, watchSwitch } from "../shared/stops.js";
import { drawAlarms, drawAlarmsOffline, isSounding } from "./alarms.js";
import { setMayMove, spaceTypes, stop } from "./keys.js";
import { drawMap } from "./map.js";
import { drawPlaces } from "./places.js";

const RIDER_STOP_SHOWN = 4;
const MODES = {
  turn: "Turn mode: wait stands still",
  cruise: "Cruise mode: wait goes straight on",
  stop_and_go: "Stop-and-go mode",
  follow: "Follow mode",
};
const imagineButtons = document.querySelectorAll("[data-imagine]");

const isArmed = (state) => state === "armed" || state === "holding";

let wasArmed = null;

export function drawDrive(frame) {
  const { bridge, menu, map } = frame;
  const following = Boolean(menu) && bridge.mode === "follow";
  const standing = bridge.state === "disarmed" || bridge.state === "stopped";
  const leaving = menu?.state === "travelling" || (menu?.state === "announced" && !menu.acts);
  setMayMove(!standing && (bridge.moving || leaving || map.velocity.some(Boolean)));
  watchSwitch(frame);
  drawAlarms(frame);
  // Hide the note of a rider's stop where a press works the menu, or the journey's card explains
  // it.
  drawBridge(bridge, menu?.scanning || ["choosing", "failed"].includes(menu?.state));
  drawWarnings(bridge.warnings, !standing);
  drawKeys(frame.keys, following);
  if (drawPlaces(frame)) return;
  show(byId("intent-card"), !following);
  byId("drive").classList.toggle("following", following);
  drawIntent(frame.intent);
  drawSignal(byId("signal-card"), frame.signal);
  drawMap(map, menu);
}

export function drawDriveOffline() {
  drawAlarmsOffline();
  drawState("unknown", "A chair that this page armed disarms by itself. Any other needs its own emergency stop.");
  setText(byId("supervisor"), "");
  setMayMove(true);
  enable(byId("disarm"), false);
}

function drawBridge({ age, state, reason, mode, ours, notice, rider_stop_age: riderStop }, stopExplained) {
  if (!isFresh({ age })) {
    state = "unknown";
    reason = age === null ? "No word from the bridge yet. Is the pipeline running?" : "The bridge has gone silent.";
  }
  drawState(state, capital(reason));
  const supervisor = ours ? "Closing or hiding this page disarms" : "Not armed from this page";
  setText(byId("supervisor"), isArmed(state) ? supervisor : "");
  say(byId("drive-notice"), notice);
  setText(byId("mode"), MODES[mode] ?? "");
  show(byId("rider-stop"), !stopExplained && riderStop !== null && riderStop < RIDER_STOP_SHOWN);
  const key = spaceTypes() ? "Escape" : "space bar";
  setText(byId("stop-key"), document.hasFocus() ? key : "click the page to use keys");
}

/** The warnings are expanded for whoever is about to arm, and collapse to one line once armed. */
function drawWarnings(warnings, armed) {
  show(byId("warnings"), warnings.length);
  const count = `${warnings.length} ${warnings.length === 1 ? "warning" : "warnings"}`;
  setText(byId("warnings-title"), `The chair is not fully guarded: ${count}`);
  rebuild(byId("warning-list"), warnings, () => warnings.map((line) => element("li", {}, capital(line))));
  if (armed !== wasArmed) byId("warnings").open = !armed;
  wasArmed = armed;
}

function drawState(state, reason) {
  setAttributes(byId("bridge"), { "data-state": state });
  setIcon(byId("state-icon"), state);
  setText(byId("state"), state === "unknown" ? "State unknown" : capital(state));
  setText(byId("reason"), reason);
  setTitle(isSounding() ? "Alarm" : byId("state").textContent);
  enable(byId("arm"), state === "disarmed");
  enable(byId("disarm"), state !== "disarmed" && state !== "stopped");
  enable(byId("reset"), state === "stopped");
}

function drawIntent({ age, motion, reason, threshold, classes }) {
  if (markStale(byId("intent-card"), age, 1, "intent")) [motion, reason] = ["unknown", ""];
  setIcon(byId("motion-icon"), motion);
  setText(byId("motion-word"), capital(motion));
  setText(byId("motion-reason"), capital(reason));
  byId("motion").classList.toggle("commanding", !["wait", "invalid", "unknown"].includes(motion));
  const labels = classes.map(({ label }) => label);
  rebuild(byId("classes"), labels, () => labels.map(classRow));
  classes.forEach(({ label, level, probability }, index) => {
    const [, bar, value] = byId("classes").children[index].children;
    drawBar(bar, { level, probability, threshold: isRest(label) ? null : threshold });
    setText(value, percent(level ?? probability));
  });
}

function classRow(label) {
  const name = element("span", { class: "name" }, capital(label));
  return element("div", {}, name, makeBar(label), element("span", { class: "value" }));
}

function drawKeys(keys, following) {
  show(byId("keys"), keys);
  if (!keys) return;
  let help = keys.imagined
    ? "Arrow keys steer the synthetic user."
    : "A simulated driver steers until you press a key.";
  if (following) help = "Tap a tile in the menu, and the simulated rider follows it.";
  setText(byId("keys-help"), help);
  show(byId("clench-key"), keys.clench);
  for (const button of imagineButtons) {
    show(button, !following);
    setAttributes(button, { "aria-pressed": button.dataset.imagine === keys.imagined });
  }
}

for (const command of ["arm", "reset"]) onPress(byId(command), () => send(command));
onPress(byId("disarm"), () => insist("disarm", ({ bridge }) => !isArmed(bridge.state) || !isFresh(bridge)));
onPress(byId("stop"), stop);
onPress(byId("clench-key"), () => send("clench"));
for (const button of imagineButtons) onPress(button, () => send("imagine", { label: button.dataset.imagine }));
// Also act on pointerdown, since a finger that shakes or slides off fires no click.
byId("stop").addEventListener("pointerdown", stop);
