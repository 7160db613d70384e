// The steps of calibration, and the screens between the runs.

import { drawBar, makeBar } from "../shared/bar.js";
import { drawCheck } from "./check.js";
import { drawChoice } from "./choice.js";
import { drawCues, start } from "./cues.js";
import { dayName, dayOf } from "./dates.js";
import {
  byId, capital, element, enable, icon, onPress, rebuild, say, setAttributes, setText, setTitle, show,
} from "../shared/dom.js";
import { STATUSES, drawSignal } from "../shared/head.js";
import { send } from "../shared/link.js";
import { FAILED_CHECK, drawResult, taskName } from "./result.js";
import { DESCRIPTIONS, play, unlock } from "../shared/sounds.js";
import { drawTraces } from "./traces.js";

const ASKS = {
  wait: ["Cross", "Relax, and imagine nothing."],
  left: ["Left", "Imagine squeezing your left hand."],
  right: ["Right", "Imagine squeezing your right hand."],
  hands: ["Hands", "Imagine squeezing both hands."],
  feet: ["Feet", "Imagine curling the toes of both feet."],
  clench: ["Clench", "Bite down at once, and hold it until the next cue."],
};
const STYLE_HELP = {
  words: "Each arrow comes with its word.",
  arrows: "Arrows alone, with nothing to read.",
  sounds:
    "For closed eyes. Four falling tones mean that the run has paused or ended. " +
    "Closed eyes change the EEG: a model trained so may not work with open ones.",
};
const SCREENS = {
  fit: drawFit, check: drawCheck, record: drawRecord, train: drawResult, clench: drawClench,
  practise: drawPractise, choose: drawChoice, done: drawDone,
};

let afterFit = "record";
let afterClench = "record";

export function drawCalibration(frame) {
  const { calibration, screen } = frame;
  show(byId("steps"), calibration && screen !== "done");
  say(byId("notice"), capital(calibration?.notice ?? ""));
  drawCourse(frame.course);
  if (!calibration) return;
  for (const button of byId("steps").children) {
    enable(button, calibration.open_steps.includes(button.dataset.step));
    setAttributes(button, { "aria-current": button.dataset.step === calibration.step && "step" });
  }
  if (screen !== "drive") setTitle(capital(screen === "done" ? screen : calibration.step));
  drawCues(frame.run, calibration);
  for (const node of document.querySelectorAll(".signal-warning")) say(node, signalWarning(calibration, frame.signal));
  SCREENS[screen]?.(calibration, frame);
}

function drawCourse(course) {
  show(byId("course"), course);
  if (!course) return;
  const arrived = course.seconds !== null;
  setText(byId("course-words"), arrived ? `You reached the goal in ${course.seconds} s.` : course.steering);
  for (const id of ["course-again", "course-next"]) show(byId(id), arrived);
}

function drawFit({ source, flowing, drivable, runs, today, open_steps: open }, { signal, traces, run }) {
  drawSignal(byId("fit-card"), signal);
  drawTraces(traces, signal);
  setText(byId("source"), capital(source));
  byId("source").classList.toggle("alert", !(flowing && drivable));
  // Only the day's first fitting leads to the check.
  const begun = runs.some(({ started }) => dayOf(started) === today);
  afterFit = begun && open.includes("record") ? "record" : open[1];
  setText(byId("fit-next"), run ? "Back to the run" : `Next: ${afterFit}`);
}

function drawRecord(calibration) {
  const { arrows, arrows_a_run: perRun, planned_runs: planned, task, tasks, style, flowing, check, model } = calibration;
  const next = Math.floor(arrows / perRun) + 1;
  const title = next <= planned ? `Record run ${next} of ${planned}` : "Record another run";
  setText(byId("record-title"), check ? "Top up your model" : title);
  const minutes = Math.max(Math.round(calibration.run_seconds / 60), 1);
  const ticked = calibration.runs.filter(({ used }) => used).length;
  const topUp = `A new model learns only from this run and the ${ticked} ticked in your folder; the old one learnt from ${model?.runs}. Today's check compares the two. `;
  const saved = check ? topUp : arrows ? `${arrows} arrows are saved. Rest as long as you like. ` : "";
  setText(byId("record-plan"), `${saved}A run has ${perRun} arrows and takes about ${minutes} min. The space bar pauses.`);

  const labels = ["wait", ...task.split("-")];
  rebuild(byId("cue-legend"), [task, style], () => labels.map((label) => legendItem(label, style)));
  rebuild(byId("tasks"), tasks, () => tasks.map(taskButton));
  for (const button of document.querySelectorAll("button[data-task], button[data-style]")) {
    setAttributes(button, { "aria-pressed": button.dataset.task === task || button.dataset.style === style });
  }
  setText(byId("style-help"), STYLE_HELP[style]);
  show(byId("record-train"), calibration.trainable);
  enable(byId("record-start"), flowing);
}

