// A run of cues. The server says which cue is due, and the page reports when it was shown or played.

import { drawBar, makeBar } from "../shared/bar.js";
import { byId, capital, onPress, setAttributes, setIcon, setText, show } from "../shared/dom.js";
import { frameAge, send } from "../shared/link.js";
import { prompt } from "../shared/prompts.js";
import { play, unlock } from "../shared/sounds.js";

const bar = makeBar("Evidence for the cue");
byId("feedback").prepend(bar);

let style = "";
let presented = 0;
let reached = false;
let running = false;

/** Start a run or go on with one. Call it from a click or key handler: browsers allow sound only then. */
export function start() {
  if (style === "sounds") unlock().then(() => send("start"));
  else send("start");
}

/** Draw the cue or the pause. Call it for every frame, even with no run, so that a run's end is sounded. */
export function drawCues(run, calibration) {
  style = calibration.style;
  const cue = run?.cue;
  if (!cue) endPresenting();
  running = Boolean(cue);
  document.body.classList.toggle("cueing", running);
  if (!run) return;

  if (cue) drawCue(cue.label);
  else drawPause([run.reason, calibration.flowing ? "" : capital(calibration.source)].join(" "));
  drawFeedback(run);
  setText(byId("run-progress"), `${run.done} of ${run.total} ${run.clenches ? "clenches" : "arrows"} done`);
  setText(byId("pause"), running ? "Pause" : "Go on");
  byId("pause").classList.toggle("primary", !running);
  for (const id of ["refit", "end-run"]) show(byId(id), !running);
  if (cue && run.ours && cue.number !== presented) present(cue);
}

export function drawCuesOffline() {
  endPresenting();
  drawPause("");
}

function drawCue(label) {
  setAttributes(byId("stage"), { "data-cue": label, "data-style": style });
  // With sounds the screen stays the same, so that no change of light reaches the closed eyes.
  setIcon(byId("cue-icon"), style === "sounds" ? "ready" : label);
  setText(byId("cue-word"), style === "sounds" ? "Close your eyes" : prompt(label).word);
}

function drawPause(reason) {
  setAttributes(byId("stage"), { "data-cue": "paused" });
  setIcon(byId("cue-icon"), "holding");
  setText(byId("cue-word"), "Paused");
  setText(byId("feedback-note"), `${reason} Every finished trial is saved.`.trim());
  show(bar, false);
}

function drawFeedback({ cue, feedback, ours }) {
  if (!cue) return;
  const visible = feedback && cue.label !== "ready";
  show(bar, visible);
  if (visible) drawBar(bar, feedback);
  const note = feedback?.reached ? "Command" : capital(feedback?.problem ?? "");
  setText(byId("feedback-note"), visible ? note : "");
  if (feedback?.reached && !reached && ours && style === "sounds") play("command");
  reached = Boolean(feedback?.reached);
}

function present({ number, label }) {
  presented = number;
  const report = (delay) => send("shown", { cue: number, waited_ms: Math.round(frameAge()), sound_ms: delay });
  if (style !== "sounds") {
    requestAnimationFrame(() => report(0));
    return;
  }
  // A cue that could not be played is never reported, and the run pauses.
  const delay = play(label);
  if (delay !== null) report(delay);
}

function endPresenting() {
  if (presented && style === "sounds") play("over");
  presented = 0;
}

const toggle = () => (running ? send("pause") : start());
onPress(byId("pause"), toggle);
onPress(byId("end-run"), () => send("end_run"));
window.addEventListener("keydown", (event) => {
  if (byId("cues").hidden) return;
  if (event.repeat && event.key === "Enter") event.preventDefault();
  // On a button, the space bar presses that button.
  const space = event.key === " " && !(event.target instanceof HTMLButtonElement);
  if (space) event.preventDefault();
  if (event.key === "Escape") send("pause");
  else if (space && !event.repeat) toggle();
});
