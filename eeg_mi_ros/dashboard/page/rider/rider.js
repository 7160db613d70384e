// The rider's screen. Enter is their switch, and so is a touch anywhere but on Stop.

import { byId, capital, say, setAttributes, setIcon, setText, show } from "../shared/dom.js";
import { connect } from "../shared/link.js";
import { drawMenu, helpFor } from "../shared/menu.js";
import { describe } from "../shared/outcome.js";
import { canPlay, play, unlock } from "../shared/sounds.js";
import { speak } from "../shared/speech.js";
import { drawUnconfirmed, halt, holdSwitch, isFresh, pressSwitch, watchSwitch } from "../shared/stops.js";
import { stayAwake } from "../shared/wake_lock.js";

const SOUNDS = { choosing: "wait", announced: "ready", arrived: "command", failed: "over", unknown: "over" };
const CHAIR = { disarmed: "Chair not armed", stopped: "Emergency stop", armed: "Chair ready", holding: "Chair halted" };
const CALL = { calling: "Help has been called.", answered: "Your call has been answered." };
const NOBODY = "Help has been called, but no attendant's page can sound the call.";
const LOCKED = "Wait before you press again, or keep pressing to call for help.";
const NO_FOCUS = "The switch cannot reach this page. Touch the page, or bring its window to the front.";
const SILENT_CHAIR = "The chair does not answer. If it moves, it needs its own emergency stop.";
const OFFLINE = { sign: "unknown", title: "No connection", detail: "The switch and Stop on this page do not reach the chair." };
const NO_CHOOSER = { sign: "unknown", title: "The menu is not running", detail: "" };

let last = { state: null, words: "", call: "" };

function onFrame(frame) {
  if (frame.screen !== "rider") return; // The server has yet to hear whose page this is.
  const { menu, bridge, keys } = frame;
  const state = !menu || !isFresh(menu) ? "unknown" : menu.asleep ? "asleep" : menu.state;
  const words = state === "unknown" ? NO_CHOOSER : wordsFor(state, menu, bridge);
  const call = frame.help === "calling" && !frame.attended ? NOBODY : (CALL[frame.help] ?? "");
  const reached = watchSwitch(frame);
  drawWords(state, words);
  if (state !== "unknown" && state !== "travelling") drawMenu(byId("menu"), menu, keys, { whileClosed: true });
  say(byId("call"), call);
  setAttributes(byId("call"), { "data-help": frame.help });
  const silent = bridge.age !== null && !isFresh(bridge);
  say(byId("trouble"), silent ? SILENT_CHAIR : reached ? capital(menu?.notice ?? "") : NO_FOCUS);
  say(byId("chair"), isFresh(bridge) && CHAIR[bridge.state]);
  show(byId("sound-off"), !canPlay());
  show(byId("synthetic"), frame.synthetic);
  show(byId("simulated"), frame.simulated);
  announce(state, spoken(state, words, menu, bridge), call);
}

function onSilence() {
  if (last.state === null) return;
  drawWords("unknown", OFFLINE);
  for (const id of ["chair", "call", "trouble"]) show(byId(id), false);
  announce("unknown", OFFLINE.title, last.call);
}

function wordsFor(state, menu, bridge) {
  const words = describe(state, menu, bridge);
  if (menu.starting) return { sign: "ready", title: "Get ready", detail: "" };
  if (state === "asleep") return { ...words, detail: menu.reason || helpFor(menu) };
  if (state === "announced") return { sign: "ready", title: "Not this? Press to cancel.", detail: words.detail };
  if (state === "choosing") return { sign: "place", title: helpFor(menu), detail: capital(menu.reason) };
  if (state === "travelling") return { ...words, detail: words.detail || (menu.scanning ? "Press to stop." : "A clench or a press stops the chair.") };
  if (menu.scanning && menu.seconds_left > 0) return { ...words, detail: `${words.detail} ${LOCKED}`.trim() };
  return { ...words, detail: words.detail || "Press your switch, or clench, to open the menu." };
}

function drawWords(state, { sign, title, detail }) {
  setAttributes(byId("rider"), { "data-state": state });
  setIcon(byId("journey-icon"), sign);
  setText(byId("journey-title"), title);
  setText(byId("journey-detail"), detail);
  drawUnconfirmed();
}

/** Return what is said aloud. It is said again only once it has changed. */
function spoken(state, { title }, menu, bridge) {
  if (state === "unknown" || state === "asleep" || menu.starting) return title;
  if (state === "choosing" && !menu.scanning) return "The menu is open.";
  if (state === "choosing") {
    const lit = menu.places.find(({ progress }) => progress === 1)?.name ?? "";
    return menu.reason && menu.reason !== menu.obstacle ? menu.reason : lit;
  }
  if (state === "announced") return `${menu.round ? "You chose" : "Your attendant chose"} ${menu.chosen}.`;
  if (state === "failed") {
    // The end of the lock is no news, so these words do not depend on it.
    const advice = menu.scanning && menu.chosen ? " Wait before you press again." : "";
    return `${title}. ${describe(state, menu, bridge).detail}${advice}`;
  }
  return state === "closed" ? menu.reason : title;
}

function announce(state, words, call) {
  const changed = words !== last.words || state !== last.state;
  const news = `${changed ? words : ""} ${call === last.call ? "" : call}`.trim();
  if (last.state !== null && changed && SOUNDS[state]) play(SOUNDS[state]);
  if (last.state !== null && news) speak(news);
  last = { state, words, call };
}

function onKey(event) {
  if (!["Enter", " ", "Escape"].includes(event.key)) return;
  event.preventDefault();
  if (event.repeat) return; // A switch that is held is one press.
  if (event.key === "Enter") holdSwitch();
  else halt();
}

window.addEventListener("keydown", onKey, { capture: true });
// Act on pointerdown: a finger that shakes, rests or slides off fires no click, but is one press.
window.addEventListener("pointerdown", ({ target }) => target.closest("button") || pressSwitch());
window.addEventListener("contextmenu", (event) => event.preventDefault());
byId("stop").addEventListener("pointerdown", halt);
byId("stop").addEventListener("click", halt);
for (const type of ["keydown", "pointerup"]) window.addEventListener(type, () => [unlock(), stayAwake()]);
unlock(); // A kiosk may allow sound with no press.
connect(onFrame, onSilence, "be_rider");
