// The daily check, which shows whether the model still works.

import { byId, enable, icon, onPress, rebuild, say, setAttributes, setText, show } from "../shared/dom.js";
import { start } from "./cues.js";
import { drawProgress } from "./progress.js";
import { FAILED_CHECK } from "./result.js";

const OUTCOMES = {
  works: { sign: "ok", word: "Still works", title: "Your model still works", advice: "It beats guessing, and shows no clear fall. A top-up is optional." },
  worse: { sign: "invalid", word: "Worse", title: "Your model does worse today", advice: "Do not drive with it as it is. Check the fit, and top it up." },
  unsure: { sign: "unknown", word: "Cannot tell", title: "The check cannot tell", advice: "So few trials show neither that it works nor that it has got worse. Top it up, or check again." },
};
const UNCHECKED = { sign: "unknown", title: "Not checked today", advice: "The cues are as before. There is no feedback, so that every day is measured alike." };
const SCORING = { sign: "unknown", title: "Scoring the check…", advice: "" };
const REPLACED = { sign: "unknown", title: "The model was replaced after this check", advice: "Check again for a score of the new one." };

export function drawCheck(calibration, { progress }) {
  const { checking, model, flowing, today, check_arrows: arrows, check_seconds: seconds } = calibration;
  const check = checking ? null : calibration.check;
  const outcome = check && !check.replaced ? check.outcome : "";
  const { sign, title, advice } = checking ? SCORING : check?.replaced ? REPLACED : (OUTCOMES[outcome] ?? UNCHECKED);
  setText(byId("check-plan"), `${arrows} arrows, in about ${Math.max(Math.round(seconds / 60), 1)} min, show whether it works today.`);
  setAttributes(byId("check-result"), { "data-outcome": outcome });
  rebuild(byId("check-title"), title, () => [icon(sign), title]);
  say(byId("check-advice"), advice);
  say(byId("check-summary"), check?.summary);
  const unfit = outcome === "works" && ["weak", "chance"].includes(model.level);
  const stillFailed = calibration.failed_check && outcome !== "worse" && !checking;
  say(byId("check-caveat"), stillFailed ? FAILED_CHECK : unfit && "Beating guessing is not enough to steer: see its verdict under Train.");

  const main = !check ? "check-start" : outcome === "works" || (check.replaced && !stillFailed) ? "check-next" : "top-up";
  for (const id of ["check-start", "check-next", "top-up"]) byId(id).classList.toggle("primary", id === main);
  for (const id of ["check-next", "top-up"]) show(byId(id), check);
  setText(byId("check-start"), check ? "Check again" : "Start the check");
  enable(byId("check-start"), flowing && !checking);
  drawProgress(progress, 1 / model.classes.length, today, (point) => OUTCOMES[point.outcome]?.word ?? "New model");
}

onPress(byId("check-start"), start);
