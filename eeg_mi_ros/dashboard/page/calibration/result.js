// Training, its verdict, and what to do next.

import { drawBar, makeBar } from "../shared/bar.js";
import { byId, capital, element, enable, icon, onPress, percent, rebuild, say, setAttributes, setText, show } from "../shared/dom.js";
import { send } from "../shared/link.js";
import { dayName, dayOf } from "./dates.js";

const VERDICTS = {
  promising: { sign: "ok", title: "Worth a drive in the simulator" },
  weak: { sign: "warning", title: "Better than chance, but not enough to steer" },
  chance: { sign: "invalid", title: "No better than chance" },
  untested: { sign: "unknown", title: "Not tested" },
  synthetic: { sign: "unknown", title: "A test of the software, not of a person" },
};
// The next steps to suggest for each verdict, the most useful first.
const ORDERS = {
  promising: ["clench", "drive", "choose", "practise", "refit", "record"],
  synthetic: ["clench", "drive", "choose", "practise", "refit", "record"],
  chooses: ["clench", "choose", "refit", "practise", "record", "task"],
  weak: ["refit", "practise", "record", "task", "choose", "clench"],
  chance: ["refit", "record", "task", "practise", "choose"],
  untested: ["refit", "record"],
};

export const FAILED_CHECK = "This model, or the one it replaced, failed a check. Top it up before you drive.";
export const taskName = (task) => (task.includes("-") ? task.replaceAll("-", " against ") : `${task} against rest`);

export function drawResult(calibration) {
  const { model, training, trainable } = calibration;
  const candidate = training ? null : calibration.candidate;
  setText(byId("train-title"), training ? "Training" : candidate ? "Which model do you want?" : model ? "Your model" : "Train a model");
  byId("train").classList.toggle("asking", Boolean(candidate));
  show(byId("training"), training);
  if (training?.share) byId("training-progress").value = training.share;
  else byId("training-progress").removeAttribute("value");
  const caveat = model?.runs === 1 && !training && !candidate ? " They are of the same run: expect less of a new one." : "";
  setText(byId("train-lead"), `The score comes from trials that were kept out of training.${caveat}`);
  show(byId("candidate"), candidate);
  say(byId("candidate-reason"), candidate?.reason);
  say(byId("candidate-lost"), candidate?.lost);
  show(byId("verdict"), model && !training && !candidate);
  if (model) drawVerdict(model);
  say(byId("verdict-check"), calibration.failed_check && FAILED_CHECK);
  drawRuns(calibration);
  const steps = training ? [] : candidate ? decisions(calibration) : nextSteps(calibration);
  rebuild(byId("next"), steps, () => steps.map(stepItem));
  setText(byId("train-again"), model ? "Train again" : "Train");
  byId("train-again").classList.toggle("primary", !model);
  enable(byId("train-again"), trainable && !training);
  enable(byId("finish"), !training);
}

function drawVerdict(model) {
  const { sign, title } = VERDICTS[model.level];
  setAttributes(byId("verdict"), { "data-level": model.level });
  rebuild(byId("verdict-title"), model.level, () => [icon(sign), title]);
  const scores = model.accuracy === null ? [] : [["This model", model.accuracy], ["Guessing reaches", model.chance]];
  rebuild(byId("scores"), scores, () => scores.flatMap(scoreRow));
  setText(byId("verdict-headline"), model.headline);
  setText(byId("verdict-driving"), model.driving);
  say(byId("verdict-choosing"), model.choosing);
  say(byId("verdict-replaced"), model.replaced_because && `It has replaced the old model. ${model.replaced_because}`);
  say(byId("verdict-lost"), model.lost);
  const earlier = model.earlier ? ` The one before is now ${model.earlier}.` : "";
  setText(byId("model-path"), `Saved as ${model.path} (${model.classes.join(", ")}).${earlier}`);
}

function scoreRow([name, share]) {
  const bar = makeBar(name);
  drawBar(bar, { level: share, threshold: null });
  return [element("span", {}, name), bar, element("b", {}, percent(share))];
}