function signalWarning({ flowing, drivable, source, replay }, signal) {
  if (!flowing) return `No EEG: ${source}`;
  if (!drivable) return capital(source);
  if (replay) return "The source is a recording, which cannot follow the cues.";
  const faults = signal.advice.map(({ status, channels }) => `${STATUSES[status].word}: ${channels}.`);
  return faults.length ? `${faults.join(" ")} Go back to Fit first.` : "";
}

function legendItem(label, style) {
  const [name, ask] = ASKS[label];
  const title = style === "sounds" ? capital(DESCRIPTIONS[label]) : name;
  const item = element("li", {}, icon(label), element("p", {}, element("strong", {}, title), ask));
  if (style === "sounds") {
    const button = element("button", { type: "button", "aria-label": `Play ${DESCRIPTIONS[label]}` }, "Play");
    onPress(button, () => unlock().then(() => play(label)));
    item.append(button);
  }
  return item;
}

function taskButton(task) {
  const button = element("button", { type: "button", "data-task": task }, capital(taskName(task)));
  onPress(button, () => send("set_task", { task }));
  return button;
}

function drawClench({ clenches, model, style, flowing, today, open_steps: open }) {
  const { count, seconds, tested, reliable, level, summary, day, broken_off: brokenOff } = clenches;
  setText(byId("clench-plan"), `${count} clenches of the jaw, in about ${seconds} seconds. They fit the stop to you.`);
  rebuild(byId("clench-legend"), style, () => ["wait", "clench"].map((label) => legendItem(label, style)));
  const [sign, title] = reliable ? ["ok", "Your clench is heard"] : tested ? ["warning", "Use a switch"] : ["unknown", "Not tested yet"];
  setAttributes(byId("clench-result"), { "data-good": tested ? reliable : "", "data-shown": tested || Boolean(brokenOff) });
  rebuild(byId("clench-title"), title, () => [icon(sign), title]);
  setText(byId("clench-summary"), tested ? `${dayName(day, today)}: ${summary}` : summary);
  say(byId("clench-broken-off"), brokenOff);
  const kept = model?.clench_level === level ? "Your level is saved in the model." : "Your level goes into the model at the next training.";
  const retry = "A firmer, longer clench or a better fit of the headset may help.";
  say(byId("clench-note"), tested && (reliable ? `${kept} The time includes your own reaction.` : retry));
  afterClench = open[open.indexOf("clench") + 1] ?? "record";
  setText(byId("clench-next"), `Next: ${afterClench}`);
  setText(byId("clench-start"), tested ? "Test again" : "Start the test");
  byId("clench-next").classList.toggle("primary", reliable);
  byId("clench-start").classList.toggle("primary", !reliable);
  enable(byId("clench-start"), flowing);
}

function drawPractise({ practice_arrows: arrows, practised, flowing }) {
  setText(byId("practice-plan"), `${arrows} arrows, cued as before. You can end it at any time.`);
  const { trials = 0, hits, wrong } = practised ?? {};
  const missed = trials - hits - wrong;
  const tally = `The intended command: ${hits} of ${trials}. A wrong one: ${wrong}. None: ${missed}.`;
  setText(byId("practised"), trials ? tally : "There has been none since the model was trained.");
  setAttributes(byId("practice-result"), { "data-shown": trials > 0 });
  enable(byId("add-practice"), trials > 0);
  enable(byId("practice-start"), flowing);
}

function drawDone({ model, clenches, failed_check: failed }) {
  const fit = model?.level === "promising" && !failed;
  const caution = failed ? FAILED_CHECK : model?.driving;
  const advice = fit ? "To drive a robot with it, with nobody on board at first:" : caution;
  setText(byId("done-summary"), model ? `Your model is ${model.path}. ${advice}` : "No model was trained.");
  say(byId("done-command"), fit && model.command);
  say(byId("done-choosing"), model?.choosing);
  say(byId("done-clenches"), model && clenches.summary);
}

const sample = makeBar("An example");
drawBar(sample, { level: 0.72, threshold: 0.6 });
byId("sample-bar").append(sample);

for (const button of document.querySelectorAll("[data-step]")) {
  onPress(button, () => send("go_to", { step: button.dataset.step }));
}
for (const button of document.querySelectorAll("button[data-style]")) {
  onPress(button, () => send("set_style", { style: button.dataset.style }));
}
onPress(byId("fit-next"), () => send("go_to", { step: afterFit }));
onPress(byId("record-start"), start);
onPress(byId("clench-start"), start);
onPress(byId("clench-next"), () => send("go_to", { step: afterClench }));
onPress(byId("practice-start"), start);
onPress(byId("record-train"), () => send("train"));
onPress(byId("add-practice"), () => send("add_practice"));
