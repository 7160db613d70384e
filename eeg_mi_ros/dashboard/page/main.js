// Shows the screen that each frame names.

import { drawCalibration } from "./calibration/calibrate.js";
import { drawCuesOffline } from "./calibration/cues.js";
import { byId, say, setText, show } from "./shared/dom.js";
import { drawDrive, drawDriveOffline } from "./drive/drive.js";
import { connect } from "./shared/link.js";
import { unlock } from "./shared/sounds.js";
import { drawUnconfirmed } from "./shared/stops.js";
import { stayAwake } from "./shared/wake_lock.js";

const OFFLINE =
  "No connection to eeg-mi: what you see is old, and the buttons do not reach the chair. " +
  "If it was started again, open the address that it printed.";

let screen = "";

function onFrame(frame) {
  document.body.classList.remove("offline");
  say(byId("offline"), "");
  drawUnconfirmed();
  show(byId("synthetic"), frame.synthetic);
  show(byId("simulated"), frame.simulated);
  show(byId("cortex"), frame.cortex);
  const changed = frame.screen !== screen;
  screen = frame.screen;
  for (const main of document.querySelectorAll("main")) show(main, main.id === screen);
  setText(byId("screen-name"), frame.calibration ? "" : "Drive");
  document.body.dataset.screen = screen;
  drawCalibration(frame);
  if (screen === "drive") drawDrive(frame);
  // The control that had the focus has gone with its screen.
  if (changed) byId(screen).querySelector("[tabindex='-1'], [data-first]").focus();
}

function onSilence(refusal) {
  drawUnconfirmed();
  if (screen === "done") return;
  document.body.classList.add("offline");
  say(byId("offline"), refusal || OFFLINE);
  if (screen === "drive") drawDriveOffline();
  if (screen === "cues") drawCuesOffline();
}

document.addEventListener("click", stayAwake);
for (const type of ["click", "keydown"]) document.addEventListener(type, unlock);
unlock(); // A kiosk may allow sound with no press.
connect(onFrame, onSilence);