function drawRuns({ runs, unreadable, folder, trainable, training, today }) {
  const listed = runs.map(({ used, ...run }, index) => ({ ...run, index }));
  rebuild(byId("runs"), [listed, today], () => dayItems(listed, today));
  for (const box of byId("runs").querySelectorAll("input")) {
    box.checked = runs[box.value].used;
    box.disabled = Boolean(training);
  }
  for (const day of byId("runs").children) {
    const count = (selector) => day.querySelectorAll(selector).length;
    setText(day.querySelector("summary span"), `${count(":checked")} of ${count("input")} ticked`);
  }
  say(byId("runs-unreadable"), unreadable);
  const enough = trainable ? "" : "Training needs 5 trials of each class. ";
  setText(byId("runs-note"), `${enough}${runs.length ? `They are in ${folder}.` : "None is recorded yet."}`);
}

// The newest day comes first, and is open.
function dayItems(runs, today) {
  const days = [...new Set(runs.map(({ started }) => dayOf(started)))].sort().reverse();
  return days.map((day, index) => {
    const ofDay = runs.filter(({ started }) => dayOf(started) === day).sort((one, other) => one.started.localeCompare(other.started));
    const summary = element("summary", {}, `${dayName(day, today)}: `, element("span"), ofDay.some((run) => run.losses) ? ", some poor signal" : "");
    return element("details", index ? {} : { open: "" }, summary, element("ul", {}, ...ofDay.map(runItem)));
  });
}

function runItem({ name, started, arrows, losses, index }) {
  const box = element("input", { type: "checkbox", value: index });
  box.addEventListener("change", () => send("use_run", { run: index, used: box.checked }));
  const words = element("span", {}, `${name}: ${arrows} ${arrows === 1 ? "arrow" : "arrows"}, at ${started.slice(11)}`);
  if (losses) words.append(element("small", {}, `${capital(losses)}.`));
  return element("li", {}, element("label", {}, box, words));
}

function decisions({ candidate, open_steps: open }) {
  const compare = { label: "Compare them by a check", why: "Two minutes of cues that neither was trained on.", step: "check" };
  return [
    ...(!candidate.checked && open.includes("check") ? [compare] : []),
    { label: "Keep the old model", why: "Your runs stay, and you can train again.", command: "keep_old" },
    { label: "Use the new model", why: "The old one is kept beside the runs.", command: "use_new" },
  ];
}

function nextSteps({ model, clenches, task, tasks, open_steps: open }) {
  const other = tasks.find((each) => each !== task);
  const steps = {
    drive: { label: "Drive in the simulator", why: "A simulated chair, where mistakes cost nothing.", step: "drive" },
    clench: !clenches.tested && { label: "Test your stop", why: "A few clenches of the jaw, to fit the stop to you.", step: "clench" },
    choose: { label: "Practise choosing a place", why: "It asks less than steering: a weak model only takes longer.", step: "choose" },
    practise: { label: "Practise with feedback", why: "See what the model sees, and find what works.", step: "practise" },
    record: { label: model ? "Record another run" : "Record a run", why: "More trials give a better model and a surer score.", step: "record" },
    refit: model?.faulty && { label: `Refit ${model.faulty}`, why: "The signal there was poor in these runs.", step: "fit" },
    task: { label: `Try ${taskName(other)}`, why: "Some people find other limbs easier to tell apart.", task: other },
  };
  const onlyChooses = model?.chooses && (model.level === "weak" || model.level === "chance");
  const wanted = ORDERS[onlyChooses ? "chooses" : (model?.level ?? "untested")].map((name) => steps[name]);
  return wanted.filter((each) => each && (each.task || open.includes(each.step)));
}

function stepItem({ label, why, step, task, command }, index) {
  const words = [element("span", {}, label), element("small", {}, why)];
  const button = element("button", { type: "button", class: index ? "" : "primary" }, ...words);
  onPress(button, () => {
    if (command) send(command);
    else if (task) send("set_task", { task });
    else send("go_to", { step });
  });
  return element("li", {}, button);
}

onPress(byId("train-again"), () => send("train"));
onPress(byId("finish"), () => send("finish"));
